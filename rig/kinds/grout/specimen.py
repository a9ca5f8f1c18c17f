"""The settings models of the soil, cylinder, grout and injection, for case and rig files."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from daq.errors import MISSING, InputError
from daq.fields import InUnits, StandaloneLabel
from daq.messages import Amount, Display, Key, Text
from daq.quantities import PRESSURE
from daq.settings import (
    Diffusivity,
    Duration,
    Movement,
    Permeability,
    Pressure,
    Section,
    Share,
)
from rig.core.soil_settings import MohrCoulombSoil
from rig.kinds.grout.volume_settings import Flow, Volume

KG_CM2 = PRESSURE.kgf.size
_LONGEST = 30 * 86400.0

SOIL = Field(title="Ground", description="The soil that fills the cylinder.")
CYLINDER = Field(title="Cylinder", description="The test cylinder and the bore in its soil.")
GROUT = Field(title="Grout", description="The grout that is injected.")
INJECTION = Field(
    title="Injection",
    description="One pressure that is reached in equal steps, or a list of steps.",
)


class OedometerSection(Section):
    compression_index: float = Field(
        ge=0,
        le=10,
        title="Compression index",
        description="Cc: the fall in void ratio for each tenfold rise in stress, beyond yield.",
    )
    yield_stress: Pressure = Field(
        gt=0,
        le=1e8,
        title="Yield stress",
        description="The oedometer's yield stress, or preconsolidation pressure.",
    )
    void_ratio: float = Field(
        gt=0, le=25, title="Void ratio", description="The void ratio e0 before compression."
    )


class SoilSection(MohrCoulombSoil):
    modulus: Annotated[Pressure, StandaloneLabel(Text("Soil modulus"))] = Field(
        gt=0, le=1e12, title="Modulus", description="Young's modulus of the soil."
    )
    permeability: Annotated[Permeability, StandaloneLabel(Text("Soil permeability"))] = Field(
        gt=0,
        le=1,
        title="Permeability",
        description="The permeability of the soil, into which the grout's water drains.",
    )
    k0: float | None = Field(
        None,
        gt=0,
        le=10,
        title="At-rest coefficient",
        description="The earth pressure coefficient at rest, which is 1 − sin φ unless given.",
    )
    surcharge: Pressure = Field(
        0.0, ge=0, le=1e8, title="Surcharge", description="The pressure on top of the soil."
    )
    volume_strain: Share = Field(
        0.0,
        ge=0,
        lt=1,
        title="Volumetric strain",
        description="The share of its volume that the plastic zone loses (Vesic's Δ).",
    )
    oedometer: OedometerSection | None = Field(
        None,
        title="Oedometer test",
        description="With these results, the soil also compacts along its compression line.",
    )

    @model_validator(mode="after")
    def _check_oedometer(self) -> Self:
        for key in ("dilation_angle", "volume_strain"):
            if self.oedometer and getattr(self, key):
                raise InputError(
                    Text("must be zero, because the oedometer test gives the change in volume"),
                    subject=key,
                )
        return self


class CylinderSection(Section):
    diameter: Movement = Field(
        gt=0, le=1e3, title="Diameter", description="The inside diameter of the cylinder."
    )
    height: Movement = Field(
        gt=0, le=1e3, title="Height", description="The height of the soil in the cylinder."
    )
    bore_diameter: Movement = Field(
        ge=1e-3, title="Bore diameter", description="The diameter of the bore before the injection."
    )
    rated_pressure: Pressure = Field(
        10 * KG_CM2,
        gt=0,
        le=1e8,
        title="Rated pressure",
        description="The rig trips above this pressure, and no step may exceed it.",
    )

    @property
    def soil_volume(self) -> float:
        return math.pi / 4 * (self.diameter**2 - self.bore_diameter**2) * self.height

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.bore_diameter >= self.diameter:
            raise InputError(
                Text("must be less than the cylinder's diameter"), subject="bore_diameter"
            )
        return self


class GroutSection(Section):
    water_cement: float = Field(
        gt=0,
        le=10,
        title="Water to cement ratio",
        description="The ratio of water to cement by weight, such as 0.5.",
    )
    consolidation_coefficient: Annotated[Diffusivity, StandaloneLabel(Text("Grout cv"))] = Field(
        ge=1e-10,
        le=0.1,
        title="Coefficient of consolidation",
        description="The grout's coefficient of consolidation cv.",
    )
    permeability: Annotated[Permeability, StandaloneLabel(Text("Grout permeability"))] = Field(
        gt=0, le=1, title="Permeability", description="The permeability of the fresh grout."
    )
    influence_radius: Movement | None = Field(
        None,
        gt=0,
        title="Radius of influence",
        description="How far the grout's water reaches into the soil, which is computed unless "
        "given.",
    )


_UNTIL_VOLUME = Field(
    gt=0,
    title="Until a volume of",
    description="With a volume meter, a step ends early once this much has been injected in all.",
)
_UNTIL_FLOW = Field(
    gt=0,
    title="Until the flow is below",
    description="With a volume meter, a step ends early once its flow has fallen below this rate.",
)


class PressureStep(Section):
    pressure: Pressure = Field(gt=0, title="Pressure", description="The pressure of this step.")
    duration: Duration = Field(
        gt=0, le=_LONGEST, title="Duration", description="How long this step lasts."
    )
    until_volume: Annotated[Volume | None, _UNTIL_VOLUME] = None
    until_flow: Annotated[Flow | None, _UNTIL_FLOW] = None


class InjectionSection(Section):
    """One pressure, reached in equal `increments`; or a list of `steps`."""

    pressure: Annotated[Pressure | None, StandaloneLabel(Text("Injection pressure"))] = Field(
        None, gt=0, title="Pressure", description="The highest pressure of the injection."
    )
    duration: Annotated[Duration | None, StandaloneLabel(Text("Injection time"))] = Field(
        None,
        gt=0,
        le=_LONGEST,
        title="Duration",
        description="The time of the whole injection, which its steps share equally.",
    )
    increments: Annotated[int, StandaloneLabel(Text("Equal steps (1 for constant)"))] = Field(
        1,
        ge=1,
        le=100,
        title="Increments",
        description="The number of equal steps up to the pressure, which is 1 for a constant "
        "pressure.",
    )
    steps: list[PressureStep] = Field(
        default_factory=list,
        max_length=100,
        title="Steps",
        description="Each step's pressure and duration, in place of one pressure.",
    )
    ramp: Annotated[float, InUnits(PRESSURE, per_second=True)] = Field(
        KG_CM2, gt=0, title="Ramp", description="How fast the pressure moves to each step."
    )
    until_volume: Annotated[Volume | None, _UNTIL_VOLUME] = None
    until_flow: Annotated[Flow | None, _UNTIL_FLOW] = None

    @property
    def programme(self) -> list[PressureStep]:
        if self.pressure is None or self.duration is None:
            return self.steps
        count, each = self.increments, self.duration / self.increments
        return [
            PressureStep.model_construct(
                pressure=self.pressure * (n / count),
                duration=each,
                until_volume=self.until_volume,
                until_flow=self.until_flow,
            )
            for n in range(1, count + 1)
        ]

    @property
    def peak(self) -> float:
        return max(step.pressure for step in self.programme)

    @property
    def total_duration(self) -> float:
        return sum(step.duration for step in self.programme)

    def check_against(self, cylinder: CylinderSection) -> None:
        for number, step in enumerate(self.programme, 1):
            if step.pressure > cylinder.rated_pressure * (1 + 1e-9):
                key = f"steps.{number}.pressure" if self.steps else "pressure"
                in_kgf = Display(units="kgf").say(Amount(cylinder.rated_pressure, PRESSURE))
                rating = Amount(cylinder.rated_pressure, PRESSURE, in_kgf)
                raise InputError(
                    Text("is above the cylinder's rating, {rating}", rating=rating),
                    key=f"injection.{key}",
                )

    @model_validator(mode="after")
    def _check(self) -> Self:
        given = self.model_fields_set & {
            "pressure",
            "duration",
            "increments",
            "until_volume",
            "until_flow",
        }
        if self.steps and given:
            raise InputError(
                Text("give {key} or {other}, not both", key=Key("steps"), other=Key(min(given)))
            )
        if not self.steps and (missing := {"pressure", "duration"} - given):
            raise InputError(MISSING, subject=max(missing))
        return self
