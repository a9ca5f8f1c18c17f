"""Decides the outputs from each row: interlocks first, then the operator, then the procedure."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from daq.flags import Flag
from daq.messages import Text
from daq.rows import Block, Event
from daq.runfile import END
from rig.control.alarms import Alarms, Condition
from rig.control.controller_config import ControllerConfig
from rig.control.interlock_scan import scan_interlocks
from rig.control.jogs import Jog, JogButton
from rig.control.procedure import Procedure, Refused, Values
from rig.control.recovery import ActuationHistory
from rig.control.states import DRIVEN_BY_PROCEDURE, LABELS, State
from rig.control.typed import TypedReadings
from rig.core import events
from rig.core.events import Notice
from rig.pipeline.stage import Frame

RECORD_AFTER_TRIP = 5.0  # seconds, so that the run shows the rig becoming safe
_GOOD, _NOT_SAMPLED = Flag.GOOD.value, Flag.NOT_SAMPLED.value


@dataclass(frozen=True)
class _Halt:
    outcome: str
    why: Text
    time: float


class Controller:
    """Decides the outputs on each row, from the interlocks, the operator and the procedure.

    Serves one run, and the time after it until the next. Times count from the run's start.

    Where someone `attends` the rig, a resumable run stays open after a trip.
    """

    def __init__(self, config: ControllerConfig, *, attended: bool = False) -> None:
        self.config, self.columns, self.measurement = config, config.columns, config.measurement
        self.readings = config.new_readings()
        self.procedure: Procedure | None = None  # while a run is open
        self.alarms = Alarms()
        self.frame: Frame | None = None
        self.values: Values = dict.fromkeys(self.measurement.series, math.nan)  # for showing
        self.safe = {name: output.safe_value for name, output in config.settings.outputs.items()}
        self.outputs = self.safe
        self._pumps = config.pumps()
        self._waits_after_trip = attended and config.resumable
        self._tripping: list[Text] = []  # the trip conditions that are present now
        self._holds_pump = False
        self._protective: Values | None = None  # outputs that no stop may shut off
        self._halt: _Halt | None = None  # the last trip, until the test goes on
        self._stop: Text | None = None  # why the run was stopped; nothing takes that back
        self._jog_button = JogButton()
        self._typed = TypedReadings(config.settings.channels)
        self._events: list[Event] = []

    @property
    def state(self) -> State:
        return self.readings.state

    @property
    def time(self) -> float:
        return self.readings.time

    def begin(self) -> None:
        self.procedure = self.config.procedure()
        self.procedure.tell_plan(Text("The programme was set."))
        self._move_to(State.RUNNING)

    def recover(
        self, batches: Iterable[tuple[Block, Sequence[Event]]], *, stopped: bool = False
    ) -> None:
        """Restores an unfinished run, with its zeros and step, and holds.

        `stopped` says that it had been stopped, though its events may not show that.
        """
        recorded: list[Event] = []
        worked = ActuationHistory(self.config)
        for block, batch_events in batches:
            worked.add(self.measurement.feed(block, batch_events))
            self._typed.recall(block)
            if len(block):
                self.readings.time = float(block.times[-1])
            recorded += batch_events
        worked.replay_into(self.readings.observer)
        states = {event.data["state"] for event in recorded if event.kind == events.STATE}
        if stopped or State.STOPPING in states:
            self._stop = Text("The test had been stopped before it was interrupted.")
        self.procedure = self.config.procedure()
        self.procedure.restore(recorded, self.time)
        self._move_to(State.HOLDING)
        advice = Text("Check the rig and the readings. Then resume the test, or stop it.")
        self.warn("recovered", Condition(Text("georig stopped during this test."), advice))

    def with_commands(self, values: list[float], flags: list[int]) -> tuple[list[float], list[int]]:
        """A row of readings, followed by the commands that were in force."""
        procedure = self.procedure
        driven = self.state in DRIVEN_BY_PROCEDURE
        commands = [
            *self.outputs.values(),
            procedure.set_point if procedure and driven else None,
            procedure.step if procedure else 0,
        ]
        return (
            values + [math.nan if command is None else command for command in commands],
            flags + [_NOT_SAMPLED if command is None else _GOOD for command in commands],
        )

    def take_row(
        self, time: float, values: list[float], flags: list[int], outside: Mapping[str, Condition]
    ) -> None:
        """Processes a row and sets `outputs`. `outside` has the faults of the links and disk."""
        block = Block(np.array([time]), np.array([values]), np.array([flags], np.uint8))
        self.frame = self.measurement.feed(block)
        self.values = self.frame.last()
        unsampled = {self.columns[n].name for n, flag in enumerate(flags) if flag == _NOT_SAMPLED}
        self.readings.faults = dict(self.measurement.cross_checks.present_faults())
        self.readings.take(time, self.values, unsampled, self.frame.last_margins())
        result = scan_interlocks(
            self.config, self.readings, {n: f.item() for n, f in self.frame.flags.items()}
        )
        self._holds_pump, self._protective = result.holds_pump, result.protective
        warnings = self.procedure.warnings(self.readings) if self.procedure else {}
        self._raise_alarms({**outside, **result.conditions, **warnings})
        if self.procedure and self.state in DRIVEN_BY_PROCEDURE:
            self._run(self.procedure)
        else:
            self._stand_by()

    def take_gap(self, time: float) -> None:
        """Feeds a row that marks missing readings. Nothing is decided on it."""
        self.readings.time = time
        self.measurement.feed(Block.gap(time, len(self.columns)))

    def take_events(self) -> list[Event]:
        taken, self._events = self._events, []
        return taken

    def tell(self, notice: Notice) -> None:
        event = notice.at(self.time)
        self.measurement.apply(event)
        if event.kind in (events.ZEROED, events.ZEROED_LATE):
            self.readings.forget()
        self._events.append(event)

    def warn(self, name: str, condition: Condition) -> None:
        """Raises an alarm for something that has happened and is over."""
        self.tell(self.alarms.add(name, self.time, condition, present=False))

    def halt(self, name: str, why: Text, advice: Text, outcome: str = "aborted") -> None:
        """Makes safe and latches, for a cause that no interlock sees. Stops any jog too."""
        self.warn(name, Condition(why, advice, "trip"))
        self._latch(outcome, why)
        self._make_safe()

    def pause(self) -> None:
        self._open_procedure().pause()
        self._move_to(State.PAUSED)

    def resume(self) -> None:
        procedure, self._halt = self._open_procedure(), None
        if self._stop:
            self.stop(self._stop)
            return
        procedure.resume(self.readings)
        self._move_to(State.RUNNING)

    def stop(self, why: Text) -> None:
        self._open_procedure().stop(self.readings)
        self._stop = self._stop or why
        self._move_to(State.STOPPING)

    def reset(self) -> None:
        if self._tripping:
            raise Refused(Text("Not clear yet: {alarm}", alarm=self._tripping[0]))
        if not self._waits_after_trip and self.procedure:
            self.end()
        self.alarms.reset()
        self._move_to(State.HOLDING if self.procedure else State.IDLE)

    def act(self, name: str, arguments: Mapping[str, str]) -> None:
        self._open_procedure().act(name, arguments, self.readings)
        self._pass_on_notices()

    def check_typed(self, name: str, value: float, *, ask_first: bool) -> None:
        """Checks a typed reading. One far from the last must be entered again to confirm it.

        With `ask_first` it is refused until then. Otherwise it is recorded, but latches no trip.
        """
        max_change = self.procedure.max_typed_change(name, value) if self.procedure else None
        question = self._typed.enter(self.measurement.series[name], value, max_change)
        if question is None:
            self.readings.unconfirmed.discard(name)
        elif ask_first:
            self.tell(Notice(events.QUERY, question, {"channel": name, "value": value}))
            raise Refused(question)
        else:
            self.readings.unconfirmed.add(name)

    def jog(self, jog: Jog | None, lasts: float) -> bool:
        """Starts, renews or (with None) ends a jog. True if that changes what is moving."""
        before = self._jog_button.moving
        if jog:
            # `time` is that of the last row, so the press may be up to a scan later.
            until = self.time + 1 / self.config.settings.rate + lasts
            self._jog_button.press(jog, until, None if jog.relieves else self._loading_refusal())
        else:
            self._jog_button.release()
        if self.state not in DRIVEN_BY_PROCEDURE:
            self._follow_the_jog()
        return before != self._jog_button.moving

    def end(self, **data: object) -> None:
        """Ends the run. No output changes, except to its safe state."""
        procedure = self._open_procedure()
        outcome, why = self._outcome(procedure)
        if residual_load_alarm := procedure.residual_load_alarm(self.readings):
            self.warn("left_loaded", residual_load_alarm)
        if self.state is not State.TRIPPED:
            self._move_to(State.IDLE)
        self.tell(Notice(END, why, {"outcome": outcome, **data}))
        self.procedure = self._stop = None

    def _outcome(self, procedure: Procedure) -> tuple[str, Text]:
        if self._halt:
            return self._halt.outcome, self._halt.why
        if self._stop:
            return "completed" if procedure.fulfilled else "aborted", self._stop
        if procedure.done:
            return "completed", Text("The test is complete.")
        return "aborted", Text("The run was ended before its programme.")

    def _loading_refusal(self) -> Text | None:
        if self.state is State.TRIPPED:
            return Text("After a trip, only taking load off is allowed.")
        return Text("After a stop, only taking load off is allowed.") if self._stop else None

    def _raise_alarms(self, conditions: Mapping[str, Condition]) -> None:
        for notice in self.alarms.update(self.time, conditions):
            self.tell(notice)
        self._tripping = [c.text for c in conditions.values() if c.severity == "trip"]
        if self._tripping:
            self._latch("tripped", self._tripping[0])

    def _latch(self, outcome: str, why: Text) -> None:
        if self.state is not State.TRIPPED:
            self._halt = _Halt(outcome, why, self.time)
            if self.procedure:
                self.procedure.pause()
            self._move_to(State.TRIPPED)

    def _run(self, procedure: Procedure) -> None:
        self._set_outputs(procedure.tick(self.readings))
        self._pass_on_notices()
        if procedure.done:
            self.end()

    def _stand_by(self) -> None:
        self._jog_button.expire(self.time)
        self._follow_the_jog()
        recorded = self._halt and self.time >= self._halt.time + RECORD_AFTER_TRIP
        if recorded and self.procedure and not self._waits_after_trip and self._protective is None:
            self.end()

    def _follow_the_jog(self) -> None:
        button = self._jog_button
        if self._holds_pump and button.moving and not button.moving.relieves:
            button.cut_off()  # rather than wait for the next sample, which would make it chatter
        self._set_outputs(button.moving.outputs if button.moving else {})

    def _set_outputs(self, wanted: Values) -> None:
        withheld = self._pumps if self._holds_pump or self._stop else ()
        allowed = {n: v for n, v in wanted.items() if n not in withheld and math.isfinite(v)}
        allowed |= self._protective or {}
        self.outputs = {name: float(allowed.get(name, safe)) for name, safe in self.safe.items()}

    def _make_safe(self) -> None:
        self._jog_button.cut_off()
        self._set_outputs({})

    def _move_to(self, state: State) -> None:
        if state in DRIVEN_BY_PROCEDURE and self.state in DRIVEN_BY_PROCEDURE:
            self._set_outputs(self.outputs)
        else:
            self._make_safe()
        self.readings.state = state
        self._pass_on_notices()
        self.tell(Notice(events.STATE, LABELS[state], {"state": state.value}))

    def _pass_on_notices(self) -> None:
        while self.procedure and self.procedure.notices:
            self.tell(self.procedure.notices.pop(0))

    def _open_procedure(self) -> Procedure:
        if self.procedure is None:
            raise Refused(Text("No test is under way."))
        return self.procedure
