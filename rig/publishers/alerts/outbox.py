"""Queues one address's messages until its server accepts them."""

import logging
import threading
from dataclasses import replace

from daq.messages import Display, Text
from rig.publishers.alerts.addresses import AlertAddress
from rig.publishers.alerts.message import AlertMessage

MOST_WAITING = 100
FIRST_RETRY, LONGEST_RETRY = 2.0, 120.0  # real seconds

log = logging.getLogger(__name__)


class Outbox:
    """Sends one address's messages, with retries.

    Each outbox has its own thread, so that one dead server delays no other.

    The most urgent message goes first. When the queue is full, the oldest of the least urgent is
    dropped, and the next message says so.
    """

    def __init__(self, address: AlertAddress, shown: Display) -> None:
        self._address, self._shown = address, shown
        self._waiting: list[AlertMessage] = []
        self._dropped = 0
        self._failure: Text | None = None
        self._closing = False
        self._lock, self._wake = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._deliver, name="alerts", daemon=True)
        self._thread.start()

    def put(self, message: AlertMessage) -> None:
        with self._lock:
            kept = [each for each in self._waiting if not (each.reminder and message.reminder)]
            self._waiting = [*kept, message]
            if len(self._waiting) > MOST_WAITING:
                self._waiting.remove(min(self._waiting, key=lambda each: each.urgency))
                self._dropped += 1
        self._wake.set()

    def problem(self) -> Text | None:
        if not (why := self._failure):
            return None
        return Text(
            "Alerts do not reach {address}: {why}. Messages waiting: {count}.",
            address=self._address.name,
            why=why,
            count=len(self._waiting),
        )

    def finish(self) -> None:
        """Starts a last attempt to send the queue. Does not wait."""
        self._closing = True
        self._wake.set()

    def wait(self, timeout: float) -> Text | None:
        """Waits for `finish` to complete, and describes what was left unsent."""
        self._thread.join(timeout)
        if not (count := len(self._waiting)):
            return None
        return Text(
            "Alerts that were never sent to {address}: {count}.",
            address=self._address.name,
            count=count,
        )

    def _deliver(self) -> None:
        retry: float | None = None
        last_try = False
        while not last_try:
            self._wake.wait(retry)
            self._wake.clear()
            last_try = self._closing
            retry = None if self._send_all() else min(2 * (retry or FIRST_RETRY / 2), LONGEST_RETRY)

    def _send_all(self) -> bool:
        while True:
            with self._lock:
                if not self._waiting:
                    return True
                message, dropped = max(self._waiting, key=lambda each: each.urgency), self._dropped
            failed_before, self._failure = self._failure, self._send(message, dropped)
            if self._failure:
                if not failed_before:
                    log.warning("%s", self.problem())
                return False
            with self._lock:
                self._waiting = [each for each in self._waiting if each is not message]
                self._dropped -= dropped

    def _send(self, message: AlertMessage, dropped: int) -> Text | None:
        if dropped:
            remark = Text("Earlier messages dropped during an outage: {count}.", count=dropped)
            message = replace(message, body=f"{message.body}\n{self._shown.say(remark)}")
        return self._address.send(message)
