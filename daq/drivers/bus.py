"""One request at a time on a link, with no reply taken for that of another request."""

import asyncio
import math
from collections import deque
from collections.abc import Callable
from typing import Any, TypeVar

from daq.drivers.contract import LinkError
from daq.drivers.link import BackOff, Link
from daq.flags import Flag

Reply = TypeVar("Reply")
# Given all that has come since the request: its reply, or None to wait on. May raise LinkError.
Finder = Callable[[bytearray], Reply | None]

_MOST_BYTES = 4096
_MOST_URGENT_IN_A_ROW = 8  # so that a busy output cannot keep every reading off the bus
_STRIKES = 2  # time-outs in a row after which a unit on a shared bus is left alone for a while


class Bus:
    def __init__(self, link: Link) -> None:
        self.link = link
        self.units: list[Unit] = []
        self.transactions = 0
        tagged = link.address.scheme == "tcp"
        self.character_time = 0.0 if tagged else link.serial.character_time
        self._gap = 0.0 if tagged else link.serial.frame_gap
        link.on_data, link.on_lost = self._take, self._fail
        self._busy, self._urgent_in_a_row = False, 0
        self._urgent: deque[asyncio.Future[None]] = deque()
        self._others: deque[asyncio.Future[None]] = deque()
        self._heard_at = self.quiet_until = -math.inf
        self._received = bytearray()
        self._reply: asyncio.Future[Any] | None = None
        self._find: Finder[Any] = lambda received: None

    async def take_turn(self, urgent: bool) -> None:
        if not self._busy:
            self._busy = True
            return
        turn = asyncio.get_running_loop().create_future()
        (self._urgent if urgent else self._others).append(turn)
        try:
            await turn
        except asyncio.CancelledError:
            if not turn.cancelled():
                self.end_turn()
            raise

    def end_turn(self) -> None:
        while self._urgent or self._others:
            overdue = self._others and self._urgent_in_a_row >= _MOST_URGENT_IN_A_ROW
            urgent = bool(self._urgent) and not overdue
            turn = (self._urgent if urgent else self._others).popleft()
            self._urgent_in_a_row = self._urgent_in_a_row + 1 if urgent else 0
            if not turn.done():
                turn.set_result(None)
                return
        self._busy = False

    async def settle(self, patience: float) -> None:
        """Wait out the quiet time, and any frame that is still coming in."""
        loop = asyncio.get_running_loop()
        give_up = max(loop.time(), self.quiet_until) + patience
        while (wait := max(self.quiet_until, self._heard_at + self._gap) - loop.time()) > 1e-6:
            if loop.time() >= give_up:
                raise LinkError(
                    "the bus is never quiet; is something else sending?", Flag.BAD_FRAME
                )
            await asyncio.sleep(wait)

    async def exchange(self, request: bytes, find: Finder[Reply], within: float) -> Reply | None:
        """None if the time ran out."""
        loop = asyncio.get_running_loop()
        self._received.clear()
        self.link.send(request)
        reply: asyncio.Future[Reply | None] = loop.create_future()
        self._reply, self._find = reply, find
        timer = loop.call_later(within, self._expire)
        try:
            return await reply
        finally:
            timer.cancel()
            self._reply = None

    @property
    def heard_something(self) -> bool:
        return bool(self._received)

    def _take(self, data: bytes) -> None:
        if self._gap:
            self._heard_at = asyncio.get_running_loop().time()
        if self._reply and not self._reply.done():
            self._received += data
            del self._received[:-_MOST_BYTES]
            try:
                if (found := self._find(self._received)) is not None:
                    self._reply.set_result(found)
            except LinkError as error:
                self._reply.set_exception(error)

    def _expire(self) -> None:
        if self._reply and not self._reply.done():
            self._reply.set_result(None)

    def _fail(self, error: LinkError) -> None:
        if self._reply and not self._reply.done():
            self._reply.set_exception(error)


class Unit:
    """A device's share of a bus.

    After a request that went unanswered the bus is kept quiet for `bus_quiet`, and this unit is
    not asked for `own_quiet`, so that a late reply falls where nobody is listening.
    """

    def __init__(self, bus: Bus, timeout: float, bus_quiet: float, own_quiet: float) -> None:
        self._bus, self._timeout = bus, timeout
        self._bus_quiet, self._own_quiet = bus_quiet, own_quiet
        self._ask_from = self._rest_until = -math.inf
        self._strikes = self._silences = 0
        self._rests = BackOff(5 * timeout, max(5.0, 10 * timeout))
        self._open = False
        bus.units.append(self)

    @property
    def era(self) -> int:
        """Changes whenever the device may have restarted, and so forgotten its settings."""
        return self._bus.link.connections + self._silences

    async def open(self) -> None:
        self._open = True
        await self._bus.link.connect(self._timeout)

    async def close(self) -> None:
        self._open = False
        if not any(unit._open for unit in self._bus.units):
            await self._bus.link.close()

    async def ask(self, request: bytes, find: Finder[Reply], length: int, urgent: bool) -> Reply:
        """`length` is about how many bytes the reply has."""
        bus, loop = self._bus, asyncio.get_running_loop()
        while True:
            if not self._open:
                raise LinkError("the link is closed")
            if loop.time() < self._rest_until:
                raise LinkError("no reply")
            if not bus.link.connected:
                await bus.link.connect(self._timeout)
            if (wait := self._ask_from - loop.time()) > 1e-6:
                await asyncio.sleep(wait)
            await bus.take_turn(urgent)
            try:
                # The request ahead of this one may have been this unit's, and unanswered.
                if max(self._ask_from, self._rest_until) - loop.time() <= 1e-6:
                    await bus.settle(self._timeout)
                    return await self._exchange(request, find, length)
            finally:
                bus.end_turn()

    async def _exchange(self, request: bytes, find: Finder[Reply], length: int) -> Reply:
        bus, loop = self._bus, asyncio.get_running_loop()
        within = self._timeout + (len(request) + length) * bus.character_time
        deadline = loop.time() + within
        try:
            reply = await bus.exchange(request, find, within)
        except asyncio.CancelledError:
            self._keep_quiet(deadline)
            raise
        except LinkError:
            if not bus.link.connected:  # a gateway may hand the reply to the next connection
                self._keep_quiet(deadline)
            raise
        if reply is not None:
            self._strikes = 0
            self._rests.reset()
            return reply
        self._keep_quiet(loop.time())
        self._strikes += 1
        self._silences += 1
        if self._strikes >= _STRIKES and len(bus.units) > 1:
            self._rest_until = loop.time() + self._rests.next()
        if bus.heard_something:
            raise LinkError("the reply makes no sense; check the settings", Flag.BAD_FRAME)
        bus.link.note_silence()
        raise LinkError(f"no reply within {self._timeout:g} s")

    def _keep_quiet(self, since: float) -> None:
        if self._bus_quiet:
            self._bus.quiet_until = since + self._bus_quiet
            self._ask_from = since + self._own_quiet
