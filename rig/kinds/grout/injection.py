"""The procedure: zero the gauges, take the pressure through its steps, and vent."""

from collections.abc import Mapping, Sequence
from functools import partial

from daq.messages import Amount, Text
from daq.quantities import PRESSURE, TIME
from daq.units import parse_amount
from rig.control.alarms import Condition
from rig.control.procedure import Action, Field, Procedure, Progress, Refused, Step, Values
from rig.control.readings import Readings
from rig.control.states import State
from rig.control.zeroing import Zeroing
from rig.core import events
from rig.core.settings import NoiseSettings
from rig.kinds.grout.interlocks import pressure_left
from rig.kinds.grout.phases import MOVES, Cue, Phase
from rig.kinds.grout.regulation import Regulator
from rig.kinds.grout.settings import REGULATOR, TRANSDUCER, VENT, GroutLimits
from rig.kinds.grout.specimen import InjectionSection
from rig.pipeline.stage import Series

_ZEROING, _VENTING = 2.0, 5.0  # seconds, at least


class Injection(Procedure):
    """A step's time includes its ramp, and stands still during a pause."""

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
        self.phase = Phase.ZEROING
        self._steps = [_step(step.pressure, step.duration) for step in injection.programme]
        self._steps.append(Step(Text("Vent"), 0.0, _VENTING))
        self._rating, self._vented, self._trapped = rating, limits.vented, limits.trapped
        self._regulator = Regulator(injection.ramp)
        # The transducer keeps its calibrated zero: a tare could hide a real pressure.
        self._gauges = [series.name for series in steady if series.name != TRANSDUCER]
        text = Text("Zeroing the gauges")
        announce = partial(self.tell, events.ZEROING, text, channels=self._gauges)
        self._zeroing = Zeroing(steady, _ZEROING, noise, announce)
        self._left = 0.0  # of the step

    def plan(self) -> Sequence[Step]:
        return self._steps

    def pause(self) -> None:
        self._zeroing.interrupt()

    def stop(self, readings: Readings) -> None:
        self._zeroing.interrupt()
        if self.phase is not Phase.VENTING:
            self._begin(len(self._steps), Cue.STOPPED)

    def tick(self, readings: Readings) -> Values:
        pressure, paused = readings[TRANSDUCER].settled, readings.state is State.PAUSED
        if not paused:
            self._advance(readings, pressure)
        if self.phase is not Phase.INJECTING:
            self.set_point = 0.0
            return {}
        target = self._steps[self.step - 1].target
        may_read_low = readings[TRANSDUCER].margins[1] > 0
        command = self._regulator.command(target, pressure, readings.span, paused, may_read_low)
        self.set_point = self._regulator.set_point
        return {REGULATOR: min(command, self._rating), VENT: 0.0}

    def progress(self, time: float) -> Progress:
        if self.phase is Phase.ZEROING:
            wait = Text("Waiting for the pressure to fall to zero.")
            prompt = None if self._zeroing.is_open() else wait
            return Progress(Text("Zeroing the gauges"), prompt=prompt)
        label = Text(
            "Step {number} of {count}: {step}",
            number=self.step,
            count=len(self._steps),
            step=self._steps[self.step - 1].label,
        )
        return Progress(label, max(self._left, 0.0))

    def warnings(self, readings: Readings) -> Mapping[str, Condition]:
        return self._zeroing.warnings()

    def residual_load_alarm(self, readings: Readings) -> Condition | None:
        advice = Text("Do not open the cylinder. Shut the supply off, and vent it by hand.")
        if readings[TRANSDUCER].settled is None:
            return Condition(Text("The pressure cannot be read, and may still be on."), advice)
        if left := pressure_left(readings, self._vented, self._vented if self.step else None):
            return Condition(Text("The pressure is still on: {pressure}.", pressure=left), advice)
        return None

    def actions(self) -> Sequence[Action]:
        if self.phase is not Phase.INJECTING:
            return []
        pressure = Field("pressure", Text("Pressure"), example="3 kg/cm2")
        return [
            Action("set_point", Text("Change the set point"), [pressure]),
            Action("next_step", Text("Go to the next step")),
        ]

    def act(self, name: str, arguments: Mapping[str, str], readings: Readings) -> None:
        if name == "next_step":
            self._go_on()
            return
        pressure = parse_amount(arguments["pressure"], PRESSURE)
        if not 0 < pressure <= self._rating:
            most = Amount(self._rating, PRESSURE)
            raise Refused(Text("The pressure must be above 0 and at most {most}.", most=most))
        self._steps[self.step - 1] = _step(pressure, self._steps[self.step - 1].hold)
        self._regulator.follow_while_paused()
        amount = Amount(pressure, PRESSURE)
        self.tell_plan(Text("The set point was changed to {pressure}.", pressure=amount))
        self._announce()

    def _advance(self, readings: Readings, pressure: float | None) -> None:
        if self.phase is Phase.ZEROING:
            if pressure is not None and abs(pressure) < self._vented:
                self._zero(readings)
            else:
                self._zeroing.interrupt()
            return
        self._left -= readings.span
        if self._left > 1e-6:
            return
        if self.phase is Phase.INJECTING:
            self._go_on()
        elif pressure is not None and not pressure_left(readings, self._vented, self._trapped):
            self.phase, self.done = MOVES[self.phase][Cue.VENTED], True

    def _zero(self, readings: Readings) -> None:
        if (means := self._zeroing.take(readings)) is not None:
            missed = [name for name in self._gauges if name not in means]
            self.tell(events.ZEROED, Text("The gauges were zeroed."), missed=missed)
            self._go_on()

    def _go_on(self) -> None:
        last = self.step + 1 == len(self._steps)
        self._begin(self.step + 1, Cue.STEPS_OVER if last else Cue.STEP_BEGUN)

    def _begin(self, number: int, cue: Cue) -> None:
        self.phase = MOVES[self.phase][cue]
        self.step, self._left = number, self._steps[number - 1].hold
        self._announce()

    def _announce(self) -> None:
        step = self._steps[self.step - 1]
        text = Text("Step {number}: {step}", number=self.step, step=step.label)
        self.tell(events.STEP, text, index=self.step, target=step.target)


def _step(pressure: float, duration: float) -> Step:
    amounts = {"pressure": Amount(pressure, PRESSURE), "time": Amount(duration, TIME)}
    return Step(Text("Inject at {pressure} for {time}", **amounts), pressure, duration)
