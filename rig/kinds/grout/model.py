"""The models of one specimen, built from its tables."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from analysis.arrays import Floats
from analysis.grout import paper
from analysis.grout.cavity import Cavity
from analysis.grout.kleyner import Consolidation, biot_number, influence_radius
from analysis.grout.soil import Soil
from daq.errors import InputError
from daq.messages import Amount, Text
from daq.quantities import NUMBER, PERCENT, PRESSURE
from rig.core.findings import Value
from rig.kinds.grout.specimen import CylinderSection, GroutSection, InjectionSection, SoilSection

_MOST_STRAIN = 0.1  # of the bore's radius, for a small-strain model

REGIMES = {
    "elastic": Text("elastic"),
    "elasto-plastic": Text("elasto-plastic"),
    "plastic": Text("plastic"),
}


@dataclass(frozen=True)
class Model:
    cavity: Cavity  # in the cylinder
    grout: Consolidation
    influence_radius: float

    @classmethod
    def of(
        cls,
        soil: SoilSection,
        cylinder: CylinderSection,
        grout: GroutSection,
        injection: InjectionSection,
    ) -> "Model":
        """Raises InputError where the tables do not fit together."""
        injection.check_against(cylinder)
        bore = cylinder.bore_diameter / 2
        reach = grout.influence_radius or influence_radius(
            bore, grout.permeability, grout.water_cement, injection.peak, injection.total_duration
        )
        if reach <= bore:
            raise InputError(
                Text("must be more than the bore's radius"), key="grout.influence_radius"
            )
        k0 = soil.k0 or 1 - math.sin(soil.friction_angle)
        at_rest = k0 * (soil.unit_weight * cylinder.height / 2 + soil.surcharge)
        ground = Soil(
            soil.friction_angle,
            soil.dilation_angle,
            soil.cohesion,
            soil.modulus,
            soil.poisson,
            at_rest,
            soil.volume_strain,
        )
        if ground.rigidity <= 1:
            raise InputError(
                Text("is too small beside the soil's strength; check its unit"), key="soil.modulus"
            )
        biot = biot_number(soil.permeability, grout.permeability, bore, reach)
        if not 1e-8 <= biot <= 1e8:
            raise InputError(
                Text("is too far from the soil's; check their units"), key="grout.permeability"
            )
        consolidation = Consolidation(biot, grout.consolidation_coefficient, bore)
        return cls(Cavity(ground, bore, cylinder.diameter / 2), consolidation, reach)

    @property
    def soil(self) -> Soil:
        return self.cavity.soil

    @property
    def field(self) -> Cavity:
        return replace(self.cavity, wall_radius=math.inf)

    def unconfined_expansion(self, pressure: float) -> float:
        """NaN from the limit pressure on, where it has no end."""
        if not pressure < self.soil.limit_pressure:
            return math.nan
        return float(self.field.expansion(pressure))

    def regime(self, pressure: ArrayLike) -> Floats:
        """The place in REGIMES."""
        pressure = np.asarray(pressure, float)
        above = (pressure >= self.soil.critical_pressure) * 1.0 + (
            pressure > self.soil.limit_pressure
        )
        return np.where(np.isnan(pressure), np.nan, above)

    def regime_name(self, pressure: float) -> str | None:
        return None if math.isnan(pressure) else list(REGIMES)[int(self.regime(pressure))]

    def results(self) -> dict[str, Any]:
        return {
            "critical_pressure_pa": self.soil.critical_pressure,
            "paper_critical_pressure_pa": paper.critical_pressure(self.soil),
            "limit_pressure_pa": self.soil.limit_pressure,
            "biot_number": self.grout.biot,
            "influence_radius_m": self.influence_radius,
            "scale_factor": self.cavity.scale_factor,
        }

    def values(self) -> list[Value]:
        printed = Amount(paper.critical_pressure(self.soil), PRESSURE)
        return [
            Value(
                Text("Critical pressure"),
                Amount(self.soil.critical_pressure, PRESSURE),
                Text("first yield; {value} by the paper's eq. 1", value=printed),
            ),
            Value(
                Text("Limit pressure"),
                Amount(self.soil.limit_pressure, PRESSURE),
                Text("Vesic, for unconfined ground"),
            ),
            Value(Text("Predicted B"), Amount(self.grout.biot, NUMBER)),
            Value(Text("Scale factor"), Amount(self.cavity.scale_factor, NUMBER), Text("elastic")),
        ]

    def warnings(self, peak: float) -> list[Text]:
        found = []
        if peak > self.soil.limit_pressure:
            found.append(
                Text(
                    "{pressure} is above the limit pressure: unconfined ground would fracture.",
                    pressure=Amount(peak, PRESSURE),
                )
            )
        if peak > 0 and self.cavity.plastic_radius(peak) >= self.cavity.wall_radius:
            found.append(Text("The plastic zone reaches the cylinder's wall."))
        if (strain := self.unconfined_expansion(peak) / self.cavity.bore_radius) > _MOST_STRAIN:
            found.append(
                Text(
                    "In the field the bore would widen by {strain}. That is too much for a "
                    "small-strain model, so the diameter in the field is only a rough guide.",
                    strain=Amount(strain, PERCENT),
                )
            )
        if peak > 0 and self.cavity.expansion(peak) > _MOST_STRAIN * self.cavity.bore_radius:
            found.append(Text("The expansion is too large for a small-strain model to be trusted."))
        return found
