"""Judges a limit on movement, creep or set against a test's history.

Real steps miss the specified load, and each of these figures grows with the load. So a limit
passes on the first hold at or above its load, and fails on a reading at or below its load.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import takewhile

import numpy as np

from analysis.loadtest.estimate import Estimate, Status, greatest
from analysis.loadtest.history import Cycle, History, Point
from analysis.loadtest.hold import TIME_TOLERANCE, Hold, HoldState
from analysis.loadtest.tolerance import SLOW_SAG

# A limit, from the largest movement of the test so far.
Limit = Callable[[Estimate], Estimate]

_UNFINISHED = (HoldState.CUT_SHORT, HoldState.END_NOT_READ)


class Reason(Enum):
    # It was decided, but not by a hold at its load.
    HIGHER_LOAD = auto()
    LOWER_LOAD = auto()
    BEFORE_THE_END = auto()  # exceeded before the hold was over
    GAVE_WAY = auto()
    # It is incomplete.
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
    status: Status
    reason: Reason | None = None
    measured: Estimate | None = None  # for BETWEEN_STEPS, interpolated if that is possible
    load: float | None = None  # at which it was measured, or gave way, or to which it sagged
    limit: Estimate | None = None
    held_for: float | None = None  # for TOO_SHORT
    lower: "Evidence | None" = None  # for BETWEEN_STEPS
    higher: "Evidence | None" = None


@dataclass(frozen=True)
class Evidence:
    """A figure that was measured under some load."""

    load: Estimate
    measured: Estimate
    limit: Estimate

    @property
    def status(self) -> Status:
        return self.measured.at_most(self.limit)


@dataclass(frozen=True)
class Requirement:
    """Where and for how long a limit applies."""

    load: float
    hold: float | None = None  # seconds
    cycle: int | None = None  # without one, it applies on first loading


def judge_hold(history: History, required: Requirement) -> Judgement:
    """Whether the load was held at all, whatever moved."""

    def judge(history: History) -> Judgement:
        if held := first_held(history, required):
            return Judgement("pass", load=held.load.value)
        return _why_not_held(history, required)

    return _unless_gave_way(history, required.load, _over_the_range(judge, history))


def judge_movement(history: History, required: Requirement, limit: Limit) -> Judgement:
    """The total movement at the end of the hold."""

    def judge(history: History) -> Judgement:
        allowed = limit(history.readings.movement.largest())

        def evidence(point: Point) -> Evidence:
            # A load that sags at the end of a hold lets the specimen rebound.
            readings, moved = point.hold.readings, [point.movement]
            if point.is_held:
                at_load = history.tolerance.reaches(readings.load.value, required.load)
                moved += map(readings.movement.at, np.flatnonzero(at_load)[-1:])
            return Evidence(point.load, greatest(*moved), allowed)

        held = first_held(history, required)
        origin = Evidence(Estimate.exact(history.datum), Estimate.exact(0.0), allowed)
        below = [origin, *map(evidence, _on_the_way(history, required, held))]
        furthest = max(reversed(below), key=lambda each: each.measured.low)
        found = _decided(history, required, evidence(held) if held else None, furthest)
        found = replace(found, measured=None) if len(below) == 1 and not held else found
        return _with_latest(history, required.load, found)

    return _unless_gave_way(history, required.load, _over_the_range(judge, history))


def judge_creep(
    history: History,
    required: Requirement,
    measure: Callable[[Hold], Estimate | None],
    limit: Estimate,
    from_start: bool = False,
) -> Judgement:
    """`measure` is taken at the end of a hold; or `from_start`, within the required time."""
    load, tolerance, until = required.load, history.tolerance, required.hold if from_start else None

    def is_over(hold: Hold) -> bool:
        return hold.lasted(until) if until else hold.is_over(required.hold)

    def decides(hold: Hold) -> bool:
        """Creep under a load that sags is too small. A later hold is no stand-in for a lost one."""
        length = until or hold.duration or 0.0
        was_steady = hold.time_below(load, tolerance, length) <= TIME_TOLERANCE * length
        return was_steady and (is_over(hold) or hold.state is HoldState.END_NOT_READ)

    def evidence(point: Point | None) -> Evidence | None:
        measured = measure(point.hold) if point and is_over(point.hold) else None
        return Evidence(point.load, measured, limit) if point and measured else None

    def judge(history: History) -> Judgement:
        holds = [point for point in _loading(history, required) if point.is_held]
        held = next((point for point in holds if decides(point.hold)), None)
        if held and not evidence(held):
            return Judgement("incomplete", _why_no_creep(held.hold), load=held.load.value)
        earlier = [point for point in _on_the_way(history, required, held) if point in holds]
        lower = earlier[-1] if earlier else None
        found = _decided(history, required, evidence(held), None)
        if lower and _lower_hold_counts(history, load, lower, held, found, until):
            found = _decided(history, required, evidence(held), evidence(lower), so_far=False)
        if found.reason is Reason.IN_PROGRESS and lower and not until:
            return replace(found, measured=measure(lower.hold))
        return found

    found = _over_the_range(judge, history)
    return found if until else _unless_gave_way(history, load, found)


def _why_no_creep(hold: Hold) -> Reason:
    if hold.state is HoldState.END_NOT_READ:
        return Reason.END_NOT_READ
    return Reason.TOO_FEW_READINGS if hold.timed else Reason.UNTIMED


def _lower_hold_counts(
    history: History,
    load: float,
    lower: Point,
    held: Point | None,
    found: Judgement,
    until: float | None,
) -> bool:
    """Creep slows with time, so a lower load's can be more than that of a longer hold above it."""
    later = takewhile(
        lambda point: point is not held, history.points[history.points.index(lower) :]
    )
    if any(point.is_held and point.hold.readings.is_suspect for point in [*later, held or lower]):
        return False
    if not held:
        return not history.under_way
    if not history.tolerance.exceeds(held.load.high, load):
        return False
    return found.status != "pass" or lower.hold.lasted(until or held.hold.times[-1])


def judge_set(history: History, required: Requirement, limit: Limit) -> Judgement:
    """The set after the cycle that went to the required load."""

    def judge(history: History) -> Judgement:
        held, upper, lower = first_held(history, required), None, None
        peak, was_held = Estimate.exact(0.0), False
        for cycle in history.cycles:
            if required.cycle in (None, cycle.number):
                peak, was_held = greatest(peak, cycle.peak.load), was_held or held in cycle.points
                evidence = _set_of(history, cycle, peak, limit)
                if was_held and (upper := evidence):
                    break
                if not history.tolerance.exceeds(peak.high, required.load):
                    lower = evidence or lower
        found = _decided(history, required, upper, lower, undecided=Reason.STILL_REBOUNDING)
        if held and not upper and found.status == "incomplete":
            return Judgement("incomplete", Reason.NOT_UNLOADED)
        return found

    return _unless_gave_way(history, required.load, _over_the_range(judge, history))


def judge_final_set(history: History, required: Requirement, limit: Limit) -> Judgement:
    """The set after the required cycle, or else after the last unloading, whatever the load."""
    cycle = required.cycle

    def judge(history: History) -> Judgement:
        cycles = history.cycles[:cycle]
        if cycle and len(cycles) < cycle:
            return Judgement("incomplete", Reason.NO_SUCH_CYCLE)
        rest = _set_of(history, cycles[-1], cycles[-1].peak.load, limit) if cycles else None
        if not rest or (history.loads_again and not cycle):
            return Judgement("incomplete", Reason.NOT_UNLOADED)
        found = Judgement(rest.status, None, rest.measured, rest.load.value, rest.limit)
        if found.status != "pass":
            return (
                found if found.status == "fail" else replace(found, reason=Reason.STILL_REBOUNDING)
            )
        # A test that stopped short leaves a small set, which proves nothing.
        top = cycles[-1].peak if cycle else max(cycles, key=lambda c: c.peak.load.value).peak
        needed = None if cycle else history.test_load
        needed = needed or (top.load.value if top.hold.state is HoldState.CUT_SHORT else None)
        if needed and not first_held(history, peak := Requirement(needed, cycle=cycle)):
            why = _why_not_held(history, peak)
            return replace(why, measured=rest.measured, limit=rest.limit)
        return found

    return _over_the_range(judge, history)


def _with_latest(history: History, load: float, found: Judgement) -> Judgement:
    """Between two readings of a live test, the figure so far is that of the gauges now."""
    is_awaited = found.reason in (Reason.NOT_REACHED, Reason.IN_PROGRESS)
    if not (is_awaited and history.latest):
        return found
    now, moved = history.latest
    if history.tolerance.exceeds(max(now, history.peak), load):
        return found
    return replace(found, measured=greatest(Estimate.exact(moved), *filter(None, [found.measured])))


def _set_of(history: History, cycle: Cycle, peak: Estimate, limit: Limit) -> Evidence | None:
    rest = cycle.rest
    if not rest or rest.hold.state is HoldState.IN_PROGRESS:
        return None
    left = rest.movement
    if rest.hold.state in _UNFINISHED or not history.is_unloaded(rest.load.high):
        left = replace(left, low=-math.inf)  # it might have rebounded further
    largest = greatest(*(each.largest_movement for each in history.cycles[: cycle.number]))
    return Evidence(peak, left, limit(largest))


def _decided(
    history: History,
    required: Requirement,
    upper: Evidence | None,
    lower: Evidence | None,
    *,
    undecided: Reason = Reason.TOO_FEW_READINGS,
    so_far: bool = True,
) -> Judgement:
    """`upper` is from the first hold at or above the load, and `lower` from at or below it.

    `undecided` is why a figure at the very load can straddle its limit. With `so_far`, `lower` is
    shown for a load that was not held.
    """
    load, tolerance = required.load, history.tolerance

    def by(evidence: Evidence, status: Status, reason: Reason | None) -> Judgement:
        return Judgement(status, reason, evidence.measured, evidence.load.value, evidence.limit)

    exceeded = lower if lower and lower.status == "fail" else None
    is_higher = bool(upper and tolerance.exceeds(upper.load.high, load))
    if upper and upper.status == "pass":
        if exceeded:
            return by(exceeded, "incomplete", Reason.CONTRADICTED)
        return by(
            upper, "pass", None if tolerance.same(upper.load.value, load) else Reason.HIGHER_LOAD
        )
    if upper and upper.status == "fail" and not is_higher:
        return by(upper, "fail", None)
    if exceeded:
        at_load = tolerance.reaches(exceeded.load.value, load)
        return by(exceeded, "fail", Reason.BEFORE_THE_END if at_load else Reason.LOWER_LOAD)
    if upper and not is_higher:
        return by(upper, "incomplete", undecided)
    if not upper or (lower and tolerance.reaches(lower.load.value, load)):
        why = _why_not_held(history, required)
        return replace(why, measured=lower.measured, limit=lower.limit) if lower and so_far else why
    if not lower:
        return Judgement("incomplete", Reason.BETWEEN_STEPS, higher=upper)
    loads, figures = zip(*((e.load.value, e.measured.value) for e in (lower, upper)), strict=True)
    figure = Estimate.exact(float(np.interp(load, loads, figures)))
    return Judgement("incomplete", Reason.BETWEEN_STEPS, figure, lower=lower, higher=upper)


def _in_cycle(history: History, required: Requirement) -> Sequence[Point]:
    """A cycle begins from the last reading of the one before it."""
    if not required.cycle:
        return history.points
    if required.cycle > len(history.cycles):
        return []
    *earlier, cycle = history.cycles[: required.cycle]
    return [*(each.points[-1] for each in earlier[-1:]), *cycle.points]


def _loading(history: History, required: Requirement) -> list[Point]:
    return history.first_loading(_in_cycle(history, required))


def first_held(history: History, required: Requirement) -> Point | None:
    """The end of the first hold that kept at least the required load."""
    for point in _loading(history, required):
        if point.is_held and point.hold.kept(required.load, history.tolerance, required.hold):
            return point
    return None


def _on_the_way(history: History, required: Requirement, held: Point | None) -> Iterator[Point]:
    """The points before `held` at which the load had not yet gone beyond the required one."""
    for point in _in_cycle(history, required):
        if point is held:
            return
        if not history.tolerance.exceeds(point.load.high, required.load):
            yield point
        elif point.is_held or (1 - SLOW_SAG) * point.load.high > required.load:
            return


def _why_not_held(history: History, required: Requirement) -> Judgement:
    load, tolerance = required.load, history.tolerance
    if required.cycle and required.cycle > len(history.cycles):
        return Judgement("incomplete", Reason.NO_SUCH_CYCLE)
    reached = [
        point
        for point in _loading(history, required)
        if tolerance.reaches(_highest_load(point), load)
    ]
    holds = [point.hold for point in reached if point.is_held]
    if any(hold.state is HoldState.IN_PROGRESS for hold in holds):
        return Judgement("incomplete", Reason.IN_PROGRESS, load=load)
    if not holds:
        return Judgement(
            "incomplete", Reason.NOT_HELD if reached else Reason.NOT_REACHED, load=load
        )
    nearest = [hold for hold in holds if not tolerance.exceeds(hold.load, load)] or holds
    hold = max(nearest, key=lambda hold: hold.duration or 0.0)
    if hold.state is HoldState.END_NOT_READ:
        return Judgement("incomplete", Reason.END_NOT_READ, load=load)
    if hold.time_below(load, tolerance) > TIME_TOLERANCE * (hold.duration or 0.0):
        return Judgement("incomplete", Reason.SAGGED, load=hold.least_load)
    if not required.hold:
        return Judgement("incomplete", Reason.NOT_HELD, load=load)
    reason = Reason.TOO_SHORT if hold.duration else Reason.UNTIMED
    return Judgement("incomplete", reason, load=load, held_for=hold.duration)


def _highest_load(point: Point) -> float:
    return point.hold.readings.load.largest().value if point.is_held else point.load.value


def _over_the_range(judge: Callable[[History], Judgement], history: History) -> Judgement:
    """With suspect readings, it must come out the same as it does when they are believed."""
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
    return Judgement("incomplete", Reason.SUSPECT, measured, believed.load, believed.limit)


def _unless_gave_way(history: History, load: float, found: Judgement) -> Judgement:
    failure = history.failure
    if not failure or history.tolerance.exceeds(failure.load, load):
        return found
    if not failure.certain:
        is_failed = found.status == "fail"
        return found if is_failed else replace(found, status="incomplete", reason=Reason.SUSPECT)
    measured = found.measured if found.status == "fail" else None  # it would look like a margin
    return Judgement("fail", Reason.GAVE_WAY, measured, failure.load, found.limit)
