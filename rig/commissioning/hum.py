"""Reads each device in a short burst at irregular times, and warns of mains hum."""

import asyncio
import contextlib
import random
from collections.abc import Iterator, Sequence

import numpy as np

from analysis.sensors.hum import LEAST_READINGS, Oscillation, alias, find_oscillation
from daq.drivers.contract import LinkError
from daq.messages import Amount, Text, joined
from daq.quantities import FREQUENCY
from daq.rows import Floats
from rig.commissioning.sampling import DeviceSampler
from rig.config.rig import Rig

_SHORTEST_BURST, _LONGEST_BURST, _LONGEST_ON_ONE_LINK = 1.0, 4.0, 20.0  # seconds
_ENOUGH_CHANGES = 60  # readings that differ from the one before
_REQUEST_GAPS = (
    0.002,
    0.018,
)  # seconds between requests, at random, so that no frequency has an alias
_MOST_DELAY = 0.004  # seconds; a reply that is this much later than usual has no known time
_SIGNIFICANT_SHARE = 0.1  # of what a gauge may wander before a test
_LOOKS_LIKE_DRIFT = 0.2  # Hz


async def hum_warnings(sampler: DeviceSampler) -> list[Text]:
    """Warns of mains hum. The devices must be open; those that share a link are read in turn."""
    links: dict[str, list[str]] = {}
    for name, driver in sampler.drivers.items():
        if driver.inputs:
            links.setdefault(sampler.rig.settings.devices[name].endpoint, []).append(name)

    async def in_turn(devices: Sequence[str]) -> dict[str, tuple[Floats, Floats]]:
        longest = min(_LONGEST_BURST, _LONGEST_ON_ONE_LINK / len(devices))
        return {device: await _burst(sampler, device, longest) for device in devices}

    return [
        warning
        for bursts in await asyncio.gather(*map(in_turn, links.values()))
        for device, (times, raw) in bursts.items()
        for warning in _warnings(sampler.rig, device, sampler.drivers[device].inputs, times, raw)
    ]


async def _burst(sampler: DeviceSampler, device: str, longest: float) -> tuple[Floats, Floats]:
    """Samples a device quickly. Returns the times, and a row of raw values for each."""
    driver, clock, gaps = sampler.drivers[device], sampler.clock, random.Random(0)
    began, rows, changes = clock.now(), list[list[float]](), np.zeros(len(driver.inputs))

    def is_over() -> bool:
        elapsed, most = clock.now() - began, changes.max()
        is_too_slow = most * longest < LEAST_READINGS * elapsed
        return elapsed >= longest or (
            elapsed >= _SHORTEST_BURST and (most >= _ENOUGH_CHANGES or is_too_slow)
        )

    with contextlib.suppress(LinkError, TimeoutError):
        async with asyncio.timeout(longest if driver.streaming else None):
            while not is_over():
                asked = clock.now()
                values = (await driver.read()).values
                if rows:
                    changes += np.abs(np.subtract(values, rows[-1][2:])) > 0
                rows.append([clock.now() if driver.streaming else asked, clock.now(), *values])
                await asyncio.sleep(0 if driver.streaming else gaps.uniform(*_REQUEST_GAPS))
    table = np.reshape(rows, (len(rows), 2 + len(driver.inputs)))
    if rows:
        taken = table[:, 1] - table[:, 0]
        table = table[taken <= np.median(taken) + _MOST_DELAY]
    return table[:, :2].mean(axis=1), table[:, 2:]


def _warnings(
    rig: Rig, device: str, names: Sequence[str], times: Floats, raw: Floats
) -> Iterator[Text]:
    """One warning for the channels with hum, and one for those with another oscillation."""
    series, allowed, found = rig.kind.recorded_series(), rig.kind.steadiness(), {}
    for name, column in zip(names, raw.T, strict=True):
        wave = find_oscillation(times, rig.settings.channels[name].convert(column)[0])
        if wave and wave.amplitude >= _SIGNIFICANT_SHARE * allowed.get(name, 0.0):
            found[name] = wave
    for is_mains in (True, False):
        if alike := {name: wave for name, wave in found.items() if wave.is_mains == is_mains}:
            sizes = [
                Text(
                    "{what} (±{amount})",
                    what=series[name].label,
                    amount=Amount(float(f"{wave.amplitude:.2g}"), series[name].quantity),
                )
                for name, wave in alike.items()
            ]
            first = next(iter(alike.values()))
            yield _warning(joined(sizes, ", "), first, rig.settings.device_rate(device))


def _warning(channels: Text, wave: Oscillation, rate: float) -> Text:
    frequency = Amount(float(f"{wave.frequency:.3g}"), FREQUENCY)
    if not wave.is_mains:
        return Text(
            "There is a steady wave of {frequency} on {channels}. Unless something is shaking the "
            "rig, it is probably an alias of mains hum. Check the cables' screens and the earth.",
            frequency=frequency,
            channels=channels,
        )
    seen = alias(wave.frequency, rate)
    looks_like = Text("a wave of {frequency}", frequency=Amount(round(seen, 2), FREQUENCY))
    return Text(
        "There is mains hum of {frequency} on {channels}. Read at {rate}, it will look like "
        "{looks_like}. Check the cables' screens and the earth, or use the device's mains filter.",
        frequency=frequency,
        channels=channels,
        rate=Amount(rate, FREQUENCY),
        looks_like=Text("a slow drift") if seen < _LOOKS_LIKE_DRIFT else looks_like,
    )
