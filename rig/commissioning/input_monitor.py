"""Reads a rig's inputs in a thread, for as long as the page keeps asking for their values."""

import asyncio
import math
import threading
import time
from concurrent.futures import Future

from daq.clock import Clock
from daq.flags import Flag
from daq.locks import lock_endpoints
from rig.commissioning.check import follow_devices, latest_reading
from rig.commissioning.sampling import DeviceSamples, open_sampler
from rig.config.rig import Rig

_IDLE_TIMEOUT = 3.0  # seconds, after which the devices are closed and unlocked


class InputMonitor:
    def __init__(self, rig: Rig, clock: Clock) -> None:
        """Raises InputError if another georig has one of the devices."""
        self.rig, self._clock = rig, clock
        self.samples: dict[str, DeviceSamples] = {}  # by device, once it has been tried
        self._started: Future[None] = Future()
        self._until = time.monotonic() + _IDLE_TIMEOUT
        self._thread = threading.Thread(target=self._run, name="input monitor", daemon=True)
        self._thread.start()
        self._started.result()

    def renew(self) -> bool:
        """Postpones the idle time-out. Returns False if the monitor has already stopped."""
        self._until = time.monotonic() + _IDLE_TIMEOUT
        return self._thread.is_alive()

    def latest(self) -> dict[str, tuple[float, Flag]]:
        """Each channel's latest raw value and flag."""
        samples, channels = dict(self.samples), self.rig.settings.channels
        return {
            n: latest_reading(n, c, samples) for n, c in channels.items() if c.device in samples
        }

    def close(self) -> None:
        self._until = -math.inf
        self._thread.join()

    def _run(self) -> None:
        try:
            with lock_endpoints(self.rig.settings.endpoints):
                self._clock.run(self._follow())
        except Exception as error:
            if self._started.done():
                raise
            self._started.set_exception(error)
        finally:
            self.samples = {}

    async def _follow(self) -> None:
        async with (
            open_sampler(self.rig, self._clock) as sampler,
            follow_devices(sampler, self.samples) as check,
        ):
            self._started.set_result(None)
            while time.monotonic() < self._until:
                await asyncio.sleep(0.05)
                check()
