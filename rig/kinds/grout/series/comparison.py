"""Compares a series of grout tests: selects them, groups them, and fits the soil modulus."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from analysis.grout.modulus import ModulusFit, fit_modulus
from daq.messages import Amount, Text, joined
from daq.quantities import STRESS
from rig.contract.series import AnalysedTest
from rig.core.findings import SIMULATED, Findings, Value
from rig.kinds.grout.measurements import BULB
from rig.kinds.grout.series.bulb_test import BulbTest
from rig.kinds.grout.series.cases import SeriesCase, group_into_cases
from rig.kinds.grout.series.figures import series_figures
from rig.kinds.grout.series.scale_factors import SCALE_FACTOR, ScaleFactors
from rig.kinds.grout.series.selection import select
from rig.kinds.grout.series.tables import SPECIMEN_COLUMNS, Record, series_tables

_OUTLIER = 2.0  # the factor between one test's modulus and the median


def compare(runs: Sequence[AnalysedTest], options: Mapping[str, str]) -> Findings:
    scale = ScaleFactors.parse(options.get(SCALE_FACTOR.key, ""))
    chosen = select(runs)
    cases = group_into_cases(chosen.used)
    numbers = [case.number for case in cases for _ in case.tests]
    tests = [test for case in cases for test in case.tests]
    fit = fit_modulus([test.measured for test in tests])
    case_records = [_case_record(case, scale) for case in cases]
    test_records = [
        {**_test_record(test, scale), "case": number, "modulus_pa": own, "left_out_error": error}
        for test, number, own, error in zip(
            tests, numbers, fit.each, fit.left_out_errors, strict=True
        )
    ]
    results = {
        "modulus_pa": fit.modulus,
        "cases": case_records,
        "tests": test_records,
        "left_out": [{"run": run, "reason": str(why)} for run, why in chosen.left_out],
    }
    modulus, count = Amount(fit.modulus, STRESS), int(np.isfinite(fit.each).sum())
    conclusion = Text(
        "The measured bulbs call for a soil modulus of {modulus} (tests: {count}).",
        modulus=modulus,
        count=count,
    )
    no_fit = Text("No test can be used, so no modulus is fitted.")
    warnings = [
        *([SIMULATED] if any(test.run.simulated for test in tests) else []),
        *chosen.warnings,
        *([*_fit_warnings(tests, fit), *scale.warnings(tests)] if tests else []),
        *([] if count else [no_fit]),
    ]
    return Findings(
        results,
        [
            Value(
                Text("Fitted soil modulus"), modulus, Text("a fit to these tests, not a prediction")
            ),
            Value(Text("Tests used"), Text("{used} of {all}", used=len(tests), all=len(runs))),
        ],
        series_tables(case_records, test_records, chosen.left_out, _diameter_note(tests, scale)),
        series_figures(cases, scale, fit.modulus),
        warnings,
        conclusion=[conclusion] if count else [],
    )


def _case_record(case: SeriesCase, scale: ScaleFactors) -> Record:
    bore, factor = case.apparatus.bore, scale.of(case.tests[0])
    return {
        "case": case.number,
        "bore_m": bore,
        "pressure_pa": case.pressure,
        "duration_s": case.duration,
        "water_cement": case.apparatus.water_cement,
        "steps": len(case.apparatus.steps),
        "n": len(case.tests),
        "expansion_m": case.expansion,
        "expansion_sd_m": case.expansion_sd,
        "bulb_diameter_m": case.mean(BULB),
        "scale_factor": factor,
        "field_diameter_m": bore + 2 * case.expansion / factor,
        "predicted_expansion_m": case.mean("expansion_m"),
        "predicted_share": case.mean("expansion_m") / case.expansion,
        **{key: case.mean(key) for key in SPECIMEN_COLUMNS},
        "runs": [test.run.name for test in case.tests],
    }


def _test_record(test: BulbTest, scale: ScaleFactors) -> Record:
    measured = test.measured
    return {
        "run": test.run.name,
        "bore_diameter_m": test.bore,
        "pressure_pa": test.pressure,
        "soil_pressure_pa": measured.pressure,
        "duration_s": test.duration,
        "bulb_diameter_m": test.result(BULB),
        "field_diameter_m": test.bore + 2 * measured.expansion / scale.of(test),
        "expansion_m": measured.expansion,
        "predicted_expansion_m": test.result("expansion_m"),
        **{key: test.result(key) for key in SPECIMEN_COLUMNS},
    }


def _diameter_note(tests: Sequence[BulbTest], scale: ScaleFactors) -> Text:
    own = [scale.own(test.bore) is not None for test in tests]
    source = Text("The scale factor is the elastic one.")
    if all(own):
        source = Text("The scale factor is the user's own.")
    elif any(own):
        source = Text("The scale factor is the user's own where one was given, or else elastic.")
    model = Text("The model uses the stated modulus, and allows for the injection time.")
    return joined([source, model, *dict.fromkeys(test.model.track_record for test in tests)], " ")


def _fit_warnings(tests: Sequence[BulbTest], fit: ModulusFit) -> Iterator[Text]:
    known = fit.each[np.isfinite(fit.each)]
    for test, modulus in zip(tests, fit.each, strict=True):
        if math.isnan(modulus):
            yield Text(
                "No modulus gives the bulb of {run}, so the fit omits it. Compaction alone may "
                "give more than was measured.",
                run=test.run.name,
            )
        elif len(known) > 2 and abs(math.log(modulus / np.median(known))) > math.log(_OUTLIER):
            yield Text(
                "{run} calls for a modulus far from the others'. Check its bulb, or exclude it.",
                run=test.run.name,
            )
    if len({replace(test.model.soil, modulus=0, horizontal_stress=0) for test in tests}) > 1:
        yield Text("The tests' soils differ, but one modulus is fitted to them all.")
