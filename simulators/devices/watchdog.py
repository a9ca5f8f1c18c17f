"""A simulated device's hardware watchdog, which runs on its own timer."""

import asyncio
from collections.abc import Callable

from daq.profiles.modbus import Watchdog
from daq.profiles.registers import Register, RegisterLocation, RegisterTable


class SimulatedWatchdog:
    def __init__(
        self,
        profile: Watchdog,
        number: Callable[[RegisterLocation], float],
        act: Callable[[], None],
    ) -> None:
        self._profile, self._number, self._act = profile, number, act
        self._timer: asyncio.TimerHandle | None = None
        self._strict = False

    def locks(self, table: RegisterTable, addresses: range) -> bool:
        """Whether a write to these addresses is refused: its settings are locked while it runs."""
        settings = [self._profile.timeout, *self._profile.strict, *self._profile.setup]
        return bool(self._timer) and any(_among(s, table, addresses) for s in settings)

    def note_traffic(self) -> None:
        if self._timer and not self._strict:
            self._restart()

    def note_write(self, table: RegisterTable, addresses: range) -> bool:
        """True if the write was to the watchdog."""
        profile = self._profile
        if _among(profile.enable, table, addresses):
            self.stop()
            self._strict = all(self._number(s.place()) == s.number() for s in profile.strict)
            if self._number(profile.enable.place()):
                self._restart()
        elif _among(profile.feed, table, addresses):
            if self._timer and self._number(profile.feed.place()) == profile.feed.number():
                self._restart()
        else:
            return False
        return True

    def stop(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = None

    def _restart(self) -> None:
        self.stop()
        seconds = max(self._number(self._profile.timeout.place()), 1) * self._profile.tick
        self._timer = asyncio.get_running_loop().call_later(seconds, self._expire)

    def _expire(self) -> None:
        self._restart()  # it acts again each time that it runs out
        self._act()


def _among(register: Register, table: RegisterTable, addresses: range) -> bool:
    return register.table == table and register.address in addresses
