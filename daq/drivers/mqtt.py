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


def broker_client_factory(
    wiring: Wiring, source: str, id_suffix: str = ""
) -> Callable[[], aiomqtt.Client]:
    """A factory of MQTT clients. `id_suffix` gives a simulated sensor a client id of its own."""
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
    """Subscribes to each channel's topic, and reconnects when the broker is lost."""

    streaming = True

    def __init__(self, wiring: Wiring, source: str) -> None:
        self.inputs, self._wiring = list(wiring.inputs), wiring
        self.symptoms: set[Symptom] = set()
        self.channel_errors: dict[str, LinkError] = {}
        self._channels_seen: set[str] = set()
        self._new_client = broker_client_factory(wiring, source)
        self._queue = ReadingQueue(wiring.patience)
        self._listening: asyncio.Task[None] | None = None
        self._attempt_done = asyncio.Event()
        self._problem: LinkError | None = LinkError("the link is closed")

    @property
    def answered(self) -> bool:
        return bool(self._channels_seen)

    async def open(self) -> None:
        if not self._listening:
            self._attempt_done.clear()
            self._listening = asyncio.create_task(self._listen())
        await self._attempt_done.wait()
        if self._problem:
            raise self._problem.with_traceback(None)

    async def close(self) -> None:
        if listening := self._listening:
            self._listening = None
            await (
                self._attempt_done.wait()
            )  # aiomqtt leaves its socket open if a connect is cancelled
            listening.cancel()
            await asyncio.wait([listening])
        self._problem = LinkError("the link is closed")

    async def read(self) -> Reading:
        if self._problem and not (self._queue and self._listening):
            raise self._problem.with_traceback(None)
        if reading := await self._queue.get():
            return reading
        if self.channel_errors and not self.answered:
            raise next(iter(self.channel_errors.values())).with_traceback(None)
        raise RequestFailure(f"no fresh message for {self._wiring.patience:g} s", Symptom.SILENT)

    async def _listen(self) -> None:
        back_off = BackOff()
        while self._listening:
            self._attempt_done.clear()
            try:
                async with self._new_client() as client:
                    await self._subscribe(client)
                    self._problem = None
                    self._attempt_done.set()
                    async for message in client.messages:
                        back_off.reset()
                        if not message.retain:  # a retained message may be of any age
                            self._on_message(message.topic.value, message.payload)
            except (aiomqtt.MqttError, OSError) as error:  # closing a client can raise OSError
                if self._problem:
                    self._problem = _connection_failure(error)
                else:
                    self._problem = RequestFailure(
                        "the connection to the MQTT broker was lost", Symptom.LOST
                    )
                    self._queue.put(self._problem)
            finally:
                self._attempt_done.set()
            await asyncio.sleep(back_off.next())

    async def _subscribe(self, client: aiomqtt.Client) -> None:
        for topic in {wire.use.point or "" for wire in self._wiring.inputs.values()}:
            (granted,) = await client.subscribe(topic, qos=1)
            refused = granted >= _REFUSED if isinstance(granted, int) else granted.is_failure
            if refused:
                raise aiomqtt.MqttError(f"it refuses the topic {topic}")

    def _on_message(self, topic: str, payload: bytes) -> None:
        values, flags = [math.nan] * len(self.inputs), [Flag.NOT_SAMPLED] * len(self.inputs)
        for slot, (name, wire) in enumerate(self._wiring.inputs.items()):
            if wire.use.point != topic:
                continue
            on_off = wire.use.quantity == NUMBER
            number, flags[slot] = parse_message(payload, wire.use.field, on_off)
            values[slot] = wire.to_si(number)
            if flags[slot] != Flag.NOT_SAMPLED:
                self._channels_seen.add(name)
                self.channel_errors.pop(name, None)
            elif name not in self._channels_seen:
                why = f'no message on {topic} has had the field "{wire.use.field}"'
                self.channel_errors[name] = RequestFailure(why, Symptom.NO_FIELD)
        if any(flag != Flag.NOT_SAMPLED for flag in flags):
            self._queue.put(Reading(values, flags))


def _connection_failure(error: Exception) -> RequestFailure:
    why = f"MQTT: cannot connect to the broker: {error}"
    # aiomqtt passes on only the text of a failure. These words are OpenSSL's and paho's.
    if "CERTIFICATE" in why:
        return RequestFailure(why, Symptom.CERTIFICATE)
    return RequestFailure(why, Symptom.CLIENT_ID if "identifier" in why else Symptom.NO_BROKER)
