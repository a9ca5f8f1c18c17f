"""Builds a LoadHistory from the readings that a HoldLog has collected."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from analysis.loadtest.history import LoadHistory, SpecimenFailure
from analysis.loadtest.hold import Hold, HoldState
from analysis.loadtest.readings import BoundedSeries, LoadReadings, concatenate_readings
from analysis.loadtest.smoothing import low_median
from analysis.loadtest.tolerance import LoadTolerance
from daq.rows import Floats
from rig.loadtest.holds import LOAD_BOUNDS, MOVEMENT_BOUNDS, TIME, HoldLog, StepLog
from rig.loadtest.measurer import APPLIED_LOAD
from rig.loadtest.runaways import Row


def build_history(log: HoldLog, timed: bool) -> LoadHistory:
    """Builds the history. `timed` is False for an imported table without times."""
    tolerance = log.settings.jack.load_tolerance
    if log.programme:
        return _live_history(log, tolerance)
    rows = _readings(log, dict(zip(log.latest, log.imported.rows.T, strict=True)))
    load, movement = rows.load, rows.movement
    return LoadHistory.from_rows(
        rows.time if timed else None,
        load.value,
        movement.value,
        (load.low, load.high),
        (movement.low, movement.high),
        rows.columns,
        tolerance,
    )


def _live_history(log: HoldLog, tolerance: LoadTolerance) -> LoadHistory:
    steps: list[Hold] = []
    failure = None
    for count, logged in enumerate([None, *log.steps]):
        for step in _hold_of_step(log, logged, tolerance) if logged else ():
            steps.append(step)
            is_higher = failure and tolerance.exceeds(step.load, failure.load)
            if is_higher and step.state is HoldState.COMPLETE:
                failure = None  # it carried load again, as a toe does once a void has closed
        for runaway in (each for each in log.runaways if each.steps_before == count):
            rows = _readings_from_rows(log, runaway.rows)
            held = [step.load for step in steps[-1:] if step.state is not HoldState.MOVING]
            load = max(rows.load.largest().value, *held, failure.load if failure else 0.0)
            failure = SpecimenFailure(load, certain=not rows.is_suspect)
            steps.append(Hold(rows, load, HoldState.MOVING, rows.time.item(0)))
    to_come = [step.load for step in log.position.steps[max(log.position.index - 1, 0) :]]
    rises = bool(steps) and tolerance.exceeds(max(to_come, default=0.0), steps[-1].load)
    now = log.latest[APPLIED_LOAD], log.latest[log.movement]
    return LoadHistory(
        concatenate_readings(_readings_from_rows(log, []), *(step.readings for step in steps)),
        steps,
        tolerance,
        datum=next((step.load for step in log.programme if step.zero), 0.0),
        # As first planned, so that stopping early does not ease the limits.
        test_load=max((step.load for step in log.programme if not step.speed), default=0) or None,
        failure=failure,
        under_way=log.under_way,
        loads_again=log.under_way and bool(rises),
        latest=now if log.under_way and log.position.index and math.isfinite(sum(now)) else None,
    )


def _hold_of_step(log: HoldLog, logged: StepLog, tolerance: LoadTolerance) -> Iterator[Hold]:
    """The step as a Hold, unless it has no reading."""
    timer, rows = logged.timer, _readings_from_rows(log, logged.rows)
    is_read = np.isfinite(rows.load.value + rows.movement.value)
    if not is_read.any():
        return
    rows, planned = rows[is_read], timer.step
    trace = _trace(logged, rows.time.item(-1))
    load = low_median((trace or rows).load.value)
    yield Hold(
        rows,
        planned.load if tolerance.same(load, planned.load) else load,
        _state(logged, log.under_way, bool(is_read[-1])),
        timer.began,
        planned_time=planned.hold,
        name=planned.name,
        number=logged.index,
        target=planned.load,
        ending=logged.ending,
        end_rate=timer.rate(),
        load_error=logged.worst_error,
        lost=timer.lost,
        unbroken_from=timer.unbroken_from,
        trace=trace,
    )


def _state(logged: StepLog, under_way: bool, end_is_read: bool) -> HoldState:
    if logged.timer.step.speed:
        return HoldState.MOVING
    if under_way and not logged.ending:
        return HoldState.IN_PROGRESS
    if not end_is_read:
        return HoldState.END_NOT_READ
    by_its_rule = logged.ending in ("time", "rate", "longest")
    in_full = by_its_rule or (logged.ending and logged.timer.ending())
    return HoldState.COMPLETE if in_full else HoldState.CUT_SHORT


def _trace(logged: StepLog, end: float) -> LoadReadings | None:
    """The load against the time held, without the breaks."""
    rows = logged.trace.rows
    rows = rows[rows[:, 0] <= end]
    for start, resumed in logged.breaks:
        rows = rows[(rows[:, 0] <= start) | (rows[:, 0] > resumed)]
    time, load, low, high = rows.T
    lost = sum((resumed - start) * (time > resumed) for start, resumed in logged.breaks)
    held = time - logged.timer.began - lost
    return (
        LoadReadings(held, BoundedSeries.of(load, (low, high)), BoundedSeries.of(0 * load)) or None
    )


def _readings_from_rows(log: HoldLog, rows: Sequence[Row]) -> LoadReadings:
    return _readings(log, {key: np.array([row[key] for row in rows], float) for key in log.latest})


def _readings(log: HoldLog, columns: Mapping[str, Floats]) -> LoadReadings:
    def measured(name: str, bounds: tuple[str, str]) -> BoundedSeries:
        return BoundedSeries.of(columns[name], (columns[bounds[0]], columns[bounds[1]]))

    load, movement = measured(APPLIED_LOAD, LOAD_BOUNDS), measured(log.movement, MOVEMENT_BOUNDS)
    others = {name: columns[name] for name in log.kept if name not in (APPLIED_LOAD, log.movement)}
    return LoadReadings(columns[TIME], load, movement, others)
