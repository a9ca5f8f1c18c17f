"""Hydraulic interlocks: a leak, a pump or valve with no effect, and a pump that will not stop."""

from abc import abstractmethod
from dataclasses import dataclass, field, replace

from daq.messages import Amount, Text
from daq.quantities import FORCE, TIME
from rig.control.interlocks import Interlock
from rig.control.readings import Average, Readings
from rig.control.states import State
from rig.loadtest.hydraulics import JackState, hydraulics_of
from rig.loadtest.measurer import measured_loads
from rig.loadtest.settings import PUMP, VALVE, JackSettings
from rig.pipeline.stage import SET_POINT

_TRIM = 0.1  # of its full flow: the least that the valve passes to hold a load against the pump


@dataclass(kw_only=True)
class OilBalance(Interlock):
    """Base class: compares the jack's present state with an earlier snapshot, `mark`."""

    settings: JackSettings
    _mark: JackState | None = field(default=None, init=False)

    def condition(self, readings: Readings) -> Text | None:
        if (now := hydraulics_of(readings).now) is None:
            return None
        if self._mark and (self._mark.stroke is None or now.stroke is None):
            self._mark = replace(self._mark, stroke=now.stroke)  # the dials may have been zeroed
        if self._mark is None or self._should_restart(readings, self._mark, now):
            self._set_mark(now)
            return None
        return self._trip_reason(readings, self._mark, now)

    @abstractmethod
    def _should_restart(self, readings: Readings, mark: JackState, now: JackState) -> bool: ...

    @abstractmethod
    def _trip_reason(self, readings: Readings, mark: JackState, now: JackState) -> Text | None: ...

    def _set_mark(self, now: JackState) -> None:
        self._mark = now

    def _has_progressed(self, mark: JackState, now: JackState, way: int = 1) -> bool:
        """Whether the load or the ram has clearly gone up, or for a `way` of -1, down."""
        has_moved = way * now.stroke_since(mark) > self.settings.limits.moved
        return has_moved or way * (now.load - mark.load) > self.settings.clear_change(mark.load)

    def _is_on_target(self, readings: Readings, mark: JackState, now: JackState) -> bool:
        aim, change = readings[SET_POINT].now, self.settings.clear_change(now.load)
        return (
            aim is not None and aim > 0 and max(abs(now.load - aim), abs(mark.load - aim)) <= change
        )


def _loss(lost: float, span: float) -> Text:
    amounts = {"lost": Amount(lost, FORCE), "span": Amount(span, TIME)}
    return Text("The jack lost {lost} in {span}, with no movement.", **amounts)


@dataclass(kw_only=True)
class Leak(OilBalance):
    """The load has fallen, or the pump has had to restore it, while the head has not moved.

    Pulsation and the pump's dead band can look the same, so at first this only stops the pump.
    It trips if the load at rest is still low, or goes on falling.
    """

    _pump_off_until: float | None = field(default=None, init=False)
    _at_rest: JackState | None = field(default=None, init=False)  # when the pump had stopped

    def holds_pump(self, readings: Readings) -> bool:
        return self._pump_off_until is not None

    def _set_mark(self, now: JackState) -> None:
        self._mark, self._pump_off_until, self._at_rest = now, None, None

    def _should_restart(self, readings: Readings, mark: JackState, now: JackState) -> bool:
        # A trim by the valve takes off little, so a leak is not forgotten for it.
        if hydraulics_of(readings).is_lowering and not self._is_on_target(readings, mark, now):
            return True
        is_driven = readings[SET_POINT].now or readings.is_on(PUMP) or self._pump_off_until
        is_over = now.time > (self._pump_off_until or mark.time + self.settings.limits.leak_within)
        is_stopping = readings.state is State.STOPPING
        return is_over or is_stopping or not is_driven or self._has_progressed(mark, now)

    def _trip_reason(self, readings: Readings, mark: JackState, now: JackState) -> Text | None:
        hydraulics, settings = hydraulics_of(readings), self.settings
        if mark.least_load < min(now.least_load, mark.load):  # so the mark was on no pulse
            self._mark = mark = replace(mark, least_load=min(now.least_load, mark.load))
        gone, span = max(mark.least_load - now.load, 0.0), now.time - mark.time
        is_top_up = self._pump_off_until is not None or self._is_on_target(readings, mark, now)
        lost = gone + hydraulics.gain.reload_from(now.oil - mark.oil) * is_top_up
        if lost <= settings.serious_loss(mark.load) and self._pump_off_until is None:
            return None
        change = settings.clear_change(now.load)
        if self._at_rest is None:  # twice the time in which such a leak makes a clear change
            needed = min(2 * span, settings.limits.leak_within) * change / max(lost, change)
            self._pump_off_until = now.time + needed + 2 / settings.rate
        if not now.is_quiet:
            return None
        self._at_rest = self._at_rest or now
        if gone <= settings.serious_loss(mark.load) and self._at_rest.load - now.load <= change:
            return None
        self._set_mark(now)
        return _loss(lost, span)


@dataclass(kw_only=True)
class HandPumpLeak(OilBalance):
    """Detects a leak under a hand pump, by summing the load's falls over the top-ups."""

    _average: Average = field(init=False)
    _target: float = field(default=0.0, init=False)
    _sags: float = field(default=0.0, init=False)  # before the last top-up
    _sag: tuple[float, float] = field(default=(0.0, 0.0), init=False)  # its top and its bottom

    def __post_init__(self) -> None:
        self._average = Average(self.settings.limits.lasting)

    def _set_mark(self, now: JackState) -> None:
        self._mark, self._sags, self._sag = now, 0.0, (now.load, now.load)
        self._average = Average(self.settings.limits.lasting)

    def _should_restart(self, readings: Readings, mark: JackState, now: JackState) -> bool:
        before, self._target = self._target, readings[SET_POINT].now or 0.0
        is_above = now.load > self._target + self.settings.clear_change(self._target)
        is_lowering = is_above or self._target < before or not self._target
        is_old = now.time - mark.time > self.settings.limits.leak_within
        return is_lowering or is_old or self._has_progressed(mark, now)

    def _trip_reason(self, readings: Readings, mark: JackState, now: JackState) -> Text | None:
        load, (top, bottom) = self._average.add(now.time, now.load), self._sag
        noise = self.settings.jack.unloaded
        if load > top or load - bottom > noise:
            self._sags += top - bottom if top - bottom > noise else 0.0
            top = bottom = load
        self._sag = top, min(bottom, load)
        lost = self._sags + top - self._sag[1]
        is_serious = lost > self.settings.serious_loss(mark.load)
        return _loss(lost, now.time - mark.time) if is_serious else None


@dataclass(kw_only=True)
class OutputWithoutEffect(OilBalance):
    """The pump or the valve has worked for `longest`, counted at full flow, and nothing moved."""

    output: str

    @property
    def longest(self) -> float:
        return max(self.settings.limits.pumping, 20 / self.settings.rate)

    def _should_restart(self, readings: Readings, mark: JackState, now: JackState) -> bool:
        settings = self.settings
        if self.output == VALVE and min(measured_loads(readings)) <= settings.jack.most_offset:
            return True
        if not readings.is_on(self.output):
            is_old = now.time - mark.time > max(settings.limits.leak_within, 2 * self.longest)
            if is_old or abs(now.load - mark.load) > settings.clear_change(mark.load):
                return True
        return self._has_progressed(mark, now, -1 if self.output == VALVE else 1)

    def _trip_reason(self, readings: Readings, mark: JackState, now: JackState) -> Text | None:
        worked = now.valve - mark.valve if self.output == VALVE else now.oil - mark.oil
        if worked <= self.longest:
            return None
        self._set_mark(now)
        span = Amount(worked, TIME)
        if self.output == PUMP:
            return Text("The pump ran for {span}, and the load did not rise.", span=span)
        return Text(
            "The valve was open for {span}, and the load is still on: {load}.",
            span=span,
            load=Amount(now.load, FORCE),
        )


@dataclass(kw_only=True)
class PumpRunsOn(OilBalance):
    """Detects a pump stuck on: the load rises while it is off, or only the valve keeps it down."""

    def _should_restart(self, readings: Readings, mark: JackState, now: JackState) -> bool:
        settings = self.settings
        is_old = now.time - mark.time > settings.limits.leak_within
        has_fallen = now.load < mark.load - settings.clear_change(now.load)
        return is_old or has_fallen or not (mark.is_quiet and now.is_quiet)

    def _trip_reason(self, readings: Readings, mark: JackState, now: JackState) -> Text | None:
        limits = self.settings.limits
        has_risen = (
            now.load - mark.load > limits.leak * abs(mark.load) + self.settings.jack.most_offset
        )
        is_trimmed = self._is_on_target(readings, mark, now) and readings.is_on(VALVE)
        if not has_risen and not (is_trimmed and now.valve - mark.valve > _TRIM * limits.pumping):
            return None
        return Text("The load does not stay down, although the pump is off.")
