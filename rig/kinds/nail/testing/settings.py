"""The settings models of a nail rig's file. The soil and the nail are as in a case file."""

import math
from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from daq.quantities import FORCE
from daq.settings import Force, Length, Movement, Pressure, Section, Share
from rig.kinds.nail.design.settings import (
    FACING,
    NAIL,
    SAFETY_FACTOR,
    SOIL,
    FacingSection,
    NailSoilSection,
    PlacedNail,
)
from rig.loadtest.acceptance.specification import (
    ACCEPTANCE,
    MAX_ENTRIES,
    AcceptanceEntry,
    Specification,
)
from rig.loadtest.schedule import References
from rig.loadtest.settings import MAX_FORCE, PROGRAMME, JackSettings, ProgrammeSection

_PROOF_SHARE = 0.75


class BarSection(Section):
    free_length: Length = Field(
        gt=0,
        le=200,
        title="Free length",
        description="The length of the bar in the ground that is not bonded.",
    )
    jack_length: Length = Field(
        0.0,
        ge=0,
        le=20,
        title="Length in the jack",
        description="The length of the bar through the jack, up to the gauges.",
    )
    modulus: Pressure = Field(
        200e9, gt=0, title="Modulus", description="Young's modulus of the bar."
    )


class NailProgramme(ProgrammeSection):
    bond_strength: Pressure | None = Field(
        None,
        gt=0,
        title="Bond strength",
        description="The bond that sets the test loads, which is the predicted one unless given.",
    )
    pretension: Force | None = Field(
        None,
        gt=0,
        le=MAX_FORCE,
        title="Pretension",
        description="The lock-off load, which is the designed one unless given.",
    )


class FhwaLimits(Section):
    least_stretch: Share = Field(
        0.8,
        gt=0,
        le=1,
        title="Least stretch",
        description="The movement at the peak must be over this share of the free length's "
        "stretch.",
    )
    creep_1_to_10: Movement = Field(
        1e-3,
        gt=0,
        title="Creep from 1 to 10 min",
        description="The most creep that is allowed between 1 and 10 min of the creep hold.",
    )
    creep_6_to_60: Movement = Field(
        2e-3,
        gt=0,
        title="Creep from 6 to 60 min",
        description="The most creep that is allowed between 6 and 60 min of the creep hold.",
    )
    resolution: Movement = Field(
        2.5e-5,
        gt=0,
        title="Resolution",
        description="What the gauges resolve, below which a rise in the creep rate is ignored.",
    )
    stretching_bond: Share = Field(
        0.5,
        ge=0,
        le=1,
        title="Bond that may stretch",
        description="The most of the bonded length that may act as free length.",
    )
    lift_off: Share = Field(
        0.05,
        gt=0,
        le=1,
        title="Lift-off tolerance",
        description="How far the lift-off load may be from the lock-off load.",
    )


class NailAcceptanceEntry(AcceptanceEntry, FhwaLimits):
    """An `[[acceptance]]` table may set a limit of its own, change one of FHWA's, or do both."""

    @property
    def sets_other_limits(self) -> bool:
        return self.model_fields_set <= FhwaLimits.model_fields.keys()


def _listed(written: Any) -> Any:
    return [written] if isinstance(written, dict) else written


@dataclass(frozen=True)
class TestedNail:
    """The nail's figures for the analysis, with NaN where the rig file gives none."""

    free_length: float
    jack_length: float
    bonded_length: float
    bond_area: float
    stiffness: float  # EA
    predicted_bond: float
    designed_pretension: float

    def apparent_length_range(self, limits: FhwaLimits) -> tuple[float, float]:
        low = limits.least_stretch * self.free_length
        high = self.free_length + limits.stretching_bond * self.bonded_length
        return low + self.jack_length, high + self.jack_length


class NailSettings(JackSettings):
    safety_factor: Annotated[float, SAFETY_FACTOR] = Field(1.5, ge=1, le=10)
    soil: Annotated[NailSoilSection | None, SOIL] = None
    nail: Annotated[PlacedNail | None, NAIL] = None
    facing: Annotated[FacingSection | None, FACING] = None
    bar: BarSection | None = Field(
        None, title="Bar", description="The part of the bar that stretches freely in the test."
    )
    programme: Annotated[NailProgramme, PROGRAMME] = NailProgramme()
    acceptance: Annotated[list[NailAcceptanceEntry], BeforeValidator(_listed), ACCEPTANCE] = Field(
        default_factory=list, max_length=MAX_ENTRIES
    )

    @property
    def fhwa_limits(self) -> FhwaLimits:
        changed = {
            key: getattr(entry, key)
            for entry in self.acceptance
            for key in entry.model_fields_set & FhwaLimits.model_fields.keys()
        }
        return FhwaLimits().model_copy(update=changed)

    @property
    def specification(self) -> Specification:
        nail = self.test_nail
        compliance = (nail.free_length + nail.jack_length) / nail.stiffness
        return Specification(
            self.acceptance,
            {name: None if math.isnan(load) else load for name, load in self.loads.items()},
            self.nail.hole_diameter if self.nail else None,
            None if math.isnan(compliance) else compliance,
        )

    @property
    def references(self) -> References:
        return {name: (FORCE, load) for name, load in self.specification.loads.items()}

    @model_validator(mode="after")
    def _check_acceptance(self) -> Self:
        self.specification.check()
        return self

    @property
    def test_nail(self) -> TestedNail:
        nail, bar, soil, nan = self.nail, self.bar, self.soil, math.nan
        return TestedNail(
            free_length=bar.free_length if bar else nan,
            jack_length=bar.jack_length if bar else nan,
            bonded_length=nail.effective_length if nail else nan,
            bond_area=math.pi * nail.hole_diameter * nail.effective_length if nail else nan,
            stiffness=bar.modulus * nail.build().bar_area if bar and nail else nan,
            predicted_bond=float(nail.design_in(soil, 1.0).shear) if nail and soil else nan,
            designed_pretension=float(nail.design_in(soil, self.safety_factor).pretension)
            if nail and soil
            else nan,
        )

    @property
    def loads(self) -> dict[str, float]:
        """The named loads that a procedure may refer to."""
        nail, programme = self.test_nail, self.programme
        verification = (programme.bond_strength or nail.predicted_bond) * nail.bond_area
        return {
            "verification_load": verification,
            "proof_load": _PROOF_SHARE * verification,
            "pretension": programme.pretension or nail.designed_pretension,
        }
