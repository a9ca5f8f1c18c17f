"""Detects failure in an imported test: a large movement with no more load."""

import numpy as np

from analysis.loadtest.history import LoadHistory, SpecimenFailure
from analysis.loadtest.hold import HoldState


def find_runaway(history: LoadHistory, movement: float) -> SpecimenFailure | None:
    """Finds the load at which the specimen moved by `movement` with no more load.

    None if there was no runaway, or if a clearly higher load was held afterwards.
    """
    load, moved = history.readings.load.value, history.readings.movement.value
    highest = np.maximum.accumulate(load)
    reached = np.searchsorted(highest, highest * (1 - history.tolerance.share))
    if not len(ran := np.flatnonzero(moved - moved[reached] >= movement)):
        return None
    failed_at = float(highest[ran[-1]])
    held = (step.load for step in history.steps if step.state is HoldState.COMPLETE)
    if any(history.tolerance.exceeds(higher, failed_at) for higher in held):
        return None
    return SpecimenFailure(failed_at, certain=not history.readings[reached[ran[-1]] :].is_suspect)
