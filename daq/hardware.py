"""The settings models of a rig file's devices, channels and outputs. Nothing here reads a file."""

import datetime
import math
import re
from functools import cached_property
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, PlainValidator, field_validator, model_validator

from daq.addresses import CLIENT_ID, Address, ClientId, parse_address
from daq.calibration import Calibration
from daq.calibration.amounts import Pair, describe, read_amount, read_unit
from daq.calibration.base import ANY_NUMBER, flag_out_of_range
from daq.calibration.curves import Linear
from daq.calibration.thermistor import is_celsius
from daq.calibration.vibrating_wire import VibratingWire
from daq.errors import MISSING, InputError, suggest
from daq.fields import ChoiceLabels
from daq.flags import Flag
from daq.messages import Text
from daq.quantities import NUMBER, Quantity
from daq.rows import Flags, Floats
from daq.settings import Duration, Frequency, Section

MAX_DEVICES, MAX_CHANNELS, MAX_OUTPUTS = 64, 512, 64
NEEDS_A_UNIT = Text('needs a calibration, or the unit it is read in, such as unit = "mm"')


def _check_name(name: str) -> str:
    if not re.fullmatch(r"[a-z][a-z0-9_]{0,39}", name):
        raise InputError(Text("a name is a lower-case letter, then up to 39 letters, digits or _"))
    return name


def _check_safe(written: Any) -> Any:
    if not isinstance(written, bool):
        read_amount(written)
    return written


Name = Annotated[str, AfterValidator(_check_name)]
Parity = Annotated[
    Literal["none", "even", "odd"],
    ChoiceLabels({"none": Text("None"), "even": Text("Even"), "odd": Text("Odd")}),
]
Framing = Annotated[
    Literal["rtu", "ascii"], ChoiceLabels({"rtu": Text("RTU"), "ascii": Text("ASCII")})
]


class Device(Section):
    """A `[devices.NAME]` table. Most keys that are left out come from the device's profile."""

    profile: str = Field(
        min_length=1,
        max_length=260,
        title="Make and model",
        description="A shipped profile, or your own .toml file relative to the rig file.",
    )
    address: str = Field(
        max_length=260,
        title="Address",
        description="Where the device is, such as tcp://HOST:502, COM3, socket://HOST:PORT or "
        "mqtt://HOST:1883.",
    )
    unit_id: int = Field(
        1,
        ge=0,
        le=255,
        title="Unit number",
        description="The Modbus unit, or the module's address.",
    )
    baud: int | None = Field(
        None,
        ge=300,
        le=4_000_000,
        title="Baud rate",
        description="The speed of the serial line, which a unit behind a gateway needs too.",
    )
    data_bits: Literal[7, 8] | None = Field(
        None,
        title="Data bits",
        description="The data bits of the serial line, if they differ from the profile's.",
    )
    parity: Parity | None = Field(
        None,
        title="Parity",
        description="The parity of the serial line, if it differs from the profile's.",
    )
    stop_bits: Literal[1, 2] | None = Field(
        None,
        title="Stop bits",
        description="The stop bits of the serial line, if they differ from the profile's.",
    )
    word_order: Literal["ABCD", "CDAB", "BADC", "DCBA"] | None = Field(
        None,
        title="Word order",
        description="The order of a number's bytes in Modbus registers, where ABCD is high word "
        "first.",
    )
    rate: Frequency | None = Field(
        None,
        gt=0,
        le=1000,
        title="Readings a second",
        description="How often the device is polled or sends, if that is slower than the rig's "
        "rate.",
    )
    timeout: Duration | None = Field(
        None, ge=0.01, le=60, title="Time-out", description="How long georig waits for one reply."
    )
    watchdog: Duration | None = Field(
        None,
        ge=0.1,
        le=3600,
        title="Watchdog time",
        description="The device makes its outputs safe when georig has not signalled to it for "
        "this long.",
    )
    echo: bool = Field(
        False,
        title="The adapter echoes",
        description="For an RS-485 adapter that hands back every byte that it sends.",
    )
    pause: Duration | None = Field(
        None,
        ge=0,
        le=10,
        title="Pause before a request",
        description="For a device that misses a request that comes too soon after the last.",
    )
    settle: Duration | None = Field(
        None,
        ge=0,
        le=30,
        title="Wait after connecting",
        description="For a device that does not listen for a moment after a connection is made.",
    )
    retries: int | None = Field(
        None,
        ge=0,
        le=10,
        title="Retries",
        description="How many times to ask again after a busy answer, a silence, a garbled reply "
        "or a lost connection.",
    )
    coil_block: int | None = Field(
        None,
        ge=0,
        le=2000,
        title="Coils read at once",
        description="For a device that reports its coils only in whole blocks of this size.",
    )
    framing: Framing | None = Field(
        None,
        title="Modbus framing",
        description="How Modbus is framed on a serial port or socket://, which is the same for "
        "all units on a bus.",
    )
    transaction_numbers: bool | None = Field(
        None,
        title="Transaction numbers",
        description="Turn this off for a Modbus TCP device whose replies do not repeat the "
        "request's number.",
    )
    client_id: Annotated[ClientId | None, CLIENT_ID] = None
    ca_file: str | None = Field(
        None,
        min_length=1,
        max_length=260,
        title="Certificate authority's file",
        description="For mqtts://, the PEM certificate of the authority that signed the "
        "broker's, relative to the rig file.",
    )

    @property
    def link(self) -> Address:
        return parse_address(self.address)

    @property
    def endpoint(self) -> str:
        """The link's address in a normal form, the same for all the devices on it."""
        return str(self.link)

    @field_validator("address")
    @classmethod
    def _check_address(cls, address: str) -> str:
        parse_address(address)
        return address


class _Point(Section):
    """The keys that a channel and an output share."""

    label: str = Field(
        "",
        max_length=100,
        title="Label",
        description="The words that are shown instead of the name.",
    )
    mode: str | None = Field(
        None,
        max_length=40,
        title="Input range",
        description="The terminal's range, such as 10V, if it is not the profile's first.",
    )
    unit: str | None = Field(
        None,
        max_length=40,
        title="Unit",
        description="The unit of the raw number, needed without a calibration and where the "
        "device does not say.",
    )
    calibration: Calibration | None = Field(
        None,
        title="Calibration",
        description="How the raw signal is converted to the measured quantity.",
    )
    range: Pair | None = Field(
        None,
        title="Valid range",
        description="A reading outside these two amounts is flagged, and a command is kept "
        "within them.",
    )

    @property
    def raw_quantity(self) -> Quantity:
        return self.calibration.raw_quantity if self.calibration else self.quantity

    @property
    def raw_unit(self) -> str:
        return self.raw_quantity.base

    @property
    def quantity(self) -> Quantity:
        return self.calibration.quantity if self.calibration else read_unit(self.unit or "")[0]

    def _check_units(self) -> None:
        if self.unit is not None and read_unit(self.unit)[0] != self.raw_quantity:
            raise InputError(
                Text(
                    "is that of the raw reading, so must be {quantity}",
                    quantity=describe(self.raw_quantity),
                ),
                subject="unit",
            )
        if self.range and self.range.quantity != self.quantity:
            raise InputError(
                Text(
                    "must be {quantity}, not {other}",
                    quantity=describe(self.quantity),
                    other=describe(self.range.quantity),
                ),
                subject="range",
            )


class Channel(_Point):
    """A `[channels.NAME]` table. A channel without a device is typed in or imported."""

    device: str | None = Field(
        None,
        title="Device",
        description="The device that reads it, without which the channel is typed in or imported.",
    )
    point: str | None = Field(
        None,
        min_length=1,
        max_length=260,
        title="Terminal",
        description="The device's terminal, or for MQTT the topic.",
    )
    field: str | None = Field(
        None,
        min_length=1,
        max_length=200,
        title="Field of the message",
        description="For a JSON message, the path to the number, such as data.values.0.",
    )
    stale_after: Duration | None = Field(
        None,
        gt=0,
        title="Stale after",
        description="How long a reading stands before it is flagged as stale, usually three of "
        "its device's periods.",
    )
    frozen_after: Duration | None = Field(
        None,
        gt=0,
        title="Frozen after",
        description="A noisy signal whose raw value repeats to the last digit for this long is "
        "flagged as stale.",
    )

    def convert(self, raw: Floats) -> tuple[Floats, Flags]:
        """SI values and their flags. A value is NaN where it is flagged."""
        if not self.calibration:
            return flag_out_of_range(raw, *self._valid)
        values, flags = self.calibration.convert(raw)
        if self.range:
            outside = (values < self._valid[0]) | (values > self._valid[1])
            if np.count_nonzero(outside):
                values[outside], flags[outside] = np.nan, Flag.OUT_OF_RANGE
        return values, flags

    def to_raw(self, value: float) -> float:
        return self.calibration.to_raw(value) if self.calibration else value

    @property
    def temperature_corrected_calibration(self) -> VibratingWire | None:
        """Its vibrating-wire calibration, if that needs a temperature from another channel."""
        wire = self.calibration
        return wire if isinstance(wire, VibratingWire) and wire.temperature else None

    @property
    def highest(self) -> float:
        """The highest value that it can read. A linear calibration extends beyond its points."""
        bounded = self.calibration and not isinstance(self.calibration, Linear)
        spans = [part.span for part in (self.range, self.calibration if bounded else None) if part]
        return min((high for _, high in spans), default=math.inf)

    @cached_property
    def _valid(self) -> tuple[float, float]:
        return self.range.span if self.range else ANY_NUMBER

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.device and not self.point:
            raise InputError(Text("is missing: which input of the device is it?"), subject="point")
        if not self.device and (self.point or self.mode or self.field):
            raise InputError(MISSING, subject="device")
        if self.unit is None and not self.calibration:
            raise InputError(NEEDS_A_UNIT)
        self._check_units()
        return self


class Output(_Point):
    """An `[outputs.NAME]` table. If `safe` is true or false, it is on/off, valued 1.0 or 0.0."""

    device: str = Field(title="Device", description="The device that drives it.")
    point: str = Field(
        min_length=1, max_length=260, title="Terminal", description="The device's terminal."
    )
    safe: Annotated[bool | str | float, PlainValidator(_check_safe)] = Field(
        title="Safe state",
        description="The value that leaves the rig safe: an amount, or true or false for an "
        "on/off output.",
    )
    invert: bool = Field(
        False,
        title="On without power",
        description="For an on/off output that is on without power, such as a normally open vent.",
    )

    @property
    def on_off(self) -> bool:
        return isinstance(self.safe, bool)

    @property
    def quantity(self) -> Quantity:
        if self.on_off:
            return NUMBER
        return self.calibration.quantity if self.calibration else read_amount(self.safe)[1]

    @cached_property
    def safe_value(self) -> float:
        return float(self.safe) if self.on_off else read_amount(self.safe)[0]

    @cached_property
    def limits(self) -> tuple[float, float]:
        if self.on_off:
            return 0.0, 1.0
        spans = [part.span for part in (self.calibration, self.range) if part]
        return max(low for low, _ in spans), min(high for _, high in spans)

    def to_raw(self, value: float) -> float:
        """The raw command for a value, clamped to the limits. NaN gives the safe value."""
        low, high = self.limits
        value = self.safe_value if math.isnan(value) else min(max(value, low), high)
        if self.on_off:
            return float((value >= 0.5) != self.invert)
        return self.calibration.to_raw(value) if self.calibration else value

    def from_raw(self, raw: float) -> float:
        """The value that a raw command stands for, clamped to the limits."""
        if self.on_off:
            return float((raw >= 0.5) != self.invert)
        low, high = sorted(map(self.to_raw, self.limits))
        raw = min(max(raw, low), high)
        return self.calibration.convert(np.array([raw]))[0].item() if self.calibration else raw

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.on_off:
            if self.calibration or self.range or self.unit:
                raise InputError(
                    Text("is true or false, so it takes no calibration, range or unit"),
                    subject="safe",
                )
            return self
        if self.invert:
            raise InputError(
                Text("is for an on/off output, whose safe is true or false"), subject="invert"
            )
        if not (self.calibration or self.range):
            raise InputError(
                Text("needs a calibration or a range; or, if on/off, safe = true or false")
            )
        self._check_units()
        if read_amount(self.safe)[1] != self.quantity:
            raise InputError(
                Text(
                    'must be {quantity}, not "{safe}"',
                    quantity=describe(self.quantity),
                    safe=str(self.safe),
                ),
                subject="safe",
            )
        low, high = self.limits
        if not math.isfinite(high - low):
            raise InputError(Text("needs a range"))
        if not low <= self.safe_value <= high:
            raise InputError(
                Text('safe, "{safe}", is outside the output\'s range', safe=str(self.safe))
            )
        return self


class Hardware(Section):
    devices: dict[Name, Device] = Field(
        default_factory=dict,
        max_length=MAX_DEVICES,
        title="Devices",
        description="The instruments that georig talks to, each under a name of your own.",
    )
    channels: dict[Name, Channel] = Field(
        default_factory=dict,
        max_length=MAX_CHANNELS,
        title="Channels",
        description="The sensors that are read, each under the name by which the test knows it.",
    )
    outputs: dict[Name, Output] = Field(
        default_factory=dict,
        max_length=MAX_OUTPUTS,
        title="Outputs",
        description="The pumps, valves and regulators that georig drives.",
    )

    @property
    def endpoints(self) -> list[str]:
        """What to lock against a second georig: each link, or the client id at a broker."""
        return [
            f"the client id {d.client_id} at {d.endpoint}" if d.client_id else d.endpoint
            for d in self.devices.values()
        ]

    def device_rate(self, device: str) -> float:
        """Readings a second. A rig with a scan rate of its own overrides this."""
        return self.devices[device].rate or 1.0

    def device_problem(self, device: str, problem: Text | str) -> Text:
        """A message that names the device and its address."""
        address = self.devices[device].address
        return Text(
            "devices.{name} at {address}: {problem}", name=device, address=address, problem=problem
        )

    def overdue_calibrations(self, today: datetime.date) -> list[str]:
        """The names of the channels and outputs whose calibration is overdue."""
        points: dict[str, _Point] = {**self.channels, **self.outputs}
        return [
            name
            for name, point in points.items()
            if point.calibration and point.calibration.due and point.calibration.due < today
        ]

    @model_validator(mode="after")
    def _check_temperatures(self) -> Self:
        for name, channel in self.channels.items():
            if not (
                source := channel.temperature_corrected_calibration
                and channel.temperature_corrected_calibration.temperature
            ):
                continue
            key = f"channels.{name}.calibration.temperature"
            if not (thermometer := self.channels.get(source)):
                hint = suggest(source, self.channels)
                raise InputError(
                    Text('there is no channel "{source}"; {hint}', source=source, hint=hint),
                    key=key,
                )
            if thermometer.temperature_corrected_calibration or not is_celsius(
                thermometer.quantity.base
            ):
                raise InputError(
                    Text(
                        '{source} must give °C, by a thermistor calibration or unit = "°C"',
                        source=source,
                    ),
                    key=key,
                )
        return self

    @model_validator(mode="after")
    def _check_wiring(self) -> Self:
        if twice := self.channels.keys() & self.outputs.keys():
            raise InputError(Text("a channel has this name too"), key=f"outputs.{min(twice)}")
        uses = {f"channels.{name}": channel.device for name, channel in self.channels.items()}
        uses |= {f"outputs.{name}": output.device for name, output in self.outputs.items()}
        for key, device in uses.items():
            if device is not None and device not in self.devices:
                hint = suggest(device, self.devices)
                raise InputError(
                    Text('there is no device "{device}"; {hint}', device=device, hint=hint),
                    key=f"{key}.device",
                )
        driven: dict[tuple[str, str], str] = {}
        for name, output in self.outputs.items():
            if (first := driven.setdefault((output.device, output.point.upper()), name)) != name:
                raise InputError(
                    Text("outputs.{first} drives it already", first=first),
                    key=f"outputs.{name}.point",
                )
        return self
