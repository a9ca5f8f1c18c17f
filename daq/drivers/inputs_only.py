"""Shared parts of the drivers for sensors that have no outputs."""

import asyncio
from collections import deque
from collections.abc import Mapping

from daq.drivers.contract import LinkError, Reading

_MOST_WAITING = 10_000


class InputOnlyDriver:
    """A base class for drivers whose device has no outputs, and so no watchdog."""

    async def write(self, output: str, raw: float) -> None:
        raise LinkError("it has no outputs")

    async def arm_watchdog(self, safe: Mapping[str, float]) -> None:
        return

    async def feed_watchdog(self) -> None:
        return

    async def disarm_watchdog(self) -> None:
        return


class ReadingQueue:
    """Queues the readings of a streaming device. One older than `max_silence` is dropped."""

    def __init__(self, max_silence: float) -> None:
        self._max_silence = max_silence
        self._waiting: deque[tuple[float, Reading | LinkError]] = deque(maxlen=_MOST_WAITING)
        self._arrived = asyncio.Event()

    def __len__(self) -> int:
        return len(self._waiting)

    def put(self, item: Reading | LinkError) -> None:
        self._waiting.append((asyncio.get_running_loop().time(), item))
        self._arrived.set()

    async def get(self) -> Reading | None:
        """The next reading, or None after `max_silence` without one. Raises a queued LinkError."""
        now = asyncio.get_running_loop().time()
        while self._waiting and self._waiting[0][0] < now - self._max_silence:
            self._waiting.popleft()
        try:
            async with asyncio.timeout(self._max_silence):
                while not self._waiting:
                    self._arrived.clear()
                    await self._arrived.wait()
        except TimeoutError:
            if not self._waiting:
                return None
        item = self._waiting.popleft()[1]
        if isinstance(item, LinkError):
            raise item
        return item
