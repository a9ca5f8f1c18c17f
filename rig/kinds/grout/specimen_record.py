"""Collects the hand measurements of a specimen and its dug-out bulb, and derives results."""

import math
import statistics
from collections.abc import Iterator, Mapping
from typing import Any

from analysis.grout.phase_relations import PhaseRelations
from daq.messages import Amount, Text, joined
from daq.quantities import MOVEMENT, PERCENT
from rig.core.findings import Findings, Value
from rig.kinds.grout import measurements as keys
from rig.kinds.grout.measurements import BULB, BULB_READINGS, MEASUREMENTS

_PHASE_KEYS = (keys.DRY_DENSITY, keys.VOID_RATIO, keys.SPECIFIC_GRAVITY)
_SATURATIONS = {
    keys.WATER_BEFORE: ("saturation_before", Text("Degree of saturation before")),
    keys.WATER_AFTER: ("saturation_after", Text("Degree of saturation after")),
}
_ROUNDING = 0.03  # how far soil properties that were measured separately may disagree


class SpecimenRecord:
    """The latest hand measurements. Every property is NaN until it has been entered."""

    def __init__(self, bore_diameter: float) -> None:
        self._bore_diameter = bore_diameter
        self._entered: dict[str, float] = {}
        self._diameters: list[float] = []

    def add(self, data: Mapping[str, Any]) -> None:
        """Takes the data of an `events.SPECIMEN` event. A later value replaces an earlier one."""
        self._entered |= {key: value for key, value in data.items() if key in MEASUREMENTS.fields}
        if BULB in data:
            self._diameters = list(data.get(BULB_READINGS, [data[BULB]]))

    @property
    def bulb_diameter(self) -> float:
        """The mean of the diameters that were measured."""
        return self._get(BULB)

    @property
    def expansion(self) -> float:
        return (self.bulb_diameter - self._bore_diameter) / 2

    @property
    def water_contents(self) -> tuple[float, float]:
        """The water contents before and after the test."""
        return self._get(keys.WATER_BEFORE), self._get(keys.WATER_AFTER)

    @property
    def soil(self) -> PhaseRelations:
        return PhaseRelations(*map(self._get, _PHASE_KEYS)).completed()

    def findings(self) -> Findings:
        soil = self.soil
        known = {key: self._get(key) for key in MEASUREMENTS.fields}
        phases = (soil.dry_density, soil.void_ratio, soil.specific_gravity)
        known |= dict(zip(_PHASE_KEYS, phases, strict=True))
        values = list(self._bulb_values())
        for key, field in MEASUREMENTS.fields.items():
            if key != BULB and math.isfinite(known[key]):
                remark = None if key in self._entered else Text("calculated")
                values.append(
                    Value(field.label, Amount(known[key], field.quantity), remark, "specimen")
                )
        for water, (key, label) in _SATURATIONS.items():
            known[key] = soil.saturation(known[water])
            if math.isfinite(known[key]):
                amount = Amount(round(known[key], 3), PERCENT)
                values.append(Value(label, amount, Text("calculated"), "specimen"))
        if math.isfinite(self._bore_diameter):
            bore = Amount(self._bore_diameter, MOVEMENT)
            values.append(Value(Text("Bore diameter"), bore, part="identity"))
        results = known | {
            BULB_READINGS: self._diameters,
            "bulb_diameter_sd_m": self._diameter_sd,
            "measured_expansion_m": self.expansion,
        }
        return Findings(results, values, warnings=list(self._warnings()))

    @property
    def _diameter_sd(self) -> float:
        return statistics.stdev(self._diameters) if len(self._diameters) > 1 else math.nan

    def _bulb_values(self) -> Iterator[Value]:
        bulb, remark = Amount(self.bulb_diameter, MOVEMENT), None
        if math.isfinite(self.expansion):
            of_bulb = Text("of the radius; the bulb is {diameter} across", diameter=bulb)
            expansion = Amount(self.expansion, MOVEMENT)
            yield Value(Text("Measured expansion"), expansion, of_bulb, "answer")
        if len(self._diameters) > 1:
            remark = Text(
                "mean of {readings}; standard deviation {sd}",
                readings=joined([Amount(each, MOVEMENT) for each in self._diameters], ", "),
                sd=Amount(self._diameter_sd, MOVEMENT),
            )
        if self._diameters:
            yield Value(MEASUREMENTS.fields[BULB].label, bulb, remark)

    def _warnings(self) -> Iterator[Text]:
        soil = self.soil
        if abs(soil.mismatch) > _ROUNDING or soil.void_ratio <= 0:
            yield Text(
                "The specimen's dry density, void ratio and specific gravity do not agree with "
                "each other. Check what was entered."
            )
        if soil.saturation(self.water_contents[0]) > 1 + _ROUNDING:
            yield Text(
                "The specimen's water content is more than its voids can hold. Check what was "
                "entered."
            )

    def _get(self, key: str) -> float:
        return self._entered.get(key, math.nan)
