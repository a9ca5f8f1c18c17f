"""The settings models of a pile's embedded strain gauges and telltales."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from daq.errors import InputError
from daq.fields import ChoiceLabels, InUnits, StandaloneLabel
from daq.messages import Key, Text
from daq.quantities import STRAIN
from daq.settings import Force, Length, Section, Share

MAX_LEVELS = 30

Method = Literal["constant", "tangent", "secant"]
STRAIN_METHODS = {
    "constant": Text("a constant EA"),
    "tangent": Text("Fellenius's tangent method"),
    "secant": Text("Fellenius's secant method"),
}


class StrainLevel(Section):
    depth: Length = Field(
        gt=0, title="Depth", description="The depth of the level below the pile's head."
    )
    channels: list[str] = Field(
        min_length=1,
        max_length=8,
        title="Channels",
        description="The strain gauges at this level, which are averaged.",
    )
    axial_stiffness: Force | None = Field(
        None,
        gt=0,
        title="Axial stiffness EA",
        description="The axial stiffness at this level, if it is not the pile's.",
    )


class Telltale(Section):
    """Its channel reads the pile's shortening between the head and the rod's foot."""

    depth: Length = Field(
        gt=0, title="Depth", description="The depth of the rod's foot below the pile's head."
    )
    channel: str = Field(
        title="Channel",
        description="The gauge that reads the pile's shortening between the head and the rod's "
        "foot.",
    )


class StrainSection(Section):
    """How strain becomes load, and from which points."""

    method: Annotated[
        Method, ChoiceLabels(STRAIN_METHODS), StandaloneLabel(Text("Strain to load"))
    ] = Field(
        "constant",
        title="Conversion method",
        description="Whether the pile's EA is taken as given, or fitted to the strains near the "
        "head.",
    )
    levels: list[Annotated[int, Field(ge=1)]] = Field(
        [1],
        min_length=1,
        max_length=MAX_LEVELS,
        title="Levels to fit",
        description="The levels that the stiffness is fitted to, counted from the top.",
    )
    fit_from: Annotated[Force | None, StandaloneLabel(Text("Fit the strains from"))] = Field(
        None,
        ge=0,
        title="Fit from",
        description="The least head load to fit, in place of the automatic choice.",
    )
    fit_to: Annotated[Force | None, StandaloneLabel(Text("Fit the strains up to"))] = Field(
        None,
        gt=0,
        title="Fit up to",
        description="The largest head load to fit, if not the largest of the test.",
    )
    noise: Annotated[float, InUnits(STRAIN)] = Field(
        1e-6,
        ge=0,
        le=1e-4,
        title="Noise",
        description="The standard deviation of one gauge, for the uncertainty of the shaft "
        "friction.",
    )
    factor_error: Share = Field(
        0.005,
        ge=0,
        le=0.2,
        title="Error of the gauge factor",
        description="The standard error of each gauge's factor, for the uncertainty of the shaft "
        "friction.",
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.fit_from and self.fit_to and self.fit_from >= self.fit_to:
            raise InputError(Text("must be less than {key}", key=Key("fit_to")), subject="fit_from")
        return self
