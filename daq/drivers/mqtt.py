"""The driver for sensors that publish to an MQTT broker."""

import asyncio
import math
from collections.abc import Callable

import aiomqtt

from daq.drivers.contract import LinkError, Reading
from daq.drivers.failures import RequestFailure, Symptom
from daq.drivers.inputs_only import InputOnlyDriver, ReadingQueue
from daq.drivers.link import BackOff
from daq.drivers.mqtt_messages import parse_message
from daq.drivers.wiring import Wiring
from daq.flags import Flag
from daq.mqtt_client import client_factory
from daq.quantities import NUMBER

_KEEP_ALIVE = 5  # seconds
_REFUSED = 0x80  # in answer to a subscription


def broker_clients(
    wiring: Wiring, source: str, id_suffix: str = ""
) -> Callable[[], aiomqtt.Client]:
    """`id_suffix` keeps a simulated sensor from taking the driver's own client id."""
    device = wiring.device
    return client_factory(
        wiring.address,
        device.client_id and device.client_id + id_suffix,
        wiring.folder / device.ca_file if device.ca_file else None,
        f"{source}: devices.{wiring.name}.ca_file",
        timeout=wiring.timeout,
        keepalive=_KEEP_ALIVE,
        max_queued_incoming_messages=10_000,
    )


class MqttDriver(InputOnlyDriver):
    streaming = True

    def __init__(self, wiring: Wiring, source: str) -> None:
        self.inputs, self._wiring = list(wiring.inputs), wiring
        self.symptoms: set[Symptom] = set()
        self.troubles: dict[str, LinkError] = {}
        self._heard: set[str] = set()
        self._new_client = broker_clients(wiring, source)
        self._inbox = ReadingQueue(wiring.patience)
        self._listening: asyncio.Task[None] | None = None
        self._tried = asyncio.Event()
        self._problem: LinkError | None = LinkError("the link is closed")

    @property
    def answered(self) -> bool:
        return bool(self._heard)

    async def open(self) -> None:
        if not self._listening:
            self._tried.clear()
            self._listening = asyncio.create_task(self._listen())
        await self._tried.wait()
        if self._problem:
            raise self._problem.with_traceback(None)

    async def close(self) -> None:
        if listening := self._listening:
            self._listening = None
            await self._tried.wait()  # aiomqtt leaves its socket open if a connect is cancelled
            listening.cancel()
            await asyncio.wait([listening])
        self._problem = LinkError("the link is closed")

    async def read(self) -> Reading:
        if self._problem and not (self._inbox and self._listening):
            raise self._problem.with_traceback(None)
        if reading := await self._inbox.get():
            return reading
        if self.troubles and not self.answered:
            raise next(iter(self.troubles.values())).with_traceback(None)
        raise RequestFailure(f"no fresh message for {self._wiring.patience:g} s", Symptom.SILENT)

    async def _listen(self) -> None:
        back_off = BackOff()
        while self._listening:
            self._tried.clear()
            try:
                async with self._new_client() as client:
                    await self._subscribe(client)
                    self._problem = None
                    self._tried.set()
                    async for message in client.messages:
                        back_off.reset()
                        if not message.retain:  # the broker's copy of one of unknown age
                            self._take(message.topic.value, message.payload)
            except (aiomqtt.MqttError, OSError) as error:  # leaving a client can raise a socket's
                if self._problem:
                    self._problem = _cannot_connect(error)
                else:
                    self._problem = RequestFailure(
                        "the connection to the MQTT broker was lost", Symptom.LOST
                    )
                    self._inbox.put(self._problem)
            finally:
                self._tried.set()
            await asyncio.sleep(back_off.next())

    async def _subscribe(self, client: aiomqtt.Client) -> None:
        for topic in {wire.use.point or "" for wire in self._wiring.inputs.values()}:
            (granted,) = await client.subscribe(topic, qos=1)
            refused = granted >= _REFUSED if isinstance(granted, int) else granted.is_failure
            if refused:
                raise aiomqtt.MqttError(f"it refuses the topic {topic}")

    def _take(self, topic: str, payload: bytes) -> None:
        values, flags = [math.nan] * len(self.inputs), [Flag.NOT_SAMPLED] * len(self.inputs)
        for slot, (name, wire) in enumerate(self._wiring.inputs.items()):
            if wire.use.point != topic:
                continue
            on_off = wire.use.quantity == NUMBER
            number, flags[slot] = parse_message(payload, wire.use.field, on_off)
            values[slot] = wire.to_si(number)
            if flags[slot] != Flag.NOT_SAMPLED:
                self._heard.add(name)
                self.troubles.pop(name, None)
            elif name not in self._heard:
                why = f'no message on {topic} has had the field "{wire.use.field}"'
                self.troubles[name] = RequestFailure(why, Symptom.NO_FIELD)
        if any(flag != Flag.NOT_SAMPLED for flag in flags):
            self._inbox.put(Reading(values, flags))


def _cannot_connect(error: Exception) -> RequestFailure:
    why = f"MQTT: cannot connect to the broker: {error}"
    # aiomqtt passes on only the words of a failure. These are OpenSSL's and paho's.
    if "CERTIFICATE" in why:
        return RequestFailure(why, Symptom.CERTIFICATE)
    return RequestFailure(why, Symptom.CLIENT_ID if "identifier" in why else Symptom.NO_BROKER)
