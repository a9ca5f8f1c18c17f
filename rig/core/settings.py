"""The settings models that every rig file shares. A test kind adds its own tables."""

import math
import re
from collections.abc import Collection
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from daq.errors import InputError
from daq.fields import ChoiceLabels
from daq.hardware import Hardware
from daq.messages import Language, Text
from daq.publisher_settings import InfluxSettings, MqttSettings
from daq.quantities import FORCE, MOVEMENT, Quantity, UnitSystem
from daq.settings import Duration, Force, Frequency, Movement, Section
from rig.core.details import Details

FED_EVERY = 0.25  # of the watchdog's time; the remainder is the silence that it tolerates
RESERVED_NAMES = {"time", "set_point", "step", "rig", "run", "kind"}

_UNIT_SYSTEMS = ChoiceLabels({"si": Text("SI"), "us": Text("US")})
_LANGUAGES = ChoiceLabels({"en": Text("English"), "ko": Text("Korean")})
_WATCHED = ChoiceLabels(
    {
        "value": Text("Its value"),
        "rate": Text("Its rate of change"),
        "stale": Text("Its age"),
        "disagreement": Text("Its agreement with another"),
        "response": Text("Its response to an output"),
    }
)
_ACTIONS = ChoiceLabels({"trip": Text("Trip"), "warn": Text("Warn")})

KIND = Field(
    title="Kind of test",
    description="The kind of test: grout, pile, nail, or plain for channels with no model.",
)
LIMITS = Field(
    title="Limits that trip the rig",
    description="The figures at which the test's own interlocks act.",
)
CROSS_CHECKS = Field(title="Cross-checks", description="How far sound sensors may disagree.")


class DisplaySettings(Section):
    units: Annotated[UnitSystem, _UNIT_SYSTEMS] = Field(
        "si", title="Units", description="The units in which values are shown."
    )
    language: Annotated[Language, _LANGUAGES] = Field(
        "en", title="Language", description="The language of the page, the reports and the alerts."
    )
    # What the gauges and the load cell resolve, where that is not 0.01 mm and 0.1 kN.
    movement_resolution: Movement | None = Field(
        None,
        ge=1e-7,
        le=0.01,
        title="Resolution of movements",
        description="What the gauges resolve, if not 0.01 mm, which sets the decimals of tables.",
    )
    load_resolution: Force | None = Field(
        None,
        ge=0.1,
        le=1e6,
        title="Resolution of loads",
        description="What the load cell resolves, if not 0.1 kN, which sets the decimals of "
        "tables.",
    )

    @property
    def resolutions(self) -> dict[Quantity, float]:
        given = {MOVEMENT: self.movement_resolution, FORCE: self.load_resolution}
        return {quantity: step for quantity, step in given.items() if step}


class AlertSettings(Section):
    """When alerts are sent. Where they go is secret, and comes from the environment."""

    warnings: bool = Field(
        True,
        title="Send warnings too",
        description="Sends an alert for warnings as well as for trips.",
    )
    steps: bool = Field(
        False, title="Send each step", description="Sends an alert at each step of the programme."
    )
    repeat_trips: Duration = Field(
        900.0,
        ge=1,
        le=86_400,
        title="Repeat a trip every",
        description="How often the alert for a trip is sent again while it stands.",
    )
    same_warning_after: Duration = Field(
        3600.0,
        ge=1,
        le=30 * 86_400,
        title="Same warning again after",
        description="The least time before the same warning is sent again.",
    )
    heartbeat_every: Duration = Field(
        60.0,
        ge=1,
        le=86_400,
        title="Heartbeat every",
        description="How often georig calls the address in GEORIG_HEARTBEAT to show that it is "
        "running.",
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_addresses(cls, data: Any) -> Any:
        if "://" in str(data):
            raise InputError(
                Text(
                    "must hold no address, since each run keeps the rig file; set GEORIG_ALERTS or "
                    "GEORIG_HEARTBEAT"
                )
            )
        return data


class NoiseSettings(Section):
    """The thresholds that separate a bad sample from noise."""

    spike: float = Field(
        6.0,
        ge=2,
        le=1000,
        title="A spike, in usual steps",
        description="A sample is a spike if it jumps by this many times the largest of the last "
        "few steps.",
    )
    zero_spread: float = Field(
        6.0,
        ge=0,
        le=100,
        title="Spread of a zero, in noises",
        description="A noisy sensor can be zeroed if it stays within this many times its noise.",
    )
    zero_most: float = Field(
        10.0,
        ge=1,
        le=100,
        title="Widest spread of a zero, in steady limits",
        description="A sensor is never zeroed if it wanders by more than this many times its "
        "limit.",
    )
    zero_tries: int = Field(
        5,
        ge=1,
        le=1000,
        title="Tries at a zero before a warning",
        description="After this many unsteady tries at a zero, georig warns.",
    )


class InterlockSettings(Section):
    """An `[[interlocks]]` table. Amounts stay text until the channel's quantity is known."""

    type: Annotated[Literal["value", "rate", "stale", "disagreement", "response"], _WATCHED] = (
        Field(title="Watches", description="What the interlock watches about its channel.")
    )
    channel: str = Field(
        title="Channel", description="The channel or derived value that is watched."
    )
    action: Annotated[Literal["trip", "warn"], _ACTIONS] = Field(
        "trip",
        title="What it does",
        description="Whether the interlock trips the rig or only warns.",
    )
    above: str | int | float | None = Field(
        None, title="Above", description="It acts above this value, or this rate such as 200 kPa/s."
    )
    below: str | int | float | None = Field(
        None, title="Below", description="It acts below this value or rate."
    )
    limit: str | int | float | None = Field(
        None,
        title="Limit",
        description="The largest difference from the other channel, or the least response to the "
        "output.",
    )
    other: str | None = Field(
        None, title="Channel to compare with", description="The channel that it must agree with."
    )
    output: str | None = Field(
        None, title="Output", description="The output that the channel must respond to."
    )
    change: str | int | float | None = Field(
        None,
        title="Rise of the output",
        description="The rise of the output that must bring a response, which is 1 for an on/off "
        "output.",
    )
    after: str | None = Field(
        None,
        title="After",
        description="How long the condition must last, or the time over which a rate or a "
        "response is taken.",
    )
    advice: str = Field(
        "", max_length=500, title="Advice", description="What the alarm tells the operator to do."
    )


class RigSettings(Hardware):
    kind: Annotated[str, KIND]
    name: str = Field(
        min_length=1,
        max_length=60,
        title="Name",
        description="The rig's name in its runs, in InfluxDB and in MQTT.",
    )
    rate: Frequency = Field(
        1.0,
        ge=0.01,
        le=1000,
        title="Readings a second",
        description="How often the rig is scanned, though a device may be slower.",
    )
    simulated: bool = Field(
        False,
        title="Mark its runs as simulated",
        description="The simulator serves only such a rig, so turn this off when you connect "
        "real hardware.",
    )
    details: Details = Field(
        Details(),
        title="The job",
        description="What only you know about the test, which the report prints as you write it.",
    )
    display: DisplaySettings = Field(
        DisplaySettings(),
        title="Units and language",
        description="How values and words are shown for this rig.",
    )
    noise: NoiseSettings = Field(
        NoiseSettings(),
        title="Noise",
        description="What counts as a spike, and what is only noise.",
    )
    interlocks: list[InterlockSettings] = Field(
        default_factory=list,
        max_length=100,
        title="Interlocks of your own",
        description="Trips and warnings that you add to those of the test.",
    )
    influx: InfluxSettings | None = Field(
        None, title="InfluxDB", description="The InfluxDB server to which every run is sent."
    )
    mqtt: MqttSettings | None = Field(
        None, title="MQTT", description="The MQTT broker to which live values are published."
    )
    alerts: AlertSettings | None = Field(
        None, title="Alerts", description="When alerts are sent to the addresses in GEORIG_ALERTS."
    )

    def numbered(self, stem: str) -> list[str]:
        """The channels stem_1, stem_2 and so on, in order."""
        names = [name for name in self.channels if re.fullmatch(rf"{stem}_[0-9]+", name)]
        return sorted(names, key=lambda name: (len(name), name))

    def device_rate(self, device: str) -> float:
        return min(self.devices[device].rate or self.rate, self.rate)

    def stale_after(self, channel: str) -> float:
        """The age at which a reading is stale. A typed or imported one holds until the next."""
        settings = self.channels[channel]
        if settings.stale_after or settings.device is None:
            return settings.stale_after or math.inf
        return max(3 / self.device_rate(settings.device), 0.5)

    def lag(self, channels: Collection[str]) -> float:
        """The largest time skew between the readings of these channels in one row."""
        if len({self.channels[name].device for name in channels}) < 2:
            return 0.0
        return max(self.stale_after(name) for name in channels if self.channels[name].device)

    @property
    def shortest_watchdog(self) -> float:
        return min((d.watchdog for d in self.devices.values() if d.watchdog), default=math.inf)

    @model_validator(mode="after")
    def _check_scan(self) -> Self:
        if taken := RESERVED_NAMES & {*self.channels, *self.outputs}:
            raise InputError(
                Text("the name {name} is georig's own: call the channel otherwise", name=min(taken))
            )
        for name, device in self.devices.items():
            if device.rate and device.rate > self.rate:
                raise InputError(
                    Text("is above the rig's rate, {rate} Hz", rate=f"{self.rate:g}"),
                    key=f"devices.{name}.rate",
                )
            if device.watchdog and device.watchdog < 2 / self.rate:
                raise InputError(
                    Text("must be at least two scans, {value} s", value=f"{2 / self.rate:g}"),
                    key=f"devices.{name}.watchdog",
                )
        return self
