"""Works the pump and the lowering valve: to a load, or at a constant speed."""

import math

from rig.control.procedure import Values
from rig.jack.settings import PUMP, VALVE, JackSettings

_FULL_PUMP_TIME = 30.0  # a first guess, on the fast side: seconds from no load to capacity
_CLOSING = (0.2, 0.35, 0.5)  # the share of the error to close in a beat: least, aim, most
_AT_REST = (-math.inf, math.nan, math.nan)  # a mark: time, error and progress
_OPEN_FOR_ZERO = 60.0  # seconds with the valve wide open, after which no load is left


class _Drive:
    """A proportional command whose gain is learnt: pumps differ, and the ground softens."""

    def __init__(self, capacity: float, beat: float, on_off: bool) -> None:
        self._beat, self._on_off = beat, on_off
        self._gain = _CLOSING[1] * _FULL_PUMP_TIME / (capacity * beat)
        self.stroke = 0.0  # of an on/off output: how far the last scan moved the load
        self._mark = _AT_REST

    def command(self, time: float, error: float, progress: float) -> float:
        """`progress` is the load, signed so that this drive raises it."""
        if self._on_off:
            self._mark = (time, error, progress)
            return 1.0
        if time - self._mark[0] >= 0.99 * self._beat:
            if self._ease_off(progress) < _CLOSING[0] and self._gain * error < 1:
                self._gain *= 1.25
            self._mark = (time, error, progress)
        return min(self._gain * error, 1.0)

    def finish(self, progress: float) -> None:
        """The last stroke counts too: one that overshoots at once is the only sign of it."""
        if self._on_off:
            self.stroke = max(progress - self._mark[2], 0.0)
        else:
            self._ease_off(progress)
        self._mark = _AT_REST

    def _ease_off(self, progress: float) -> float:
        """Returns the share of the error that was closed since the mark."""
        _, error, before = self._mark
        if (closed := (progress - before) / error) > _CLOSING[2]:
            self._gain *= max(_CLOSING[1] / closed, 0.1)
        return closed


class LoadHolder:
    """Ramps to a target, then tops the load up when it has drifted by half its tolerance."""

    def __init__(self, settings: JackSettings) -> None:
        self._jack = jack = settings.jack
        self._default_rate = jack.loading_rate or 0.1 * jack.rating / 60
        beat = max(1 / settings.rate, 1.0)
        self._drives = {
            sign: (name, _Drive(jack.rating, beat, settings.outputs[name].on_off))
            for sign, name in ((1, PUMP), (-1, VALVE))
        }
        self._working = 0  # +1 the pump, -1 the valve
        self.go_to(0.0, 0.0, 0.0)

    def go_to(self, target: float, time: float, load: float, rate: float | None = None) -> None:
        self._target, self._from = target, (time, load)
        self._way = 1 if target >= load else -1
        self._rate = rate or self._default_rate * (1 if self._way > 0 else 2)
        self._arrived = False

    def reference(self, time: float) -> float:
        began, start = self._from
        to_go = abs(self._target - start) - self._rate * (time - began)
        return self._target - self._way * max(to_go, 0.0)

    def arrived(self, time: float, load: float) -> bool:
        if self._target > 0:
            # Close, or the last of the increment would be read as creep.
            self._arrived |= self._way * (self._target - load) <= self._jack.band(self._target) / 10
        else:
            open_for_long = self.reference(time - _OPEN_FOR_ZERO) <= 0
            self._arrived |= load <= self._jack.band(0.0) or open_for_long
        return self._arrived

    def outputs(self, time: float, load: float) -> Values:
        reference = self.reference(time)
        if reference <= 0 and self._target <= 0:
            return {VALVE: 1.0}
        error, band = reference - load, self._jack.band(reference)
        if self._working and self._working * error <= 0:
            self._drives[self._working][1].finish(self._working * load)
            self._working = 0
        elif not self._working:
            self._working = self._needed(error, band, reference != self._target)
        if not self._working:
            return {}
        name, drive = self._drives[self._working]
        return {name: drive.command(time, abs(error) + band / 4, self._working * load)}

    def _needed(self, error: float, band: float, ramping: bool) -> int:
        way = 1 if error > 0 else -1
        if way == self._way and not self._arrived:
            return way
        # An on/off pump's overshoot is not bled off, which would cycle the load without end.
        overshoot = self._drives[-way][1].stroke if way != self._way else 0.0
        return way if not ramping and abs(error) > max(band / 2, overshoot) else 0


class SpeedHolder:
    """Keeps the movement on a straight line in time."""

    def __init__(self, settings: JackSettings, speed: float, time: float, movement: float) -> None:
        self._speed, self._beat = speed, max(3 / settings.rate, 3.0)
        self._on_off = not settings.by_hand and settings.outputs[PUMP].on_off
        self._from = self._mark = (time, movement)
        self._command = 0.02

    def wanted(self, time: float) -> float:
        return self._from[1] + self._speed * (time - self._from[0])

    def outputs(self, time: float, movement: float) -> Values:
        behind = self.wanted(time) - movement
        if self._on_off:
            return {PUMP: float(behind > 0)}
        if (span := time - self._mark[0]) >= self._beat:
            aim = self._speed + min(behind / (8 * self._beat), self._speed / 4)
            achieved = max((movement - self._mark[1]) / span, self._speed / 100)
            factor = math.sqrt(min(max(aim / achieved, 0.25), 2.25))
            self._command = min(max(self._command * factor, 1e-4), 1.0)
            self._mark = (time, movement)
        return {PUMP: self._command}
