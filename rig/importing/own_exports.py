"""Reads georig's own exports back, whole: CSV, Parquet and workbooks."""

import contextlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from pathlib import Path

import numpy as np

from daq.errors import InputError
from daq.flags import Flag
from daq.messages import Text
from daq.rows import Block, Event
from daq.runfile import END, Header
from daq.tables.formats import PARQUET, WORKBOOKS, first_bytes
from daq.tables.numbers import to_numbers
from daq.tables.table import Chunk, Progress, errors_in, in_chunks, no_progress, refusing_damage
from daq.tables.text import TextFile
from rig.runs.export import RECORD, TIME, flag_heading, raw_heading

_FLAGS = {"": Flag.GOOD, **{flag.label: flag for flag in Flag}}
_OWN = Text(
    "this is georig's own export, with its rig file and events; only its raw columns are read"
)
_SHEETS = {"Readings", "Steps", "Events", "Metadata"}


@dataclass(frozen=True)
class OwnExport:
    header: Header
    parts: Iterator[tuple[Block | None, Sequence[Event]]]
    notes: list[Text]


def open_export(path: Path, progress: Progress = no_progress) -> OwnExport | None:
    """Opens a file that georig exported. Returns None for any other file."""
    with errors_in(path.name):
        return _open(path, progress)


def _open(path: Path, progress: Progress) -> OwnExport | None:
    head = first_bytes(path)
    if head.startswith(WORKBOOKS):
        return _workbook(path)
    if head.startswith(PARQUET):
        from daq.tables.parquet import parquet_chunks, parquet_headings

        return _with_records(path, parquet_headings(path), parquet_chunks(path, progress), ".")
    if TIME.encode() not in head.replace(b"\0", b""):
        return None
    file = TextFile.sniff(path, "utf-8-sig" if b"\0" not in head else None)
    headings = file.head(1)[0]
    rows = (row for row in islice(file.rows(progress), 1, None) if any(row[1]))
    decimal = "," if file.delimiter == ";" else "."
    return _with_records(path, headings, in_chunks(rows, len(headings)), decimal)


def _with_records(
    path: Path, headings: list[str], chunks: Iterator[Chunk], decimal: str
) -> OwnExport | None:
    if TIME not in headings or RECORD not in headings:
        return None
    with _refusing_edits(path):
        first = next(chunks)
        record = json.loads(str(first.columns[headings.index(RECORD)][0]))
        header = Header.from_json(record["header"])
    return OwnExport(
        header, _parts(path, header, headings, chain([first], chunks), decimal), [_OWN]
    )


def _workbook(path: Path) -> OwnExport | None:
    from daq.tables.workbook import open_workbook

    with refusing_damage():
        book = open_workbook(path)
        if not set(book.sheet_names) >= _SHEETS:
            return None
        if RECORD not in book.sheet_names:
            said = Text(
                "is a workbook of georig 0.1.0, which does not hold the whole run; export the run "
                "again, or give --sheet Readings"
            )
            raise InputError(said)
        names = [name for name in book.sheet_names if name.startswith("Readings")]
        sheets = [book.get_sheet_by_name(name) for name in names]
        pieces = book.get_sheet_by_name(RECORD).to_python()[1:]
    with _refusing_edits(path):
        record = json.loads("".join(str(row[0]) for row in pieces))
        header, headings = Header.from_json(record["header"]), next(sheets[0].iter_rows())
        events = [_without_checksum(Event(**event)) for event in record["events"]]
    rows = enumerate(row for sheet in sheets for row in islice(sheet.iter_rows(), 1, None))
    blocks = _parts(path, header, headings, in_chunks(rows, len(headings)), ".")
    rounded = Text("a workbook keeps 16 digits of a number, so the run has a checksum of its own")
    return OwnExport(header, chain(blocks, [(None, events)]), [_OWN, rounded])


def _without_checksum(event: Event) -> Event:
    data = {key: value for key, value in event.data.items() if key != "sha256"}
    return replace(event, data=data) if event.kind == END else event


@contextlib.contextmanager
def _refusing_edits(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, StopIteration):
        said = Text(
            "is an export of georig's that has been edited; to import it as a table, delete its "
            "{name} column, or for a workbook give --sheet Readings",
            name=RECORD,
        )
        raise InputError(said, source=path.name) from None


def _parts(
    path: Path, header: Header, headings: Sequence[object], chunks: Iterator[Chunk], decimal: str
) -> Iterator[tuple[Block, list[Event]]]:
    last = -np.inf
    for chunk in chunks:
        with _refusing_edits(path):
            cells = dict(zip(headings, chunk.columns, strict=True))
            times = to_numbers(cells[TIME], decimal)
            values = [to_numbers(cells[raw_heading(c)], decimal) for c in header.columns]
            flags = [[_FLAGS[str(f)] for f in cells[flag_heading(c)]] for c in header.columns]
            block = Block(times, np.column_stack(values), np.array(flags, np.uint8).T.copy())
            if (np.isnan(block.values) != (block.flags != Flag.GOOD)).any():
                raise ValueError("a value does not go with its flag")
            if not (np.diff(times, prepend=last) > 0).all():
                raise ValueError("the rows are out of order")
            records = [json.loads(str(cell)) for cell in cells.get(RECORD, ()) if cell]
            events = [Event(**event) for record in records for event in record["events"]]
        last = times[-1]
        yield block, events
