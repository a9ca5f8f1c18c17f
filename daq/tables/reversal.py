"""Reverses a table that has its newest row first, as web dashboards export."""

from collections.abc import Iterator
from dataclasses import replace

from daq.errors import InputError
from daq.messages import Text
from daq.tables.table import Chunk, DataTable, Progress, RowLog, no_progress

MAX_CELLS = 10_000_000


def oldest_first(table: DataTable) -> DataTable:
    """Reverses a table whose newest row comes first. This holds the whole table in memory."""
    log, found, cells = RowLog(), list[Chunk](), 0
    for chunk in table.chunks(log, no_progress):
        if (cells := cells + len(chunk.row_numbers) * len(chunk.columns)) > MAX_CELLS:
            said = Text("has its newest row first, and is too long to turn; sort it by time")
            raise InputError(said)
        columns = [column[:][::-1] for column in chunk.columns]
        not_sampled = {n: marks[::-1] for n, marks in chunk.not_sampled.items()}
        found.append(Chunk(chunk.row_numbers[::-1], columns, not_sampled))

    def chunks(reader_log: RowLog, progress: Progress) -> Iterator[Chunk]:
        return reversed(found)

    said = Text("the newest row is first, so the rows are read from the last")
    layout = table.layout.completed(newest_first=True)
    return replace(table, chunks=chunks, layout=layout, notes=[*table.notes, said, *log.notes()])
