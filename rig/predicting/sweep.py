"""Repeats a prediction over several values of one or two keys."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from daq.calibration.amounts import read_unit
from daq.errors import InputError
from daq.messages import Amount, Text
from daq.quantities import NUMBER, Quantity, plain
from daq.settings import with_overrides
from daq.units import split_amount
from rig.core.findings import Axis, Cell, Figure, Findings, Table, Trace, jsonable

MOST_VALUES, _USUAL_COUNT = 200, 9
_BARE = re.compile(r"[-+]?[\d.]+([eE][-+]?\d+)?")
_RANGE = re.compile(r"(.+?)\s*(?:\.\.|:)\s*(.+?)(?:\s*:\s*([0-9]{1,6}))?")

Predict = Callable[[dict[str, Any]], Findings]


@dataclass(frozen=True)
class _Column:
    label: Text
    quantity: Quantity | None
    cells: Sequence[Cell]


def sweep(
    data: Mapping[str, Any],
    written: Sequence[str],
    predict: Predict,
    progress: Callable[[float], None],
) -> Findings:
    """Runs the sweep. Each of `written` is KEY=A,B,C or KEY=FROM..TO[:COUNT].

    A second key gives a family of curves.
    """
    swept = dict(map(_parse_sweep, written))
    if not len(swept) == len(written) <= 2:
        raise InputError("--sweep: give one key, or two different ones")
    if (count := math.prod(map(len, swept.values()))) > MOST_VALUES:
        raise InputError(f"--sweep: that makes {count} cases, and the most is {MOST_VALUES}")
    cases = [dict(zip(swept, values, strict=True)) for values in product(*swept.values())]
    each = []
    for case in cases:
        changes = [f"{key}={value}" for key, value in case.items()]
        try:
            each.append(predict(with_overrides(data, changes)))
        except InputError as error:
            raise InputError(f"{error} (in the sweep, at {', '.join(changes)})") from None
        progress(len(each) / count)
    varying = _varying_columns(each)
    table = Table(
        Text("Sweep"),
        [
            *((_verbatim_text(key), None) for key in swept),
            *((c.label, c.quantity) for c in varying),
        ],
        [[*case.values(), *(c.cells[n] for c in varying)] for n, case in enumerate(cases)],
    )
    figures = [_figure(n, swept, c, c.quantity) for n, c in enumerate(varying) if c.quantity]
    warnings = list(dict.fromkeys(warning for findings in each for warning in findings.warnings))
    if all(jsonable(findings.results) == jsonable(each[0].results) for findings in each):
        warnings.append(Text("No result changes with {key}.", key=", ".join(swept)))
    results = [{"set": case, **found.results} for case, found in zip(cases, each, strict=True)]
    return Findings({"sweep": results}, tables=[table], figures=figures, warnings=warnings)


def _varying_columns(each: Sequence[Findings]) -> list[_Column]:
    found = [{value.label: value.value for value in findings.values} for findings in each]
    columns = []
    for label in dict.fromkeys(label for row in found for label in row):
        values = [row.get(label) for row in found]
        if len(set(map(str, values))) > 1:
            quantity = next((v.quantity for v in values if isinstance(v, Amount)), None)
            cells = [float(v.value) if isinstance(v, Amount) else v for v in values]
            columns.append(_Column(label, quantity, cells))
    return columns


def _figure(
    number: int, swept: Mapping[str, list[str]], column: _Column, quantity: Quantity
) -> Figure:
    (key, values), *second = swept.items()
    x, axis = _axis(_verbatim_text(key), values)
    y = [cell if isinstance(cell, float) else math.nan for cell in column.cells]
    labels = [_verbatim_text(f"{k} = {v}") for k, others in second for v in others] or [
        column.label
    ]
    traces = [Trace(label, x, y[n :: len(labels)], "measured") for n, label in enumerate(labels)]
    return Figure(f"sweep-{number}", column.label, axis, Axis(column.label, quantity), traces)


def _verbatim_text(words: str) -> Text:
    return Text("{words}", words=words)


def _parse_sweep(written: str) -> tuple[str, list[str]]:
    key, _, listed = (part.strip() for part in written.partition("="))
    try:
        if not key:
            raise InputError("the key is missing")
        return key, _parse_values(listed)
    except InputError as error:
        raise InputError(
            f'--sweep {written}: {error}; write KEY="1 m,2 m" or KEY="1..3 m:5"'
        ) from None


def _parse_values(listed: str) -> list[str]:
    listed = listed.strip("[]\"' ")
    if span := _RANGE.fullmatch(listed):
        (low, unit), (high, last_unit) = split_amount(span[1]), split_amount(span[2])
        if ":" in last_unit:
            raise InputError("a range ends in the count of its values, with no unit")
        if unit not in ("", last_unit) or not math.isfinite(high - low):
            raise InputError("a range needs two numbers in one unit")
        count = min(int(span[3] or _USUAL_COUNT), MOST_VALUES + 1)
        values = [f"{number:.10g} {last_unit}".strip() for number in np.linspace(low, high, count)]
    else:
        values = [value.strip("\"' ") for value in listed.split(";" if ";" in listed else ",")]
        unit = re.sub(r"^[-+\d.eE]*\d\.?\s*|^\D.*", "", values[-1])
        bare = [bool(_BARE.fullmatch(value)) for value in values[:-1]]
        if unit and ";" not in listed and any(bare) and not all(bare):
            raise InputError('a comma may be inside a number: put ";" between the values')
        values = [f"{v} {unit}".strip() if _BARE.fullmatch(v) else v for v in values]
    if not (2 <= len(values) <= MOST_VALUES and all(values)):
        raise InputError(f"needs from 2 to {MOST_VALUES} values")
    return values


def _axis(name: Text, values: list[str]) -> tuple[list[float], Axis]:
    """The swept values and their axis, in the first value's unit. Words are numbered instead."""
    try:
        amounts = [split_amount(value) for value in values]
    except InputError:
        return list(range(1, len(values) + 1)), Axis(name, NUMBER)
    first = amounts[0][1]
    return [n * read_unit(unit)[1] / read_unit(first)[1] for n, unit in amounts], Axis(
        name, plain(first)
    )
