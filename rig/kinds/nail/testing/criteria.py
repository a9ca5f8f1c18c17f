"""The acceptance criteria of a nail test. Each passes or fails as soon as the readings allow."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

from daq.quantities import MOVEMENT, NUMBER, PERCENT
from rig.core.text import Amount, Text
from rig.jack.acceptance.checks import Check
from rig.jack.steps import HoldTimer
from rig.jack.warnings import has_a_still_gauge
from rig.kinds.nail.testing.settings import FhwaLimits, TestedNail
from rig.kinds.nail.testing.stressing import Stressing

# `open` while the test may still settle it; `not_tested` once it cannot.
Status = Literal["pass", "fail", "open", "not_tested", "superseded"]

_MINUTE = 60.0
_RATE_MARKS = (1, 10, 30, 60)  # minutes


@dataclass(frozen=True)
class Criterion:
    key: str
    label: Text
    status: Status
    measured: Amount | None = None
    limit: Amount | None = None


def criteria(test: Stressing, limits: FhwaLimits, nail: TestedNail) -> list[Criterion]:
    found = [_no_pull_out(test), _enough_movement(test, limits, nail)]
    if step := test.planned("creep"):
        found += _creep(test.hold_of("creep"), limits, extends=step.creep is not None)
    if test.planned("lift-off"):
        found.append(_lift_off(test, limits))
    if has_a_still_gauge(test.log):  # half a movement must not pass for a small one
        found[1:] = [replace(c, status="open") if c.status == "pass" else c for c in found[1:]]
    if test.under_way:
        return found
    return [
        Criterion(c.key, c.label, "not_tested", None, c.limit) if c.status == "open" else c
        for c in found
    ]


def as_checks(found: Sequence[Criterion]) -> list[Check]:
    """A criterion that is superseded becomes a remark on the one that decides."""
    checks, remark = [], None
    for each in found:
        if each.status == "superseded":
            remark = Text("the 60 min hold decides")
            continue
        limit, measured = (
            amount.value if amount else math.nan for amount in (each.limit, each.measured)
        )
        checks.append(
            Check(
                each.key,
                each.label,
                "pass"
                if each.status == "pass"
                else "fail"
                if each.status == "fail"
                else "incomplete",
                each.limit.quantity if each.limit else NUMBER,
                limit,
                measured,
                Text("not tested") if each.status == "not_tested" else remark,
                is_least=each.key == "elastic_movement",
            )
        )
        remark = None
    return checks


def _judge(measured: float, passes: bool) -> Status:
    return "open" if math.isnan(measured) else "pass" if passes else "fail"


def _no_pull_out(test: Stressing) -> Criterion:
    status: Status = "fail" if test.pulled_out else "pass" if test.at_peak else "open"
    return Criterion("no_pull_out", Text("No pull-out before the peak load is held"), status)


def _enough_movement(test: Stressing, limits: FhwaLimits, nail: TestedNail) -> Criterion:
    """Too little shows that the free length is not free, and so the bond was not tested."""
    load, movement = test.at_peak or (test.planned_peak, math.nan)
    # The gauges also see the bar in the jack stretch, which proves nothing about the ground.
    length = nail.apparent_length_range(limits)[0]
    least = (load - test.alignment_load) * length / nail.stiffness
    return Criterion(
        "elastic_movement",
        Text("Movement at the peak, at least"),
        _judge(movement + least, movement > least),
        Amount(movement, MOVEMENT),
        Amount(least, MOVEMENT),
    )


def _creep(hold: HoldTimer | None, limits: FhwaLimits, extends: bool) -> Iterator[Criterion]:
    """Where the hold `extends` itself, as in a proof test, the long one is a second chance."""

    def crept(start: float, end: float) -> float:
        if hold is None or max(hold.times, default=0.0) < end * _MINUTE - 1:
            return math.nan
        if hold.unbroken_from > start * _MINUTE:
            return math.nan
        return hold.movement_between(start * _MINUTE, end * _MINUTE)

    def criterion(key: str, label: Text, status: Status, value: float, limit: float) -> Criterion:
        return Criterion(key, label, status, Amount(value, MOVEMENT), Amount(limit, MOVEMENT))

    short, long = crept(1, 10), crept(6, 60)
    status = _judge(short, short < limits.creep_1_to_10)
    broken = bool(hold and hold.unbroken_from > _MINUTE and not math.isnan(long))
    status = "superseded" if extends and (status == "fail" or broken) else status
    label = Text("Creep from 1 to 10 min, less than")
    yield criterion("creep_1_to_10", label, status, short, limits.creep_1_to_10)
    if not extends or status == "superseded":
        label, status = (
            Text("Creep from 6 to 60 min, less than"),
            _judge(long, long < limits.creep_6_to_60),
        )
        yield criterion("creep_6_to_60", label, status, long, limits.creep_6_to_60)
    if not extends:
        spans = [(crept(start, end), end - start) for start, end in pairwise(_RATE_MARKS)]
        gains = [moved - before / then * now for (before, then), (moved, now) in pairwise(spans)]
        known = math.nan if math.isnan(sum(gains)) else max(gains)
        status = _judge(known, known <= limits.resolution)
        yield Criterion("creep_rate", Text("The rate of creep does not rise"), status)


def _lift_off(test: Stressing, limits: FhwaLimits) -> Criterion:
    off = abs(test.lift_off_load / test.lock_off_load - 1)
    return Criterion(
        "lift_off",
        Text("Lift-off differs from lock-off by at most"),
        _judge(off, off <= limits.lift_off),
        Amount(off, PERCENT),
        Amount(limits.lift_off, PERCENT),
    )
