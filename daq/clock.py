"""The real and the simulated clock.

Each runs an event loop whose sleeps and time-outs follow it.
"""

import asyncio
import math
import select
import selectors
import sys
import time
from collections.abc import Coroutine
from typing import Any, TypeVar

from daq.system_timer import fine_system_timer

Result = TypeVar("Result")

SWITCH_INTERVAL = 0.0005  # seconds that a busy thread may keep the control loop waiting


class Clock:
    """The real-time clock."""

    speed = 1.0

    def now(self) -> float:
        """Monotonic seconds, for scheduling. They include time when the computer is suspended."""
        if sys.platform == "linux":
            return time.clock_gettime(time.CLOCK_BOOTTIME)
        if sys.platform == "darwin":
            return time.clock_gettime(time.CLOCK_MONOTONIC_RAW)
        return time.perf_counter()  # time.monotonic ticks only every 16 ms on Windows

    def utc(self) -> float:
        """Seconds since 1970, for timestamps. This clock may jump."""
        return time.time()

    def run(self, main: Coroutine[Any, Any, Result]) -> Result:
        """Run `main` on an event loop that keeps this clock's time."""
        with (
            fine_system_timer(),
            asyncio.Runner(loop_factory=lambda: _Loop(self, self._selector())) as runner,
        ):
            return runner.run(main)

    def _selector(self) -> selectors.BaseSelector:
        return _PreciseSelector() if sys.platform == "linux" else selectors.DefaultSelector()


class SimulatedClock(Clock):
    """Virtual time, for a rig that is simulated on the same event loop.

    It advances only while the loop is idle, and at most `speed` times as fast as real time. A busy
    computer therefore slows the test down, and never makes a reading late.
    """

    def __init__(self, speed: float = math.inf) -> None:
        self.speed = speed
        self._now = 0.0
        self._utc_at_zero = time.time()

    def now(self) -> float:
        return self._now

    def utc(self) -> float:
        return self._utc_at_zero + self._now

    def advance(self, seconds: float) -> None:
        self._now += seconds

    def _selector(self) -> selectors.BaseSelector:
        return _VirtualTimeSelector(self)


class _Loop(asyncio.SelectorEventLoop):
    """An event loop on a `Clock`. It uses a selector even on Windows, because aiomqtt needs one."""

    def __init__(self, clock: Clock, selector: selectors.BaseSelector) -> None:
        self._clock = clock
        super().__init__(selector)
        # asyncio runs a timer early by this much. It takes the figure from `time.monotonic`, which
        # on Windows before Python 3.13 gives 15.6 ms, and has no public way to set it.
        self._clock_resolution = 1e-9

    def time(self) -> float:
        return self._clock.now()


class _PreciseSelector(selectors.DefaultSelector):
    """Waits to better than a millisecond.

    Linux's epoll rounds up, which would delay a fast scan.
    """

    _TICK = 0.001

    def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
        if not timeout:
            return super().select(timeout)
        if timeout > self._TICK:
            return super().select(timeout - self._TICK)  # the loop calls again for the remainder
        try:
            select.select([self], [], [], timeout)
        except ValueError:  # the descriptor's number is too high for `select`
            return super().select(timeout)
        return super().select(0)


class _VirtualTimeSelector(selectors.DefaultSelector):
    """Advances a simulated clock to the next timer instead of waiting for it."""

    _MOST_CATCH_UP = 0.25  # real seconds

    def __init__(self, clock: SimulatedClock) -> None:
        super().__init__()
        self._clock = clock
        self._real_time_of_now = time.perf_counter()

    def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
        if not timeout:
            return super().select(timeout)
        real = time.perf_counter()
        due = max(self._real_time_of_now, real - self._MOST_CATCH_UP) + timeout / self._clock.speed
        ready = super().select(max(0.0, due - real))
        if not ready:
            self._real_time_of_now = due
            self._clock.advance(timeout)
        return ready
