"""Publishes to a broker from a thread of its own. It subscribes to nothing."""

import asyncio
import contextlib
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import aiomqtt

from daq.clock import Clock
from daq.mqtt_client import client_factory
from daq.publisher_settings import MqttSettings

_TIMEOUT, _LONGEST_BACK_OFF, _POLL_INTERVAL, _KEEP_ALIVE = 5.0, 10.0, 0.1, 10


@dataclass(frozen=True)
class MqttMessage:
    topic: str  # below the publisher's root
    payload: str
    retained: bool  # sent as soon as it changes; the others are sent at the set interval


class MqttSender:
    """Publishes the current `messages()`. Nothing is queued, so a slow broker costs no memory."""

    def __init__(
        self, settings: MqttSettings, root: str, messages: Callable[[], Sequence[MqttMessage]]
    ) -> None:
        self.problem: str | None = "not connected yet"
        self._settings, self._root, self._messages = settings, root, messages
        self._new_client = client_factory(
            settings.address,
            settings.client_id,
            Path(settings.ca_file) if settings.ca_file else None,
            "mqtt.ca_file",
            will=aiomqtt.Will(f"{root}/online", "false", qos=1, retain=True),
            timeout=_TIMEOUT,
            keepalive=_KEEP_ALIVE,
        )
        self._closing = threading.Event()
        self._thread = threading.Thread(
            target=lambda: Clock().run(self._stay_connected()), name="mqtt", daemon=True
        )
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join(_TIMEOUT)

    async def _stay_connected(self) -> None:
        back_off = 0.25
        while True:
            try:
                async with self._new_client() as client:
                    self.problem, back_off = None, 0.25
                    await self._publish(client)
                return
            except Exception as error:  # aiomqtt lets some errors of sockets and host names through
                self.problem = str(error) or type(error).__name__
            if await asyncio.to_thread(self._closing.wait, back_off):
                return
            back_off = min(2 * back_off, _LONGEST_BACK_OFF)

    async def _publish(self, client: aiomqtt.Client) -> None:
        sent: dict[str, str] = {}  # afresh on each connection: the broker may have restarted
        due, closing = 0.0, False
        await client.publish(f"{self._root}/online", "true", qos=1, retain=True)
        while not closing:
            closing, now = self._closing.is_set(), asyncio.get_running_loop().time()
            for message in self._messages():
                if sent.get(message.topic) != message.payload if message.retained else now >= due:
                    topic = f"{self._root}/{message.topic}"
                    await client.publish(topic, message.payload, qos=1, retain=message.retained)
                    sent[message.topic] = message.payload
            if now >= due:
                due = now + self._settings.every
            await asyncio.sleep(min(_POLL_INTERVAL, self._settings.every))
        with contextlib.suppress(aiomqtt.MqttError):
            await client.publish(f"{self._root}/online", "false", qos=1, retain=True)
