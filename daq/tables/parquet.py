"""Reads Parquet files, whose columns have names and types of their own."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa
from pyarrow import parquet

from daq.tables.headings import split_heading
from daq.tables.layout import Layout
from daq.tables.table import (
    CELLS_PER_CHUNK,
    Cells,
    Chunk,
    DataTable,
    Progress,
    RowLog,
    no_progress,
    refusing_damage,
)


def read_parquet(path: Path, layout: Layout) -> DataTable:
    named = [split_heading(name) for name in parquet_headings(path)]

    def chunks(log: RowLog, progress: Progress) -> Iterator[Chunk]:
        return parquet_chunks(path, progress)

    return DataTable([name for name, _ in named], [unit for _, unit in named], chunks, layout)


def parquet_headings(path: Path) -> list[str]:
    with refusing_damage():
        return list(parquet.read_schema(path).names)


def parquet_chunks(path: Path, progress: Progress = no_progress) -> Iterator[Chunk]:
    with refusing_damage(), parquet.ParquetFile(path) as file:
        done = 0
        for batch in file.iter_batches(CELLS_PER_CHUNK // len(file.schema_arrow) + 1):
            numbers = range(done + 1, done + len(batch) + 1)
            yield Chunk(numbers, [_cells(column) for column in batch.columns])
            progress((done := done + len(batch)) / file.metadata.num_rows)


def _cells(column: Any) -> Cells:
    if pa.types.is_floating(column.type) or pa.types.is_integer(column.type):
        numbers: Cells = column.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
        return numbers
    return [cell or "" for cell in column.cast(pa.string()).to_pylist()]
