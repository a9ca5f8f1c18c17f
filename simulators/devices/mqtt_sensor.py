"""Sensors that publish to a broker."""

import asyncio
import contextlib
import json
import math
from collections.abc import Callable, Mapping
from typing import Any

import aiomqtt

from simulators.devices.faults import LinkFaults
from simulators.devices.terminals import Sensor

Topics = Mapping[str, Mapping[str | None, Sensor]]  # by topic, then by JSON field


async def publish(
    connect: Callable[[], aiomqtt.Client], topics: Topics, rate: float, faults: LinkFaults
) -> None:
    """Until cancelled. Messages are retained, as those of many real sensors are."""
    loop = asyncio.get_running_loop()
    while True:
        with contextlib.suppress(aiomqtt.MqttError):
            async with connect() as client:
                while True:
                    await asyncio.sleep(1 / rate + faults.lateness(loop.time()))
                    for topic, sensors in topics.items() if not faults.down(loop.time()) else ():
                        message = _message(sensors)
                        if faults.damages(loop.time()):
                            message = message[:-1] + "\N{REPLACEMENT CHARACTER}"
                        await client.publish(topic, message, retain=True)
        await asyncio.sleep(0.5)


def _message(sensors: Mapping[str | None, Sensor]) -> str:
    if None in sensors:
        return repr(float(sensors[None]()))
    message: dict[str, Any] = {}
    for field, sensor in sensors.items():
        *parents, last = str(field).split(".")
        table = message
        for key in parents:
            table = table.setdefault(key, {})
        number = float(sensor())
        table[last] = number if math.isfinite(number) else None
    return json.dumps(message)
