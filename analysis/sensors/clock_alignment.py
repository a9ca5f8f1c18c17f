"""Pairs the rows of one logger with the readings of another, by time."""

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Floats

_SAME_LOAD = 0.02  # of the largest
_REACH, _LEAST_REACH = 1.1, 2.0  # of the second logger's interval; seconds
# Of the time between two rows of different load. A hold is read at its end, so the load changes
# soon after the earlier row.
_AFTER_A_ROW, _BEFORE_A_ROW = 0.1, 0.25
_MAX_TRIED, _FAR_BETTER = 2000, 0.25


def reach(others: Floats) -> float:
    """The largest time difference at which one of these readings may be paired with a row."""
    return max(_REACH * float(np.median(np.diff(others))) if len(others) > 1 else 0, _LEAST_REACH)


def pair_readings(times: Floats, load: Floats, others: Floats) -> NDArray[np.intp]:
    """For each row, the place in `others` of the nearest reading under the same load, or -1.

    A strain that was read before the load changed would be a wrong number beside the new load.
    """
    load, places = _forward_filled(load), np.full(len(times), -1)
    band, best = _SAME_LOAD * np.abs(load).max(), np.full(len(times), reach(others))
    under = _load_at(others, times, load, band)
    following = np.searchsorted(others, times)
    for near in (following.clip(max=len(others) - 1), (following - 1).clip(min=0)):
        apart = np.abs(others[near] - times)
        better = (apart <= best) & (np.abs(under[near] - load) <= band)
        places[better], best[better] = near[better], apart[better]
    return places


def _forward_filled(load: Floats) -> Floats:
    """The load, with the last known one in each row that has none."""
    known = np.maximum.accumulate(np.where(np.isnan(load), 0, np.arange(len(load))))
    return np.nan_to_num(load[known])


def _load_at(moments: Floats, times: Floats, load: Floats, band: float) -> Floats:
    """The load at each moment; NaN where it was changing."""
    later = np.searchsorted(times, moments).clip(max=len(times) - 1)
    earlier = np.where(moments > times[-1], later, (later - 1).clip(min=0))
    between = times[later] - times[earlier]
    steady = np.abs(load[later] - load[earlier]) <= band
    just_after = moments - times[earlier] <= _AFTER_A_ROW * between
    just_before = times[later] - moments <= _BEFORE_A_ROW * between
    return np.where(steady | just_before, load[later], np.where(just_after, load[earlier], np.nan))


def better_shift(times: Floats, load: Floats, others: Floats, gauges: Floats) -> float | None:
    """Seconds to add to `others`, if the gauges would then follow the load far more closely."""
    load, stride = _forward_filled(load), len(others) // _MAX_TRIED + 1
    least = max(reach(others), reach(times)) / _REACH
    others, gauges = others[::stride], gauges[::stride]

    def misfit(shift: float) -> float:
        moments = others + shift
        inside = (moments >= times[0]) & (moments <= times[-1])
        if np.count_nonzero(inside) < 8 or np.ptp(moments[inside]) < shared / 2:
            return 1.0
        return _misfit(np.interp(moments[inside], times, load), gauges[inside])

    shared = min(np.ptp(times), np.ptp(others))
    step = shared / 200
    best = min([*(step * np.arange(-50, 51)), *(1800.0 * np.arange(-28, 29))], key=misfit)
    best = min(best + step * np.linspace(-1, 1, 41), key=misfit)
    return float(best) if abs(best) > least and misfit(best) < _FAR_BETTER * misfit(0) else None


def _misfit(load: Floats, gauges: Floats) -> float:
    """The share of a gauge's variance that the load does not explain, for the best gauge."""
    shares = [1.0]
    for gauge in gauges.T:
        good = np.isfinite(gauge)
        if np.count_nonzero(good) > 4 and np.ptp(gauge[good]) and np.ptp(load[good]):
            shares.append(1 - np.corrcoef(load[good], gauge[good])[0, 1] ** 2)
    return max(min(shares), 1e-4)
