"""The lift-off load of a locked nail: the knee of the curve on reloading."""

import math

import numpy as np

from analysis.arrays import Floats

_LEAST_KNEE = 2.0  # how many times softer the head must become


def lift_off_load(load: Floats, movement: Floats) -> float:
    """Where the two straight lines that fit best meet. NaN if the curve has no knee."""
    best, knee = math.inf, math.nan
    for split in range(2, len(load) - 1):
        parts = [(load[part], movement[part]) for part in (slice(split), slice(split, None))]
        if any(not np.ptp(x[:2]) > 0 or not np.isfinite(y).all() for x, y in parts):
            continue
        lines = [np.polyfit(x, y, 1) for x, y in parts]
        misfit = sum(
            float(np.sum((np.polyval(line, x) - y) ** 2))
            for line, (x, y) in zip(lines, parts, strict=True)
        )
        if misfit < best:
            # Past the lock-off load the bond slips anew, so only the nearest points give the line.
            near = slice(split, split + 2)
            (stiff, first), (soft, second) = lines[0], np.polyfit(load[near], movement[near], 1)
            has_knee = soft > _LEAST_KNEE * abs(stiff)
            best, knee = misfit, (first - second) / (soft - stiff) if has_knee else math.nan
    return float(knee) if load.min(initial=math.inf) < knee < load.max(initial=0.0) else math.nan
