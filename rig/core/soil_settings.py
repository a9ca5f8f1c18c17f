"""The settings model of a soil with Mohr-Coulomb strength."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from daq.errors import InputError
from daq.fields import Between
from daq.messages import Key, Text
from daq.settings import Angle, Pressure, Section, UnitWeight

UNIT_WEIGHT = Field(title="Unit weight", description="The total unit weight of the ground.")
FRICTION_ANGLE = Field(title="Friction angle", description="The angle of internal friction φ.")
DILATION_ANGLE = Field(
    title="Dilation angle",
    description="The angle of dilation ψ, which is at most the friction angle.",
)
POISSON = Field(title="Poisson's ratio", description="Poisson's ratio of the ground.")
LAYER_NAME = Field(title="Name", description="The layer's name, for tables and plots.")
LAYER_THICKNESS = Field(title="Thickness", description="The thickness of the layer.")
EARTH_PRESSURE = Field(
    title="Earth pressure coefficient",
    description="Horizontal over vertical effective stress, which is 1 − sin φ unless given.",
)
WATER_DEPTH = Field(
    title="Depth to water",
    description="The depth of the water table, without which the ground is dry.",
)


class MohrCoulombSoil(Section):
    unit_weight: Annotated[UnitWeight, UNIT_WEIGHT] = Field(gt=0, le=5e4)
    friction_angle: Annotated[Angle, Between(0, math.radians(60), "0 to 60 deg"), FRICTION_ANGLE]
    dilation_angle: Annotated[Angle, DILATION_ANGLE] = 0.0
    cohesion: Pressure = Field(
        ge=0, le=1e8, title="Cohesion", description="The cohesion c of the ground."
    )
    poisson: Annotated[float, POISSON] = Field(ge=0, lt=0.5)

    @model_validator(mode="after")
    def _check_strength(self) -> Self:
        if not 0 <= self.dilation_angle <= self.friction_angle:
            raise InputError(
                Text("must be from {low} to {high}", low=0, high=Key("friction_angle")),
                subject="dilation_angle",
            )
        if not (self.friction_angle or self.cohesion):
            raise InputError(
                Text("friction_angle and cohesion are both zero, so it has no strength")
            )
        return self
