"""The driver for sensors that publish to an MQTT broker."""

import asyncio
import json
import math
import os
import re
import ssl

import aiomqtt

from daq.drivers.contract import LinkError, Reading
from daq.drivers.inputs_only import Inbox, InputsOnly
from daq.drivers.link import BackOff
from daq.drivers.wiring import Wiring
from daq.flags import Flag
from daq.quantities import NUMBER

MAX_MESSAGE_BYTES = 65_536
_KEEP_ALIVE = 5  # seconds
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")


def parse_message(payload: bytes, field: str | None, on_off: bool = False) -> tuple[float, Flag]:
    """The number in a message: all of it, or the JSON `field`, such as "data.values.0"."""
    try:
        if len(payload) > MAX_MESSAGE_BYTES:
            raise ValueError
        found = payload.decode("utf-8-sig")
        item: object = _descend(json.loads(found), field) if field else found
        if isinstance(item, str) and _NUMBER.fullmatch(item.strip()):
            item = float(item)
        if item is None or (isinstance(item, bool) and not on_off):
            return math.nan, Flag.DEVICE_ERROR
        if not isinstance(item, int | float):
            raise ValueError
        return (float(item), Flag.GOOD) if math.isfinite(item) else (math.nan, Flag.DEVICE_ERROR)
    except (ValueError, LookupError, OverflowError, RecursionError):
        return math.nan, Flag.BAD_FRAME


def _descend(item: object, field: str) -> object:
    if isinstance(item, dict) and field in item:
        return item[field]
    for key in field.split("."):
        if not isinstance(item, dict | list):
            raise LookupError
        item = item[key] if isinstance(item, dict) else item[int(key)]
    return item


def broker_client(wiring: Wiring) -> aiomqtt.Client:
    address = wiring.address
    return aiomqtt.Client(
        address.host,
        address.port,
        username=os.environ.get("GEORIG_MQTT_USERNAME"),
        password=os.environ.get("GEORIG_MQTT_PASSWORD"),
        tls_context=ssl.create_default_context() if address.scheme == "mqtts" else None,
        timeout=wiring.timeout,
        keepalive=_KEEP_ALIVE,
        max_queued_incoming_messages=10_000,
    )


class MqttDriver(InputsOnly):
    streaming = True

    def __init__(self, wiring: Wiring) -> None:
        self.inputs, self._wiring = list(wiring.inputs), wiring
        self._wires = list(wiring.inputs.values())
        self._inbox = Inbox(wiring.patience)
        self._listening: asyncio.Task[None] | None = None
        self._tried = asyncio.Event()
        self._problem: str | None = "the link is closed"

    async def open(self) -> None:
        if not self._listening:
            self._tried.clear()
            self._listening = asyncio.create_task(self._listen())
        await self._tried.wait()
        if self._problem:
            raise LinkError(self._problem)

    async def close(self) -> None:
        if listening := self._listening:
            self._listening = None
            await self._tried.wait()  # aiomqtt leaves its socket open if a connect is cancelled
            listening.cancel()
            await asyncio.wait([listening])
        self._problem = "the link is closed"

    async def read(self) -> Reading:
        if self._problem and not (self._inbox and self._listening):
            raise LinkError(self._problem)
        if reading := await self._inbox.get():
            return reading
        raise LinkError(f"no fresh message for {self._wiring.patience:g} s")

    async def _listen(self) -> None:
        back_off = BackOff()
        while self._listening:
            self._tried.clear()
            try:
                async with broker_client(self._wiring) as client:
                    await self._subscribe(client)
                    self._problem = None
                    self._tried.set()
                    async for message in client.messages:
                        back_off.reset()
                        if not message.retain:  # the broker's copy of one of unknown age
                            self._take(message.topic.value, message.payload)
            except aiomqtt.MqttError as error:
                if self._problem:
                    self._problem = f"cannot connect to the broker: {error}"
                else:
                    self._problem = "the connection to the broker was lost"
                    self._inbox.put(LinkError(self._problem))
            finally:
                self._tried.set()
            await asyncio.sleep(back_off.next())

    async def _subscribe(self, client: aiomqtt.Client) -> None:
        for topic in {wire.use.point or "" for wire in self._wires}:
            (granted,) = await client.subscribe(topic, qos=1)
            if granted not in (0, 1):
                raise aiomqtt.MqttError(f"it refuses the topic {topic}")

    def _take(self, topic: str, payload: bytes) -> None:
        values, flags = [math.nan] * len(self._wires), [Flag.NOT_SAMPLED] * len(self._wires)
        for slot, wire in enumerate(self._wires):
            if wire.use.point == topic:
                on_off = wire.use.quantity == NUMBER
                number, flags[slot] = parse_message(payload, wire.use.field, on_off)
                values[slot] = wire.to_si(number)
        self._inbox.put(Reading(values, flags))
