"""The design of a single nail, and which limit governs each part of it."""

import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from analysis.arrays import Floats
from daq.messages import Amount, Text
from daq.quantities import FORCE, LENGTH, MOVEMENT, PRESSURE, Quantity
from daq.settings import Section
from rig.core.findings import Axis, Figure, Findings, Trace, Value
from rig.core.settings import KIND
from rig.kinds.nail.design.settings import (
    FACING,
    NAIL,
    SAFETY_FACTOR,
    SOIL,
    FacingSection,
    NailSoilSection,
    PlacedNail,
)

_LIMITS = {
    "soil_bond": Text("governed by the bond of grout and soil"),
    "bar_bond": Text("governed by the bond of bar and grout"),
    "bar_yield": Text("by the bond; but the bar's yield governs"),
    "punching": Text("governed by punching"),
}


class NailCase(Section):
    kind: Annotated[Literal["nail"], KIND]
    safety_factor: Annotated[float, SAFETY_FACTOR] = Field(ge=1, le=10)
    soil: Annotated[NailSoilSection, SOIL]
    nail: Annotated[PlacedNail, NAIL]
    facing: Annotated[FacingSection, FACING]


def nail_findings(
    soil: NailSoilSection, nail: PlacedNail, safety_factor: float, facing: FacingSection | None
) -> Findings:
    found, bar = nail.design_in(soil, safety_factor), nail.build().yield_load
    thickness = facing.build().thickness_for(float(found.pretension)) if facing else math.nan
    governs = {
        "pretension": "bar_yield" if found.plain_resistance > bar else "soil_bond",
        "bonded_length": "bar_bond"
        if found.length_for_bar > found.length_for_soil
        else "soil_bond",
        "pullout_resistance": "bar_yield" if found.pullout_resistance > bar else "soil_bond",
        "facing_thickness": "punching",
    }
    entries: list[tuple[str, Text, Floats | float, Quantity]] = [
        ("normal_stress_pa", Text("Normal stress"), found.normal_stress, PRESSURE),
        ("shear_pa", Text("Shear without pretension"), found.shear, PRESSURE),
        ("pretension_n", Text("Pretension"), found.pretension, FORCE),
        ("mobilised_shear_pa", Text("Mobilised shear"), found.mobilised_shear, PRESSURE),
        ("bonded_length_m", Text("Bonded length"), found.bonded_length, LENGTH),
        ("pullout_resistance_n", Text("Pull-out resistance"), found.pullout_resistance, FORCE),
        ("plain_resistance_n", Text("Pull-out without pretension"), found.plain_resistance, FORCE),
        ("yield_load_n", Text("Yield load of the bar"), bar, FORCE),
        ("facing_thickness_m", Text("Facing thickness"), thickness, MOVEMENT),
    ]
    values = [
        Value(label, Amount(float(value), quantity), _LIMITS.get(governs.get(key[:-2], "")))
        for key, label, value, quantity in entries
        if not math.isnan(value)
    ]
    warnings = nail.warnings()
    if found.pullout_resistance > bar:
        warnings.append(Text("The bar yields before the nail pulls out, so it carries no more."))
    if found.bonded_length > nail.effective_length * (1 + 1e-9):
        warnings.append(Text("The bonded length is more than the effective length."))
    results = {key: float(value) for key, _, value, _ in entries} | {"governs": governs}
    return Findings(
        results, values, figures=[_length_figure(nail, soil, safety_factor)], warnings=warnings
    )


def _length_figure(nail: PlacedNail, soil: NailSoilSection, safety_factor: float) -> Figure:
    lengths = np.linspace(0.05, 1.5, 30) * nail.effective_length
    designs = [
        nail.model_copy(update={"effective_length": n}).design_in(soil, safety_factor)
        for n in lengths
    ]
    traces = [
        Trace(Text("With pretension"), lengths, [float(d.pullout_resistance) for d in designs]),
        Trace(Text("Without pretension"), lengths, [float(d.plain_resistance) for d in designs]),
    ]
    x, y = Axis(Text("Effective length"), LENGTH), Axis(Text("Pull-out resistance"), FORCE)
    return Figure("resistance", Text("Pull-out resistance against effective length"), x, y, traces)
