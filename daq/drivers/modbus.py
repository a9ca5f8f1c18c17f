"""The driver for Modbus TCP, RTU and ASCII, direct or through a gateway."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import cast, get_args

from daq.drivers.bus import Bus, Priority
from daq.drivers.contract import LinkError, Reading
from daq.drivers.modbus_client import ModbusClient, RegisterBlock, as_stored
from daq.drivers.modbus_output import ModbusOutputDriver
from daq.drivers.modbus_settings import SettingsKeeper
from daq.drivers.polling import DevicePoller, FlaggedValue
from daq.drivers.wiring import Wire, Wiring
from daq.flags import Flag
from daq.hardware import Channel, Output
from daq.profiles.base import flag_named
from daq.profiles.modbus import ModbusInput, ModbusOutput, ModbusProfile, merge_settings
from daq.profiles.registers import RegisterLocation, WordOrder, decode

_GOOD = Flag.GOOD.value
_MAX_SETUP_ATTEMPTS = 3  # attempts to configure the ranges, for one request
# An input's slot, scale, offset, unit size, lower and upper rail, and the device's error codes.
_InputScaling = tuple[int, float, float, float, float, float, dict[float, Flag]]


class ModbusDriver:
    """Polls one Modbus device's inputs, writes its outputs, and works its watchdog."""

    streaming = False

    def __init__(self, wiring: Wiring, profile: ModbusProfile, bus: Bus) -> None:
        self.inputs = list(wiring.inputs)
        self._wiring, self._profile = wiring, profile
        self._client = client = ModbusClient(wiring, profile, bus)
        self.symptoms = client.unit.symptoms
        blocks = client.plan(map(_place, wiring.inputs.values()))
        rules = [_input_scaling(slot, wire) for slot, wire in enumerate(wiring.inputs.values())]
        requests = [
            (block.slots, partial(self._read_block, block, [rules[slot] for slot in block.slots]))
            for block in blocks
        ]
        self._poll = DevicePoller(client.unit, self.inputs, requests)
        wires: list[Wire[Channel] | Wire[Output]] = [
            *wiring.inputs.values(),
            *wiring.outputs.values(),
        ]
        wanted = merge_settings(
            (setting.place(wire.index), setting.number(wire.index))
            for wire in wires
            for setting in wire.point.setup
        )
        self._settings = SettingsKeeper(
            client, wanted, self._check_identity if profile.identity else None
        )
        self._outputs = {
            name: ModbusOutputDriver(wire, client, wanted) for name, wire in wiring.outputs.items()
        }

    @property
    def channel_errors(self) -> dict[str, LinkError]:
        return self._poll.channel_errors

    @property
    def answered(self) -> bool:
        return self._client.unit.answered

    async def open(self) -> None:
        await self._client.unit.open()
        await self._settings.ensure(Priority.READING)
        for output in self._outputs.values():
            output.settings.mark_checked_like(self._settings)
        await self.probe_outputs()

    async def close(self) -> None:
        await self._client.unit.close()

    async def read(self) -> Reading:
        return await self._poll.read()

    async def probe_outputs(self) -> None:
        """Reads the outputs back, to prove that the module is there.

        An open serial port does not.
        """
        places = filter(None, (output.read_back for output in self._outputs.values()))
        await self._client.read(places, Priority.READING)

    async def read_bytes(self, channel: str) -> bytes:
        """An input's undecoded registers, from which the word order can be guessed."""
        return await self._client.read_bytes(_place(self._wiring.inputs[channel]), Priority.READING)

    async def write(self, output: str, raw: float) -> None:
        await self._outputs[output].write(raw)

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
        if await self._client.find_mismatches(wanted, Priority.COMMAND):
            await self.disarm_watchdog()  # it takes settings only while it is off
            await self._client.ensure(wanted, Priority.COMMAND)
        await self._client.ensure({watchdog.enable.place(): 1}, Priority.COMMAND)

    async def feed_watchdog(self) -> None:
        if (watchdog := self._profile.watchdog) and self._wiring.device.watchdog:
            await self._client.write(
                watchdog.feed.place(), watchdog.feed.number(), Priority.COMMAND
            )

    async def disarm_watchdog(self) -> None:
        if watchdog := self._profile.watchdog:
            await self._client.ensure({watchdog.enable.place(): 0}, Priority.COMMAND)

    async def _read_block(
        self, block: RegisterBlock, rules: Sequence[_InputScaling], priority: Priority
    ) -> dict[int, FlaggedValue]:
        """Reads a block.

        It is discarded if the device may have restarted since its ranges were set.
        """
        for _ in range(_MAX_SETUP_ATTEMPTS):
            if self._settings.due:
                await self._settings.ensure(priority)
            restart_count = self._client.unit.restart_count
            numbers = await self._client.read_block(block, priority)
            if self._settings.valid_since(restart_count):
                return _scale_and_flag(rules, numbers)
        raise LinkError("the link fails too often to be sure of the input ranges")

    async def _check_identity(self, priority: Priority) -> None:
        if not (identity := self._profile.identity):
            return
        place, fits = identity.place(), []
        if place.on_off:
            if not await self._client.find_mismatches({place: identity.number()}, priority):
                return
        else:
            data = await self._client.read_bytes(place, priority)
            wanted = as_stored(place, identity.number())
            fits = [o for o in get_args(WordOrder) if decode(data, place.type, o) == wanted]
        if self._wiring.word_order not in fits:
            why = f'its words are swapped: set word_order = "{fits[0]}"' if fits else None
            raise LinkError(why or f"it is not a {self._profile.name}", Flag.DEVICE_ERROR)


def _place(wire: Wire[Channel]) -> RegisterLocation:
    return cast(ModbusInput, wire.point).place(wire.index)


def _input_scaling(slot: int, wire: Wire[Channel]) -> _InputScaling:
    point = cast(ModbusInput, wire.point)
    codes = {
        as_stored(_place(wire), code) if point.type == "f32" else code: flag_named(name)
        for name, listed in point.codes.items()
        for code in listed
    }
    return slot, point.scale, point.offset, wire.size, *point.rails, codes


def _scale_and_flag(
    rules: Sequence[_InputScaling], numbers: Sequence[float]
) -> dict[int, FlaggedValue]:
    entries: dict[int, FlaggedValue] = {}
    for (slot, scale, offset, size, low, high, codes), number in zip(rules, numbers, strict=True):
        value = number * scale + offset
        if low < value < high and not (codes and number in codes):
            entries[slot] = value * size, _GOOD
        else:
            unexplained = Flag.DEVICE_ERROR if math.isnan(number) else Flag.OVERLOAD
            entries[slot] = math.nan, codes.get(number, unexplained)
    return entries
