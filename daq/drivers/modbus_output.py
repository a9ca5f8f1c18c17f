"""One output of a Modbus device: written when it changes, and read back while it does not."""

import asyncio
from collections.abc import Mapping
from typing import cast

from daq.drivers.bus import Priority
from daq.drivers.contract import LinkError
from daq.drivers.modbus_client import ModbusClient, as_stored
from daq.drivers.modbus_settings import SettingsKeeper
from daq.drivers.wiring import Wire
from daq.flags import Flag
from daq.hardware import Output
from daq.profiles.modbus import ModbusOutput
from daq.profiles.registers import RegisterLocation


class ModbusOutputDriver:
    """Writes one output, confirms it by reading back, and skips needless rewrites."""

    def __init__(
        self, wire: Wire[Output], client: ModbusClient, settings: Mapping[RegisterLocation, float]
    ) -> None:
        """`settings` are those of the whole device."""
        self._wire, self._client = wire, client
        self._point = point = cast(ModbusOutput, wire.point)
        self._place, self.read_back = point.place(wire.index), point.read_back_place(wire.index)
        self._safe = wire.use.to_raw(wire.use.safe_value)
        own = {setting.place(wire.index)[:2] for setting in point.setup}
        self.settings = SettingsKeeper(client, {p: n for p, n in settings.items() if p[:2] in own})
        # The last confirmed value, and the device's restart count when it was written.
        self._confirmed: tuple[float, int] | None = None
        self._read_back_failed = False  # the last read-back got no answer
        self._maybe_on, self._safe_was_tried = True, False
        self._write_lock = asyncio.Lock()  # or one write could read back another's value

    async def write(self, raw: float) -> None:
        async with self._write_lock:
            safe = raw == self._safe
            self._safe_was_tried &= safe
            self._maybe_on |= not safe
            try:
                await self._write(self._wire.to_number(raw), self._priority(safe))
            except LinkError:
                self._safe_was_tried = safe
                raise
            self._safe_was_tried, self._maybe_on = safe, not safe

    def _priority(self, safe: bool) -> Priority:
        """The write's bus priority.

        Only a safe-state write's first try has the highest, or a dead device would hog the bus.
        """
        if safe and not self._safe_was_tried:
            return Priority.SAFE
        return Priority.SAFE_AGAIN if safe and self._maybe_on else Priority.COMMAND

    async def _write(self, number: float, priority: Priority) -> None:
        client = self._client
        # Write the safe state first, since checking the settings may be slow or may fail.
        if shutting := self._maybe_on and priority is not Priority.COMMAND:
            self._confirmed = None
            await client.write(self._place, number, priority)
        if self.settings.due and await self.settings.ensure(Priority.COMMAND):
            shutting, self._confirmed = False, None
        if not shutting:
            if await self._still_holds(number):
                return
            self._confirmed = None
            await client.write(self._place, number, priority)
        if mismatch := await self._mismatch(number):
            raise LinkError(mismatch, Flag.DEVICE_ERROR)
        self._confirmed, self._read_back_failed = (
            (as_stored(self._place, number), client.unit.restart_count),
            False,
        )

    async def _still_holds(self, number: float) -> bool:
        """Whether a rewrite can be skipped.

        The register may be EEPROM, which rewrites soon wear out.
        """
        unit, confirmed = self._client.unit, self._confirmed
        if not (self.read_back and confirmed and confirmed[0] == as_stored(self._place, number)):
            return False
        try:
            forgotten = await self._mismatch(number)
        except LinkError:  # rewrite only after two lost answers in a row
            self._confirmed, self._read_back_failed = (
                None if self._read_back_failed else confirmed,
                True,
            )
            raise
        self._read_back_failed = False
        if forgotten:
            unit.note_possible_restart()
            self._confirmed = None
            await self.settings.ensure(Priority.COMMAND)
            return False
        # A separate read-back register shows only a level, which an undriven line may also have.
        return self.read_back == self._place or confirmed[1] == unit.restart_count

    async def _mismatch(self, number: float) -> str | None:
        if not self.read_back:
            return None
        (held,) = await self._client.read([self.read_back], Priority.COMMAND)
        wanted, point = as_stored(self.read_back, number), self._point
        if abs(held - wanted) * abs(point.scale) <= max(point.tolerance, point.step):
            return None
        return f"{self._wire.use.point} was set to {wanted:g} but reads back {held:g}"
