"""Polls every device on its schedule, and gathers the replies into rows."""

import asyncio
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from daq.clock import Clock
from daq.drivers.contract import Driver, LinkError, Reading
from daq.flags import Flag

OnRow = Callable[[list[float], list[int]], None]


@dataclass
class _Source:
    name: str
    driver: Driver
    period: float
    slots: list[int] = field(default_factory=list)
    due: float = -math.inf
    busy: bool = False


class Scanner:
    """A row is closed when the devices polled in its scan have answered, or after half a period.

    So a slow or dead device holds nothing up: its reply goes into a later row. A channel that
    gives two readings within one scan gets an extra row, and none is lost.
    """

    def __init__(
        self,
        channels: Sequence[str],
        drivers: Mapping[str, Driver],
        rates: Mapping[str, float],
        rate: float,
        clock: Clock,
    ) -> None:
        self.problems: dict[str, LinkError] = {}  # by device, while its last read failed
        self._channels, self._period, self._clock = list(channels), 1 / rate, clock
        self._sources = [
            _Source(name, driver, 1 / rates[name], [channels.index(c) for c in driver.inputs])
            for name, driver in drivers.items()
            if driver.inputs
        ]
        self._awaited: set[str] = set()
        self._answered = asyncio.Event()
        self._on_row: OnRow = lambda values, flags: None
        self._begin_row()

    async def run(self, on_row: OnRow) -> None:
        self._on_row = on_row
        loop = asyncio.get_running_loop()
        async with asyncio.TaskGroup() as tasks:
            for source in self._sources:
                if source.driver.streaming:
                    source.busy = True
                    tasks.create_task(self._listen(source))
            scan = self._clock.now()
            while True:
                self._start_polls(scan, tasks)
                if self._awaited:
                    deadline = loop.call_later(max(self._period / 2, 0.002), self._answered.set)
                    await self._answered.wait()
                    deadline.cancel()
                self._close_row()
                # Scans that were missed are not made up for: their time has gone.
                now = self._clock.now()
                scan = max(scan + self._period, now - self._period / 2)
                await asyncio.sleep(scan - now)

    def enter(self, channel: str, raw: float) -> None:
        """A reading that the operator typed."""
        self._put([self._channels.index(channel)], Reading([raw], [Flag.GOOD]))

    def _start_polls(self, scan: float, tasks: asyncio.TaskGroup) -> None:
        self._awaited.clear()
        self._answered.clear()
        for source in self._sources:
            if not source.busy and source.due <= scan + self._period / 2:
                source.due = max(source.due, scan - self._period / 2) + source.period
                source.busy = True
                self._awaited.add(source.name)
                tasks.create_task(self._poll(source))

    async def _poll(self, source: _Source) -> None:
        await self._read(source)
        source.busy = False
        self._awaited.discard(source.name)
        if not self._awaited:
            self._answered.set()

    async def _listen(self, source: _Source) -> None:
        while True:
            await self._read(source)
            if source.name in self.problems:
                await asyncio.sleep(source.period)

    async def _read(self, source: _Source) -> None:
        try:
            reading = await source.driver.read()
            self.problems.pop(source.name, None)
        except LinkError as error:
            self.problems[source.name] = error
            reading = Reading([math.nan] * len(source.slots), [error.flag] * len(source.slots))
        self._put(source.slots, reading)

    def _put(self, slots: list[int], reading: Reading) -> None:
        fresh = [
            entry for entry in zip(slots, *reading, strict=True) if entry[2] != Flag.NOT_SAMPLED
        ]
        if any(self._flags[slot] != Flag.NOT_SAMPLED for slot, _, _ in fresh):
            self._close_row()
        for slot, value, flag in fresh:
            self._values[slot], self._flags[slot] = value, flag

    def _close_row(self) -> None:
        values, flags = self._values, self._flags
        self._begin_row()
        self._on_row(values, flags)

    def _begin_row(self) -> None:
        self._values = [math.nan] * len(self._channels)
        self._flags: list[int] = [Flag.NOT_SAMPLED] * len(self._channels)
