"""The state machine that takes a load test through its phases, one row at a time."""

from dataclasses import replace

from daq.messages import Amount, Text
from daq.quantities import MOVEMENT
from rig.control.procedure import Values
from rig.control.readings import Readings
from rig.control.states import State
from rig.loadtest.hydraulics import hydraulics_of
from rig.loadtest.measurer import APPLIED_LOAD, DIAL_AGE
from rig.loadtest.programme import changes
from rig.loadtest.programme.journal import Journal
from rig.loadtest.programme.limits import StepLimit, StepState, limit_reached
from rig.loadtest.programme.load_drivers import HandPumpDriver, PumpDriver
from rig.loadtest.programme.phases import (
    IN_A_STEP,
    MOVES,
    LoadPhase,
    LoadTrigger,
    phase_after_crash,
)
from rig.loadtest.programme.pumping import SpeedController
from rig.loadtest.programme.zeroing import JackZeroing
from rig.loadtest.settings import PUMP, JackSettings
from rig.loadtest.steps import TIME_SLACK, Ending, HoldTimer, LoadStep, final_unloading_start

_TYPED_EARLY = 10.0  # seconds


class Stepper:
    """Decides on each row whether to zero, load, hold, read or go on.

    `load` is the settled value.
    """

    def __init__(self, settings: JackSettings, journal: Journal, zeros: JackZeroing) -> None:
        self.phase = LoadPhase.ZEROING
        self.speed: SpeedController | None = None  # while a constant speed is being kept
        self._settings, self._journal, self._position = settings, journal, journal.position
        self._zeros = zeros
        self._driver = (
            HandPumpDriver(settings, journal) if settings.by_hand else PumpDriver(settings, journal)
        )
        self._longest_silence = max(3 / settings.rate, 5.0)
        self._in_control_at = 0.0  # the last row at which the load was being kept up
        self._peak = 0.0

    def restore(self, time: float) -> None:
        self.phase, self._in_control_at = phase_after_crash(self._position), time

    def note_time(self, time: float) -> None:
        self._journal.time = time
        if self.phase is LoadPhase.HOLDING and time - self._in_control_at > self._longest_silence:
            self._transition(LoadTrigger.HOLD_BROKEN)
            self.restart_control()

    def restart_control(self) -> None:
        """Restarts the ramp or the constant speed from the next row's load and movement."""
        self._driver.clear_target()
        self.speed = None

    def pause(self) -> None:
        self._zeros.interrupt()
        if self.phase in (LoadPhase.LOADING, LoadPhase.RESTORING):
            self.restart_control()

    def resume(self, load: float | None) -> None:
        if self.phase is LoadPhase.HOLDING and load is not None and self._load_was_lost(load):
            self._transition(LoadTrigger.HOLD_BROKEN)
        self.restart_control()

    def advance(self, readings: Readings, load: float) -> None:
        if readings.span > self._longest_silence:
            self.restart_control()
        if self.phase in IN_A_STEP:
            self._run_step(readings, load)
        if self.phase is LoadPhase.BETWEEN and not self._must_wait(readings):
            self._start_next(readings)
        if self.phase is LoadPhase.ZEROING:
            self._zero(readings, load)
        if self.phase is LoadPhase.RELEASING:
            self._release(readings, load)
        if self.phase is not LoadPhase.RESTORING:
            self._in_control_at = readings.time

    def drive(self, readings: Readings, load: float) -> tuple[float | None, Values]:
        """Returns the set point and the outputs."""
        position = self._position
        if self.phase is LoadPhase.DONE:
            return None, {}
        if position.index and position.step.speed:
            set_point, outputs = None, self._keep_speed(readings, position.step.speed)
        else:
            if self.phase in IN_A_STEP:
                self._set_target(readings, load)
            set_point, outputs = self._driver.drive(readings)
        # As at any limit, the pump waits from the first sample beyond it.
        newest = readings[APPLIED_LOAD].now, readings[self._settings.movement].now
        return set_point, {} if PUMP in outputs and self._limit_at(readings, *newest) else outputs

    def end_step(self, ending: Ending, readings: Readings) -> None:
        """Ends the step early. If a limit ends it, a reading is taken even short of its load."""
        load, movement = readings[APPLIED_LOAD].now, readings[self._settings.movement].now
        journal, position = self._journal, self._position
        readable = not (self._settings.typed_gauges or readings.has_spike())
        if readable and load is not None and movement is not None:
            if self.phase is LoadPhase.LOADING and ending != "operator":
                self._begin_hold(load)
            if self.phase is LoadPhase.HOLDING and position.last_read != journal.time:
                journal.reading(load, movement)
        self._finish(ending)

    def unload(self, ending: Ending, readings: Readings, load: float, why: Text) -> None:
        steps = changes.steps_with_final_unloading(self._position, self._load_or_zero(load))
        self._cut_short(ending, readings, load, steps, why)

    def stop(self, readings: Readings, load: float | None) -> None:
        position = self._position
        position.stopped = True
        if not position.index:
            self._zeros.interrupt()
            self.restart_control()
            self._transition(LoadTrigger.STOPPED_AT_START)
            return
        load = position.step.load if load is None else load
        steps = changes.steps_with_quick_unloading(position, self._load_or_zero(load))
        why = Text("The rest of the programme was replaced by unloading.")
        self._cut_short("operator", readings, load, steps, why)

    def _transition(self, trigger: LoadTrigger) -> None:
        self.phase = MOVES[self.phase][trigger]

    def _must_wait(self, readings: Readings) -> bool:
        """Whether it must wait for the operator or the gauges. A stop waits for neither."""
        if self._position.stopped:
            return False
        blind = readings[self._settings.movement].settled is None
        return readings.state is State.PAUSED or bool(self._position.set_aside) or blind

    def _start_next(self, readings: Readings) -> None:
        position = self._position
        if position.zero_is_due():
            self._transition(LoadTrigger.ZERO_DUE)
        elif position.index == len(position.steps):
            self._transition(LoadTrigger.FINISHED)
        else:
            self._begin_step(position.index + 1, readings)

    def _zero(self, readings: Readings, load: float) -> None:
        if self._must_wait(readings):
            self._zeros.interrupt()
        elif self._zeros.take(readings, load):
            self._transition(LoadTrigger.ZEROED)

    def _release(self, readings: Readings, load: float) -> None:
        if self._settings.by_hand or not self._load_or_zero(load):
            self._transition(LoadTrigger.FINISHED)
        else:
            self._driver.set_target(0.0, load, None)
            if self._driver.has_arrived(readings, load):
                self._transition(LoadTrigger.FINISHED)

    def _begin_step(self, index: int, readings: Readings) -> None:
        self._journal.step_begun(index, readings[self._settings.movement].settled)
        self._transition(LoadTrigger.STEP_BEGUN)
        self.restart_control()
        self._peak = 0.0

    def _begin_hold(self, load: float) -> None:
        self._journal.hold_begun(load)
        self._transition(LoadTrigger.LOAD_REACHED)

    def _run_step(self, readings: Readings, load: float) -> None:
        if self.phase is LoadPhase.LOADING and self._has_arrived(readings, load):
            self._begin_hold(load)
        if self.phase is LoadPhase.RESTORING:
            self._restore_hold(readings, load)
        if self.phase is LoadPhase.HOLDING and self._position.hold:
            self._hold(self._position.hold, readings, load)
        if self.phase in IN_A_STEP and not self._must_wait(readings):
            self._check_limits(readings, load)

    def _set_target(self, readings: Readings, load: float) -> None:
        step = self._position.step
        stays = readings.state is State.PAUSED and self.phase is not LoadPhase.HOLDING
        target = self._load_or_zero(load) if stays else step.load
        if self._position.stopped:
            target = min(target, self._load_or_zero(load))
        self._driver.set_target(target, load, step.loading_rate)

    def _has_arrived(self, readings: Readings, load: float) -> bool:
        if readings.state is State.PAUSED:
            return False
        if self._position.step.speed:
            return True
        self._set_target(readings, load)
        return self._driver.has_arrived(readings, load)

    def _restore_hold(self, readings: Readings, load: float) -> None:
        """Resumes a broken hold, or starts it again if its load was lost."""
        if readings[APPLIED_LOAD].is_spike():  # the settled load may be from before the break
            return
        if self._load_was_lost(load):
            self._begin_step(self._position.index, readings)
        elif self._has_arrived(readings, load):
            self._journal.hold_resumed(readings.time - self._in_control_at)
            self._transition(LoadTrigger.LOAD_REACHED)

    def _load_was_lost(self, load: float) -> bool:
        step, settings = self._position.step, self._settings
        off = abs(load - step.load) - settings.jack.unloaded
        return not step.speed and off > settings.limits.hold_survives * step.load

    def _hold(self, hold: HoldTimer, readings: Readings, load: float) -> None:
        if not hold.step.speed and self._driver.has_left(load):
            self._finish("left")
            return
        may_end = not (self._must_wait(readings) or hold.step.confirm)
        due = readings.time if may_end and hold.ending() else hold.began + hold.next_reading()
        if self._take_reading_if_due(due, readings):
            if may_end and (ending := hold.ending()):
                self._finish(ending)
        elif self._position.stopped and readings.time >= hold.began + hold.shortest - TIME_SLACK:
            self._finish("time")

    def _take_reading_if_due(self, due: float, readings: Readings) -> bool:
        """Takes the reading if it is due and the row is fit for one."""
        load, movement = readings[APPLIED_LOAD].now, readings[self._settings.movement].now
        if readings.time < due - TIME_SLACK or load is None or movement is None:
            return False
        if DIAL_AGE in readings and (age := readings[DIAL_AGE].now) is not None:
            typed_at, last_read = readings.time - age, self._position.last_read
            if typed_at < due - _TYPED_EARLY or (last_read and typed_at < last_read - TIME_SLACK):
                return False
        if readings.has_spike():
            return False
        self._journal.reading(load, movement)
        return True

    def _limit_at(
        self, readings: Readings, load: float | None, movement: float | None
    ) -> StepLimit | None:
        position, start = self._position, self._position.start_movement
        if self.phase not in IN_A_STEP or load is None or movement is None:
            return None
        now = StepState(
            step=position.step,
            loading=position.index <= final_unloading_start(position.steps),
            load=load,
            # As the trough of a pulse would show it.
            peak=self._peak / hydraulics_of(readings).pulsation.likely_maximum(1.0),
            movement=movement,
            moved=0.0 if start is None else movement - start,
            step_movements=position.step_movements(movement),
            unstable_for=position.hold.unstable_for() if position.hold else 0.0,
        )
        return limit_reached(now, self._settings)

    def _check_limits(self, readings: Readings, load: float) -> None:
        position, pulsation = self._position, hydraulics_of(readings).pulsation
        self._peak = max(self._peak, pulsation.likely_minimum(load))
        movement = readings[self._settings.movement].settled
        limit = self._limit_at(readings, load, movement)
        if movement is None or limit is None or readings.has_spike():  # the last reading waits
            return
        load = readings[APPLIED_LOAD].now or load  # as that reading will have it
        if limit.is_failure:
            moved = Amount(movement, MOVEMENT)
            why = Text("At {moved} the procedure counts it as failure.", moved=moved)
            self.unload(limit.ending, readings, load, why)
        elif position.index == final_unloading_start(position.steps) < len(position.steps):
            why = Text("The programme goes to its final unloading.")
            self.unload(limit.ending, readings, load, why)
        else:
            self.end_step(limit.ending, readings)

    def _keep_speed(self, readings: Readings, speed: float) -> Values:
        movement = readings[self._settings.movement].settled
        if self.phase not in IN_A_STEP or self._must_wait(readings) or movement is None:
            self.speed = None
            return {}
        self.speed = self.speed or SpeedController(self._settings, speed, readings.time, movement)
        return {} if self._settings.by_hand else self.speed.outputs(readings.time, movement)

    def _cut_short(
        self, ending: Ending, readings: Readings, load: float, steps: list[LoadStep], why: Text
    ) -> None:
        """Ends the step at the load that it reached, and replaces the remaining steps."""
        position, place = self._position, self._position.index - 1
        broken = self.phase is LoadPhase.RESTORING
        self._zeros.interrupt()
        if position.ended:
            self._transition(LoadTrigger.STEP_ENDED)
        else:
            self.end_step(ending, readings)
        if broken or not position.hold or position.step.speed:
            steps[place] = replace(steps[place], load=self._load_or_zero(load))
        steps[place] = replace(steps[place], zero=False)
        self._journal.steps_set(steps, why)

    def _finish(self, ending: Ending) -> None:
        if self.phase is not LoadPhase.HOLDING:  # only a load that was being held is kept up
            self.restart_control()
        self._journal.step_ended(ending)
        self._transition(LoadTrigger.STEP_ENDED)

    def _load_or_zero(self, load: float) -> float:
        return load if load > self._settings.jack.unloaded else 0.0
