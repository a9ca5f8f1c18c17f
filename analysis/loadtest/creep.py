"""Measures creep within a hold. A result is None without readings at both ends of its window."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from analysis.arrays import Floats
from analysis.loadtest.bounded_value import BoundedValue, greatest
from analysis.loadtest.hold import Hold

WINDOW_SLACK = 0.1  # of a time or a window: readings are seldom exactly on time
_LEAST_SLACK = 30.0  # seconds, which it takes to read and type the dials
_LONGEST_DEFAULT, _SHORTEST_WINDOW = 3600.0, 30.0  # seconds


def reading_at(times: Floats | Sequence[float], elapsed: float) -> int | None:
    """The index of the reading that was taken at about that time, if there is one."""
    off = np.abs(np.asarray(times, float) - elapsed)
    on_time = len(off) and off.min() <= max(WINDOW_SLACK * elapsed, _LEAST_SLACK)
    return int(off.argmin()) if on_time else None


def creep_between(hold: Hold, start: float, end: float) -> BoundedValue | None:
    """The movement from one time of the hold to another."""
    if hold.unbroken_from > start or not hold.lasted(end):
        return None
    first, last = reading_at(hold.times, start), reading_at(hold.times, end)
    if first is None or last is None:
        return None
    return hold.readings.movement.at(last) - hold.readings.movement.at(first)


def creep_rate_rise(hold: Hold, marks: Sequence[float]) -> BoundedValue | None:
    """The largest excess of an interval's creep over what the previous interval's rate predicts."""
    spans = [(creep_between(hold, start, end), end - start) for start, end in pairwise(marks)]
    known = [(moved, seconds) for moved, seconds in spans if moved]
    if len(known) < len(spans):
        return None
    return greatest(*(now - before.scaled(t2 / t1) for (before, t1), (now, t2) in pairwise(known)))


def window_start(times: Floats, window: float) -> int | None:
    """The index of the reading that is `window` before the last, if there is one."""
    off = np.abs(times[-1] - window - times[:-1])
    return int(off.argmin()) if len(off) and off.min() <= WINDOW_SLACK * window else None


def final_creep_rate(hold: Hold, over: float | None, per_log_cycle: bool) -> BoundedValue | None:
    """The creep rate over the last `over` seconds: as a speed, or as movement per log cycle.

    Without `over` the window is the hold's second half, and at most an hour. If that window has no
    reading at its start, the rate lies between those from the readings on either side of it.
    """
    if hold.duration is None:
        return None
    times = hold.times
    window = max(over or min(times[-1] / 2, _LONGEST_DEFAULT), _SHORTEST_WINDOW)
    if (first := window_start(times, window)) is not None:
        return _rate_from(hold, first, per_log_cycle)
    inside = int(np.searchsorted(times, times[-1] - window))
    if over or not 0 < inside < len(times) - 1:
        return None
    longer, shorter = (_rate_from(hold, row, per_log_cycle) for row in (inside - 1, inside))
    return longer and shorter and longer.covering(shorter)


def _rate_from(hold: Hold, first: int, per_log_cycle: bool) -> BoundedValue | None:
    start, end = hold.times.item(first), hold.times.item(-1)
    if start < hold.unbroken_from or end <= start or (per_log_cycle and start <= 0):
        return None
    moved = abs(hold.movement - hold.readings.movement.at(first))
    if not per_log_cycle:
        return moved.scaled(1 / (end - start))
    # If the load was reached before its first reading, the window spans less of a log cycle.
    stated, earliest = (math.log10((end + lead) / (start + lead)) for lead in (0.0, hold.lead))
    return moved.scaled(1 / stated).covering(moved.scaled(1 / earliest))
