"""Modbus requests, and the search for their replies. No I/O.

pymodbus builds the frames. Its client is not used, since on RTU that takes any frame from the
right unit as the reply, even an old read's for a write.
"""

import struct
from typing import NamedTuple

from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU, ModbusPDU, bit_message, register_message

from daq.drivers.contract import LinkError
from daq.flags import Flag
from daq.profiles.registers import BIT_TABLES, Place, Table

_RTU, _TCP = FramerRTU(DecodePDU(is_server=False)), FramerSocket(DecodePDU(is_server=False))
_READS: dict[Table, type[ModbusPDU]] = {
    "coil": bit_message.ReadCoilsRequest,
    "discrete": bit_message.ReadDiscreteInputsRequest,
    "holding": register_message.ReadHoldingRegistersRequest,
    "input": register_message.ReadInputRegistersRequest,
}
_REFUSALS = {
    1: "it lacks that function",
    2: "it has no such address",
    3: "it does not take that value",
    4: "it has a fault",
    6: "it is busy",
}
_GATEWAY_GOT_NO_REPLY = (10, 11)


class Request(NamedTuple):
    pdu: bytes
    head: bytes  # how the reply must begin: function and byte count, or a write's whole echo
    length: int  # of the reply's PDU


def read_request(table: Table, address: int, count: int) -> Request:
    pdu = _encoded(_READS[table](address=address, count=count))
    size = (count + 7) // 8 if table in BIT_TABLES else 2 * count
    return Request(pdu, bytes([pdu[0], size]), 2 + size)


def write_request(place: Place, data: bytes, single: bool) -> Request:
    words = list(struct.unpack(f">{len(data) // 2}H", data))
    message: ModbusPDU
    if place.table == "coil":
        message = bit_message.WriteSingleCoilRequest(address=place.address, bits=[any(words)])
    elif single and len(words) == 1:
        message = register_message.WriteSingleRegisterRequest(
            address=place.address, registers=words
        )
    else:
        message = register_message.WriteMultipleRegistersRequest(
            address=place.address, registers=words
        )
    pdu = _encoded(message)
    return Request(pdu, pdu[:5], 5)


def tcp_frame(request: Request, unit: int, transaction: int) -> bytes:
    return _TCP.encode(request.pdu, unit, transaction)


def rtu_frame(request: Request, unit: int) -> bytes:
    return _RTU.encode(request.pdu, unit, 0)


def find_tcp_reply(request: Request, sent: bytes, received: bytearray) -> bytes | None:
    """The reply's data. Frames of other transactions, whole or in part, are passed over."""
    start = received.find(sent[:4] + b"\0")
    if start < 0 or len(received) < start + 6:
        return None
    if len(received) < (end := start + 6 + received[start + 5]):
        return None
    if received[start + 6 : start + 7] != sent[6:7]:
        raise LinkError("another unit answered", Flag.BAD_FRAME)
    return _data(request, bytes(received[start + 7 : end]))


def find_rtu_reply(request: Request, sent: bytes, received: bytearray) -> bytes | None:
    """The reply's data. Frames of another unit, function, length or echo are passed over."""
    refusal = bytes([sent[0], sent[1] | 0x80])
    for head, length in [(sent[:1] + request.head, request.length + 3), (refusal, 5)]:
        start = received.find(head)
        while 0 <= start <= len(received) - length:
            frame = bytes(received[start : start + length])
            if FramerRTU.check_CRC(frame[:-2], int.from_bytes(frame[-2:])):
                return _data(request, frame[1:-2])
            if length == len(received):
                raise LinkError("the reply failed its CRC; check the wiring", Flag.BAD_FRAME)
            start = received.find(head, start + 1)
    return None


def _encoded(message: ModbusPDU) -> bytes:
    return bytes([message.function_code]) + message.encode()


def _data(request: Request, pdu: bytes) -> bytes:
    if len(pdu) == request.length and pdu.startswith(request.head):
        return pdu[len(request.head) :]
    if len(pdu) != 2 or pdu[0] != request.pdu[0] | 0x80:
        raise LinkError("the reply does not fit the request", Flag.BAD_FRAME)
    if pdu[1] in _GATEWAY_GOT_NO_REPLY:
        raise LinkError("the gateway gets no reply from the unit")
    why, address = _REFUSALS.get(pdu[1], "it gives no reason"), int.from_bytes(request.pdu[1:3])
    raise LinkError(
        f"it refused the request for address {address}: {why} (Modbus exception {pdu[1]})",
        Flag.DEVICE_ERROR,
    )
