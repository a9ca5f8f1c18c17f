"""The rig-file tables of the gauges within a pile."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from daq.errors import InputError
from daq.fields import InUnits
from daq.messages import Key, Text
from daq.quantities import STRAIN
from daq.settings import Force, Length, Section, Share

MAX_LEVELS = 30

Method = Literal["constant", "tangent", "secant"]


class StrainLevel(Section):
    depth: Length = Field(gt=0)
    channels: list[str] = Field(min_length=1, max_length=8)
    axial_stiffness: Force | None = Field(None, gt=0)  # where it is not the pile's


class Telltale(Section):
    """Its channel reads the pile's shortening between the head and the rod's foot."""

    depth: Length = Field(gt=0)
    channel: str


class StrainSection(Section):
    """How strain becomes load, and from which points."""

    method: Method = "constant"
    levels: list[Annotated[int, Field(ge=1)]] = Field([1], min_length=1, max_length=MAX_LEVELS)
    fit_from: Force | None = Field(None, ge=0)  # loads on the head
    fit_to: Force | None = Field(None, gt=0)
    # Of one gauge, as standard deviations. They serve only to say how well the friction is known.
    noise: Annotated[float, InUnits(STRAIN)] = Field(1e-6, ge=0, le=1e-4)
    factor_error: Share = Field(0.005, ge=0, le=0.2)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.fit_from and self.fit_to and self.fit_from >= self.fit_to:
            raise InputError(Text("must be less than {key}", key=Key("fit_to")), subject="fit_from")
        return self
