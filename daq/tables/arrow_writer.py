"""Writes CSV and Parquet files, through Arrow. An empty cell is a missing value."""

from collections.abc import Iterator, Mapping
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv, parquet

Part = Mapping[str, np.ndarray[Any, Any]]  # columns by heading


def write_csv(path: Path, parts: Iterator[Part]) -> None:
    _write(csv.CSVWriter, path, parts)


def write_parquet(path: Path, parts: Iterator[Part]) -> None:
    _write(parquet.ParquetWriter, path, parts)


def _write(writer_type: Any, path: Path, parts: Iterator[Part]) -> None:
    tables = map(_table, parts)
    first = next(tables)
    with path.open("wb") as file, writer_type(file, first.schema) as writer:
        for table in chain([first], tables):
            writer.write_table(table)


def _table(part: Part) -> Any:
    kinds = {"O": pa.string(), "M": pa.timestamp("us", "UTC")}
    return pa.table(
        {name: pa.array(v, kinds.get(v.dtype.kind), from_pandas=True) for name, v in part.items()}
    )
