"""The characteristic resistance of a group of tested piles, by Eurocode 7."""

from collections.abc import Mapping, Sequence
from typing import Any

from analysis.pile.characteristic import characteristic_resistance
from daq.messages import Amount, Text
from daq.quantities import FORCE, NUMBER
from rig.contract.series import AnalysedTest
from rig.core.findings import Cell, Findings, Table, Value

_ULTIMATES = {
    "plunge": Text("the pile plunged"),
    "tenth_of_diameter": Text("at a settlement of a tenth of the diameter"),
    "pull_out": Text("the pile pulled out"),
    "tension_offset": Text("at the offset limit for tension"),
    "largest_load": Text("the largest load held, which did not fail the pile"),
}


def characteristic_findings(tests: Sequence[AnalysedTest]) -> Findings:
    ultimates = {test.name: test.findings.results["ultimate"] for test in tests}
    known = {name: each for name, each in ultimates.items() if each["status"] != "not_applicable"}
    warnings = [
        Text("{run} gives no resistance, and is left out of the characteristic value.", run=name)
        for name in ultimates
        if name not in known
    ]
    if not known:
        return Findings(warnings=warnings)
    found = characteristic_resistance([each["load_n"] for each in known.values()])
    value, count = Amount(found.value, FORCE), len(known)
    sentence = Text(
        "The characteristic resistance by Eurocode 7 is {value} (piles tested: {count}).",
        value=value,
        count=count,
    )
    measured = [each["load_n"] for each in known.values() if each["status"] == "measured"]
    a_failure_decides = found.least in measured and found.value == found.least / found.xi_least
    stated: Amount | Text = value
    if len(measured) < count and not a_failure_decides:
        stated = Text("at least {low}", low=value)
        sentence = Text(
            "The characteristic resistance by Eurocode 7 is at least {value} (piles tested: "
            "{count}). It may be more, since not every pile was brought to failure.",
            value=value,
            count=count,
        )
    if len({str(test.findings.results["pile"]) for test in tests if test.name in known}) > 1:
        warnings.append(
            Text(
                "These piles differ in size or stiffness. A characteristic value is for like piles."
            )
        )
    rows: list[list[Cell]] = [
        [name, _resistance(each), _ULTIMATES[each["method"]]] for name, each in known.items()
    ]
    columns = [(Text("Specimen"), None), (Text("Resistance"), NUMBER), (Text("Remark"), None)]
    values = [
        _factored_value(
            Text("Mean resistance over ξ1"), found.mean, found.xi_mean, len(measured) == count
        ),
        _factored_value(
            Text("Least resistance over ξ2"), found.least, found.xi_least, found.least in measured
        ),
        Value(Text("Characteristic resistance"), stated, Text("the lesser of the two")),
    ]
    remark = Text("ξ is from EN 1997-1, table A.9. A national annex may give other values.")
    table = Table(Text("Measured resistances"), columns, rows, remark)
    return Findings({}, values, [table], warnings=warnings, conclusion=[sentence])


def _resistance(ultimate: Mapping[str, Any]) -> Amount | Text:
    load = Amount(ultimate["load_n"], FORCE)
    return load if ultimate["status"] == "measured" else Text("at least {low}", low=load)


def _factored_value(label: Text, load: float, factor: float, is_measured: bool) -> Value:
    sum_ = Text("{load} / {factor}", load=Amount(load, FORCE), factor=Amount(factor, NUMBER))
    result = Amount(load / factor, FORCE)
    return Value(label, result if is_measured else Text("at least {low}", low=result), sum_)
