"""Writes the text of each alert: the rig, what happened, the readings, and what to do."""

import math
from collections.abc import Sequence
from datetime import datetime

from daq.messages import Amount, Display, Text
from daq.rows import Event
from rig.config.rig import Rig
from rig.control.alarms import Condition
from rig.control.states import OUTCOME_LABELS
from rig.core.events import text_of
from rig.publishers.alerts.message import AlertMessage, Urgency
from rig.runtime.status import RigStatus

_READINGS_SHOWN = 2  # of the page's first tiles: for a pile, the load and the settlement


class AlertComposer:
    def __init__(self, rig: Rig, shown: Display) -> None:
        self._rig, self._shown, kind = rig, shown, rig.kind
        series = kind.pipeline(kind.live_columns()).series
        self._readings = [series[n] for n in kind.layout().tiles if n in series][:_READINGS_SHOWN]

    def trip(self, conditions: Sequence[Condition], status: RigStatus) -> AlertMessage:
        safe = Text("Safe state commanded: {state}", state=self._rig.kind.safe_state)
        return self._alarm_message(Urgency.TRIP, Text("TRIP"), conditions, status, safe)

    def reminder(self, conditions: Sequence[Condition], status: RigStatus) -> AlertMessage:
        how = Text("Acknowledge it on the page to end these reminders.")
        return self._alarm_message(
            Urgency.TRIP, Text("NOT YET ACKNOWLEDGED"), conditions, status, how
        )

    def warning(self, conditions: Sequence[Condition], status: RigStatus) -> AlertMessage:
        return self._alarm_message(Urgency.WARNING, Text("Warning"), conditions, status)

    def restart(self, condition: Condition, status: RigStatus) -> AlertMessage:
        return self._alarm_message(
            Urgency.TRIP, Text("Restarted after a crash"), [condition], status
        )

    def step(self, event: Event, status: RigStatus) -> AlertMessage:
        title = Text("Step {number}", number=event.data["index"])
        return self._message(Urgency.STEP, title, [text_of(event)], [], status)

    def end(self, event: Event, status: RigStatus) -> AlertMessage:
        outcome = event.data["outcome"]
        title = Text("The test has ended ({outcome})", outcome=OUTCOME_LABELS[outcome])
        advice = Text("See for yourself that the rig is safe.")
        if outcome == "completed":
            advice = Text("Nothing is needed now. The report can be made from the run.")
        return self._message(Urgency.END, title, [text_of(event)], [advice], status)

    def trial(self) -> AlertMessage:
        body = Text("Alerts from this rig will reach you here. Nothing has happened to it.")
        return AlertMessage(Urgency.STEP, self._title(Text("Trial message")), self._shown.say(body))

    def _alarm_message(
        self,
        urgency: Urgency,
        title: Text,
        conditions: Sequence[Condition],
        status: RigStatus,
        *more: Text,
    ) -> AlertMessage:
        advice = [*dict.fromkeys(condition.advice for condition in conditions), *more]
        return self._message(urgency, title, [c.text for c in conditions], advice, status)

    def _message(
        self,
        urgency: Urgency,
        title: Text,
        happened: Sequence[Text],
        advice: Sequence[Text],
        status: RigStatus,
    ) -> AlertMessage:
        """Puts the most important part first, since a text message may be truncated."""
        say = self._shown.say
        readings = [
            f"{say(s.label)} {say(Amount(status.values.get(s.name, math.nan), s.quantity))}"
            for s in self._readings
        ]
        # A message may be delayed by an outage, so it carries its own time.
        when = f"{datetime.fromtimestamp(status.taken_at).astimezone():%Y-%m-%d %H:%M %z}"
        specimen = status.run.header.details.get("specimen") if status.run else None
        lines = [
            " ".join(map(say, happened)),
            ", ".join(readings),
            " ".join(map(say, advice)),
            ", ".join(filter(None, [specimen, when])),
        ]
        return AlertMessage(urgency, self._title(title), "\n".join(filter(None, lines)))

    def _title(self, what: Text) -> str:
        name = self._rig.settings.name
        title = Text("{rig}: {what}", rig=name, what=what)
        if self._rig.settings.simulated:
            title = Text("{rig} (simulated): {what}", rig=name, what=what)
        return " ".join(self._shown.say(title).split())
