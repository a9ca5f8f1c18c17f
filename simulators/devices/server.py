"""Serves the simulated devices of one link on a socket, at the pace of their baud rate."""

import asyncio
import math
from collections import deque
from collections.abc import Callable
from typing import cast

from daq.profiles.base import SerialSettings
from simulators.devices.faults import LinkFaults, LinkQuirks
from simulators.devices.framing import Framing, ModbusTcp

_MOST_BYTES = 70_000
_NEEDED = 0.9  # of a stated pause or settling time, since the two ends' timers differ a little


class LinkServer:
    """A TCP server for one link. `serial` is None for a device that is on the network itself."""

    def __init__(
        self,
        framing: Framing,
        serial: SerialSettings | None,
        faults: LinkFaults,
        quirks: LinkQuirks,
    ) -> None:
        self.framing, self.faults, self.quirks, self._serial = framing, faults, quirks, serial
        self.clients: set[_Client] = set()
        self._loop = asyncio.get_running_loop()
        self._server: asyncio.Server | None = None
        self._timers: dict[str, asyncio.TimerHandle] = {}
        self._free_at = -math.inf
        self._late = -math.inf, b""  # when a slow unit's reply reaches the gateway, and that reply

    async def start(self, host: str, port: int) -> int:
        """Starts listening, and returns the port that was bound."""
        self._server = await self._loop.create_server(lambda: _Client(self), host, port)
        if self._loop.time() <= self.faults.drops_at:
            self.at(self.faults.drops_at, self._hang_up)
        return int(self._server.sockets[0].getsockname()[1])

    def stream(self, lines: Callable[[], bytes], rate: float) -> None:
        """Sends `lines()` without a request, as often as `rate` and the baud rate allow."""

        def send() -> None:
            if self.clients:
                due, data = self.transmit(b"", lines())
                for client in self.clients:
                    client.send_at(due, data)
            at = max(self._loop.time() + 1 / rate, self._free_at)
            self._timers["stream"] = self._loop.call_at(at, send)

        self._timers["stream"] = self._loop.call_later(1 / rate, send)

    def at(self, when: float, event: Callable[[], None]) -> None:
        if when < math.inf:
            self._timers[f"event {len(self._timers)}"] = self._loop.call_at(when, event)

    def answer(self, request: bytes) -> bytes:
        """The reply to a request, which is empty if the device stays silent."""
        framing, now = self.framing, self._loop.time()
        if self.quirks.pause and now < self._free_at + _NEEDED * self.quirks.pause:
            return b""
        if self.faults.busy(now):
            return framing.busy(request)
        if isinstance(framing, ModbusTcp):
            (arrives, late), self._late = self._late, (-math.inf, b"")
            if now < arrives:
                self._free_at = arrives
                return framing.forward_late_reply(late, request)
            if delay_past_timeout := self.faults.delay_past_timeout(now):
                self._late = now + delay_past_timeout, framing.answer(request)
                return framing.gateway_timeout_reply(request)
        return framing.answer(request)

    def transmit(self, request: bytes, reply: bytes) -> tuple[float, bytes]:
        """When the reply's last byte arrives, and the reply as it arrives."""
        now = self._loop.time()
        due = max(now, self._free_at)
        if self._serial:
            due += (len(request) + len(reply)) * self._serial.character_time
            due += self._serial.frame_gap
        self._free_at = due = due + self.faults.reply_delay(now)
        return due, self.framing.damage(reply) if self.faults.damages(now) else reply

    async def stop(self) -> None:
        for timer in self._timers.values():
            timer.cancel()
        if self._server:
            self._server.close()
        for _ in range(3):  # a connection that was being accepted takes two turns to appear
            self._hang_up()
            await asyncio.sleep(0)

    def _hang_up(self) -> None:
        for client in list(self.clients):
            client.transport.abort()


class _Client(asyncio.Protocol):
    transport: asyncio.Transport

    def __init__(self, server: LinkServer) -> None:
        self._server, self._loop = server, asyncio.get_running_loop()
        self._received = bytearray()
        self._hears_from = self._loop.time() + _NEEDED * server.quirks.settle
        self._outbox: deque[tuple[bytes, asyncio.TimerHandle]] = deque()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)
        self._server.clients.add(self)
        if self._server.faults.down(self._loop.time()):
            self.transport.abort()

    def connection_lost(self, exc: Exception | None) -> None:
        self._server.clients.discard(self)
        for _, timer in self._outbox:
            timer.cancel()

    def data_received(self, data: bytes) -> None:
        server = self._server
        if server.quirks.echo:
            self.transport.write(data)
        if self._loop.time() < self._hears_from:
            return
        self._received += data
        while request := server.framing.take_request(self._received):
            if reply := server.answer(request):
                self.send_at(*server.transmit(request, reply))
        if len(self._received) + len(self._outbox) * 256 > _MOST_BYTES:
            self.transport.abort()

    def send_at(self, due: float, data: bytes) -> None:
        if self._outbox or due > self._loop.time():
            self._outbox.append((data, self._loop.call_at(due, self._send_oldest)))
        else:
            self._send(data)

    def _send_oldest(self) -> None:
        """Sends the oldest reply, since timers that are due together may fire in any order."""
        self._send(self._outbox.popleft()[0])

    def _send(self, data: bytes) -> None:
        if not self.transport.is_closing() and self.transport.get_write_buffer_size() < _MOST_BYTES:
            self.transport.write(data)
            if self._loop.time() >= self._server.faults.hangs_up_from:
                self.transport.close()
