"""Builds the consolidation and cavity-expansion models of one specimen from its settings."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from analysis.arrays import Floats
from analysis.grout import paper
from analysis.grout.cavity import Cavity
from analysis.grout.compression import CompressibleCavity, CompressionLine
from analysis.grout.kleyner import Consolidation, biot_number, influence_radius
from analysis.grout.soil import Soil
from analysis.grout.unconfined import UnconfinedExpansion
from daq.errors import InputError
from daq.messages import Amount, Text
from daq.quantities import NUMBER, PRESSURE
from rig.core.findings import Value
from rig.kinds.grout.model_limits import ModelLimits
from rig.kinds.grout.specimen import CylinderSection, GroutSection, InjectionSection, SoilSection

_MOST_STRAIN = 0.1  # of the bore's radius, for a small-strain model
_NEAR_THE_LIMIT = 0.75  # of the limit of equilibrium

REGIMES = {
    "elastic": Text("elastic"),
    "elasto-plastic": Text("elasto-plastic"),
    "plastic": Text("plastic"),
}


def modelled(remark: Text | None = None) -> Text:
    """The remark of a value that comes from a model, and not from a measurement."""
    return Text("model; {remark}", remark=remark) if remark else Text("model")


@dataclass(frozen=True)
class GroutModel:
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
    ) -> "GroutModel":
        """Builds the models. Raises InputError if the settings contradict each other."""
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
        cavity = Cavity(ground, bore, cylinder.diameter / 2)
        if test := soil.oedometer:
            line = CompressionLine(test.compression_index, test.yield_stress, test.void_ratio)
            cavity = CompressibleCavity(ground, bore, cavity.wall_radius, line=line)
        return cls(cavity, consolidation, reach)

    @property
    def soil(self) -> Soil:
        return self.cavity.soil

    @cached_property
    def field(self) -> UnconfinedExpansion:
        return self.cavity.unconfined()

    @property
    def track_record(self) -> Text:
        """How the cavity model has compared with measurements. It goes beside a predicted bulb."""
        if isinstance(self.cavity, CompressibleCavity):
            return Text("The compression model has not been tested against measured bulbs.")
        return Text(
            "In the four tests of Kim et al., this model gave a quarter of the measured expansion. "
            "The soil's compaction and the bending of the lids may explain the gap."
        )

    def regime(self, pressure: ArrayLike) -> Floats:
        """The index into REGIMES."""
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
            "equilibrium_limit_pa": self.field.limit_pressure,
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
                modelled(Text("first yield; {value} by the paper's eq. 1", value=printed)),
            ),
            Value(
                Text("Limit pressure"),
                Amount(self.soil.limit_pressure, PRESSURE),
                modelled(Text("Vesic, for unconfined ground")),
            ),
            Value(
                Text("Limit of equilibrium"),
                Amount(self.field.limit_pressure, PRESSURE),
                modelled(Text("at large strains, for unconfined ground")),
            ),
            Value(Text("Predicted B"), Amount(self.grout.biot, NUMBER), modelled()),
            Value(
                Text("Scale factor"),
                Amount(self.cavity.scale_factor, NUMBER),
                modelled(Text("elastic")),
            ),
        ]

    def limits(self, peak: float, on_soil: float) -> ModelLimits:
        """Notes where the models are beyond their range.

        `on_soil` is the part of the `peak` pressure for which the diameters are given.
        """
        regime, found, limit = [], [], Amount(self.field.limit_pressure, PRESSURE)
        if peak > self.soil.limit_pressure:
            regime.append(
                Text(
                    "{pressure} is above the limit pressure: unconfined ground would fracture.",
                    pressure=Amount(peak, PRESSURE),
                )
            )
        if on_soil >= limit.value:
            found.append(
                Text(
                    "Unconfined ground has no equilibrium above {limit}, so there is no diameter "
                    "in the field.",
                    limit=limit,
                )
            )
        elif on_soil > _NEAR_THE_LIMIT * limit.value:
            found.append(
                Text(
                    "The pressure on the soil is near {limit}, above which unconfined ground has "
                    "no equilibrium. So the diameter in the field is very sensitive to every "
                    "input.",
                    limit=limit,
                )
            )
        return ModelLimits(regime, found, self._in_the_cylinder(on_soil) if on_soil > 0 else [])

    def _in_the_cylinder(self, pressure: float) -> list[Text]:
        cavity, found = self.cavity, []
        if cavity.plastic_radius(pressure) >= cavity.wall_radius:
            found.append(Text("The plastic zone reaches the cylinder's wall."))
        strain = cavity.expansion(pressure) / cavity.bore_radius
        if np.isnan(strain):
            found.append(
                Text("The soil would have no voids left, so the compression model has no answer.")
            )
        elif strain > _MOST_STRAIN and not isinstance(cavity, CompressibleCavity):
            found.append(Text("The expansion is too large for a small-strain model to be trusted."))
        return found
