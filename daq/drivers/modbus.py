"""The driver for Modbus TCP, RTU, and RTU over a gateway."""

import asyncio
import math
from collections.abc import Mapping
from typing import cast, get_args

from daq.drivers.bus import Bus
from daq.drivers.contract import LinkError, Reading
from daq.drivers.modbus_client import ModbusClient
from daq.drivers.wiring import Wire, Wiring
from daq.flags import Flag
from daq.hardware import Channel, Output
from daq.profiles.base import flag_named
from daq.profiles.modbus import ModbusInput, ModbusOutput, ModbusProfile, merge_settings
from daq.profiles.registers import Place, WordOrder, decode

_GOOD = Flag.GOOD.value


class ModbusDriver:
    streaming = False

    def __init__(self, wiring: Wiring, profile: ModbusProfile, bus: Bus) -> None:
        self.inputs = list(wiring.inputs)
        self._wiring, self._profile = wiring, profile
        self._client = ModbusClient(wiring, profile, bus)
        self._poll = self._client.plan(map(_place, wiring.inputs.values()))
        self._rules = [_rule(wire, self._client) for wire in wiring.inputs.values()]
        self._set_up_in: int | None = None
        self._setting_up, self._writing = asyncio.Lock(), asyncio.Lock()
        wires: list[Wire[Channel] | Wire[Output]] = [
            *wiring.inputs.values(),
            *wiring.outputs.values(),
        ]
        self._settings = merge_settings(
            (setting.place(wire.index), setting.number(wire.index))
            for wire in wires
            for setting in wire.point.setup
        )

    async def open(self) -> None:
        await self._client.unit.open()
        await self._set_up()
        # An open serial port does not show that a module with only outputs is there.
        places = [
            cast(ModbusOutput, wire.point).read_back_place(wire.index)
            for wire in self._wiring.outputs.values()
        ]
        await self._client.read(self._client.plan(filter(None, places)))

    async def close(self) -> None:
        await self._client.unit.close()

    async def read(self) -> Reading:
        unit = self._client.unit
        if self._set_up_in != unit.era:
            await self._set_up()
        values = await self._client.read(self._poll)
        if self._set_up_in != unit.era:  # read on a new connection, perhaps in another range
            await self._set_up()
            values = await self._client.read(self._poll)
        flags = [_GOOD] * len(values)
        for slot, (scale, offset, size, low, high, codes) in enumerate(self._rules):
            number = values[slot]
            value = number * scale + offset
            if low < value < high and number not in codes:
                values[slot] = value * size
            else:
                unexplained = Flag.DEVICE_ERROR if math.isnan(number) else Flag.OVERLOAD
                values[slot], flags[slot] = math.nan, codes.get(number, unexplained)
        return Reading(values, flags)

    async def read_bytes(self, channel: str) -> bytes:
        """An input's registers as they come, to judge the word order by."""
        return await self._client.read_bytes(_place(self._wiring.inputs[channel]))

    async def write(self, output: str, raw: float) -> None:
        wire = self._wiring.outputs[output]
        point, number = cast(ModbusOutput, wire.point), wire.to_number(raw)
        if point.setup and self._set_up_in != self._client.unit.era:
            await self._set_up()
        async with self._writing:  # or one write could read back another's value
            await self._client.write(_place(wire), number)
            if not (place := point.read_back_place(wire.index)):
                return
            (held,) = await self._client.read(self._client.plan([place]), urgent=True)
        wanted = self._client.as_held(place, number)
        if not abs(held - wanted) * abs(point.scale) <= max(point.tolerance, point.step):
            raise LinkError(
                f"{wire.use.point} was set to {wanted:g} but reads back {held:g}", Flag.DEVICE_ERROR
            )

    async def arm_watchdog(self, safe: Mapping[str, float]) -> None:
        watchdog, seconds = self._profile.watchdog, self._wiring.device.watchdog
        if not (watchdog and seconds):
            return
        settings = [(watchdog.timeout.place(), float(round(seconds / watchdog.tick)))]
        settings += [(s.place(), s.number()) for s in [*watchdog.strict, *watchdog.setup]]
        for output, raw in safe.items():
            wire = self._wiring.outputs[output]
            settings += [
                (setting.place(wire.index), setting.number(wire.index, wire.to_number(raw)))
                for setting in cast(ModbusOutput, wire.point).on_timeout
            ]
        wanted = merge_settings(settings)
        if await self._client.differing(wanted, urgent=True):
            await self.disarm_watchdog()  # it takes settings only while it is off
            await self._client.ensure(wanted, urgent=True)
        await self._client.ensure({watchdog.enable.place(): 1}, urgent=True)

    async def feed_watchdog(self) -> None:
        if (watchdog := self._profile.watchdog) and self._wiring.device.watchdog:
            await self._client.write(watchdog.feed.place(), watchdog.feed.number())

    async def disarm_watchdog(self) -> None:
        if watchdog := self._profile.watchdog:
            await self._client.ensure({watchdog.enable.place(): 0}, urgent=True)

    async def _set_up(self) -> None:
        async with self._setting_up:
            while self._set_up_in != (era := self._client.unit.era):
                await self._check_identity()
                await self._client.ensure(self._settings)
                self._set_up_in = era

    async def _check_identity(self) -> None:
        if not (identity := self._profile.identity):
            return
        place = identity.place()
        data, wanted = await self._client.read_bytes(place), identity.number()
        wanted = self._client.as_held(place, wanted)
        fits = [order for order in get_args(WordOrder) if decode(data, place.type, order) == wanted]
        if self._wiring.word_order not in fits:
            why = f'its words are swapped: set word_order = "{fits[0]}"' if fits else None
            raise LinkError(why or f"it is not a {self._profile.name}", Flag.DEVICE_ERROR)


def _place(wire: Wire[Channel] | Wire[Output]) -> Place:
    return cast(ModbusInput | ModbusOutput, wire.point).place(wire.index)


def _rule(
    wire: Wire[Channel], client: ModbusClient
) -> tuple[float, float, float, float, float, dict[float, Flag]]:
    point = cast(ModbusInput, wire.point)
    codes = {
        client.as_held(_place(wire), code) if point.type == "f32" else code: flag_named(name)
        for name, listed in point.codes.items()
        for code in listed
    }
    return point.scale, point.offset, wire.size, *point.rails, codes
