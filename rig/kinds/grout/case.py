"""`georig predict` for a grout injection."""

import math
from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import model_validator

from analysis.arrays import Floats
from analysis.grout import paper
from daq.messages import Amount, Text
from daq.quantities import MOVEMENT, PERCENT, PRESSURE, TIME, Quantity
from daq.settings import Section, validate
from rig.core.findings import Axis, Figure, Findings, Table, Trace, Value
from rig.core.settings import KIND
from rig.kinds.grout.model import REGIMES, GroutModel
from rig.kinds.grout.specimen import (
    CYLINDER,
    GROUT,
    INJECTION,
    SOIL,
    CylinderSection,
    GroutSection,
    InjectionSection,
    SoilSection,
)


class GroutCase(Section):
    kind: Annotated[Literal["grout"], KIND]
    soil: Annotated[SoilSection, SOIL]
    cylinder: Annotated[CylinderSection, CYLINDER]
    grout: Annotated[GroutSection, GROUT]
    injection: Annotated[InjectionSection, INJECTION]

    def build(self) -> GroutModel:
        return GroutModel.of(self.soil, self.cylinder, self.grout, self.injection)

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.build()
        return self


def case_model(data: dict[str, Any]) -> tuple[type[GroutCase], dict[str, Any]]:
    return GroutCase, data


def predict(data: dict[str, Any], source: str, progress: Callable[[float], None]) -> Findings:
    case = validate(*case_model(data), source)
    return prediction(case.build(), case.injection)


def prediction(model: GroutModel, injection: InjectionSection) -> Findings:
    cavity, peak, steps = model.cavity, injection.peak, injection.programme
    ends = np.cumsum([step.duration for step in steps])
    starts, pressures = np.append(0.0, ends[:-1]), np.array([step.pressure for step in steps])
    within = np.linspace(0, 1, max(200 // len(steps), 8)) ** 2 * (1 - 1e-12)
    times = (starts[:, None] + (ends - starts)[:, None] * within).ravel()
    wall, degree = model.grout.after_steps(times, starts, np.diff(pressures, prepend=0.0))
    expansion, radius = float(cavity.expansion(peak)), float(cavity.plastic_radius(peak))
    in_field = float(model.field.expansion(peak))
    bore, regime = 2 * cavity.bore_radius, str(model.regime_name(peak))
    results = model.results() | {
        "wall_pressure_pa": wall[-1],
        "consolidation": degree[-1],
        "regime": regime,
        "plastic_radius_m": radius,
        "expansion_m": expansion,
        "effective_diameter_m": bore + 2 * expansion,
        "field_diameter_m": bore + 2 * in_field,
        "unconfined_expansion_m": in_field,
    }
    at_end, drained = Text("at the end of injection"), Text("in the cylinder, drained")
    in_the_field = Text("no equilibrium") if math.isnan(in_field) else Text("with no wall")
    values = [
        Value(Text("Regime"), REGIMES[regime]),
        Value(Text("Kleyner wall pressure"), Amount(wall[-1], PRESSURE), at_end),
        Value(Text("Consolidation"), Amount(degree[-1], PERCENT), at_end),
        Value(Text("Plastic radius"), Amount(radius, MOVEMENT), drained),
        Value(Text("Expansion"), Amount(expansion, MOVEMENT), drained),
        Value(Text("Effective diameter"), Amount(bore + 2 * expansion, MOVEMENT), drained),
        Value(
            Text("Diameter in the field"),
            Amount(bore + 2 * in_field, MOVEMENT),
            in_the_field,
        ),
        Value(Text("Unconfined expansion"), Amount(in_field, MOVEMENT), in_the_field),
        *model.values(),
    ]
    pressure_figure = Figure(
        "predicted_pressure",
        Text("Predicted pressure"),
        Axis(Text("Time"), TIME),
        Axis(Text("Pressure"), PRESSURE),
        [
            Trace(Text("Injection pressure"), times, np.repeat(pressures, len(within))),
            Trace(Text("Kleyner wall pressure"), times, wall, "predicted"),
        ],
    )
    printed, table = _papers_forms(model, injection)
    figures = [pressure_figure, _expansion_figure(model, peak)]
    warnings = [*model.limits(peak, peak).all, model.track_record]
    return Findings(results | {"paper": printed}, values, [table], figures, warnings)


def _papers_forms(model: GroutModel, injection: InjectionSection) -> tuple[dict[str, float], Table]:
    grout, peak = model.grout, injection.peak
    factor = grout.coefficient * injection.total_duration / grout.bore_radius**2
    constant = len(injection.programme) == 1
    share, degree = paper.one_term(grout.biot, factor if constant else math.nan)
    arguments = (model.soil, grout.bore_radius, peak)
    forms: list[tuple[str, Text, Floats | float, Quantity]] = [
        ("wall_pressure_pa", Text("Wall pressure, eq. 5 corrected"), share * peak, PRESSURE),
        ("consolidation", Text("Consolidation, one term"), degree, PERCENT),
        (
            "elastic_expansion_m",
            Text("Elastic expansion, eq. 6"),
            paper.elastic_expansion(*arguments),
            MOVEMENT,
        ),
        (
            "elastoplastic_expansion_m",
            Text("Elasto-plastic expansion, eq. 7"),
            paper.elastoplastic_expansion(*arguments),
            MOVEMENT,
        ),
    ]
    table = Table(
        Text("The paper's own forms, for comparison"),
        [(Text("Result"), None), (Text("Value"), None)],
        [(label, Amount(float(value), quantity)) for _, label, value, quantity in forms],
        Text(
            "Eq. 5 is for one constant pressure; eqs. 6 and 7 hold below the limit pressure only."
        ),
    )
    return {key: float(value) for key, _, value, _ in forms}, table


def _expansion_figure(model: GroutModel, peak: float) -> Figure:
    pressures = np.linspace(0, peak, 60)
    confined = model.cavity.expansion(pressures)
    free = model.field.expansion(pressures)
    # Unconfined ground soon expands so much more that the other curves could not be read.
    shown = free <= 3 * np.nanmax(confined)
    return Figure(
        "predicted_expansion",
        Text("Predicted expansion"),
        Axis(Text("Pressure"), PRESSURE),
        Axis(Text("Expansion"), MOVEMENT),
        [
            Trace(Text("In the cylinder"), pressures, confined),
            Trace(Text("Unconfined"), pressures[shown], free[shown], "predicted"),
        ],
    )
