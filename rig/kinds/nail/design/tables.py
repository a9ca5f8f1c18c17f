"""The tables that describe a nail and its ground."""

import math
from typing import Self

from pydantic import Field, model_validator

from analysis.nail.facing import Facing
from analysis.nail.single import Design, Ground, Nail, design
from daq.errors import InputError
from daq.messages import Key, Text
from daq.settings import Angle, Force, Length, Movement, Pressure, Section
from rig.core.soil_settings import MohrCoulombSoil

_THICKEST_BAR = 0.0351
_STEEPEST = math.radians(45)


class SoilSection(MohrCoulombSoil):
    bond_strength: Pressure | None = Field(None, gt=0, le=1e8)  # as a pull-out test reports it

    def build(self) -> Ground:
        bond = self.bond_strength or math.nan
        return Ground(self.friction_angle, self.dilation_angle, self.cohesion, self.poisson, bond)


class NailSection(Section):
    hole_diameter: Movement = Field(gt=0, le=1)
    influence_radius: Length = Field(gt=0, le=100)
    inclination: Angle = Field(json_schema_extra={"minimum": 0, "exclusiveMaximum": _STEEPEST})
    spacing: Length = Field(1.0, gt=0, le=100)  # along the wall
    bar_diameter: Movement = Field(ge=1e-3)
    yield_strength: Pressure = Field(gt=0, le=1e10)
    grout_strength: Pressure = Field(gt=0, le=1e9)

    def build(self) -> Nail:
        return Nail(**{key: getattr(self, key) for key in Nail.__dataclass_fields__})

    def warnings(self) -> list[Text]:
        thick = Text("The bond formula for bar and grout holds for bars up to 35 mm.")
        return [thick] if self.bar_diameter > _THICKEST_BAR else []

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.bar_diameter >= self.hole_diameter:
            raise InputError(
                Text("must be less than {key}", key=Key("hole_diameter")), subject="bar_diameter"
            )
        if self.influence_radius <= self.hole_diameter / 2:
            raise InputError(
                Text("must be more than the hole's radius"), subject="influence_radius"
            )
        if not 0 <= self.inclination < _STEEPEST:
            raise InputError(Text("must be from 0 to less than 45 deg"), subject="inclination")
        return self


class PlacedNail(NailSection):
    depth: Length = Field(gt=0, le=500)  # of the middle of its effective length
    effective_length: Length = Field(gt=0, le=200)

    def design_in(self, soil: SoilSection, safety_factor: float) -> Design:
        overburden = soil.unit_weight * self.depth
        return design(self.build(), soil.build(), overburden, self.effective_length, safety_factor)


class FacingSection(Section):
    plate_width: Movement = Field(gt=0, le=10)
    allowed_shear: Pressure = Field(gt=0)
    earth_load: Force = Field(ge=0)

    def build(self) -> Facing:
        return Facing(self.plate_width, self.allowed_shear, self.earth_load)
