"""Takes a few readings from a rig's devices, outside any test."""

import asyncio
import contextlib
import math
from collections.abc import AsyncIterator, Collection, Mapping, Sequence, Set
from dataclasses import dataclass, field

from daq.clock import Clock
from daq.drivers import build_drivers
from daq.drivers.contract import Driver, LinkError
from daq.drivers.failures import Diagnosable, Symptom
from daq.drivers.modbus import ModbusDriver
from daq.errors import InputError
from daq.flags import Flag
from daq.hardware import Device
from daq.messages import Text, joined
from rig.config.rig import Rig

_TRIAL_POLLS = 5
_BETWEEN_TRIALS = 0.5  # seconds; as long as any pause that is tried


@dataclass
class DeviceSamples:
    """What one device gave: for each channel, its raw values and their flags."""

    channels: dict[str, list[tuple[float, Flag]]]
    poll_time: float = math.inf  # of its quickest poll, in seconds
    problem: LinkError | None = None  # of the whole device
    channel_errors: dict[str, LinkError] = field(default_factory=dict)  # of single channels
    symptoms: Set[Symptom] = frozenset()
    answered: bool = False


@dataclass
class DeviceSampler:
    """Reads a rig's devices on demand, and opens each when it is first read."""

    rig: Rig
    clock: Clock
    drivers: Mapping[str, Driver]
    _opened: set[str] = field(default_factory=set)

    async def sample(self, device: str, *, polls: int = 1, seconds: float = 0.0) -> DeviceSamples:
        """Takes at least `polls` readings, for at least `seconds`. Stops at the first failure."""
        driver = self.drivers[device]
        samples = DeviceSamples({name: [] for name in driver.inputs})
        try:
            if device not in self._opened:
                await driver.open()
                self._opened.add(device)
            if driver.inputs:
                await self._gather(device, samples, polls, self.clock.now() + seconds)
            elif isinstance(driver, ModbusDriver):
                for _ in range(polls):
                    await driver.probe_outputs()
        except LinkError as error:
            samples.problem = error
        if isinstance(driver, Diagnosable):
            samples.symptoms, samples.answered = set(driver.symptoms), driver.answered
            if driver.streaming:
                samples.channel_errors = dict(driver.channel_errors)
        return samples

    async def answers_with(
        self, device: str, keys: Mapping[str, object], doubtful: Sequence[str]
    ) -> bool:
        """Whether the device answers on a new connection, with `keys` set in its table.

        It reads two channels, of which the first is one of the `doubtful` ones.
        """
        settings = self.rig.settings
        own = settings.devices[device]
        for name, other in settings.devices.items():
            if other.endpoint == own.endpoint:
                await self.drivers[name].close()
                self._opened.discard(name)
        await asyncio.sleep(_BETWEEN_TRIALS)
        parsed = Device.model_validate({"profile": own.profile, "address": own.address, **keys})
        tried = own.model_copy(update={key: getattr(parsed, key) for key in keys})
        kept = list(dict.fromkeys([*doubtful[:1], *self.drivers[device].inputs]))[:2]
        channels = {name: settings.channels[name] for name in kept}
        changes = {"devices": settings.devices | {device: tried}, "channels": channels}
        hardware = settings.model_copy(update=changes)
        driver = build_drivers(hardware, self.rig.folder, self.rig.source, self.clock)[device]
        try:
            trial = DeviceSampler(self.rig, self.clock, {device: driver})
            sampled = await trial.sample(device, polls=_TRIAL_POLLS)
        finally:
            await driver.close()
        return not (sampled.problem or sampled.channel_errors)

    def raise_if_unreachable(self, samples: Mapping[str, DeviceSamples]) -> None:
        settings = self.rig.settings
        problems = [
            settings.device_problem(name, str(sampled.problem))
            for name, sampled in samples.items()
            if sampled.problem
        ]
        if problems:
            hints = [Text("is `georig simulate` running?")] if settings.simulated else []
            raise InputError(joined([*problems, *hints], "; "), source=self.rig.source)

    async def _gather(self, device: str, samples: DeviceSamples, polls: int, until: float) -> None:
        driver, settings = self.drivers[device], self.rig.settings
        period = 1 / settings.device_rate(device)
        # On a channel that a streaming device leaves out, or garbles:
        give_up = until + max(3 * period + 1, settings.devices[device].timeout or 0)
        while True:
            await self._read(driver, samples)
            taken, now = samples.channels.values(), self.clock.now()
            if driver.streaming:
                heard = all(rows and rows[-1][1] is not Flag.BAD_FRAME for rows in taken)
                if (heard and now >= until) or now >= give_up:
                    return
            elif min(map(len, taken)) >= polls and now >= until:
                return
            elif now < until:
                await asyncio.sleep(min(period, 0.1))

    async def _read(self, driver: Driver, samples: DeviceSamples) -> None:
        began, first = self.clock.now(), not any(samples.channels.values())
        reading = await driver.read()
        if not first:  # which may have found the bus rested, and so skipped a pause
            samples.poll_time = min(samples.poll_time, self.clock.now() - began)
        if isinstance(driver, Diagnosable):
            samples.channel_errors |= driver.channel_errors
        for name, value, flag in zip(driver.inputs, *reading, strict=True):
            if flag != Flag.NOT_SAMPLED:
                samples.channels[name].append((value, Flag(flag)))


@contextlib.asynccontextmanager
async def open_sampler(rig: Rig, clock: Clock) -> AsyncIterator[DeviceSampler]:
    """Yields a sampler, and closes its drivers after. The caller must lock the endpoints."""
    drivers = build_drivers(rig.settings, rig.folder, rig.source, clock)
    async with contextlib.AsyncExitStack() as opened:
        for driver in drivers.values():
            opened.push_async_callback(driver.close)
        yield DeviceSampler(rig, clock, drivers)


def devices_of(rig: Rig, channels: Collection[str]) -> list[str]:
    named = (rig.settings.channels[name].device for name in channels)
    return list(dict.fromkeys(device for device in named if device))
