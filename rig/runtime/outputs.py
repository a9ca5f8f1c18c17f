"""Writes the controller's outputs to one device, and feeds its watchdog."""

import asyncio
import contextlib
import math
from collections.abc import Collection, Mapping

from daq.clock import Clock
from daq.drivers.contract import Driver, LinkError
from daq.messages import Text
from rig.control.alarms import Condition
from rig.core.settings import FED_EVERY, RigSettings

CONFIRM_EVERY = 5.0  # seconds; a module that lost power has forgotten its outputs and watchdog
TRIP_AFTER = 1.0  # seconds of failed writes, while an output is not known to be safe
SHUTDOWN_STEP_TIMEOUT = 3.0  # seconds allowed for each step of shutting down


class OutputWriter:
    """Writes one device's outputs, and feeds its watchdog.

    Runs only when `set_outputs` wakes it, so a frozen control loop starves the watchdog.
    """

    def __init__(self, name: str, driver: Driver, settings: RigSettings, clock: Clock) -> None:
        self.name, self.armed = name, False
        self._driver, self._clock = driver, clock
        self._outputs = {n: out for n, out in settings.outputs.items() if out.device == name}
        self._watchdog = settings.devices[name].watchdog
        self._safe = {name: output.safe_value for name, output in self._outputs.items()}
        self._wanted: Mapping[str, float] = self._safe
        self._written: dict[str, float] = {}
        self._maybe_unsafe = False
        self._failure: tuple[float, str] | None = None
        self._fed = self._confirmed = -math.inf
        self._arming_due = True
        self._starved = False
        self._serving: asyncio.Timeout | None = None
        self._waiting = False  # for the device's answer
        self._wake = asyncio.Event()

    def set_outputs(self, outputs: Mapping[str, float]) -> None:
        wanted = {name: outputs[name] for name in self._safe}
        to_safe = any(
            wanted[name] == safe != self._wanted[name] for name, safe in self._safe.items()
        )
        if to_safe and self._serving and not self._serving.expired():
            # Interrupt the current write or retry: the safe state goes first.
            self._serving.reschedule(0)
        self._wanted = wanted
        self._wake.set()

    def condition(self) -> Condition | None:
        unfed = 0.0 if self._starved else self._clock.now() - self._fed
        if self._watchdog and self._waiting and self._maybe_unsafe and unfed >= self._watchdog:
            return Condition(
                Text("{device} has not answered within its watchdog's time.", device=self.name),
                Text("Make the rig safe by hand. Then check the device's power and cable."),
                "trip",
            )
        if not self._failure or self._clock.now() - self._failure[0] < TRIP_AFTER:
            return None
        text = Text(
            "{device} does not take commands: {why}", device=self.name, why=self._failure[1]
        )
        if self._maybe_unsafe:
            advice = Text("Make the rig safe by hand. Then check the device's power and cable.")
            return Condition(text, advice, "trip")
        return Condition(text, Text("Check the device's power and cable."))

    @property
    def is_safe(self) -> bool:
        """Whether the device has confirmed that all its outputs are safe."""
        return self._written == self._safe

    def drives(self, outputs: Collection[str]) -> bool:
        return any(name in outputs for name in self._safe)

    def starve(self) -> float:
        """Stops all writes, to test the watchdog. Returns the time at which it should fire."""
        self._starved = True
        return self._fed + (self._watchdog or math.inf)

    def feed_again(self) -> None:
        """Ends `starve`. The next scan arms the watchdog again and confirms every output."""
        self._starved, self._fed, self._confirmed = False, self._clock.now(), -math.inf

    async def start(self) -> None:
        """Makes the outputs safe and arms the watchdog. Raises LinkError."""
        await self._update_device()

    async def run(self) -> None:
        while True:
            await self._wake.wait()
            self._wake.clear()
            self._waiting = True
            try:
                async with asyncio.timeout(None) as self._serving:
                    await self._update_device()
                self._failure = None
            except TimeoutError:  # interrupted by `set_outputs`
                if not (self._serving and self._serving.expired()):
                    raise
            except LinkError as error:
                self._failure = (
                    self._failure[0] if self._failure else self._clock.now(),
                    str(error),
                )
                self._written.clear()
                self.armed, self._arming_due = False, True
            finally:
                self._waiting, self._serving = False, None

    async def make_safe(self) -> bool:
        """Makes the outputs safe at shut-down.

        If that fails, the watchdog is left armed to do it.
        """
        self._wanted = self._safe
        self._written.clear()
        with contextlib.suppress(Exception):
            async with asyncio.timeout(SHUTDOWN_STEP_TIMEOUT):
                while self._written != self._safe:
                    try:
                        await self.write_changes()
                    except LinkError:
                        await asyncio.sleep(0.1)
        if self._written != self._safe:
            return False
        with contextlib.suppress(Exception):
            async with asyncio.timeout(SHUTDOWN_STEP_TIMEOUT):
                if self._watchdog:
                    await self._driver.disarm_watchdog()
        return True

    async def _update_device(self) -> None:
        if self._clock.now() - self._confirmed >= CONFIRM_EVERY and not self._starved:
            self._confirmed, self._arming_due = self._clock.now(), True
            self._written.clear()
        await self.write_changes()
        if not self._watchdog or self._starved:
            return
        if self._arming_due:
            safe = {name: self._outputs[name].to_raw(value) for name, value in self._safe.items()}
            await self._driver.arm_watchdog(safe)
            self.armed = True
        if self._arming_due or self._clock.now() - self._fed >= FED_EVERY * self._watchdog:
            await self._driver.feed_watchdog()
            self._fed, self._arming_due = self._clock.now(), False

    async def write_changes(self) -> None:
        """Writes the changed outputs.

        Those going to their safe state are written first, concurrently.

        The rest follow only if that worked.
        """
        to_safe = [n for n, safe in self._safe.items() if self._wanted[n] == safe and self._due(n)]
        if to_safe:
            for outcome in await asyncio.gather(*map(self._write, to_safe), return_exceptions=True):
                if outcome:
                    raise outcome
        for name in filter(self._due, self._safe):
            await self._write(name)
        self._maybe_unsafe = self._written != self._safe

    def _due(self, name: str) -> bool:
        return self._written.get(name) != self._wanted[name]

    async def _write(self, name: str) -> None:
        value = self._wanted[name]
        self._maybe_unsafe |= value != self._safe[name]
        self._written.pop(name, None)  # unknown, if this fails or is cut short
        await self._driver.write(name, self._outputs[name].to_raw(value))
        self._written[name] = value
