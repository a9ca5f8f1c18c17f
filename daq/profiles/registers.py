"""Modbus register addresses, and the encoding of numbers in registers."""

import struct
from typing import Literal, NamedTuple, Self, cast

from pydantic import Field, model_validator

from daq.errors import InputError
from daq.messages import Text
from daq.settings import Section

RegisterTable = Literal["holding", "input", "coil", "discrete"]
NumberType = Literal["u16", "i16", "u32", "i32", "f32", "u64", "i64", "f64"]
WordOrder = Literal["ABCD", "CDAB", "BADC", "DCBA"]

BIT_TABLES = ("coil", "discrete")
_CODES = {"u16": "H", "i16": "h", "u32": "I", "i32": "i", "f32": "f"}
_CODES |= {"u64": "Q", "i64": "q", "f64": "d"}


class RegisterLocation(NamedTuple):
    table: RegisterTable
    address: int
    type: NumberType = "u16"
    bit: int | None = None

    @property
    def size(self) -> int:
        """How many registers or coils the value occupies."""
        return int(self.type[1:]) // 16

    @property
    def on_off(self) -> bool:
        return self.bit is not None or self.table in BIT_TABLES

    @property
    def whole(self) -> "RegisterLocation":
        return self._replace(bit=None)


class Register(Section):
    table: RegisterTable = "holding"
    address: int = Field(ge=0, le=0xFFFF)  # as sent on the wire, from 0
    type: NumberType = "u16"
    bit: int | None = Field(None, ge=0, le=63)
    stride: int | None = Field(None, ge=0, le=0xFFFF)

    def place(self, index: int = 0) -> RegisterLocation:
        """The location of a row's point `index`: by `stride`, or else the next bit or address."""
        kind = self.type if self.bit is None else cast(NumberType, f"u{self.type[1:]}")
        place = RegisterLocation(self.table, self.address, kind, self.bit)
        if self.stride is not None:
            return place._replace(address=self.address + index * self.stride)
        if self.bit is not None:
            return place._replace(bit=self.bit + index)
        return place._replace(address=self.address + index * place.size)

    @model_validator(mode="after")
    def _check_type(self) -> Self:
        if self.table in BIT_TABLES and (self.type != "u16" or self.bit is not None):
            raise InputError(
                Text("a {table} is one bit, and takes no type or bit", table=self.table)
            )
        if self.bit is not None and self.type[0] == "f":
            raise InputError(Text("bit needs a whole-number type, such as u16 or u32"))
        return self


class RegisterSetting(Register):
    """A value to write to a register. "safe" stands for the output's safe value."""

    value: float | Literal["safe"]
    value_stride: float = 0.0

    def number(self, index: int = 0, safe: float = 0.0) -> float:
        return safe if self.value == "safe" else self.value + index * self.value_stride


def layout(kind: NumberType, order: WordOrder) -> struct.Struct:
    """The struct for a number whose bytes have been through `normalise_byte_order`."""
    return struct.Struct((">" if order in ("ABCD", "BADC") else "<") + _CODES[kind])


def normalise_byte_order(data: bytes, order: WordOrder) -> bytes:
    """Swaps each register's bytes for BADC and CDAB, giving big- or little-endian data."""
    if order in ("ABCD", "DCBA"):
        return data
    swapped = bytearray(data)
    swapped[0::2], swapped[1::2] = data[1::2], data[0::2]
    return bytes(swapped)


def decode(data: bytes, kind: NumberType, order: WordOrder) -> float:
    number: float = layout(kind, order).unpack(normalise_byte_order(data, order))[0]
    return number


def encode(number: float, kind: NumberType, order: WordOrder) -> bytes:
    return normalise_byte_order(
        layout(kind, order).pack(number if kind[0] == "f" else round(number)), order
    )


def bounds(kind: NumberType) -> tuple[float, float]:
    """The lowest and highest number of a type."""
    bits = int(kind[1:])
    if kind[0] == "f":
        return (-3.4e38, 3.4e38) if bits == 32 else (-1e308, 1e308)
    return (0, 2**bits - 1) if kind[0] == "u" else (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1)


def with_bit(number: float, bit: int, on: float) -> int:
    return int(number) & ~(1 << bit) | bool(on) << bit
