"""The tolerance within which two loads count as the same."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.arrays import Floats

ROUNDING = 1 + 1e-9  # keeps a value that is exactly on its limit within it, after unit conversion
SLOW_SAG = 0.1  # a load that falls by less than this share has sagged; it was not taken off


@dataclass(frozen=True)
class LoadTolerance:
    """A tolerance on load. Its comparisons take single loads or arrays."""

    share: float = 0.01  # of the target
    floor: float = 0.0  # in newtons, for small loads

    def band(self, target: float) -> float:
        """How far a load may be from its target."""
        return max(self.share * target, self.floor)

    def reaches(self, load: Floats | float, target: Floats | float) -> Any:
        return load >= target - self._bands(target)

    def exceeds(self, load: Floats | float, target: Floats | float) -> Any:
        return load > target + self._bands(target)

    def same(self, load: Floats | float, target: Floats | float) -> Any:
        return abs(load - target) <= self._bands(target)

    def _bands(self, target: Floats | float) -> Any:
        return np.maximum(self.share * target, self.floor) * ROUNDING


DEFAULT_TOLERANCE = LoadTolerance()
