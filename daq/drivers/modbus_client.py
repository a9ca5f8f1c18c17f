"""Reads and writes one Modbus device's values, merging neighbouring registers into one request."""

import asyncio
import struct
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from daq.drivers import modbus_frames as frames
from daq.drivers.bus import SHORT_QUIET, Bus, Priority
from daq.drivers.bus_device import BusDevice, QuietTime
from daq.drivers.contract import LinkError
from daq.drivers.wiring import Wiring
from daq.flags import Flag
from daq.profiles.modbus import ModbusProfile
from daq.profiles.registers import (
    BIT_TABLES,
    RegisterLocation,
    RegisterTable,
    decode,
    encode,
    layout,
    normalise_byte_order,
    with_bit,
)

_BYTE = struct.Struct("B")
_Number = tuple[int, struct.Struct, int, int | None]  # slot, layout, offset, bit
_CACHED_REQUESTS = 256  # of each unit: its read-backs, on/off writes and watchdog feeds


@dataclass(frozen=True)
class RegisterBlock:
    """One read request, and where each value lies in its reply."""

    request: frames.FramedRequest
    registers: bool
    numbers: Sequence[_Number]
    # Unpacks all at once, if they are contiguous and none is a bit.
    combined_layout: struct.Struct | None

    @property
    def slots(self) -> list[int]:
        return [slot for slot, *_ in self.numbers]


class ModbusClient:
    """Register-level access to one Modbus device."""

    def __init__(self, wiring: Wiring, profile: ModbusProfile, bus: Bus) -> None:
        self._profile, self._wiring, self._coil_block = profile, wiring, wiring.coil_block
        self._id, self._order = wiring.device.unit_id, wiring.word_order
        self._transactions = bus.transactions
        self._single_writes: dict[
            RegisterTable, bool
        ] = {}  # by table, where the profile proved wrong
        self._cached_plan = lru_cache(_CACHED_REQUESTS)(self.plan)
        self._write_request = lru_cache(_CACHED_REQUESTS)(self._build_write)
        self.unit = BusDevice(bus, wiring, _quiet_time(wiring))
        self._bit_write_lock = asyncio.Lock()

    def plan(self, places: Iterable[RegisterLocation]) -> list[RegisterBlock]:
        """Groups `places` into requests. A number's slot is its position among `places`."""
        groups: list[list[tuple[int, RegisterLocation]]] = []
        end = 0
        for slot, place in sorted(enumerate(places), key=lambda entry: entry[1][:2]):
            if not (groups and self._fits_in_block(groups[-1][0][1], end, place)):
                groups.append([])
                end = 0
            groups[-1].append((slot, place))
            end = max(end, place.address + place.size)
        return [self._block_of(group) for group in groups]

    async def read_block(self, block: RegisterBlock, priority: Priority) -> Sequence[float]:
        """Returns the numbers in the order of the block's slots."""
        data = await self.unit.ask(block.request.for_bus, priority)
        if block.registers:
            data = normalise_byte_order(data, self._order)
        if block.combined_layout:
            return block.combined_layout.unpack(data)
        numbers = []
        for _, form, offset, bit in block.numbers:
            number = form.unpack_from(data, offset)[0]
            numbers.append(number if bit is None else number >> bit & 1)
        return numbers

    async def read(self, places: Iterable[RegisterLocation], priority: Priority) -> list[float]:
        numbers: dict[int, float] = {}
        for block in self._cached_plan(tuple(places)):
            numbers.update(zip(block.slots, await self.read_block(block, priority), strict=True))
        return [numbers[slot] for slot in sorted(numbers)]

    async def read_bytes(self, place: RegisterLocation, priority: Priority) -> bytes:
        request = self._read_request(place.table, place.address, place.size)
        return await self.unit.ask(request.for_bus, priority)

    async def write(self, place: RegisterLocation, number: float, priority: Priority) -> None:
        """Writes a value. A single bit's register is read first, to preserve its other bits."""
        if place.bit is not None:
            async with self._bit_write_lock:  # or two changes to one register could undo each other
                (held,) = await self.read([place.whole], priority)
                await self.write(place.whole, with_bit(held, place.bit, number), priority)
            return
        data = encode(number, place.type, self._order)
        single = self._single_writes.get(place.table, self._profile.single_writes)
        try:
            await self.unit.ask(self._write_request(place, data, single).for_bus, priority)
        except frames.IllegalFunction:
            if place.size > 1:
                raise
            # One coil or register can be written by two functions, and many devices have only one.
            await self.unit.ask(self._write_request(place, data, not single).for_bus, priority)
            self._single_writes[place.table] = not single

    async def find_mismatches(
        self, wanted: Mapping[RegisterLocation, float], priority: Priority
    ) -> list[RegisterLocation]:
        """The locations whose present value is not the wanted one."""
        held = await self.read(wanted, priority)
        return [p for p, now in zip(wanted, held, strict=True) if now != as_stored(p, wanted[p])]

    async def ensure(self, wanted: Mapping[RegisterLocation, float], priority: Priority) -> bool:
        """Writes only the values that differ, to spare flash memory. True if any did."""
        changes = {place: wanted[place] for place in await self.find_mismatches(wanted, priority)}
        for place, number in changes.items():
            await self.write(place, number, priority)
        if refused := await self.find_mismatches(changes, priority):
            raise LinkError(
                f"it did not keep the setting at address {refused[0].address}", Flag.DEVICE_ERROR
            )
        return bool(changes)

    def _fits_in_block(self, first: RegisterLocation, end: int, place: RegisterLocation) -> bool:
        if place.table == first.table == "coil" and self._coil_block:
            return place.address // self._coil_block == first.address // self._coil_block
        return (
            place.table == first.table
            and place.address - end <= self._profile.max_gap
            and place.address + place.size - first.address <= self._profile.max_registers
        )

    def _block_of(self, group: Sequence[tuple[int, RegisterLocation]]) -> RegisterBlock:
        table, start = group[0][1][:2]
        count = max(place.address + place.size for _, place in group) - start
        if table == "coil" and self._coil_block:
            start, count = start - start % self._coil_block, self._coil_block
        numbers: list[_Number] = [
            (slot, _BYTE, *divmod(place.address - start, 8))
            if table in BIT_TABLES
            else (slot, layout(place.type, self._order), 2 * (place.address - start), place.bit)
            for slot, place in group
        ]
        request = self._read_request(table, start, count)
        return RegisterBlock(request, table not in BIT_TABLES, numbers, _combined_layout(numbers))

    def _read_request(self, table: RegisterTable, address: int, count: int) -> frames.FramedRequest:
        return self._framed(frames.read_request(self._id, table, address, count))

    def _build_write(
        self, place: RegisterLocation, data: bytes, single: bool
    ) -> frames.FramedRequest:
        return self._framed(frames.write_request(self._id, place, data, single))

    def _framed(self, request: frames.ModbusRequest) -> frames.FramedRequest:
        if (framing := self._wiring.framing) == "tcp":
            return frames.TcpRequest(request, self._transactions, self._wiring.transaction_numbers)
        return frames.AsciiRequest(request) if framing == "ascii" else frames.RtuRequest(request)


def as_stored(place: RegisterLocation, number: float) -> float:
    """The value that reads back after `number` is written, with the register's rounding."""
    held = decode(encode(number, place.type, "ABCD"), place.type, "ABCD")
    return float(bool(held)) if place.on_off else held


def _combined_layout(numbers: Sequence[_Number]) -> struct.Struct | None:
    codes, end = "", 0
    for _, form, offset, bit in numbers:
        if bit is not None or offset != end:
            return None
        codes, end = codes + form.format[1:], end + form.size
    return struct.Struct(numbers[0][1].format[0] + codes)


def _quiet_time(wiring: Wiring) -> QuietTime:
    timeout = wiring.timeout
    if wiring.framing != "tcp":
        return QuietTime(min(timeout, SHORT_QUIET), timeout)  # a serial reply names its unit
    # The transaction number identifies a late reply, unless a gateway adds that number.
    if wiring.transaction_numbers and not wiring.has_serial_line:
        return QuietTime(0.0, 0.0)
    return QuietTime(timeout, timeout)
