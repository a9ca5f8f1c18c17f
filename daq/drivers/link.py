"""A byte stream over a socket or a serial port, which reconnects when it is lost."""

import asyncio
import contextlib
import errno
import math
import os
import socket
import struct
from collections.abc import Callable
from typing import cast

from daq.addresses import SERIAL, Address
from daq.drivers.contract import LinkError
from daq.drivers.failures import RequestFailure, Symptom
from daq.profiles.base import SerialSettings

_SILENCES_BEFORE_RECONNECTING = 3
_NO_LINGER = struct.pack("hh" if os.name == "nt" else "ii", 1, 0)


class BackOff:
    """Exponential back-off: pauses that double from `first` to `longest`."""

    def __init__(self, first: float = 0.1, longest: float = 2.0) -> None:
        self._first, self._longest, self._next = first, longest, first

    def next(self) -> float:
        pause, self._next = self._next, min(2 * self._next, self._longest)
        return pause

    def reset(self) -> None:
        self._next = self._first


class Link:
    """One connection. Its user sets the callbacks `on_data` and `on_lost`."""

    def __init__(self, address: Address, serial: SerialSettings) -> None:
        self.address, self.serial = address, serial
        self.on_data: Callable[[bytes], None] = lambda data: None
        self.on_lost: Callable[[LinkError], None] = lambda error: None
        self.breaks = 0  # counts lost connections, after which the device may have restarted
        self.replies = 0  # on this connection; the bus counts them
        self.closes_after_reply = (
            False  # the device closed the last connection after a single reply
        )
        self.connected_at = -math.inf
        self._stream: _Stream | None = None
        self._connecting: asyncio.Task[None] | None = None
        self._back_off, self._retry_at = BackOff(), -math.inf
        self._problem = "not connected", Symptom.LOST
        self._silences = 0

    @property
    def connected(self) -> bool:
        return self._stream is not None

    async def connect(self, within: float) -> None:
        """Connects if necessary. Raises RequestFailure, at once while it is backing off."""
        if not (self._stream or self._connecting) and _now() >= self._retry_at:
            self._connecting = asyncio.create_task(self._connect(within))
        if self._connecting:
            await asyncio.wait([self._connecting])  # goes on if the caller is cancelled
        if not self._stream:
            raise RequestFailure(*self._problem)

    def send(self, data: bytes) -> None:
        if self._stream:
            self._stream.transport.write(data)

    def note_silence(self) -> None:
        """Counts an unanswered request.

        Several drop the connection, which a pulled cable leaves open.
        """
        self._silences += 1
        stream = self._stream
        if (
            stream
            and self.address.scheme != SERIAL
            and self._silences >= _SILENCES_BEFORE_RECONNECTING
        ):
            # Discard unsent data, or old commands would arrive when the cable is plugged in again.
            with contextlib.suppress(OSError):
                held = stream.transport.get_extra_info("socket")
                held.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _NO_LINGER)
            stream.transport.abort()
            self._drop("no reply", Symptom.SILENT)

    async def close(self) -> None:
        if self._connecting:
            await asyncio.wait([self._connecting])
        if stream := self._stream:
            stream.transport.abort()
            self._drop("the link was closed", Symptom.LOST)
            await stream.closed.wait()
        self._retry_at = -math.inf

    def on_received(self, stream: "_Stream", data: bytes) -> None:
        if stream is self._stream:
            self._silences = 0
            self._back_off.reset()
            self.on_data(data)

    def on_connected(self, stream: "_Stream") -> None:
        self._stream, self._silences, self.connected_at = stream, 0, _now()
        self.replies = 0

    def on_disconnected(self, stream: "_Stream") -> None:
        if stream is self._stream:
            hangs_up = self.replies == 1 and self.address.scheme != SERIAL
            self._drop("the connection was lost", Symptom.HANGS_UP if hangs_up else Symptom.LOST)

    def _drop(self, why: str, symptom: Symptom) -> None:
        self._stream = None
        self._fail(why, symptom)
        if self.replies:  # the connection worked, so reconnect at once
            self._retry_at = -math.inf
        self.on_lost(RequestFailure(why, symptom))

    def _fail(self, why: str, symptom: Symptom) -> None:
        self._problem, self._retry_at = (why, symptom), _now() + self._back_off.next()
        self.closes_after_reply = symptom is Symptom.HANGS_UP
        self.breaks += not self.closes_after_reply

    async def _connect(self, within: float) -> None:
        loop, address = asyncio.get_running_loop(), self.address
        try:
            if address.scheme == SERIAL:
                await self._open_port(loop)
            else:
                async with asyncio.timeout(within):
                    await loop.create_connection(lambda: _Stream(self), address.host, address.port)
        except Exception as error:  # each operating system raises its own class for a serial port
            self._fail(f"cannot connect: {_reason(error)}", _symptom(error, address))
        finally:
            self._connecting = None

    async def _open_port(self, loop: asyncio.AbstractEventLoop) -> None:
        from serial_asyncio_fast import create_serial_connection

        stream = _Stream(self)
        await create_serial_connection(
            loop,
            lambda: stream,
            self.address.host,
            baudrate=self.serial.baud,
            bytesize=self.serial.data_bits,
            parity=self.serial.parity[0].upper(),
            stopbits=self.serial.stop_bits,
            exclusive=True,
        )
        await stream.on_connected.wait()


class _Stream(asyncio.Protocol):
    transport: asyncio.Transport

    def __init__(self, link: Link) -> None:
        self._link = link
        self.on_connected, self.closed = asyncio.Event(), asyncio.Event()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)
        self._link.on_connected(self)
        self.on_connected.set()

    def data_received(self, data: bytes) -> None:
        self._link.on_received(self, data)

    def connection_lost(self, exc: Exception | None) -> None:
        self.closed.set()
        self._link.on_disconnected(self)


def _now() -> float:
    return asyncio.get_running_loop().time()


def _symptom(error: Exception, address: Address) -> Symptom:
    if address.scheme == SERIAL:
        known = {errno.ENOENT: Symptom.NO_PORT, errno.EACCES: Symptom.PORT_DENIED}
        return known.get(getattr(error, "errno", 0), Symptom.PORT_UNUSABLE)
    if isinstance(error, socket.gaierror):
        return Symptom.UNKNOWN_HOST
    return Symptom.NO_SERVICE if isinstance(error, ConnectionRefusedError) else Symptom.NO_HOST


def _reason(error: Exception) -> str:
    if isinstance(error, TimeoutError):
        return "no answer"
    if isinstance(error, socket.gaierror):
        return "the host name is unknown"
    if isinstance(error, OSError) and error.errno:
        return os.strerror(error.errno).lower() if os.name != "nt" else str(error)
    return str(error)
