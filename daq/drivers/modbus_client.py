"""Reads and writes the numbers of one Modbus unit, neighbouring registers in one request."""

import math
import struct
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from daq.drivers import modbus_frames as frames
from daq.drivers.bus import Bus, Unit
from daq.drivers.contract import LinkError
from daq.drivers.wiring import Wiring
from daq.flags import Flag
from daq.profiles.modbus import ModbusProfile
from daq.profiles.registers import BIT_TABLES, Place, decode, encode, layout, straighten

_RTU_BUS_QUIET = 0.1  # seconds; short, since an RTU reply names its unit
_BYTE = struct.Struct("B")


@dataclass(frozen=True)
class _Read:
    request: frames.Request
    registers: bool
    numbers: Sequence[tuple[int, struct.Struct, int, int | None]]  # slot, layout, offset, bit


@dataclass(frozen=True)
class Plan:
    count: int
    reads: Sequence[_Read]


class ModbusClient:
    def __init__(self, wiring: Wiring, profile: ModbusProfile, bus: Bus) -> None:
        self._profile, self._bus = profile, bus
        self._id, self._order, timeout = wiring.device.unit_id, wiring.word_order, wiring.timeout
        self._tcp = wiring.address.scheme == "tcp"
        # A transaction number tells a late Modbus TCP reply apart, so that needs no quiet.
        quiet = (0.0, 0.0) if self._tcp else (min(timeout, _RTU_BUS_QUIET), timeout)
        self.unit = Unit(bus, timeout, *quiet)

    def plan(self, places: Iterable[Place]) -> Plan:
        groups: list[list[tuple[int, Place]]] = []
        end, numbered = 0, sorted(enumerate(places), key=lambda entry: entry[1][:2])
        for slot, place in numbered:
            if not (groups and self._joins(groups[-1][0][1], end, place)):
                groups.append([])
                end = 0
            groups[-1].append((slot, place))
            end = max(end, place.address + place.size)
        return Plan(len(numbered), [self._read_of(group) for group in groups])

    async def read(self, plan: Plan, *, urgent: bool = False) -> list[float]:
        """The numbers, in the order in which their places were planned."""
        numbers = [math.nan] * plan.count
        for read in plan.reads:
            data = await self._ask(read.request, urgent)
            if read.registers:
                data = straighten(data, self._order)
            for slot, form, offset, bit in read.numbers:
                number = form.unpack_from(data, offset)[0]
                numbers[slot] = number if bit is None else number >> bit & 1
        return numbers

    async def read_bytes(self, place: Place) -> bytes:
        return await self._ask(frames.read_request(place.table, place.address, place.size), False)

    async def write(self, place: Place, number: float, *, urgent: bool = True) -> None:
        data = encode(number, place.type, self._order)
        await self._ask(frames.write_request(place, data, self._profile.single_writes), urgent)

    async def differing(self, wanted: Mapping[Place, float], urgent: bool) -> list[Place]:
        held = await self.read(self.plan(wanted), urgent=urgent)
        return [p for p, now in zip(wanted, held, strict=True) if now != self.as_held(p, wanted[p])]

    async def ensure(self, wanted: Mapping[Place, float], *, urgent: bool = False) -> None:
        """Writes only what differs, since settings are often kept in flash, which wears."""
        changes = {place: wanted[place] for place in await self.differing(wanted, urgent)}
        for place, number in changes.items():
            await self.write(place, number, urgent=urgent)
        if refused := await self.differing(changes, urgent):
            raise LinkError(
                f"it did not keep the setting at address {refused[0].address}", Flag.DEVICE_ERROR
            )

    def as_held(self, place: Place, number: float) -> float:
        return decode(encode(number, place.type, "ABCD"), place.type, "ABCD")

    def _joins(self, first: Place, end: int, place: Place) -> bool:
        return (
            place.table == first.table
            and place.address - end <= self._profile.max_gap
            and place.address + place.size - first.address <= self._profile.max_registers
        )

    def _read_of(self, group: Sequence[tuple[int, Place]]) -> _Read:
        table, start = group[0][1][:2]
        count = max(place.address + place.size for _, place in group) - start
        numbers: list[tuple[int, struct.Struct, int, int | None]] = [
            (slot, _BYTE, *divmod(place.address - start, 8))
            if table in BIT_TABLES
            else (slot, layout(place.type, self._order), 2 * (place.address - start), place.bit)
            for slot, place in group
        ]
        return _Read(frames.read_request(table, start, count), table not in BIT_TABLES, numbers)

    async def _ask(self, request: frames.Request, urgent: bool) -> bytes:
        if self._tcp:
            self._bus.transactions = self._bus.transactions % 0xFFFF + 1
            sent = frames.tcp_frame(request, self._id, self._bus.transactions)
        else:
            sent = frames.rtu_frame(request, self._id)
        find = partial(frames.find_tcp_reply if self._tcp else frames.find_rtu_reply, request, sent)
        return await self.unit.ask(sent, find, request.length + 3, urgent)
