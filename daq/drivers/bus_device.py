"""One device on a bus: retries its requests, and guards against replies that come too late."""

import asyncio
import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from daq.drivers.bus import Bus, BusClient, BusRequest, Priority, Reply
from daq.drivers.contract import LinkError
from daq.drivers.failures import OutOfSync, ReplyTimeout, RequestFailure, Symptom
from daq.drivers.link import BackOff
from daq.drivers.wiring import Wiring

_BUSY_RETRY_DELAY = 0.05  # seconds before a busy device is asked again
_TRANSIENT = (Symptom.BUSY, Symptom.GARBLED, Symptom.LOST, Symptom.HANGS_UP)


class QuietTime(NamedTuple):
    """The silence after an unanswered request, during which a late reply is discarded."""

    bus: float  # seconds in which no device on the bus is polled
    unit: float  # seconds in which this device is not polled


def probe_back_off(timeout: float) -> BackOff:
    """The back-off for a silent device or point. Each try delays the others by a time-out."""
    return BackOff(5 * timeout, max(5.0, 10 * timeout))


class BusDevice:
    """Sends one device's requests on a shared bus, with retries and back-off."""

    def __init__(self, bus: Bus, wiring: Wiring, quiet_time: QuietTime) -> None:
        self.timeout = wiring.timeout
        self.symptoms: set[Symptom] = set()
        self.answered = False
        self.misses_allowed = 1  # consecutive unanswered requests before it counts as dead
        self._bus, self._quiet_time = bus, quiet_time
        self._client, self._retries = BusClient(wiring.pause, wiring.timeout), wiring.retries
        self._ask_from = self._back_off_until = self._missed_at = -math.inf
        self._misses = self._restarts = 0
        self._back_off = probe_back_off(self.timeout)
        self._open = False
        bus.members += 1

    @property
    def restart_count(self) -> int:
        """How many times the device may have restarted, and so forgotten its settings."""
        return self._bus.link.breaks + self._restarts

    @property
    def can_restart_unnoticed(self) -> bool:
        """Whether it can restart between two requests without breaking a connection."""
        return bool(self._quiet_time.bus) or self._bus.link.closes_after_reply

    def note_possible_restart(self) -> None:
        self._restarts += 1

    async def open(self) -> None:
        self._bus.users += not self._open
        self._open = True
        await self._bus.link.connect(self.timeout)

    async def close(self) -> None:
        self._bus.users -= self._open
        self._open = False
        if not self._bus.users:
            await self._bus.link.close()

    async def ask(self, build: Callable[[], BusRequest[Reply]], priority: Priority) -> Reply:
        """Sends a request, with retries. Each try queues for the bus and calls `build` again."""
        retries = self._retries
        while True:
            try:
                return await self._request_once(build, priority)
            except RequestFailure as failure:
                self.symptoms.add(failure.symptom)
                if not (retries and self._should_retry(failure, priority)):
                    if isinstance(failure, ReplyTimeout):
                        self._count_miss()
                    raise
                retries -= 1
                if failure.symptom is Symptom.BUSY:
                    await asyncio.sleep(_BUSY_RETRY_DELAY)

    def _should_retry(self, failure: RequestFailure, priority: Priority) -> bool:
        if isinstance(failure, ReplyTimeout):
            known_silent = priority is Priority.PROBE or self._misses > self.misses_allowed
            return priority is Priority.SAFE or not known_silent
        return failure.symptom in _TRANSIENT

    async def _request_once(
        self, build: Callable[[], BusRequest[Reply]], priority: Priority
    ) -> Reply:
        bus, loop = self._bus, asyncio.get_running_loop()
        waits = priority is not Priority.SAFE
        while True:
            if not self._open:
                raise LinkError("the link is closed")
            if waits and loop.time() < self._back_off_end(priority):
                raise LinkError("no reply")
            if waits and (wait := self._ask_from - loop.time()) > 1e-6:
                await asyncio.sleep(wait)
                continue
            if not bus.link.connected:
                await bus.link.connect(self.timeout)
            await bus.take_turn(self._client, priority)
            # While this one waited, an earlier request may have lost the link or started a
            # back-off.
            barred = (
                waits and max(self._ask_from, self._back_off_end(priority)) - loop.time() > 1e-6
            )
            if bus.link.connected and not barred:
                break
            bus.end_turn()
        # If the caller is cancelled, the request still completes on the bus.
        outcome: asyncio.Future[Reply | LinkError] = loop.create_future()
        bus.send(build(), self.timeout, partial(self._on_result, outcome, loop.time()))
        if isinstance(reply := await outcome, LinkError):
            raise reply
        return reply

    def _back_off_end(self, priority: Priority) -> float:
        if priority is Priority.SAFE_AGAIN:  # back off only for the length of one try
            return min(self._back_off_until, self._missed_at + self._quiet_time.bus + self.timeout)
        return self._back_off_until

    def _on_result(
        self, outcome: asyncio.Future[Reply | LinkError], sent_at: float, reply: Reply | LinkError
    ) -> None:
        link, self._client.silent = self._bus.link, isinstance(reply, ReplyTimeout)
        if isinstance(reply, ReplyTimeout):
            self.note_possible_restart()
            if isinstance(reply, OutOfSync):
                self._quiet_time = QuietTime(self.timeout, self.timeout)
            self._keep_quiet(now := asyncio.get_running_loop().time())
            if not self._quiet_time.bus and (self.misses_allowed > 1 or self._bus.members > 1):
                # It may be behind an undeclared gateway, whose late reply could match another
                # request.
                self._bus.hold_readings(now + self.timeout)
            if reply.symptom is Symptom.SILENT:
                link.note_silence()
        elif not link.connected:  # a gateway may hand the reply to the next connection
            self._keep_quiet(sent_at + self.timeout)
        else:
            self.answered, self._misses, self._back_off_until = True, 0, -math.inf
            self._back_off.reset()
        if self._bus.echoed:
            self.symptoms.add(Symptom.ECHO)
        if link.closes_after_reply:
            self.symptoms.add(Symptom.HANGS_UP)
        if not outcome.cancelled():
            outcome.set_result(reply)

    def _keep_quiet(self, since: float) -> None:
        if self._quiet_time.bus:
            self._bus.keep_quiet(since, self._quiet_time.bus)
            self._ask_from = since + self._quiet_time.unit

    def _count_miss(self) -> None:
        self._misses, self._missed_at = self._misses + 1, asyncio.get_running_loop().time()
        if self._misses > self.misses_allowed and self._bus.members > 1:
            self._back_off_until = self._missed_at + self._back_off.next()
