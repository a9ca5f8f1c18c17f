"""Reads one group (a table) of an AGS4 geotechnical data file, chosen by its name."""

import re
from collections.abc import Iterator

from daq.errors import InputError
from daq.messages import Text
from daq.tables.layout import Layout
from daq.tables.table import Chunk, DataTable, Progress, Row, RowLog, in_chunks, no_progress
from daq.tables.text import TextFile

# The plate load test's time begins again at each stage.
_NAMES = {"PLTT_LOAD": "Load", "PLTT_TIME": "Stage time"}


def read_ags4(file: TextFile, layout: Layout) -> DataTable:
    groups = [str(cells[1]) for _, cells in file.rows(no_progress) if _has_label(cells, "GROUP")]
    if layout.sheet not in groups:
        said = Text(
            "is an AGS4 file, which holds many tables ({groups}); name one with --sheet",
            groups=", ".join(groups[:40]),
        )
        raise InputError(said)

    def rows(label: str, progress: Progress = no_progress) -> Iterator[Row]:
        inside = False
        for number, cells in file.rows(progress):
            inside = cells[1] == layout.sheet if _has_label(cells, "GROUP") else inside
            if inside and _has_label(cells, label):
                yield number, cells[1:]

    def chunks(log: RowLog, progress: Progress) -> Iterator[Chunk]:
        return in_chunks(rows("DATA", progress), len(codes))

    codes, units = ([str(c) for c in next(rows(row), (0, [""]))[1]] for row in ("HEADING", "UNIT"))
    keys = [n for n, code in enumerate(codes) if re.fullmatch("LOCA_ID|PLTG_(DPTH|TESN)", code)]
    first, last = layout.first_row or 1, layout.last_row or float("inf")
    data = (cells for number, cells in rows("DATA") if first <= number <= last)
    tests = sorted({" ".join(str(cells[n]) for n in keys if n < len(cells)) for cells in data})
    if len(tests) > 1:
        said = Text(
            "this AGS4 group holds {count} tests ({names}); choose with --first-row and --last-row",
            count=len(tests),
            names=", ".join(tests[:6]),
        )
        raise InputError(said)
    names = [_NAMES.get(code, code.replace("PLTT_SET", "Settlement ")) for code in codes]
    return DataTable(names, (units + [""] * len(codes))[: len(codes)], chunks, layout)


def _has_label(cells: object, label: str) -> bool:
    return isinstance(cells, list) and len(cells) > 1 and cells[0] == label
