"""Splits long stretches of delimited text with Arrow, which makes no Python object of a cell.

Nothing here builds an Arrow array from Python's values or calls `to_numpy`: both import pandas
where it is installed, which takes as long as reading a quarter of a million rows.
"""

from collections.abc import Iterator, Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from daq.rows import Floats

_BARE_NUMBER = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?$"


class ArrowColumn(Sequence[str]):
    """A column of text cells, held in an Arrow array."""

    def __init__(self, array: Any) -> None:
        self._array = array

    def __len__(self) -> int:
        return len(self._array)

    def __iter__(self) -> Iterator[str]:
        return iter(self[:])

    @overload
    def __getitem__(self, place: int) -> str: ...
    @overload
    def __getitem__(self, place: slice) -> list[str]: ...
    def __getitem__(self, place: int | slice) -> str | list[str]:
        found = self._array[place]
        return list(found.to_pylist()) if isinstance(place, slice) else str(found.as_py())

    def take(self, rows: NDArray[np.intp]) -> list[str]:
        cells = self if len(rows) < len(self) / 20 else self[:]
        return [cells[row] for row in rows.tolist()]

    def count_matching(self, pattern: str) -> int:
        import pyarrow.compute as pc

        return int(pc.match_substring_regex(self._array, pattern).true_count)

    def all_start_with_number(self) -> bool:
        data, ends = self._bytes()
        digits = np.diff(ends).all() and (data[ends[:-1]] - np.uint8(48) < 10).all()
        return bool(digits) or self.count_matching(r"^\s*[+-]?[.,]?\d") == len(self)

    def _bytes(self) -> tuple[NDArray[np.uint8], NDArray[np.int32]]:
        """The bytes of all its cells, and the offset of each cell in them."""
        _, offsets, data = self._array.buffers()
        ends = np.frombuffer(offsets, np.int32)[self._array.offset :][: len(self) + 1]
        return np.frombuffer(data or b"", np.uint8), ends

    def characters(self) -> NDArray[Any] | None:
        """An array of rows by characters, if all its cells are ASCII and of one length."""
        data, ends = self._bytes()
        if ends[1] == ends[0] or (np.diff(ends) != ends[1] - ends[0]).any():
            return None
        letters = data[ends[0] : ends[-1]].reshape(len(self), -1)
        return letters if letters.max() < 128 else None

    def numbers(self, decimal: str) -> tuple[Floats, NDArray[np.intp]]:
        """The plainly written numbers, and the rows that hold anything else."""
        import pyarrow as pa
        import pyarrow.compute as pc

        text = self._array
        if decimal == ",":
            text = pc.replace_substring(pc.replace_substring(text, ".", "?"), ",", ".")
        try:
            return np.array(np.from_dlpack(text.cast(pa.float64())), float), np.empty(0, np.intp)
        except pa.ArrowInvalid:
            text = pc.ascii_trim_whitespace(text)
        matches = pc.match_substring_regex(text, _BARE_NUMBER)
        bare, values = np.from_dlpack(matches.cast(pa.uint8())) > 0, np.full(len(self), np.nan)
        if bare.any():
            values[bare] = np.from_dlpack(text.filter(matches).cast(pa.float64()))
        return values, np.flatnonzero(~bare & (np.from_dlpack(pc.binary_length(text)) > 0))


def split_columns(text: str, delimiter: str, width: int) -> list[ArrowColumn] | None:
    """The columns, or None unless each row has `width` cells."""
    import pyarrow as pa
    from pyarrow import csv

    data, names = text.encode(errors="replace"), [str(n) for n in range(width)]
    try:
        table = csv.read_csv(
            pa.py_buffer(data),
            csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
            csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    return [ArrowColumn(column.chunk(0)) for column in table.combine_chunks().columns]
