"""Interlocks on movement, which show a failure of the specimen or of the reaction system."""

import math
from dataclasses import dataclass, field, replace

from analysis.sensors.diagnosis import Reason, Status
from daq.messages import Amount, Text
from daq.quantities import MOVEMENT, TIME
from rig.control.interlocks import Interlock, Limit, in_test
from rig.control.readings import Readings
from rig.control.states import DRIVEN_BY_PROCEDURE, State
from rig.loadtest.cross_checks import DIALS
from rig.loadtest.measurer import APPLIED_LOAD, carries_load
from rig.loadtest.settings import PUMP, JackSettings
from rig.pipeline.stage import SET_POINT


def is_loading(readings: Readings) -> bool:
    """Whether the rig is driving the load.

    To a set point, or by a jog. False in a stop, so that a failed specimen can be unloaded.
    """
    if readings.state not in DRIVEN_BY_PROCEDURE:
        return readings.is_on(PUMP)
    return readings.state is not State.STOPPING and readings[SET_POINT].now is not None


def are_dials_required(readings: Readings) -> bool:
    """Whether the test is running or paused. A stop can unload without the dials."""
    return readings.state in (State.RUNNING, State.PAUSED)


def counts_under_load(dial: str, settings: JackSettings, readings: Readings) -> bool:
    """Whether the dial is in use in a test under load.

    A dial that the others have outvoted is left out of the mean, and cannot hide a plunge.
    """
    fault = readings.faults.get(DIALS)
    is_outvoted = fault and fault.status is Status.FAILED and dial in fault.channels
    return in_test(readings) and not is_outvoted and carries_load(readings, settings)


def is_tilt_reliable(readings: Readings) -> bool:
    """False while a dial is stuck and cannot be outvoted, since that looks like a tilt."""
    fault = readings.faults.get(DIALS)
    return not (fault and (fault.reason, fault.status) == (Reason.STUCK, Status.SUSPECT))


@dataclass(frozen=True)
class _Mark:
    time: float
    load: float
    movement: float


@dataclass(kw_only=True)
class RunawayMovement(Interlock):
    """Detects movement without more load. A constant-speed step has no set point, so is exempt."""

    settings: JackSettings
    _mark: _Mark | None = field(default=None, init=False)
    _unread: dict[str, float | None] = field(default_factory=dict, init=False)  # since a rise

    def condition(self, readings: Readings) -> Text | None:
        load, movement = readings[APPLIED_LOAD].settled, self._furthest(readings, is_newest=False)
        if load is None or movement is None:
            return None
        mark, now = self._mark, _Mark(readings.time, load, movement)
        if mark is None or not is_loading(readings) or self._should_restart(mark, now):
            if mark and self._has_risen(mark, now):
                self._unread = {name: readings[name].settled for name in self.settings.typed_gauges}
            self._mark = now
            return None
        if late := self._late_movement(readings, load):
            self._mark = mark = replace(mark, movement=mark.movement + late)
        if movement - mark.movement <= self.settings.limits.runaway:
            return None
        self._mark = now
        return Text(
            "It moved {moved} in {span} without taking more load.",
            moved=Amount(movement - mark.movement, MOVEMENT),
            span=Amount(now.time - mark.time, TIME),
        )

    def holds_pump(self, readings: Readings) -> bool:
        movement, mark = self._furthest(readings, is_newest=True), self._mark
        if movement is None or mark is None:
            return False
        return movement - mark.movement > self.settings.limits.runaway

    def _furthest(self, readings: Readings, is_newest: bool) -> float | None:
        """The mean movement, or its upper bound while a stuck dial holds the mean back."""
        track, fault = readings[self.settings.movement], readings.faults.get(DIALS)
        movement = track.now if is_newest else track.settled
        is_held_back = fault and fault.reason is Reason.STUCK and math.isfinite(track.margins[1])
        return movement + track.margins[1] if is_held_back and movement is not None else movement

    def _late_movement(self, readings: Readings, load: float) -> float:
        """The movement that typed dials report late for a rise of load, if that load is carried."""
        moved = 0.0
        for name, before in list(self._unread.items()):
            if (typed := readings[name].settled) != before:
                del self._unread[name]
                moved += 0.0 if typed is None or before is None else typed - before
        aim = readings[SET_POINT].now
        is_carried = aim is not None and aim - load <= self.settings.clear_change(aim)
        return moved / len(self.settings.head_gauges) if moved > 0 and is_carried else 0.0

    def _has_risen(self, mark: _Mark, now: _Mark) -> bool:
        settings = self.settings
        return now.load > mark.load * (1 + settings.limits.change) + settings.jack.band(0.0)

    def _should_restart(self, mark: _Mark, now: _Mark) -> bool:
        limits = self.settings.limits
        came_back = now.movement < mark.movement - limits.moved
        is_old = now.time - mark.time > limits.runaway_within
        return came_back or is_old or self._has_risen(mark, now)


@dataclass(kw_only=True)
class LimitUnderLoad(Limit):
    """A limit on a movement that may be permanent, and so is enabled only under load.

    After a trip, it counts from a new origin once the load has been off.
    Outside a test the gauges have no zeros, so it counts from where a jog put the load on.
    """

    settings: JackSettings
    _in_test: bool = field(default=False, init=False)
    _has_tripped: bool = field(default=False, init=False)
    _has_origin: bool = field(default=False, init=False)

    def is_enabled(self, readings: Readings) -> bool:
        is_loaded = carries_load(readings, self.settings)
        if (value := readings[self.series.name].settled) is not None:
            has_begun, self._in_test = not self._in_test, in_test(readings)
            if not self._in_test:
                if not (self._has_origin and is_loaded):
                    self.origin, self._has_origin = value, readings.is_on(PUMP)
            elif has_begun or (self._has_tripped and not is_loaded):
                self.origin, self._has_origin = 0.0 if has_begun else value, True
                self._has_tripped = False
        return self._has_origin and is_loaded and super().is_enabled(readings)

    def check(self, readings: Readings) -> Text | None:
        wrong = super().check(readings)
        self._has_tripped |= wrong is not None
        return wrong
