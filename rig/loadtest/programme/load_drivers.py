"""Brings the load to a step's target, by georig's pump or by following a hand pump."""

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
    """The interface of both ways of loading. `load` is always the settled value."""

    def __init__(self, settings: JackSettings, journal: Journal) -> None:
        self._settings, self._journal, self._position = settings, journal, journal.position

    def set_target(self, target: float, load: float, rate: float | None) -> None:  # noqa: B027
        """Sets the target, which stays until `clear_target`."""

    def clear_target(self) -> None:  # noqa: B027
        pass

    def has_left(self, load: float) -> bool:
        """Whether the operator changed the load before its hold was over."""
        return False

    @abstractmethod
    def has_arrived(self, readings: Readings, load: float) -> bool: ...

    @abstractmethod
    def drive(self, readings: Readings) -> tuple[float | None, Values]:
        """Returns the set point and the outputs."""


class PumpDriver(LoadDriver):
    """Controls the load with the pump and the lowering valve."""

    def __init__(self, settings: JackSettings, journal: Journal) -> None:
        super().__init__(settings, journal)
        self._controller = LoadController(settings)

    def set_target(self, target: float, load: float, rate: float | None) -> None:
        if self._controller.ramp is None:
            self._controller.go_to(target, self._journal.time, load, rate)

    def clear_target(self) -> None:
        self._controller.ramp = None

    def has_arrived(self, readings: Readings, load: float) -> bool:
        return self._controller.arrived(readings)

    def drive(self, readings: Readings) -> tuple[float | None, Values]:
        if (ramp := self._controller.ramp) is None:
            return None, {}
        outputs = self._controller.outputs(readings)
        blind = readings[self._settings.movement].now is None
        return ramp.at(readings.time), {} if blind and PUMP in outputs else outputs


class HandPumpDriver(LoadDriver):
    """Sets no output, and detects when the operator has reached or left the target."""

    def __init__(self, settings: JackSettings, journal: Journal) -> None:
        super().__init__(settings, journal)
        self._detector = StepDetector(settings)

    def has_left(self, load: float) -> bool:
        position = self._position
        following = next((step.load for step in position.steps[position.index :]), None)
        return self._detector.has_left(load, position.step.load, following)

    def has_arrived(self, readings: Readings, load: float) -> bool:
        position, detector, limits = self._position, self._detector, self._settings.limits
        steady = detector.steady_for(readings.time, load)
        if detector.on_target(load, position.step.load, position.load_before):
            return steady >= limits.on_target_for
        if steady < limits.off_target_for or position.hold:
            return False
        if steps := detector.fit(position.steps, position.index - 1, load):
            why = Text("The load was held at {load}, off the plan.", load=Amount(load, FORCE))
            self._journal.steps_set(steps, why)
        return bool(steps)

    def drive(self, readings: Readings) -> tuple[float | None, Values]:
        return self._position.step.load if self._position.index else None, {}
