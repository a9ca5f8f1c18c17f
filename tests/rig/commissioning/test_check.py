import contextlib
import datetime
import re
import signal
import subprocess

import pytest

from daq.drivers.wiring import build_wirings
from daq.locks import lock_endpoints
from daq.messages import Display
from rig.commissioning.check import check_rig, watch_rig
from rig.commissioning.sampling import open_sampler
from rig.commissioning.warnings import file_warnings
from rig.config.rig import parse_rig
from tests.support.cli import COMMAND, free_port, georig
from tests.support.devices import Dials, LoopClock, served_in_background, serving, virtual_time

RIG = """kind = "plain"
name = "Bench"
rate = "10 Hz"
devices.t7 = { profile = "labjack-t7", address = "tcp://127.0.0.1:1", watchdog = "2 s" }
devices.cell = { profile = "and-indicator", address = "socket://127.0.0.1:2" }
outputs.vent = { device = "t7", point = "FIO0", safe = true }
channels.load = { device = "cell", point = "load", unit = "kN" }
channels.dial = { unit = "mm" }
[channels.pressure]
device = "t7"
point = "AIN0"
calibration = { type = "linear", raw = ["0 V", "5 V"], value = ["0 kPa", "1000 kPa"] }
"""
HEAD = 'kind = "plain"\nname = "Bench"\nrate = "10 Hz"\n'


def with_addresses(text, served):
    for name, device in parse_rig(RIG, "rig.toml").settings.devices.items():
        text = text.replace(f'"{device.address}"', f'"{served.devices[name].address}"')
    return text


@contextlib.asynccontextmanager
async def sampler_of(text, plant, folder=None, overrides=()):
    """`overrides` change what georig is told, and not the simulated devices."""
    rig = parse_rig(text, "rig.toml", folder)
    async with serving(rig.settings, plant, folder) as served:
        moved = [f"devices.{name}.address={d.address}" for name, d in served.devices.items()]
        async with open_sampler(rig.changed([*moved, *overrides]), LoopClock()) as sampler:
            yield sampler


async def warnings_of(*arguments):
    async with sampler_of(*arguments) as sampler:
        return [str(warning) for warning in (await check_rig(sampler))[0].warnings]


@pytest.fixture
def live(tmp_path):
    plant, path = Dials(pressure=250e3, load=12.5e3), tmp_path / "rig.toml"
    text = RIG.replace('address = "', 'timeout = "20 s", address = "')
    with served_in_background(parse_rig(text, "rig.toml").settings, plant) as served:
        path.write_text(with_addresses(text, served))
        yield path, plant, served


def test_prints_each_channel_raw_and_calibrated_and_moves_nothing(live):
    path, plant, _ = live
    result = georig("check", path, "--units", "kgf")
    assert result.status == 0
    assert re.search(r"pressure +t7 AIN0 +1\.25\d* V +2\.549 kg/cm² +good", result.out)
    assert re.search(r"load +cell load +12\.5 kN +1\.275 tf +good", result.out)
    assert re.search(r"dial +– +– +typed in", result.out)
    assert "not tried on hardware" in result.out
    assert plant.writes == []


def test_an_unreachable_device_is_one_message_and_the_others_are_still_read(live):
    address = f"socket://127.0.0.1:{free_port()}"
    result = georig("check", live[0], "--set", f"devices.cell.address={address}")
    assert result.status == 2
    assert result.err.splitlines()[-1].startswith(
        f"georig: {live[0]}: devices.cell at {address}: cannot connect: connection refused. "
    )
    assert "250 kPa" in result.out


def test_keeps_away_from_a_rig_that_is_running(live):
    with lock_endpoints([live[2].devices["t7"].endpoint]):
        result = georig("check", live[0])
    assert (result.status, result.out) == (2, "")
    assert "in use by another georig" in result.err


def test_watch_goes_on_until_ctrl_c(live):
    path, plant, _ = live
    command = [*COMMAND, "check", str(path), "--watch"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, encoding="utf-8") as process:
        assert any("250 kPa" in line for line in process.stdout)
        plant.values["pressure"] = 500e3
        assert any("500 kPa" in line for line in process.stdout)
        process.send_signal(signal.SIGINT)
        process.communicate()
    assert process.returncode == 0


@virtual_time
async def test_a_wire_that_breaks_while_watching_shows_no_number():
    plant = Dials(pressure=250e3, load=1e3)
    async with sampler_of(RIG, plant) as sampler:
        findings, samples = await check_rig(sampler)
        assert findings.warnings == []
        del plant.values["pressure"]
        async with contextlib.aclosing(watch_rig(sampler, samples)) as tables:
            table = [await anext(tables) for _ in range(3)][-1]
    assert table.cells(Display())[-1][2:] == [
        "–",
        "–",
        "overload: a broken wire, or the wrong mode",
    ]


@virtual_time
async def test_an_absent_module_with_only_outputs_is_noticed():
    text = f"""{HEAD}
    devices.d = {{ profile = "waveshare-relay8", address = "socket://127.0.0.1:1" }}
    outputs.pump = {{ device = "d", point = "CH1", safe = false }}"""
    async with sampler_of(text, Dials(), None, ["devices.d.unit_id=2"]) as sampler:
        assert "no reply" in str((await check_rig(sampler))[1]["d"].problem)


@virtual_time
async def test_warns_of_an_overdue_calibration_and_of_outputs_without_a_watchdog():
    due = datetime.date.today() - datetime.timedelta(days=2)
    text = RIG.replace('kPa"] }', f'kPa"], due = {due} }}')
    text += '[outputs.tick]\ndevice = "t7"\npoint = "TDAC4"\nsafe = "0 V"\nrange = ["0 V", "9 V"]'
    overdue, unguarded = await warnings_of(text, Dials())
    assert overdue == f"The calibration of pressure was due on {due}."
    assert unguarded.startswith("No watchdog guards the output tick")
    (unguarded,) = await warnings_of(RIG.replace(', watchdog = "2 s"', ""), Dials())
    assert unguarded.startswith("No watchdog guards the output vent")


@pytest.mark.parametrize(("baud", "expected"), [(2400, ["4.9 Hz"]), (9600, [])])
@virtual_time
async def test_warns_of_a_rate_that_the_bus_cannot_carry(baud, expected):
    text = HEAD  # two polls of 8 + 7 bytes, and two gaps of 3.5 each, in 90 % of the time
    for unit in (1, 2):
        text += f"""channels.x{unit} = {{ device = "d{unit}", point = "AI1", unit = "V" }}
        devices.d{unit}.profile = "waveshare-ai8"
        devices.d{unit}.address = "socket://127.0.0.1:1"
        devices.d{unit}.unit_id = {unit}
        devices.d{unit}.baud = {baud}\n"""
    found = await warnings_of(text, Dials())
    assert [re.search(r"d1, d2; it can carry (.* Hz)", line)[1] for line in found] == expected


@pytest.mark.parametrize(("kind", "value"), [("f32", 12.5), ("f32", 3.14159), ("i32", -120)])
@pytest.mark.parametrize("told", ["CDAB", "ABCD"])
@virtual_time
async def test_warns_of_a_swapped_word_order(tmp_path, kind, value, told):
    (tmp_path / "own.toml").write_text(f"""name = "Own"\nprotocol = "modbus"\nword_order = "CDAB"
    inputs.P = {{ address = 0, type = "{kind}", unit = "" }}""")
    text = f"""{HEAD}devices.d = {{ profile = "own.toml", address = "tcp://127.0.0.1:1" }}
    channels.x = {{ device = "d", point = "P", unit = "", range = [-1000, 1000] }}"""
    found = await warnings_of(text, Dials(x=value), tmp_path, [f"devices.d.word_order={told}"])
    assert [line[-21:] for line in found] == ([] if told == "CDAB" else [' word_order = "CDAB".'])


@virtual_time
async def test_warns_of_a_loop_that_cannot_tell_a_broken_wire():
    text = f"""{HEAD}devices.d = {{ profile = "adam-4017", address = "socket://127.0.0.1:1" }}
    [channels.x]\ndevice = "d"\npoint = "AI0"\nmode = "20mA"
    calibration = {{ type = "linear", raw = ["4 mA", "20 mA"], value = ["0 N", "9 N"] }}"""
    (warning,) = await warnings_of(text, Dials(x=1))
    assert warning.startswith("x looks like a 4-20 mA sensor")


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        ('channels.again={device="t7",point="AIN0",unit="V"}', "read the same input"),
        ('channels.pressure.calibration.raw=["1 V","5 V"]', "looks like a 4-20 mA sensor"),
        ("devices.t7.watchdog=30 min", "would wait 1800 s"),
        ("devices.t7.timeout=3 s", "would outlast its watchdog"),
    ],
)
def test_warns_of_other_slips_in_the_file(tmp_path, change, warning):
    def doubts(*changes):
        rig = parse_rig(RIG, "rig.toml", overrides=changes)
        wirings = build_wirings(rig.settings, tmp_path, "")
        return list(map(str, file_warnings(rig, wirings, datetime.date.today())))

    (found,) = doubts(change)
    assert (warning in found, doubts()) == (True, [])
