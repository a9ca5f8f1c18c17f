"""Judges a limit on movement, creep or set against a test's history."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import takewhile

import numpy as np

from analysis.loadtest.bounded_value import BoundedValue, greatest
from analysis.loadtest.history import CurvePoint, Cycle, LoadHistory
from analysis.loadtest.hold import TIME_TOLERANCE, Hold, HoldState
from analysis.loadtest.judgement import (
    Evidence,
    Judgement,
    JudgementReason,
    Requirement,
    decide,
    fail_if_specimen_failed,
    first_held_point,
    first_loading_points,
    judge_within_bounds,
    points_before,
    why_not_held,
)

# Computes a limit, which may depend on the test's largest movement so far.
Limit = Callable[[BoundedValue], BoundedValue]

_UNFINISHED = (HoldState.CUT_SHORT, HoldState.END_NOT_READ)


def judge_hold(history: LoadHistory, required: Requirement) -> Judgement:
    """Judges whether the load was held, regardless of movement."""

    def judge(history: LoadHistory) -> Judgement:
        if held := first_held_point(history, required):
            return Judgement("pass", load=held.load.value)
        return why_not_held(history, required)

    return fail_if_specimen_failed(history, required.load, judge_within_bounds(judge, history))


def judge_movement(history: LoadHistory, required: Requirement, limit: Limit) -> Judgement:
    """Judges the total movement at the end of the hold."""

    def judge(history: LoadHistory) -> Judgement:
        allowed = limit(history.readings.movement.largest())

        def evidence(point: CurvePoint) -> Evidence:
            # A load that sags at the end of a hold lets the specimen rebound.
            readings, moved = point.hold.readings, [point.movement]
            if point.is_held:
                at_load = history.tolerance.reaches(readings.load.value, required.load)
                moved += map(readings.movement.at, np.flatnonzero(at_load)[-1:])
            return Evidence(point.load, greatest(*moved), allowed)

        held = first_held_point(history, required)
        origin = Evidence(BoundedValue.exact(history.datum), BoundedValue.exact(0.0), allowed)
        below = [origin, *map(evidence, points_before(history, required, held))]
        furthest = max(reversed(below), key=lambda each: each.measured.low)
        found = decide(history, required, evidence(held) if held else None, furthest)
        found = replace(found, measured=None) if len(below) == 1 and not held else found
        return _with_latest(history, required.load, found)

    return fail_if_specimen_failed(history, required.load, judge_within_bounds(judge, history))


def judge_creep(
    history: LoadHistory,
    required: Requirement,
    measure: Callable[[Hold], BoundedValue | None],
    limit: BoundedValue,
    from_start: bool = False,
) -> Judgement:
    """Judges creep at the end of a hold or, with `from_start`, within the required time."""
    load, tolerance, until = required.load, history.tolerance, required.hold if from_start else None

    def is_over(hold: Hold) -> bool:
        return hold.lasted(until) if until else hold.is_over(required.hold)

    def decides(hold: Hold) -> bool:
        """Whether this hold can decide. A sagging load would understate the creep."""
        length = until or hold.duration or 0.0
        was_steady = hold.time_below(load, tolerance, length) <= TIME_TOLERANCE * length
        return was_steady and (is_over(hold) or hold.state is HoldState.END_NOT_READ)

    def evidence(point: CurvePoint | None) -> Evidence | None:
        measured = measure(point.hold) if point and is_over(point.hold) else None
        return Evidence(point.load, measured, limit) if point and measured else None

    def judge(history: LoadHistory) -> Judgement:
        holds = [point for point in first_loading_points(history, required) if point.is_held]
        held = next((point for point in holds if decides(point.hold)), None)
        if held and not evidence(held):
            return Judgement("incomplete", _why_no_creep(held.hold), load=held.load.value)
        earlier = [point for point in points_before(history, required, held) if point in holds]
        lower = earlier[-1] if earlier else None
        found = decide(history, required, evidence(held), None)
        if lower and _lower_hold_counts(history, load, lower, held, found, until):
            found = decide(history, required, evidence(held), evidence(lower), so_far=False)
        if found.reason is JudgementReason.IN_PROGRESS and lower and not until:
            return replace(found, measured=measure(lower.hold))
        return found

    found = judge_within_bounds(judge, history)
    return found if until else fail_if_specimen_failed(history, load, found)


def _why_no_creep(hold: Hold) -> JudgementReason:
    if hold.state is HoldState.END_NOT_READ:
        return JudgementReason.END_NOT_READ
    return JudgementReason.TOO_FEW_READINGS if hold.timed else JudgementReason.UNTIMED


def _lower_hold_counts(
    history: LoadHistory,
    load: float,
    lower: CurvePoint,
    held: CurvePoint | None,
    found: Judgement,
    until: float | None,
) -> bool:
    """Whether a lower load's creep may fail the limit.

    A longer hold at a higher load can show less.
    """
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


def judge_set(history: LoadHistory, required: Requirement, limit: Limit) -> Judgement:
    """Judges the permanent set after the cycle that reached the required load."""

    def judge(history: LoadHistory) -> Judgement:
        held, upper, lower = first_held_point(history, required), None, None
        peak, was_held = BoundedValue.exact(0.0), False
        for cycle in history.cycles:
            if required.cycle in (None, cycle.number):
                peak, was_held = greatest(peak, cycle.peak.load), was_held or held in cycle.points
                evidence = _set_of(history, cycle, peak, limit)
                if was_held and (upper := evidence):
                    break
                if not history.tolerance.exceeds(peak.high, required.load):
                    lower = evidence or lower
        found = decide(history, required, upper, lower, undecided=JudgementReason.STILL_REBOUNDING)
        if held and not upper and found.status == "incomplete":
            return Judgement("incomplete", JudgementReason.NOT_UNLOADED)
        return found

    return fail_if_specimen_failed(history, required.load, judge_within_bounds(judge, history))


def judge_final_set(history: LoadHistory, required: Requirement, limit: Limit) -> Judgement:
    """Judges the permanent set after the required cycle, or else after the last unloading."""
    cycle = required.cycle

    def judge(history: LoadHistory) -> Judgement:
        cycles = history.cycles[:cycle]
        if cycle and len(cycles) < cycle:
            return Judgement("incomplete", JudgementReason.NO_SUCH_CYCLE)
        rest = _set_of(history, cycles[-1], cycles[-1].peak.load, limit) if cycles else None
        if not rest or (history.loads_again and not cycle):
            return Judgement("incomplete", JudgementReason.NOT_UNLOADED)
        found = Judgement(rest.status, None, rest.measured, rest.load.value, rest.limit)
        if found.status != "pass":
            return (
                found
                if found.status == "fail"
                else replace(found, reason=JudgementReason.STILL_REBOUNDING)
            )
        # A test that stopped short leaves a small set, which proves nothing.
        top = cycles[-1].peak if cycle else max(cycles, key=lambda c: c.peak.load.value).peak
        needed = None if cycle else history.test_load
        needed = needed or (top.load.value if top.hold.state is HoldState.CUT_SHORT else None)
        if needed and not first_held_point(history, peak := Requirement(needed, cycle=cycle)):
            why = why_not_held(history, peak)
            return replace(why, measured=rest.measured, limit=rest.limit)
        return found

    return judge_within_bounds(judge, history)


def _with_latest(history: LoadHistory, load: float, found: Judgement) -> Judgement:
    """While a live test awaits a reading, reports the gauges' present value."""
    is_awaited = found.reason in (JudgementReason.NOT_REACHED, JudgementReason.IN_PROGRESS)
    if not (is_awaited and history.latest):
        return found
    now, moved = history.latest
    if history.tolerance.exceeds(max(now, history.peak), load):
        return found
    return replace(
        found, measured=greatest(BoundedValue.exact(moved), *filter(None, [found.measured]))
    )


def _set_of(
    history: LoadHistory, cycle: Cycle, peak: BoundedValue, limit: Limit
) -> Evidence | None:
    rest = cycle.rest
    if not rest or rest.hold.state is HoldState.IN_PROGRESS:
        return None
    left = rest.movement
    if rest.hold.state in _UNFINISHED or not history.is_unloaded(rest.load.high):
        left = replace(left, low=-math.inf)  # it might have rebounded further
    largest = greatest(*(each.largest_movement for each in history.cycles[: cycle.number]))
    return Evidence(peak, left, limit(largest))
