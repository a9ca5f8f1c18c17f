"""What the profiles of all protocols share: named points, their modes, and serial settings."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, Literal, Self, TypeVar

from pydantic import Field, model_validator

from daq.calibration.amounts import read_unit
from daq.errors import InputError, suggest
from daq.flags import Flag
from daq.messages import Text
from daq.profiles.registers import RegisterSetting
from daq.settings import Duration, Section

FlagName = Literal["overload", "open_circuit", "device_error", "stale"]


def flag_named(name: FlagName) -> Flag:
    return Flag[name.upper()]


class Signal(Section):
    """How a device's number becomes a reading in `unit`: number × scale + offset.

    A mode overrides these keys.
    """

    unit: str | None = Field(None, max_length=40)  # None: as the rig file says
    scale: float = 1.0
    offset: float = 0.0
    span: tuple[float, float] | None = None  # in `unit`
    step: float = Field(0.0, ge=0)  # in `unit`; the converter's resolution
    every: int = Field(1, ge=1)  # 2 if only every second point has this mode
    setup: list[RegisterSetting] = Field(default_factory=list, max_length=16)

    @property
    def size(self) -> float:
        """One `unit` in SI."""
        return read_unit(self.unit or "")[1]

    @property
    def rails(self) -> tuple[float, float]:
        """The converter's limits: a reading at or past one is an overload.

        A lower limit of zero is ignored.
        """
        low, high = self.span or (-math.inf, math.inf)
        return low if low < 0 else -math.inf, high

    @model_validator(mode="after")
    def _check_signal(self) -> Self:
        if self.span and self.span[0] >= self.span[1]:
            raise InputError(Text("must be the lowest, then the highest"), subject="span")
        if not self.scale:
            raise InputError(Text("must not be zero"), subject="scale")
        return self


class ProfilePoint(Signal):
    """One point, or a row of `count` whose name has {n} in it, numbered from `first`."""

    count: int = Field(1, ge=1, le=512)
    first: int = Field(0, ge=0, le=9999)
    modes: dict[str, Signal] = Field(default_factory=dict, max_length=32)  # the first is default

    def in_mode(self, name: str | None, index: int = 0) -> Self:
        if name is None and not self.modes:
            return self
        known = {_normalised(key): mode for key, mode in self.modes.items()}
        mode = next(iter(known.values())) if name is None else known.get(_normalised(name))
        if mode is None:
            choices = ", ".join(f'"{key}"' for key in self.modes)
            hint = (
                Text("choose from {names}", names=choices)
                if choices
                else Text("this point has no modes")
            )
            raise InputError(Text('"{name}" is unknown; {hint}', name=str(name), hint=hint))
        if index % mode.every:
            numbers = f"{self.first}, {self.first + mode.every}, {self.first + 2 * mode.every}"
            raise InputError(
                Text(
                    '"{name}" is only for the points numbered {numbers} and so on',
                    name=str(name),
                    numbers=numbers,
                )
            )
        return self.model_copy(update={key: getattr(mode, key) for key in mode.model_fields_set})


AnyPoint = TypeVar("AnyPoint", bound=ProfilePoint)


def each_point(rows: Mapping[str, AnyPoint]) -> Iterator[tuple[str, AnyPoint, int]]:
    """Each point's name, its row, and its index in the row."""
    for name, row in rows.items():
        for index in range(row.count):
            yield name.replace("{n}", str(row.first + index)), row, index


def find_point(rows: Mapping[str, AnyPoint], wanted: str) -> tuple[AnyPoint, int]:
    for name, row, index in each_point(rows):
        if name.lower() == wanted.lower():
            return row, index
    ranges = [
        f"{name.replace('{n}', str(row.first))} to "
        f"{name.replace('{n}', str(row.first + row.count - 1))}"
        if row.count > 1
        else name.replace("{n}", str(row.first))
        for name, row in rows.items()
    ]
    raise InputError(Text('"{name}" is unknown; {hint}', name=wanted, hint=suggest("", ranges)))


class SerialSettings(Section):
    baud: int = Field(9600, ge=300, le=4_000_000)
    data_bits: Literal[7, 8] = 8
    parity: Literal["none", "even", "odd"] = "none"
    stop_bits: Literal[1, 2] = 1

    @property
    def character_time(self) -> float:
        return (1 + self.data_bits + (self.parity != "none") + self.stop_bits) / self.baud

    @property
    def frame_gap(self) -> float:
        """The silence that Modbus RTU demands between frames."""
        return max(3.5 * self.character_time, 1.75e-3)


class Profile(Section):
    name: str = Field(max_length=100)
    protocol: str = Field(max_length=40)
    status: str = Field("", max_length=200)  # how far the profile has been tested
    timeout: Duration = Field(0.5, ge=0.01, le=60)
    pause: Duration = Field(0.0, ge=0, le=10)  # the silence that it needs before a request
    settle: Duration = Field(0.0, ge=0, le=30)  # the wait after connecting, before it listens
    retries: int = Field(0, ge=0, le=10)
    serial: SerialSettings = SerialSettings()
    inputs: Mapping[str, ProfilePoint] = Field(default_factory=dict, max_length=512)
    outputs: Mapping[str, ProfilePoint] = Field(default_factory=dict, max_length=512)

    @model_validator(mode="after")
    def _check_rows(self) -> Self:
        for key, rows in [("inputs", self.inputs), ("outputs", self.outputs)]:
            if sum(row.count for row in rows.values()) > 2048:
                raise InputError(Text("a profile can have at most 2048"), key=key)
            for name, row in rows.items():
                if row.count > 1 and "{n}" not in name:
                    raise InputError(
                        Text("with a count, the name needs {n} in it"), key=f"{key}.{name}"
                    )
        return self


class PluginProfile(Profile):
    """The profile of a device whose protocol another package adds."""

    options: dict[str, Any] = Field(default_factory=dict)


def _normalised(name: str) -> str:
    return name.lower().replace(" ", "")
