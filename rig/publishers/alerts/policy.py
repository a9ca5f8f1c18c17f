"""Decides which events cause an alert. Times are real seconds, even on a simulated rig."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from daq.messages import Text
from daq.rows import Event
from daq.runfile import END
from rig.control.alarms import Condition
from rig.control.states import State
from rig.core import events
from rig.core.settings import AlertSettings
from rig.publishers.alerts.composer import AlertComposer
from rig.publishers.alerts.message import AlertMessage
from rig.runtime.status import RigStatus

RECOVERED = "recovered"  # the alarm of a run that was resumed after a crash


class AlertPolicy:
    def __init__(self, settings: AlertSettings, composer: AlertComposer) -> None:
        self._settings, self._composer = settings, composer
        self._latched: set[str] = set()  # trips that have been sent, and not yet reset
        self._warned_at: dict[str, float] = {}
        self._last_alert_at = -math.inf

    def alerts_for(
        self, happened: Sequence[Event], status: RigStatus, now: float
    ) -> Iterator[AlertMessage]:
        """The alerts for the events of one scan or command, given the status that followed them."""
        raised = {e.data["alarm"]: _condition(e) for e in happened if e.kind == events.ALARM}
        if restart := raised.pop(RECOVERED, None):
            self._last_alert_at = now
            yield self._composer.restart(restart, status)
        trips = {name: c for name, c in raised.items() if c.severity == "trip"}
        if new := [condition for name, condition in trips.items() if name not in self._latched]:
            self._last_alert_at = now
            yield self._composer.trip(new, status)
        self._latched = {a.name for a in status.alarms if a.condition.severity == "trip"}
        due = [name for name in raised if name not in trips and self._may_warn(name, now)]
        if due:
            self._warned_at |= dict.fromkeys(due, now)
            yield self._composer.warning([raised[name] for name in due], status)
        for event in happened:
            if event.kind == events.STEP and self._settings.steps:
                yield self._composer.step(event, status)
            elif event.kind == END:
                self._warned_at.clear()
                yield self._composer.end(event, status)

    def reminders(self, status: RigStatus, now: float) -> Iterator[AlertMessage]:
        """The reminders that are due, for unacknowledged trips and crashes."""
        unacknowledged = [
            alarm.condition
            for alarm in status.alarms
            if not alarm.acknowledged
            and (
                alarm.name in self._latched
                or (alarm.name == RECOVERED and status.state is State.HOLDING)
            )
        ]
        if unacknowledged and now - self._last_alert_at >= self._settings.repeat_trips:
            self._last_alert_at = now
            yield replace(self._composer.reminder(unacknowledged, status), reminder=True)

    def _may_warn(self, name: str, now: float) -> bool:
        quiet_for = now - self._warned_at.get(name, -math.inf)
        return self._settings.warnings and quiet_for >= self._settings.same_warning_after


def _condition(alarm: Event) -> Condition:
    advice = Text.from_json(alarm.data["advice"])
    return Condition(events.text_of(alarm), advice, alarm.data["severity"])
