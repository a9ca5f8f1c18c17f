"""The writer of one device's outputs, against a module that notes each call and can fail.

The times are the manual's: outputs are confirmed every 5 s, one that may be on trips
after 1 s without an answer, and each step of a shutdown has 3 s. The watchdog is set to 2 s.
"""

import asyncio
import contextlib

import pytest

from daq.drivers.contract import LinkError
from rig.config.rig import parse_rig
from rig.runtime.outputs import OutputWriter
from tests.support.devices import LoopClock, now, virtual_time

SCAN = 0.125
RIG = """
kind = "plain"
name = "Bench"
rate = "8 Hz"
devices.t7 = { profile = "labjack-t7", address = "tcp://127.0.0.1:1" WATCHDOG }
devices.other = { profile = "labjack-t7", address = "tcp://127.0.0.1:2" }
outputs.pump = { device = "t7", point = "FIO0", safe = false }
outputs.vent = { device = "t7", point = "FIO1", safe = true }
outputs.lamp = { device = "other", point = "FIO0", safe = false }
"""
SAFE, ON = {"pump": 0.0, "vent": 1.0}, {"pump": 1.0, "vent": 0.0}


class Module:
    """A call whose name is in `refuses` fails, and one in `ignores` is never answered."""

    def __init__(self):
        self.outputs, self.fallback, self.calls = {}, None, []
        self.refuses, self.ignores = set(), set()

    async def _answer(self, call):
        self.calls.append((now(), call))
        if call in self.refuses:
            raise LinkError(f"no {call}")
        if call in self.ignores:
            await asyncio.Event().wait()

    async def write(self, output, raw):
        await self._answer(output)
        self.outputs[output] = raw

    async def arm_watchdog(self, safe):
        await self._answer("arm")
        self.fallback = dict(safe)

    async def feed_watchdog(self):
        await self._answer("feed")

    async def disarm_watchdog(self):
        await self._answer("disarm")
        self.fallback = None

    def times(self, call):
        return [time for time, name in self.calls if name == call]


class Bench:
    def __init__(self, watchdog=True):
        text = RIG.replace("WATCHDOG", ', watchdog = "2 s"' * watchdog)
        self.module = Module()
        self.writer = OutputWriter("t7", self.module, parse_rig(text, "").settings, LoopClock())

    async def scan(self, outputs, seconds=SCAN):
        for _ in range(round(seconds / SCAN)):
            self.writer.set_outputs(outputs | {"lamp": 1.0})
            await asyncio.sleep(SCAN)

    @property
    def alarm(self):
        found = self.writer.condition()
        return found and (found.severity, str(found.text), "by hand" in found.advice.template)


@contextlib.asynccontextmanager
async def running(watchdog=True):
    bench = Bench(watchdog)
    await bench.writer.start()
    task = asyncio.create_task(bench.writer.run())
    try:
        yield bench
        assert not task.done()
    finally:
        task.cancel()
        await asyncio.wait([task])


@virtual_time
async def test_it_starts_with_safe_outputs_and_an_armed_watchdog():
    bench = Bench()
    assert (bench.writer.armed, bench.writer.is_safe, bench.alarm) == (False, False, None)
    await bench.writer.start()
    assert [call for _, call in bench.module.calls] == ["pump", "vent", "arm", "feed"]
    assert (bench.module.outputs, bench.module.fallback) == (SAFE, SAFE)
    assert (bench.writer.name, bench.writer.armed, bench.writer.is_safe) == ("t7", True, True)
    assert (bench.writer.drives(["vent"]), bench.writer.drives(["lamp"])) == (True, False)


@virtual_time
async def test_steady_outputs_are_confirmed_every_five_seconds_and_fed_four_times_in_a_time_out():
    async with running() as bench:
        await bench.scan(ON, 10.25)
    assert bench.module.times("pump") == [0, 0, 5, 10]
    assert bench.module.times("arm") == [0, 5, 10]
    assert bench.module.times("feed") == [n / 2 for n in range(21)]


@virtual_time
async def test_a_module_that_restarted_gets_its_outputs_and_its_watchdog_back():
    async with running() as bench:
        await bench.scan(ON, 1)
        bench.module.outputs, bench.module.fallback = {}, None
        await bench.scan(ON, 5)
    assert (bench.module.outputs, bench.module.fallback) == (ON, SAFE)


@virtual_time
async def test_without_a_watchdog_none_is_armed_fed_or_disarmed():
    async with running(watchdog=False) as bench:
        await bench.scan(ON, 1)
        assert (await bench.writer.make_safe(), bench.writer.armed) == (True, False)
    assert {call for _, call in bench.module.calls} == {"pump", "vent"}


@virtual_time
async def test_nothing_is_switched_on_until_all_that_must_be_safe_is():
    async with running() as bench:
        await bench.scan({"pump": 0.0, "vent": 0.0})
        bench.module.refuses = {"vent"}
        await bench.scan({"pump": 1.0, "vent": 1.0}, 1)
        assert bench.module.outputs["pump"] == 0


@virtual_time
async def test_a_safe_write_that_fails_leaves_no_other_behind_to_act_later():
    async with running() as bench:
        await bench.scan(ON)
        bench.module.refuses, bench.module.ignores = {"pump"}, {"vent"}
        await bench.scan(SAFE, 1)
        assert len(bench.module.times("vent")) == 3  # at the start, to shut it, and this one


@pytest.mark.parametrize(
    ("before", "after", "severity"),
    [(ON, ON, "trip"), (ON, SAFE, "trip"), (SAFE, ON, "trip"), (SAFE, SAFE, "warn")],
)
@virtual_time
async def test_a_second_of_refusals_trips_unless_the_outputs_are_known_to_be_safe(
    before, after, severity
):
    async with running() as bench:
        await bench.scan(before, 5)
        bench.module.refuses = {"pump"}
        await bench.scan(after, 1 - SCAN)
        assert (bench.alarm, bench.writer.armed, bench.writer.is_safe) == (None, False, False)
        await bench.scan(after)
        assert bench.alarm == (severity, "t7 does not take commands: no pump", severity == "trip")
        bench.module.refuses, bench.module.fallback = set(), None
        await bench.scan(after)
        assert (bench.alarm, bench.module.outputs, bench.module.fallback) == (None, after, SAFE)
        assert bench.writer.armed


@virtual_time
async def test_outputs_that_were_made_safe_again_only_warn():
    async with running() as bench:
        await bench.scan(ON)
        await bench.scan(SAFE)
        bench.module.refuses = {"feed"}
        await bench.scan(SAFE, 2)
        assert bench.alarm[0] == "warn"


@pytest.mark.parametrize(("outputs", "trips"), [(ON, True), (SAFE, False)])
@virtual_time
async def test_silence_for_the_watchdogs_time_trips_if_an_output_is_on(outputs, trips):
    async with running() as bench:
        await bench.scan(outputs, 1 + SCAN)  # last fed at 1 s
        bench.module.ignores = {"feed"}
        await bench.scan(outputs, 2 - 2 * SCAN)
        assert bench.alarm is None
        await bench.scan(outputs)
        silent = ("trip", "t7 has not answered within its watchdog's time.", True)
        assert bench.alarm == (silent if trips else None)


@virtual_time
async def test_a_frozen_control_loop_feeds_nothing_and_does_not_blame_the_device():
    async with running() as bench:
        await bench.scan(ON)
        await asyncio.sleep(10)
        assert (bench.module.times("feed"), bench.alarm) == ([0], None)


@virtual_time
async def test_only_the_safe_state_cuts_a_waiting_request_short():
    async with running() as bench:
        await bench.scan({"pump": 1.0, "vent": 1.0})
        bench.module.ignores = {"feed"}
        await bench.scan({"pump": 1.0, "vent": 1.0}, 0.5)
        await bench.scan(ON, 0.5)
        assert (bench.module.outputs["vent"], bench.module.times("feed")) == (1, [0, 0.5])
        await bench.scan(SAFE)
        assert bench.module.outputs == SAFE


@virtual_time
async def test_a_command_that_was_cut_short_may_have_acted_so_the_safe_state_is_written():
    async with running() as bench:
        bench.module.ignores = {"pump"}
        await bench.scan(ON)
        bench.module.ignores, bench.module.outputs["pump"] = set(), 1.0
        await bench.scan(SAFE)
        assert bench.module.outputs == SAFE


@virtual_time
async def test_a_time_out_inside_a_driver_is_not_swallowed():
    async def times_out(*_):
        raise TimeoutError

    bench = Bench()
    bench.module.write = times_out
    bench.writer.set_outputs(ON)
    with pytest.raises(TimeoutError):
        await asyncio.wait_for(bench.writer.run(), 9)
    assert now() == 0


@virtual_time
async def test_a_watchdog_that_is_being_proved_is_left_alone_and_then_armed_afresh():
    async with running() as bench:
        await bench.scan(ON, 1)
        assert bench.writer.starve() == 0.5 + 2
        bench.module.calls.clear()
        await bench.scan(ON, 6)
        assert (bench.module.calls, bench.alarm) == ([], None)
        bench.writer.feed_again()
        await bench.scan(ON)
        assert [call for _, call in bench.module.calls] == ["pump", "vent", "arm", "feed"]


@virtual_time
async def test_a_shutdown_writes_every_output_again_and_then_disarms():
    async with running() as bench:
        await bench.scan({"pump": 1.0, "vent": 1.0})
        bench.module.outputs["vent"], bench.module.refuses = 0.0, {"pump"}
        asyncio.get_running_loop().call_later(0.95, bench.module.refuses.clear)
        assert await bench.writer.make_safe()
    assert (bench.module.outputs, bench.module.fallback) == (SAFE, None)
    assert now() == pytest.approx(SCAN + 1, abs=0.06)


@pytest.mark.parametrize("how", ["refuses", "ignores"])
@pytest.mark.parametrize(("call", "is_safe"), [("pump", False), ("vent", False), ("disarm", True)])
@virtual_time
async def test_a_shutdown_that_fails_says_so_and_leaves_the_watchdog_armed(how, call, is_safe):
    async with running() as bench:
        await bench.scan(ON)
        getattr(bench.module, how).add(call)
        assert await bench.writer.make_safe() == is_safe
    assert bench.module.fallback == SAFE
    assert now() == pytest.approx(SCAN + 3 * ((how, call) != ("refuses", "disarm")))
