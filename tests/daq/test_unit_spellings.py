import contextlib
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daq import quantities as q
from daq.errors import InputError
from daq.units import parse_amount

QUANTITIES = [each for each in vars(q).values() if isinstance(each, q.Quantity)]


@pytest.mark.parametrize(
    ("written", "quantity", "expected"),
    [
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
def test_units_are_read_as_drawings_and_keyboards_give_them(written, quantity, expected):
    assert parse_amount(written, quantity) == pytest.approx(expected)


def test_t_per_square_foot_is_not_taken_for_tonnes():
    with pytest.raises(InputError, match="short tons or tonnes"):
        parse_amount("2 t/ft2", q.PRESSURE)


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
