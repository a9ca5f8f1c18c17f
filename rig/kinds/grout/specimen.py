"""The soil, cylinder, grout and injection tables, which a case file and a rig file share."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from daq.errors import MISSING, InputError
from daq.fields import InUnits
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

KG_CM2 = PRESSURE.kgf.size
_LONGEST = 30 * 86400.0


class SoilSection(MohrCoulombSoil):
    modulus: Pressure = Field(gt=0, le=1e12)
    permeability: Permeability = Field(gt=0, le=1)
    k0: float | None = Field(None, gt=0, le=10)  # 1 - sin φ unless given
    surcharge: Pressure = Field(0.0, ge=0, le=1e8)
    volume_strain: Share = Field(0.0, ge=0, lt=1)  # Vesic's Δ


class CylinderSection(Section):
    diameter: Movement = Field(gt=0, le=1e3)
    height: Movement = Field(gt=0, le=1e3)
    bore_diameter: Movement = Field(ge=1e-3)
    rated_pressure: Pressure = Field(10 * KG_CM2, gt=0, le=1e8)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.bore_diameter >= self.diameter:
            raise InputError(
                Text("must be less than the cylinder's diameter"), subject="bore_diameter"
            )
        return self


class GroutSection(Section):
    water_cement: float = Field(gt=0, le=10)
    consolidation_coefficient: Diffusivity = Field(ge=1e-10, le=0.1)
    permeability: Permeability = Field(gt=0, le=1)
    influence_radius: Movement | None = Field(None, gt=0)  # solved for, unless given


class PressureStep(Section):
    pressure: Pressure = Field(gt=0)
    duration: Duration = Field(gt=0, le=_LONGEST)


class InjectionSection(Section):
    """One pressure, reached in equal `increments`; or a list of `steps`."""

    pressure: Pressure | None = Field(None, gt=0)
    duration: Duration | None = Field(None, gt=0, le=_LONGEST)
    increments: int = Field(1, ge=1, le=100)
    steps: list[PressureStep] = Field(default_factory=list, max_length=100)
    ramp: Annotated[float, InUnits(PRESSURE, per_second=True)] = Field(KG_CM2, gt=0)

    @property
    def programme(self) -> list[PressureStep]:
        if self.pressure is None or self.duration is None:
            return self.steps
        count, each = self.increments, self.duration / self.increments
        return [
            PressureStep.model_construct(pressure=self.pressure * (n / count), duration=each)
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
        given = self.model_fields_set & {"pressure", "duration", "increments"}
        if self.steps and given:
            raise InputError(
                Text("give {key} or {other}, not both", key=Key("steps"), other=Key(min(given)))
            )
        if not self.steps and (missing := {"pressure", "duration"} - given):
            raise InputError(MISSING, subject=max(missing))
        return self
