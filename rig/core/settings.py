"""The keys that every rig file has. A test kind adds its own tables."""

import math
import re
from collections.abc import Collection
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from daq.errors import InputError
from daq.hardware import Hardware
from daq.messages import Language, Text
from daq.outlet_settings import InfluxSettings, MqttSettings
from daq.quantities import FORCE, MOVEMENT, Quantity, UnitSystem
from daq.settings import Duration, Force, Frequency, Movement, Section
from rig.core.details import Details

FED_EVERY = 0.25  # of a watchdog's time, so it may fire after a silence of the rest
RESERVED_NAMES = {"time", "set_point", "step", "rig", "run", "kind"}


class DisplaySettings(Section):
    units: UnitSystem = "si"
    language: Language = "en"
    # What the gauges and the load cell resolve, where that is not 0.01 mm and 0.1 kN.
    movement_resolution: Movement | None = Field(None, ge=1e-7, le=0.01)
    load_resolution: Force | None = Field(None, ge=0.1, le=1e6)

    @property
    def resolutions(self) -> dict[Quantity, float]:
        given = {MOVEMENT: self.movement_resolution, FORCE: self.load_resolution}
        return {quantity: step for quantity, step in given.items() if step}


class AlertSettings(Section):
    """When alerts are sent. Where they go is secret, and comes from the environment."""

    warnings: bool = True
    steps: bool = False
    repeat_trips: Duration = Field(900.0, ge=1, le=86_400)
    same_warning_after: Duration = Field(3600.0, ge=1, le=30 * 86_400)
    heartbeat_every: Duration = Field(60.0, ge=1, le=86_400)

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
    """What is a bad sample, and what is only noise. docs/safety.md says what each does."""

    spike: float = Field(6.0, ge=2, le=1000)
    zero_spread: float = Field(6.0, ge=0, le=100)  # plain noise spreads by about half of this
    zero_most: float = Field(10.0, ge=1, le=100)
    zero_tries: int = Field(5, ge=1, le=1000)


class InterlockSettings(Section):
    """Amounts stay as written until the quantity of `channel` is known."""

    type: Literal["value", "rate", "stale", "disagreement", "response"]
    channel: str
    action: Literal["trip", "warn"] = "trip"
    above: str | int | float | None = None
    below: str | int | float | None = None
    limit: str | int | float | None = None
    other: str | None = None
    output: str | None = None
    change: str | int | float | None = None
    after: str | None = None
    advice: str = Field("", max_length=500)


class RigSettings(Hardware):
    kind: str
    name: str = Field(min_length=1, max_length=60)
    rate: Frequency = Field(1.0, ge=0.01, le=1000)
    simulated: bool = False
    details: Details = Details()
    display: DisplaySettings = DisplaySettings()
    noise: NoiseSettings = NoiseSettings()
    interlocks: list[InterlockSettings] = Field(default_factory=list, max_length=100)
    influx: InfluxSettings | None = None
    mqtt: MqttSettings | None = None
    alerts: AlertSettings | None = None

    def numbered(self, stem: str) -> list[str]:
        """The channels stem_1, stem_2 and so on, in order."""
        names = [name for name in self.channels if re.fullmatch(rf"{stem}_[0-9]+", name)]
        return sorted(names, key=lambda name: (len(name), name))

    def device_rate(self, device: str) -> float:
        return min(self.devices[device].rate or self.rate, self.rate)

    def stale_after(self, channel: str) -> float:
        """How long a reading stands. A typed or imported one stands until the next."""
        settings = self.channels[channel]
        if settings.stale_after or settings.device is None:
            return settings.stale_after or math.inf
        return max(3 / self.device_rate(settings.device), 0.5)

    def lag(self, channels: Collection[str]) -> float:
        """How far apart in time the readings of these channels in one row may be."""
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
