"""Reduces a long record to its means over bins of equal width in the square root of time."""

import math

import numpy as np

from analysis.arrays import Floats

MOST_BINS = 512
_FIRST_WIDTH = 2.0**-5  # √s; a power of two, so that doubled bins nest exactly


class RootTimeBins:
    """A bounded number of bins, which merge in pairs when full. Block size has no effect."""

    def __init__(self, width: int) -> None:
        self._start, self._bin_width = math.nan, _FIRST_WIDTH
        self._bins = np.zeros(0)  # the number of each bin that has samples
        self._totals = np.zeros((width + 2, 1))  # count, time and values, summed to each bin's end

    def add(self, times: Floats, values: Floats, more: Floats) -> None:
        """Adds samples (rows) of several quantities (columns). A NaN makes later means NaN.

        `values` is overwritten.
        """
        if not len(times):
            return
        if math.isnan(self._start):
            self._start = times.item(0)
        roots = np.sqrt(times - self._start)
        while roots[-1] >= MOST_BINS * self._bin_width:
            self._bin_width *= 2
            self._bins = self._bins // 2

        bins = np.concatenate([self._bins, np.floor(roots / self._bin_width)])
        ends = np.flatnonzero(np.diff(bins, append=math.inf))
        old = ends < len(self._bins)
        few = np.ascontiguousarray(np.column_stack([np.ones_like(times), times, more]))
        totals, total, first = [], self._totals[:, -1], 0
        for end in (ends[~old] - len(self._bins) + 1).tolist():
            own, many = np.split(total, [2 + more.shape[1]])
            total = np.append(_added(own, few[first:end]), _added(many, values[first:end]))
            totals.append(total)
            first = end
        kept = self._totals[:, np.concatenate([[0], ends[old] + 1])]
        # The memory layout is fixed, since it also affects the fit's rounding.
        self._totals, self._bins = np.asfortranarray(np.column_stack([kept, *totals])), bins[ends]

    def means(self) -> tuple[Floats, Floats, Floats]:
        """Each bin's number of samples, mean time, and means of `more` and `values`."""
        sums = np.diff(self._totals, axis=1)
        return sums[0], sums[1] / sums[0], sums[2:] / sums[0]


def _added(total: Floats, rows: Floats) -> Floats:
    """Adds the rows in order, so that the rounding is repeatable. Overwrites `rows`."""
    rows[0] += total
    return np.asarray(rows.sum(axis=0))
