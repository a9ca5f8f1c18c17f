"""The keys of a soil with Mohr-Coulomb strength."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from daq.errors import InputError
from daq.fields import Between
from daq.messages import Key, Text
from daq.settings import Angle, Pressure, Section, UnitWeight


class MohrCoulombSoil(Section):
    unit_weight: UnitWeight = Field(gt=0, le=5e4)
    friction_angle: Annotated[Angle, Between(0, math.radians(60), "0 to 60 deg")]
    dilation_angle: Angle = 0.0
    cohesion: Pressure = Field(ge=0, le=1e8)
    poisson: float = Field(ge=0, lt=0.5)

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
