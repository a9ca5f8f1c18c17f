"""Interlocks that check the load reading against the pump, its other measure and the dials."""

import math
from dataclasses import dataclass, field

from analysis.sensors.diagnosis import Reason
from daq.messages import Amount, Text
from daq.quantities import FORCE
from rig.control.interlocks import Interlock
from rig.control.readings import Average, Readings
from rig.control.states import State
from rig.loadtest.cross_checks import LOAD_MEASURES, LOAD_RESPONSE
from rig.loadtest.hydraulics import Hydraulics, hydraulics_of
from rig.loadtest.interlocks.movement import is_loading
from rig.loadtest.measurer import APPLIED_LOAD, JACK_LOAD, measured_loads
from rig.loadtest.pulsation import COASTING
from rig.loadtest.settings import JackSettings

_LEAST_WITH_TWO_SENSORS = 0.05  # of the limit, so that top-ups just under it do not trip
_NEAR_THE_PEAK = 0.95  # a head need not rebound, so only a rise to a new peak must move it


@dataclass(kw_only=True)
class LoadMeasuresDisagree(Interlock):
    """The load cell and the jack pressure differ. The cross-check has the threshold and delay."""

    is_wired: bool  # so the pump can wait for the next sample

    def condition(self, readings: Readings) -> Text | None:
        load, other = readings[APPLIED_LOAD].settled, readings[JACK_LOAD].settled
        if load is None or other is None or load == other or LOAD_MEASURES not in readings.faults:
            return None
        return Text(
            "The load cell reads {load}, but the jack pressure gives {other}.",
            load=Amount(load, FORCE),
            other=Amount(other, FORCE),
        )

    def holds_pump(self, readings: Readings) -> bool:
        return self.is_wired and self._is_enabled and any(readings[JACK_LOAD].margins)


@dataclass(kw_only=True)
class FrozenLoadSensor(Interlock):
    """The pump has worked and the reading has not risen, so the true load may be near `limit`.

    Two sensors can fail together, so they too are believed only if the dials show a yield.
    """

    settings: JackSettings
    limit: float

    def condition(self, readings: Readings) -> Text | None:
        jack = hydraulics_of(readings)
        if jack.now is None or jack.pulsation.error(jack.now.load):
            return None  # the pump waits meanwhile, and a sound reading will show its rise at rest
        if (estimate := self._excessive_load(jack, jack.now.oil)) is None:
            return None
        return Text(
            "The load reads {load}, but the pump may have raised it to {estimate}.",
            load=Amount(jack.now.load, FORCE),
            estimate=Amount(estimate, FORCE),
        )

    def holds_pump(self, readings: Readings) -> bool:
        jack = hydraulics_of(readings)
        return self._excessive_load(jack, jack.oil) is not None

    def _excessive_load(self, jack: Hydraulics, oil: float) -> float | None:
        now, then, settings = jack.now, jack.last_response, self.settings
        if now is None or then is None or jack.is_yielding:
            return None
        added = jack.gain.rise_from(oil - then.oil, then.load)
        # The pump may only be taking up slack, or its speed be a guess: then ask the dials too.
        # The stiffness is a guess as well, so neither has the last word.
        is_unsure = then.load <= settings.jack.unloaded or not jack.gain.is_known
        if is_unsure and not settings.typed_gauges and now.stroke is not None:
            by_dials = self.limit * now.stroke_since(then) / settings.limits.blind_movement
            added = math.sqrt(added * by_dials)
        allowed = settings.limits.headroom * (self.limit - then.load)
        if abs(now.load - then.load) < (least := settings.clear_change(then.load) / 2):
            # If the sensor froze on a pulse, that passed for a rise, and the pump for slower.
            allowed *= 1 - 2 * jack.pulsation.seen
        if settings.has_two_wired_measures:
            least = max(least, _LEAST_WITH_TWO_SENSORS * self.limit)
        is_excessive = added - max(now.load - then.load, 0.0) > max(allowed, least)
        return then.load + added if is_excessive else None


@dataclass(kw_only=True)
class SuddenLoadDrop(Interlock):
    """Every measure falls at once with the valve shut, and the head neither rebounds nor runs on.

    A sensor may then go on rising at a share of the truth, which nothing else would notice.
    """

    settings: JackSettings
    holds_pump_meanwhile: bool = True
    _average: Average = field(default_factory=lambda: Average(COASTING), init=False)
    _before: tuple[float, float | None] | None = field(default=None, init=False)  # load, movement

    def condition(self, readings: Readings) -> Text | None:
        hydraulics, settings = hydraulics_of(readings), self.settings
        if hydraulics.now is None:
            return None
        # A jog that the fall has cut off must still end in an alarm.
        is_pending = self._since is not None and readings.state is not State.TRIPPED
        if hydraulics.is_lowering or not (is_pending or is_loading(readings)):
            self._average, self._before = Average(COASTING), None
            return None
        load, movement = max(measured_loads(readings)), readings[settings.movement].settled
        pulse = hydraulics.pulsation.error(load)
        level = max(self._average.add(readings.time, load - pulse / 2), load - pulse)
        if settings.has_two_wired_measures:  # which rarely fail together, so allow for any pulse
            level = min(level, hydraulics.pulsation.lower_bound(load))
        if self._before is None or not self._is_unexplained(*self._before, load, movement):
            self._before = level, movement
            return None
        return Text(
            "The load reading fell from {before} to {load}, but the head did not follow.",
            before=Amount(self._before[0], FORCE),
            load=Amount(load, FORCE),
        )

    def _is_unexplained(
        self, before: float, movement_before: float | None, load: float, movement: float | None
    ) -> bool:
        limits = self.settings.limits
        if before - load <= self.settings.serious_loss(before):
            return False
        if movement is None or movement_before is None:
            return True
        return -limits.moved <= movement - movement_before <= limits.blind_movement


@dataclass(kw_only=True)
class LoadWithoutMovement(Interlock):
    """The ram is at the end of its stroke, or no dial works. The cross-check has the threshold."""

    def condition(self, readings: Readings) -> Text | None:
        jack, fault = hydraulics_of(readings), readings.faults.get(LOAD_RESPONSE)
        if jack.now is None or fault is None or fault.reason is not Reason.NO_RESPONSE:
            return None
        is_at_peak = jack.now.load > _NEAR_THE_PEAK * jack.gain.peak and not jack.is_lowering
        return Text("The load has risen, but no gauge has moved.") if is_at_peak else None
