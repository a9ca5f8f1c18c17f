"""Explains why a limit is incomplete, or which load decided it."""

import math

from analysis.loadtest.history import LoadHistory
from analysis.loadtest.judgement import Judgement, JudgementReason, Requirement
from daq.messages import Amount, Text
from daq.quantities import FORCE, MINUTES, Quantity


def remark_on(
    found: Judgement, required: Requirement, quantity: Quantity, history: LoadHistory
) -> Text | None:
    load, wanted = Amount(found.load or 0.0, FORCE), Amount(required.load, FORCE)
    if found.reason is JudgementReason.BETWEEN_STEPS:
        return _between_steps(found, quantity)
    if found.reason is JudgementReason.SUSPECT:
        return _suspect(found, quantity)
    if history.under_way and found.reason is JudgementReason.NOT_REACHED:
        return Text("so far; {load} is not yet reached", load=load)
    if history.under_way and found.reason is JudgementReason.NOT_UNLOADED:
        return Text("after the unloading")
    if history.under_way and found.reason is JudgementReason.NO_SUCH_CYCLE:
        return Text("cycle {cycle} has not begun", cycle=required.cycle or 0)
    remarks = {
        JudgementReason.HIGHER_LOAD: Text("met at the next higher hold, {load}", load=load),
        JudgementReason.LOWER_LOAD: Text("already exceeded at the lower load of {load}", load=load),
        JudgementReason.BEFORE_THE_END: Text("over the limit before the load had been held"),
        JudgementReason.GAVE_WAY: Text("it gave way at {load}", load=load),
        JudgementReason.NO_SUCH_CYCLE: Text(
            "the test has no cycle {cycle}", cycle=required.cycle or 0
        ),
        JudgementReason.NOT_REACHED: Text("{load} was not reached", load=load),
        JudgementReason.IN_PROGRESS: Text("so far; the hold is going on"),
        JudgementReason.NOT_HELD: Text("{load} was not held for its time", load=load),
        JudgementReason.END_NOT_READ: Text("the end of the hold at {load} was not read", load=load),
        JudgementReason.SAGGED: Text(
            "{wanted} was not held: it sagged to {load}", wanted=wanted, load=load
        ),
        JudgementReason.TOO_SHORT: Text(
            "held for {lasted} of the {asked} asked for",
            lasted=Amount(found.held_for or 0.0, MINUTES),
            asked=Amount(required.hold or 0.0, MINUTES),
        ),
        JudgementReason.UNTIMED: Text("the readings do not show how long the load was held"),
        JudgementReason.TOO_FEW_READINGS: Text("the hold has too few timed readings"),
        JudgementReason.NOT_UNLOADED: Text("it was not unloaded"),
        JudgementReason.STILL_REBOUNDING: Text("the hold without load is not over"),
        JudgementReason.CONTRADICTED: Text(
            "over the limit at {load} but within it later, so the readings disagree", load=load
        ),
    }
    return remarks[found.reason] if found.reason else None


def _between_steps(found: Judgement, quantity: Quantity) -> Text:
    lower, higher = (
        each
        and Text(
            "{measured} at {load}",
            measured=Amount(each.measured.value, quantity),
            load=Amount(each.load.value, FORCE),
        )
        for each in (found.lower, found.higher)
    )
    if not (lower and found.measured):
        return Text("no hold at this load; the next higher gave {higher}", higher=higher or "")
    return Text(
        "no hold at this load; {figure} is interpolated between {lower} and {higher}",
        figure=Amount(found.measured.value, quantity),
        lower=lower,
        higher=higher or "",
    )


def _suspect(found: Judgement, quantity: Quantity) -> Text:
    measured = found.measured
    if not measured or not 0 < measured.high - measured.low < math.inf:
        return Text("the sensors are suspect")
    low, high = Amount(measured.low, quantity), Amount(measured.high, quantity)
    return Text("the sensors are suspect: it may be from {low} to {high}", low=low, high=high)
