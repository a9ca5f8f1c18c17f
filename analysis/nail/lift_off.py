"""The lift-off load of a locked nail: the knee of the curve on reloading."""

import math

import numpy as np

from analysis.arrays import Floats

_LEAST_KNEE = 2.0  # how many times softer the head must become
_DEPARTURE = 1e-5  # metres


def lift_off_load(load: Floats, movement: Floats) -> float:
    """Where the curve first leaves its stiff line for good. NaN if it has no knee.

    Only the two points after the knee give the soft line: further on, the bond slips anew.
    """
    if not (np.isfinite(movement).all() and (np.diff(load) > 0).all()):
        return math.nan
    for split in range(3, len(load) - 1):
        stiff = np.polyfit(load[:split], movement[:split], 1)
        soft = np.polyfit(load[split : split + 2], movement[split : split + 2], 1)
        departs = (movement - np.polyval(stiff, load))[split:] > _DEPARTURE
        if departs.all() and soft[0] > _LEAST_KNEE * abs(stiff[0]):
            knee = (stiff[1] - soft[1]) / (soft[0] - stiff[0])
            return float(np.clip(knee, load[0], load[split]))
    return math.nan
