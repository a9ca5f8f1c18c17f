"""Connects to each device of a rig and reads each channel, for `georig check`."""

import asyncio
import contextlib
import datetime
import math
from collections.abc import AsyncGenerator, AsyncIterator, Callable, Mapping

import numpy as np

from daq.drivers.contract import LinkError
from daq.drivers.modbus import ModbusDriver
from daq.drivers.wiring import Wiring, build_wirings
from daq.flags import Flag
from daq.hardware import Channel
from daq.messages import NO_VALUE, Amount, Text
from daq.quantities import Quantity
from rig.commissioning.sampling import DeviceSampler, DeviceSamples
from rig.commissioning.warnings import file_warnings, overloaded_links
from rig.commissioning.word_order import guess_word_order
from rig.config.rig import Rig
from rig.core.findings import Cell, Findings, Table
from rig.pipeline.temperature import TemperatureCorrections

_TIMED_POLLS = 5
_REFRESH = 0.25  # seconds
_QUALITY_TEXTS = {
    Flag.GOOD: Text("good"),
    Flag.NOT_SAMPLED: Text("typed in by the operator"),
    Flag.NO_REPLY: Text("no reply"),
    Flag.BAD_FRAME: Text("garbled: check the wiring and the serial settings"),
    Flag.DEVICE_ERROR: Text("the device reports an error"),
    Flag.OVERLOAD: Text("overload: a broken wire, or the wrong mode"),
    Flag.OUT_OF_RANGE: Text("outside its range"),
    Flag.OPEN_CIRCUIT: Text("open circuit: check the wiring"),
    Flag.STALE: Text("the device is holding an old value"),
    Flag.NO_INPUT: Text("its temperature is not known"),
}


async def check_rig(sampler: DeviceSampler) -> tuple[Findings, dict[str, DeviceSamples]]:
    """Reads the devices one after another, so that each poll is timed on an idle bus."""
    rig = sampler.rig
    wirings = build_wirings(rig.settings, rig.folder, rig.source)
    samples = {name: await sampler.sample(name, polls=_TIMED_POLLS) for name in sampler.drivers}
    poll_times = {
        name: sampled.poll_time
        for name, sampled in samples.items()
        if math.isfinite(sampled.poll_time) and not sampler.drivers[name].streaming
    }
    warnings = [
        *file_warnings(rig, wirings, datetime.date.fromtimestamp(sampler.clock.utc())),
        *(rig.kind.untested_limits(rig.folder) or ()),
        *overloaded_links(wirings, poll_times),
    ]
    for name, driver in sampler.drivers.items():
        if isinstance(driver, ModbusDriver) and not samples[name].problem:
            with contextlib.suppress(LinkError):
                if order := await guess_word_order(wirings[name], driver):
                    warnings.append(_word_order_warning(name, order))
    tables = [_device_table(wirings, samples, poll_times), _channel_table(rig, samples)]
    return Findings(tables=tables, warnings=warnings), samples


@contextlib.asynccontextmanager
async def follow_devices(
    sampler: DeviceSampler, samples: dict[str, DeviceSamples]
) -> AsyncIterator[Callable[[], None]]:
    """Keeps `samples` up to date, with one task for each device.

    Yields a function that raises the exception of any task that has failed.
    """

    async def follow(name: str) -> None:
        while True:
            samples[name] = await sampler.sample(name, seconds=_REFRESH)
            if samples[name].problem or not samples[name].channels:
                await asyncio.sleep(_REFRESH)

    def check() -> None:
        for follower in followers:
            if follower.done():
                follower.result()

    followers = [asyncio.create_task(follow(name)) for name in sampler.drivers]
    try:
        yield check
    finally:
        for follower in followers:
            follower.cancel()
        await asyncio.gather(*followers, return_exceptions=True)


async def watch_rig(
    sampler: DeviceSampler, samples: dict[str, DeviceSamples]
) -> AsyncGenerator[Table, None]:
    """Yields a table of the channels' readings a few times a second."""
    async with follow_devices(sampler, samples) as check:
        while True:
            await asyncio.sleep(_REFRESH)
            check()
            yield _channel_table(sampler.rig, samples)


def quality_text(flag: Flag) -> Text | str:
    return _QUALITY_TEXTS.get(flag, flag.label)


def format_raw(raw: float, quantity: Quantity) -> str:
    """Formats a raw value to six digits in its SI unit, for comparison with a meter."""
    if math.isnan(raw):
        return NO_VALUE
    return f"{raw / quantity.si.size:.6g} {quantity.si.symbol}".strip()


def _word_order_warning(name: str, order: str) -> Text:
    return Text(
        "The words of {name} look swapped: its readings make sense with word_order = {order}.",
        name=name,
        order=f'"{order}"',
    )


def _device_table(
    wirings: Mapping[str, Wiring],
    samples: Mapping[str, DeviceSamples],
    poll_times: Mapping[str, float],
) -> Table:
    rows: list[list[Cell]] = []
    for name, wiring in wirings.items():
        answer = Text("no good reply") if samples[name].problem else Text("answers")
        if not (wiring.inputs or wiring.outputs or samples[name].problem):
            answer = Text("not used")
        if samples[name].channel_errors and not samples[name].problem:
            answer = Text("answers, but not for every channel")
        elif name in poll_times and not samples[name].problem:
            answer = Text("answers in {ms} ms", ms=f"{1e3 * poll_times[name]:.1f}")
        rows.append(
            [name, wiring.profile.name, wiring.device.address, answer, wiring.profile.status]
        )
    headings = [
        Text("Device"),
        Text("Make and model"),
        Text("Address"),
        Text("Link"),
        Text("Profile"),
    ]
    return Table(Text("Devices"), [(heading, None) for heading in headings], rows)


def _channel_table(rig: Rig, samples: Mapping[str, DeviceSamples]) -> Table:
    channels = rig.settings.channels
    latest = [latest_reading(name, channel, samples) for name, channel in channels.items()]
    values, flags = np.empty((len(latest), 1)), np.empty((len(latest), 1), np.uint8)
    for row, (channel, (raw, flag)) in enumerate(zip(channels.values(), latest, strict=True)):
        values[row], converted = channel.convert(np.array([raw]))
        flags[row] = flag or converted
    TemperatureCorrections(list(channels), channels).apply(values, flags)
    rows: list[list[Cell]] = []
    for row, (name, channel) in enumerate(channels.items()):
        place = f"{channel.device} {channel.point}" if channel.device else ""
        value, flag = Amount(values.item(row), channel.quantity), Flag(flags.item(row))
        advice = quality_text(flag)
        rows.append([name, place, format_raw(latest[row][0], channel.raw_quantity), value, advice])
    headings = [Text("Channel"), Text("Input"), Text("Raw"), Text("Calibrated"), Text("Quality")]
    return Table(Text("Channels"), [(heading, None) for heading in headings], rows)


def latest_reading(
    name: str, channel: Channel, samples: Mapping[str, DeviceSamples]
) -> tuple[float, Flag]:
    """A channel's last raw value, with its flag."""
    if not channel.device:
        return math.nan, Flag.NOT_SAMPLED
    sampled = samples[channel.device]
    if sampled.problem:
        return math.nan, sampled.problem.flag
    return sampled.channels[name][-1] if sampled.channels[name] else (math.nan, Flag.NO_REPLY)
