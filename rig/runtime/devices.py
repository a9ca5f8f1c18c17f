"""Opens a rig's devices together for the control loop, and makes them safe on closing."""

import asyncio
import contextlib
import logging
from collections.abc import AsyncIterator, Iterator, Mapping, Sequence

from daq.clock import Clock
from daq.drivers import build_drivers
from daq.drivers.contract import Driver, LinkError
from daq.drivers.wiring import build_wirings
from daq.errors import InputError
from daq.locks import lock_endpoints
from daq.messages import Text, joined
from daq.scanner import OnRow, Scanner
from rig.config.rig import Rig
from rig.control.alarms import Condition
from rig.core.settings import RigSettings
from rig.runtime.outputs import SHUTDOWN_STEP_TIMEOUT, OutputWriter

log = logging.getLogger(__name__)


class Devices:
    """A live rig's drivers, with the scanner that reads them and the writers of their outputs."""

    def __init__(self, settings: RigSettings, rig: Rig, clock: Clock) -> None:
        self.drivers = drivers = build_drivers(settings, rig.folder, rig.source, clock)
        self._wirings = build_wirings(settings, rig.folder, rig.source)
        rates = {name: settings.device_rate(name) for name in drivers}
        self.scanner = Scanner(list(settings.channels), drivers, rates, settings.rate, clock)
        driven = dict.fromkeys(output.device for output in settings.outputs.values())
        self.writers = [OutputWriter(name, drivers[name], settings, clock) for name in driven]
        self.left_unsafe: dict[str, Condition] = {}  # by alarm name, once disconnected

    def unguarded_outputs(self) -> list[str]:
        """The outputs that no armed watchdog would make safe."""
        wirings = [(writer.armed, self._wirings[writer.name]) for writer in self.writers]
        return [
            o for armed, each in wirings for o in each.outputs if not (armed and each.guards(o))
        ]

    async def run(self, on_row: OnRow) -> None:
        async with asyncio.TaskGroup() as tasks:
            for writer in self.writers:
                tasks.create_task(writer.run())
            await self.scanner.run(on_row)

    def set_outputs(self, outputs: Mapping[str, float]) -> None:
        for writer in self.writers:
            writer.set_outputs(outputs)

    def conditions(self) -> dict[str, Condition]:
        found = {
            f"device_{name}": Condition(
                Text("{device} gives no good reply: {why}", device=name, why=str(error)),
                Text("Check its power and cable. georig keeps trying, and records the gap."),
            )
            for name, error in self.scanner.problems.items()
        }
        for writer in self.writers:
            if condition := writer.condition():
                found[f"outputs_{writer.name}_{condition.severity}"] = condition
        return found


@contextlib.asynccontextmanager
async def connect(rig: Rig, wiring: RigSettings, clock: Clock) -> AsyncIterator[Devices]:
    """Connects to every device, makes the outputs safe and arms the watchdogs.

    `wiring` is the rig's settings with the addresses to use.
    """
    devices = Devices(wiring, rig, clock)
    async with contextlib.AsyncExitStack() as opened:
        opened.enter_context(lock_endpoints(wiring.endpoints))
        for driver in devices.drivers.values():
            opened.push_async_callback(_close, driver)
        reached: list[OutputWriter] = []
        opened.push_async_callback(_make_safe, devices, reached)

        async def reach(writer: OutputWriter) -> None:
            with _naming_device_in_errors(rig, wiring, writer.name):
                await devices.drivers[writer.name].open()
                reached.append(writer)
                await writer.write_changes()

        # A crash may have left the rig under pressure, so no device may wait for another.
        for failure in await asyncio.gather(*map(reach, devices.writers), return_exceptions=True):
            if failure:
                raise failure
        for name, driver in devices.drivers.items():
            with _naming_device_in_errors(rig, wiring, name):
                if all(writer.name != name for writer in reached):
                    await driver.open()
                if driver.inputs and not driver.streaming:
                    await driver.read()
        for writer in devices.writers:
            with _naming_device_in_errors(rig, wiring, writer.name):
                await writer.start()
        yield devices


@contextlib.contextmanager
def _naming_device_in_errors(rig: Rig, wiring: RigSettings, name: str) -> Iterator[None]:
    try:
        yield
    except LinkError as error:
        hints = [Text("is `georig simulate` running?")] if wiring.simulated else []
        reason = joined([wiring.device_problem(name, str(error)), *hints], "; ")
        raise InputError(reason, source=rig.source) from None


async def _make_safe(devices: Devices, writers: Sequence[OutputWriter]) -> None:
    confirmed = await asyncio.gather(*(writer.make_safe() for writer in writers))
    for writer, safe in zip(writers, confirmed, strict=True):
        if not safe:
            condition = Condition(
                Text("{device} did not confirm its safe state.", device=writer.name),
                Text("CHECK THE RIG BY HAND."),
                "trip",
            )
            devices.left_unsafe[f"outputs_{writer.name}_unconfirmed"] = condition
            log.error("%s %s", condition.text, condition.advice)


async def _close(driver: Driver) -> None:
    with contextlib.suppress(LinkError, TimeoutError):
        async with asyncio.timeout(SHUTDOWN_STEP_TIMEOUT):
            await driver.close()
