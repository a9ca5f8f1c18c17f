"""Groups repeated grout tests into cases, as Table 4 of Kim et al.'s paper does."""

import math
import statistics
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from daq.messages import Text
from rig.kinds.grout.series.bulb_test import BulbTest

_TOLERANCE = 0.05  # by which the pressures, or the times, of repeats may differ
_TIME_TOLERANCE = 2.0  # s, for short injections


@dataclass(frozen=True)
class Apparatus:
    """The equipment that all tests of a case must share exactly."""

    bore: float
    cylinder: float
    water_cement: float
    steps: tuple[float, ...]  # each step's share of the highest pressure

    @classmethod
    def of(cls, test: BulbTest) -> "Apparatus":
        steps = tuple(round(step.pressure / test.plan.peak, 2) for step in test.plan.programme)
        cylinder = 2 * test.model.cavity.wall_radius
        return cls(round(test.bore, 5), round(cylinder, 5), round(test.water_cement, 3), steps)


@dataclass(frozen=True)
class SeriesCase:
    """Repeated tests under the same conditions."""

    number: int
    apparatus: Apparatus
    pressure: float
    duration: float
    tests: Sequence[BulbTest]

    @property
    def label(self) -> Text:
        return Text("Case {number}", number=self.number)

    @property
    def expansion(self) -> float:
        return self.mean("measured_expansion_m")

    @property
    def expansion_sd(self) -> float:
        """The sample standard deviation. NaN for a single test."""
        expansions = [test.measured.expansion for test in self.tests]
        return statistics.stdev(expansions) if len(expansions) > 1 else math.nan

    def mean(self, key: str) -> float:
        """The mean of the result `key`, over the tests that have it."""
        known = [value for test in self.tests if math.isfinite(value := test.result(key))]
        return statistics.fmean(known) if known else math.nan


@dataclass(frozen=True)
class _Level:
    """A pressure or a time that several tests share."""

    value: float
    tests: list[BulbTest]


def group_into_cases(tests: Sequence[BulbTest]) -> list[SeriesCase]:
    """Groups repeated tests into cases, sorted by falling bore and then by rising pressure."""
    found = []
    for apparatus in dict.fromkeys(map(Apparatus.of, tests)):
        alike = [test for test in tests if Apparatus.of(test) == apparatus]
        for pressure in _levels((t, t.pressure, t.plan.peak, 0.0) for t in alike):
            timed = (
                (t, t.duration, t.plan.total_duration, _TIME_TOLERANCE) for t in pressure.tests
            )
            found += [(apparatus, pressure.value, at.value, _by_name(at)) for at in _levels(timed)]
    found.sort(key=lambda c: (-c[0].bore, c[0].water_cement, c[0].steps, round(c[1], -4), c[2]))
    return [SeriesCase(number, *case) for number, case in enumerate(found, 1)]


def _by_name(level: _Level) -> list[BulbTest]:
    return sorted(level.tests, key=lambda test: test.run.name)


def _levels(tests: Iterable[tuple[BulbTest, float, float, float]]) -> list[_Level]:
    """Groups tests by a pressure or time, given each one's measured and planned value.

    A test that followed its plan has the planned value. Any other joins the nearest plan that it
    matches, or else shares the mean of the tests that are close to it.
    """
    planned: dict[float, list[BulbTest]] = {}
    unplanned = []
    for test, value, plan, slack in tests:
        if _is_close(value, plan, slack):
            same = next((key for key in planned if math.isclose(key, plan, rel_tol=1e-3)), plan)
            planned.setdefault(same, []).append(test)
        else:
            unplanned.append((value, slack, test))
    clusters: list[list[tuple[float, BulbTest]]] = []
    for value, slack, test in sorted(unplanned, key=lambda each: each[0]):
        if plans := [plan for plan in planned if _is_close(value, plan, slack)]:
            planned[min(plans, key=lambda plan: abs(plan - value))].append(test)
        elif clusters and _is_close(value, statistics.fmean(v for v, _ in clusters[-1]), slack):
            clusters[-1].append((value, test))
        else:
            clusters.append([(value, test)])
    return [_Level(*level) for level in planned.items()] + [
        _Level(statistics.fmean(value for value, _ in cluster), [test for _, test in cluster])
        for cluster in clusters
    ]


def is_same_duration(first: float, second: float) -> bool:
    return _is_close(first, second, _TIME_TOLERANCE)


def _is_close(value: float, other: float, slack: float) -> bool:
    return math.isclose(value, other, rel_tol=_TOLERANCE, abs_tol=slack)
