import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.calibration.fitting import ReferencePoint, fit_calibration, fit_factor
from daq.errors import InputError
from daq.flags import Flag
from tests.support.devices import hardware

LINEAR = 'type = "linear", raw = ["1 V", "5 V"], value = ["0 kg/cm2", "16 kg/cm2"]'
TABLE = 'type = "table", raw = ["4 V", "1 V", "0 V"], value = ["0 mm", "30 mm", "50 mm"]'
CURVE = 'type = "polynomial", raw_unit = "mV", unit = "kN", raw = ["0 mV", "10 mV"], coefficients ='
POLYNOMIAL = f"{CURVE} [1, 2, 0.5]"
LOOP = 'type = "current-loop", value = ["0 bar", "16 bar"]'
BRIDGE = 'type = "bridge", gauge_factor = 2.0'
SHUNT = """type = "shunt", gauge_factor = 2, gauge_resistance = "120 ohm", \
resistor = "59.88 kΩ", raw = ["0.1 V", "-0.9 V"]"""


def channel(keys):
    return hardware(f"channels.x.calibration = {{ {keys} }}").channels["x"]


def convert(keys, raw):
    values, flags = channel(keys).convert(np.array([raw]))
    return values.item(), flags.item()


@pytest.mark.parametrize(
    ("keys", "raw", "expected"),
    [
        (LINEAR, 2.0, 4 * 98066.5),
        (TABLE, 0.5, 0.040),
        (TABLE, 2.5, 0.015),
        (TABLE, -0.1, 0.052),
        (POLYNOMIAL, 0.004, 17e3),
        (LOOP, 0.012, 8e5),
        (LOOP, 0.0039, -1e4),
        (f'{LOOP}, resistor = "250 ohm"', 5.0, 16e5),
        (SHUNT, -0.9, -1000e-6),  # the usual resistor for 1000 µε on a 120 Ω gauge
        (f'{SHUNT}, arms = "full"', 1.1, 250e-6),
    ],
)
def test_known_values(keys, raw, expected):
    assert convert(keys, raw) == (pytest.approx(expected), Flag.GOOD)


@pytest.mark.parametrize("strain", [-0.01, 1e-6, 0.002, 0.03])
def test_bridges_against_their_circuits(strain):
    def divider(upper, lower):
        return lower / (upper + lower)

    longer, shorter = 120 * (1 + 2 * strain), 120 * (1 - 2 * strain)
    circuits = {
        'arms = "quarter"': divider(120, longer) - 0.5,
        'arms = "half"': divider(shorter, longer) - 0.5,
        'arms = "full"': divider(shorter, longer) - divider(longer, shorter),
        'lead_resistance = "3 ohm"': divider(123, longer + 3) - 0.5,
        'excitation = "2.5 V", gain = -100': -250 * (divider(120, longer) - 0.5),
    }
    for keys, raw in circuits.items():
        assert convert(f"{BRIDGE}, {keys}", raw)[0] == pytest.approx(strain)


@pytest.mark.parametrize(
    ("keys", "raw", "flag"),
    [
        (LOOP, 0.0, Flag.OPEN_CIRCUIT),
        (LOOP, 0.0037, Flag.OUT_OF_RANGE),
        (LOOP, 0.021, Flag.OUT_OF_RANGE),
        (BRIDGE, 0.5, Flag.OPEN_CIRCUIT),
        (SHUNT, 60.0, Flag.OPEN_CIRCUIT),
        (TABLE, 4.3, Flag.OUT_OF_RANGE),
        (POLYNOMIAL, -0.001, Flag.OUT_OF_RANGE),
        (LINEAR, math.inf, Flag.OUT_OF_RANGE),
    ],
)
def test_bad_readings_are_flags(keys, raw, flag):
    assert convert(keys, raw) == (pytest.approx(math.nan, nan_ok=True), flag)


@pytest.mark.parametrize(
    "keys", [LINEAR, TABLE, POLYNOMIAL, LOOP, BRIDGE, SHUNT], ids=lambda k: k[8:13]
)
def test_any_raw_value_converts_alike_in_any_block_and_inverts(keys):
    sensor = channel(keys)

    @given(st.lists(st.floats() | st.floats(0, 0.02) | st.floats(-1, 5), min_size=1, max_size=20))
    def check(raw):
        values, flags = sensor.convert(np.array(raw))
        assert np.isfinite(values).tolist() == (flags == Flag.GOOD).tolist()
        for one, value, flag in zip(raw, values, flags, strict=True):
            np.testing.assert_equal(sensor.convert(np.array([one])), ([value], [flag]))
            assert flag or sensor.to_raw(value) == pytest.approx(one, rel=1e-9, abs=1e-8)

    check()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('type = "liner"', 'type "liner" is unknown; did you mean linear'),
        ("gain = 2", "type is missing"),
        (LINEAR.replace('"1 V"', '"5000 mV"'), "raw: the two amounts must differ"),
        (LINEAR.replace('"1 V"', "1"), "raw: .* need units of one quantity"),
        (LINEAR.replace("16 kg/cm2", "16 ton/ft2"), "short tons"),
        (f"{LINEAR}, date = 2026-02-01, due = 2026-01-01", "due is before date"),
        (TABLE.replace("30 mm", "60 mm"), "value must rise, or fall"),
        (TABLE.replace('"1 V", ', ""), "raw has 2 points and value 3"),
        (f"{CURVE} [0, 1, -0.1]", "the curve must rise, or fall"),
        (f"{BRIDGE}, excitation = 5", "excitation: 5 needs a unit"),
    ],
    ids=lambda case: case[-20:],
)
def test_mistakes_are_named(keys, message):
    with pytest.raises(InputError, match=f"channels.x.calibration.*{message}"):
        channel(keys)


def points(readings, references, noise=0.0):
    return [ReferencePoint(y, x, noise) for x, y in zip(readings, references, strict=True)]


def test_a_line_is_the_least_squares_one():
    x = [10, 8, 13, 9, 11, 14, 6, 4, 12, 7, 5]  # Anscombe's first set: y = 3.00 + 0.500 x
    y = [8.04, 6.95, 7.58, 8.81, 8.33, 9.96, 7.24, 4.26, 10.84, 4.82, 5.68]
    expected = pytest.approx([3 + 0.5 * one for one in x], abs=2e-3)
    assert fit_calibration(points(x, y), "linear", "V", "N").fitted == expected
    assert fit_factor(points(x, y)) == (pytest.approx(0.5, abs=1e-3), expected)


def test_a_polynomial_is_written_in_the_units_that_were_typed():
    taken = points([0, 0.002, 0.004, 0.01], [1e3, 7e3, 17e3, 71e3])
    keys = fit_calibration(taken, "polynomial", "mV", "kN").keys
    assert (keys["coefficients"], keys["raw"]) == (pytest.approx([1, 2, 0.5]), ["0 mV", "10 mV"])


def test_a_table_takes_the_middle_of_up_and_down():
    fit = fit_calibration(points([0, 0.9, 2, 1.1], [0, 10, 20, 10]), "table", "V", "N")
    assert fit.keys["raw"] == ["0 V", "1 V", "2 V"]
    assert fit.fitted == pytest.approx([0, 9, 20, 11])


def test_a_fitted_loop_keeps_its_resistor():
    keys = fit_calibration(
        points([1.01, 5], [0, 1e6]), "current-loop", "V", "bar", resistor=250
    ).keys
    assert (keys["current"], keys["resistor"]) == (["4.04 mA", "20 mA"], "250 ohm")


@pytest.mark.parametrize(
    ("taken", "kind", "message"),
    [
        (points([1, 2], [5, 5]), "linear", "at least 2 different"),
        (points([1, 2], [1, 2]), "polynomial", "at least 3 different"),
        (points([1, 1.001], [0, 5], noise=0.001), "linear", "hardly changed"),
        (points([1, 3, 2], [1, 2, 3]), "table", "raw must rise, or fall"),
        (points([0.001, 0.01], [1, 2]), "current-loop", "outside what"),
    ],
)
def test_points_that_give_no_calibration(taken, kind, message):
    with pytest.raises(InputError, match=message):
        fit_calibration(taken, kind, "V", "N")
