"""The profile of a Modbus device."""

from collections.abc import Iterable, Mapping
from typing import Literal, Self

from pydantic import Field, model_validator

from daq.errors import InputError
from daq.messages import Text
from daq.profiles.base import FlagName, Profile, ProfilePoint
from daq.profiles.registers import (
    Register,
    RegisterLocation,
    RegisterSetting,
    WordOrder,
    bounds,
    with_bit,
)
from daq.settings import Duration, Section


class ModbusInput(ProfilePoint, Register):
    codes: dict[FlagName, list[float]] = Field(default_factory=dict)  # numbers that report a fault

    @model_validator(mode="after")
    def _check_row(self) -> Self:
        _check_address_range(self, self.count)
        for settings in [self.setup, *(mode.setup for mode in self.modes.values())]:
            _check_settings(settings, self.count)
        return self


class ModbusOutput(ProfilePoint, Register):
    read_back: Register | bool = True  # true: at its own address
    tolerance: float = Field(0.0, ge=0)  # in `unit`; of the value read back
    on_timeout: list[RegisterSetting] = Field(default_factory=list, max_length=16)

    def read_back_place(self, index: int) -> RegisterLocation | None:
        if isinstance(self.read_back, Register):
            return self.read_back.place(index)
        return self.place(index) if self.read_back else None

    @model_validator(mode="after")
    def _check_row(self) -> Self:
        if self.table in ("input", "discrete") or self.bit is not None:
            raise InputError(Text("an output must be a coil or a whole holding register"))
        _check_address_range(self, self.count)
        if isinstance(self.read_back, Register):
            _check_address_range(self.read_back, self.count)
        for settings in [self.on_timeout, self.setup, *(m.setup for m in self.modes.values())]:
            _check_settings(settings, self.count)
        return self


class Watchdog(Section):
    enable: Register
    timeout: Register
    tick: Duration = Field(1.0, gt=0)  # one count of `timeout`
    feed: RegisterSetting
    strict: list[RegisterSetting] = Field(
        default_factory=list, max_length=16
    )  # settings under which only `feed` resets the timer
    setup: list[RegisterSetting] = Field(default_factory=list, max_length=32)

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_settings([self.feed, *self.strict, *self.setup], 1)
        return self


class ModbusProfile(Profile):
    protocol: Literal["modbus"]
    framing: Literal["rtu", "ascii"] = "rtu"  # on a serial line
    transaction_numbers: bool = True  # false: its TCP replies do not repeat the request's number
    word_order: WordOrder = "ABCD"
    max_registers: int = Field(125, ge=4, le=125)  # in one read
    max_gap: int = Field(0, ge=0, le=125)  # unused registers that a read may span
    single_writes: bool = True  # functions 5 and 6 for one coil or register; false: 15 and 16
    coil_block: int = Field(0, ge=0, le=2000)  # it reports coils only so many at a time
    identity: RegisterSetting | None = None  # a register that always holds this value
    watchdog: Watchdog | None = None
    inputs: Mapping[str, ModbusInput] = Field(default_factory=dict, max_length=512)
    outputs: Mapping[str, ModbusOutput] = Field(default_factory=dict, max_length=512)

    @model_validator(mode="after")
    def _check_identity(self) -> Self:
        if self.identity:
            _check_address_range(self.identity, 1)
            _check_value(self.identity, 1)
        return self


def merge_settings(
    settings: Iterable[tuple[RegisterLocation, float]],
) -> dict[RegisterLocation, float]:
    """Merges settings; a later one wins.

    A bit is folded into an earlier value for its whole register.
    """
    merged: dict[RegisterLocation, float] = {}
    for place, number in settings:
        if place.bit is not None and place.whole in merged:
            merged[place.whole] = with_bit(merged[place.whole], place.bit, number)
        else:
            merged[place] = number
    return {p: n for p, n in merged.items() if p.bit is None or p.whole not in merged}


def _check_address_range(register: Register, count: int) -> None:
    last = register.place(count - 1)
    if last.address + last.size > 0x10000 or (last.bit or 0) >= 16 * last.size:
        raise InputError(
            Text(
                "the row from address {address} runs past the last address or bit",
                address=register.address,
            )
        )


def _check_value(setting: RegisterSetting, count: int) -> None:
    low, high = bounds(setting.type)
    if not (low <= setting.number(0) <= high and low <= setting.number(count - 1) <= high):
        raise InputError(
            Text(
                "the value for address {address} does not fit a {type}",
                address=setting.address,
                type=setting.type,
            )
        )


def _check_settings(settings: Iterable[RegisterSetting], count: int) -> None:
    for setting in settings:
        if setting.table in ("input", "discrete"):
            raise InputError(
                Text(
                    "address {address} must be a holding register or a coil",
                    address=setting.address,
                )
            )
        _check_address_range(setting, count)
        _check_value(setting, count)
