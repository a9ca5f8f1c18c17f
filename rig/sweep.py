"""Repeats a prediction over several values of one key."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from daq.calibration.amounts import read_unit
from daq.errors import InputError
from daq.quantities import NUMBER, plain
from daq.settings import with_overrides
from daq.units import split_amount
from rig.findings import Axis, Cell, Figure, Findings, Table, Trace
from rig.text import Amount, Text

MOST_VALUES, _USUAL_COUNT = 200, 9
_RANGE = re.compile(r"(.+?)\s*(?:\.\.|:)\s*(.+?)(?:\s*:\s*([0-9]{1,6}))?")

Predict = Callable[[dict[str, Any]], Findings]


def sweep(
    data: Mapping[str, Any], written: str, predict: Predict, progress: Callable[[float], None]
) -> Findings:
    """`written` is KEY=A,B,C or KEY=FROM..TO[:COUNT]. One unit at the end serves for all."""
    key, _, listed = (part.strip() for part in written.partition("="))
    try:
        values = _values(listed)
    except InputError as error:
        raise InputError(
            f'--sweep {written}: {error}; write KEY="1 m,2 m" or KEY="1..3 m:5"'
        ) from None
    each = []
    for value in values:
        each.append(predict(with_overrides(data, [f"{key}={value}"])))
        progress(len(each) / len(values))
    found = [{v.label: v.value for v in findings.values} for findings in each]
    varying = [label for label in found[0] if len({str(row.get(label)) for row in found}) > 1]
    quantities = {
        label: first.quantity for label in varying if isinstance(first := found[0][label], Amount)
    }

    def cell(row: Mapping[Text, Cell], label: Text) -> Cell:
        return (
            value.value
            if isinstance(value := row.get(label), Amount) and label in quantities
            else value
        )

    name = Text("{words}", words=key)
    rows = [
        [value, *(cell(row, label) for label in varying)]
        for value, row in zip(values, found, strict=True)
    ]
    table = Table(
        Text("Sweep"), [(name, None), *((label, quantities.get(label)) for label in varying)], rows
    )
    x, axis = _axis(name, values)
    figures = [
        Figure(
            f"sweep-{n}",
            label,
            axis,
            Axis(label, quantity),
            [Trace(label, x, _numbers(found, label), "measured")],
        )
        for n, (label, quantity) in enumerate(quantities.items())
    ]
    warnings = list(dict.fromkeys(warning for findings in each for warning in findings.warnings))
    warnings += [] if varying else [Text("No result changes with {key}.", key=key)]
    cases = [
        {"value": value, **findings.results} for value, findings in zip(values, each, strict=True)
    ]
    return Findings(
        {"key": key, "sweep": cases}, tables=[table], figures=figures, warnings=warnings
    )


def _values(listed: str) -> list[str]:
    listed = listed.strip("[]\"' ")
    if span := _RANGE.fullmatch(listed):
        (low, unit), (high, last_unit) = split_amount(span[1]), split_amount(span[2])
        if unit not in ("", last_unit) or not math.isfinite(high - low):
            raise InputError("a range needs two numbers in one unit")
        count = min(int(span[3] or _USUAL_COUNT), MOST_VALUES + 1)
        values = [f"{number:.10g} {last_unit}".strip() for number in np.linspace(low, high, count)]
    else:
        values = [value.strip("\"' ") for value in listed.split(";" if ";" in listed else ",")]
        unit = re.sub(r"^[-+\d.eE]*\d\.?\s*|^\D.*", "", values[-1])
        values = [
            f"{v} {unit}".strip() if re.fullmatch(r"[-+]?[\d.]+(e-?\d+)?", v) else v for v in values
        ]
    if not (2 <= len(values) <= MOST_VALUES and all(values)):
        raise InputError(f"needs from 2 to {MOST_VALUES} values")
    return values


def _axis(name: Text, values: list[str]) -> tuple[list[float], Axis]:
    """In the unit that the first value is written in; by place, where the values are words."""
    try:
        amounts = [split_amount(value) for value in values]
    except InputError:
        return list(range(1, len(values) + 1)), Axis(name, NUMBER)
    first = amounts[0][1]
    return [n * read_unit(unit)[1] / read_unit(first)[1] for n, unit in amounts], Axis(
        name, plain(first)
    )


def _numbers(found: list[dict[Text, Any]], label: Text) -> list[float]:
    return [row[label].value if isinstance(row.get(label), Amount) else math.nan for row in found]
