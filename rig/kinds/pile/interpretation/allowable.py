"""The safe or allowable load by each code, with its arithmetic, and the ultimate resistance."""

from collections.abc import Sequence
from typing import Any

from analysis.pile.allowable import AllowableLoad, AllowableTerm
from analysis.pile.capacity import NoCapacityReason
from analysis.pile.evaluation import Evaluation
from daq.messages import NO_VALUE, Amount, Text
from daq.quantities import FORCE, MOVEMENT, NUMBER
from rig.core.findings import Cell, Findings, Table, unverified
from rig.kinds.pile.interpretation.labels import CODE_NAMES, METHODS, REASONS, at_movement

_UNVERIFIED = {
    "is-2911": Text("the allowable load, in particular for piles over 600 mm"),
    "jgj-106": Text("the ultimate load, in particular for piles from 800 mm"),
    "korea": Text("the criteria for the yield load and the ultimate load"),
    "ibc": Text("the factor of safety of 2"),
}
_UNVERIFIED_UPLIFT = {
    "is-2911": Text("all of its rules for tension"),
    "jgj-106": Text("all of its rules for tension"),
    "ibc": Text("the criteria for the ultimate load"),
}


def allowable_findings(evaluation: Evaluation, shown: Sequence[str]) -> Findings:
    found, tension = evaluation.allowable, evaluation.pile.tension
    results = {
        "allowable": {code: _result(allowable, tension) for code, allowable in found.items()},
        "ultimate": _ultimate(evaluation.ultimate, tension),
    }
    title = Text("Allowable uplift load") if tension else Text("Allowable load")
    columns = [(Text("Code"), None), (title, NUMBER), (Text("Arithmetic"), None)]
    rows = [row for code in shown for row in _rows(code, found[code], tension)]
    doubted = _UNVERIFIED_UPLIFT if tension else _UNVERIFIED
    applied = [code for code in shown if isinstance(found[code], AllowableLoad)]
    values = [unverified(CODE_NAMES[code], doubted[code]) for code in applied]
    is_loaded = len(evaluation.curve) and rows
    return Findings(results, values, [Table(title, columns, rows)] if is_loaded else [])


def allowed_load(allowable: AllowableLoad) -> Amount | Text:
    load = Amount(allowable.governing.value, FORCE)
    return Text("at least {low}", low=load) if allowable.is_lower_bound else load


def _ultimate(found: AllowableLoad | NoCapacityReason, tension: bool) -> dict[str, Any]:
    if isinstance(found, NoCapacityReason):
        return {"load_n": None, "status": "not_applicable", "method": "largest_load"}
    term = found.governing
    method = term.criterion or "largest_load"
    if term.source == "before_plunge":
        method = "pull_out" if tension else "plunge"
    return {"load_n": term.value, "status": _status(found), "method": method}


def _status(found: AllowableLoad) -> str:
    return "lower_bound" if found.is_lower_bound else "measured"


def _result(found: AllowableLoad | NoCapacityReason, tension: bool) -> dict[str, Any]:
    if isinstance(found, NoCapacityReason):
        return {"load_n": None, "status": "not_applicable", "reason": found.value, "arithmetic": []}
    return {
        "load_n": found.governing.value,
        "status": _status(found),
        "reason": NoCapacityReason.suspect_readings.value if found.suspect else None,
        "arithmetic": [str(_arithmetic(term, tension)) for term in dict.fromkeys(found.terms)],
        **({"transient_load_n": found.transient.value} if found.transient else {}),
    }


def _rows(code: str, found: AllowableLoad | NoCapacityReason, tension: bool) -> list[list[Cell]]:
    """The table rows for one code: the governing term, and then the others."""
    if isinstance(found, NoCapacityReason):
        return [[CODE_NAMES[code], NO_VALUE, REASONS[found]]]
    least = found.governing
    lines = [
        Text("another limit: {term}", term=_arithmetic(term, tension))
        for term in dict.fromkeys(found.terms)
        if term != least
    ]
    if found.transient:
        lines.append(
            Text("for wind or earthquake: {term}", term=_arithmetic(found.transient, tension))
        )
    if found.suspect:
        lines.append(Text("the sensors are suspect, so this is for the worst that they allow"))
    rows: list[list[Cell]] = [[None, None, line] for line in (_arithmetic(least, tension), *lines)]
    rows[0][:2] = CODE_NAMES[code], allowed_load(found)
    return rows


def _arithmetic(term: AllowableTerm, tension: bool) -> Text:
    product = Text(
        "{share} × {load} ({source}) = {value}",
        share=str(term.share),
        load=Amount(term.load, FORCE),
        source=_source(term, tension),
        value=Amount(term.value, FORCE),
    )
    return product if term.reached else Text("at least {low}", low=product)


def _source(term: AllowableTerm, tension: bool) -> Text:
    """Where the term's load comes from."""
    before = {
        "before_plunge": Text("held before it pulled out")
        if tension
        else Text("held before the plunge"),
        "before_drop": Text("before the steep rise") if tension else Text("before the steep drop"),
        "before_unstable": Text("before the step that did not become stable"),
    }
    if term.source in before:
        return before[term.source]
    if term.reached:
        return at_movement(term.settlement, tension) if term.settlement else METHODS[term.criterion]
    if term.criterion:
        return Text("{method}, if the next step were to fail", method=METHODS[term.criterion])
    why = Text("no failure was reached")
    if term.settlement:
        why = Text("{load} was not reached", load=Amount(term.settlement, MOVEMENT))
    return Text("the largest load held; {why}", why=why)
