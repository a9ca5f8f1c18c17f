"""Keeps the alarms that an operator sees, from the conditions that are present on each row."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from daq.messages import Text
from rig.control.interlocks import Severity
from rig.core import events
from rig.core.events import Notice

_CLEAR_AFTER = 2.0  # so that a condition that flickers is one alarm


@dataclass(frozen=True)
class Condition:
    """A fault or warning that is present now, with advice for the operator."""

    text: Text  # what happened
    advice: Text  # what to do
    severity: Severity = "warn"

    def notice(self, name: str) -> Notice:
        data = {"alarm": name, "severity": self.severity, "advice": self.advice.to_json()}
        return Notice(events.ALARM, self.text, data)


@dataclass(frozen=True)
class Alarm:
    """A condition that has been raised. It can outlast its cause until acknowledged."""

    name: str
    time: float
    condition: Condition
    present: bool = True
    acknowledged: bool = False


class Alarms:
    """The alarms that are shown to the operator.

    A warning goes once it is both clear and acknowledged; a trip only by `reset`.
    """

    def __init__(self) -> None:
        self.shown: dict[str, Alarm] = {}
        self._last_seen: dict[str, float] = {}

    def update(self, time: float, conditions: Mapping[str, Condition]) -> list[Notice]:
        notices = []
        for name, condition in conditions.items():
            if name not in self._last_seen or name not in self.shown:
                notices.append(self.add(name, time, condition))
            self._last_seen[name] = time
        for name in [n for n, seen in self._last_seen.items() if time - seen >= _CLEAR_AFTER]:
            del self._last_seen[name]
            if alarm := self.shown.get(name):
                self.shown[name] = replace(alarm, present=False)
                text = Text("Cleared: {alarm}", alarm=alarm.condition.text)
                if alarm.condition.severity == "trip":
                    text = Text("Clear, but still latched: {alarm}", alarm=alarm.condition.text)
                notices.append(Notice(events.CLEARED, text, {"alarm": name}))
                self._drop_finished()
        return notices

    def add(self, name: str, time: float, condition: Condition, present: bool = True) -> Notice:
        self.shown[name] = Alarm(name, time, condition, present)
        return condition.notice(name)

    def acknowledge(self) -> None:
        self.shown = {name: replace(a, acknowledged=True) for name, a in self.shown.items()}
        self._drop_finished()

    def reset(self) -> None:
        self.shown = {name: a for name, a in self.shown.items() if a.condition.severity != "trip"}

    def _drop_finished(self) -> None:
        self.shown = {
            name: alarm
            for name, alarm in self.shown.items()
            if alarm.present or not alarm.acknowledged or alarm.condition.severity == "trip"
        }
