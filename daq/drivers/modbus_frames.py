"""Builds Modbus frames and checks their replies with pymodbus. Does no I/O.

This is the only file that imports pymodbus. Its clients are not used, because they cannot put a
write ahead of waiting reads, nor keep a bus quiet after a time-out.
"""

import struct
from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import partial
from typing import ClassVar, NamedTuple

from fastcrc import crc16
from pymodbus import FramerType
from pymodbus.client import ModbusFrameGenerator
from pymodbus.framer import FramerAscii, FramerBase, FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU

from daq.drivers.bus import BusRequest, TransactionCounter
from daq.drivers.failures import OutOfSync, ReplyTimeout, RequestFailure, Symptom
from daq.profiles.registers import BIT_TABLES, RegisterLocation, RegisterTable

_EXCEPTION_BIT = 0x80  # set in the function code of a refusal
_ILLEGAL_FUNCTION, _BUSY, _GATEWAY_GOT_NO_REPLY = 1, 6, (10, 11)
_EXCEPTION_MESSAGES = {
    1: "it lacks that function",
    2: "it has no such address",
    3: "it does not take that value",
    4: "it has a fault",
    6: "it is busy",
}
# Only the PDU of its frames is used, which is the same for every unit and in every framing.
_GENERATOR = ModbusFrameGenerator(FramerType.RTU)


class IllegalFunction(RequestFailure):
    """The device does not have the function code that was sent."""


class ModbusRequest(NamedTuple):
    """A request to one unit, and the form that its reply must have."""

    unit: int
    pdu: bytes
    reply_start: bytes  # a read's function and byte count, or the whole of a write's reply
    reply_length: int  # of the reply's PDU

    @property
    def reply_repeats_request(self) -> bool:
        return self.reply_start == self.pdu

    def possible_replies(self) -> list[tuple[bytes, int]]:
        """The start and the length of the PDU of a normal reply, and of a refusal."""
        return [(self.reply_start, self.reply_length), (bytes([self.pdu[0] | _EXCEPTION_BIT]), 2)]


def read_request(unit: int, table: RegisterTable, address: int, count: int) -> ModbusRequest:
    read = {
        "coil": _GENERATOR.read_coils,
        "discrete": _GENERATOR.read_discrete_inputs,
        "holding": _GENERATOR.read_holding_registers,
        "input": _GENERATOR.read_input_registers,
    }[table]
    pdu = _pdu_of(read(address, count=count))
    size = (count + 7) // 8 if table in BIT_TABLES else 2 * count
    return ModbusRequest(unit, pdu, bytes([pdu[0], size]), 2 + size)


def write_request(unit: int, place: RegisterLocation, data: bytes, single: bool) -> ModbusRequest:
    """Builds a request that writes a coil or registers.

    Uses function 5 or 6 if `single` is true and the data fit, and otherwise 15 or 16.
    """
    address = place.address
    if place.table == "coil":
        on = any(data)
        frame = (
            _GENERATOR.write_coil(address, on) if single else _GENERATOR.write_coils(address, [on])
        )
    elif single and len(data) == 2:
        frame = _GENERATOR.write_register(address, int.from_bytes(data))
    else:
        frame = _GENERATOR.write_registers(
            address, list(struct.unpack(f">{len(data) // 2}H", data))
        )
    pdu = _pdu_of(frame)
    return ModbusRequest(unit, pdu, pdu[:5], 5)


def _pdu_of(rtu_frame: bytes) -> bytes:
    return rtu_frame[1:-2]


class FramedRequest(ABC):
    """A request that is framed once, and can be sent any number of times."""

    @abstractmethod
    def for_bus(self) -> BusRequest[bytes]:
        """The request to give to the bus for one try. Its result is the data of the reply."""


class _SerialRequest(FramedRequest):
    """A serial request. With no transaction id, its reply is matched by its form and content."""

    _FRAMER: ClassVar[FramerBase]

    def __init__(self, request: ModbusRequest) -> None:
        self._request = request
        self._replies = [self._reply_form(*each) for each in request.possible_replies()]
        frame = self._FRAMER.encode(request.pdu, request.unit, 0)
        self._for_bus = BusRequest(
            frame, self._find_reply, self._replies[0][1], request.reply_repeats_request
        )

    def for_bus(self) -> BusRequest[bytes]:
        return self._for_bus

    @abstractmethod
    def _reply_form(self, pdu_start: bytes, pdu_length: int) -> tuple[bytes, int]:
        """The start and the length of the frame around such a PDU."""

    @abstractmethod
    def _find_reply(self, received: bytearray) -> bytes | None:
        """The reply's data, once it has come. Skips noise and the replies to other requests."""


class RtuRequest(_SerialRequest):
    _FRAMER = FramerRTU(DecodePDU(False))

    def _reply_form(self, pdu_start: bytes, pdu_length: int) -> tuple[bytes, int]:
        return bytes([self._request.unit]) + pdu_start, pdu_length + 3

    def _find_reply(self, received: bytearray) -> bytes | None:
        for start, length in self._replies:
            for frame in _candidate_frames(received, start, length):
                # A good frame with its CRC gives 0. pymodbus's CRC would add a sixth to each scan.
                if crc16.modbus(frame) == 0:
                    return _reply_data(self._request, _pdu_of(frame))
                if length == len(received):
                    raise RequestFailure(
                        "the reply failed its CRC; check the wiring", Symptom.GARBLED
                    )
        return None


class AsciiRequest(_SerialRequest):
    _FRAMER = FramerAscii(DecodePDU(False))

    def _reply_form(self, pdu_start: bytes, pdu_length: int) -> tuple[bytes, int]:
        """The frame's start and length: a colon, the unit, PDU and LRC in hex, and CR LF."""
        return f":{self._request.unit:02X}{pdu_start.hex().upper()}".encode(), 2 * pdu_length + 7

    def _find_reply(self, received: bytearray) -> bytes | None:
        for start, length in self._replies:
            for frame in _candidate_frames(received.upper(), start, length):  # some send lower case
                pdu = self._FRAMER.decode(frame)[3]
                if 2 * len(pdu) + 7 == length:
                    return _reply_data(self._request, pdu)
                if length == len(received):
                    raise RequestFailure(
                        "the reply failed its LRC; check the wiring", Symptom.GARBLED
                    )
        return None


class TcpRequest(FramedRequest):
    """A Modbus TCP request. If `numbered` is false, the reply's transaction number is ignored."""

    _FRAMER = FramerSocket(DecodePDU(False))

    def __init__(
        self, request: ModbusRequest, transactions: TransactionCounter, numbered: bool
    ) -> None:
        self._request, self._transactions, self._numbered = request, transactions, numbered
        self._after_number = self._FRAMER.encode(request.pdu, request.unit, 0)[2:]
        self._reply_repeats_it = request.reply_repeats_request

    def for_bus(self) -> BusRequest[bytes]:
        frame = self._transactions.next().to_bytes(2) + self._after_number
        find = (
            partial(self._find_reply, frame[:5]) if self._numbered else self._find_with_any_number
        )
        length = self._request.reply_length + 7
        return BusRequest(frame, find, length, self._reply_repeats_it, self._explain_timeout)

    def _find_reply(self, header_start: bytes, received: bytearray) -> bytes | None:
        """The reply's data, once it has come. Skips whole or partial frames of other requests."""
        start = received.find(header_start)
        if start < 0 or len(received) < start + 6:
            return None
        if len(received) < (end := start + 6 + received[start + 5]):
            return None
        _, unit, _, pdu = self._FRAMER.decode(bytes(received[start:end]))
        if pdu and unit != self._request.unit:
            raise OutOfSync("another unit answered", Symptom.GARBLED)
        return _reply_data(self._request, pdu)

    def _find_with_any_number(self, received: bytearray) -> bytes | None:
        for _, pdu in self._matching_replies(received):
            return _reply_data(self._request, pdu)
        return None

    def _explain_timeout(self, sent: bytes, received: bytes) -> ReplyTimeout | None:
        """Distinguishes a device that ignores transaction numbers from one that is late."""
        timed_out, asked = self._transactions.timed_out, int.from_bytes(sent[:2])
        timed_out.append(asked)
        for number, _ in self._matching_replies(received):
            if number not in timed_out:
                why = f"it answered transaction {asked} as transaction {number}"
                return ReplyTimeout(why, Symptom.WRONG_TRANSACTION)
        return None

    def _matching_replies(self, received: bytes | bytearray) -> Iterator[tuple[int, bytes]]:
        """The number and the PDU of each frame that fits the request in all but its number."""
        for start, size in self._request.possible_replies():
            header = struct.pack(">HHB", 0, size + 1, self._request.unit)
            for frame in _candidate_frames(received, header + start, size + 7, offset=2):
                yield self._FRAMER.decode(frame)[2:]


def _candidate_frames(
    received: bytes | bytearray, marker: bytes, length: int, offset: int = 0
) -> Iterator[bytes]:
    """Each run of `length` bytes that has `marker` at `offset`."""
    start = received.find(marker, offset) - offset
    while 0 <= start <= len(received) - length:
        yield bytes(received[start : start + length])
        start = received.find(marker, start + offset + 1) - offset


def _reply_data(request: ModbusRequest, pdu: bytes) -> bytes:
    """The reply's data. Raises RequestFailure for an exception reply, or one to another request."""
    if len(pdu) == request.reply_length and pdu.startswith(request.reply_start):
        return pdu[len(request.reply_start) :]
    if len(pdu) != 2 or pdu[0] != request.pdu[0] | _EXCEPTION_BIT:
        raise OutOfSync("the reply does not fit the request", Symptom.GARBLED)
    if (code := pdu[1]) in _GATEWAY_GOT_NO_REPLY:
        raise OutOfSync("the gateway gets no reply from the unit", Symptom.SILENT_BEHIND_GATEWAY)
    why, address = (
        _EXCEPTION_MESSAGES.get(code, "it gives no reason"),
        int.from_bytes(request.pdu[1:3]),
    )
    raise (IllegalFunction if code == _ILLEGAL_FUNCTION else RequestFailure)(
        f"it refused the request for address {address}: {why} (Modbus exception {code})",
        Symptom.BUSY if code == _BUSY else Symptom.REFUSAL,
    )
