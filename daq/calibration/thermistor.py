"""The calibration of a vibrating-wire gauge's thermistor, and the parsing of °C."""

import math
import re
from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from daq import quantities as q
from daq.calibration.base import BaseCalibration, flag_out_of_range
from daq.calibration.circuits import Resistance
from daq.errors import InputError
from daq.fields import AS_TEXT
from daq.flags import Flag
from daq.messages import Text
from daq.rows import Flags, Floats
from daq.units import split_amount

_CELSIUS = re.compile(r"([°º˚]|deg(rees?)?[ _.]?)? ?C|℃|celsius", re.IGNORECASE)
_SPAN = (-50.0, 150.0)
# The usual 3 kΩ type. Its makers give these constants with 273.2 for the ice point.
_USUAL = (1.4051e-3, 2.369e-4, 1.019e-7, 273.2)
_ICE_POINT = 273.15


def is_celsius(unit: str) -> bool:
    return bool(_CELSIUS.fullmatch(unit))


def _read_celsius(written: object) -> float:
    number, unit = split_amount(str(written))
    if not is_celsius(unit):
        raise InputError(Text('must be in °C, such as "20 °C"'))
    return number


Celsius = Annotated[float, BeforeValidator(_read_celsius), AS_TEXT]


class Thermistor(BaseCalibration):
    """A Steinhart-Hart calibration that gives °C: 1 / T = a + b ln R + c (ln R)³, in K and ohms."""

    type: Literal["thermistor"] = Field(
        title="Thermistor",
        description="Temperature in °C from a resistance, by 1/T = A + B ln R + C (ln R)³.",
    )
    a: float | None = Field(
        None,
        gt=0,
        le=1e-2,
        title="Coefficient A",
        description="The constant A on the sheet, for any but the usual 3 kΩ type.",
    )
    b: float | None = Field(
        None,
        ge=1e-5,
        le=1e-2,
        title="Coefficient B",
        description="The constant B on the sheet, for any but the usual 3 kΩ type.",
    )
    c: float | None = Field(
        None,
        ge=0,
        le=1e-4,
        title="Coefficient C",
        description="The constant C on the sheet, for any but the usual 3 kΩ type.",
    )
    lead_resistance: Resistance = Field(
        0.0,
        ge=0,
        le=1e3,
        title="Lead resistance",
        description="The resistance of the cable, there and back, which is taken off first.",
    )

    @property
    def quantity(self) -> q.Quantity:
        return q.plain("°C")

    @property
    def raw_quantity(self) -> q.Quantity:
        return q.RESISTANCE

    @property
    def span(self) -> tuple[float, float]:
        return _SPAN

    @cached_property
    def _terms(self) -> tuple[float, float, float, float]:
        if self.a is None or self.b is None or self.c is None:
            return _USUAL
        return self.a, self.b, self.c, _ICE_POINT

    @cached_property
    def _ohms(self) -> tuple[float, float]:
        return self.to_raw(_SPAN[1]), self.to_raw(_SPAN[0])

    def convert(self, raw: Floats) -> tuple[Floats, Flags]:
        a, b, c, ice_point = self._terms
        ohms, flags = flag_out_of_range(raw, *self._ohms)
        flags[raw > self._ohms[1]] = Flag.OPEN_CIRCUIT
        log = np.log(ohms - self.lead_resistance)
        return 1 / (a + b * log + c * log**3) - ice_point, flags

    def to_raw(self, value: float) -> float:
        a, b, c, ice_point = self._terms
        rest = 1 / max(value + ice_point, 1.0) - a
        log = rest / b
        if c:  # the one real root of the cubic
            scale = math.sqrt(b / (3 * c))
            log = 2 * scale * math.sinh(math.asinh(1.5 * log / scale) / 3)
        return math.exp(min(log, 700.0)) + self.lead_resistance

    @model_validator(mode="after")
    def _check_constants(self) -> Self:
        if len({term is None for term in (self.a, self.b, self.c)}) > 1:
            raise InputError(Text("give all of a, b and c, or none for the usual 3 kΩ type"))
        if not 1 <= self.to_raw(25.0) - self.lead_resistance <= 1e7:
            raise InputError(
                Text("a, b and c give no usable resistance at 25 °C; check their exponents")
            )
        return self
