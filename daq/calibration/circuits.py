"""Calibrations that follow from a circuit: the current loop and the strain bridge."""

from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from daq import quantities as q
from daq.calibration.amounts import Pair
from daq.calibration.base import BaseCalibration, flag_out_of_range
from daq.errors import InputError
from daq.fields import ChoiceLabels, InUnits
from daq.flags import Flag
from daq.messages import Text
from daq.rows import Flags, Floats

Resistance = Annotated[float, InUnits(q.RESISTANCE)]
Voltage = Annotated[float, InUnits(q.VOLTAGE)]
Arms = Annotated[
    Literal["quarter", "half", "full"],
    ChoiceLabels(
        {
            "quarter": Text("quarter bridge"),
            "half": Text("half bridge"),
            "full": Text("full bridge"),
        }
    ),
]

LOOP_BROKEN_BELOW = 3.6e-3  # A; these three are the levels of NAMUR NE 43
LOOP_MEASURES = (3.8e-3, 20.5e-3)
BRIDGE_BROKEN_ABOVE = 0.1  # V/V; an open or shorted arm gives 0.5, and 5 % strain 0.024
_MOST_STRAIN = 0.05
_ACTIVE_ARMS = {"quarter": 1, "half": 2, "full": 4}

_GAUGE_FACTOR = Field(
    title="Gauge factor", description="The gauge factor on the strain gauge's sheet."
)
_ARMS = Field(
    title="Bridge", description="Whether one, two or all four arms of the bridge are active gauges."
)
_GAUGE_RESISTANCE = Field(
    title="Gauge resistance", description="The resistance of one strain gauge."
)


class CurrentLoop(BaseCalibration):
    """A 4-20 mA transmitter, read as a current or as the voltage across `resistor`."""

    type: Literal["current-loop"] = Field(
        title="Current loop",
        description="A 4 to 20 mA transmitter, whose loop counts as broken below 3.6 mA.",
    )
    value: Pair = Field(title="Value", description="The measured values at the two loop currents.")
    current: Pair = Field(
        ["4 mA", "20 mA"],
        validate_default=True,
        title="Loop current",
        description="The two currents at which the values are given.",
    )
    resistor: Resistance | None = Field(
        None,
        ge=1,
        le=1e4,
        title="Resistor",
        description="The resistor across which the current is read as a voltage, if there is one.",
    )

    @property
    def quantity(self) -> q.Quantity:
        return self.value.quantity

    @property
    def raw_quantity(self) -> q.Quantity:
        return q.VOLTAGE if self.resistor else q.CURRENT

    @property
    def span(self) -> tuple[float, float]:
        return self.value.span

    @cached_property
    def _slope(self) -> float:
        return (self.value.si[1] - self.value.si[0]) / (self.current.si[1] - self.current.si[0])

    def convert(self, raw: Floats) -> tuple[Floats, Flags]:
        current = raw / (self.resistor or 1.0)
        sound, flags = flag_out_of_range(current, *LOOP_MEASURES)
        flags[current < LOOP_BROKEN_BELOW] = Flag.OPEN_CIRCUIT
        return (sound - self.current.si[0]) * self._slope + self.value.si[0], flags

    def to_raw(self, value: float) -> float:
        current = (value - self.value.si[0]) / self._slope + self.current.si[0]
        return current * (self.resistor or 1.0)

    @model_validator(mode="after")
    def _check_current(self) -> Self:
        if self.current.quantity != q.CURRENT:
            raise InputError(
                Text('must be two currents, such as ["4 mA", "20 mA"]'), subject="current"
            )
        return self


class Bridge(BaseCalibration):
    """A strain gauge bridge; tension is positive.

    Without `excitation`, the raw signal is in V/V.
    """

    type: Literal["bridge"] = Field(
        title="Strain gauge bridge",
        description="Strain from a Wheatstone bridge's output and the gauge factor, with tension "
        "positive.",
    )
    gauge_factor: Annotated[float, _GAUGE_FACTOR] = Field(ge=0.1, le=500)
    arms: Annotated[Arms, _ARMS] = "quarter"
    excitation: Voltage | None = Field(
        None,
        ge=0.01,
        le=50,
        title="Excitation",
        description="The bridge's supply voltage, unless the device gives mV/V itself.",
    )
    gain: float = Field(
        1.0,
        ge=-1e6,
        le=1e6,
        title="Gain",
        description="The gain of an amplifier, which is negative if it is wired the other way "
        "round.",
    )
    gauge_resistance: Annotated[Resistance, _GAUGE_RESISTANCE] = Field(120.0, ge=1, le=1e6)
    lead_resistance: Resistance = Field(
        0.0,
        ge=0,
        le=1e3,
        title="Lead resistance",
        description="The resistance of the gauge's leads, which lessens its signal.",
    )

    @property
    def quantity(self) -> q.Quantity:
        return q.STRAIN

    @property
    def raw_quantity(self) -> q.Quantity:
        return q.VOLTAGE if self.excitation else q.BRIDGE

    @cached_property
    def _terms(self) -> tuple[float, float, float]:
        """Terms of raw = full × r and strain = k r / (1 - bend × r).

        Only a quarter bridge is nonlinear.
        """
        leads = 1 + self.lead_resistance / self.gauge_resistance
        k = 4 * leads / (self.gauge_factor * _ACTIVE_ARMS[self.arms])
        return self.gain * (self.excitation or 1.0), k, 2.0 if self.arms == "quarter" else 0.0

    def convert(self, raw: Floats) -> tuple[Floats, Flags]:
        full, k, bend = self._terms
        limit = BRIDGE_BROKEN_ABOVE * abs(full)
        raw, flags = flag_out_of_range(raw, -limit, limit)
        flags[flags != 0] = Flag.OPEN_CIRCUIT
        return k * raw / (full - bend * raw), flags

    def to_raw(self, value: float) -> float:
        full, k, bend = self._terms
        return full * value / (k + bend * value)

    @model_validator(mode="after")
    def _check_gain(self) -> Self:
        if abs(self.gain) < 1e-3:
            raise InputError(Text("must not be zero"), subject="gain")
        return self


class Shunt(BaseCalibration):
    """Shunt calibration: `resistor` across an active gauge simulates a known compression."""

    type: Literal["shunt"] = Field(
        title="Shunt calibration",
        description="Strain scaled by the step that a known resistor makes across an active gauge.",
    )
    gauge_factor: Annotated[float, _GAUGE_FACTOR] = Field(ge=0.1, le=500)
    gauge_resistance: Annotated[Resistance, _GAUGE_RESISTANCE] = Field(ge=1, le=1e6)
    resistor: Resistance = Field(
        ge=100, le=1e9, title="Resistor", description="The resistor that is put across the gauge."
    )
    raw: Pair = Field(
        title="Signal", description="The raw signal without the resistor, and then with it."
    )
    arms: Annotated[Arms, _ARMS] = "quarter"

    @property
    def quantity(self) -> q.Quantity:
        return q.STRAIN

    @property
    def raw_quantity(self) -> q.Quantity:
        return self.raw.quantity

    @cached_property
    def _slope(self) -> float:
        change = -self.gauge_resistance / (self.gauge_resistance + self.resistor)
        strain = change / (self.gauge_factor * _ACTIVE_ARMS[self.arms])
        return strain / (self.raw.si[1] - self.raw.si[0])

    def convert(self, raw: Floats) -> tuple[Floats, Flags]:
        reach = _MOST_STRAIN / abs(self._slope)
        change, flags = flag_out_of_range(np.subtract(raw, self.raw.si[0]), -reach, reach)
        flags[flags != 0] = Flag.OPEN_CIRCUIT
        return change * self._slope, flags

    def to_raw(self, value: float) -> float:
        return value / self._slope + self.raw.si[0]
