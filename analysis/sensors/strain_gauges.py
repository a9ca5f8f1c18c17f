"""Cross-checks strain gauges that are set evenly round a ring, or round a pile at one level."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from analysis.sensors.check import Row, Sample
from analysis.sensors.diagnosis import LinearEstimate
from analysis.sensors.group import Members, SensorGroup

_NOISE_BOUND = 4.5  # standard deviations
_LEARN_ABOVE = 4.0  # times the noise and the floor: below this, ratios between gauges mean little
_LEARN_AGAIN = 1.5  # times the strain at which the pattern was last learnt


@dataclass(frozen=True)
class StrainTolerances:
    """How far healthy gauges may differ. All but `floor` are fractions of the mean strain."""

    ovality: float  # the amplitude in cos 2θ
    eccentricity: float  # the amplitude in cos θ
    pattern_change: float  # how far a gauge may leave the pattern that it had at a lower load
    floor: float  # a strain that drift can account for


class StrainGaugeGroup(SensorGroup):
    """Finds faulty gauges by comparing each with the rest of its group.

    Ovality and eccentric load make healthy gauges differ, but only within the tolerances, and in
    proportions that stay the same as the load changes.
    """

    relative_resolution = 0.01
    needs_noise = True

    def __init__(self, count: int, tolerances: StrainTolerances, delay: float = 0.0) -> None:
        super().__init__(count, delay)
        self.resolution = [tolerances.floor / 4] * count
        self._tolerances = tolerances
        self._pattern = [math.nan] * count  # a row in which the gauges agreed
        self._noise = 0.0

    def _vote(self, sample: Sample, present: Members, members: Members) -> None:
        # The gauges share a converter, and one noisy gauge must not excuse itself.
        noises = sorted(sample.noise[n] for n in present)
        self._noise = _NOISE_BOUND * noises[len(noises) // 2] if noises else 0.0
        super()._vote(sample, present, members)

    def _misfit(self, row: Row, members: Members) -> float:
        if len(members) < 2:
            return 0.0
        return max(self._shape_misfit(row, members), self._pattern_misfit(row, members))

    def _shape_misfit(self, row: Row, members: Members) -> float:
        tolerances = self._tolerances
        level = _mean(row, members)
        if len(self._all) != 4 or len(members) < 3:
            bending = (tolerances.ovality + tolerances.eccentricity) * level
            allowed = math.hypot(bending, tolerances.floor) + self._noise
            return max(abs(row[n] - level) for n in members) / allowed
        a, b, c, d = (row[n if n in members else n - 2] for n in self._all)
        level, slack = (a + b + c + d) / 4, tolerances.floor / 2
        # Taking a lost gauge to equal its opposite turns some eccentricity into ovality.
        ovality = tolerances.ovality + tolerances.eccentricity / 2 * (4 - len(members))
        oval = math.hypot(ovality * level, slack) + self._noise / 2
        off_centre = math.hypot(tolerances.eccentricity * level, slack) + 0.8 * self._noise
        return max(abs(a - b + c - d) / 4 / oval, math.hypot(a - c, b - d) / 2 / off_centre)

    def _pattern_misfit(self, row: Row, members: Members) -> float:
        known = self._in_pattern(members)
        if len(known) < 2:
            return 0.0
        level = _mean(row, known)
        scale = level / _mean(self._pattern, known)
        tolerances, growth = self._tolerances, max(abs(scale), 1.0)
        allowed = math.hypot(tolerances.pattern_change * level, tolerances.floor * growth)
        allowed += self._noise * math.hypot(1.0, scale)
        return max(abs(row[n] - scale * self._pattern[n]) for n in known) / allowed

    def _has_recovered(self, row: Row, members: Members) -> bool:
        """Whether the gauges agree again under strain. Unstrained, even a dead gauge agrees."""
        if len(members) < 2 or not self._is_strained(row, members):
            return False
        return self._shape_misfit(row, members) < 0.8 and self._pattern_misfit(row, members) < 0.5

    def _learn(self, sample: Sample, row: Row, members: Members) -> None:
        if self._suspects or not (sample.is_usable and members and self._is_strained(row, members)):
            return
        known = self._in_pattern(members)
        scale = _mean(row, known) / _mean(self._pattern, known) if known else math.inf
        is_due = scale > _LEARN_AGAIN or known != members
        if not is_due or self._pattern_misfit(row, members) >= 0.5:
            return
        earlier = self._pattern
        self._pattern = [row[n] if n in members else earlier[n] * scale for n in self._all]
        if any(self._pattern_misfit(each, members) >= 0.5 for each in sample.rows):
            self._pattern = earlier  # the row may hold a spike

    def _estimates(self, members: Members) -> Sequence[LinearEstimate]:
        count, tolerances = len(self._all), self._tolerances
        lost = (count - len(members)) / count
        weights = [float(n in members) for n in self._all]
        divisor, doubt = (
            float(len(members)),
            2 * lost * (tolerances.ovality + tolerances.eccentricity),
        )
        if self._in_pattern(self._all) == self._all:
            divisor *= _mean(self._pattern, members) / _mean(self._pattern, self._all)
            doubt = 2 * lost * tolerances.pattern_change
        elif count == 4 and all(n in members or (n + 2) % 4 in members for n in self._all):
            # Opposite gauges bend alike, so each lost gauge is replaced by its opposite.
            weights = [weights[n] * (2 - weights[n - 2]) for n in self._all]
            divisor, doubt = 4.0, 2 * lost * tolerances.eccentricity
        return [LinearEstimate(weights, divisor / factor) for factor in (1, 1 - doubt, 1 + doubt)]

    def _is_strained(self, row: Row, members: Members) -> bool:
        least = _LEARN_ABOVE * (self._tolerances.floor + self._noise)
        level = _mean(row, members)
        return abs(level) > least and all(row[n] * level > 0 for n in members)

    def _in_pattern(self, members: Members) -> Members:
        return tuple(n for n in members if not math.isnan(self._pattern[n]))


def _mean(row: Row, members: Members) -> float:
    return sum(row[n] for n in members) / len(members)
