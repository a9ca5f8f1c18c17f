"""The base class of every test procedure, and the types that it gives to the controller."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from daq.messages import Text
from daq.rows import Event
from rig.control.alarms import Condition
from rig.control.readings import Readings
from rig.core import events
from rig.core.events import Notice

Values = Mapping[str, float]  # by series name, in SI; NaN where not good


class Refused(Exception):
    """A command that cannot be carried out now. Nothing has changed."""

    def __init__(self, why: Text) -> None:
        super().__init__(str(why))
        self.why = why


@dataclass(frozen=True)
class Step:
    label: Text
    target: float = math.nan  # in the kind's `controls` quantity
    hold: float = math.nan  # seconds; the shortest, where a rule decides

    def to_json(self) -> dict[str, Any]:
        return {"label": self.label.to_json(), "target": self.target, "hold": self.hold}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "Step":
        target, hold = (math.nan if data[key] is None else data[key] for key in ("target", "hold"))
        return cls(Text.from_json(data["label"]), target, hold)


@dataclass(frozen=True)
class Progress:
    label: Text
    remaining: float = math.nan  # seconds to the next step
    prompt: Text | None = None  # what the operator should do now


@dataclass(frozen=True)
class Field:
    """Something for the operator to fill in: text, with its unit, or one of `choices`."""

    key: str
    label: Text
    choices: Mapping[str, Text] | None = None
    example: str = ""
    help: Text | None = None


@dataclass(frozen=True)
class Action:
    """A button that a procedure adds to the controls."""

    name: str
    label: Text
    fields: Sequence[Field] = ()


class Procedure(ABC):
    """The base class of a test's procedure, which returns the outputs on each row.

    Times are seconds since the run began.

    `tick` is not called while the rig is tripped or holding; `pause` is called before that, and
    `resume` or `stop` after it. Pausing twice is the same as once. Whether the test is paused or
    stopping is in `Readings.state`.
    """

    def __init__(self) -> None:
        self.set_point: float | None = None
        self.step = 0
        self.done = False  # ends the run
        self.fulfilled = False  # counts as completed although the operator stopped it
        self.open_ended = False  # it moves nothing, and Ctrl-C is a proper way to end it
        self.needs_operator = False  # it waits for typed readings, or for a word to go on
        self.notices: list[Notice] = []  # taken by the controller after each call

    @abstractmethod
    def plan(self) -> Sequence[Step]: ...

    @abstractmethod
    def tick(self, readings: Readings) -> Values:
        """Returns the outputs after this row. One that is left out goes to its safe state."""

    @abstractmethod
    def progress(self, time: float) -> Progress: ...

    @abstractmethod
    def stop(self, readings: Readings) -> None:
        """Winds the test down in good order, and then sets `done`.

        It is called again, in place of `resume`, whenever the winding down was interrupted.
        """

    def pause(self) -> None:  # noqa: B027
        """Holds the load or pressure, and does not go on to another step."""

    def resume(self, readings: Readings) -> None:  # noqa: B027
        pass

    def actions(self) -> Sequence[Action]:
        """The actions that the operator can take now."""
        return ()

    def act(self, name: str, arguments: Mapping[str, str], readings: Readings) -> None:
        """Carries out one of `actions`, given its fields. May raise Refused or InputError."""
        raise NotImplementedError(name)

    def warnings(self, readings: Readings) -> Mapping[str, Condition]:
        """Warnings of why the procedure is waiting or in doubt, by alarm name."""
        return {}

    def residual_load_alarm(self, readings: Readings) -> Condition | None:
        """The alarm for a load or pressure that is, or may be, still on as the run ends."""
        return None

    def max_typed_change(self, channel: str, value: float) -> float | None:
        """The largest change in a typed reading that needs no confirmation, if there is one."""
        return None

    def restore(self, recorded: Sequence[Event], time: float) -> None:
        """Restores the state at `time` from a run's events. Only resumable kinds implement it."""
        raise NotImplementedError

    def tell(self, kind: str, text: Text, **data: Any) -> None:
        self.notices.append(Notice(kind, text, data))

    def tell_plan(self, text: Text) -> None:
        self.tell(events.PLAN, text, steps=[step.to_json() for step in self.plan()])
