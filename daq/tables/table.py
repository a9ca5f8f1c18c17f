"""A table of any format: headings, units, and rows that can be read in chunks, repeatedly."""

import contextlib
import datetime
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import zip_longest
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from daq.errors import InputError
from daq.messages import Text
from daq.tables.layout import MAX_COLUMNS, Layout

Cell = object  # text, a number, or a date or time from a workbook
Cells: TypeAlias = "Sequence[Cell] | NDArray[Any]"
Row = tuple[int, Sequence[Cell]]  # with its number in the file
Progress = Callable[[float], None]

SAMPLE_ROWS = 1000
CELLS_PER_CHUNK = 200_000
_MAX_LOGGED = 20


def no_progress(share: float) -> None:
    """Ignores reports of progress."""


def warning(what: Text) -> Text:
    """Marks a note as one that the user must check."""
    return Text("WARNING: {what}", what=what)


def is_warning(note: Text) -> bool:
    return note.template == "WARNING: {what}"


def without_warning(note: Text) -> Text:
    what = note.arguments.get("what")
    return what if is_warning(note) and isinstance(what, Text) else note


@contextlib.contextmanager
def errors_in(source: str) -> Iterator[None]:
    """Adds the file's name to any InputError raised inside that does not name a file."""
    try:
        yield
    except InputError as error:
        raise (error if error.source else error.within(source=source)) from None


@contextlib.contextmanager
def refusing_damage() -> Iterator[None]:
    """Turns any error from a binary file's reader into an InputError: they share no base class."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        said = Text("is damaged or locked, and cannot be read: {error}", error=str(error))
        raise InputError(said) from None


@dataclass(frozen=True)
class Chunk:
    """Consecutive rows, stored by column. `not_sampled` marks where a channel was not due."""

    row_numbers: Sequence[int]
    columns: Sequence[Cells]
    not_sampled: Mapping[int, NDArray[np.bool_]] = field(default_factory=dict)

    @classmethod
    def of(cls, rows: Sequence[Row], width: int) -> "Chunk":
        full = zip_longest(range(width), *(cells for _, cells in rows), fillvalue="")
        return cls([number for number, _ in rows], [column[1:] for column in full][:width])


def in_chunks(parts: Iterable[Row | Chunk], width: int) -> Iterator[Chunk]:
    """Gathers rows into chunks. The first is small, since it is often all that is wanted."""
    rows: list[Row] = []
    most = SAMPLE_ROWS
    for part in parts:
        if not isinstance(part, Chunk):
            rows.append(part)
        if rows and (isinstance(part, Chunk) or len(rows) >= most):
            yield Chunk.of(rows, width)
            rows, most = [], CELLS_PER_CHUNK // width
        if isinstance(part, Chunk):
            yield part
    if rows:
        yield Chunk.of(rows, width)


@dataclass
class RowLog:
    """Notes on single rows and cells. Past the first 20, all but warnings go to `overflow`."""

    overflow: Callable[[Text], object] = lambda note: None
    kept: list[Text] = field(default_factory=list)
    overflowed: int = 0
    repeated_headings: list[int] = field(default_factory=list)  # the first such rows' numbers

    def add(self, note: Text) -> None:
        if len(self.kept) < _MAX_LOGGED or is_warning(note):
            self.kept.append(note)
        else:
            self.overflowed += 1
            self.overflow(note)

    def skip_row(self, row: int, words: str) -> None:
        self.add(
            Text('row {row} is not a reading, and is left out: "{words}"', row=row, words=words)
        )

    def notes(self) -> list[Text]:
        more = Text("… and {count} more like these", count=f"{self.overflowed:,}")
        return [*self.kept, *[more] * bool(self.overflowed)]


@dataclass
class DataTable:
    """A file's headings, units and metadata, with a function that reads its rows in chunks."""

    headings: list[str]
    units: list[str]  # empty where the file gives none
    chunks: Callable[[RowLog, Progress], Iterator[Chunk]]  # the readings
    layout: Layout  # by which it is read
    decimal: str = "."
    started: datetime.datetime | None = None
    interval: float | None = None  # seconds between rows, where the file states it
    notes: list[Text] = field(default_factory=list)
    zone: str = ""  # what the rows above the table say of its time zone
    titles: list[str] = field(default_factory=list)  # the first of those rows
    from_workbook: bool = False

    def __post_init__(self) -> None:
        if len(self.headings) > MAX_COLUMNS:
            raise InputError(Text("has more than {count} columns", count=MAX_COLUMNS))

    @cached_property
    def sample(self) -> Chunk:
        """The first rows."""
        rows: list[Row] = []
        for chunk in self.chunks(RowLog(), no_progress):
            columns = [cells[: SAMPLE_ROWS - len(rows)] for cells in chunk.columns]
            rows += zip(chunk.row_numbers, zip(*columns, strict=True), strict=False)
            if len(rows) >= SAMPLE_ROWS:
                break
        return Chunk.of(rows, len(self.headings))

    def full_heading(self, column: int) -> str:
        return self.headings[column] + f" ({self.units[column]})" * bool(self.units[column])

    def name(self, column: int) -> Text:
        """A column's number and heading, for a message."""
        return Text('column {n} ("{heading}")', n=column + 1, heading=self.headings[column])

    def place(self, row: int, column: int) -> Text:
        """A cell's row and column, for a message."""
        return Text("row {row}, {column}", row=row, column=self.name(column))
