"""The keys of a soil with Mohr-Coulomb strength."""

import math
from typing import Self

from pydantic import Field, model_validator

from daq.settings import Angle, Pressure, Section, UnitWeight


class MohrCoulombSoil(Section):
    unit_weight: UnitWeight = Field(gt=0, le=5e4)
    friction_angle: Angle
    dilation_angle: Angle = 0.0
    cohesion: Pressure = Field(ge=0, le=1e8)
    poisson: float = Field(ge=0, lt=0.5)

    @model_validator(mode="after")
    def _check_strength(self) -> Self:
        if not 0 <= self.friction_angle <= math.radians(60):
            raise ValueError("friction_angle must be from 0 to 60 deg")
        if not 0 <= self.dilation_angle <= self.friction_angle:
            raise ValueError("dilation_angle must be from 0 to friction_angle")
        if not (self.friction_angle or self.cohesion):
            raise ValueError("friction_angle and cohesion are both zero, so it has no strength")
        return self
