import contextlib
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daq import quantities as q
from daq.errors import InputError
from daq.settings import parse_toml
from daq.units import parse_amount

QUANTITIES = [each for each in vars(q).values() if isinstance(each, q.Quantity)]


@pytest.mark.parametrize(
    ("written", "quantity", "expected"),
    [
        ("4 kg/cm2", q.PRESSURE, 392266),
        ("4㎏/㎠", q.PRESSURE, 392266),
        ("1 KPA", q.PRESSURE, 1e3),
        ("1 psi", q.PRESSURE, 6894.757),
        ("1.7 t/m3", q.UNIT_WEIGHT, 16671.305),
        ("2 ton", q.FORCE, 19613.3),
        ("1 kip", q.FORCE, 4448.222),
        ("1,250.5 kN", q.FORCE, 1250500),
        ("0,25 mm/h", q.MOVEMENT_RATE, 0.25e-3 / 3600),
        ("90°", q.ANGLE, math.pi / 2),
        ("100 µε", q.STRAIN, 1e-4),
        ("6 M", q.LENGTH, 6),
        ("1 INCH", q.LENGTH, 0.0254),
        ("19 KN/M3", q.UNIT_WEIGHT, 19e3),
        ("2 T/M3", q.UNIT_WEIGHT, 19613.3),
        ("400 n/mm2", q.PRESSURE, 400e6),
        ("5 kN m⁻²", q.PRESSURE, 5e3),
        ("210 ksc", q.PRESSURE, 210 * 98066.5),
        ("300 SEC", q.TIME, 300),
        ("30\N{MASCULINE ORDINAL INDICATOR}", q.ANGLE, math.pi / 6),
        ("30\N{RING ABOVE}", q.ANGLE, math.pi / 6),
        ("30도", q.ANGLE, math.pi / 6),
    ],
)
def test_amounts_as_engineers_write_them(written, quantity, expected):
    assert parse_amount(written, quantity) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("written", "message"),
    [
        (4, "needs a unit"),
        ("4 m", "not a unit of pressure"),
        ("1,250 kPa", "ambiguous"),
        ("1 ton/ft2", "short tons"),
        ("2 t/ft2", "short tons or tonnes"),
        ("9**9**9 Pa", "not a unit"),
    ],
)
def test_what_is_not_plain_is_refused(written, message):
    with pytest.raises(InputError, match=message):
        parse_amount(written, q.PRESSURE)


def test_tons_beside_feet_are_refused():
    with pytest.raises(InputError, match="load: beside inches or feet"):
        parse_toml('load = "100 ton"\nlength = "30 ft"', "case")


def test_a_number_too_long_to_print_is_refused():
    with pytest.raises(InputError, match="too large"):
        parse_amount(16**5000, q.LENGTH)


@pytest.mark.parametrize("system", ["si", "kgf", "us"])
def test_every_unit_that_is_shown_can_be_typed_back(system):
    for quantity in QUANTITIES:
        unit = quantity.unit(system)
        assert parse_amount(f"3 {unit.symbol}", quantity) == pytest.approx(3 * unit.size)


NAMES = ["kg", "t", "ton", "m", "M", "Ym", "ym", "ft", "s", "N", "Pa", "degC", "dB", "pi", "nan"]
PIECES = [*NAMES, "-1", "**", *"24²⁻/*^·%°(,.e"]
UNITS = st.lists(st.sampled_from([*PIECES, " "]), max_size=12).map("".join) | st.text(max_size=12)


@settings(max_examples=500)
@given(st.floats() | st.integers(), UNITS, st.sampled_from(QUANTITIES), st.booleans())
def test_any_quantity_or_rate_gives_a_number_or_an_input_error(number, unit, quantity, rate):
    with contextlib.suppress(InputError):
        assert math.isfinite(parse_amount(f"{number} {unit}", quantity, per_second=rate))


WORDS = [*"2/^*()-%°e,.tµε²", "kg", "cm", "degC", "dB", "nan", "1e999", "Pa", "in", "None"]


@settings(max_examples=600)
@given(st.text(max_size=20) | st.lists(st.sampled_from([*WORDS, " "]), max_size=7).map("".join))
def test_fuzzed_units_give_a_number_or_a_clear_error(text):
    for written in (text, f"1 {text}"):
        with contextlib.suppress(InputError):
            assert math.isfinite(parse_amount(written, q.PRESSURE))
