"""Estimates the jack's load, stroke and pumped oil, for the interlocks and the programme."""

import math
from dataclasses import dataclass, replace

from rig.control.interlocks import in_test
from rig.control.readings import SETTLING, Observer, Readings
from rig.loadtest.measurer import APPLIED_LOAD, REACTION
from rig.loadtest.pulsation import Pulsation
from rig.loadtest.pump_gain import PumpGain
from rig.loadtest.settings import PUMP, VALVE, JackSettings
from rig.pipeline.stage import SET_POINT

_TOP_UPS_FORGOTTEN = 60.0  # seconds, after which oil that only kept the load up no longer counts
_YIELDING = 1.4  # times the stroke that the same oil gave while the load still rose
_AT_CONSTANT_SPEED = 0.5  # the same, in a step that is meant to make the specimen yield
_JUDGED_WITHIN = 3  # clear changes of the load


@dataclass(frozen=True, slots=True)
class JackState:
    """A snapshot of the jack. Comparing two shows what happened between them."""

    time: float
    load: float
    least_load: float  # without any pulse of the pump
    is_quiet: bool  # the pump has rested for long enough that `load` has no pulse in it
    stroke: float | None  # of the ram: the head's movement and the reaction's
    oil: float  # seconds of full pumping so far, less those that cannot show in `load` yet
    valve: float  # seconds of the valve's full opening so far

    def stroke_since(self, earlier: "JackState") -> float:
        """The ram's travel since `earlier`, or zero unless both have a stroke reading."""
        return (
            0.0 if self.stroke is None or earlier.stroke is None else self.stroke - earlier.stroke
        )


class Hydraulics(Observer):
    """Tracks the load, the stroke and the oil that has been pumped."""

    def __init__(self, settings: JackSettings) -> None:
        self._settings = settings
        self.pulsation, self.gain = Pulsation(settings), PumpGain(settings.fastest_pump)
        self.now: JackState | None = None  # None while the load cannot be read
        self.last_response: JackState | None = None  # of the load, to the pump or the valve
        self.stroke: float | None = None
        self.oil = 0.0  # with the newest strokes
        self.is_lowering = False  # the valve is open, or was too lately for the load to show it
        self.is_yielding = False  # the dials sped up just as both load sensors stopped rising
        self._oil_by_sample = [0.0] * SETTLING
        self._valve, self._samples_since_valve = 0.0, SETTLING
        self._before_lowering = self._expected_rise = 0.0  # loads
        self._lowest_at_rest = self._lowest_pumping = math.inf  # loads, since the last response
        self._loading_oil = 0.0  # since the last response, without the top-ups of a hold
        self._had_a_gap = False

    def update(self, readings: Readings) -> None:
        self.pulsation.update(readings)
        self._count_flow(readings)
        load, movement = readings[APPLIED_LOAD].settled, readings[self._settings.movement].settled
        reaction = readings[REACTION].settled if REACTION in readings else None
        self.stroke = None if movement is None else movement + (reaction or 0.0)
        if load is None:
            self.now, self._had_a_gap = None, True
            return
        least, is_quiet = self.pulsation.lower_bound(load), self.pulsation.is_quiet
        flows = self._oil_by_sample[0], self._valve
        self.now = now = JackState(readings.time, load, least, is_quiet, self.stroke, *flows)
        if not self.is_lowering:
            self._before_lowering = load
        if (then := self.last_response) is None or self._has_responded(then, now):
            self.last_response, self._before_lowering = now, load
            self._lowest_at_rest = self._lowest_pumping = math.inf
            self._loading_oil, self._expected_rise, self._had_a_gap = 0.0, 0.0, False
        else:
            self._await_response(readings, then, now)
        if is_quiet:
            self._lowest_at_rest = min(self._lowest_at_rest, load)
        else:
            self._lowest_pumping = min(self._lowest_pumping, load)

    def interrupt(self) -> None:
        self._had_a_gap = True

    def _count_flow(self, readings: Readings) -> None:
        load, aim = readings[APPLIED_LOAD], readings[SET_POINT].now
        if readings.is_on(PUMP):
            self.oil += (oil := readings.span * (readings[PUMP].now or 0.0))
            if aim is None or aim - (load.settled or 0.0) > self._settings.jack.band(aim):
                self._loading_oil += oil
        if load.fresh:
            self._oil_by_sample = [*self._oil_by_sample[1:], self.oil]
        self._samples_since_valve += load.fresh
        if readings.is_on(VALVE):
            self._valve += readings.span * (readings[VALVE].now or 0.0)
            self._samples_since_valve = 0
        self.is_lowering = self._samples_since_valve < SETTLING

    def _has_responded(self, then: JackState, now: JackState) -> bool:
        """Whether the reading has followed the pump or valve, or the jack must be empty by now."""
        settings = self._settings
        change = settings.clear_change(then.load)
        lowest = min(self._lowest_at_rest, self._lowest_pumping * (1 + self.pulsation.seen))
        if now.load - self.pulsation.error(now.load) - lowest > change:
            # Not from a slack jack, whose oil may have gone to close a gap.
            is_clean = then.load > settings.jack.unloaded and not self._had_a_gap
            oil = (now.oil - then.oil) * is_clean
            self.gain.learn(oil, then.load, now.load, now.stroke_since(then))
            return True
        is_emptied = now.valve - then.valve > settings.limits.pumping
        return is_emptied or self._before_lowering - now.load > change

    def _await_response(self, readings: Readings, then: JackState, now: JackState) -> None:
        aim = readings[SET_POINT].now
        if aim is not None and now.load >= aim and now.time - then.time > _TOP_UPS_FORGOTTEN:
            self._loading_oil *= not self.is_yielding
            then, self._expected_rise = replace(now, oil=now.oil - self._loading_oil), 0.0
            self._lowest_at_rest = self._lowest_pumping = math.inf
            self._had_a_gap &= self._loading_oil > 0
        elif then.stroke is None or now.stroke_since(then) < 0:
            then = replace(then, stroke=now.stroke)  # the dials were away, or have been zeroed
        self.last_response, oil = then, now.oil - then.oil
        # Later on, a specimen that softens under a rising load would speed the dials up too.
        if self._expected_rise < _JUDGED_WITHIN * self._settings.clear_change(then.load):
            self._expected_rise = self.gain.rise_from(oil, then.load)
            factor = _AT_CONSTANT_SPEED if aim is None and in_test(readings) else _YIELDING
            is_faster = now.stroke_since(then) > factor * self.gain.stroke_from(oil) > 0
            self.is_yielding = is_faster and self._settings.has_two_wired_measures


def hydraulics_of(readings: Readings) -> Hydraulics:
    assert isinstance(readings.observer, Hydraulics)
    return readings.observer
