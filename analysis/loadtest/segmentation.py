"""Finds the holds in a table that has no step markers: a field sheet, or a logger's file.

On a sheet every row is a reading of some hold. A logger also samples the ramps between the holds.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.loadtest.cleaning import NO_LOAD
from analysis.loadtest.cycles import ENDS_CYCLE
from analysis.loadtest.readings import LoadReadings
from analysis.loadtest.smoothing import low_median, noise_deviation, running_median
from analysis.loadtest.tolerance import SLOW_SAG, LoadTolerance

_FEWEST_LOGGED = {True: 30, False: 100}  # rows, by whether they have times
_MAX_TYPED_ROWS = 500  # rows
_SLOWEST_LOGGER = 120.0  # seconds between rows; a slower one's file is read as a sheet
_SMALLEST_STEP = 0.02  # of the largest load: finer increments throughout are a ramp
_CERTAIN_HOLD_TIME = 50.0  # seconds
_BRIEF = 0.1  # of the record's typical hold
_MAX_LENGTH_RATIO = 4.0  # times their rows, at most
_LEVEL_ROWS = 500  # rows, which are enough to give a level
_RECENT = 10  # rows, over which the pace of a ramp or of creep is taken


@dataclass(frozen=True)
class Segment:
    rows: range
    is_hold: bool


def find_segments(readings: LoadReadings, timed: bool, tolerance: LoadTolerance) -> list[Segment]:
    """The holds and ramps, in order.

    A ramp that only leads from one hold to the next is left out.
    """
    load, peak = readings.load.value, float(readings.load.value.max())
    logged = _is_logged(readings, timed)
    floor = NO_LOAD * peak + (noise_deviation(load) if logged else 0.0)
    tolerance = LoadTolerance(tolerance.share, max(tolerance.floor, floor))
    smooth = (
        np.concatenate([load[:2], running_median(load, 2)[2:-2], load[-2:]]) if logged else load
    )
    levels = _levels(smooth, tolerance)
    if logged:
        levels = _merge_split_levels(levels, smooth, tolerance)
        holds = [
            _trimmed(rows, readings)
            for rows in _held_levels(levels, readings.time, smooth, tolerance)
        ]
    else:
        steps = np.abs(np.diff([load[rows[0]] for rows in levels]))
        holds = [] if len(steps) > 10 and np.median(steps) < _SMALLEST_STEP * peak else levels
    holds = list(_merge_sags(holds, smooth, readings.movement.value, tolerance))
    return list(_with_ramps(holds, smooth, readings.movement.value))


def _is_logged(readings: LoadReadings, timed: bool) -> bool:
    if len(readings) < _FEWEST_LOGGED[timed]:
        return False
    load, intervals = readings.load.value, np.diff(readings.time)
    usual = float(np.median(intervals))
    regular = len(load) > _MAX_TYPED_ROWS or np.mean(np.abs(intervals - usual) <= 0.1 * usual) > 0.9
    dense = np.median(np.abs(np.diff(load))) < _SMALLEST_STEP * load.max()
    return bool(regular and dense and usual <= _SLOWEST_LOGGER)


def _levels(load: Floats, tolerance: LoadTolerance) -> list[range]:
    """The longest runs of rows that are all within tolerance of one load."""
    levels, start, least, most = [], 0, math.inf, -math.inf
    for row, value in enumerate(load.tolist()):
        least, most = min(least, value), max(most, value)
        if most - least > 2 * tolerance.band((least + most) / 2):
            levels.append(range(start, row))
            start, least, most = row, value, value
    return [*levels, range(start, len(load))]


def _merge_split_levels(
    levels: Sequence[range], load: Floats, tolerance: LoadTolerance
) -> list[range]:
    """Merges neighbouring levels that noise has split."""
    whole: list[range] = []
    for rows in levels:
        while whole and tolerance.same(
            low_median(load[rows[:_LEVEL_ROWS]]), low_median(load[whole[-1][-_LEVEL_ROWS:]])
        ):
            rows = range(whole.pop().start, rows.stop)
        whole.append(rows)
    return whole


def _held_levels(
    levels: Sequence[range], time: Floats, load: Floats, tolerance: LoadTolerance
) -> Iterator[range]:
    """The levels of a logger's file at which the load stayed, and did not merely pass through."""
    lasted = np.array([time[rows[-1]] - time[rows[0]] for rows in levels])
    typical = np.median(np.repeat(lasted, [len(rows) for rows in levels]))
    for place, rows in enumerate(levels):
        if len(rows) < 3 or lasted[place] < min(_CERTAIN_HOLD_TIME, _BRIEF * typical):
            continue
        first, second = map(np.median, np.array_split(load[rows], 2))
        neighbours = [*levels[max(place - 1, 0) : place], *levels[place + 1 : place + 2]]
        band = tolerance.band(float(second))
        adjoining = [
            len(other) for other in neighbours if np.abs(load[other] - second).min() < 2.5 * band
        ]
        is_alike = len(rows) <= _MAX_LENGTH_RATIO * max(adjoining, default=1)
        if not (is_alike and second - first > band / 4):
            yield rows


def _trimmed(rows: range, readings: LoadReadings) -> range:
    """Trims the end of the ramp before a hold, and the start of the ramp after it.

    The next ramp begins within the scatter of the load, where it would still spoil a creep rate.
    """
    load, movement = readings.load.value, readings.movement.value
    level = low_median(load[rows])
    off = np.abs(load[rows] - level)
    scatter = 2 * np.quantile(off, 0.8) + 1e-3 * abs(level)
    steady = np.flatnonzero(off <= scatter)
    rows = rows[steady[0] : steady[-1] + 1]
    ramp = np.abs(load[rows.stop : rows.stop + _RECENT] - load[rows[-1]])
    if len(rows) <= _RECENT or not ramp.any():
        return rows
    pace = (ramp / np.arange(1, len(ramp) + 1)).max()
    moved = np.abs(np.diff(movement[rows[-_RECENT:]]))
    hidden = max(round(1.5 * scatter / pace), int(moved[-1] > 2 * moved[:-1].max()))
    return rows[: len(rows) - min(hidden, len(rows) // _RECENT)]


def _merge_sags(
    holds: Sequence[range], load: Floats, movement: Floats, tolerance: LoadTolerance
) -> Iterator[range]:
    """Merges into each hold the lower loads that are sags, and not steps.

    A sag is followed by a top-up to the hold's load, or is slight and brings no rebound.
    """
    levels, place = [low_median(load[rows]) for rows in holds], 0
    while place < len(holds):
        whole, level, top = holds[place], levels[place], float(load[holds[place]].max())
        for later in range(place + 1, len(holds)):
            rows, between = holds[later], load[whole.stop : holds[later].stop]
            dips_far = between.min() < ENDS_CYCLE * level - 2 * tolerance.floor
            if dips_far or tolerance.exceeds(levels[later], top):
                break
            topped_up = tolerance.reaches(load[rows].max(), level)
            slight = later == place + 1 and tolerance.exceeds(levels[later], (1 - SLOW_SAG) * top)
            moved_on = movement[rows[-1]] > movement[whole[-1]] or len(rows) > 2 * len(whole)
            if topped_up or (slight and moved_on):
                whole, place = range(whole.start, rows.stop), later
        yield whole
        place += 1


def _with_ramps(holds: Sequence[range], load: Floats, movement: Floats) -> Iterator[Segment]:
    """Adds the ramps that go beyond their holds, or all if the test is mostly ramps."""
    mostly_ramps = 2 * sum(map(len, holds)) < len(load)
    margin, before = _SMALLEST_STEP * load.max(), range(0)
    for after in [*holds, range(len(load), len(load))]:
        if ramp := range(before.stop, after.start):
            ends = [before[-1] if before else 0, min(after.start, len(load) - 1)]
            goes_beyond = (
                load[ramp].max() > load[ends].max() + margin
                or load[ramp].min() < load[ends].min() - margin
                or np.median(movement[ramp]) > (1 + SLOW_SAG) * movement[ends].max() > 0
            )
            is_main_loading = load[ramp].max() - load[: ramp.start + 1].max() > load.max() / 2
            if mostly_ramps or goes_beyond or is_main_loading or not after:
                yield Segment(ramp, is_hold=False)
        if after:
            yield Segment(after, is_hold=True)
        before = after
