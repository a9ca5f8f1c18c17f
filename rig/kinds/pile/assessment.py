"""Assesses a pile test's history: capacities, verdict and conclusion. Used for runs and tables."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from analysis.loadtest.history import LoadHistory
from analysis.loadtest.tolerance import DEFAULT_TOLERANCE
from analysis.pile.allowable import AllowableLoad
from analysis.pile.evaluation import Evaluation, evaluate
from daq.messages import Amount, Text
from daq.quantities import FORCE, MOVEMENT
from rig.core.findings import Findings, Trace, Value, with_sources
from rig.kinds.pile.direction import largest_label, movement_label, with_uplift_keys
from rig.kinds.pile.interpretation import interpret
from rig.kinds.pile.interpretation.allowable import allowed_load
from rig.kinds.pile.interpretation.labels import CODE_NAMES, method_name
from rig.kinds.pile.settings import PileSettings
from rig.loadtest.acceptance.checks import judge_limits, with_test_load_check
from rig.loadtest.acceptance.findings import acceptance_findings, limit_traces
from rig.loadtest.cycles import cycle_findings
from rig.loadtest.measurer import APPLIED_LOAD

_LIVE_REACH = 4.0  # times the settlement so far

_TENSION = Value(
    Text("Direction"),
    Text("tension"),
    Text(
        "The pull and the uplift are positive. A concrete pile cracks in tension, so its EA falls "
        "towards that of its steel, and the offset line depends on the EA that is given."
    ),
)


def assess(
    settings: PileSettings,
    history: LoadHistory,
    *,
    next_load: float | None = None,
    overlays: Sequence[Trace] = (),
) -> Findings:
    """Interprets a pile test. Its figures are load against settlement, then each criterion's."""
    asked, pile, tension = settings.interpretation, settings.geometry, settings.in_tension
    criteria = asked.chosen_criteria(pile)
    codes = list(CODE_NAMES) if asked.codes is None else asked.codes
    if history.is_imported:  # the programme of a live run says what was planned
        history = replace(history, test_load=history.test_load or settings.programme.test_load)
    evaluation = evaluate(history, pile, asked.stated_settlement, asked.fit_from)
    read = interpret(
        evaluation,
        forecast_at=_forecast_at(asked.forecast_at, history),
        next_load=next_load,
        extra_traces=overlays,
        criteria=criteria,
        codes=codes,
    )
    history = evaluation.history
    checks = with_test_load_check(
        judge_limits(settings.specification, history, movement_label(tension)), history
    )
    accepted = acceptance_findings(checks, history.under_way)
    cycles = cycle_findings(history, "settlement", largest_label(tension))
    left = next((cycle["set_m"] for cycle in reversed(cycles.results["cycles"])), math.nan)
    results = {**read.results, "permanent_set_m": left, **cycles.results, **accepted.results}
    results = {"direction": settings.direction, **results}

    answers = [value for value in read.values if value.part == "answer"]
    if not math.isnan(left):
        label = Text("Residual uplift") if tension else Text("Permanent set")
        answers.append(Value(label, Amount(left, MOVEMENT), part="answer"))
    others = [value for value in read.values if value.part != "answer"]
    measured = with_sources([*accepted.values, *answers, *others], APPLIED_LOAD, settings.movement)
    described = [*settings.pile.values(), *_load_values(settings, history), *[_TENSION] * tension]
    main, *constructions = read.figures
    main = replace(main, traces=[*main.traces, *limit_traces(checks, history.datum)])
    comment = _allowable_warnings(settings, evaluation, codes) if accepted.verdict == "pass" else ()
    return Findings(
        with_uplift_keys(results) if tension else results,
        [*measured, *described],
        [*accepted.tables, *cycles.tables, *read.tables],
        [main, *constructions],
        [*accepted.warnings, *comment, *read.warnings, *settings.pile.warnings()],
        accepted.verdict,
        [
            *_summary_sentences(results, tension),
            *_capacity_sentences(evaluation, criteria),
            *accepted.conclusion,
            *_allowable_sentences(evaluation, asked.codes or ()),
        ],
    )


def _forecast_at(asked: float | None, history: LoadHistory) -> float | None:
    """The settlement to forecast to.

    Early in a test it is limited, or the band would dwarf the curve.
    """
    if asked and history.under_way:
        return min(asked, _LIVE_REACH * history.readings.movement.largest().value) or None
    return asked


def _load_values(settings: PileSettings, history: LoadHistory) -> list[Value]:
    programme = settings.programme
    loads = {
        Text("Working load"): programme.working_load,
        Text("Design load"): programme.design_load,
        Text("Test load"): history.test_load or programme.test_load,
    }
    return [Value(name, Amount(q, FORCE), part="identity") for name, q in loads.items() if q]


def _summary_sentences(results: Mapping[str, Any], tension: bool) -> Iterator[Text]:
    if not results["max_load_n"] > 0:
        yield Text("No load was recorded on the pile.")
        return
    load, moved = (
        Amount(results["max_load_n"], FORCE),
        Amount(results["max_settlement_m"], MOVEMENT),
    )
    what = Text("The pile was loaded to {load} and settled {moved}.", load=load, moved=moved)
    if tension:
        what = Text("The pile was pulled to {load} and rose {moved}.", load=load, moved=moved)
    yield what
    if not math.isnan(left := results["permanent_set_m"]):
        yield Text("After unloading, {left} remained.", left=Amount(left, MOVEMENT))
    if plunge := results["plunge"]:
        load, held = Amount(plunge["load_n"], FORCE), Amount(plunge["held_load_n"], FORCE)
        yield (
            Text(
                "It pulled out at {load}; the last load that it held was {held}.",
                load=load,
                held=held,
            )
            if tension
            else Text(
                "It plunged at {load}; the last load that it held was {held}.", load=load, held=held
            )
        )


def _capacity_sentences(evaluation: Evaluation, criteria: Sequence[str]) -> Iterator[Text]:
    tension, found = evaluation.pile.tension, {key: evaluation.capacities[key] for key in criteria}
    if measured := {key: each.load for key, each in found.items() if each.status == "measured"}:
        least = min(measured, key=lambda key: measured[key] or 0.0)
        load: Amount | Text = Amount(float(measured[least] or 0.0), FORCE)
        if found[least].load_range:
            load = Text("at least {low}", low=load)
        method = method_name(least, tension)
        yield (
            Text(
                "Its uplift capacity is {load} by the lowest of the chosen criteria ({method}).",
                load=load,
                method=method,
            )
            if tension
            else Text(
                "Its capacity is {load} by the lowest of the chosen criteria ({method}).",
                load=load,
                method=method,
            )
        )
    elif any(each.reason == "suspect_readings" for each in found.values()):
        yield Text("No capacity can be given, because the sensors are suspect.")
    elif len(evaluation.curve) and not evaluation.plunge:
        yield Text("None of the chosen criteria shows failure up to that load.")


def _allowable_sentences(evaluation: Evaluation, codes: Sequence[str]) -> Iterator[Text]:
    """States the allowable load, by the first code that was asked for."""
    for code in codes[:1]:
        if isinstance(found := evaluation.allowable[code], AllowableLoad):
            name, load = CODE_NAMES[code], allowed_load(found)
            yield Text("The allowable load by {code} is {load}.", code=name, load=load)


def _allowable_warnings(
    settings: PileSettings, evaluation: Evaluation, codes: Sequence[str]
) -> Iterator[Text]:
    """Warns if the working load exceeds a code's allowable load, whatever the verdict."""
    working = settings.programme.working_load or settings.programme.design_load
    found = {code: evaluation.allowable[code] for code in codes}
    known = {code: each for code, each in found.items() if isinstance(each, AllowableLoad)}
    code = min(known, key=lambda c: (known[c].at_most, known[c].is_lower_bound), default=None)
    if working and code and DEFAULT_TOLERANCE.exceeds(working, known[code].at_most):
        yield Text(
            "The specified limits are met, but the working load of {working} is above the "
            "allowable load by {code}, which is no more than {allowable}. The designer should "
            "review it.",
            working=Amount(working, FORCE),
            code=CODE_NAMES[code],
            allowable=Amount(known[code].at_most, FORCE),
        )
