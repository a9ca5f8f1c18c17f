"""A load test's position in its programme, rebuilt from its events: live, resumed or replayed."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cache
from typing import Any

from pydantic import TypeAdapter

from rig.control.states import State
from rig.core import events
from rig.loadtest.steps import HoldTimer, LoadStep

# The load test's own events. Its PLAN also has `programme`, and its STEP and CORRECTED have
# `movement`. A CORRECTED with a `load` corrects the typed load as well.
HOLD = "hold"  # the step's load was reached
HOLD_RESUMED = "hold_resumed"  # lost: the load is back after a break of so many seconds
READING = "reading"  # movement: the row before this event is a line of the reading table
HOLD_ENDED = "hold_ended"  # ending
# From here on, the load comes from the jack pressure and not the load cell.
BY_PRESSURE = "by_pressure"


def programme_json(steps: Sequence[LoadStep]) -> list[dict[str, Any]]:
    return [asdict(step) for step in steps]


@cache
def _programme() -> TypeAdapter[list[LoadStep]]:
    return TypeAdapter(list[LoadStep])


@dataclass
class ProgrammePosition:
    """The current step and hold, and the state of the gauges. Only `apply` changes it."""

    steps: list[LoadStep] = field(default_factory=list)
    index: int = 0  # from 1
    start_movement: float | None = None  # as the step began
    hold: HoldTimer | None = None
    ended: bool = False  # the step is over, and the next has not begun
    last_read: float | None = None  # in the run
    last_read_step: int = 0
    read_at: dict[int, float] = field(default_factory=dict)  # by step, its last movement
    zeroed_after: int = -1  # the index of the step after which the gauges were last zeroed
    set_aside: set[str] = field(default_factory=set)
    missed: list[str] = field(default_factory=list)  # gauges that had no reading at the zeroing
    by_pressure: bool = False
    stopped: bool = False  # only unloading is left

    @property
    def step(self) -> LoadStep:
        return self.steps[self.index - 1]

    @property
    def load_before(self) -> float:
        return self.steps[self.index - 2].load if self.index > 1 else 0.0

    def step_movements(self, movement: float) -> tuple[float, float] | None:
        """The movements in this step and the one before, if each was a new highest load."""
        start, earlier = (self.read_at.get(self.index - back) for back in (1, 2))
        if start is None or earlier is None:
            return None
        highest = max((step.load for step in self.steps[: self.index - 2]), default=0.0)
        rising = highest < self.load_before < self.step.load
        return (movement - start, start - earlier) if rising else None

    def is_for_a_later_step(self, load: float) -> bool:
        """Whether `load` is nearer this step's load than that of the step which was last read."""
        return abs(load - self.step.load) < abs(load - self.steps[self.last_read_step - 1].load)

    def zero_is_due(self) -> bool:
        """Whether the gauges must be zeroed before the next step."""
        return (not self.index or self.step.zero) and self.zeroed_after != self.index

    def apply(self, time: float, kind: str, data: Mapping[str, Any]) -> None:
        if kind == events.PLAN:
            self.steps = _programme().validate_python(data["programme"])
            if self.hold:
                self.hold.step = self.step
        elif kind == events.STEP:
            self.index, self.hold, self.ended = data["index"], None, False
            self.start_movement = data["movement"]
        elif kind == events.ZEROED:
            self.zeroed_after, self.missed = self.index, list(data.get("missed", ()))
            self.read_at = {self.index: 0.0}
        elif kind == events.ZEROED_LATE:
            self.missed = [name for name in self.missed if name != data["channel"]]
        elif kind == events.STATE:
            self.stopped |= data["state"] == State.STOPPING
        elif kind == events.RESEATING:
            self.set_aside.add(data["channel"])
        elif kind == events.RESEATED:
            self.set_aside.discard(data["channel"])
        elif kind == BY_PRESSURE:
            self.by_pressure = True
        else:
            self._apply_to_hold(time, kind, data)

    def _apply_to_hold(self, time: float, kind: str, data: Mapping[str, Any]) -> None:
        if kind == HOLD:
            self.hold = HoldTimer(self.step, time)
        elif kind == HOLD_ENDED:
            self.ended = True
        elif kind == HOLD_RESUMED and self.hold:
            self.hold.lost += data["lost"]
            self.hold.unbroken_from = time - self.hold.began
        elif kind == READING and self.hold:
            self.last_read = time
            self.hold.times.append(time - self.hold.began)
            self.hold.movements.append(_number(data["movement"]))
            self._note(self.index, data["movement"])
        elif kind == events.CORRECTED:
            self._note(self.last_read_step, data["movement"])
            if self.hold and self.hold.movements:
                self.hold.movements[-1] = _number(data["movement"])

    def _note(self, index: int, movement: float | None) -> None:
        self.last_read_step = index
        if movement is not None and index > self.zeroed_after:
            self.read_at[index] = movement


def _number(value: float | None) -> float:
    return math.nan if value is None else value
