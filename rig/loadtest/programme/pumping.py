"""Feedback control of the pump and the lowering valve: to a load, or at a constant speed."""

import math
from dataclasses import dataclass
from statistics import median

from rig.control.procedure import Values
from rig.control.readings import SETTLING, Readings
from rig.loadtest.hydraulics import hydraulics_of
from rig.loadtest.measurer import APPLIED_LOAD
from rig.loadtest.programme.strokes import StrokeController
from rig.loadtest.pulsation import Pulsation
from rig.loadtest.settings import PUMP, VALVE, JackSettings

# The share of the error to close in one control period: least, target, most.
_ERROR_SHARES = (0.2, 0.35, 0.5)
_GAIN_GROWTH = 1.25  # how much the gain grows when less than that was closed
_QUIET_PUMP = 0.25  # of full flow


@dataclass(frozen=True)
class _Checkpoint:
    time: float
    error: float
    progress: float


class AdaptiveDrive:
    """A proportional controller whose gain adapts, since pumps differ and the ground softens."""

    def __init__(self, full_rate: float, control_period: float, on_off: bool) -> None:
        """`full_rate` is a first guess at how fast it moves the load."""
        self._control_period, self._on_off = control_period, on_off
        self._gain = self._first_gain = _ERROR_SHARES[1] / (full_rate * control_period)
        self.stroke = 0.0  # of an on/off output: how far the last scan moved the load
        self._mark: _Checkpoint | None = None
        self._furthest = 0.0  # in this stroke

    def command(self, time: float, error: float, progress: float) -> float:
        """Returns the output's command. `progress` is the load, signed so that it raises it."""
        if self._on_off:
            self._mark = _Checkpoint(time, error, progress)
            return 1.0
        mark = self._mark
        # Measure from peak to peak, or a pulse of the pump would count as progress and cut the
        # gain.
        self._furthest = progress = max(progress, self._furthest) if mark else progress
        if mark is None or time - mark.time >= 0.99 * self._control_period:
            if (
                mark
                and self._reduce_gain(mark, progress) < _ERROR_SHARES[0]
                and self._gain * error < 1
            ):
                self._gain *= _GAIN_GROWTH
            self._mark = _Checkpoint(time, error, progress)
        return min(self._gain * error, 1.0)

    def finish(self, progress: float) -> None:
        """Adapts the gain to the last stroke too, or an immediate overshoot would be missed."""
        mark, self._mark = self._mark, None
        if mark and self._on_off:
            self.stroke = max(progress - mark.progress, 0.0)
        elif mark and self._reduce_gain(mark, progress) < _ERROR_SHARES[0]:
            # Let the gain recover, or a pump whose pulses end each stroke would only ever lose
            # gain.
            self._gain = max(self._gain, min(_GAIN_GROWTH * self._gain, self._first_gain))

    def _reduce_gain(self, mark: _Checkpoint, progress: float) -> float:
        """Cuts the gain if too much of the error was closed since the mark. Returns that share."""
        if (closed := (progress - mark.progress) / mark.error) > _ERROR_SHARES[2]:
            self._gain *= max(_ERROR_SHARES[1] / closed, 0.1)
        return closed


@dataclass
class Ramp:
    began: float
    start: float
    target: float
    rate: float
    way: int  # +1 up, -1 down
    arrived: bool = False

    def at(self, time: float) -> float:
        to_go = abs(self.target - self.start) - self.rate * (time - self.began)
        return self.target - self.way * max(to_go, 0.0)


class LoadController:
    """Ramps to a target, then tops the load up when it has drifted by half its tolerance.

    One sample can end a stroke, but it takes the median of a second's samples to begin one.
    """

    def __init__(self, settings: JackSettings) -> None:
        self._jack = jack = settings.jack
        self._strokes = StrokeController(settings)
        self._offset_after = settings.limits.offset_after
        self._default_rate = jack.loading_rate or 0.1 * jack.rating / 60
        self._samples_a_second = max(round(settings.rate), 3)
        control_period = max(1 / settings.rate, 1.0)
        self._drives = {
            sign: (
                name,
                AdaptiveDrive(settings.fastest_pump, control_period, settings.outputs[name].on_off),
            )
            for sign, name in ((1, PUMP), (-1, VALVE))
        }
        self._working = 0  # +1 the pump, -1 the valve
        self._just_worked = 0  # until its last stroke shows in the settled load
        self._rippling = False  # the next sample may be a peak of the pump's pulses
        self.ramp: Ramp | None = None

    def go_to(self, target: float, time: float, load: float, rate: float | None = None) -> None:
        way = 1 if target > load else -1
        rate = rate or self._default_rate * (1 if way > 0 else 2)
        self.ramp = Ramp(time, load, target, rate, way)
        self._strokes.cancel()

    def arrived(self, readings: Readings) -> bool:
        time, load, pulses = (
            readings.time,
            readings[APPLIED_LOAD],
            hydraulics_of(readings).pulsation,
        )
        ramp, now, settled = self.ramp, load.now, load.settled
        if ramp is None or now is None or settled is None:
            return False
        band = self._jack.band(ramp.target)
        if ramp.target <= 0:
            open_for_long = time - ramp.began >= ramp.start / ramp.rate + self._offset_after
            ramp.arrived |= settled <= (self._jack.most_offset if open_for_long else band)
        elif self._pulses_hide_load(pulses, ramp.target):
            ramp.arrived |= pulses.is_quiet and ramp.way * (ramp.target - settled) <= band / 2
        elif not self._may_be_a_pulse(pulses, now) and ramp.way * (ramp.target - settled) <= band:
            # The load must be close, or the last of the increment would be read as creep.
            close = band / 2 if self._just_worked else band / 10
            ramp.arrived |= ramp.way * (ramp.target - now) <= close
        return ramp.arrived

    def outputs(self, readings: Readings) -> Values:
        time, load, jack = readings.time, readings[APPLIED_LOAD], hydraulics_of(readings)
        ramp, now, settled = self.ramp, load.now, load.settled
        self._rippling = False
        if ramp is None or now is None or settled is None:
            return {}
        reference = ramp.at(time)
        if reference <= 0 and ramp.target <= 0:
            return {VALVE: 1.0}
        if blurred := self._pulses_hide_load(jack.pulsation, reference):
            self._working, self._just_worked = min(self._working, 0), min(self._just_worked, 0)
            if (stroke := self._strokes.command(jack, time, settled, reference)) is not None:
                return {PUMP: stroke}
        if self._just_worked and load.fresh:
            way = self._just_worked
            self._drives[way][1].finish(min(way * now, way * settled))
            self._just_worked = 0
        if self._working and self._working * (reference - now) <= 0:
            self._working, self._just_worked = 0, self._working
        elif not (self._working or self._just_worked):
            level = median(list(load.samples)[-self._samples_a_second :])
            self._working = self._direction_needed(ramp, reference, now, level)
        if not (way := self._working):
            return {}
        progress = max(way * now, way * settled)
        if is_stroke := blurred and way > 0:
            # A trough and one low spike would outvote the sound sample between them.
            progress = max(progress, *list(load.samples)[-SETTLING:])
        error = max(way * reference - progress, 0.0) + self._jack.band(reference) / 4
        if is_stroke:
            return {PUMP: self._strokes.begin(jack, time, settled, settled + error)}
        name, drive = self._drives[way]
        command = drive.command(time, error, progress)
        self._rippling = name == PUMP and command > _QUIET_PUMP
        return {name: command}

    def _may_be_a_pulse(self, pulses: Pulsation, load: float) -> bool:
        unsure = pulses.likely_maximum(load) - load > self._jack.band(load) / 2
        return self._rippling or (self._working > 0 and unsure)

    def _pulses_hide_load(self, pulses: Pulsation, load: float) -> bool:
        return pulses.seen * load > self._jack.band(load) / 2

    def _direction_needed(self, ramp: Ramp, reference: float, now: float, level: float) -> int:
        way = 1 if reference > now else -1
        error = min(way * (reference - now), way * (reference - level))
        if way == ramp.way and not ramp.arrived:
            return way if error > 0 else 0
        # An on/off pump's overshoot is not bled off, which would cycle the load without end.
        overshoot = self._drives[-way][1].stroke if way != ramp.way else 0.0
        drifted = error > max(self._jack.band(reference) / 2, overshoot)
        return way if drifted and reference == ramp.target else 0


class SpeedController:
    """Keeps the movement at a constant speed."""

    def __init__(self, settings: JackSettings, speed: float, time: float, movement: float) -> None:
        self._speed, self._control_period = speed, max(3 / settings.rate, 3.0)
        self._on_off = not settings.by_hand and settings.outputs[PUMP].on_off
        self._from = self._mark = (time, movement)
        self._command = 0.02

    def wanted(self, time: float) -> float:
        return self._from[1] + self._speed * (time - self._from[0])

    def outputs(self, time: float, movement: float) -> Values:
        behind = self.wanted(time) - movement
        if self._on_off:
            return {PUMP: float(behind > 0)}
        if (span := time - self._mark[0]) >= self._control_period:
            aim = self._speed + min(behind / (8 * self._control_period), self._speed / 4)
            achieved = max((movement - self._mark[1]) / span, self._speed / 100)
            factor = math.sqrt(min(max(aim / achieved, 0.25), 2.25))
            self._command = min(max(self._command * factor, 1e-4), 1.0)
            self._mark = (time, movement)
        return {PUMP: self._command}
