"""The requests that an output and a watchdog make of a Modbus device, and their priorities."""

from pathlib import Path

import pytest

from daq.drivers import build_drivers
from daq.drivers.bus import Priority
from daq.drivers.contract import LinkError
from daq.flags import Flag
from tests.support.devices import LoopClock, hardware, virtual_time

T7 = Path(__file__).parents[3] / "daq/profiles/data/labjack-t7.toml"
DAC0, TIME_OUT, FEED = 1000, 61604, 61614  # registers of the T7
SAFE, AGAIN, COMMAND = Priority.SAFE, Priority.SAFE_AGAIN, Priority.COMMAND
RIG = """
devices.a = { profile = "PROFILE", address = "tcp://127.0.0.1:1" KEYS }
outputs.pump = { device = "a", point = "DAC0", unit = "V", safe = "0 V", range = ["0 V", "5 V"] }
"""


class Registers:
    """Stands for the link under a driver. While it `is_dead`, each request fails."""

    def __init__(self, keys="", profile="labjack-t7", folder=Path()):
        settings = hardware(RIG.replace("KEYS", keys).replace("PROFILE", profile))
        self.driver = build_drivers(settings, folder, "rig.toml", LoopClock())["a"]
        self.driver._client.read, self.driver._client.write = self.read, self.write
        self.held, self.writes, self.is_dead, self.error = {}, [], False, 0.0

    async def read(self, places, priority):
        assert isinstance(priority, Priority)
        if self.is_dead:
            raise LinkError("gone")
        return [self.held.get(place.address, 0.0) + self.error for place in places]

    async def write(self, place, number, priority):
        self.writes.append((place.address, number, priority))
        if self.is_dead:
            raise LinkError("gone")
        self.held[place.address] = number

    async def set(self, volts, is_dead=False):
        """The priority of each write that this took."""
        self.writes, self.is_dead = [], is_dead
        try:
            await self.driver.write("pump", volts)
        except LinkError:
            assert is_dead
        assert {each[:2] for each in self.writes} <= {(DAC0, volts)}
        return [priority for _, _, priority in self.writes]


DEAD = True


@pytest.mark.parametrize(
    "script",
    [
        # An output may be on at the start. Once it is known to be safe, it is only read back.
        [(0, False, [SAFE]), (0, False, []), (2, False, [COMMAND]), (2, False, [])],
        [(2, False, [COMMAND]), (0, False, [SAFE]), (0, False, [])],
        # Only the first try goes before all else.
        [(0, DEAD, [SAFE]), (0, DEAD, [AGAIN]), (0, False, [AGAIN]), (0, False, [])],
        # A command that got no answer may have acted.
        [(0, False, [SAFE]), (2, DEAD, [COMMAND]), (0, DEAD, [SAFE]), (0, False, [AGAIN])],
        # One lost read-back is no cause to write, and two in a row are.
        [(0, False, [SAFE]), (0, DEAD, []), (0, False, []), (0, DEAD, []), (0, False, [])],
        [(0, False, [SAFE]), (0, DEAD, []), (0, DEAD, []), (0, False, [COMMAND])],
    ],
)
@virtual_time
async def test_when_an_output_is_written_and_how_urgently(script):
    registers = Registers()
    assert [(volts, dead, await registers.set(volts, dead)) for volts, dead, _ in script] == script


@virtual_time
async def test_an_output_that_reads_back_wrongly_is_a_device_error():
    registers = Registers()
    registers.error = 0.049  # the profile allows 0.05 V
    await registers.set(2)
    registers.error = 0.25
    with pytest.raises(LinkError, match=r"DAC0 was set to 3 but reads back 3\.25") as raised:
        await registers.driver.write("pump", 3)
    assert raised.value.flag is Flag.DEVICE_ERROR


@virtual_time
async def test_a_watchdog_that_the_rig_does_not_ask_for_is_left_alone():
    registers = Registers()
    await registers.driver.arm_watchdog({"pump": 0.0})
    await registers.driver.feed_watchdog()
    assert registers.writes == []


@virtual_time
async def test_a_watchdogs_time_is_written_in_the_devices_own_ticks(tmp_path):
    text = T7.read_text(encoding="utf-8").replace('tick = "1 s"', 'tick = "0.1 s"')
    (tmp_path / "own.toml").write_text(text, encoding="utf-8")
    registers = Registers(', watchdog = "2 s"', "own.toml", tmp_path)
    await registers.driver.arm_watchdog({"pump": 0.0})
    await registers.driver.feed_watchdog()
    assert (registers.held[TIME_OUT], registers.writes[-1]) == (20, (FEED, 0x6E01, COMMAND))
    assert {priority for _, _, priority in registers.writes} == {COMMAND}
