"""Emits a programme's events. Any state that must survive a crash changes only through them."""

from collections.abc import Sequence
from typing import Any

from daq.messages import Amount, Text
from daq.quantities import FORCE, MINUTES, MOVEMENT
from daq.rows import Event
from rig.control.procedure import Step
from rig.core import events
from rig.core.events import Notice
from rig.loadtest import prompts
from rig.loadtest.position import (
    HOLD,
    HOLD_ENDED,
    HOLD_RESUMED,
    READING,
    ProgrammePosition,
    programme_json,
)
from rig.loadtest.programme.changes import step_labels
from rig.loadtest.schedule import Schedule
from rig.loadtest.steps import Ending, LoadStep


class Journal:
    """Emits each event, and applies it to `position`, as a replay of the run would."""

    def __init__(self, schedule: Schedule, notices: list[Notice]) -> None:
        """Events are added to `notices`, and count as happening at `time`."""
        self.position = ProgrammePosition(list(schedule.steps))
        self.plan = _plan(schedule.steps)
        self.time = 0.0
        self._schedule, self._notices = schedule, notices

    def replay(self, recorded: Sequence[Event]) -> None:
        for event in recorded:
            self.position.apply(event.time, event.kind, event.data)
        self.plan = _plan(self.position.steps)

    def tell(self, kind: str, text: Text, **data: Any) -> None:
        self._notices.append(Notice(kind, text, data))
        self.position.apply(self.time, kind, data)

    def steps_set(self, steps: Sequence[LoadStep], why: Text) -> None:
        self.plan, schedule = _plan(steps), self._schedule
        self.tell(
            events.PLAN,
            why,
            steps=[step.to_json() for step in self.plan],
            programme=programme_json(steps),
            procedure={key: getattr(schedule, key) for key in ("title", "source", "unverified")},
        )

    def step_begun(self, index: int, movement: float | None) -> None:
        step = self.plan[index - 1]
        text = Text("Step {number}: {step}", number=index, step=step.label)
        self.tell(events.STEP, text, index=index, target=step.target, movement=movement)

    def hold_begun(self, load: float) -> None:
        self.tell(HOLD, prompts.hold_began(self.position.step, load))

    def hold_resumed(self, lost: float) -> None:
        text = Text("The hold goes on after a break of {span}.", span=Amount(lost, MINUTES))
        self.tell(HOLD_RESUMED, text, lost=lost)

    def reading(self, load: float, movement: float) -> None:
        moved = Amount(movement, MOVEMENT)
        text = Text("Reading: {load}, {moved}", load=Amount(load, FORCE), moved=moved)
        self.tell(READING, text, movement=movement)

    def corrected(self, movement: float, load: float | None) -> None:
        """Logs a correction of the last reading. Without `load`, its load is unchanged."""
        to: Amount | Text = Amount(movement, MOVEMENT)
        if load is not None:
            to = Text("{load}, {moved}", load=Amount(load, FORCE), moved=to)
        text = Text("The last reading was corrected to {moved}.", moved=to)
        self.tell(events.CORRECTED, text, movement=movement, load=load)

    def step_ended(self, ending: Ending) -> None:
        why = prompts.ENDINGS[ending]
        text = Text("Step {number} ended: {why}.", number=self.position.index, why=why)
        self.tell(HOLD_ENDED, text, ending=ending)


def _plan(steps: Sequence[LoadStep]) -> list[Step]:
    return [
        Step(label, step.load) if step.speed else Step(label, step.load, step.hold)
        for step, label in zip(steps, step_labels(steps), strict=True)
    ]
