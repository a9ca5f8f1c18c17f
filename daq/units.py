"""Reads amounts as engineers write them ("4 kg/cm2", "1.7 t/m3") into SI."""

import math
import re
import unicodedata
from collections import Counter
from functools import cache, lru_cache
from typing import Any

from daq.common_units import COMMON_UNITS, Powers
from daq.errors import InputError
from daq.messages import Text
from daq.quantities import DENSITY, GRAVITY, TENSION, Quantity, is_plain

MAX_CHARACTERS = 80

_AMOUNT = re.compile(r"([+-]?(?:\d[\d,]*\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*(.*)", re.DOTALL)
_FACTOR = re.compile(r"([^\W\d_]+|%|°)(?:\^?(-?[1-4]))?")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+\.\d*|[+-]?[1-9]\d{0,2}(,\d{3}){2,}")
_DECIMAL_COMMA = re.compile(r"[+-]?(0,\d+|\d+,(\d{1,2}|\d{4,}))([eE][+-]?\d+)?")
_TON = re.compile(r"(?<![a-z])tons?(?![a-z])", re.IGNORECASE)
_T_PER = re.compile(r"\s*t\s*/", re.IGNORECASE)  # t/ft2 is a short ton to most who write it
_US_LENGTH = re.compile(r"(?<![a-z])(in|inch|inches|ft|foot|feet)(?![a-z])", re.IGNORECASE)

# Spellings, in lower case, that pint lacks or would take for something else.
_SPELLINGS = {
    **dict.fromkeys(["t", "ton", "tons", "tonne", "tonnes"], "metric_ton"),
    **dict.fromkeys(["tf", "tonf"], "force_metric_ton"),
    **dict.fromkeys(["με", "ue", "ustrain", "microstrain"], "ppm"),
    **dict.fromkeys(["°", "deg", "degrees", "도"], "degree"),
    **dict.fromkeys(["ohm", "ω"], "ohm"),
    **dict.fromkeys(["kip", "kips"], "kip"),
    **{name.lower(): name for name in ["kN", "Pa", "kPa", "MPa", "GPa", "Hz", "kHz", "V", "mV"]},
    **{name: name for name in ["kg", "kgf", "cm", "mm", "psi", "ksi", "bar", "min", "in", "ft"]},
    **{name: name for name in ["m", "s", "sec", "hr", "inch"]},
    **dict.fromkeys(["l", "litre", "litres", "liter", "liters"], "L"),
    **dict.fromkeys(["ml", "cc"], "mL"),
    "lpm": "L/min",
    "gpm": "gallon/min",
    "n": "N",
    "mn": "MN",  # nothing on a rig is measured in millinewtons
    "ma": "mA",
    "h": "hour",
    "strain": "m/m",
    "%": "percent",
    "ksc": "kgf/cm**2",
    "psf": "lbf/ft**2",
    "ksf": "kip/ft**2",
    "pcf": "lbf/ft**3",
}
# What keyboards and word processors give for the degree sign.
_DEGREE_SIGNS = str.maketrans("\N{MASCULINE ORDINAL INDICATOR}\N{RING ABOVE}", "°°")


def parse_amount(text: object, quantity: Quantity, *, per_second: bool = False) -> float:
    """The SI value of a number with its unit; `per_second` reads the quantity's rate of change."""
    example = quantity.si.symbol + ("/s" if per_second else "")
    if isinstance(text, bool) or not isinstance(text, str | int | float):
        raise InputError(
            Text('expected a number with its unit, such as "1 {example}"', example=example)
        )
    if isinstance(text, int) and abs(text) >= 10**MAX_CHARACTERS:  # str() may refuse it
        raise InputError(Text("the number is too large"))
    number, unit = split_amount(str(text))
    if not unit and (quantity.si.symbol or per_second):
        raise needs_a_unit(str(text), example)
    value = number * unit_size(unit, quantity, per_second=per_second)
    if not math.isfinite(value):
        raise InputError(Text('"{text}" is too large', text=str(text)))
    return value


def needs_a_unit(number: str, unit: str) -> InputError:
    return InputError(
        Text('{text} needs a unit, such as "{example}"', text=number, example=f"{number} {unit}")
    )


def split_amount(text: str) -> tuple[float, str]:
    """The number and the unit as written, which may be empty."""
    if len(text) > MAX_CHARACTERS:
        raise InputError(Text("an amount can have at most {most} characters", most=MAX_CHARACTERS))
    match = _AMOUNT.fullmatch(text.replace("\N{MINUS SIGN}", "-").strip())
    if not match:
        raise InputError(Text('"{text}" does not start with a number', text=text))
    digits, unit = match.groups()
    if _THOUSANDS.fullmatch(digits):
        digits = digits.replace(",", "")
    elif _DECIMAL_COMMA.fullmatch(digits):
        digits = digits.replace(",", ".")
    elif "," in digits:
        raise InputError(
            Text('the comma in "{text}" is ambiguous: use a decimal point or no comma', text=text)
        )
    return float(digits), unit


@lru_cache(maxsize=512)
def unit_size(unit: str, quantity: Quantity, *, per_second: bool = False) -> float:
    """The size of `unit` in SI. A mass stands for its weight where the quantity is a force."""
    if unit == quantity.base and not per_second:
        return 1.0
    if (mentions_ton(unit) or _T_PER.match(unit)) and mentions_us_length(unit):
        raise InputError(
            Text('"{unit}" could mean short tons or tonnes: write kip, ksf or tf', unit=unit)
        )
    (size, given), (base, wanted) = _in_base_units(unit), _in_base_units(quantity.base)
    if per_second:
        wanted = _multiply(wanted, {"second": -1})
    # Units are compared, not dimensions: pint gives an angle and a percentage the same dimension.
    if given == wanted:
        return size / base
    if _multiply(given, {"meter": 1, "second": -2}) == wanted and "kilogram" in given:
        return size / base * GRAVITY
    if quantity == DENSITY and given == _multiply(wanted, {"meter": 1, "second": -2}):
        return size / base / GRAVITY  # a unit weight, such as pcf or kN/m3
    name, example = quantity_name(quantity), quantity.si.symbol or "none"
    if per_second:
        name, example = Text("{quantity} per time", quantity=name), f"{example}/s"
    raise InputError(
        Text(
            '"{unit}" is not a unit of {name} (such as {example})',
            unit=unit,
            name=name,
            example=example,
        )
    )


def quantity_name(quantity: Quantity) -> Text:
    """The quantity as a message names it."""
    if quantity == TENSION:  # "tension" alone is the direction of a test
        return Text("force per length")
    return Text(quantity.name) if not is_plain(quantity) else Text("{words}", words=quantity.name)


def mentions_ton(text: str) -> bool:
    return bool(_TON.search(text))


def mentions_us_length(text: str) -> bool:
    return bool(_US_LENGTH.search(text))


def _in_base_units(unit: str) -> tuple[float, Powers]:
    # Only names and small powers reach pint, whose own parser would evaluate any arithmetic.
    unknown = InputError(Text('"{unit}" is not a unit that georig knows', unit=unit))
    if len(unit) > MAX_CHARACTERS:
        raise unknown
    text = unicodedata.normalize("NFKC", unit.translate(_DEGREE_SIGNS)).replace("**", "^")
    text = text.replace("\N{DIVISION SLASH}", "/").replace("\N{MINUS SIGN}", "-")
    size = 1.0
    powers: Powers = {}
    for position, part in enumerate(text.split("/")):
        words = re.findall(r"[^\s*·]+", part)
        if position and not words:
            raise unknown
        for word in words:
            if not (match := _FACTOR.fullmatch(word)):
                raise unknown
            power = int(match[2] or 1) * (-1 if position else 1)
            try:
                name = _SPELLINGS.get(match[1].lower(), match[1])
                factor, of = COMMON_UNITS.get(name) or _look_up_in_pint(name)
                size = size * factor**power if power > 0 else size / factor**-power
            except (AttributeError, TypeError, ValueError, ArithmeticError):
                raise unknown from None
            powers = _multiply(powers, {base: n * power for base, n in of.items()})
    return size, powers


def _multiply(first: Powers, second: Powers) -> Powers:
    total = Counter(first)
    total.update(second)
    return {base: power for base, power in total.items() if power}


def _look_up_in_pint(name: str) -> tuple[float, Powers]:
    one = _registry().Quantity(1.0, _registry().parse_units(name))
    amount = (_registry().Quantity(1.0) * one).to_base_units()  # the product refuses degC
    return float(amount.magnitude), dict(amount.unit_items())


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
