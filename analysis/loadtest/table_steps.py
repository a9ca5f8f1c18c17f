"""Turns the segments of an imported table into timed holds, and marks those that were cut short."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from analysis.loadtest.cycles import UNLOADED
from analysis.loadtest.hold import Hold, HoldState
from analysis.loadtest.readings import LoadReadings
from analysis.loadtest.segmentation import find_segments
from analysis.loadtest.smoothing import low_median
from analysis.loadtest.tolerance import SLOW_SAG, LoadTolerance

HOLD_TIME = "hold_time"  # the column that gives each row's time since its load was reached
_MOST_OF_A_RAMP = 1000  # rows
_CUT_SHORT = 0.5  # of the shortest hold before it, in a record that has no programme
_UNREAD_END = 0.1  # of a hold's length
_CLOCK_ROUNDING = 60.0  # seconds: a sheet's clock is written to the minute


def steps_of_table(
    readings: LoadReadings, unread: LoadReadings, timed: bool, tolerance: LoadTolerance
) -> list[Hold]:
    """Divides an imported table into steps.

    `unread` are the rows that have a load but no movement.
    """
    return _mark_short_holds(list(_steps(readings, unread, timed, tolerance)), tolerance)


def _steps(
    readings: LoadReadings, unread: LoadReadings, timed: bool, tolerance: LoadTolerance
) -> Iterator[Hold]:
    clock = np.concatenate([readings.time[:1], readings.time, [math.inf]])
    for segment in find_segments(readings, timed, tolerance):
        rows = readings[segment.rows.start : segment.rows.stop]
        load, first, last = low_median(rows.load.value), rows.time.item(0), rows.time.item(-1)
        if not segment.is_hold:
            yield Hold(rows.thinned(_MOST_OF_A_RAMP), load, HoldState.MOVING, first, timed)
            continue
        before, after = clock.item(segment.rows.start), clock.item(segment.rows.stop + 1)
        began, lead = first, first - before
        if timed and HOLD_TIME in rows.columns:
            stated = last - rows.columns[HOLD_TIME].item(-1)
            earliest = before - _CLOCK_ROUNDING if segment.rows.start else -math.inf
            if earliest <= stated <= first + _CLOCK_ROUNDING:
                began, lead = min(stated, first), 0.0
        goes_on = (unread.time > last + _UNREAD_END * (last - began)) & (unread.time < after)
        is_unread = tolerance.same(np.abs(unread.load.value[goes_on]), load).any()
        state = HoldState.END_NOT_READ if is_unread else HoldState.COMPLETE
        after_it = readings.load[segment.rows.stop : segment.rows.stop + 1]
        overlaps = ~tolerance.exceeds(after_it.low, load) & (after_it.high > (1 - SLOW_SAG) * load)
        may_go_on = after_it.is_suspect and bool(overlaps.any())
        stays = np.append(tolerance.same(readings.load.value[segment.rows.stop :], load), False)
        overrun = clock.item(segment.rows.stop + int(stays.argmin())) - last
        yield Hold(rows, load, state, began, timed, lead, overrun, may_go_on=may_go_on)


def _mark_short_holds(steps: Sequence[Hold], tolerance: LoadTolerance) -> list[Hold]:
    """Marks a hold at a new load as cut short if those before it were far longer."""
    peak, highest, lengths = max((step.load for step in steps), default=0.0), 0.0, {}
    for place, step in enumerate(steps):
        is_new = tolerance.exceeds(step.load, max(highest, UNLOADED * peak))
        if is_new and step.state is not HoldState.MOVING:
            highest, lengths[place] = step.load, step.times.item(-1)
    marked, shortest = list(steps), None
    if not lengths or np.median([*lengths.values()]) == 0:  # one row for each hold
        return marked
    for place, length in lengths.items():
        is_short = length < _CUT_SHORT * shortest if shortest else length == 0
        if is_short and steps[place].state is HoldState.COMPLETE:
            marked[place] = replace(steps[place], state=HoldState.CUT_SHORT)
        shortest = min(shortest or length, length) if length else shortest
    return marked
