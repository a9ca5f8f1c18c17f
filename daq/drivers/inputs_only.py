"""What the drivers of plain sensors share."""

import asyncio
from collections import deque
from collections.abc import Mapping

from daq.drivers.contract import LinkError, Reading

_MOST_WAITING = 10_000


class InputOnlyDriver:
    """A device with no outputs, and so no use for a watchdog."""

    async def write(self, output: str, raw: float) -> None:
        raise LinkError("it has no outputs")

    async def arm_watchdog(self, safe: Mapping[str, float]) -> None:
        return

    async def feed_watchdog(self) -> None:
        return

    async def disarm_watchdog(self) -> None:
        return


class ReadingQueue:
    """Readings that came unasked. One that waited longer than `patience` is no longer news."""

    def __init__(self, patience: float) -> None:
        self._patience = patience
        self._waiting: deque[tuple[float, Reading | LinkError]] = deque(maxlen=_MOST_WAITING)
        self._arrived = asyncio.Event()

    def __len__(self) -> int:
        return len(self._waiting)

    def put(self, news: Reading | LinkError) -> None:
        self._waiting.append((asyncio.get_running_loop().time(), news))
        self._arrived.set()

    async def get(self) -> Reading | None:
        """None after a silence. Raises a LinkError that was put in, in its turn."""
        now = asyncio.get_running_loop().time()
        while self._waiting and self._waiting[0][0] < now - self._patience:
            self._waiting.popleft()
        try:
            async with asyncio.timeout(self._patience):
                while not self._waiting:
                    self._arrived.clear()
                    await self._arrived.wait()
        except TimeoutError:
            if not self._waiting:
                return None
        news = self._waiting.popleft()[1]
        if isinstance(news, LinkError):
            raise news
        return news
