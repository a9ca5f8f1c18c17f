"""The rig file's `uncertainty` table. Each figure is a 95 % half-width, as on a certificate."""

from typing import Annotated

from pydantic import Field

from daq.fields import InUnits
from daq.quantities import STRAIN
from daq.settings import Section, Share


class UncertaintySection(Section):
    gauge_factor: Share = Field(
        0.01,
        ge=0,
        le=1,
        title="Gauge factor",
        description="The tolerance of the gauge factor, with that of the bridge and its amplifier.",
    )
    modulus: Share = Field(
        0.03,
        ge=0,
        le=1,
        title="Modulus",
        description="How far the ring's modulus may be from its stated value.",
    )
    thickness: Share = Field(
        0.02,
        ge=0,
        le=1,
        title="Thickness",
        description="How far the ring's thickness may be from its stated value.",
    )
    diameter: Share = Field(
        0.01,
        ge=0,
        le=1,
        title="Diameter",
        description="How far the ring's diameter may be from its stated value.",
    )
    calibration: Share = Field(
        0.01,
        ge=0,
        le=1,
        title="Reference pressure",
        description="The uncertainty of the pressure against which a ring was calibrated.",
    )
    zero: Annotated[float, InUnits(STRAIN)] = Field(
        3e-6,
        ge=0,
        le=1e-3,
        title="Drift of the zero",
        description="How far a ring's mean strain may drift during a test, by warming too.",
    )
