"""A simulated Modbus device, with the registers of its profile. It takes and returns PDUs."""

import math
import struct
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TypeVar

from daq.profiles.base import each_point
from daq.profiles.modbus import ModbusInput, ModbusOutput, ModbusProfile
from daq.profiles.registers import (
    BIT_TABLES,
    RegisterLocation,
    RegisterSetting,
    RegisterTable,
    WordOrder,
    bounds,
    decode,
    encode,
    with_bit,
)
from simulators.devices.terminals import Actuator, Sensor, digitise
from simulators.devices.watchdog import SimulatedWatchdog

Row = TypeVar("Row", ModbusInput, ModbusOutput)
_READS: dict[int, RegisterTable] = {1: "coil", 2: "discrete", 3: "holding", 4: "input"}
_NO_FUNCTION, _NO_ADDRESS, _BAD_VALUE, _FAILURE = 1, 2, 3, 4


class _Refusal(Exception):
    pass


@dataclass
class _Input:
    row: ModbusInput
    index: int
    place: RegisterLocation
    sensor: Sensor
    signal: ModbusInput  # the row in the mode that its settings select
    size: float = 1.0


class ModbusUnit:
    """Answers Modbus requests from its registers.

    `sensors` and `actuators` go by the point's name, in lower case.
    """

    def __init__(
        self,
        profile: ModbusProfile,
        order: WordOrder,
        sensors: Mapping[str, Sensor],
        actuators: Mapping[str, Actuator],
        coil_block: int = 0,
    ) -> None:
        self._profile, self._order, self._coil_block = profile, order, coil_block
        self._dead: list[RegisterLocation] = []
        self._words: dict[RegisterTable, dict[int, bytes]] = {
            table: {} for table in _READS.values()
        }
        self._power_on()
        self._inputs = [
            _Input(row, index, row.place(index), sensors[name.lower()], row)
            for name, row, index in each_point(profile.inputs)
            if name.lower() in sensors
        ]
        self._outputs = {
            row.place(index)[:2]: (row, index, actuators.get(name.lower()))
            for name, row, index in each_point(profile.outputs)
        }
        self._select_modes()
        self._watchdog = profile.watchdog and SimulatedWatchdog(
            profile.watchdog, self.number, self._time_out
        )

    def answer(self, request: bytes) -> bytes:
        if self._watchdog:
            self._watchdog.note_traffic()
        try:
            return self._answer(request[0], request[1:])
        except struct.error:
            return bytes([request[0] | 0x80, _BAD_VALUE])
        except _Refusal as refusal:
            return bytes([request[0] | 0x80, refusal.args[0]])

    def number(self, place: RegisterLocation) -> float:
        data = self._fetch(place.table, place.address, place.size)
        number = decode(data, place.type, self._order)
        return number if place.bit is None else int(number) >> place.bit & 1

    def restart(self) -> None:
        """Simulates a power cut: the outputs go to zero, and all settings are lost."""
        self.switch_off()
        self._power_on()
        self._select_modes()
        for row, index, actuator in self._outputs.values():
            self._drive(row, index, actuator, 0)

    def lose_point(self) -> None:
        """Makes it refuse every read that includes its first wired input."""
        self._dead = [wired.place for wired in self._inputs[:1]]

    def switch_off(self) -> None:
        if self._watchdog:
            self._watchdog.stop()

    def _answer(self, function: int, body: bytes) -> bytes:
        if function not in (*_READS, 15, 16, *((5, 6) if self._profile.single_writes else ())):
            raise _Refusal(_NO_FUNCTION)
        address, count = struct.unpack_from(">HH", body)
        if function == 1 and (block := self._coil_block) and (address % block or count != block):
            return b""
        if function in _READS:
            data = self._read(_READS[function], address, count)
            return bytes([function, len(data)]) + data
        if function == 5 and count in (0, 0xFF00):
            self._write("coil", address, encode(bool(count), "u16", self._order))
        elif function == 6:
            self._write("holding", address, body[2:4])
        elif function == 15 and count and len(body) == 5 + (count + 7) // 8:
            bits = int.from_bytes(body[5:], "little")
            coils = [encode(bits >> at & 1, "u16", self._order) for at in range(count)]
            self._write("coil", address, b"".join(coils))
        elif function == 16 and count and len(body) == 5 + 2 * count:
            self._write("holding", address, body[5:])
        else:
            raise _Refusal(_BAD_VALUE)
        return bytes([function]) + body[:4]

    def _read(self, table: RegisterTable, address: int, count: int) -> bytes:
        if not 1 <= count <= (2000 if table in BIT_TABLES else self._profile.max_registers):
            raise _Refusal(_BAD_VALUE)
        for wired in self._inputs:
            if wired.place.table == table and address <= wired.place.address < address + count:
                if wired.place in self._dead:
                    raise _Refusal(_FAILURE)
                self._store(wired.place, _sample(wired))
        data = self._fetch(table, address, count)
        if table not in BIT_TABLES:
            return data
        bits = sum(any(data[2 * at : 2 * at + 2]) << at for at in range(count))
        return bits.to_bytes((count + 7) // 8, "little")

    def _write(self, table: RegisterTable, address: int, data: bytes) -> None:
        addresses = range(address, address + len(data) // 2)
        self._fetch(table, address, len(addresses))
        if self._watchdog and self._watchdog.locks(table, addresses):
            raise _Refusal(_FAILURE)
        self._put(table, address, data)
        driven = [self._outputs[table, at] for at in addresses if (table, at) in self._outputs]
        for row, index, actuator in driven:
            self._drive(row, index, actuator, self.number(row.place(index)))
        if self._watchdog and self._watchdog.note_write(table, addresses):
            return
        if not driven:
            self._select_modes()

    def _drive(
        self, row: ModbusOutput, index: int, actuator: Actuator | None, number: float
    ) -> None:
        signal = self._mode_of(row, index)
        number = digitise(number * signal.scale + signal.offset, signal, 1.0)
        self._store(row.place(index), number)
        if place := row.read_back_place(index):
            self._store(place, number)
        if actuator:
            actuator((number * signal.scale + signal.offset) * signal.size)

    def _time_out(self) -> None:
        for row, index, actuator in self._outputs.values():
            safe = [setting for setting in row.on_timeout if setting.value == "safe"]
            conditions = [setting for setting in row.on_timeout if setting.value != "safe"]
            if safe and self._holds(conditions, index):
                self._drive(row, index, actuator, self.number(safe[0].place(index)))

    def _select_modes(self) -> None:
        for wired in self._inputs:
            wired.signal = self._mode_of(wired.row, wired.index)
            wired.size = wired.signal.size

    def _mode_of(self, row: Row, index: int) -> Row:
        for name, mode in row.modes.items():
            if index % mode.every == 0 and self._holds(mode.setup, index):
                return row.in_mode(name)
        return row.in_mode(None)

    def _holds(self, settings: list[RegisterSetting], index: int) -> bool:
        return all(
            math.isclose(self.number(setting.place(index)), setting.number(index), rel_tol=1e-6)
            for setting in settings
        )

    def _power_on(self) -> None:
        for place, number in self._at_power_on():
            if place.address not in self._words[place.table]:
                self._store(place.whole, 0)
            self._store(place, number)

    def _at_power_on(self) -> Iterator[tuple[RegisterLocation, float]]:
        profile = self._profile
        for _, output, index in each_point(profile.outputs):
            yield output.read_back_place(index) or output.place(index), 0
            yield from ((setting.place(index), 0) for setting in output.on_timeout)
        rows: list[tuple[str, ModbusInput | ModbusOutput, int]]
        rows = [*each_point(profile.inputs), *each_point(profile.outputs)]
        for _, row, index in rows:
            yield row.place(index), 0
            for signal in [row, *row.modes.values()]:
                yield from ((setting.place(index), 0) for setting in signal.setup)
            for mode in list(row.modes.values())[:1]:
                yield from ((setting.place(index), setting.number(index)) for setting in mode.setup)
        if dog := profile.watchdog:
            registers = [dog.enable, dog.timeout, dog.feed, *dog.strict, *dog.setup]
            yield from ((register.place(), 0) for register in registers)
        if profile.identity:
            yield profile.identity.place(), profile.identity.number()

    def _store(self, place: RegisterLocation, number: float) -> None:
        if place.bit is not None:
            number = with_bit(self.number(place.whole), place.bit, number >= 0.5)
        self._put(place.table, place.address, encode(number, place.type, self._order))

    def _put(self, table: RegisterTable, address: int, data: bytes) -> None:
        words = self._words[table]
        for at in range(0, len(data), 2):
            words[address + at // 2] = data[at : at + 2]

    def _fetch(self, table: RegisterTable, address: int, count: int) -> bytes:
        words = self._words[table]
        gaps = self._profile.max_gap and address in words and address + count - 1 in words
        try:
            if gaps or (table == "coil" and count == self._coil_block):
                return b"".join([words.get(at, b"\0\0") for at in range(address, address + count)])
            return b"".join([words[at] for at in range(address, address + count)])
        except KeyError:
            raise _Refusal(_NO_ADDRESS) from None


def _sample(wired: _Input) -> float:
    raw, codes = wired.sensor(), wired.signal.codes
    if math.isnan(raw) and (listed := codes.get("open_circuit") or codes.get("overload")):
        return listed[0]
    number, (low, high) = digitise(raw, wired.signal, wired.size), bounds(wired.place.type)
    if math.isnan(number):
        return number if wired.place.type[0] == "f" else high
    return min(max(number, low), high)
