"""A grout series' three figures: ring tension, wall pressure, and diameter against pressure."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from analysis.arrays import Floats
from daq.messages import Amount, Argument, Text, joined
from daq.quantities import MINUTES, MOVEMENT, PRESSURE, TENSION, TIME
from rig.core.findings import Axis, Figure, Trace, TraceStyle
from rig.kinds.grout.series.cases import SeriesCase, is_same_duration
from rig.kinds.grout.series.scale_factors import ScaleFactors

_CASES_A_FIGURE = 4
_EDGES = np.linspace(0, 1, 121) ** 2  # of the time bins, which are short where the rise is
_LONG_INJECTION = 1800.0  # s

Curve = tuple[str, Text, TraceStyle]  # a series, its name in the legend, and its style
_TENSIONS: tuple[Curve, Curve] = (
    ("inner_tension", Text("inner ring"), "line"),
    ("outer_tension", Text("outer ring"), "line"),
)
_WALL_PRESSURES: tuple[Curve, Curve] = (
    ("inner_pressure", Text("measured"), "line"),
    ("wall_pressure", Text("Kleyner model"), "predicted"),
)


def series_figures(
    cases: Sequence[SeriesCase], scale: ScaleFactors, modulus: float
) -> list[Figure]:
    tension = Axis(Text("Hoop tension"), TENSION, from_zero=True)
    pressure = Axis(Text("Wall pressure"), PRESSURE, from_zero=True)
    figures = [
        _diameter_figure(cases, scale, modulus),
        *_against_time("tension", Text("Ring tension against time"), tension, _TENSIONS, cases),
        *_against_time(
            "wall", Text("Wall pressure against time"), pressure, _WALL_PRESSURES, cases
        ),
    ]
    return [figure for figure in figures if figure.has_points]


def _against_time(
    key: str, title: Text, y: Axis, curves: Sequence[Curve], cases: Sequence[SeriesCase]
) -> Iterator[Figure]:
    """Plots each case's mean against time, on several figures if one would be crowded."""
    for first in range(0, len(cases), _CASES_A_FIGURE):
        some = cases[first : first + _CASES_A_FIGURE]
        traces = []
        for place, (name, what, style) in enumerate(curves):
            for case in some:
                times, means = _mean_curve(case, name)
                label = joined([case.label, what], ", ")
                if np.isfinite(means).any():
                    trace = Trace(label, times, means, style, group=case.label, is_open=place > 0)
                    traces.append(trace)
        is_long = max(case.duration for case in some) > _LONG_INJECTION
        x = Axis(Text("Injection time"), MINUTES if is_long else TIME, from_zero=True)
        figure = Figure(key, title, x, y, traces)
        if len(cases) > _CASES_A_FIGURE:
            span = Text("cases {first} to {last}", first=some[0].number, last=some[-1].number)
            which = span if len(some) > 1 else some[0].label
            figure = replace(figure, key=f"{key}_{first + 1}", title=joined([title, which], ", "))
        yield figure


def _mean_curve(case: SeriesCase, name: str) -> tuple[Floats, Floats]:
    """The mean curve of the tests that have the series. A gap in one is a gap in the mean."""
    edges = min(test.duration for test in case.tests) * _EDGES
    each = [means for test in case.tests if np.isfinite(means := test.means(name, edges)).any()]
    return (edges[:-1] + edges[1:]) / 2, np.mean(each or [edges[1:] * np.nan], axis=0)


def _diameter_figure(cases: Sequence[SeriesCase], scale: ScaleFactors, modulus: float) -> Figure:
    families = _families(cases)
    measured, scaled = [], []
    lines: list[Trace] = []
    for family in families:
        name, bore = _family_name(family[0], cases), family[0].apparatus.bore
        pressures, factor = [case.pressure for case in family], scale.of(family[0].tests[0])
        widening = 2 * np.array([case.expansion for case in family])
        errors = 2 * np.array([case.expansion_sd for case in family])
        label = joined([name, Text("measured")], ", ")
        measured.append(
            Trace(label, pressures, bore + widening, "points", group=name, errors=errors)
        )
        label = joined([name, Text("with the scale factor")], ", ")
        in_field = {"y": bore + widening / factor, "errors": errors / factor}
        scaled.append(replace(measured[-1], label=label, is_open=True, **in_field))
        lines += _model_lines(family, 1.1 * max(case.pressure for case in cases), modulus)
    x = Axis(Text("Injection pressure"), PRESSURE, from_zero=True)
    title, y = (
        Text("Effective diameter against pressure"),
        Axis(Text("Effective diameter"), MOVEMENT),
    )
    return Figure("series", title, x, y, [*measured, *scaled, *lines])


def _model_lines(family: Sequence[SeriesCase], highest: float, modulus: float) -> Iterator[Trace]:
    """The model's diameter against pressure, for injections as long as this family's."""
    tests = [test for case in family for test in case.tests]
    drained = np.mean([test.measured.pressure / test.pressure for test in tests])
    cavity, pressures = tests[0].model.cavity, np.linspace(0, highest, 40)
    stated = tests[0].bore + 2 * cavity.expansion(drained * pressures)
    yield Trace(Text("Model in the cylinder, stated modulus"), pressures, stated, "predicted")
    if math.isfinite(modulus):
        fitted = tests[0].bore + 2 * cavity.with_modulus(modulus).expansion(drained * pressures)
        yield Trace(Text("Model in the cylinder, fitted modulus"), pressures, fitted, "limit")


def _families(cases: Sequence[SeriesCase]) -> list[list[SeriesCase]]:
    """Groups the cases that differ only in their pressure."""
    families: list[list[SeriesCase]] = []
    for case in cases:
        alike = [
            family
            for family in families
            if family[0].apparatus == case.apparatus
            and is_same_duration(family[0].duration, case.duration)
        ]
        if alike:
            alike[0].append(case)
        else:
            families.append([case])
    return families


def _family_name(case: SeriesCase, cases: Sequence[SeriesCase]) -> Text:
    """Names a family of cases by its bore, and whatever else distinguishes it from the others."""
    own, others = case.apparatus, [each.apparatus for each in cases]
    parts: list[Argument] = [Text("{bore} bore", bore=Amount(own.bore, MOVEMENT))]
    if any(other.cylinder != own.cylinder for other in others):
        parts.append(Text("{size} cylinder", size=Amount(own.cylinder, MOVEMENT)))
    if any(other.water_cement != own.water_cement for other in others):
        parts.append(f"w/c {own.water_cement:g}")
    if len(own.steps) > 1:
        parts.append(Text("{count} steps", count=len(own.steps)))
    if not all(is_same_duration(other.duration, case.duration) for other in cases):
        parts.append(Amount(round(case.duration), TIME))
    return joined(parts, ", ")
