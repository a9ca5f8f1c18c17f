"""Defines the event types that all tests share, with their data keys and their messages."""

from dataclasses import dataclass, field
from typing import Any

from daq.messages import Text
from daq.rows import Event
from rig.core.findings import jsonable

PLAN = "plan"  # steps: the programme, at the start and after each change
STEP = "step"  # index (from 1), target: a step began
STEP_ENDED_EARLY = "step_ended_early"  # by a rule of its own, before its time was up
ZEROING = "zeroing"  # channels: their mean from here to ZEROED becomes their zero
ZEROED = "zeroed"  # kept: channels whose zero is unchanged; missed: those to be zeroed later
ZEROING_LATE = "zeroing_late"  # channels: as ZEROING, for one that missed it
ZEROED_LATE = "zeroed_late"  # channel
QUERY = "query"  # channel, value: a typed reading looks wrong, and awaits confirmation
# Channel: it is ignored until RESEATED, and then continues from its last value.
RESEATING = "reseating"
RESEATED = "reseated"
CORRECTED = "corrected"  # the last reading takes the typed values of the row before this
STATE = "state"  # state
COMMAND = "command"  # command, by, arguments
NOTE = "note"  # by
ALARM = "alarm"  # alarm, severity, advice
CLEARED = "cleared"  # alarm
CHECKLIST = "checklist"  # check: it had failed when the test was started
SPECIMEN = "specimen"  # one of the kind's measurements, by its key: entered after the test
GAP = "gap"  # seconds
CLOCK_STEP = "clock_step"  # seconds


@dataclass(frozen=True)
class Notice:
    """An event that has not been given its time yet."""

    kind: str
    text: Text
    data: dict[str, Any] = field(default_factory=dict)

    def at(self, time: float) -> Event:
        data = jsonable(self.data) | {"text": self.text.to_json()}
        return Event(time, self.kind, str(self.text), data)


def text_of(event: Event) -> Text:
    if "text" in event.data:
        return Text.from_json(event.data["text"])
    return Text("{words}", words=event.message)
