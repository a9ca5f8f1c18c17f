"""The calibration of a vibrating-wire gauge. Its sheet uses digits: (frequency in Hz)² / 1000."""

import math
from functools import cached_property
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from daq import quantities as q
from daq.calibration.amounts import read_amount, read_unit
from daq.calibration.base import BaseCalibration, flag_out_of_range
from daq.calibration.thermistor import Celsius
from daq.errors import InputError
from daq.flags import Flag
from daq.messages import Text, either
from daq.rows import Flags, Floats

_DIGITS = (100.0**2 / 1e3, 6500.0**2 / 1e3)  # what an analyser sweeps: 100 to 6500 Hz
# Digits per unit of each plain reading. Some readouts apply the gauge factor and show strain.
_PLAIN_READINGS = {"digits": 1.0, "digit": 1.0, "khz2": 1e3, "khz²": 1e3, "": 1.0}
_UNITS = either(['"Hz", "digits", "kHz2"', '"µε"'])


class VibratingWire(BaseCalibration):
    """A linear or quadratic vibrating-wire calibration.

    With R in digits, the value is factor (R - zero) or a R² + b R + c, times `batch_factor`.

    `convert` sees only this channel, so the caller adds the temperature `correction`.
    """

    type: Literal["vibrating-wire"] = Field(
        title="Vibrating wire",
        description="A vibrating-wire gauge, with the factors of its maker's sheet.",
    )
    raw_unit: str = Field(
        "Hz",
        max_length=40,
        title="Unit of the signal",
        description="What the logger gives: Hz, digits, kHz2, or µε from a readout that has "
        "applied the nominal factor.",
    )
    unit: str = Field(
        max_length=40, title="Unit", description="The unit of the result, as on the sheet."
    )
    zero: str | None = Field(
        None, title="Zero reading", description="The reading without load, in Hz or digits."
    )
    factor: float | None = Field(
        None,
        ge=-1e12,
        le=1e12,
        title="Factor",
        description="The sheet's linear factor G for each digit, with its sign.",
    )
    a: float | None = Field(
        None,
        ge=-1e12,
        le=1e12,
        title="Coefficient A",
        description="A of the sheet's polynomial A R² + B R + C, in place of the linear factor.",
    )
    b: float | None = Field(
        None,
        ge=-1e12,
        le=1e12,
        title="Coefficient B",
        description="B of the sheet's polynomial A R² + B R + C, in place of the linear factor.",
    )
    c: float | None = Field(
        None,
        ge=-1e18,
        le=1e18,
        title="Coefficient C",
        description="C of the sheet's polynomial, in place of the zero reading.",
    )
    batch_factor: float = Field(
        1.0,
        ge=0.5,
        le=2,
        title="Batch factor",
        description="Multiplies the result, before the temperature correction.",
    )
    temperature: str | None = Field(
        None,
        max_length=40,
        title="Temperature",
        description="The channel that gives the gauge's temperature in °C.",
    )
    zero_temperature: Celsius | None = Field(
        None,
        ge=-50,
        le=150,
        title="Temperature at zero",
        description="The temperature at which the zero was read, such as 20 °C.",
    )
    thermal_factor: float | None = Field(
        None,
        ge=-1e12,
        le=1e12,
        title="Thermal factor",
        description="The correction for each °C, in the unit of the result.",
    )

    @property
    def quantity(self) -> q.Quantity:
        return read_unit(self.unit)[0]

    @property
    def raw_quantity(self) -> q.Quantity:
        return read_unit(self.raw_unit)[0]

    @cached_property
    def _terms(self) -> tuple[float, float, float]:
        """The coefficients of the polynomial that converts digits to SI."""
        a, b, c = self.a or 0.0, self.factor or self.b or 0.0, self.c or 0.0
        if self.zero:
            c = -(a * self._zero_digits + b) * self._zero_digits
        size = self.batch_factor * read_unit(self.unit)[1]
        return a * size, b * size, c * size

    @cached_property
    def _zero_digits(self) -> float:
        raw, quantity = read_amount(self.zero)
        return float(_to_digits(np.float64(raw), quantity))

    @cached_property
    def _valid_digits(self) -> tuple[float, float]:
        """The valid range in digits.

        It ends at the parabola's turning point, beyond which values repeat.
        """
        a, b, _ = self._terms
        return _DIGITS[0], min(_DIGITS[1], -b / (2 * a) if a * b < 0 else math.inf)

    def convert(self, raw: Floats) -> tuple[Floats, Flags]:
        a, b, c = self._terms
        read = _to_digits(np.clip(raw, -1e100, 1e100), self.raw_quantity)
        digits, flags = flag_out_of_range(read, *self._valid_digits)
        flags[read < _DIGITS[0]] = Flag.OPEN_CIRCUIT  # loggers give 0, or -555555 and the like
        return (a * digits + b) * digits + c, flags

    def correction(self, celsius: Floats) -> Floats:
        """The thermal correction to add at these temperatures, in SI."""
        per_degree = (self.thermal_factor or 0.0) * read_unit(self.unit)[1]
        return (celsius - (self.zero_temperature or 0.0)) * per_degree

    def to_raw(self, value: float) -> float:
        a, b, c = self._terms
        root = math.copysign(math.sqrt(max(b * b + 4 * a * (value - c), 0.0)), b)
        digits = max(2 * (value - c) / (b + root), 0.0)
        if self.raw_quantity == q.FREQUENCY:
            return math.sqrt(1e3 * digits)
        return digits / _digits_in(self.raw_quantity)

    @model_validator(mode="after")
    def _check_curve(self) -> Self:
        if not _is_reading(self.raw_quantity):
            raise InputError(Text("must be {units}", units=_UNITS), subject="raw_unit")
        polynomial = [term is not None for term in (self.a, self.b, self.c)]
        if any(polynomial) if self.factor is not None else not all(polynomial[:2]):
            raise InputError(
                Text("give the sheet's linear factor, or else its polynomial's a and b")
            )
        if abs(self.factor or self.b or 0.0) < 1e-30:
            raise InputError(Text("factor, or b, must not be zero"))
        if bool(self.zero) == (self.c is not None):
            raise InputError(
                Text(
                    'give zero, the reading without load, such as "8000 digits"; or, for a '
                    "polynomial, c in its place"
                )
            )
        if self.zero:
            self._check_zero(read_amount(self.zero)[1])
        elif self._valid_digits[1] < 100 * _DIGITS[0]:
            raise InputError(Text("the polynomial turns below any real reading; check a and b"))
        return self

    def _check_zero(self, quantity: q.Quantity) -> None:
        if quantity == q.NUMBER or not _is_reading(quantity):
            raise InputError(Text("zero needs its unit: {units}", units=_UNITS))
        if (quantity == q.STRAIN) != (self.raw_quantity == q.STRAIN):
            raise InputError(Text("zero and raw_unit must both be in µε, or neither"))
        if not _DIGITS[0] <= self._zero_digits <= _DIGITS[1]:
            raise InputError(
                Text(
                    'zero, "{zero}", is no reading of a wire, at 100 to 6500 Hz',
                    zero=str(self.zero),
                )
            )
        if self._zero_digits >= self._valid_digits[1]:
            raise InputError(Text("the polynomial turns before it reaches zero; check a and b"))

    @model_validator(mode="after")
    def _check_correction(self) -> Self:
        keys = (self.temperature or None, self.zero_temperature, self.thermal_factor)
        if len({key is None for key in keys}) > 1:
            raise InputError(
                Text("give all of temperature, zero_temperature and thermal_factor, or none")
            )
        return self


def _is_reading(quantity: q.Quantity) -> bool:
    plain = quantity != q.PERCENT and quantity.base.lower() in _PLAIN_READINGS
    return plain or quantity in (q.FREQUENCY, q.STRAIN)


def _digits_in(quantity: q.Quantity) -> float:
    return 1e6 if quantity == q.STRAIN else _PLAIN_READINGS[quantity.base.lower()]


def _to_digits(raw: Floats | np.float64, quantity: q.Quantity) -> Floats:
    """Converts to digits, keeping the sign so that a negative error code stays invalid."""
    factor = np.abs(raw) / 1e3 if quantity == q.FREQUENCY else _digits_in(quantity)
    return np.asarray(raw * factor, np.float64)
