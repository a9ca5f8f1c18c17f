"""A table of any format: headings, units, and rows that can be read again and again."""

import datetime
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import zip_longest
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from daq.errors import InputError
from daq.notes import note

Cell = object  # text, a number, or a date or time from a workbook
Cells: TypeAlias = "Sequence[Cell] | NDArray[Any]"
Row = tuple[int, Sequence[Cell]]  # with its number in the file
Progress = Callable[[float], None]

SAMPLE_ROWS = 1000
MOST_COLUMNS = 500
CELLS_A_CHUNK = 200_000
_MOST_NOTES = 20


def unwatched(share: float) -> None:
    """The progress that no one sees."""


@dataclass(frozen=True)
class Chunk:
    numbers: Sequence[int]  # of its rows, in the file
    columns: Sequence[Cells]
    idle: Mapping[int, NDArray[np.bool_]] = field(default_factory=dict)  # rows a column is not due

    @classmethod
    def of(cls, rows: Sequence[Row], width: int) -> "Chunk":
        full = zip_longest(range(width), *(cells for _, cells in rows), fillvalue="")
        return cls([number for number, _ in rows], [column[1:] for column in full][:width])


def in_chunks(parts: Iterable[Row | Chunk], width: int) -> Iterator[Chunk]:
    """The first is small, since it is often all that is wanted."""
    rows: list[Row] = []
    most = SAMPLE_ROWS
    for part in parts:
        if not isinstance(part, Chunk):
            rows.append(part)
        if rows and (isinstance(part, Chunk) or len(rows) >= most):
            yield Chunk.of(rows, width)
            rows, most = [], CELLS_A_CHUNK // width
        if isinstance(part, Chunk):
            yield part
    if rows:
        yield Chunk.of(rows, width)


@dataclass
class Notes:
    """What the user must be told. A flood of them is counted, and handed to `overflow`."""

    overflow: Callable[[str], object] = lambda line: None
    lines: list[str] = field(default_factory=list)
    more: int = 0
    repeated_headings: list[int] = field(default_factory=list)  # the first such rows' numbers

    def add(self, line: str) -> None:
        if len(self.lines) < _MOST_NOTES:
            self.lines.append(line)
        else:
            self.more += 1
            self.overflow(line)

    def beside(self) -> "Notes":
        """For a second file, with the same overflow."""
        return Notes(lambda line: self.overflow(f"second file: {line}"))

    def all(self) -> list[str]:
        more = note("… and {count} more like these", count=f"{self.more:,}")
        return [*self.lines, *[more] * bool(self.more)]


@dataclass
class Table:
    source: str
    headings: list[str]
    units: list[str]  # empty where the file gives none
    chunks: Callable[[Notes, Progress], Iterator[Chunk]]  # of data; what is left out is noted
    decimal: str = "."
    started: datetime.datetime | None = None
    interval: float | None = None  # seconds between rows, where the file states it
    notes: list[str] = field(default_factory=list)
    zone: str = ""  # what the rows above the table say of its time zone
    titles: list[str] = field(default_factory=list)  # the first of those rows
    typed: bool = False  # whether a cell can be a real date, as a workbook's can
    hides_errors: bool = False  # whether a spreadsheet's error looks like an empty cell

    def __post_init__(self) -> None:
        if len(self.headings) > MOST_COLUMNS:
            raise InputError(f"{self.source}: has more than {MOST_COLUMNS} columns")

    @cached_property
    def sample(self) -> Chunk:
        """The first rows."""
        rows: list[Row] = []
        for chunk in self.chunks(Notes(), unwatched):
            wanted = SAMPLE_ROWS - len(rows)
            columns = [cells[:wanted] for cells in chunk.columns]
            rows += zip(chunk.numbers, zip(*columns, strict=True), strict=False)
            if len(rows) >= SAMPLE_ROWS:
                break
        return Chunk.of(rows, len(self.headings))

    def name(self, column: int) -> str:
        return note('column {n} ("{heading}")', n=column + 1, heading=self.headings[column])

    def place(self, row: int, column: int) -> str:
        return note("row {row}, {column}", row=row, column=self.name(column))
