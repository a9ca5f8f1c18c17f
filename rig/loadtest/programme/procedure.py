"""Runs a load test's programme: joins the step sequence, the zeroing and operator actions."""

from collections.abc import Mapping, Sequence

from daq.messages import Amount, Text
from daq.quantities import FORCE
from daq.rows import Event
from rig.control.alarms import Condition
from rig.control.procedure import Action, Procedure, Progress, Refused, Step, Values
from rig.control.readings import Readings, SeriesSamples
from rig.loadtest import prompts
from rig.loadtest.measurer import APPLIED_LOAD, JACK_LOAD, measured_loads
from rig.loadtest.position import BY_PRESSURE
from rig.loadtest.programme import actions, changes
from rig.loadtest.programme.journal import Journal
from rig.loadtest.programme.phases import LoadPhase
from rig.loadtest.programme.stepper import Stepper
from rig.loadtest.programme.zeroing import JackZeroing
from rig.loadtest.schedule import Schedule
from rig.loadtest.settings import JackSettings
from rig.loadtest.step_detection import StepDetector
from rig.pipeline.stage import Series


class LoadProgramme(Procedure):
    """Runs a schedule of load steps."""

    def __init__(
        self, settings: JackSettings, schedule: Schedule, channels: Mapping[str, Series]
    ) -> None:
        super().__init__()
        self._settings, self._channels = settings, channels
        self._journal = Journal(schedule, self.notices)
        self._position = self._journal.position
        self._zeros = JackZeroing(settings, channels, self._journal)
        self._stepper = Stepper(settings, self._journal, self._zeros)
        self._load: float | None = None  # the last that was known
        typed = any(channel.device is None for channel in settings.channels.values())
        self.needs_operator = typed or any(step.confirm for step in schedule.steps)

    @property
    def phase(self) -> LoadPhase:
        return self._stepper.phase

    def plan(self) -> Sequence[Step]:
        return self._journal.plan

    def tell_plan(self, text: Text) -> None:
        self._journal.steps_set(self._position.steps, text)

    def restore(self, recorded: Sequence[Event], time: float) -> None:
        self._journal.replay(recorded)
        self._stepper.restore(time)
        self.step = self._position.index

    def pause(self) -> None:
        self._stepper.pause()

    def resume(self, readings: Readings) -> None:
        self._stepper.resume(self._update_load(readings))

    def stop(self, readings: Readings) -> None:
        self._update_load(readings)
        self._stepper.stop(readings, self._load)

    def tick(self, readings: Readings) -> Values:
        if (load := self._update_load(readings)) is None:
            return {}
        self._zeros.continue_late_zeroing(readings)
        self._stepper.advance(readings, load)
        self.step, self.done = self._position.index, self.phase is LoadPhase.DONE
        self.set_point, outputs = self._stepper.drive(readings, load)
        return outputs

    def progress(self, time: float) -> Progress:
        position, speed = self._position, self._stepper.speed
        if self.phase is LoadPhase.RELEASING:
            return Progress(Text("Taking the load off"))
        if self.phase is LoadPhase.ZEROING or not position.index:
            untyped = self.phase is LoadPhase.ZEROING and not self._zeros.under_way()
            waits = untyped and self._settings.typed_gauges and not position.index
            prompt = Text("Type in each dial's first reading.") if waits else None
            return Progress(Text("Zeroing the gauges"), prompt=prompt)
        tolerance = self._settings.jack.load_tolerance
        situation = prompts.PromptContext(
            position=position,
            time=time,
            load=self._load,
            band=StepDetector(self._settings).band(position.step.load),
            sagged=not tolerance.reaches(max(self._load or 0.0, 0.0), position.step.load),
            by_hand=self._settings.by_hand,
            typed=bool(self._settings.typed_gauges),
            holding=self.phase is LoadPhase.HOLDING,
            wanted_movement=speed.wanted(time) if speed else None,
        )
        return prompts.progress(situation, self.plan()[position.index - 1].label)

    def warnings(self, readings: Readings) -> Mapping[str, Condition]:
        return self._zeros.warnings(readings)

    def residual_load_alarm(self, readings: Readings) -> Condition | None:
        advice = Text("Keep clear of the jack until the load has been taken off by hand.")
        if not (loads := measured_loads(readings)):
            return Condition(Text("The load cannot be read, and may still be on."), advice)
        if max(loads) <= self._settings.jack.most_offset:
            return None
        text = Text("The load is still on: {load}.", load=Amount(max(loads), FORCE))
        return Condition(text, advice)

    def max_typed_change(self, channel: str, value: float) -> float | None:
        settings, position = self._settings, self._position
        if factor := settings.load_measures().get(channel):
            target = position.step.load if position.index else 0.0
            near = StepDetector(settings).band(target) + settings.jack.most_offset
            # A typing slip is unlikely to equal the target.
            expected = abs(value * factor - target) <= near
            return None if expected else settings.limits.typed_load * settings.most_load / factor
        counts = channel in settings.movement_gauges() and channel not in position.set_aside
        return settings.limits.typed_movement if counts else None

    def actions(self) -> Sequence[Action]:
        return list(actions.available_actions(self._position, self._settings, self._channels))

    def act(self, name: str, arguments: Mapping[str, str], readings: Readings) -> None:
        self._update_load(readings)
        journal, stepper, settings = self._journal, self._stepper, self._settings
        if name in ("reseat", "reseated"):
            gauge = arguments["gauge"]
            kind, text = prompts.reseating(name == "reseat", self._channels[gauge].label)
            journal.tell(kind, text, channel=gauge)
        elif name == "zero_gauge":
            self._zeros.begin_late_zeroing(arguments["gauge"], readings)
        elif name == "use_pressure":
            _require_reading(readings[JACK_LOAD], Text("Jack pressure"))
            text = Text("From here on, the load is taken from the jack pressure.")
            journal.tell(BY_PRESSURE, text)
            stepper.restart_control()
        elif name == "correct":
            self._correct(readings)
        elif name == "next_step":
            stepper.end_step("operator", readings)
        elif name == "unload":
            load = _require_reading(readings[APPLIED_LOAD], Text("Load"))
            why = Text("The programme goes to its final unloading.")
            stepper.unload("operator", readings, load, why)
        else:
            most = settings.most_load / (1 + settings.jack.tolerance)
            journal.steps_set(*changes.apply_change(self._position, name, arguments, most))

    def _correct(self, readings: Readings) -> None:
        """Corrects the last reading. Only typed values can be: a wired gauge has moved on since."""
        settings, position = self._settings, self._position
        was = position.read_at.get(position.last_read_step)
        movement = _require_reading(readings[settings.movement], Text("Gauge"))
        if was is not None and not settings.typed_gauges:
            movement = was
        load = (
            _require_reading(readings[APPLIED_LOAD], Text("Load")) if settings.typed_load else None
        )
        if load is not None and movement != was and position.is_for_a_later_step(load):
            load = None  # the dials are what is being corrected
        self._journal.corrected(movement, load)

    def _update_load(self, readings: Readings) -> float | None:
        self._stepper.note_time(readings.time)
        if (load := readings[APPLIED_LOAD].settled) is not None:
            self._load = load
        return load


def _require_reading(track: SeriesSamples, what: Text) -> float:
    if track.settled is None:
        raise Refused(Text("{what} has no good reading.", what=what))
    return track.settled
