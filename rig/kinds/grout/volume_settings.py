"""The rig file's `volume` table, and the meter that it describes together with its channel."""

import contextlib
import math
from dataclasses import dataclass
from typing import Annotated, Self

from pydantic import Field, model_validator

from analysis.grout.volume import grout_density
from daq.errors import MISSING, InputError
from daq.fields import InUnits
from daq.hardware import Channel
from daq.messages import Text
from daq.quantities import FLOW, FORCE, GRAVITY, MOVEMENT, VOLUME, is_plain, plain
from daq.settings import Movement, Pressure, Section, UnitWeight
from daq.units import unit_size

VOLUME_CHANNEL, FLOW_CHANNEL = "injected_volume", "flow"
_INJECTED_MASS = "injected_mass"
# In the order in which they are preferred. The importer gives the last three.
METER_CHANNELS = (VOLUME_CHANNEL, FLOW_CHANNEL, _INJECTED_MASS, "pot_mass", "pump_strokes")

Volume = Annotated[float, InUnits(VOLUME)]
Flow = Annotated[float, InUnits(FLOW)]


class VolumeSection(Section):
    per_count: Volume | None = Field(
        None,
        gt=0,
        le=1,
        title="Volume of one count",
        description="For a counter: the volume of one stroke of the pump, or one pulse of a meter.",
    )
    piston_diameter: Movement | None = Field(
        None,
        gt=0,
        le=10,
        title="Piston diameter",
        description="For a gauge on the pump's piston: the diameter of that piston.",
    )
    grout_density: UnitWeight | None = Field(
        None,
        ge=5e3,
        le=5e4,
        title="Density of the grout",
        description="For a scale under the pot. It follows from the water to cement ratio unless "
        "given.",
    )
    hose_expansion: Volume = Field(
        0.0,
        ge=0,
        le=1,
        title="Expansion of the hoses",
        description="What the meter shows when the hoses are capped and brought to the test "
        "pressure.",
    )
    hose_test_pressure: Pressure | None = Field(
        None,
        ge=1e3,
        title="Test pressure of the hoses",
        description="The pressure at which the hoses' expansion was measured.",
    )
    resolution: Volume = Field(
        0.2e-6,
        gt=0,
        le=1,
        title="Resolution of the meter",
        description="The least change that the meter can show. georig raises it to the noise that "
        "it sees.",
    )

    @property
    def hose_compliance(self) -> float:
        """The volume by which the hoses swell under pressure, in m³/Pa."""
        return self.hose_expansion / self.hose_test_pressure if self.hose_test_pressure else 0.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.hose_expansion and not self.hose_test_pressure:
            raise InputError(MISSING, subject="hose_test_pressure")
        return self


@dataclass(frozen=True)
class Meter:
    channel: str
    factor: float  # m³, or m³/s for a flow, for one unit of the channel
    resolution: float

    @property
    def is_flow(self) -> bool:
        return self.channel == FLOW_CHANNEL

    @classmethod
    def of(
        cls, name: str, channel: Channel, table: VolumeSection, water_cement: float | None
    ) -> Self:
        """Builds the meter. Raises InputError if the channel's readings cannot give a volume."""
        quantity = channel.quantity
        if name == FLOW_CHANNEL:
            with contextlib.suppress(InputError):
                return cls(name, unit_size(quantity.base, FLOW), table.resolution)
            raise InputError(
                Text("must be in a unit such as {example}", example="L/min"), key=f"channels.{name}"
            )
        if quantity == MOVEMENT:
            diameter = _required(table.piston_diameter, "piston_diameter", name)
            return cls(name, math.pi / 4 * diameter**2, table.resolution)
        if quantity in (FORCE, plain("kg")):
            usual = water_cement and GRAVITY * grout_density(water_cement)
            unit_weight = _required(table.grout_density or usual, "grout_density", name)
            newtons = 1.0 if quantity == FORCE else GRAVITY
            sign = 1 if name == _INJECTED_MASS else -1  # the pot gets lighter
            return cls(name, sign * newtons / unit_weight, table.resolution)
        if is_plain(quantity):
            with contextlib.suppress(InputError):
                return cls(name, unit_size(quantity.base, VOLUME), table.resolution)
        elif quantity.base:
            raise InputError(
                Text("must be in a unit such as {example}", example="mL"), key=f"channels.{name}"
            )
        each = _required(table.per_count, "per_count", name)
        return cls(name, each, max(table.resolution, each))


def _required(value: float | None, key: str, channel: str) -> float:
    if not value:
        why = Text("is missing; it turns the channel {name} into a volume", name=channel)
        raise InputError(why, key=f"volume.{key}")
    return value
