"""A series of tests: their measured bulbs, and the soil modulus that those call for."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.grout.modulus import MeasuredExpansion, fit_modulus
from daq.errors import InputError
from daq.messages import Amount, Text
from daq.quantities import MOVEMENT, PERCENT, PRESSURE, STRESS
from rig.contract.series import AnalysedTest, SeriesAnalysis
from rig.core.findings import SIMULATED, Axis, Cell, Figure, Findings, Table, Trace, Value
from rig.kinds.grout.measurements import BULB
from rig.kinds.grout.model import Model
from rig.kinds.grout.settings import GroutSettings


@dataclass(frozen=True)
class _Test:
    name: str
    model: Model
    pressure: float
    bulb: float
    simulated: bool
    checksum: str

    @property
    def expansion(self) -> float:
        return self.bulb / 2 - self.model.cavity.bore_radius

    @property
    def in_the_field(self) -> float:
        return 2 * (self.model.cavity.bore_radius + self.expansion / self.model.cavity.scale_factor)


def compare(runs: Sequence[AnalysedTest]) -> Findings:
    found = {run.name: _test(run) for run in runs}
    # A run and its imported export are one test.
    tests = list({(test.checksum, test.bulb): test for test in found.values() if test}.values())
    if not tests:
        raise InputError(
            Text(
                "none of these runs is a grout test with its soil and a bulb diameter; add one "
                "with georig annotate RUN --bulb-diameter"
            )
        )
    predicted = [float(test.model.cavity.expansion(test.pressure)) for test in tests]
    fit = fit_modulus([MeasuredExpansion(t.model.cavity, t.pressure, t.expansion) for t in tests])
    rows: list[tuple[Cell, ...]] = [
        (
            t.name,
            2 * t.model.cavity.bore_radius,
            t.pressure,
            t.bulb,
            t.in_the_field,
            t.expansion,
            *rest,
        )
        for t, *rest in zip(tests, predicted, fit.each, fit.left_out_errors, strict=True)
    ]
    columns = {
        "run": (Text("Run"), None),
        "bore_diameter_m": (Text("Bore"), MOVEMENT),
        "pressure_pa": (Text("Pressure"), PRESSURE),
        "bulb_diameter_m": (Text("Bulb"), MOVEMENT),
        "field_diameter_m": (Text("In the field"), MOVEMENT),
        "expansion_m": (Text("Expansion"), MOVEMENT),
        "predicted_expansion_m": (Text("Predicted"), MOVEMENT),
        "modulus_pa": (Text("Modulus alone"), STRESS),
        "left_out_error": (Text("Leave-one-out error"), PERCENT),
    }
    remark = Text("a fit to these tests, not a prediction")
    left_out = [name for name, test in found.items() if not test]
    warnings = [SIMULATED] * any(test.simulated for test in tests) + [
        Text("{run} is left out: it has no bulb diameter or soil.", run=run) for run in left_out
    ]
    return Findings(
        {
            "modulus_pa": fit.modulus,
            "tests": [dict(zip(columns, row, strict=True)) for row in rows],
        },
        [Value(Text("Fitted soil modulus"), Amount(fit.modulus, STRESS), remark)],
        [Table(Text("Tests"), list(columns.values()), rows)],
        [_figure(tests, fit.modulus)],
        warnings,
        conclusion=[
            Text(
                "The measured bulbs call for a soil modulus of {modulus} (tests: {count}).",
                modulus=Amount(fit.modulus, STRESS),
                count=len(tests),
            )
        ],
    )


def project_summary(runs: Sequence[AnalysedTest]) -> Findings:
    """The series without its warning of simulated data, since a report marks every page."""
    try:
        found = compare(runs)
    except InputError:
        return Findings(warnings=[Text("No test has a measured bulb, so no modulus is fitted.")])
    return replace(found, warnings=[warning for warning in found.warnings if warning != SIMULATED])


def _test(run: AnalysedTest) -> _Test | None:
    if not (isinstance(run.settings, GroutSettings) and (model := run.settings.build())):
        return None
    results = run.findings.results
    pressure = float(np.fmin(results["set_pressure_pa"], results["peak_pressure_pa"]))
    if math.isnan(results[BULB]) or not model.cavity.expansion(pressure) > 0:
        return None
    return _Test(run.name, model, pressure, results[BULB], run.simulated, run.checksum)


def _figure(tests: Sequence[_Test], modulus: float) -> Figure:
    at = [test.pressure for test in tests]
    traces = [
        Trace(Text("Measured"), at, [test.bulb for test in tests], "points"),
        Trace(Text("With the scale factor"), at, [test.in_the_field for test in tests], "points"),
    ]
    pressures = np.linspace(0, 1.1 * max(at), 40)
    for cavity in {test.model.cavity.bore_radius: test.model.cavity for test in tests}.values():
        stated, bore = cavity.expansion(pressures), Amount(2 * cavity.bore_radius, MOVEMENT)
        softer = replace(cavity, soil=replace(cavity.soil, modulus=modulus))
        fitted = 2 * (cavity.bore_radius + softer.expansion(pressures) / cavity.scale_factor)
        traces += [
            Trace(
                Text("Predicted, {bore} bore", bore=bore),
                pressures,
                2 * (cavity.bore_radius + stated / cavity.scale_factor),
                "predicted",
            ),
            Trace(Text("Fitted, {bore} bore", bore=bore), pressures, fitted),
        ]
    x, y = Axis(Text("Injection pressure"), PRESSURE), Axis(Text("Effective diameter"), MOVEMENT)
    return Figure("series", Text("Effective diameter against pressure"), x, y, traces)


SERIES = SeriesAnalysis(
    Text("Grout series"),
    compare,
    required_measurements=[BULB],
    when_empty=Text("No test of this project has a bulb diameter yet."),
)
