"""Parses amounts whose quantity is inferred from their unit, as those in a calibration are."""

import math
import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated

from pydantic import PlainSerializer, PlainValidator, WithJsonSchema

from daq import quantities as q
from daq.errors import InputError
from daq.messages import Text
from daq.units import mentions_ton, mentions_us_length, quantity_name, split_amount, unit_size

MAX_POINTS = 200

_MEASURED = [
    *[q.PRESSURE, q.FORCE, q.MOVEMENT, q.VOLTAGE, q.CURRENT, q.RESISTANCE, q.ANGLE],
    *[q.FREQUENCY, q.TIME, q.TENSION, q.AREA, q.MOVEMENT_RATE],
]
# These have no dimension, so only their spelling tells them apart.
_RATIOS = [
    (re.compile(r"%"), q.PERCENT),
    (re.compile(r".?v\s*/\s*v", re.IGNORECASE), q.BRIDGE),
    (re.compile(r"[µμ]ε|ue|(u|micro)?strain|.?m/m", re.IGNORECASE), q.STRAIN),
]


@lru_cache(maxsize=512)
def read_unit(unit: str) -> tuple[q.Quantity, float]:
    """The quantity that `unit` measures, and its size in SI. An unknown unit is not converted."""
    if unit in ("", "counts"):
        return q.NUMBER, 1.0
    if unit.startswith("plain:"):  # "plain:kg" is a weighed mass, where "kg" would be a force
        return q.named(unit), 1.0
    for quantity in [kind for pattern, kind in _RATIOS if pattern.fullmatch(unit)] or _MEASURED:
        try:
            return quantity, unit_size(unit, quantity)
        except InputError:
            if mentions_ton(unit) and mentions_us_length(unit):
                raise
    return q.plain(unit), 1.0


def read_amount(written: object) -> tuple[float, q.Quantity]:
    if isinstance(written, bool) or not isinstance(written, str | int | float):
        raise InputError(Text('expected a number with its unit, such as "5 V"'))
    number, unit = split_amount(str(written))
    quantity, size = read_unit(unit)
    if not math.isfinite(number * size):
        raise InputError(Text('"{written}" is too large', written=str(written)))
    return number * size, quantity


def describe(quantity: q.Quantity) -> Text | str:
    """Names a quantity, for an error message that says which quantity was expected."""
    if quantity == q.NUMBER:
        return Text("a bare number")
    return f'"{quantity.base}"' if quantity == q.plain(quantity.base) else quantity_name(quantity)


@dataclass(frozen=True)
class Amounts:
    """Two or more amounts of one quantity."""

    si: tuple[float, ...]
    quantity: q.Quantity
    written: tuple[str, ...]

    @property
    def span(self) -> tuple[float, float]:
        return min(self.si), max(self.si)

    @property
    def unit(self) -> str:
        return split_amount(self.written[-1])[1]


def read_amounts(written: object) -> Amounts:
    if not isinstance(written, list | tuple) or not 2 <= len(written) <= MAX_POINTS:
        raise InputError(
            Text('must be a list of 2 to {most} amounts, such as ["0 V", "5 V"]', most=MAX_POINTS)
        )
    values, kinds = zip(*map(read_amount, written), strict=True)
    for text, kind in zip(written, kinds, strict=True):
        if kind != kinds[0]:
            raise InputError(
                Text(
                    '"{value}" and "{text}" need units of one quantity', value=written[0], text=text
                )
            )
    if not math.isfinite(max(values) - min(values)):
        raise InputError(Text("the amounts are too large"))
    return Amounts(values, kinds[0], tuple(map(str, written)))


def read_pair(written: object) -> Amounts:
    if not isinstance(written, list | tuple) or len(written) != 2:
        raise InputError(Text('must be two amounts, such as ["0 V", "5 V"]'))
    pair = read_amounts(written)
    if pair.si[0] == pair.si[1]:
        raise InputError(Text("the two amounts must differ"))
    return pair


def _list_schema(most: int) -> WithJsonSchema:
    items = {"type": "string"}
    return WithJsonSchema({"type": "array", "items": items, "minItems": 2, "maxItems": most})


_AS_WRITTEN = PlainSerializer(lambda amounts: list(amounts.written))
Points = Annotated[Amounts, PlainValidator(read_amounts), _AS_WRITTEN, _list_schema(MAX_POINTS)]
Pair = Annotated[Amounts, PlainValidator(read_pair), _AS_WRITTEN, _list_schema(2)]
