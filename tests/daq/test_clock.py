"""The clocks, with two facts about Windows imitated. This is no test on Windows."""

import asyncio
import contextlib
import math
import time
from types import SimpleNamespace
from unittest import mock

import pytest

from daq import system_timer
from daq.clock import Clock, SimulatedClock
from daq.drivers.contract import Reading
from daq.flags import Flag
from daq.scanner import Scanner

TICK = 1 / 64


@pytest.fixture(autouse=True)
def _coarse_monotonic_clock(monkeypatch):
    monkeypatch.setattr(time, "get_clock_info", lambda name: SimpleNamespace(resolution=TICK))


@pytest.mark.parametrize("make_clock", [Clock, SimulatedClock])
def test_no_timer_runs_early_when_something_else_wakes_the_loop(make_clock):
    clock = make_clock()

    async def main():
        began, sleeping = clock.now(), asyncio.create_task(asyncio.sleep(0.01))
        await asyncio.sleep(0.001)
        await sleeping
        return clock.now() - began

    assert clock.run(main()) >= 0.01 - 1e-6


class TickingClock(SimulatedClock):
    """Each wait lasts until a tick, as on a Windows that does not grant the finer timer."""

    def advance(self, seconds):
        super().advance(math.ceil((self.now() + seconds) / TICK) * TICK - self.now())


@pytest.mark.parametrize(("make_clock", "delay"), [(SimulatedClock, 0.005), (TickingClock, 0)])
def test_fifty_hertz_is_kept(make_clock, delay):
    async def read():
        await asyncio.sleep(delay)
        return Reading([1.0], [Flag.GOOD])

    async def main():
        device = SimpleNamespace(inputs=["a"], streaming=False, read=read)
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(10):
                await Scanner(["a"], {"d": device}, {"d": 50}, 50, clock).run(
                    lambda values, flags: rows.append(flags)
                )

    clock, rows = make_clock(), []
    clock.run(main())
    assert rows == [[Flag.GOOD]] * len(rows)
    assert len(rows) == pytest.approx(500, abs=1)


def test_windows_is_asked_for_a_fine_timer_only_while_a_loop_runs(monkeypatch):
    library = mock.Mock(**{"timeBeginPeriod.return_value": 0})
    monkeypatch.setattr(system_timer, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr("ctypes.WinDLL", lambda name: library, raising=False)

    async def main():
        return [call[0] for call in library.mock_calls]

    assert Clock().run(main()) == ["timeBeginPeriod", "SetProcessInformation"]
    library.timeEndPeriod.assert_called_once_with(1)
    library.SetProcessInformation.side_effect = OSError
    assert Clock().run(asyncio.sleep(0, "it runs")) == "it runs"
