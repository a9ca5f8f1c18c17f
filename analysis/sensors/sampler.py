"""Chooses the rows that a cross-check must see (send-on-delta), so that steady rows cost little."""

import math
import statistics
from collections import deque
from collections.abc import Callable, Sequence

import numpy as np

from analysis.arrays import Floats
from analysis.sensors.check import Check, Row, Sample, median
from analysis.sensors.diagnosis import Diagnosis

_FEWEST_FOR_NOISE, _MOST_FOR_NOISE = 12, 40  # rows
_SECOND_DIFFERENCE = 0.6745 * math.sqrt(6)  # its median size, in standard deviations of the noise
_SHORTEST_SEARCH, _FIRST_SEARCH = 16, 512  # rows


class Sampler:
    """Passes a check only the rows in which its inputs have changed.

    The check sees the same samples wherever the blocks of rows were cut.
    """

    def __init__(self, check: Check, *, longest_interval: float, has_spikes: bool) -> None:
        """Rows further apart than `longest_interval` are sparse. Typed readings have no spikes."""
        self.check, self.is_zeroed = check, True
        self._longest_interval, self._has_spikes = longest_interval, has_spikes
        self._time = -math.inf
        self._rows: deque[Row] = deque(maxlen=3)
        self._bands: list[tuple[float, float]] = []  # within these, an input has not changed
        self._reported: Diagnosis | None = check.diagnosis
        self._noise: Row = [0.0] * len(check.resolution)
        self._noise_rows: list[Row] | None = [] if check.needs_noise else None

    def restart(self, check: Check) -> None:
        """Starts again with `check` after a zeroing, keeping the measured noise."""
        self.check, self._bands, self._reported = check, [], check.diagnosis
        if check.is_tared:
            self._rows.clear()

    def forgive(self) -> None:
        """Makes the check judge the next row afresh, after a typed reading was corrected."""
        self.check.forgive()
        self._bands, self._reported = [], None

    def run(
        self, times: Floats, columns: Sequence[Floats], margins: Callable[[int], Row]
    ) -> list[tuple[int, Diagnosis]]:
        """Each row at which the diagnosis changes, with the new diagnosis."""
        changes, row, count, check = [], 0, len(times), self.check
        may_be_sparse = count > _SHORTEST_SEARCH and self._longest_interval < math.inf
        has_sparse_rows = may_be_sparse and bool(np.diff(times).max() > self._longest_interval)
        while row < count and not check.is_finished:
            time = times.item(row)
            interval, self._time = time - self._time, time
            self._rows.append([column.item(row) for column in columns])
            is_sparse = interval > self._longest_interval
            if self._must_judge(is_sparse):
                found = check.judge(self._sample(interval, is_sparse, margins(row)))
                if found is not self._reported and found != self._reported:
                    changes.append((row, found))
                    self._reported = found
            elif count - row > _SHORTEST_SEARCH:
                row = self._skip_steady_rows(times, columns, row, has_sparse_rows)
            row += 1
        return changes

    def _must_judge(self, is_sparse: bool) -> bool:
        if not self._bands or self.check.wants_every_row:
            return True
        if self._noise_rows is not None and not is_sparse:
            return True
        *earlier, newest = self._rows
        is_at_once = self.check.needs_spikes or not self._has_spikes
        for index, (low, high) in enumerate(self._bands):
            if low <= (value := newest[index]) <= high or (low != low and value != value):
                continue
            if is_sparse or is_at_once or low != low or value != value:
                return True
            if any(not low <= row[index] <= high for row in earlier):  # so it is no lone spike
                return True
        return False

    def _sample(self, interval: float, is_sparse: bool, margins: Row) -> Sample:
        rows, check = list(self._rows), self.check
        previous = rows[-2] if len(rows) > 1 else None
        if is_alone := is_sparse or not self._has_spikes:
            rows = rows[-1:]
        noise_is_known = is_sparse or self._measure_noise(rows[-1])
        is_usable = self.is_zeroed and noise_is_known and (is_alone or len(rows) == 3)
        self._bands = []
        for values, step, noise in zip(
            zip(*rows, strict=True), check.resolution, self._noise, strict=True
        ):
            centre = median(values)
            half = step + 3 * noise + check.relative_resolution * abs(centre)
            self._bands.append((centre - half, centre + half))
        noise_now = [0.0] * len(margins) if is_sparse else self._noise
        return Sample(
            self._time, interval, rows, previous, noise_now, margins, is_sparse, is_usable
        )

    def _measure_noise(self, row: Row) -> bool:
        """Estimates noise from the first rows' second differences, ignoring ramps and spikes."""
        if (rows := self._noise_rows) is None:
            return True
        rows.append(row)
        if len(rows) in (_FEWEST_FOR_NOISE, _MOST_FOR_NOISE // 2, _MOST_FOR_NOISE):
            sizes = np.abs(np.diff(rows, 2, axis=0)).T.tolist()
            finite = ([size for size in column if size == size] or [0.0] for column in sizes)
            self._noise = [statistics.median(each) / _SECOND_DIFFERENCE for each in finite]
        if len(rows) == _MOST_FOR_NOISE:
            self._noise_rows = None
        return len(rows) >= _FEWEST_FOR_NOISE

    def _skip_steady_rows(
        self, times: Floats, columns: Sequence[Floats], row: int, has_sparse_rows: bool
    ) -> int:
        """Takes the rows up to the last before an input leaves its band, and returns that one."""
        if self._noise_rows is not None and self._longest_interval:
            return row
        first, size, end = row + 1, _FIRST_SEARCH, None
        lone_rows_count = self.check.needs_spikes or not self._has_spikes or has_sparse_rows
        while end is None and first < len(times):
            for column, (low, high) in zip(columns, self._bands, strict=True):
                # It begins two rows early, where the block has them, to see a change that lasts.
                early = 2 if first > 1 and not lone_rows_count else 0
                place = _first_change(column[first - early : end or first + size], low, high, early)
                end = end if place is None else first + place
            first, size = first + size, 4 * size
        last = (end or len(times)) - 1
        for kept in range(max(row + 1, last - 2), last + 1):
            self._rows.append([column.item(kept) for column in columns])
        self._time = times.item(last)
        return last


def _first_change(values: Floats, low: float, high: float, early: int) -> int | None:
    """The index, counted after the `early` values, at which the values leave the band.

    If there are `early` values, a single value outside the band does not count.
    """
    if len(values) <= early or (low <= values.min() and values.max() <= high):
        return None
    if math.isnan(low):
        changed = ~np.isnan(values[early:])
    else:
        changed = ~((low <= values) & (values <= high))
        if early:
            changed = changed[2:] & (changed[1:-1] | changed[:-2] | np.isnan(values[2:]))
    return place if changed[place := int(changed.argmax())] else None
