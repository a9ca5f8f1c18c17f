"""FHWA's acceptance criteria for a nail test. Each is decided as soon as the readings allow."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from analysis.loadtest.bounded_value import BoundedValue
from analysis.loadtest.creep import creep_between, creep_rate_rise
from analysis.loadtest.hold import Hold
from analysis.loadtest.judgement import Judgement, JudgementReason, Requirement
from analysis.loadtest.limits import judge_creep, judge_hold
from analysis.loadtest.tolerance import ROUNDING
from daq.messages import Text
from daq.quantities import MOVEMENT, NUMBER, PERCENT
from rig.kinds.nail.testing.settings import FhwaLimits, TestedNail
from rig.kinds.nail.testing.stressing import StressingRecord
from rig.loadtest.acceptance.checks import LimitCheck
from rig.loadtest.acceptance.remarks import remark_on
from rig.loadtest.steps import LoadStep

_MINUTE = 60.0
_RATE_MARKS = (60.0, 600.0, 1800.0, 3600.0)  # seconds


def fhwa_checks(
    test: StressingRecord, limits: FhwaLimits, nail: TestedNail
) -> tuple[list[LimitCheck], list[LimitCheck]]:
    """Returns the checks that decide the verdict, and those that a longer hold has superseded."""
    checks, superseded = [_no_pull_out(test), _minimum_movement(test, limits, nail)], []
    if step := test.planned("creep"):
        short, long, rate = _creep(test, step, limits)
        if not step.creep:
            checks += [short, long, rate]
        elif _is_superseded(short, long):
            decides = Text("the 60 min hold decides")
            both = long.remark and Text("{one}; {other}", one=decides, other=long.remark)
            checks, superseded = [*checks, replace(long, remark=both or decides)], [short]
        else:
            checks.append(short)
    if test.planned("lift-off"):
        checks.append(_lift_off(test, limits))
    return checks, superseded


def _is_superseded(short: LimitCheck, long: LimitCheck) -> bool:
    """Whether the 60 min creep check decides instead of the 10 min one."""
    if short.status != "incomplete":
        return short.status == "fail"
    might_pass = short.judgement.reason is JudgementReason.SUSPECT
    return long.status == "pass" or (long.status == "fail" and not might_pass)


def _no_pull_out(test: StressingRecord) -> LimitCheck:
    found = judge_hold(test.history, test.peak)
    remark = remark_on(found, test.peak, MOVEMENT, test.history)
    return LimitCheck(
        "no_pull_out",
        Text("No pull-out before the peak load is held"),
        found,
        NUMBER,
        remark=remark,
    )


def _minimum_movement(test: StressingRecord, limits: FhwaLimits, nail: TestedNail) -> LimitCheck:
    """Checks the minimum elastic movement.

    Less means that the free length is bonded, and took load.
    """
    hold, datum = test.at_peak, BoundedValue.exact(test.history.datum)
    load = hold.readings.load.at(-1) if hold else BoundedValue.exact(test.peak.load)
    # The dials also measure the stretch of the bar inside the jack, so the minimum includes it.
    least = (load - datum).scaled(nail.apparent_length_range(limits)[0] / nail.stiffness)
    found, remark = Judgement("incomplete"), None
    if math.isnan(least.value):
        remark = Text("needs the bar's size and free length")
    elif hold:
        status = least.at_most(hold.movement)
        reason = JudgementReason.SUSPECT if status == "incomplete" else None
        found = Judgement(status, reason, hold.movement, hold.load)
        remark = remark_on(found, test.peak, MOVEMENT, test.history)
    label = Text("Movement at the peak, at least")
    return LimitCheck(
        "elastic_movement", label, found, MOVEMENT, least.value, remark, is_least=True
    )


def _creep(test: StressingRecord, step: LoadStep, limits: FhwaLimits) -> Iterator[LimitCheck]:
    def check(
        key: str,
        label: Text,
        measure: Callable[[Hold], BoundedValue | None],
        most: float,
        until: float,
    ) -> LimitCheck:
        required = Requirement(step.load, until)
        below = BoundedValue.exact(most / ROUNDING**2)  # it must be less than its limit
        found = judge_creep(test.history, required, measure, below, from_start=True)
        remark = remark_on(found, required, MOVEMENT, test.history)
        return LimitCheck(key, label, found, MOVEMENT, most, remark, step.load)

    for key, label, start, end, most in (
        ("creep_1_to_10", Text("Creep from 1 to 10 min, less than"), 1, 10, limits.creep_1_to_10),
        ("creep_6_to_60", Text("Creep from 6 to 60 min, less than"), 6, 60, limits.creep_6_to_60),
    ):
        measure = partial(creep_between, start=start * _MINUTE, end=end * _MINUTE)
        yield check(key, label, measure, most, end * _MINUTE)
    label, measure = (
        Text("The rate of creep does not rise"),
        partial(creep_rate_rise, marks=_RATE_MARKS),
    )
    rate = check("creep_rate", label, measure, limits.resolution * ROUNDING**2, _RATE_MARKS[-1])
    yield replace(rate, judgement=replace(rate.judgement, measured=None), limit=math.nan)


def _lift_off(test: StressingRecord, limits: FhwaLimits) -> LimitCheck:
    off = BoundedValue.exact(abs(test.lift_off_load / test.lock_off_load - 1))
    found, remark = Judgement(off.at_most(BoundedValue.exact(limits.lift_off)), measured=off), None
    if test.lift_off_is_suspect:
        found, remark = (
            Judgement("incomplete", JudgementReason.SUSPECT, off),
            Text("the sensors are suspect"),
        )
    label = Text("Lift-off differs from lock-off by at most")
    return LimitCheck("lift_off", label, found, PERCENT, limits.lift_off, remark)
