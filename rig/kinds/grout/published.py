"""Checks our grout results against Kim et al.'s paper and a reference solution."""

from collections.abc import Callable, Iterator

import numpy as np

from analysis.grout import paper
from analysis.grout.kleyner import Consolidation, roots
from analysis.grout.modulus import MeasuredExpansion, fit_modulus
from daq.quantities import MOVEMENT, NUMBER, PERCENT, PRESSURE
from daq.settings import validate
from rig.contract.examples import load_kind_example
from rig.contract.verification import VerificationRow
from rig.kinds.grout.case import GroutCase
from rig.kinds.grout.model import GroutModel
from rig.kinds.grout.specimen import KG_CM2

_TIME_FACTORS = (0.01, 0.1, 0.5, 2)
_SERIES = {
    0.33: ([0.962161, 0.875009, 0.678703, 0.272445], [0.006434, 0.060593, 0.263849, 0.704485]),
    5: ([0.602207, 0.255748, 0.047695, 0.000126], [0.071193, 0.402603, 0.879545, 0.999683]),
}
# Bore (mm), pressure (kg/cm²), measured and reference expansion (mm), and leave-one-out error.
_TABLE_4 = [
    (115, 4, 6.0, 1.377, -0.15),
    (115, 6, 7.8, 2.144, 0.08),
    (115, 8, 11.4, 2.913, -0.02),
    (90, 8, 11.5, 3.206, 0.10),
]
# Pressure (kg/cm²) and the diameter in the field (mm).
_LARGE_STRAIN = {1.5: 118.8, 2: 123.1, 3: 142.7, 3.5: 166.0, 4: 222.7}
# Cc and the yield stress (kg/cm²), and the expansions of the four tests (mm).
_COMPRESSION = {(0.042, 1): [4.62, 7.90, 10.3, 11.7], (0.083, 2): [2.23, 5.92, 10.2, 10.7]}


def comparisons(progress: Callable[[float], None]) -> list[VerificationRow]:
    return [*_reference_case(), *_large_strain(), *_series(), *_printed(), *_table_4()]


def _model(bore: float = 115, *changes: str) -> GroutModel:
    data = load_kind_example(__file__, "grout", f"cylinder.bore_diameter={bore} mm", *changes)
    return validate(GroutCase, data, "").build()


def _reference_case() -> Iterator[VerificationRow]:
    model, pressure = _model(), 4 * KG_CM2
    wall, degree = model.grout.after_steps(300.0)
    for what, reference, ours, quantity in [
        ("Critical pressure", 17856, model.soil.critical_pressure, PRESSURE),
        ("Limit pressure", 487110, model.soil.limit_pressure, PRESSURE),
        ("B", 0.32914, model.grout.biot, NUMBER),
        ("Wall pressure at 300 s", 22986, float(wall) * pressure, PRESSURE),
        ("Consolidation at 300 s", 0.93645, float(degree), NUMBER),
        ("Plastic radius", 0.15902, float(model.cavity.plastic_radius(pressure)), MOVEMENT),
        ("Expansion", 1.3769e-3, float(model.cavity.expansion(pressure)), MOVEMENT),
    ]:
        yield VerificationRow(
            "Grout: reference solution of test 1", what, reference, ours, quantity, 1e-4
        )


def _large_strain() -> Iterator[VerificationRow]:
    table, field = "Grout: reference values at large strains", _model().field
    for pressure, diameter in _LARGE_STRAIN.items():
        ours = 2 * (field.bore_radius + float(field.expansion(pressure * KG_CM2)))
        what = f"Diameter in the field at {pressure} kg/cm²"
        yield VerificationRow(table, what, diameter / 1e3, ours, MOVEMENT, 5e-4)
    limit = field.limit_pressure
    yield VerificationRow(table, "Limit of equilibrium", 4.51 * KG_CM2, limit, PRESSURE, 0.002)
    for (index, stress), expansions in _COMPRESSION.items():
        line = f'compression_index={index},yield_stress="{stress} kg/cm2",void_ratio=0.556'
        for row, (bore, pressure, *_) in enumerate(_TABLE_4):
            cavity = _model(bore, f"soil.oedometer={{{line}}}").cavity
            what, ours = f"Test {row + 1}, Cc = {index}", float(cavity.expansion(pressure * KG_CM2))
            yield VerificationRow(table, what, expansions[row] / 1e3, ours, MOVEMENT, 0.005)


def _series() -> Iterator[VerificationRow]:
    table = "Grout: reference values of the Kleyner series"
    for biot, expected in _SERIES.items():
        found = Consolidation(biot, 1.0, 1.0).after_steps(_TIME_FACTORS)
        for name, references, ours in zip(("u/p0", "U"), expected, found, strict=True):
            for factor, reference, value in zip(_TIME_FACTORS, references, ours, strict=True):
                what = f"{name}, B = {biot}, T = {factor}"
                yield VerificationRow(table, what, reference, value, NUMBER, 6e-7 / reference)


def _printed() -> Iterator[VerificationRow]:
    table, model = "Grout: the paper's own forms", _model()
    printed, yielding = paper.critical_pressure(model.soil), model.soil.critical_pressure
    why = "eq. 1 does not follow from Mohr-Coulomb"
    yield VerificationRow(
        table, "Critical pressure by eq. 1", 0.110 * KG_CM2, printed, PRESSURE, 0.005
    )
    yield VerificationRow(
        table, "Eq. 1 against first yield", printed, yielding, PRESSURE, 0.05, why
    )
    for biot in (1, 5):
        exact, rough = roots(biot).item(0) ** 2, paper.first_root_squared(biot)
        why = "the paper's is an approximation"
        yield VerificationRow(
            table, f"First root squared, B = {biot}", rough, exact, NUMBER, 0.05, why
        )
    arguments = (model.soil, model.grout.bore_radius, 4 * KG_CM2)
    for what, reference, form in (
        ("Eq. 6", 0.89e-3, paper.elastic_expansion),
        ("Eq. 7", 0.43, paper.elastoplastic_expansion),
    ):
        ours = form(*arguments)
        yield VerificationRow(table, f"{what} at 4 kg/cm²", reference, ours, MOVEMENT, 0.012)
        yield VerificationRow(
            table, f"{what} against the measurement", 6e-3, ours, MOVEMENT, 0.2, source="published"
        )
    for bore, factor in ((90, 0.892), (115, 0.837)):
        ours, why = _model(bore).cavity.scale_factor, "the paper's is from a 3-D analysis"
        yield VerificationRow(
            table, f"Scale factor, {bore} mm bore", factor, ours, NUMBER, 0.02, why, "published"
        )


def _table_4() -> Iterator[VerificationRow]:
    bores, pressures, measured, references, errors = np.array(_TABLE_4).T
    tests = [
        MeasuredExpansion(_model(bore).cavity, pressure * KG_CM2, expansion / 1e3)
        for bore, pressure, expansion in zip(bores, pressures, measured, strict=True)
    ]
    ours, fit = [test.predicted(350 * KG_CM2) for test in tests], fit_modulus(tests)
    table, why = "Grout: the paper's Table 4", "compaction and the lids' bending are left out"
    for row in range(4):
        test, error = f"Test {row + 1}", errors[row]
        yield VerificationRow(
            table, f"{test}, reference", references[row] / 1e3, ours[row], MOVEMENT, 5e-4
        )
        yield VerificationRow(
            table,
            f"{test}, measured",
            measured[row] / 1e3,
            ours[row],
            MOVEMENT,
            0.2,
            why,
            "published",
        )
        what, left_out = f"{test}, leave-one-out error", fit.left_out_errors[row]
        yield VerificationRow(table, what, error, left_out, PERCENT, 0.005 / abs(error))
    yield VerificationRow(
        table, "Fitted modulus", 91 * KG_CM2, fit.modulus, PRESSURE, 0.01, "a fit, drained"
    )
