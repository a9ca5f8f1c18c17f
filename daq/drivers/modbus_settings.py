"""Restores a Modbus device's ranges and modes, which a restart may reset."""

import asyncio
import math
from collections.abc import Awaitable, Callable, Mapping

from daq.drivers.bus import Priority
from daq.drivers.modbus_client import ModbusClient
from daq.profiles.registers import RegisterLocation

_RECHECK_INTERVAL = 4.0  # seconds; less than the time between read-backs of a steady output


class SettingsKeeper:
    """Tracks whether the `wanted` register values must be checked again, and checks them."""

    def __init__(
        self,
        client: ModbusClient,
        wanted: Mapping[RegisterLocation, float],
        identify: Callable[[Priority], Awaitable[None]] | None = None,
    ) -> None:
        self.wanted, self._client, self._identify = wanted, client, identify
        self._restart_count: int | None = None
        self._checked_at = -math.inf
        self._checking = asyncio.Lock()

    def valid_since(self, restart_count: int) -> bool:
        """Whether the settings were checked at this restart count, with no restart since."""
        return (
            not (self.wanted or self._identify)
            or restart_count == self._restart_count == self._client.unit.restart_count
        )

    @property
    def due(self) -> bool:
        if not self.valid_since(self._client.unit.restart_count):
            return True
        unseen = bool(self.wanted) and self._client.unit.can_restart_unnoticed
        return unseen and asyncio.get_running_loop().time() - self._checked_at >= _RECHECK_INTERVAL

    def mark_checked_like(self, others: "SettingsKeeper") -> None:
        self._restart_count, self._checked_at = others._restart_count, others._checked_at

    async def ensure(self, priority: Priority) -> bool:
        """Checks the settings if that is due. True if any had to be rewritten."""
        async with self._checking:
            if not self.due:
                return False
            restart_count = self._client.unit.restart_count
            if self._identify:
                await self._identify(priority)
            changed = await self._client.ensure(self.wanted, priority)
            self._restart_count, self._checked_at = restart_count, asyncio.get_running_loop().time()
            return changed
