"""Watches a live rig's events, and puts the resulting alerts in each address's outbox."""

import logging
import math
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from daq.messages import Display, Text
from daq.rows import Event
from rig.control.alarms import Condition
from rig.core.settings import AlertSettings
from rig.publishers.alerts.addresses import VARIABLE, AlertAddress
from rig.publishers.alerts.composer import AlertComposer
from rig.publishers.alerts.message import AlertMessage
from rig.publishers.alerts.outbox import Outbox
from rig.publishers.alerts.policy import AlertPolicy
from rig.runtime.run import newest_run
from rig.runtime.service import Service
from rig.runtime.status import RigStatus

_POLL_INTERVAL, _CLOSE_TIMEOUT = 0.2, 20.0  # real seconds
_MAX_PENDING = 10_000
_ROUNDING = 0.001  # of a run's starting time

log = logging.getLogger(__name__)


class AlertPublisher:
    """Sends alerts from its own threads. The control loop only appends events to a queue."""

    def __init__(self, service: Service, addresses: Sequence[AlertAddress], shown: Display) -> None:
        self._service, self._composer = service, AlertComposer(service.rig, shown)
        self._policy = AlertPolicy(service.rig.settings.alerts or AlertSettings(), self._composer)
        self._outboxes = [Outbox(address, shown) for address in addresses]
        self._pending: deque[tuple[Sequence[Event], RigStatus]] = deque(maxlen=_MAX_PENDING)
        self._failure: Text | None = None
        self._began, self._closing = service.clock.utc(), threading.Event()
        service.listen(lambda happened, status: self._pending.append((happened, status)))
        self._thread = threading.Thread(target=self._watch, name="alerts", daemon=True)
        self._thread.start()

    def follow(self, run: Path) -> None:
        pass

    def report(self) -> tuple[bool, Text]:
        if not self._outboxes:
            return False, Text("No alerts are sent, because {name} is not set.", name=VARIABLE)
        problem = self._failure
        for found in filter(None, (outbox.problem() for outbox in self._outboxes)):
            problem = Text("{first} {second}", first=problem, second=found) if problem else found
        return not problem, problem or Text("Alerts are on.")

    def close(self) -> list[Text]:
        """Call it once the rig is safe. Returns descriptions of what could not be sent."""
        self._closing.set()
        self._thread.join()
        if unsafe := list(self._service.left_unsafe.values()):
            self._post([self._composer.trip(unsafe, self._service.status)])
        for outbox in self._outboxes:
            outbox.finish()
        until = time.monotonic() + _CLOSE_TIMEOUT
        left = [outbox.wait(max(until - time.monotonic(), 0)) for outbox in self._outboxes]
        return list(filter(None, left))

    def _watch(self) -> None:
        # A restart is known before the first scan, but its message should give the readings.
        while not (self._service.scanning or self._closing.wait(_POLL_INTERVAL)):
            pass
        self._run_logging_errors(self._report_interrupted_run)
        last_look = False
        while not last_look:
            last_look = self._closing.wait(_POLL_INTERVAL)
            self._run_logging_errors(self._process_events)

    def _run_logging_errors(self, work: Callable[[], None]) -> None:
        """Runs `work`, and logs any error, so that one bad message does not stop later ones."""
        try:
            work()
        except Exception as error:
            if not self._failure:
                log.exception("An alert could not be made")
            self._failure = Text("An alert could not be made: {why}.", why=repr(error))

    def _process_events(self) -> None:
        now = time.monotonic()
        while self._pending:
            happened, status = self._pending.popleft()
            if not any(math.isfinite(value) for value in status.values.values()):
                status = replace(status, values=self._service.status.values)
            self._post(self._policy.alerts_for(happened, status, now))
        self._post(self._policy.reminders(self._service.status, now))

    def _report_interrupted_run(self) -> None:
        """Alerts if the last run was interrupted. A resumed run has an alarm of its own."""
        last = newest_run(self._service.rig, self._service.folder, before=self._began - _ROUNDING)
        if last and last.summary().outcome == "interrupted":
            lost = Condition(
                Text(
                    "georig stopped during the test {run}, which has not been carried on.",
                    run=last.path.stem,
                ),
                Text("See for yourself that the rig is safe."),
            )
            self._post([self._composer.restart(lost, self._service.status)])

    def _post(self, messages: Iterable[AlertMessage]) -> None:
        for message in messages:
            for outbox in self._outboxes:
                outbox.put(message)
