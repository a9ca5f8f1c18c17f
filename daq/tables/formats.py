"""Opens a file by the format that its content shows, since people rename files."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from daq.errors import InputError
from daq.messages import Text
from daq.tables.ags import read_ags4
from daq.tables.data_rows import Grid
from daq.tables.grid_reader import read_grid
from daq.tables.layout import Layout
from daq.tables.long_format import pivoted
from daq.tables.lvm import read_lvm
from daq.tables.reversal import oldest_first
from daq.tables.table import (
    Chunk,
    DataTable,
    Progress,
    RowLog,
    errors_in,
    refusing_damage,
    warning,
)
from daq.tables.text import MAX_BYTES, TextFile

WORKBOOKS, PARQUET, _TDMS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"), b"PAR1", b"TDSm"
_UNSUPPORTED = {
    rb"%PDF": Text("is a PDF document; copy its table into a spreadsheet"),
    rb"SQLite format": Text("is a database or a run, not a table; a run needs no importing"),
    rb"\x1f\x8b|Rar!|7z\xbc": Text("is a compressed archive; unpack it first"),
    rb"\x89PNG|\xff\xd8\xff": Text("is a picture; type its readings into a spreadsheet"),
    rb"TDSh": Text("is the index of a TDMS file; give the .tdms file beside it"),
    rb'"TOB[123]"': Text("is a Campbell binary file; convert it to TOA5 with CardConvert"),
    rb'\W{0,3}\s*"\*\*[A-Z]{4}"': Text("is an AGS3 file; copy one of its groups to a CSV file"),
}
_EXPORTABLE = {
    rb"\$Common": "Graphtec GBD",
    rb"HOBO\r\n": "HOBO",
    rb"(?i)\W{0,3}\s*<(\?xml|html|!doctype|table)": "XML/HTML",
    rb'\W{0,3}\s*[{\[][\s{]*"\w+":': "JSON",
}


def first_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size > MAX_BYTES:
            said = Text("is larger than {size} GB", size=MAX_BYTES // 10**9)
            raise InputError(said, source=path.name)
        with path.open("rb") as file:
            return file.read(200)
    except OSError as error:
        raise InputError(str(error.strerror), source=path) from None


class TableFile:
    """An open file. `grid` has its raw cells, even where no table can be found in them."""

    def __init__(self, path: Path, stated: Layout) -> None:
        self.path, self.layout, self._head = path, stated, first_bytes(path)
        self.grid: Grid | None = None  # TDMS and Parquet have none
        self.sheets: list[str] = []
        self._text: TextFile | None = None
        self._notes: list[Text] = []
        with errors_in(path.name):
            _refuse_unsupported(self._head)
            if self._head.startswith(WORKBOOKS):
                from daq.tables.workbook import open_sheet

                self.grid, sheet, self.sheets, self._notes = open_sheet(path, stated)
                self.layout = stated.completed(sheet=sheet if len(self.sheets) > 1 else None)
            elif not self._head.startswith((_TDMS, PARQUET)):
                self._text = text = TextFile.sniff(path, stated.encoding, stated.delimiter)
                self.grid = text.parts
                self.layout = stated.completed(encoding=text.encoding, delimiter=text.delimiter)

    def table(self) -> DataTable:
        with errors_in(self.path.name):
            table = self._table()
            table.notes += self._notes
            words = [*table.headings, *table.units] if self._text and self._text.guessed else []
            if foreign := [word for word in words if re.search(r"[^\0-\x7f°µμ²³℃]", word)]:
                said = Text(
                    'the code page cannot be told for sure; {page} gives "{words}", and if that '
                    "is garbled, give --encoding",
                    page=str(self.layout.encoding),
                    words=", ".join(foreign)[:60],
                )
                table.notes.append(warning(said))
            table = pivoted(table)
            return oldest_first(table) if self.layout.newest_first else table

    def _table(self) -> DataTable:
        layout, text = self.layout, self._text
        if not self.grid:
            return _within_rows(self._binary())
        if not text:
            return read_grid(self.grid, layout, from_workbook=True)
        start = self._head.decode(text.encoding, "replace").lstrip('\ufeff" \r\n')
        if start.startswith("TOA5"):  # a row each for the station, names, units and processing
            layout = layout.completed(header_row=[2], units_row=3, first_row=5)
            return read_grid(self.grid, layout, verbatim=True)
        if start.startswith("LabVIEW Measurement") and layout.header_row is None:
            return _within_rows(read_lvm(text, layout))
        if (ags := re.match(r'GROUP"?([,;\t])"?[A-Z0-9]{4}\b', start)) and not layout.header_row:
            return _within_rows(read_ags4(replace(text, delimiter=ags[1]), layout))
        return read_grid(self.grid, layout)

    def _binary(self) -> DataTable:
        if self.layout.heading_rows:
            said = Text("names its own columns, so --header-row and --units-row do not apply")
            raise InputError(said)
        with refusing_damage():
            if self._head.startswith(PARQUET):
                from daq.tables.parquet import read_parquet

                return read_parquet(self.path, self.layout)
            from daq.tables.tdms import read_tdms

            return read_tdms(self.path, self.layout)


def _refuse_unsupported(head: bytes) -> None:
    for mark, said in _UNSUPPORTED.items():
        if re.match(mark, head):
            raise InputError(said)
    if name := next((name for mark, name in _EXPORTABLE.items() if re.match(mark, head)), None):
        said = Text("is in the {name} format; export its readings as CSV", name=name)
        raise InputError(said)


def _within_rows(table: DataTable) -> DataTable:
    """Applies the first and last row to a format that finds its own readings."""
    first, last = table.layout.first_row or 1, table.layout.last_row or float("inf")

    def chunks(log: RowLog, progress: Progress) -> Iterator[Chunk]:
        for chunk in table.chunks(log, progress):
            numbers = chunk.row_numbers
            rows = slice(bisect_left(numbers, first), bisect_right(numbers, last))
            if numbers[rows]:
                not_sampled = {n: marks[rows] for n, marks in chunk.not_sampled.items()}
                yield Chunk(numbers[rows], [cells[rows] for cells in chunk.columns], not_sampled)

    return replace(table, chunks=chunks)
