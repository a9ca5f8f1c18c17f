"""Finds the sentinel numbers, such as -9999, that loggers write where they have no reading."""

import numpy as np
from numpy.typing import NDArray

from daq.rows import Floats

_BEYOND_ANY_READING = 1e30  # SCPI's 9.9E+37, and the largest single-precision number
_NINES = [10.0**digits - less for digits in range(3, 11) for less in (1, 0.1, 0.01, 0.001)]
_NINES += [99.99, 99.999]
_NINES += [float(f"9.{'9' * more}e{power}") for power in (9, 10, 20) for more in range(1, 7)]
_EIGHTS = [8888, 88888, 888888, 888.88, 8888.8, 88888.8, 8888.88]
_OTHERS = [6999, 7999, 9998, 99998, 999.25, 555555, 1e6, 1e7, 1e8, 1e9, 1e10, 1e15, 1e20]
_COUNTERS = [2**15 - 1, 2**15, 2**16 - 1, 2**23 - 1, 2**23, 2**24 - 1, 2**31 - 1, 2**31, 2**32 - 1]
_SCALED_COUNTERS = [327.67, 327.68, 3276.7, 3276.8, 655.35, 6553.5, 2147483.647, 2147483.648]
_SIZES = np.array([*_NINES, *_EIGHTS, *_OTHERS, *_COUNTERS, *_SCALED_COUNTERS], float)
_ONLY_BELOW_ZERO = [-99, -99.9, -777, -888, -7777]
_SENTINELS = np.concatenate([_SIZES, -_SIZES, _ONLY_BELOW_ZERO])
_NEIGHBOURS, _LONGEST_STEP, _CLOSE = 5, 3.0, 0.05


class LoggerCodeDetector:
    """Checks one column, a chunk at a time.

    A load may truly be 7,999 kN. So such a number is a reading where it lies between its
    neighbours, or is no further from one than they are from each other.
    """

    def __init__(self) -> None:
        self._before = np.empty(0)

    def find(self, values: Floats) -> NDArray[np.bool_]:
        low, high = np.fmin.reduce(values, initial=np.inf), np.fmax.reduce(values, initial=-np.inf)
        coded = np.zeros(len(values), bool)
        for suspect in _SENTINELS[(low <= _SENTINELS) & (high >= _SENTINELS)]:
            coded |= values == suspect
        sure = np.abs(values) >= _BEYOND_ANY_READING
        if coded.any():
            coded[coded] = ~self._are_readings(values, coded, ~(coded | sure | np.isnan(values)))
        ordinary = values[-2000:][~(coded | sure | np.isnan(values))[-2000:]]
        self._before = _without_repeats(np.concatenate([self._before, ordinary]))[-_NEIGHBOURS:]
        return coded | sure

    def _are_readings(
        self, values: Floats, suspect: NDArray[np.bool_], ordinary: NDArray[np.bool_]
    ) -> NDArray[np.bool_]:
        known = np.concatenate([self._before, values[ordinary]])
        if not len(known):
            return np.zeros(np.count_nonzero(suspect), bool)
        distinct, doubted = _without_repeats(known), values[suspect]
        counts = np.concatenate([[0], np.cumsum(np.diff(known, prepend=np.nan) != 0)])
        after = counts[len(self._before) + np.cumsum(ordinary)[suspect]]
        places = after[:, None] + np.arange(-_NEIGHBOURS, _NEIGHBOURS)
        near = distinct[places.clip(0, len(distinct) - 1)]
        gaps = near[:, _NEIGHBOURS - 1 : _NEIGHBOURS + 1] - doubted[:, None]
        reach = np.maximum(_LONGEST_STEP * np.abs(np.diff(near)).max(1), _CLOSE * np.abs(doubted))
        same_side = (near * doubted[:, None] > 0).any(axis=1)
        return np.asarray((gaps.prod(1) < 0) | ((np.abs(gaps).min(1) <= reach) & same_side))


def _without_repeats(values: Floats) -> Floats:
    return np.asarray(values[np.diff(values, prepend=np.nan) != 0])
