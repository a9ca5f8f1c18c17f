"""Chooses the readings on which a limit is judged, and decides whether it passes.

Real steps miss the specified load, and movement, creep and set all grow with the load. So a limit
passes on the first hold at or above its load, and fails on a reading at or below its load.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from analysis.loadtest.bounded_value import BoundedValue, LimitStatus
from analysis.loadtest.history import CurvePoint, LoadHistory
from analysis.loadtest.hold import TIME_TOLERANCE, HoldState
from analysis.loadtest.tolerance import SLOW_SAG


class JudgementReason(Enum):
    # The limit was decided, but not by a hold at its load.
    HIGHER_LOAD = auto()
    LOWER_LOAD = auto()
    BEFORE_THE_END = auto()  # exceeded before the hold was over
    GAVE_WAY = auto()
    # The limit is incomplete.
    NO_SUCH_CYCLE = auto()
    NOT_REACHED = auto()
    IN_PROGRESS = auto()
    NOT_HELD = auto()
    END_NOT_READ = auto()
    SAGGED = auto()
    TOO_SHORT = auto()
    UNTIMED = auto()
    BETWEEN_STEPS = auto()
    TOO_FEW_READINGS = auto()
    NOT_UNLOADED = auto()
    STILL_REBOUNDING = auto()
    CONTRADICTED = auto()  # a lower load gave more than a higher one
    SUSPECT = auto()


@dataclass(frozen=True)
class Judgement:
    """The verdict on one limit, with its reason and the value that was measured."""

    status: LimitStatus
    reason: JudgementReason | None = None
    measured: BoundedValue | None = None  # for BETWEEN_STEPS, interpolated if that is possible
    load: float | None = None  # the load at which it was measured or failed, or to which it sagged
    limit: BoundedValue | None = None
    held_for: float | None = None  # for TOO_SHORT
    lower: "Evidence | None" = None  # for BETWEEN_STEPS
    higher: "Evidence | None" = None


@dataclass(frozen=True)
class Evidence:
    """A measured value, with the load under which it was measured and the limit that applies."""

    load: BoundedValue
    measured: BoundedValue
    limit: BoundedValue

    @property
    def status(self) -> LimitStatus:
        return self.measured.at_most(self.limit)


@dataclass(frozen=True)
class Requirement:
    """The load, hold time and cycle at which a limit applies."""

    load: float
    hold: float | None = None  # seconds
    cycle: int | None = None  # without one, it applies on first loading


def decide(
    history: LoadHistory,
    required: Requirement,
    upper: Evidence | None,
    lower: Evidence | None,
    *,
    undecided: JudgementReason = JudgementReason.TOO_FEW_READINGS,
    so_far: bool = True,
) -> Judgement:
    """Decides a limit from the readings on either side of its load.

    `upper` is from the first hold at or above the load, and `lower` from at or below it.
    `undecided` is the reason to give if a value at that very load straddles its limit. With
    `so_far`, `lower` is reported for a load that was not held.
    """
    load, tolerance = required.load, history.tolerance

    def by(evidence: Evidence, status: LimitStatus, reason: JudgementReason | None) -> Judgement:
        return Judgement(status, reason, evidence.measured, evidence.load.value, evidence.limit)

    exceeded = lower if lower and lower.status == "fail" else None
    is_higher = bool(upper and tolerance.exceeds(upper.load.high, load))
    if upper and upper.status == "pass":
        if exceeded:
            return by(exceeded, "incomplete", JudgementReason.CONTRADICTED)
        return by(
            upper,
            "pass",
            None if tolerance.same(upper.load.value, load) else JudgementReason.HIGHER_LOAD,
        )
    if upper and upper.status == "fail" and not is_higher:
        return by(upper, "fail", None)
    if exceeded:
        at_load = tolerance.reaches(exceeded.load.value, load)
        return by(
            exceeded,
            "fail",
            JudgementReason.BEFORE_THE_END if at_load else JudgementReason.LOWER_LOAD,
        )
    if upper and not is_higher:
        return by(upper, "incomplete", undecided)
    if not upper or (lower and tolerance.reaches(lower.load.value, load)):
        why = why_not_held(history, required)
        return replace(why, measured=lower.measured, limit=lower.limit) if lower and so_far else why
    if not lower:
        return Judgement("incomplete", JudgementReason.BETWEEN_STEPS, higher=upper)
    loads, figures = zip(*((e.load.value, e.measured.value) for e in (lower, upper)), strict=True)
    figure = BoundedValue.exact(float(np.interp(load, loads, figures)))
    return Judgement("incomplete", JudgementReason.BETWEEN_STEPS, figure, lower=lower, higher=upper)


def _in_cycle(history: LoadHistory, required: Requirement) -> Sequence[CurvePoint]:
    """The points of the required cycle, from the last reading of the cycle before it."""
    if not required.cycle:
        return history.points
    if required.cycle > len(history.cycles):
        return []
    *earlier, cycle = history.cycles[: required.cycle]
    return [*(each.points[-1] for each in earlier[-1:]), *cycle.points]


def first_loading_points(history: LoadHistory, required: Requirement) -> list[CurvePoint]:
    return history.first_loading(_in_cycle(history, required))


def first_held_point(history: LoadHistory, required: Requirement) -> CurvePoint | None:
    """The end of the first hold that kept at least the required load."""
    for point in first_loading_points(history, required):
        if point.is_held and point.hold.kept(required.load, history.tolerance, required.hold):
            return point
    return None


def points_before(
    history: LoadHistory, required: Requirement, held: CurvePoint | None
) -> Iterator[CurvePoint]:
    """The points before `held` at which the load had not yet gone beyond the required one."""
    for point in _in_cycle(history, required):
        if point is held:
            return
        if not history.tolerance.exceeds(point.load.high, required.load):
            yield point
        elif point.is_held or (1 - SLOW_SAG) * point.load.high > required.load:
            return


def why_not_held(history: LoadHistory, required: Requirement) -> Judgement:
    """The judgement for a required load that was not held, with the reason."""
    load, tolerance = required.load, history.tolerance
    if required.cycle and required.cycle > len(history.cycles):
        return Judgement("incomplete", JudgementReason.NO_SUCH_CYCLE)
    reached = [
        point
        for point in first_loading_points(history, required)
        if tolerance.reaches(_highest_load(point), load)
    ]
    holds = [point.hold for point in reached if point.is_held]
    if any(hold.state is HoldState.IN_PROGRESS for hold in holds):
        return Judgement("incomplete", JudgementReason.IN_PROGRESS, load=load)
    if not holds:
        return Judgement(
            "incomplete",
            JudgementReason.NOT_HELD if reached else JudgementReason.NOT_REACHED,
            load=load,
        )
    nearest = [hold for hold in holds if not tolerance.exceeds(hold.load, load)] or holds
    hold = max(nearest, key=lambda hold: hold.duration or 0.0)
    if hold.state is HoldState.END_NOT_READ:
        return Judgement("incomplete", JudgementReason.END_NOT_READ, load=load)
    if hold.time_below(load, tolerance) > TIME_TOLERANCE * (hold.duration or 0.0):
        return Judgement("incomplete", JudgementReason.SAGGED, load=hold.least_load)
    if not required.hold:
        return Judgement("incomplete", JudgementReason.NOT_HELD, load=load)
    reason = JudgementReason.TOO_SHORT if hold.duration else JudgementReason.UNTIMED
    return Judgement("incomplete", reason, load=load, held_for=hold.duration)


def _highest_load(point: CurvePoint) -> float:
    return point.hold.readings.load.largest().value if point.is_held else point.load.value


def judge_within_bounds(
    judge: Callable[[LoadHistory], Judgement], history: LoadHistory
) -> Judgement:
    """Judges a history, allowing for the bounds of its suspect readings.

    With suspect sensors, a verdict stands only if it is also reached without their bounds.
    """
    found = judge(history)
    if not history.is_suspect:
        return found
    believed = judge(history.as_read())
    if believed.status == "incomplete":
        return believed
    if believed.status == found.status:
        return found
    is_same_figure = found.measured and believed.measured and found.load == believed.load
    measured = found.measured if is_same_figure else believed.measured
    return Judgement("incomplete", JudgementReason.SUSPECT, measured, believed.load, believed.limit)


def fail_if_specimen_failed(history: LoadHistory, load: float, found: Judgement) -> Judgement:
    """Replaces the judgement with a failure if the specimen failed at or below `load`."""
    failure = history.failure
    if not failure or history.tolerance.exceeds(failure.load, load):
        return found
    if not failure.certain:
        is_failed = found.status == "fail"
        return (
            found
            if is_failed
            else replace(found, status="incomplete", reason=JudgementReason.SUSPECT)
        )
    # A passing value would look like a margin.
    measured = found.measured if found.status == "fail" else None
    return Judgement("fail", JudgementReason.GAVE_WAY, measured, failure.load, found.limit)
