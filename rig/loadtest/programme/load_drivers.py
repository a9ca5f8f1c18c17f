"""Who brings the load to a step's target: georig's pump, or someone at a hand pump."""

from abc import ABC, abstractmethod

from daq.messages import Amount, Text
from daq.quantities import FORCE
from rig.control.procedure import Values
from rig.control.readings import Readings
from rig.loadtest.programme.journal import Journal
from rig.loadtest.programme.pumping import LoadController
from rig.loadtest.settings import PUMP, JackSettings
from rig.loadtest.step_detection import StepDetector


class LoadDriver(ABC):
    """`load` is always the settled one."""

    def __init__(self, settings: JackSettings, journal: Journal) -> None:
        self._settings, self._journal, self._position = settings, journal, journal.position

    def aim(self, target: float, load: float, rate: float | None) -> None:  # noqa: B027
        """Once aimed, it keeps that aim until `let_go`."""

    def let_go(self) -> None:  # noqa: B027
        pass

    def has_left(self, load: float) -> bool:
        """Whether the load was changed before its hold was over."""
        return False

    @abstractmethod
    def has_arrived(self, readings: Readings, load: float) -> bool: ...

    @abstractmethod
    def drive(self, readings: Readings) -> tuple[float | None, Values]:
        """The set point and the outputs."""


class PumpDriver(LoadDriver):
    def __init__(self, settings: JackSettings, journal: Journal) -> None:
        super().__init__(settings, journal)
        self._holder = LoadController(settings)

    def aim(self, target: float, load: float, rate: float | None) -> None:
        if self._holder.ramp is None:
            self._holder.go_to(target, self._journal.time, load, rate)

    def let_go(self) -> None:
        self._holder.ramp = None

    def has_arrived(self, readings: Readings, load: float) -> bool:
        return self._holder.arrived(readings)

    def drive(self, readings: Readings) -> tuple[float | None, Values]:
        if (ramp := self._holder.ramp) is None:
            return None, {}
        outputs = self._holder.outputs(readings)
        blind = readings[self._settings.movement].now is None
        return ramp.at(readings.time), {} if blind and PUMP in outputs else outputs


class HandPumpDriver(LoadDriver):
    def __init__(self, settings: JackSettings, journal: Journal) -> None:
        super().__init__(settings, journal)
        self._watcher = StepDetector(settings)

    def has_left(self, load: float) -> bool:
        position = self._position
        following = next((step.load for step in position.steps[position.index :]), None)
        return self._watcher.has_left(load, position.step.load, following)

    def has_arrived(self, readings: Readings, load: float) -> bool:
        position, watcher, limits = self._position, self._watcher, self._settings.limits
        steady = watcher.steady_for(readings.time, load)
        if watcher.on_target(load, position.step.load, position.load_before):
            return steady >= limits.on_target_for
        if steady < limits.off_target_for or position.hold:
            return False
        if steps := watcher.fit(position.steps, position.index - 1, load):
            why = Text("The load was held at {load}, off the plan.", load=Amount(load, FORCE))
            self._journal.steps_set(steps, why)
        return bool(steps)

    def drive(self, readings: Readings) -> tuple[float | None, Values]:
        return self._position.step.load if self._position.index else None, {}
