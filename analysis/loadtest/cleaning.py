"""Cleans an imported table's readings: fixes the signs and the zero, and drops outliers."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Floats
from analysis.loadtest.readings import LoadReadings

NO_LOAD = 0.002  # of the largest
_SPIKE = 1.5  # times its neighbours
_LEAST_SPIKE = 2.5e-3  # metres
_SEATING = 0.2  # of the largest load: below it, a spike may be noise, and does no harm
_CLEARLY_HIGHER = 1.5  # times the first load, to take a slope from
_FAR_OFF, _LEAST_OFFSET = 5.0, 2e-3  # times the movement under the first load; metres


@dataclass(frozen=True)
class CleaningReport:
    """What was done to a table's readings."""

    zero: float  # the movement that was read before loading, and has been taken off
    slips: int  # the number of rows that were left out
    before_loading: LoadReadings  # the rows up to and including the first that is kept


def clean_readings(readings: LoadReadings) -> tuple[LoadReadings, CleaningReport]:
    """Makes load and movement positive, and counts them from zero. Neither may have a gap."""
    load = readings.load.value
    if load[np.argmax(np.abs(load))] < 0:
        readings = replace(readings, load=readings.load.negated())
    slips = _outliers(readings.load.value, readings.movement.value)
    readings = readings[~slips]
    load = readings.load.value
    start, zero = _find_zero(load, readings.movement.value)
    movement = readings.movement.shifted(-zero)
    if movement.value[np.argmax(load)] < 0:
        movement = movement.negated()
    readings = replace(readings, movement=movement)
    return readings[start:], CleaningReport(zero, int(slips.sum()), readings[: start + 1])


def _outliers(load: Floats, movement: Floats) -> NDArray[np.bool_]:
    """Marks isolated outliers, which the following readings contradict."""
    slips, moved = np.zeros(len(load), bool), np.abs(movement - movement[0])
    before, this, after, later = load[:-3], load[1:-2], load[2:-1], load[3:]
    rising = (before < after) & (after < later) & (moved[2:-1] > moved[1:-2])
    slips[1:-2] = rising & (this > _SPIKE * after) & (this >= _SPIKE * later)
    slips[1:-2] &= this > _SEATING * load.max()
    unloading = (load[1:-1] < load[:-2]) & (load[2:] <= load[1:-1])
    beside = np.maximum(np.maximum.accumulate(moved)[:-2], moved[2:])
    slips[1:-1] |= unloading & (moved[1:-1] > 2 * _SPIKE * beside + _LEAST_SPIKE)
    return slips


def _find_zero(load: Floats, movement: Floats) -> tuple[int, float]:
    """Returns the last row without load, and the zero. Dials may be re-zeroed until that row."""
    if loaded := int(np.argmax(load > NO_LOAD * load.max())):
        return loaded - 1, float(movement[loaded - 1])
    # The table begins under load. If its curve extrapolates far from the origin, it was not zeroed.
    if not (following := int(np.argmax(load > _CLEARLY_HIGHER * load[0]))):
        return 0, 0.0
    rise = (movement[following] - movement[0]) * load[0] / (load[following] - load[0])
    zero = float(movement[0] - rise)
    return 0, zero if abs(zero) > max(_FAR_OFF * abs(rise), _LEAST_OFFSET) else 0.0
