"""The simulated devices' side of each protocol: splitting requests, and framing replies."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Protocol

from fastcrc import crc16

from simulators.devices.ascii_unit import AsciiUnit
from simulators.devices.modbus_unit import ModbusUnit

_BUSY, _NO_REPLY_FROM_UNIT = 6, 11


class Framing(Protocol):
    """How one protocol frames its requests and replies."""

    def take_request(self, received: bytearray) -> bytes | None:
        """Removes the first complete request from `received`, and returns it."""

    def answer(self, request: bytes) -> bytes:
        """The reply to a request, or empty for none."""

    def busy(self, request: bytes) -> bytes:
        """The reply of a busy device."""

    def damage(self, reply: bytes) -> bytes: ...


class ModbusTcp:
    """Modbus TCP framing. The units in `unnumbered` answer every request as transaction 0."""

    def __init__(self, units: Mapping[int, ModbusUnit], unnumbered: Collection[int]) -> None:
        self._units, self._unnumbered = units, unnumbered

    def take_request(self, received: bytearray) -> bytes | None:
        return _take(received, 6 + int.from_bytes(received[4:6])) if len(received) >= 6 else None

    def answer(self, request: bytes) -> bytes:
        if len(request) < 8:
            return b""
        unit = self._units.get(request[6])
        return (
            self._framed(request, unit.answer(request[7:]))
            if unit
            else self.gateway_timeout_reply(request)
        )

    def busy(self, request: bytes) -> bytes:
        return self._framed(request, _refusal(request[7:], _BUSY))

    def gateway_timeout_reply(self, request: bytes) -> bytes:
        """A gateway's exception reply, for a device that did not answer in time."""
        return self._framed(request, _refusal(request[7:], _NO_REPLY_FROM_UNIT))

    def forward_late_reply(self, late: bytes, request: bytes) -> bytes:
        """Gives a late serial reply the current transaction's number, as a gateway would."""
        return self._framed(request, late[7:])

    def _framed(self, request: bytes, pdu: bytes) -> bytes:
        start = bytes(4) if pdu and request[6] in self._unnumbered else request[:4]
        return pdu and start + (len(pdu) + 1).to_bytes(2) + request[6:7] + pdu

    def damage(self, reply: bytes) -> bytes:
        """Drops a byte, as a gateway's serial side might. TCP has no CRC to corrupt."""
        return reply[:4] + (len(reply) - 7).to_bytes(2) + reply[6:-1]


class ModbusRtu:
    def __init__(self, units: Mapping[int, ModbusUnit]) -> None:
        self._units = units

    def take_request(self, received: bytearray) -> bytes | None:
        if len(received) < 8:
            return None
        frame = _take(received, 9 + received[6] if received[1] in (15, 16) else 8)
        if frame and _with_crc(frame[:-2]) != frame:
            received.clear()  # a real unit ignores all up to the next silence
            return None
        return frame

    def answer(self, request: bytes) -> bytes:
        unit = self._units.get(request[0])
        pdu = unit.answer(request[1:-2]) if unit else b""
        return pdu and _with_crc(request[:1] + pdu)

    def busy(self, request: bytes) -> bytes:
        return _with_crc(request[:1] + _refusal(request[1:], _BUSY))

    def damage(self, reply: bytes) -> bytes:
        """Flips one bit of the data, which only the CRC can detect."""
        return reply[:-3] + bytes([reply[-3] ^ 0x40]) + reply[-2:]


class ModbusAscii:
    def __init__(self, units: Mapping[int, ModbusUnit]) -> None:
        self._units = units

    def take_request(self, received: bytearray) -> bytes | None:
        """Drops whatever is not a frame with a good LRC, as a real unit does."""
        while match := re.search(rb":((?:[0-9A-F]{2}){3,})\r\n", bytes(received)):
            del received[: match.end()]
            if sum(bytes.fromhex(match[1].decode())) % 256 == 0:
                return match[0]
        return None

    def answer(self, request: bytes) -> bytes:
        message = bytes.fromhex(request[1:-4].decode())
        unit = self._units.get(message[0])
        pdu = unit.answer(message[1:]) if unit else b""
        return pdu and _ascii_frame(message[:1] + pdu)

    def busy(self, request: bytes) -> bytes:
        message = bytes.fromhex(request[1:-4].decode())
        return _ascii_frame(message[:1] + _refusal(message[1:], _BUSY))

    def damage(self, reply: bytes) -> bytes:
        """Changes the last digit of the data, which only the LRC can detect."""
        return reply[:-5] + (b"1" if reply[-5:-4] == b"0" else b"0") + reply[-4:]


class TextLines:
    """The framing of a text protocol.

    `terminator` ends a request, as CR and LF do. If it is empty, a request is what has come.
    """

    def __init__(self, units: Sequence[AsciiUnit], terminator: str) -> None:
        self._units = units
        own = re.escape(terminator.encode("latin-1")) or rb"(?s:.)\Z"
        self._request_end = re.compile(own + rb"|[\r\n]")

    def take_request(self, received: bytearray) -> bytes | None:
        end = self._request_end.search(bytes(received))
        return _take(received, end.end()) if end else None

    def answer(self, request: bytes) -> bytes:
        return b"".join(unit.answer(request.strip(b"\r\n")) for unit in self._units)

    def busy(self, request: bytes) -> bytes:
        return b""

    def damage(self, reply: bytes) -> bytes:
        """Sets the top bit of the last digit.

        Without a checksum, a different digit would go unnoticed.
        """
        return re.sub(rb"[0-9](?=[^0-9]*\Z)", lambda digit: bytes([digit[0][0] | 0x80]), reply)


def _refusal(pdu: bytes, code: int) -> bytes:
    return pdu and bytes([pdu[0] | 0x80, code])


def _take(received: bytearray, length: int) -> bytes | None:
    if len(received) < length:
        return None
    frame = bytes(received[:length])
    del received[:length]
    return frame


def _with_crc(frame: bytes) -> bytes:
    return frame + crc16.modbus(frame).to_bytes(2, "little")


def _ascii_frame(message: bytes) -> bytes:
    lrc = -sum(message) % 256
    return f":{message.hex().upper()}{lrc:02X}\r\n".encode()
