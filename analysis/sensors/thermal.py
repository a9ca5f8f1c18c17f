"""Estimates the thermal strain of a ring's gauges, from a dummy gauge or a thermometer."""

import math
from collections import deque
from statistics import median

from analysis.sensors.check import Check, Sample
from analysis.sensors.diagnosis import GOOD, UNBOUNDED, Diagnosis, Reason

THERMAL_STRAIN, RING = range(2)

_SMOOTHING = 2.0  # seconds
_LARGEST_STEP, _FASTEST = 15e-6, 1e-6  # strain, and strain a second
_MOST_FOR_A_ZERO = 41  # readings
_LONGEST_LOSS = 10.0  # seconds, in which a ring warms too little to matter


class ThermalStrain:
    """Tracks the thermal strain since zeroing, and rejects readings that jump.

    Without a believable reading the correction stays as it was, so the ring is still guarded.
    """

    def __init__(self) -> None:
        self.correction = 0.0
        self._recent: deque[float] = deque(maxlen=_MOST_FOR_A_ZERO)
        self._zero: float | None = None
        self._time = -math.inf

    def take_zero(self) -> None:
        """Zeroes on the median of the recent readings, or on the next one if there are none."""
        self.correction, self._zero = 0.0, median(self._recent) if self._recent else math.nan

    def add(self, time: float, strain: float) -> bool:
        """Adds a reading, and returns whether it was accepted."""
        if math.isnan(strain):
            return False
        span, self._time = time - self._time, time
        self._recent.append(strain)
        if self._zero is None:
            return True
        if math.isnan(self._zero):
            self._zero = strain
        change = strain - self._zero - self.correction
        if abs(change) > _LARGEST_STEP + _FASTEST * span:
            return False
        self.correction += change * min(span / _SMOOTHING, 1.0)
        return True


class CompensationCheck(Check):
    """Marks a ring suspect while its compensating sensor gives no plausible reading."""

    def __init__(self) -> None:
        super().__init__(_LONGEST_LOSS)
        self.resolution = [math.inf, math.inf]

    def _diagnose(self, sample: Sample) -> Diagnosis:
        is_lost = sample.is_usable and math.isnan(sample.rows[-1][THERMAL_STRAIN])
        if not self._has_lasted(sample, is_lost) or self._pending_since is None:
            return GOOD
        blamed = {THERMAL_STRAIN: UNBOUNDED, RING: ()}
        return self._suspect(Reason.NO_COMPENSATION, self._pending_since, blamed)
