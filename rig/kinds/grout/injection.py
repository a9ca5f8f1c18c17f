"""The grout test's procedure: zeroes the gauges, runs the pressure steps, and vents."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import takewhile

from analysis.sensors.diagnosis import Reason
from daq.messages import Amount, Text
from daq.quantities import FLOW, PRESSURE, TIME, VOLUME
from daq.units import parse_amount
from rig.control.alarms import Condition
from rig.control.procedure import Action, Field, Procedure, Progress, Refused, Step, Values
from rig.control.readings import Readings
from rig.control.states import State
from rig.control.zeroing import Zeroing
from rig.core import events
from rig.core.settings import NoiseSettings
from rig.kinds.grout.cross_checks import VOLUME_CHECK
from rig.kinds.grout.interlocks import pressure_left
from rig.kinds.grout.phases import MOVES, InjectionPhase, InjectionTrigger
from rig.kinds.grout.regulation import PressureController
from rig.kinds.grout.settings import REGULATOR, TRANSDUCER, VENT, GroutLimits
from rig.kinds.grout.specimen import InjectionSection, PressureStep
from rig.kinds.grout.step_end import StepEnd, is_meter_sound
from rig.kinds.grout.volume_meter import NET_VOLUME
from rig.pipeline.stage import Series

_ZEROING, _VENTING = 2.0, 5.0  # seconds, at least


class Injection(Procedure):
    """Runs the pressure steps. A step's time includes its ramp, but not a pause."""

    def __init__(
        self,
        injection: InjectionSection,
        steady: Mapping[Series, float],
        rating: float,
        limits: GroutLimits,
        noise: NoiseSettings,
    ) -> None:
        """`steady` is how far each gauge, and the transducer, may wander during the zeroing."""
        super().__init__()
        self.phase = InjectionPhase.ZEROING
        self._programme = injection.programme
        self._steps = [_step(step) for step in self._programme]
        self._steps.append(Step(Text("Vent"), 0.0, _VENTING))
        self._rating, self._vented, self._trapped = rating, limits.vented, limits.trapped
        self._controller = PressureController(injection.ramp)
        # The transducer keeps its calibrated zero: a tare could hide a real pressure.
        self._gauges = [series.name for series in steady if series.name != TRANSDUCER]
        text = Text("Zeroing the gauges")
        announce = partial(self.tell, events.ZEROING, text, channels=self._gauges)
        self._zeroing = Zeroing(steady, _ZEROING, noise, announce)
        self._time_left = 0.0  # of the step
        self._early_end: StepEnd | None = None

    def plan(self) -> Sequence[Step]:
        return self._steps

    def pause(self) -> None:
        self._zeroing.interrupt()

    def stop(self, readings: Readings) -> None:
        self._zeroing.interrupt()
        if self.phase is not InjectionPhase.VENTING:
            self._begin(len(self._steps), InjectionTrigger.STOPPED)

    def tick(self, readings: Readings) -> Values:
        pressure, paused = readings[TRANSDUCER].settled, readings.state is State.PAUSED
        if not paused:
            self._advance(readings, pressure)
        if self.phase is not InjectionPhase.INJECTING:
            self.set_point = 0.0
            return {}
        target = self._steps[self.step - 1].target
        may_read_low = readings[TRANSDUCER].margins[1] > 0
        command = self._controller.command(target, pressure, readings.span, paused, may_read_low)
        self.set_point = self._controller.set_point
        return {REGULATOR: min(command, self._rating), VENT: 0.0}

    def progress(self, time: float) -> Progress:
        if self.phase is InjectionPhase.ZEROING:
            wait = Text("Waiting for the pressure to fall to zero.")
            prompt = None if self._zeroing.is_open() else wait
            return Progress(Text("Zeroing the gauges"), prompt=prompt)
        label = Text(
            "Step {number} of {count}: {step}",
            number=self.step,
            count=len(self._steps),
            step=self._steps[self.step - 1].label,
        )
        return Progress(label, max(self._time_left, 0.0))

    def warnings(self, readings: Readings) -> Mapping[str, Condition]:
        if self._early_end and self._early_end.needs_meter and not is_meter_sound(readings):
            text = Text("Without a sound volume meter, this step will run for its whole time.")
            advice = Text("Watch the grout in the pot, and go to the next step when it is due.")
            return {"step_ends_on_time": Condition(text, advice)}
        return self._zeroing.warnings()

    def residual_load_alarm(self, readings: Readings) -> Condition | None:
        advice = Text("Do not open the cylinder. Shut the supply off, and vent it by hand.")
        if readings[TRANSDUCER].settled is None:
            return Condition(Text("The pressure cannot be read, and may still be on."), advice)
        if left := pressure_left(readings, self._vented, self._vented if self.step else None):
            return Condition(Text("The pressure is still on: {pressure}.", pressure=left), advice)
        fault = readings.faults.get(VOLUME_CHECK)
        if fault and fault.reason is Reason.NO_FLOW_SUDDENLY:
            text = Text("The flow stopped suddenly, so a blocked pipe may have trapped pressure.")
            return Condition(text, advice)
        return None

    def actions(self) -> Sequence[Action]:
        if self.phase is not InjectionPhase.INJECTING:
            return []
        pressure = Field("pressure", Text("Pressure"), example="3 kg/cm2")
        return [
            Action("set_point", Text("Change the set point"), [pressure]),
            Action("next_step", Text("Go to the next step")),
        ]

    def act(self, name: str, arguments: Mapping[str, str], readings: Readings) -> None:
        if name == "next_step":
            self._next_step()
            return
        pressure = parse_amount(arguments["pressure"], PRESSURE)
        if not 0 < pressure <= self._rating:
            most = Amount(self._rating, PRESSURE)
            raise Refused(Text("The pressure must be above 0 and at most {most}.", most=most))
        changed = self._programme[self.step - 1].model_copy(update={"pressure": pressure})
        self._steps[self.step - 1] = _step(changed)
        self._controller.follow_while_paused()
        amount = Amount(pressure, PRESSURE)
        self.tell_plan(Text("The set point was changed to {pressure}.", pressure=amount))
        self._announce()

    def _advance(self, readings: Readings, pressure: float | None) -> None:
        if self.phase is InjectionPhase.ZEROING:
            if pressure is not None and abs(pressure) < self._vented:
                self._zero(readings)
            else:
                self._zeroing.interrupt()
            return
        if self._ends_early(readings):
            return
        self._time_left -= readings.span
        if self._time_left > 1e-6:
            return
        if self.phase is InjectionPhase.INJECTING:
            self._next_step()
        elif pressure is not None and not pressure_left(readings, self._vented, self._trapped):
            self.phase, self.done = MOVES[self.phase][InjectionTrigger.VENTED], True

    def _ends_early(self, readings: Readings) -> bool:
        """Ends the step by volume or flow, and skips later steps whose volume is reached too."""
        is_at_pressure = self.set_point == self._steps[self.step - 1].target
        if not (self._early_end and (reason := self._early_end.reason(readings, is_at_pressure))):
            return False
        self.tell(events.STEP_ENDED_EARLY, reason)
        volume, later = readings[NET_VOLUME].settled or 0.0, self._programme[self.step :]
        self.step += len(list(takewhile(lambda s: (s.until_volume or math.inf) <= volume, later)))
        self._next_step()
        return True

    def _zero(self, readings: Readings) -> None:
        if (means := self._zeroing.take(readings)) is not None:
            missed = [name for name in self._gauges if name not in means]
            self.tell(events.ZEROED, Text("The gauges were zeroed."), missed=missed)
            self._next_step()

    def _next_step(self) -> None:
        last = self.step + 1 == len(self._steps)
        self._begin(
            self.step + 1, InjectionTrigger.STEPS_OVER if last else InjectionTrigger.STEP_BEGUN
        )

    def _begin(self, number: int, trigger: InjectionTrigger) -> None:
        self.phase = MOVES[self.phase][trigger]
        self.step, self._time_left = number, self._steps[number - 1].hold
        is_injecting = self.phase is InjectionPhase.INJECTING
        self._early_end = StepEnd(self._programme[number - 1]) if is_injecting else None
        self._announce()

    def _announce(self) -> None:
        step = self._steps[self.step - 1]
        text = Text("Step {number}: {step}", number=self.step, step=step.label)
        self.tell(events.STEP, text, index=self.step, target=step.target)


def _step(step: PressureStep) -> Step:
    amounts = {"pressure": Amount(step.pressure, PRESSURE), "time": Amount(step.duration, TIME)}
    label = Text("Inject at {pressure} for {time}", **amounts)
    if step.until_volume:
        volume = Amount(step.until_volume, VOLUME)
        label = Text("{step}, or up to {volume}", step=label, volume=volume)
    if step.until_flow:
        flow = Amount(step.until_flow, FLOW)
        label = Text("{step}, or until the flow is below {flow}", step=label, flow=flow)
    return Step(label, step.pressure, step.duration)
