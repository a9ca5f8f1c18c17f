"""Polls every device on its schedule, and gathers the replies into rows."""

import asyncio
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from daq.clock import Clock
from daq.drivers.contract import Driver, LinkError, Reading
from daq.flags import Flag

OnRow = Callable[[list[float], list[int]], None]

_NOT_SAMPLED = Flag.NOT_SAMPLED.value
_MIN_REPLY_WAIT = 0.002  # seconds


@dataclass
class _ScannedDevice:
    name: str
    driver: Driver
    period: float
    slots: list[int] = field(default_factory=list)
    due: float = -math.inf
    idle: asyncio.Future[None] | None = None  # awaited between polls; resolving it starts the next


class Scanner:
    """Runs the scans. A row closes when its polled devices have answered, or after half a period.

    A slow or dead device therefore delays nothing: its reply goes into a later row. A channel that
    gives two readings within one scan gets an extra row, so none is lost.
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
            _ScannedDevice(
                name, driver, 1 / rates[name], [channels.index(c) for c in driver.inputs]
            )
            for name, driver in drivers.items()
            if driver.inputs
        ]
        self._awaited: set[str] = set()
        self._scan = -math.inf  # when the latest scan was due
        self._time_up = asyncio.Event()
        self._has_readings = False  # whether the open row has any
        self._on_row: OnRow = lambda values, flags: None
        self._begin_row()

    async def run(self, on_row: OnRow) -> None:
        self._on_row, self._loop = on_row, asyncio.get_running_loop()
        async with asyncio.TaskGroup() as tasks:
            for source in self._sources:
                tasks.create_task((self._listen if source.driver.streaming else self._poll)(source))
            self._scan = self._clock.now()
            # This timer begins the next scan, or ends the current one.
            self._timer = self._loop.call_soon(self._begin_scan)
            try:
                while True:  # usually the last device to answer ends the scan, which is quicker
                    await self._time_up.wait()
                    if self._time_up.is_set():
                        self._end_scan()
            finally:
                self._timer.cancel()

    def enter(self, channel: str, raw: float) -> None:
        """Adds a reading that the operator typed."""
        self._put([self._channels.index(channel)], Reading([raw], [Flag.GOOD]))

    def _begin_scan(self) -> None:
        scan, half = self._scan, self._period / 2
        for source in self._sources:
            if source.idle and not source.idle.done() and source.due <= scan + half:
                source.due = max(source.due, scan - half) + source.period
                source.idle.set_result(None)
                self._awaited.add(source.name)
        if self._awaited:
            self._timer = self._loop.call_later(max(half, _MIN_REPLY_WAIT), self._time_up.set)
        else:
            self._time_up.set()

    def _end_scan(self) -> None:
        self._timer.cancel()
        self._time_up.clear()
        self._awaited.clear()
        self._close_row()
        # Missed scans are skipped, not caught up.
        now = self._clock.now()
        self._scan = max(self._scan + self._period, now - self._period / 2)
        if self._scan > now:
            self._timer = self._loop.call_later(self._scan - now, self._begin_scan)
        else:  # defer it, so that a write caused by this row gets the bus first
            self._timer = self._loop.call_soon(self._begin_scan)

    async def _poll(self, source: _ScannedDevice) -> None:
        while True:
            source.idle = self._loop.create_future()
            await source.idle
            await self._read(source)
            if source.name in self._awaited:
                self._awaited.remove(source.name)
                if not self._awaited:
                    self._end_scan()

    async def _listen(self, source: _ScannedDevice) -> None:
        while True:
            await self._read(source)
            if source.name in self.problems:
                await asyncio.sleep(source.period)

    async def _read(self, source: _ScannedDevice) -> None:
        try:
            reading = await source.driver.read()
            self.problems.pop(source.name, None)
        except LinkError as error:
            self.problems[source.name] = error
            reading = Reading([math.nan] * len(source.slots), [error.flag] * len(source.slots))
        self._put(source.slots, reading)

    def _put(self, slots: list[int], reading: Reading) -> None:
        values, flags = reading
        if self._has_readings and any(
            self._flags[slot] != _NOT_SAMPLED and flag != _NOT_SAMPLED
            for slot, flag in zip(slots, flags, strict=True)
        ):
            self._close_row()
        self._has_readings = True
        row, row_flags = self._values, self._flags
        for slot, value, flag in zip(slots, values, flags, strict=True):
            if flag != _NOT_SAMPLED:
                row[slot], row_flags[slot] = value, flag

    def _close_row(self) -> None:
        values, flags = self._values, self._flags
        self._begin_row()
        self._on_row(values, flags)

    def _begin_row(self) -> None:
        self._values = [math.nan] * len(self._channels)
        self._flags: list[int] = [_NOT_SAMPLED] * len(self._channels)
        self._has_readings = False
