"""The settings models of a nail, its soil and its facing."""

import math
from typing import Self

from pydantic import Field, model_validator

from analysis.nail.facing import Facing
from analysis.nail.single import Nail, NailDesign, NailGround, design_nail
from daq.errors import InputError
from daq.messages import Key, Text
from daq.settings import Angle, Force, Length, Movement, Pressure, Section
from rig.core.soil_settings import MohrCoulombSoil

_THICKEST_BAR = 0.0351
_STEEPEST = math.radians(45)

SOIL = Field(
    title="Ground", description="The ground around the nail, without which there is no prediction."
)
NAIL = Field(title="Nail", description="The nail's hole, bar and grout.")
FACING = Field(title="Facing", description="The shotcrete facing and the nail's plate.")
SAFETY_FACTOR = Field(
    title="Factor of safety", description="The factor on the bond, by which the nail is designed."
)


class NailSoilSection(MohrCoulombSoil):
    bond_strength: Pressure | None = Field(
        None,
        gt=0,
        le=1e8,
        title="Bond strength",
        description="The bond of grout and ground from a pull-out test, which is computed unless "
        "given.",
    )

    def build(self) -> NailGround:
        bond = self.bond_strength or math.nan
        return NailGround(
            self.friction_angle, self.dilation_angle, self.cohesion, self.poisson, bond
        )


class NailSection(Section):
    hole_diameter: Movement = Field(
        gt=0, le=1, title="Hole diameter", description="The diameter of the drilled hole."
    )
    influence_radius: Length = Field(
        gt=0,
        le=100,
        title="Radius of influence",
        description="The radius of the ground that the nail's pull shears.",
    )
    inclination: Angle = Field(
        json_schema_extra={"minimum": 0, "exclusiveMaximum": _STEEPEST},
        title="Inclination",
        description="The nail's slope below the horizontal.",
    )
    spacing: Length = Field(
        1.0, gt=0, le=100, title="Spacing", description="The distance between nails along the wall."
    )
    bar_diameter: Movement = Field(
        ge=1e-3, title="Bar diameter", description="The diameter of the steel bar."
    )
    yield_strength: Pressure = Field(
        gt=0, le=1e10, title="Yield strength", description="The yield strength of the steel bar."
    )
    grout_strength: Pressure = Field(
        gt=0, le=1e9, title="Grout strength", description="The compressive strength of the grout."
    )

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
    depth: Length = Field(
        gt=0, le=500, title="Depth", description="The depth of the middle of the bonded length."
    )
    effective_length: Length = Field(
        gt=0,
        le=200,
        title="Bonded length",
        description="The length over which the nail is bonded to the ground that holds it.",
    )

    def design_in(self, soil: NailSoilSection, safety_factor: float) -> NailDesign:
        overburden = soil.unit_weight * self.depth
        return design_nail(
            self.build(), soil.build(), overburden, self.effective_length, safety_factor
        )


class FacingSection(Section):
    plate_width: Movement = Field(
        gt=0, le=10, title="Plate width", description="The width of the plate at the nail's head."
    )
    allowed_shear: Pressure = Field(
        gt=0,
        title="Allowed shear stress",
        description="The stress that the facing may bear in punching.",
    )
    earth_load: Force = Field(
        ge=0,
        title="Earth load",
        description="The load of the ground on the facing at one nail, which adds to the nail's "
        "own force.",
    )

    def build(self) -> Facing:
        return Facing(self.plate_width, self.allowed_shear, self.earth_load)
