"""`check` names the cause of a device's trouble, and the key that cures it."""

import asyncio
from types import SimpleNamespace

import pytest
import tomlkit

from rig.commissioning.check import check_rig
from rig.commissioning.diagnosis import diagnose
from rig.commissioning.sampling import open_sampler
from rig.config.rig import parse_rig
from tests.support.cli import georig
from tests.support.devices import Dials, LoopClock, Script, serving, virtual_time
from tests.support.profiles import input_rig, output_rig

HEAD = 'kind = "plain"\nname = "Bench"\nrate = "10 Hz"\n'
UNNUMBERED = "transaction_numbers = false"


async def diagnoses(text, changes):
    lines = [f"devices.d.{key}={tomlkit.item(value).as_string()}" for key, value in changes.items()]
    async with open_sampler(parse_rig(HEAD + text, "", overrides=lines), LoopClock()) as sampler:
        return await diagnose(sampler, (await check_rig(sampler))[1])


def served(text, plant, faults=None):
    return serving(parse_rig(HEAD + text, "").settings, plant, faults=faults)


@pytest.mark.parametrize(
    ("profile", "keys", "fault", "told", "remedy"),
    [
        ("waveshare-ai8", ["echo = true"], None, {"echo": False}, {"echo": True}),
        ("adam-4017", ["echo = true"], None, {"echo": False}, {"echo": True}),
        ("waveshare-ai8", [], None, {"echo": True}, {"echo": False}),
        ("waveshare-ai8", ['pause = "80 ms"'], None, {"pause": "0 s"}, {"pause": "100 ms"}),
        ("mitutoyo-dmx", ['pause = "20 ms"'], None, {"pause": "0 s"}, {"pause": "30 ms"}),
        ("waveshare-ao8", ['pause = "0.4 s"'], None, {"pause": "0 s"}, {"pause": "500 ms"}),
        ("labjack-t7", ['settle = "2 s"'], None, {"settle": "0 s"}, {"settle": "2.5 s"}),
        ("waveshare-relay8", [], None, {"coil_block": 0}, {"coil_block": 8}),
        ("waveshare-ai8", ['framing = "ascii"'], None, {"framing": "rtu"}, {"framing": "ascii"}),
        ("waveshare-ao8", [], None, {"framing": "ascii"}, {"framing": "rtu"}),
        (
            "labjack-t7",
            [UNNUMBERED],
            None,
            {"transaction_numbers": True},
            tomlkit.loads(UNNUMBERED),
        ),
        ("labjack-t7", [], "busy", {}, {"retries": 2}),
        ("labjack-t7", [], "hang-up", {}, {"retries": 2}),
        ("waveshare-ai8", [], "late-reply", {}, {"retries": 2}),
    ],
)
@virtual_time
async def test_the_key_that_is_named_is_one_that_cures(profile, keys, fault, told, remedy):
    outputs = "-ao" in profile or "relay" in profile
    text, plant = (output_rig if outputs else input_rig)(profile, keys=keys), Dials(x=0.001)
    async with served(text, plant, {fault: 0}) as real:
        told = told | {"address": real.devices["d"].address}
        (found,) = await diagnoses(text, told)
        assert found.remedy == remedy
        assert f"Put {tomlkit.dumps(remedy).strip()} in [devices.d]." in str(found.advice)
        await asyncio.sleep(1)
        assert await diagnoses(text, told | remedy) == []
    assert plant.writes == []


@pytest.mark.parametrize(
    ("profile", "words"),
    [
        (
            "waveshare-ai8",
            "unit 17 at baud 9600, data_bits 8, parity none, stop_bits 1. Check unit_id",
        ),
        ("adam-4017", "unit 17 at baud 9600"),
        ("labjack-t7", "unit 17. Check unit_id, the unit's power"),
    ],
)
@virtual_time
async def test_a_wrong_unit_id(profile, words):
    async with served(input_rig(profile), Dials()) as real:
        told = {"address": real.devices["d"].address, "unit_id": 17}
        (found,) = await diagnoses(input_rig(profile), told)
    assert (words in str(found.advice), found.remedy) == (True, {})


@pytest.mark.parametrize("profile", ["waveshare-ai8", "mitutoyo-dmx", "and-indicator"])
@pytest.mark.parametrize("noise", [b"\xe6\x18\x00\x9e", b"\xe6\x18\r\x9e\r"])
@virtual_time
async def test_noise_is_put_down_to_the_baud_rate_or_parity(profile, noise):
    class Noisy(Script):
        def connection_made(self, transport):
            super().connection_made(transport)
            for tenth in range(50 if profile == "and-indicator" else 0):
                self.send(noise, tenth / 10)

    loop = asyncio.get_running_loop()
    async with await loop.create_server(lambda: Noisy(lambda _: noise), "127.0.0.1", 0) as server:
        port = server.sockets[0].getsockname()[1]
        (found,) = await diagnoses(input_rig(profile, port), {"baud": 4800})
        await asyncio.sleep(0.01)
    assert found.problem
    assert "baud rate or parity" in str(found.advice)
    assert "baud 4800" in str(found.advice)


@virtual_time
async def test_a_reply_that_ends_like_its_request_is_no_echo():
    text = input_rig("mitutoyo-dmx")  # it is asked "1", and answers "01A+0000.001"
    async with served(text, Dials(x=25.4e-6)) as real:
        assert await diagnoses(text, {"address": real.devices["d"].address}) == []


@virtual_time
async def test_a_silent_gauge_is_named_and_not_its_multiplexer():
    text = input_rig("mitutoyo-dmx") + '\nchannels.w = { device = "d", point = "CH2", unit = "mm" }'
    async with served(text, Dials(x=0.0, w=0.0), {"dead-point": 0}) as real:
        (found,) = await diagnoses(text, {"address": real.devices["d"].address})
    assert found.problem == "x: no reply within 0.5 s"
    assert "answers for its other channels" in str(found.advice)


@pytest.mark.parametrize(
    ("ports", "words"),
    [
        ([], "This computer has no serial ports."),
        ([("COM10", "n/a"), ("COM3", "USB-RS485")], "ports here are COM3 (USB-RS485), COM10."),
    ],
)
def test_a_missing_port_is_answered_with_those_that_exist(tmp_path, monkeypatch, ports, words):
    listed = [SimpleNamespace(device=name, name=name, description=about) for name, about in ports]
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: listed)
    (tmp_path / "rig.toml").write_text(HEAD + input_rig("waveshare-ai8"))
    result = georig("check", tmp_path, "--set", f"devices.d.address={tmp_path}/ttyUSB0")
    assert result.status == 2
    assert "That serial port is not there" in result.err
    assert result.err.rstrip().endswith(words)


@pytest.mark.parametrize(
    ("key", "warning"),
    [
        ('pause = "30 ms"', None),
        ('pause = "300 ms"', "a trip may take 0.3 s longer"),
        ('settle = "1 s"', "takes no command for 1 s"),
    ],
)
@virtual_time
async def test_a_wait_that_would_slow_a_trip_is_warned_of(key, warning):
    text = output_rig("waveshare-ao8", [key])
    async with served(text, Dials()) as real:
        rig = parse_rig(
            HEAD + text, "", overrides=[f"devices.d.address={real.devices['d'].address}"]
        )
        async with open_sampler(rig, LoopClock()) as sampler:
            _unguarded, *others = map(str, (await check_rig(sampler))[0].warnings)
    assert [warning in line for line in others] == ([True] if warning else [])
