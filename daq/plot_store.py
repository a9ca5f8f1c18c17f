"""Stores plot data for a run of any length, as a min/max pyramid in temporary files.

One file holds the rows. Each level above holds the minima and maxima of 8, 16, 32, ... rows, so any
window takes about the same time to read, and no peak is lost.
"""

import json
import os
import tempfile
import threading
from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from daq.rows import Floats

_FIRST_SPAN = 8
_COPIED_AT_ONCE = 16384  # records
_MAX_HEADER_BYTES = 1_000_000  # bytes
Records = NDArray[np.void]


class _RecordFile:
    """An array of fixed-size records, in a temporary file or in part of a saved one."""

    def __init__(
        self, layout: np.dtype[Any], saved: IO[bytes] | None = None, start: int = 0, count: int = 0
    ) -> None:
        self._layout, self._start, self.count = layout, start, count
        self._file = saved or tempfile.TemporaryFile(buffering=0)  # noqa: SIM115

    @property
    def size(self) -> int:
        return self.count * self._layout.itemsize

    def add(self, records: Records) -> None:
        self.write(self.count, records)
        self.count += len(records)

    def write(self, first: int, records: Records) -> None:
        self._file.seek(self._start + first * self._layout.itemsize)
        if self._file.write(records.tobytes()) != records.nbytes:
            raise OSError("no space left for the plots' temporary file")

    def read(self, first: int, end: int) -> Records:
        self._file.seek(self._start + first * self._layout.itemsize)
        size = max(min(end, self.count) - first, 0) * self._layout.itemsize
        return np.frombuffer(self._file.read(size), self._layout)

    def close(self) -> None:
        self._file.close()


class PlotStore:
    """The plotted series of one run, in single precision.

    One thread may append while others read.
    """

    def __init__(self, names: Sequence[str], saved: IO[bytes] | None = None) -> None:
        self.names = list(dict.fromkeys(names))
        width = (len(self.names),)
        self._row = np.dtype([("time", "f8"), ("value", "f4", width)])
        extremes = [("low", "f4", width), ("high", "f4", width), ("gap", "?", width)]
        self._span = np.dtype([("first", "f8"), ("last", "f8"), *extremes])
        self._rows = _RecordFile(self._row, saved)
        self._levels: list[_RecordFile] = []
        self._lock = threading.Lock()
        self._closed = False

    @staticmethod
    def load(file: IO[bytes]) -> "PlotStore":
        """Opens what `save` wrote, for as long as `file` is open.

        Raises ValueError if it is truncated.
        """
        names, (rows, *spans) = json.loads(file.readline(_MAX_HEADER_BYTES))
        history, end = PlotStore(names, file), file.tell()
        history._rows = _RecordFile(history._row, file, end, rows)
        end += history._rows.size
        for count in spans:
            history._levels.append(_RecordFile(history._span, file, end, count))
            end += history._levels[-1].size
        if end != file.seek(0, os.SEEK_END):
            raise ValueError("the saved plots are not whole")
        return history

    @property
    def size(self) -> int:
        """The size of the stored data, in bytes."""
        return sum(part.size for part in [self._rows, *self._levels])

    def save(self, file: IO[bytes]) -> None:
        with self._lock:
            parts = [self._rows, *self._levels]
            file.write(json.dumps([self.names, [part.count for part in parts]]).encode() + b"\n")
            for part in parts:
                for first in range(0, part.count, _COPIED_AT_ONCE):
                    file.write(part.read(first, first + _COPIED_AT_ONCE).view(np.uint8).data)

    def append(self, times: Floats, values: Mapping[str, Floats]) -> None:
        """Adds rows. A series that `values` lacks gets a gap."""
        rows = np.empty(len(times), self._row)
        rows["time"] = times
        with np.errstate(over="ignore"):
            for index, name in enumerate(self.names):
                rows["value"][:, index] = values.get(name, np.nan)
        with self._lock:
            if not self._closed:
                self._rows.add(rows)
                self._update_levels()

    def window(
        self, names: Sequence[str], start: float, end: float, points: int = 1000
    ) -> dict[str, tuple[Floats, Floats]]:
        """Times and values by name: the rows themselves, or `points` pairs of extremes.

        One row beyond each edge is included, so that a line reaches the edge. NaN is a gap.
        """
        with self._lock:
            first, stop = self._row_range(start, end)
            if stop - first <= 2 * points:
                rows = np.empty(0, self._row) if self._closed else self._rows.read(first, stop)
                return {
                    name: (rows["time"], rows["value"][:, self.names.index(name)].astype(float))
                    for name in names
                }
            spans = self._spans(first, stop, points)
        starts = np.linspace(0, len(spans), min(points, len(spans)), endpoint=False).astype(int)
        return {name: _min_max_line(spans, self.names.index(name), starts) for name in names}

    def blank(self, names: Sequence[str], start: float, end: float) -> None:
        """Replaces the values of `names` from `start` to `end` with a gap."""
        with self._lock:
            if self._closed:
                return
            first, stop = self._row_range(start, end)
            rows = self._rows.read(first, stop).copy()
            within = (rows["time"] >= start) & (rows["time"] <= end)
            rows["value"][np.ix_(within, np.isin(self.names, names))] = np.nan
            self._rows.write(first, rows)
            for level, file in enumerate(self._levels):
                file.count = min(file.count, first // (_FIRST_SPAN << level))
            self._update_levels()

    def clear(self) -> None:
        with self._lock:
            for file in [self._rows, *self._levels]:
                file.count = 0

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for file in [self._rows, *self._levels]:
                file.close()

    def _row_range(self, start: float, end: float) -> tuple[int, int]:
        def time_of(row: int) -> float:
            return float(self._rows.read(row, row + 1)["time"][0])

        rows = range(0 if self._closed else self._rows.count)
        first, stop = bisect_left(rows, start, key=time_of), bisect_right(rows, end, key=time_of)
        return max(first - 1, 0), min(stop + 1, len(rows))

    def _update_levels(self) -> None:
        below, size, level = self._rows, _FIRST_SPAN, 0
        while below.count >= size:
            if level == len(self._levels):
                self._levels.append(_RecordFile(self._span))
            file = self._levels[level]
            if below.count // size == file.count:
                return
            parts = below.read(file.count * size, below.count // size * size)
            file.add(self._merge(parts, size))
            below, size, level = file, 2, level + 1

    def _merge(self, parts: Records, size: int) -> Records:
        groups = parts.reshape(-1, size)
        raw = parts.dtype == self._row
        merged = np.empty(len(groups), self._span)
        merged["first"] = groups["time" if raw else "first"][:, 0]
        merged["last"] = groups["time" if raw else "last"][:, -1]
        merged["low"] = np.fmin.reduce(groups["value" if raw else "low"], axis=1)
        merged["high"] = np.fmax.reduce(groups["value" if raw else "high"], axis=1)
        merged["gap"] = (np.isnan(groups["value"]) if raw else groups["gap"]).any(axis=1)
        return merged

    def _spans(self, first: int, stop: int, points: int) -> Records:
        """Coarse spans where they exist, then finer ones for the newest rows."""
        parts = []
        for level in reversed(range(((stop - first) // (points * _FIRST_SPAN)).bit_length())):
            size = _FIRST_SPAN << level
            if first < stop and len(
                found := self._levels[level].read(first // size, -(-stop // size))
            ):
                parts.append(found)
                first = (first // size + len(found)) * size
        parts.append(self._merge(self._rows.read(first, stop), 1))
        return np.concatenate(parts)


def _min_max_line(spans: Records, column: int, starts: NDArray[np.int_]) -> tuple[Floats, Floats]:
    low = np.fmin.reduceat(spans["low"][:, column], starts)
    high = np.fmax.reduceat(spans["high"][:, column], starts)
    gap = np.logical_or.reduceat(spans["gap"][:, column], starts)
    first, last = spans["first"][starts], np.maximum.reduceat(spans["last"], starts)
    falling = np.diff(low + high, prepend=low[0] + high[0]) < 0
    values = [np.where(falling, high, low), np.where(falling, low, high), np.full(len(low), np.nan)]
    kept = np.column_stack([np.ones((len(low), 2), bool), gap])
    return np.column_stack([first, last, last])[kept], np.column_stack(values)[kept]
