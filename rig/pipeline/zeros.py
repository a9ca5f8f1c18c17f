"""Computes the channels' zeros from their readings, so that they follow a new calibration."""

from collections.abc import Collection, Sequence
from statistics import median

import numpy as np

from daq.flags import Flag
from daq.rows import Flags, Floats

_GOOD = Flag.GOOD.value


class FirstReadingZero:
    """Zeroes a gauge that missed the zeroing on the median of its first three good readings."""

    def __init__(self) -> None:
        self.level = np.nan
        self._first: list[float] = []

    def subtract_zero(self, values: Floats) -> Floats:
        """Subtracts the zero. The result is NaN until the zero is known."""
        if not (wanted := 3 - len(self._first)):
            return values - self.level
        good = np.flatnonzero(np.isfinite(values))[:wanted]
        self._first += values[good].tolist()
        counted = np.full(len(values), np.nan)
        if len(good) == wanted:
            self.level = median(self._first)
            counted[good[-1] :] = values[good[-1] :] - self.level
        return counted


class ChannelZeros:
    """Averages each channel over a zeroing window, and subtracts that from later readings."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names = names
        self._zeros = np.zeros(len(names))
        self._zeroing: list[int] = []
        self._sums = self._counts = np.zeros(0)
        self._without_zero: list[int] = []
        self._late: dict[int, FirstReadingZero] = {}
        self.by_name: dict[str, float] = {}

    def begin(self, channels: Collection[str]) -> None:
        self._zeroing = [index for index, name in enumerate(self._names) if name in channels]
        self._sums = self._counts = np.zeros(len(self._zeroing))

    def end(self, kept: Collection[str], missed: Collection[str]) -> None:
        """Ends the window.

        Channels in `kept` keep their old zero; those in `missed` are zeroed later.
        """
        with np.errstate(invalid="ignore"):
            means = self._sums / self._counts
        for index, mean in zip(self._zeroing, means.tolist(), strict=True):
            name = self._names[index]
            if name in kept:
                continue
            self._late.pop(index, None)
            if name in missed:
                self._late[index], mean = FirstReadingZero(), np.nan
            self._set(index, mean)
        self.begin([])

    def subtract_zero(self, values: Floats, flags: Flags) -> None:
        if self._zeroing:
            good = flags[self._zeroing] == _GOOD
            terms = np.column_stack([self._sums, np.where(good, values[self._zeroing], 0.0)])
            # Summed in order, so that block boundaries change no digit.
            self._sums = np.cumsum(terms, axis=1)[:, -1]
            self._counts = self._counts + good.sum(axis=1)
        late = {index: first.subtract_zero(values[index]) for index, first in self._late.items()}
        values -= self._zeros[:, None]
        for index in self._without_zero:
            values[index] = late.get(index, np.nan)
            flags[index, np.isnan(values[index]) & (flags[index] == _GOOD)] = Flag.NO_INPUT
        for index in late:
            if np.isfinite(self._late[index].level):
                self._set(index, self._late.pop(index).level)

    def _set(self, index: int, zero: float) -> None:
        self._zeros[index] = zero
        self.by_name = self.by_name | {self._names[index]: zero}
        self._without_zero = np.flatnonzero(np.isnan(self._zeros)).tolist()
