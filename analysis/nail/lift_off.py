"""Finds the lift-off load of a locked nail, from the knee of its reloading curve."""

import math

import numpy as np

from analysis.arrays import Floats

_LEAST_KNEE = 2.0  # how many times softer the head must become
_DEPARTURE = 1e-5  # metres


def lift_off_load(load: Floats, movement: Floats, free: float = math.nan) -> float:
    """The load at which the curve finally leaves its stiff line. NaN if it has no knee.

    Only the two points after the knee give the soft line: further on, the bond slips again. `free`
    is the movement per load with no nut. A curve that is about as soft from its start has lifted
    off by its first load, which is then returned.
    """
    if not (np.isfinite(movement).all() and (np.diff(load) > 0).all()):
        return math.nan
    if len(load) > 1 and _LEAST_KNEE * (movement[1] - movement[0]) > free * (load[1] - load[0]):
        return float(load[0])
    for split in range(3, len(load) - 1):
        stiff = np.polyfit(load[:split], movement[:split], 1)
        soft = np.polyfit(load[split : split + 2], movement[split : split + 2], 1)
        departs = (movement - np.polyval(stiff, load))[split:] > _DEPARTURE
        if departs.all() and soft[0] > _LEAST_KNEE * abs(stiff[0]):
            knee = (stiff[1] - soft[1]) / (soft[0] - stiff[0])
            return float(np.clip(knee, load[0], load[split]))
    return math.nan
