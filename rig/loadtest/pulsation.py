"""Estimates how much the load pulsates while the pump runs, and bounds the true load."""

import math

from rig.control.readings import SETTLING, Readings
from rig.loadtest.measurer import APPLIED_LOAD
from rig.loadtest.settings import PUMP, VALVE, JackSettings

COASTING = 1.0  # seconds for which a pump may pulse after it is told to stop
_ENOUGH_SAMPLES, _ENOUGH_SECONDS = 8, 3.0  # of pumping under load, in which any pulses have shown


class Pulsation:
    """Measures the dips in the load: with the valve shut, a pump can only raise the true load."""

    def __init__(self, settings: JackSettings) -> None:
        self._largest, self._noise = settings.limits.pulsation, 2 * settings.jack.unloaded
        self.is_quiet = True  # the settled load has no pulse in it
        self.seen = 0.0  # the amplitude so far, as a share of the load
        self._pumped_at, self._ran, self._rested = -math.inf, 0, SETTLING
        self._at_rest = 0.0  # the load when it was last quiet
        self._watched_for, self._samples = 0.0, 0
        self._dip: tuple[float, float] | None = None  # its top and its bottom

    def update(self, readings: Readings) -> None:
        track = readings[APPLIED_LOAD]
        if readings.is_on(PUMP):
            self._pumped_at, self._ran, self._rested = readings.time, self._ran + track.fresh, 0
            would_show = self._largest * (track.settled or 0.0) > 2 * self._noise
            if track.fresh and self._ran > SETTLING and would_show:
                self._watched_for += readings.span
                self._samples += 1
        else:
            self._ran, self._rested = 0, self._rested + track.fresh
        was_quiet, is_coasting = self.is_quiet, readings.time - self._pumped_at < COASTING
        self.is_quiet = self._rested >= SETTLING and not is_coasting
        if (load := track.settled) is None or readings.is_on(VALVE):
            self._dip = None
        elif was_quiet and self.is_quiet:
            self._dip = (load, load)
        else:
            self._measure_dip(load)
        if self.is_quiet and load is not None:
            self._at_rest = load

    def likely_minimum(self, load: float) -> float:
        """The least that the true load is likely to be, when `load` has just been read."""
        return self._without_pulse(load, self._amplitude())

    def lower_bound(self, load: float) -> float:
        """A minimum that holds even if the pulses are in step with the scans, and so unseen."""
        return self._without_pulse(load, 0.0 if self.is_quiet else self._largest)

    def likely_maximum(self, load: float) -> float:
        return load / (1 - self._amplitude())

    def error(self, load: float) -> float:
        """How much of `load` may be a pulse, going by those that have been seen."""
        return 0.0 if self.is_quiet else self.seen * load

    def _without_pulse(self, load: float, amplitude: float) -> float:
        return max(load / (1 + amplitude), min(load, self._at_rest))

    def _amplitude(self) -> float:
        if self.is_quiet:
            return 0.0
        is_known = self._samples >= _ENOUGH_SAMPLES and self._watched_for >= _ENOUGH_SECONDS
        return self.seen if is_known else self._largest

    def _measure_dip(self, load: float) -> None:
        top, bottom = self._dip or (load, load)
        bottom = min(bottom, load)
        # A fall that lasts while the pump runs is the specimen's, or a leak's.
        if self.is_quiet or load - bottom > (top - bottom) / 2:
            largest, depth = self._largest, top - bottom - self._noise
            if 0 < depth <= 2 * largest / (1 + largest) * top:
                self.seen = max(self.seen, min(depth / top, largest))
        self._dip = (load, load) if self.is_quiet or load >= top else (top, bottom)
