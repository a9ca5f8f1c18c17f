"""Matches the holds of an imported test to the steps of the procedure that it followed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.loadtest.cycles import split_cycles
from analysis.loadtest.history import MOST_SEATING, LoadHistory
from analysis.loadtest.hold import Hold, HoldState

_ON_TIME = 5.0  # seconds within which a reading counts as on schedule


@dataclass(frozen=True)
class PlannedStep:
    load: float
    hold: float  # its minimum length
    name: str
    readings: Sequence[float]  # the times of its first few readings
    zeroes: bool  # the gauges are zeroed after it, as at an alignment load


def match_holds_to_plan(history: LoadHistory, plan: Sequence[PlannedStep]) -> LoadHistory:
    """Matches each loading hold to the planned step of its cycle that is nearest in load."""
    matched = dict(_matches(history, plan))
    steps = [
        _as_planned(step, matched[id(step)]) if id(step) in matched else step
        for step in history.steps
    ]
    aligned = [
        step
        for step in history.steps
        if id(step) in matched and matched[id(step)].zeroes
        if step.load <= MOST_SEATING * history.peak
    ]
    if not aligned:
        return replace(history, steps=steps)
    zero = aligned[-1].movement.value
    return replace(
        history,
        readings=history.readings.counted_from(zero),
        steps=[replace(step, readings=step.readings.counted_from(zero)) for step in steps],
        datum=max(aligned[-1].load, 0.0),
    )


def _matches(
    history: LoadHistory, plan: Sequence[PlannedStep]
) -> Iterator[tuple[int, PlannedStep]]:
    """Yields each hold's id() with its planned step."""
    for cycle, places in zip(history.cycles, split_cycles([s.load for s in plan]), strict=False):
        planned = plan[places.start : places.stop]
        planned = planned[: int(np.argmax([step.load for step in planned])) + 1]
        for point in history.first_loading(cycle.points):
            if point.is_held:
                yield id(point.hold), min(planned, key=lambda s: abs(s.load - point.load.value))


def _as_planned(hold: Hold, step: PlannedStep) -> Hold:
    """Applies a planned step to a hold, and infers the hold's start from its readings' times."""
    if hold.timed and step.readings and step.readings[0] <= hold.lead + _ON_TIME:

        def on_time(shift: float) -> int:
            off = np.abs(np.subtract.outer(step.readings, hold.times + shift))
            return int(np.count_nonzero(off.min(axis=1) <= _ON_TIME))

        if on_time(step.readings[0]) > on_time(0.0):
            hold = replace(hold, began=hold.began - step.readings[0], lead=0.0)
    state = hold.state
    if state is not HoldState.END_NOT_READ and hold.duration:
        state = HoldState.COMPLETE if hold.lasted(step.hold) else HoldState.CUT_SHORT
    return replace(hold, state=state, name=step.name, planned_time=step.hold)
