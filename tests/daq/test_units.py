import contextlib
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daq import quantities as q
from daq.errors import InputError
from daq.settings import parse_toml
from daq.units import parse_amount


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
        ("9**9**9 Pa", "not a unit"),
    ],
)
def test_what_is_not_plain_is_refused(written, message):
    with pytest.raises(InputError, match=message):
        parse_amount(written, q.PRESSURE)


def test_tons_beside_feet_are_refused():
    with pytest.raises(InputError, match="load: beside inches or feet"):
        parse_toml('load = "100 ton"\nlength = "30 ft"', "case")


WORDS = [*"2/^*()-%°e,.tµε²", "kg", "cm", "degC", "dB", "nan", "1e999", "Pa", "in", "None"]


@settings(max_examples=600)
@given(st.text(max_size=20) | st.lists(st.sampled_from([*WORDS, " "]), max_size=7).map("".join))
def test_fuzzed_units_give_a_number_or_a_clear_error(text):
    for written in (text, f"1 {text}"):
        with contextlib.suppress(InputError):
            assert math.isfinite(parse_amount(written, q.PRESSURE))
