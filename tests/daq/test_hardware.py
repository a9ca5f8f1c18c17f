import datetime
import math

import numpy as np
import pytest

from daq import quantities as q
from daq.errors import InputError
from daq.flags import Flag
from tests.support.devices import hardware

DEVICE = 'devices.d = { profile = "no-such-file.toml", address = "COM3" }\n'
LINE = 'calibration = { type = "linear", raw = ["1 V", "5 V"], value = ["0 kPa", "800 kPa"] }'


def output(keys):
    return f'{DEVICE}outputs.y = {{ device = "d", point = "P", {keys} }}'


@pytest.mark.parametrize(
    ("written", "endpoint"),
    [
        ("TCP://LocalHost", "tcp://127.0.0.1:502"),
        ("socket://[::1]:4001/", "socket://[::1]:4001"),
        ("mqtts://broker.lab", "mqtts://broker.lab:8883"),
        ("\\\\.\\com12", "COM12"),
        ("/dev/ttyUSB0", "/dev/ttyUSB0"),
    ],
)
def test_a_link_has_one_name(written, endpoint):
    devices = hardware(f"devices.d = {{ profile = 'p', address = '{written}' }}").devices
    assert devices["d"].endpoint == endpoint


@pytest.mark.parametrize(
    "address",
    ["mqtt://lab:secret@host", "mqtt://host?password=secret", "secret", "socket://h", "tcp://h:0"],
)
def test_a_bad_address_is_refused_without_being_repeated(address):
    with pytest.raises(InputError, match=r"rig.toml: devices.d.address: ") as caught:
        hardware(f"devices.d = {{ profile = 'p', address = '{address}' }}")
    assert "secret" not in str(caught.value)


@pytest.mark.parametrize(
    ("unit", "quantity"),
    [
        *[("kg/cm2", q.PRESSURE), ("t", q.FORCE), ("in", q.MOVEMENT), ("µε", q.STRAIN)],
        *[("µm/m", q.STRAIN), ("mV/V", q.BRIDGE), ("%", q.PERCENT), ("counts", q.NUMBER)],
        ("°C", q.plain("°C")),
    ],
)
def test_a_unit_tells_the_quantity(unit, quantity):
    channel = hardware(f'channels.x.unit = "{unit}"').channels["x"]
    assert (channel.quantity, channel.raw_unit) == (quantity, quantity.base)
    assert channel.convert(np.array([2.5]))[0] == [2.5]


@pytest.mark.parametrize(("keys", "raw"), [(LINE, [3, 6]), ('unit = "kPa"', [4e5, 1e6])])
def test_a_reading_outside_the_range_is_flagged_and_the_raw_one_left_alone(keys, raw):
    channel = hardware(f'channels.x = {{ {keys}, range = ["0 bar", "9 bar"] }}').channels["x"]
    readings = np.array(raw, float)
    values, flags = channel.convert(readings)
    np.testing.assert_array_equal(values, [4e5, math.nan])
    assert (flags.tolist(), readings.tolist()) == ([Flag.GOOD, Flag.OUT_OF_RANGE], raw)


def test_an_output_stays_within_its_limits():
    regulator = hardware(output(f'safe = "1 bar", range = ["-1 bar", "6 bar"], {LINE}')).outputs[
        "y"
    ]
    assert (regulator.safe_value, regulator.limits) == (1e5, (0, 6e5))
    assert [regulator.to_raw(value) for value in (-1e5, 4e5, math.inf, math.nan)] == [1, 3, 4, 1.5]
    assert [regulator.from_raw(raw) for raw in (0, 3, 5)] == [0, 4e5, 6e5]


def test_a_normally_open_valve_is_open_without_power():
    vent = hardware(output("safe = true, invert = true")).outputs["y"]
    assert (vent.quantity, vent.safe_value, vent.to_raw(1), vent.from_raw(1)) == (q.NUMBER, 1, 0, 0)


def test_a_calibration_is_overdue_the_day_after_it_is_due():
    settings = hardware(f"channels.x = {{ {LINE[:-1]}, due = 2026-03-01 }} }}")
    assert settings.overdue_calibrations(datetime.date(2026, 3, 1)) == []
    assert settings.overdue_calibrations(datetime.date(2026, 3, 2)) == ["x"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('channels.Load.unit = "kN"', "channels.Load: a name is a lower-case letter"),
        ('channels.x.label = "Load"', "channels.x: needs a calibration, or the unit"),
        ('channels.x = { unit = "V", point = "AIN0" }', "channels.x: device is missing"),
        (DEVICE + 'channels.x = { unit = "V", device = "d" }', "channels.x: point is missing"),
        ('channels.x = { unit = "V", device = "e", point = "P" }', "x.device: there is no device"),
        (f'channels.x = {{ unit = "kPa", {LINE} }}', "unit is that of the raw reading"),
        (f'channels.x = {{ range = ["0 V", "5 V"], {LINE} }}', "range must be pressure"),
        (output(LINE), "outputs.y.safe: is missing"),
        (output(f"safe = 0, {LINE}"), "safe must be pressure"),
        (output(f'safe = "9 bar", {LINE}'), "is outside the output's range"),
        (output(f"safe = false, {LINE}"), "takes no calibration"),
        (output('safe = "0 V"'), "needs a calibration or a range"),
        (output(f'safe = "0 bar", invert = true, {LINE}'), "invert is for an on/off output"),
        (output("safe = true") + '\nchannels.y.unit = "V"', "a channel has this name too"),
        (
            output("safe = true") + '\noutputs.z = { device = "d", point = "p", safe = false }',
            "outputs.z.point: outputs.y drives it already",
        ),
    ],
    ids=lambda case: case[-25:],
)
def test_mistakes_are_named(text, message):
    with pytest.raises(InputError, match=f"^rig.toml: .*{message}"):
        hardware(text)
