"""Checks that two measurements of one quantity agree."""

import math

from analysis.sensors.check import Check, Sample, median
from analysis.sensors.diagnosis import GOOD, Diagnosis, LinearEstimate, Reason

_FIRST, _SECOND = LinearEstimate.from_input(0), LinearEstimate.from_input(1)


class Agreement(Check):
    """Compares two sensors of one quantity.

    As soon as they differ, each one's bounds widen to include the other's reading, so that the
    controller can react before the fault is confirmed.
    """

    relative_resolution = 0.005

    def __init__(
        self, share: float, floor: float, delay: float, *, is_spot_check: bool = False
    ) -> None:
        """The two sensors may differ by `share` of the larger reading plus `floor`.

        In a spot check the second is typed in occasionally, and is compared only at that moment.
        """
        super().__init__(delay)
        self.resolution = [floor / 8, 0.0 if is_spot_check else floor / 8]
        self._share, self._floor, self._is_spot_check = share, floor, is_spot_check
        self._last_second = math.nan

    def _diagnose(self, sample: Sample) -> Diagnosis:
        first, second = sample.median(0), sample.median(1)
        difference = median([row[0] - row[1] for row in sample.rows])
        disagrees = abs(difference) > self._share * max(first, second) + self._floor
        if self._is_spot_check:
            is_new, self._last_second = second != self._last_second, second
            disagrees &= is_new or self._pending_since is not None
        has_lasted = self._has_lasted(sample, disagrees and sample.is_usable)
        if self._pending_since is None:
            return GOOD
        found = self._fault_diagnosis(self._pending_since)
        return found if has_lasted else Diagnosis(alternatives=found.alternatives)

    def _fault_diagnosis(self, since: float) -> Diagnosis:
        return self._suspect(Reason.MEASURES_DISAGREE, since, {0: [_SECOND], 1: [_FIRST]})


class CommandAgreement(Agreement):
    """Compares a sensor with the command that sets what it measures."""

    def _fault_diagnosis(self, since: float) -> Diagnosis:
        return self._suspect(Reason.OFF_COMMAND, since, {0: [_SECOND]})
