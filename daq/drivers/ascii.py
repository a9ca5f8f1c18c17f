"""Drivers for devices with a text protocol, either polled or streaming."""

import asyncio
import math
import re
from collections.abc import Sequence
from functools import partial
from typing import cast

from daq.calibration.amounts import read_unit
from daq.drivers.bus import STRAY_BYTES, Bus, BusRequest, Priority
from daq.drivers.bus_device import BusDevice, QuietTime, probe_back_off
from daq.drivers.contract import LinkError, Reading
from daq.drivers.failures import ReplyTimeout, RequestFailure, Symptom
from daq.drivers.inputs_only import InputOnlyDriver, ReadingQueue
from daq.drivers.line_splitter import MAX_FRAME, LineSplitter
from daq.drivers.link import Link
from daq.drivers.polling import DevicePoller, FlaggedValue
from daq.drivers.wiring import Wire, Wiring
from daq.errors import InputError
from daq.flags import Flag
from daq.hardware import Channel
from daq.profiles.ascii import AsciiInput, AsciiProfile, fill_template
from daq.profiles.base import each_point, flag_named

_NUMBER = re.compile(r"[+-]? *([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?")
_STRAY = STRAY_BYTES.decode("latin-1")
_USUAL_REPLY = 32  # bytes, for the time that a reply spends on the wire
_BETWEEN_LINES = 0.4  # seconds; longer than an adapter or a gateway holds bytes back


class _Parser:
    """Reads one channel's value out of a line."""

    def __init__(self, wire: Wire[Channel], unit_id: int) -> None:
        self._wire, point = wire, cast(AsciiInput, wire.point)
        filled = partial(fill_template, n=point.first + wire.index, unit_id=unit_id)
        self.request = filled(point.request or "")
        self._pattern = re.compile(filled(point.pattern))
        self._flags = [(re.compile(filled(p)), flag_named(n)) for n, p in point.flags.items()]

    def parse(self, line: str) -> FlaggedValue | None:
        """The value and flag in a line, or None if the line is not about this channel."""
        bare = line.lstrip(_STRAY)
        for pattern, flag in self._flags:
            if pattern.fullmatch(line) or pattern.fullmatch(bare):
                return math.nan, flag
        if not (match := self._pattern.fullmatch(line)):
            match = self._pattern.fullmatch(bare)
            # A stray byte just before the number may be its corrupted sign or first digit.
            if not (match and bare[: max(match.start("value"), 0)].strip()):
                return None
        digits, point = (match["value"] or "").strip(), self._wire.point
        if not _NUMBER.fullmatch(digits):
            return math.nan, Flag.BAD_FRAME
        if not (size := self._size(match.groupdict().get("unit"))):
            return math.nan, Flag.DEVICE_ERROR
        value = float(digits.replace(",", ".").replace(" ", "")) * point.scale + point.offset
        low, high = point.rails
        if not low < value * (size / self._wire.size) < high:
            return math.nan, Flag.OVERLOAD
        return value * size, Flag.GOOD

    def _size(self, unit: str | None) -> float | None:
        if unit is None:
            return self._wire.size
        try:
            quantity, size = read_unit(unit.strip())
        except InputError:
            return None
        return size if quantity == self._wire.use.raw_quantity else None


def _reading(entries: Sequence[FlaggedValue]) -> Reading:
    return Reading([value for value, _ in entries], [flag for _, flag in entries])


class _Request:
    """A request that is answered by one line for each gauge. A silent gauge's line is missing."""

    def __init__(
        self, unit: BusDevice, profile: AsciiProfile, frame: bytes, parsers: dict[int, _Parser]
    ) -> None:
        self.slots = list(parsers)
        self.missing: set[int] = set()
        self._unit, self._splitter, self._parsers = unit, LineSplitter(profile), parsers
        reply_repeats_frame = not profile.terminator  # a reply may then begin with its request
        self._request = BusRequest(
            frame, self._parse_reply, _USUAL_REPLY * len(parsers), reply_repeats_frame
        )
        self._found: dict[int, FlaggedValue] = {}
        self._awaited = set(parsers)
        self._back_off, self._await_all_from = probe_back_off(unit.timeout), -math.inf

    async def ask(self, priority: Priority) -> dict[int, FlaggedValue]:
        """Sends the request.

        A line that was missing is awaited only now and then, as that costs a time-out.
        """
        now, slots = asyncio.get_running_loop().time, set(self.slots)
        self._awaited = slots if now() >= self._await_all_from else slots - self.missing
        try:
            found = await self._exchange(priority)
        except ReplyTimeout:
            if not self._found:
                self._await_all_from = -math.inf
                raise
            self._awaited = set(self._found)
            rest = self._back_off.next() if self.missing else 0.0  # a single miss may be noise
            self.missing, self._await_all_from = slots - self._awaited, now() + rest
            found = await self._exchange(priority)  # the lines received are now stale
        if len(found) == len(slots):
            self.missing = set()
            self._back_off.reset()
        return dict.fromkeys(self.missing, (math.nan, Flag.NO_REPLY)) | found

    async def _exchange(self, priority: Priority) -> dict[int, FlaggedValue]:
        self._found = {}
        return await self._unit.ask(lambda: self._request, priority)

    def _parse_reply(self, received: bytearray) -> dict[int, FlaggedValue] | None:
        frames, _ = self._splitter.split(received)
        lines = [line for frame in frames for line in self._splitter.lines(frame)]
        self._found = {
            slot: entry
            for line in lines
            for slot in self._awaited
            if line and (entry := self._parsers[slot].parse(line))
        }
        return self._found if len(self._found) == len(self._awaited) else None


class PolledAsciiDriver(InputOnlyDriver):
    """Reads a text device that answers requests."""

    streaming = False

    def __init__(self, wiring: Wiring, profile: AsciiProfile, bus: Bus) -> None:
        self.inputs = list(wiring.inputs)
        # A reply may not identify its sender, so the whole bus must wait out a late one.
        self._unit = BusDevice(bus, wiring, QuietTime(wiring.timeout, wiring.timeout))
        self.symptoms = self._unit.symptoms
        asked_by: dict[bytes, dict[int, _Parser]] = {}
        for slot, wire in enumerate(wiring.inputs.values()):
            parser = _Parser(wire, wiring.device.unit_id)
            asked_by.setdefault(profile.frame(parser.request), {})[slot] = parser
        self._requests = [_Request(self._unit, profile, *each) for each in asked_by.items()]
        self._poll = DevicePoller(
            self._unit, self.inputs, [(r.slots, r.ask) for r in self._requests]
        )

    @property
    def channel_errors(self) -> dict[str, LinkError]:
        left_out = RequestFailure("the reply has no line for it", Symptom.SILENT)
        slots = [slot for request in self._requests for slot in sorted(request.missing)]
        return {self.inputs[slot]: left_out for slot in slots} | self._poll.channel_errors

    @property
    def answered(self) -> bool:
        return self._unit.answered

    async def open(self) -> None:
        await self._unit.open()

    async def close(self) -> None:
        await self._unit.close()

    async def read(self) -> Reading:
        return await self._poll.read()


class StreamingAsciiDriver(InputOnlyDriver):
    """Reads a text device that sends its lines without being asked."""

    streaming = True

    def __init__(self, wiring: Wiring, profile: AsciiProfile) -> None:
        self.inputs, self._wiring = list(wiring.inputs), wiring
        self._splitter = LineSplitter(profile)
        unit_id = wiring.device.unit_id
        self._parsers = [_Parser(wire, unit_id) for wire in wiring.inputs.values()]
        self._known = [
            re.compile(fill_template(pattern, n=row.first + index, unit_id=unit_id))
            for _, row, index in each_point(profile.inputs)
            for pattern in [row.pattern, *row.flags.values()]
        ]
        self._queue, self._link = ReadingQueue(wiring.patience), Link(wiring.address, wiring.serial)
        self._link.on_data, self._link.on_lost = self._on_data, self._on_lost
        self._partial_frame = b""
        self._synchronised = self._open = False

    async def open(self) -> None:
        self._open = True
        await self._link.connect(self._wiring.timeout)

    async def close(self) -> None:
        self._open = False
        await self._link.close()

    async def read(self) -> Reading:
        if not self._open:
            raise LinkError("the link is closed")
        if not (self._link.connected or self._queue):
            await self._link.connect(self._wiring.timeout)
        if reading := await self._queue.get():
            return reading
        self._link.note_silence()
        if self._partial_frame:  # a wrong baud rate corrupts even the line ending
            raise RequestFailure("what it sends has no end of line", Symptom.GARBLED)
        raise RequestFailure(f"it has sent no line for {self._wiring.patience:g} s", Symptom.SILENT)

    def _on_lost(self, error: LinkError) -> None:
        self._partial_frame, self._synchronised = b"", False
        if self._open:
            self._queue.put(error)

    def _on_data(self, data: bytes) -> None:
        if not (self._synchronised or self._partial_frame):
            silence = asyncio.get_running_loop().time() - self._link.connected_at
            self._synchronised = silence > _BETWEEN_LINES
        frames, rest = self._splitter.split(self._partial_frame + data)
        self._partial_frame = rest[-2 * MAX_FRAME :]  # enough to know that it is too long
        for frame in frames:
            # The first frame may be incomplete, and the tail of a number would still parse.
            if self._synchronised or self._splitter.is_whole(frame):
                for line in self._splitter.lines(frame):
                    self._on_line(line)
            self._synchronised = True

    def _on_line(self, line: str | None) -> None:
        entries = [parser.parse(line) if line else None for parser in self._parsers]
        if any(entries):
            self._queue.put(_reading([entry or (math.nan, Flag.NOT_SAMPLED) for entry in entries]))
        elif not (line and any(pattern.fullmatch(line) for pattern in self._known)):
            self._queue.put(_reading([(math.nan, Flag.BAD_FRAME)] * len(entries)))
