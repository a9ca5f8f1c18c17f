"""Judges each limit of a specification against the test's history."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import dropwhile

from analysis.loadtest import limits
from analysis.loadtest.bounded_value import BoundedValue
from analysis.loadtest.creep import final_creep_rate
from analysis.loadtest.history import LoadHistory
from analysis.loadtest.judgement import Judgement, JudgementReason, Requirement, first_held_point
from daq.messages import Amount, Text
from daq.quantities import FORCE, MOVEMENT, Quantity
from rig.core.findings import Verdict
from rig.loadtest.acceptance.remarks import remark_on
from rig.loadtest.acceptance.specification import AcceptanceEntry, Specification


@dataclass(frozen=True)
class LimitCheck:
    """One acceptance limit, and the result of judging it."""

    key: str
    label: Text
    judgement: Judgement
    quantity: Quantity = MOVEMENT
    limit: float = math.nan
    remark: Text | None = None  # why it is incomplete, or which load decided it
    load: float | None = None
    cycle: int | None = None
    written: str = ""  # the limit's formula, if it had to be computed
    is_least: bool = False  # the limit is a minimum
    later: Text | None = None  # a remark, if it passed on first loading but not in a later cycle

    @property
    def status(self) -> Verdict:
        return self.judgement.status

    @property
    def measured(self) -> float:
        return self.judgement.measured.value if self.judgement.measured else math.nan

    @property
    def is_interpolated(self) -> bool:
        return self.judgement.reason is JudgementReason.BETWEEN_STEPS and bool(
            self.judgement.measured
        )

    @property
    def margin(self) -> float:
        if self.is_interpolated:
            return math.nan
        return self.measured - self.limit if self.is_least else self.limit - self.measured


def verdict_of(checks: Sequence[LimitCheck]) -> Verdict | None:
    statuses = {check.status for check in checks}
    order: list[Verdict] = ["fail", "incomplete", "pass"]
    return next((status for status in order if status in statuses), None)


def judge_limits(
    specification: Specification, history: LoadHistory, movement: Text
) -> list[LimitCheck]:
    """Judges every limit. `movement` is the kind's label for the movement, such as Settlement."""
    return [
        check
        for entry in specification.entries
        for check in _checks_of(entry, specification, history, movement)
    ]


def with_test_load_check(checks: Sequence[LimitCheck], history: LoadHistory) -> list[LimitCheck]:
    """Adds an incomplete check if every limit passed but the test load was not held."""
    if not history.test_load or verdict_of(checks) != "pass":
        return list(checks)
    required = Requirement(history.test_load)
    if (found := limits.judge_hold(history, required)).status == "pass":
        return list(checks)
    label = Text("The test load of {load} is held", load=Amount(required.load, FORCE))
    remark = remark_on(found, required, FORCE, history)
    found = replace(found, status="incomplete")
    return [
        *checks,
        LimitCheck("test_load", label, found, FORCE, remark=remark, load=required.load),
    ]


def _checks_of(
    entry: AcceptanceEntry, specification: Specification, history: LoadHistory, movement: Text
) -> Iterator[LimitCheck]:
    load = specification.load(entry.load) if entry.load else None
    under = load or max(history.test_load or 0.0, history.peak)
    at, required = Amount(under, FORCE), Requirement(under, entry.hold, entry.cycle)

    def limit_of(written: str) -> limits.Limit:
        def limit(largest: BoundedValue) -> BoundedValue:
            ends = largest.value, largest.low, largest.high
            return BoundedValue(
                *(specification.movement(written, under - history.datum, e) for e in ends)
            )

        return limit

    def check(
        key: str,
        label: Text,
        judged: Callable[[Requirement], Judgement],
        limit: limits.Limit,
        quantity: Quantity = MOVEMENT,
        written: str = "",
    ) -> LimitCheck:
        found = judged(required)
        allowed = (found.limit or limit(history.readings.movement.largest())).value
        if entry.cycle:
            label = Text("{what}, in cycle {cycle}", what=label, cycle=entry.cycle)
        remark = remark_on(found, required, quantity, history)
        made = LimitCheck(key, label, found, quantity, allowed, remark, load, entry.cycle)
        later = (
            _later_cycle_remark(made, judged, required, history)
            if load and not entry.cycle
            else None
        )
        return replace(made, written="" if _is_plain_amount(written) else written, later=later)

    if load and (written := entry.movement_limit):
        limit, label = limit_of(written), Text("{what} at {load}", what=movement, load=at)
        judged = partial(limits.judge_movement, history, limit=limit)
        yield check("settlement", label, judged, limit, written=written)
    if load and entry.max_creep_rate:
        most, quantity = entry.creep_limit
        label = Text("Creep rate at {load}", load=at)
        if per_log_cycle := quantity == MOVEMENT:
            label = Text("Creep per log cycle at {load}", load=at)
        measure = partial(final_creep_rate, over=entry.over, per_log_cycle=per_log_cycle)
        judged = partial(
            limits.judge_creep, history, measure=measure, limit=BoundedValue.exact(most)
        )
        yield check("creep_rate", label, judged, lambda _: BoundedValue.exact(most), quantity)
    if written := entry.max_residual:
        limit = limit_of(written)
        label = Text("Set after unloading from {load}", load=at)
        judged = partial(limits.judge_set, history, limit=limit)
        if not load:
            label = Text("Set after unloading")
            judged = partial(limits.judge_final_set, history, limit=limit)
        yield check("residual", label, judged, limit, written=written)


def _later_cycle_remark(
    check: LimitCheck,
    judged: Callable[[Requirement], Judgement],
    required: Requirement,
    history: LoadHistory,
) -> Text | None:
    if check.status != "pass":
        return None
    held = first_held_point(history, required)
    for cycle in list(dropwhile(lambda cycle: held not in cycle.points, history.cycles))[1:]:
        found = judged(replace(required, hold=None, cycle=cycle.number))
        if found.status == "fail" and found.measured and found.limit:
            return Text(
                "{what} met its limit on first loading, but cycle {cycle} gave {measured} against "
                "the limit of {limit}.",
                what=check.label,
                cycle=cycle.number,
                measured=Amount(found.measured.value, check.quantity),
                limit=Amount(found.limit.value, check.quantity),
            )
    return None


def _is_plain_amount(written: str) -> bool:
    return not written or (
        len(written.split()) <= 2 and written[0].isdigit() and written[-1] in "mn"
    )
