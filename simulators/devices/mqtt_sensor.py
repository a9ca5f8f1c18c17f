"""Simulated sensors that publish to an MQTT broker."""

import asyncio
import contextlib
import json
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import aiomqtt

from simulators.devices.faults import LinkFaults
from simulators.devices.terminals import Sensor

Topics = Mapping[str, Mapping[str | None, Sensor]]  # by topic, then by JSON field
_NESTING_DOT = re.compile(r"(?<![0-9])\.|\.(?![0-9])")  # that in "pm2.5" is part of the key


async def publish(
    connect: Callable[[], aiomqtt.Client],
    topics: Topics,
    rate: float,
    faults: LinkFaults,
    stop: asyncio.Event,
) -> None:
    """Publishes retained messages, as many real sensors do, until `stop` is set.

    It is not cancelled, since aiomqtt loses a cancellation that comes just as it has sent a
    message.
    """
    loop = asyncio.get_running_loop()
    while not stop.is_set():
        with contextlib.suppress(aiomqtt.MqttError, OSError):
            async with connect() as client:
                while not await _stopped(stop, 1 / rate + faults.reply_delay(loop.time())):
                    for topic, message in _messages(topics, faults, loop.time()):
                        await client.publish(topic, message, retain=True)
        await _stopped(stop, 0.5)


async def _stopped(stop: asyncio.Event, within: float) -> bool:
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(within):
            await stop.wait()
    return stop.is_set()


def _messages(topics: Topics, faults: LinkFaults, now: float) -> Iterator[tuple[str, str]]:
    left_out = int(now >= faults.point_dies_at)
    for topic, sensors in topics.items() if not faults.down(now) else ():
        if sent := dict(list(sensors.items())[left_out:]):
            message = _message(sent)
            damaged = message[:-1] + "\N{REPLACEMENT CHARACTER}"
            yield topic, damaged if faults.damages(now) else message
        left_out = 0


def _message(sensors: Mapping[str | None, Sensor]) -> str:
    if None in sensors:
        return repr(float(sensors[None]()))
    message: dict[str, Any] = {}
    for field, sensor in sensors.items():
        *parents, last = _NESTING_DOT.split(str(field))
        table = message
        for key in parents:
            table = table.setdefault(key, {})
        table[last] = float(sensor())
    return re.sub(r": NaN(?=[,}])", ": nan", json.dumps(message))  # as firmware in C prints it
