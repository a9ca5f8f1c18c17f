"""Polls a device with several requests. A failed request affects only its own channels."""

import asyncio
import math
from collections.abc import Awaitable, Callable, Mapping, Sequence
from dataclasses import dataclass

from daq.drivers.bus import Priority
from daq.drivers.bus_device import BusDevice, probe_back_off
from daq.drivers.contract import LinkError, Reading
from daq.drivers.failures import ReplyTimeout
from daq.drivers.link import BackOff
from daq.flags import Flag

FlaggedValue = tuple[float, int]  # a value and its flag
# Returns entries by their channel's slot.
ReadRequest = Callable[[Priority], Awaitable[Mapping[int, FlaggedValue]]]


@dataclass
class _Request:
    slots: Sequence[int]
    ask: ReadRequest
    back_off: BackOff
    failure: LinkError | None = None
    silent: bool = False
    due: float = -math.inf  # when to retry it, while it is silent


class DevicePoller:
    """Combines the results of a device's read requests into one Reading."""

    def __init__(
        self,
        unit: BusDevice,
        channels: Sequence[str],
        requests: Sequence[tuple[Sequence[int], ReadRequest]],
    ) -> None:
        self._channels = channels
        self._requests = [
            _Request(slots, ask, probe_back_off(unit.timeout)) for slots, ask in requests
        ]
        unit.misses_allowed = max(len(requests), 1)

    @property
    def channel_errors(self) -> dict[str, LinkError]:
        return {self._channels[s]: r.failure for r in self._requests if r.failure for s in r.slots}

    async def read(self) -> Reading:
        """Sends the read requests. Raises LinkError only if every one failed.

        At most one silent request is tried again, and first, so that the readings are fresh.
        """
        entries: dict[int, FlaggedValue] = {}
        responsive = [request for request in self._requests if not request.silent]
        if len(responsive) < len(self._requests):
            probe = min((r for r in self._requests if r.silent), key=lambda request: request.due)
            if not responsive or probe.due <= asyncio.get_running_loop().time():
                entries |= await self._ask(probe)
            if not responsive:
                if probe.silent and probe.failure:
                    raise probe.failure.with_traceback(None)
                responsive = [request for request in self._requests if request is not probe]
                for request in responsive:  # the whole device was offline, and is back
                    request.silent = False
                    request.back_off.reset()
        for request in responsive:
            entries |= await self._ask(request)
        if len(entries) < len(self._channels):
            entries = self._with_failures(entries)
        values, flags = [], []
        for slot in range(len(self._channels)):
            value, flag = entries[slot]
            values.append(value)
            flags.append(flag)
        return Reading(values, flags)

    def _with_failures(self, entries: Mapping[int, FlaggedValue]) -> dict[int, FlaggedValue]:
        failures = [(r.slots, r.failure) for r in self._requests if r.failure]
        if failures and not entries:
            raise failures[0][1].with_traceback(None)
        flags = {slot: failure.flag for slots, failure in failures for slot in slots}
        return {
            slot: entries.get(slot, (math.nan, flags.get(slot, Flag.NOT_SAMPLED)))
            for slot in range(len(self._channels))
        }

    async def _ask(self, request: _Request) -> Mapping[int, FlaggedValue]:
        entries: Mapping[int, FlaggedValue] = {}
        try:
            entries = await request.ask(Priority.PROBE if request.silent else Priority.READING)
            request.failure = None
        except LinkError as error:
            request.failure = error
        if isinstance(request.failure, ReplyTimeout):
            rest = request.back_off.next() if request.silent else 0.0
            request.silent, request.due = True, asyncio.get_running_loop().time() + rest
        elif not request.failure or request.failure.flag is not Flag.NO_REPLY:
            request.silent = False
            request.back_off.reset()
        return entries
