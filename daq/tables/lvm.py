"""Reads LabVIEW measurement files. Each segment has a header, with its own start and interval."""

import datetime
import math
import re
from collections.abc import Iterator
from dataclasses import replace

from daq.errors import InputError
from daq.messages import Text
from daq.tables.cells import CellType, cell_type
from daq.tables.headings import split_heading
from daq.tables.layout import DECIMAL_MARKS, Layout
from daq.tables.numbers import to_number
from daq.tables.table import SAMPLE_ROWS, Chunk, DataTable, Progress, Row, RowLog, in_chunks
from daq.tables.text import TextFile

SegmentHeader = dict[str, list[str]]  # a header's values by key; one for each channel
_X = "X_Value"


def read_lvm(file: TextFile, layout: Layout) -> DataTable:
    commas = any(row[0] == "Separator" for row in replace(file, delimiter=",").head(30))
    file = replace(file, delimiter="," if commas else "\t")
    head = file.head(SAMPLE_ROWS)
    place = next((n for n, row in enumerate(head) if row[0] == _X), None)
    if place is None:
        raise InputError(Text("has no X_Value row, which names an LVM file's columns"))
    stated = {row[0]: [*row[1:], ""] for row in head[:place] if row[0]}
    mark = DECIMAL_MARKS.get(layout.decimal or "") or stated.get("Decimal_Separator", [""])[0]
    if mark not in (".", ","):  # LabVIEW writes no thousands separator, so any comma is decimal
        cells = [*stated.get("Delta_X", []), *(c for row in head[place:][:50] for c in row)]
        mark = "," if any(re.fullmatch(r"-?\d+,\d+(E.\d+)?", cell) for cell in cells) else "."
    names, units = map(list, zip(*map(split_heading, head[place]), strict=True))
    for column, unit in enumerate(stated.get("Y_Unit_Label", [])[: len(names) - 1], 1):
        units[column] = unit or units[column]
    timed = stated.get("X_Dimension", ["Time"])[0] == "Time"
    names[0], units[0] = ("Time", "s") if timed else ("X", "")

    def chunks(log: RowLog, progress: Progress) -> Iterator[Chunk]:
        return in_chunks(_SegmentReader(mark).rows(file.rows(progress), log), len(names))

    return DataTable(names, units, chunks, layout, mark, _start_time(stated) if timed else None)


class _SegmentReader:
    def __init__(self, decimal: str) -> None:
        self._decimal = decimal
        self._stated: SegmentHeader = {}
        self._first: SegmentHeader = {}
        self._offset, self._last_x, self._count = 0.0, -math.inf, 0

    def rows(self, rows: Iterator[Row], log: RowLog) -> Iterator[Row]:
        """The readings, each with its seconds from the first segment's start, in place of its X."""
        in_header, others = True, []
        for number, row in rows:
            cells = [str(cell).strip() for cell in row]
            if not any(cells):
                continue
            if in_header or cell_type(cells[0]) is CellType.WORD:
                if cells[0] == "Channels" or cells[0] in self._stated or in_header:
                    self._stated[cells[0]], in_header = [*cells[1:], ""], cells[0] != _X
                else:
                    log.skip_row(number, cells[0][:60])
                if cells[0] == _X:
                    self._begin(number)
                    others = [n for n, name in enumerate(cells) if n and name == _X]
                continue
            if any(cells[n] not in ("", cells[0]) for n in others if n < len(cells)):
                raise InputError(Text("row {row}: its channels have different times", row=number))
            time = self._time(number, cells[0])
            yield number, [time, *("" if n in others else c for n, c in enumerate(cells) if n)]

    def _begin(self, number: int) -> None:
        self._first, self._count = self._first or dict(self._stated), 0
        for key in (_X, "Y_Unit_Label"):
            now, first = (list(filter(None, s.get(key, []))) for s in (self._stated, self._first))
            if now != first:
                said = Text(
                    "row {row}: this segment has other channels or units than the first; save it "
                    "in a file of its own",
                    row=number,
                )
                raise InputError(said)
        self._x0, self._step = (
            to_number(self._stated.get(key, [default])[0], self._decimal)
            for key, default in (("X0", "0"), ("Delta_X", "1"))
        )

    def _time(self, number: int, written: str) -> float:
        x = to_number(written, self._decimal) if written else self._x0 + self._count * self._step
        if not self._count:
            keys = ("X0", "Delta_X", "Time") if not written else ()
            if any(len(set(filter(None, self._stated.get(key, [])))) > 1 for key in keys):
                raise InputError(Text("row {row}: its channels have different times", row=number))
            if x <= self._last_x:  # X begins again, so the header's clock must place it
                now, first = _start_time(self._stated), _start_time(self._first)
                later = (now - first).total_seconds() if now and first else 0.0
                follows = self._offset + self._last_x + self._step - x
                self._offset = later if later + x > self._offset + self._last_x else follows
        self._count, self._last_x = self._count + 1, x
        return self._offset + x


def _start_time(stated: SegmentHeader) -> datetime.datetime | None:
    try:
        written = f"{stated['Date'][0].replace('/', '-')}T{stated['Time'][0]}"
        started = datetime.datetime.fromisoformat(written)
    except (KeyError, ValueError):
        return None
    return started if started.year > 1904 else None  # LabVIEW's zero
