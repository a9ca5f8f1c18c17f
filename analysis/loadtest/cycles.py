"""Divides a sequence of loads into cycles of loading and unloading."""

from collections.abc import Sequence
from itertools import pairwise

ENDS_CYCLE = 0.6  # of the cycle's peak: a smaller fall in load does not end it
UNLOADED = 0.02  # of the test's peak: a load within this of the datum counts as taken off


def split_cycles(loads: Sequence[float]) -> list[range]:
    """The index range of each cycle. A cycle ends at its lowest load, before the next rise."""
    rise = UNLOADED * max(loads, default=0.0)
    starts, peak, lowest = [0], 0.0, None
    for place, load in enumerate(loads):
        if lowest is not None and load > lowest + rise:
            starts.append(place)
            peak, lowest = 0.0, None
        peak = max(peak, load)
        if load < ENDS_CYCLE * peak and peak > rise:
            lowest = load if lowest is None else min(lowest, load)
    return [range(*ends) for ends in pairwise([*starts, len(loads)])] if rise > 0 else []
