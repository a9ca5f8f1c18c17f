"""A table of any format: headings, units, and rows that can be read again and again."""

import datetime
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice, zip_longest

Cell = object  # text, a number, or a date or time from a workbook
Row = tuple[int, Sequence[Cell]]  # with its number in the file
Progress = Callable[[float], None]

SAMPLE_ROWS = 1000
MOST_COLUMNS = 500
_CELLS_A_CHUNK = 200_000
_MOST_NOTES = 20


@dataclass(frozen=True)
class Chunk:
    numbers: Sequence[int]  # of its rows, in the file
    columns: Sequence[Sequence[Cell]]


@dataclass
class Notes:
    """What the user must be told. A flood of them is counted, not listed."""

    lines: list[str] = field(default_factory=list)
    more: int = 0
    repeated_headings: list[int] = field(default_factory=list)  # the first such rows' numbers

    def add(self, line: str) -> None:
        if len(self.lines) < _MOST_NOTES:
            self.lines.append(line)
        else:
            self.more += 1

    def all(self) -> list[str]:
        return [*self.lines, *([f"… and {self.more:,} more like these"] if self.more else [])]


@dataclass
class Table:
    source: str
    headings: list[str]
    units: list[str]  # empty where the file gives none
    rows: Callable[[Progress, Notes], Iterator[Row]]  # of data; what is left out is noted
    decimal: str = "."
    started: datetime.datetime | None = None
    interval: float | None = None  # seconds between rows, where the file states it
    notes: list[str] = field(default_factory=list)
    carried: set[int] = field(default_factory=set)  # columns whose empty cells repeat the last

    def chunks(self, notes: Notes, progress: Progress = lambda share: None) -> Iterator[Chunk]:
        rows = self._rows(progress, notes)
        while part := list(islice(rows, _CELLS_A_CHUNK // len(self.headings))):
            yield self._chunk(part)

    def sample(self) -> Chunk:
        return self._chunk(list(islice(self._rows(lambda share: None, Notes()), SAMPLE_ROWS)))

    def place(self, row: int, column: int) -> str:
        return f'row {row}, column {column + 1} ("{self.headings[column]}")'

    def _rows(self, progress: Progress, notes: Notes) -> Iterator[Row]:
        rows = self.rows(progress, notes)
        return self._carried_down(rows) if self.carried else rows

    def _carried_down(self, rows: Iterator[Row]) -> Iterator[Row]:
        above: dict[int, Cell] = dict.fromkeys(self.carried, "")
        for number, written in rows:
            cells = [*written, *[""] * (len(self.headings) - len(written))]
            for column in self.carried:
                if str(cells[column]).strip():
                    above[column] = cells[column]
                cells[column] = above[column]
            yield number, cells

    def _chunk(self, rows: list[Row]) -> Chunk:
        full = zip_longest(self.headings, *(cells for _, cells in rows), fillvalue="")
        return Chunk([n for n, _ in rows], [column[1:] for column in full][: len(self.headings)])
