"""A rig file against its profiles, a user's own profile, and a driver from another package."""

import pytest

from daq.clock import Clock
from daq.drivers import build_drivers
from daq.errors import InputError
from tests.support.devices import hardware

LINK = 'address = "socket://127.0.0.1:1"'
TEXT = 'protocol = "ascii"\ninputs.A.pattern = "(?P<value>.+)"\n'
T7 = 'devices.d = { profile = "labjack-t7", address = "tcp://127.0.0.1:1" }\n'


def device(profile, keys=LINK, name="d"):
    return f'devices.{name} = {{ profile = "{profile}", {keys} }}\n'


def channel(keys, name="x"):
    return f'channels.{name} = {{ device = "d", {keys} }}\n'


def output(keys):
    return f'outputs.y = {{ device = "d", {keys} }}\n'


def build(text, folder):
    return build_drivers(hardware(text), folder, "rig.toml", Clock())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (device("labjack-t8"), "devices.d.profile: .*did you mean labjack-t7"),
        (device("gone.toml"), "devices.d.profile: .*gone.toml: No such file"),
        (T7 + channel('point = "AIN14", unit = "V"'), "channels.x.point: .*AIN0 to AIN13"),
        (T7 + channel('point = "AIN0", unit = "mA"'), "channels.x: .*voltage, but .* current"),
        (T7 + channel('point = "AIN0", unit = "V", mode = "5V"'), 'x.mode: .*from "10V"'),
        (T7 + channel('point = "AIN1", unit = "V", mode = "1V differential"'), "numbered 0, 2"),
        (T7 + channel('point = "AIN0", unit = "V", field = "a"'), "x.field: is for JSON"),
        (
            T7
            + channel('point = "AIN0", unit = "V"')
            + channel('point = "ain0", unit = "V", mode = "1V"', "z"),
            "channels.z.mode: must be as channels.x's",
        ),
        (T7 + output('point = "DAC0", safe = "0 V", range = ["0 V", "10 V"]'), "gives 0 to 5 V"),
        (T7 + output('point = "DAC0", safe = true'), "outputs.y: DAC0 .* works in voltage"),
        (device("waveshare-relay8") + output('point = "CH1", safe = 0, range = [0, 1]'), "or off"),
        (device("waveshare-ai8") + channel('point = "AI1", unit = "mA"'), "is its mode right"),
        (
            device("mitutoyo-dmx")
            + channel("""point = "CH1", calibration = { type = "linear", raw = ["0 mm", "1 mm"], \
                value = ["0 N", "1 N"] }"""),
            "channels.x.unit: is missing",
        ),
        (device("waveshare-ao8", f'{LINK}, watchdog = "2 s"'), "watchdog: Waveshare .* has none"),
        (device("labjack-t7", f'{LINK}, watchdog = "1.5 s"'), "steps of 1 s"),
        (device("waveshare-ao8", f"{LINK}, unit_id = 0"), "unit_id: must be 1 to 247"),
        (device("adam-4017", 'address = "tcp://127.0.0.1:1"'), "socket:// or a serial port"),
        (device("waveshare-ao8") + device("waveshare-ai8", name="e"), "e.unit_id: must differ"),
        (device("waveshare-ao8") + device("adam-4017", name="e"), "another protocol"),
        (
            device("waveshare-ao8")
            + device("waveshare-ai8", f'{LINK}, unit_id = 2, framing = "ascii"', "e"),
            "devices.e.framing: must be that of devices.d",
        ),
        (device("adam-4017") + device("and-indicator", name="e"), "a link of its own"),
        (
            device("waveshare-ao8")
            + device("waveshare-ai8", f"{LINK}, unit_id = 2, baud = 300", "e"),
            "devices.e: baud",
        ),
        (
            device("mqtt", 'address = "mqtt://127.0.0.1"') + channel('point = "a/#", unit = "V"'),
            "x.point: must be one topic",
        ),
    ],
    ids=lambda case: case[-30:],
)
def test_what_does_not_fit_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=f"^rig.toml: .*{message}"):
        build(text, tmp_path)


@pytest.mark.parametrize(
    ("profile", "message"),
    [
        ('protocol = "modbus"\ninputs.A = { adress = 1 }', "inputs.A.adress: .*mean address"),
        ('protocol = "modbus"\ninputs.A = { address = 1, count = 2 }', "the name needs {n}"),
        ('protocol = "modbus"\ninputs.A = { address = 65535, type = "f32" }', "runs past"),
        ('protocol = "modbus"\noutputs.A = { address = 1, table = "input" }', "must be a coil"),
        ('protocol = "modbus"\nidentity = { address = 1, value = 70000 }', "does not fit a u16"),
        ('protocol = "ascii"\ninputs.A = { pattern = "(" }', "not a regular expression"),
        ('protocol = "ascii"\ninputs.A = { pattern = "[0-9]+" }', "needs a group"),
        (f'{TEXT}reply_end = "."', "reply_end: must not be part of a number"),
        (f'{TEXT}reply_start = "="\nreply_end = "="', "must differ from reply_start"),
        ('protocol = "modbsu"', 'no driver speaks "modbsu"; did you mean modbus'),
    ],
)
def test_a_mistake_in_a_profile_is_named(tmp_path, profile, message):
    (tmp_path / "own.toml").write_text(f'name = "Own"\n{profile}')
    with pytest.raises(InputError, match=f"^rig.toml: devices.d.profile: .*{message}"):
        build(device("own.toml"), tmp_path)


def test_a_driver_is_found_by_its_entry_point(tmp_path, monkeypatch):
    (info := tmp_path / "acme-1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: acme\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[georig.drivers]\nacme = acme_driver:build\n")
    (tmp_path / "acme_driver.py").write_text(
        "def build(wiring, clock):\n"
        "    return wiring.profile.options, wiring.inputs['x'].index, wiring.inputs['x'].to_si(5)"
    )
    (tmp_path / "acme.toml").write_text("""name = "Acme"\nprotocol = "acme"\noptions.filter = 50
    inputs."CH{n}" = { count = 4, first = 1, unit = "mV" }""")
    monkeypatch.syspath_prepend(tmp_path)
    drivers = build(device("acme.toml") + channel('point = "CH3", unit = "V"'), tmp_path)
    assert drivers == {"d": ({"filter": 50}, 2, 0.005)}
