"""Arbitrates a shared link: one request at a time, in order of priority."""

import asyncio
import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, Generic, TypeVar

from daq.drivers.contract import LinkError
from daq.drivers.failures import ReplyTimeout, RequestFailure, Symptom
from daq.drivers.link import Link

Reply = TypeVar("Reply")

SHORT_QUIET = 0.1  # seconds; keeps a request from colliding with a reply that is just too late
_MOST_BYTES = 4096
STRAY_BYTES = b"\x00\xff"  # glitch bytes from a line without bias resistors, as a sender starts
_MOST_COMMANDS_IN_A_ROW = 8  # so that a busy output cannot keep every reading off the bus
_DISCONNECT_TIME = 0.02  # seconds


class Priority(IntEnum):
    """The order in which waiting requests get the bus, lowest number first."""

    SAFE = 0  # a write that takes an output to its safe state
    SAFE_AGAIN = 1  # a retry of that write; the output may still be on
    COMMAND = 2
    READING = 3
    PROBE = 4  # a reading that went unanswered last time


@dataclass(slots=True)
class BusRequest(Generic[Reply]):
    """A frame to send, and how to recognise its reply."""

    frame: bytes
    # Takes all that has been received since. Returns the reply, or None to keep waiting. May raise
    # LinkError.
    find: Callable[[bytearray], Reply | None]
    length: int  # about how many bytes the reply has
    reply_repeats_frame: bool = False  # such a reply looks like an adapter's echo
    # Called on a time-out, with the frame and all that was received. May return a specific cause.
    explain_timeout: Callable[[bytes, bytes], ReplyTimeout | None] | None = None


@dataclass
class BusClient:
    """The timing needs of one unit on a bus, and whether it is answering."""

    pause: float  # the silence that it needs before a request
    timeout: float
    silent: bool = False  # its last request went unanswered


class TransactionCounter:
    """Numbers the requests on one Modbus TCP link."""

    def __init__(self) -> None:
        self.timed_out: deque[int] = deque(maxlen=64)  # a late reply may still carry one of these
        self._last = 0

    def next(self) -> int:
        """The next transaction id. It skips 0, the usual reply of a device that ignores ids."""
        self._last = self._last % 0xFFFF + 1
        return self._last


@dataclass(frozen=True)
class _Turn:
    granted: asyncio.Future[None]
    priority: Priority
    client: BusClient
    asked_at: float


@dataclass(slots=True)
class _Exchange:
    request: BusRequest[Any]
    on_result: Callable[[Any], None]
    timer: asyncio.TimerHandle


class Bus:
    """Grants the devices on one link their turns to send.

    No device holds the bus while it waits for silence, so a safe-state write can always go first.
    """

    def __init__(self, link: Link, echo: bool, settle: float) -> None:
        self.link, self._echo, self._settle = link, echo, settle
        self.members = self.users = 0  # the devices on the bus, and how many of them are open
        self.transactions = TransactionCounter()
        # Whether the adapter echoed the last request on which that could be seen.
        self.echoed = False
        is_tcp = link.address.scheme == "tcp"
        self._character_time = 0.0 if is_tcp else link.serial.character_time
        self._gap = 0.0 if is_tcp else link.serial.frame_gap
        link.on_data, link.on_lost = self._on_data, self._on_lost
        self._safe: deque[_Turn] = deque()
        self._commands: deque[_Turn] = deque()
        self._readings: deque[_Turn] = deque()
        self._queues = self._safe, self._commands, self._commands, self._readings, self._readings
        self._busy, self._commands_in_a_row = False, 0
        self._wake_timer: asyncio.TimerHandle | None = None
        self._last_data_at = self._ended_at = self._quiet_until = self._safe_from = -math.inf
        self._readings_from = -math.inf
        self._received = bytearray()
        self._exchange: _Exchange | None = None

    async def take_turn(self, client: BusClient, priority: Priority) -> None:
        """Returns when the bus has been silent long enough, or at once if the link is lost."""
        loop = asyncio.get_running_loop()
        wanted = self._busy or self._safe or self._commands or self._readings
        queue = self._queues[priority]
        if not wanted and self._wait_time(client, priority, loop.time()) <= 1e-6:
            self._occupy(queue is self._commands)
            return
        turn = _Turn(loop.create_future(), priority, client, loop.time())
        queue.append(turn)
        self._grant_next_turn()
        try:
            await turn.granted
        except asyncio.CancelledError:
            if turn.granted.cancelled() or turn.granted.exception():
                self._grant_next_turn()
            else:
                self.end_turn()
            raise

    def end_turn(self) -> None:
        self._busy = False
        if self._safe or self._commands or self._readings:
            self._grant_next_turn()

    def keep_quiet(self, since: float, seconds: float) -> None:
        """Sends nothing for a while, so that a late reply is discarded.

        A safe-state write waits less, because a late reading cannot be mistaken for its
        confirmation.
        """
        self._quiet_until = max(self._quiet_until, since + seconds)
        self._safe_from = max(self._safe_from, since + min(seconds, SHORT_QUIET))

    def hold_readings(self, until: float) -> None:
        self._readings_from = max(self._readings_from, until)

    def send(
        self,
        request: BusRequest[Reply],
        timeout: float,
        on_result: Callable[[Reply | LinkError], None],
    ) -> None:
        """Calls `on_result` with the reply or the failure, and then ends the turn."""
        self._received.clear()
        self.link.send(request.frame)  # first, so that the device works while the timer is set
        within = timeout + (len(request.frame) + request.length) * self._character_time
        timer = asyncio.get_running_loop().call_later(within, self._on_timeout, request, timeout)
        self._exchange = _Exchange(request, on_result, timer)

    def _grant_next_turn(self) -> None:
        if self._wake_timer:
            self._wake_timer.cancel()
            self._wake_timer = None
        loop = asyncio.get_running_loop()
        while not self._busy and (queue := self._next_queue()):
            turn, now = queue[0], loop.time()
            due = self._earliest_send_time(turn.client, turn.priority)
            wait = self._wait_time(turn.client, turn.priority, now)
            if wait <= 1e-6 or not self.link.connected:
                self._occupy(queue is self._commands)
                queue.popleft().granted.set_result(None)
            elif now >= max(due, turn.asked_at) + turn.client.pause + turn.client.timeout:
                noise = RequestFailure(
                    "the bus is never quiet; is something else sending?", Symptom.GARBLED
                )
                queue.popleft().granted.set_exception(noise)
            else:
                self._wake_timer = loop.call_later(wait, self._grant_next_turn)
                return

    def _occupy(self, with_a_command: bool) -> None:
        self._busy = True
        self._commands_in_a_row = (self._commands_in_a_row + 1) * with_a_command

    def _next_queue(self) -> deque[_Turn]:
        if len(self._safe) > 1:  # responsive devices first, so none waits for a dead one's time-out
            turns = sorted(self._safe, key=lambda turn: (turn.client.silent, turn.client.pause))
            self._safe.clear()
            self._safe.extend(turns)
        for queue in (self._safe, self._commands, self._readings):
            while queue and queue[0].granted.cancelled():
                queue.popleft()
        if self._commands_in_a_row >= _MOST_COMMANDS_IN_A_ROW:
            return self._safe or self._readings or self._commands
        return self._safe or self._commands or self._readings

    def _wait_time(self, client: BusClient, priority: Priority, now: float) -> float:
        return (
            max(
                self._earliest_send_time(client, priority),
                self._last_data_at + max(self._gap, client.pause),
            )
            - now
        )

    def _earliest_send_time(self, client: BusClient, priority: Priority) -> float:
        link = self.link
        hanging_up = _DISCONNECT_TIME if link.closes_after_reply and link.replies == 1 else 0.0
        return max(
            self._safe_from if priority is Priority.SAFE else self._quiet_until,
            self._readings_from if priority >= Priority.READING else -math.inf,
            self._ended_at + max(client.pause, hanging_up),
            link.connected_at + self._settle,
        )

    def _on_data(self, data: bytes) -> None:
        self._last_data_at = asyncio.get_running_loop().time()
        if not self._exchange:
            return
        request = self._exchange.request
        self._received += data
        del self._received[:-_MOST_BYTES]
        heard = self._received
        if self._echo or (self.echoed and request.reply_repeats_frame):
            heard = heard.partition(request.frame)[2]
        try:
            found = request.find(heard)
        except LinkError as error:
            found = error
        if found is not None:
            self.link.replies += 1
            self._finish_exchange(found)

    def _on_timeout(self, request: BusRequest[Any], timeout: float) -> None:
        before, echo, after = self._received.partition(request.frame)
        explain = request.explain_timeout
        if explain and (explained := explain(request.frame, bytes(before + after))):
            failure = explained
        elif self._echo and before and not echo:
            failure = ReplyTimeout("the request does not come back as an echo", Symptom.NO_ECHO)
        elif before or after:
            failure = ReplyTimeout("the reply makes no sense", Symptom.GARBLED)
        else:
            failure = ReplyTimeout(f"no reply within {timeout:g} s", Symptom.SILENT)
        self._finish_exchange(failure)

    def _on_lost(self, error: LinkError) -> None:
        if self._exchange:
            self._finish_exchange(error)
        else:
            self._grant_next_turn()

    def _finish_exchange(self, outcome: object) -> None:
        if exchange := self._exchange:
            self._exchange, self._ended_at = None, asyncio.get_running_loop().time()
            exchange.timer.cancel()
            if self._received and not exchange.request.reply_repeats_frame:
                self.echoed = self._received.lstrip(STRAY_BYTES).startswith(exchange.request.frame)
            exchange.on_result(outcome)
            self.end_turn()
