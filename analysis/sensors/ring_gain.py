"""Checks the inner ring's gain: it must take up all of the first rise of pressure."""

import math

import numpy as np

from analysis.arrays import Floats
from analysis.sensors.check import Check, Sample, median
from analysis.sensors.diagnosis import GOOD, UNBOUNDED, Diagnosis, LinearEstimate, Reason
from analysis.sensors.ring_pressure import RING, TRANSDUCER

_SHORTEST, _LONGEST = 6.0, 30.0  # seconds of the record that are fitted
_FEWEST_POINTS = 6
_LEAST_RISE = 8.0  # times the floor
_LEVELLED_OFF = 0.65  # the mean of the pressure over its peak; on a ramp it is a half
_FAR_OFF = 0.6  # of the rise, which a ring that is dead or miswired fails to take up
_FALLEN = 0.5  # of the peak
_CURVATURE = 1.2  # the fitted gain is too low by up to this times the square of the drained share


class RingGain(Check):
    """Checks that the inner ring takes up all of the first rise of pressure.

    It needs no property of the grout, whose drainage is what the test is there to measure.
    """

    needs_noise = True

    def __init__(self, share: float, floor: float) -> None:
        super().__init__()
        self.resolution = [floor / 4, math.inf]
        self._share, self._floor = share, floor
        self._rest: tuple[float, float] | None = None
        self._points: list[tuple[float, float, float]] = []  # time, pressure, drained pressure
        self._margin = 0.0

    def _diagnose(self, sample: Sample) -> Diagnosis:
        pressure = sample.median(TRANSDUCER)
        drained = median([row[TRANSDUCER] - row[RING] for row in sample.rows])
        if math.isnan(drained) or not (sample.is_usable or self._rest):
            return GOOD
        self._rest = self._rest or (pressure, drained)
        rise, points = pressure - self._rest[0], self._points
        peak = max((point[1] for point in points), default=0.0)
        has_risen = peak > _LEAST_RISE * self._floor
        if not has_risen and rise < self._floor / 2 + 4 * sample.noise[TRANSDUCER]:
            points.clear()
            self._margin = 0.0
            return GOOD
        self.wants_every_row = True
        if not points:
            points.append((sample.time - min(sample.interval, _LONGEST), 0.0, 0.0))
        elapsed, has_fallen = sample.time - points[0][0], has_risen and rise < _FALLEN * peak
        if sample.time - points[-1][0] < max(0.099, elapsed / 60):
            return GOOD
        points.append((sample.time, rise, drained - self._rest[1]))
        self._margin = max(self._margin, sample.margins[RING] / max(rise, 8 * self._floor))
        is_level = has_risen and sum(p[1] for p in points) > _LEVELLED_OFF * peak * len(points)
        is_far_off = has_risen and abs(points[-1][2]) > _FAR_OFF * rise
        is_enough = len(points) > _FEWEST_POINTS and (
            is_far_off or (is_level and elapsed >= _SHORTEST)
        )
        if not (is_enough or has_fallen or elapsed >= _LONGEST):
            return GOOD
        self.is_finished = True
        if len(points) <= _FEWEST_POINTS or not has_risen:
            return GOOD
        return self._verdict(*np.array(points).T)

    def _verdict(self, times: Floats, pressure: Floats, drained: Floats) -> Diagnosis:
        gain, error = instantaneous_gain(times, pressure, pressure - drained)
        top = int(pressure.argmax()) if pressure[-1] < _LEVELLED_OFF * pressure.max() else -1
        left = (1 - drained[top] / pressure[top]) / gain if gain > 0.05 else 1.0
        allowed = self._share + self._margin + 3 * error
        if -allowed - _CURVATURE * (1 - min(max(left, 0.0), 1.0)) ** 2 <= gain - 1 <= allowed:
            return GOOD
        either = {
            TRANSDUCER: [LinearEstimate.from_input(TRANSDUCER, gain)],
            RING: [LinearEstimate.from_input(RING, 1 / gain)] if gain > 0.05 else UNBOUNDED,
        }
        return self._suspect(Reason.RING_GAIN, times.item(0), either)


def instantaneous_gain(times: Floats, pressure: Floats, ring: Floats) -> tuple[float, float]:
    """The ring's response to a step of pressure at zero time, and its standard error.

    Diffusion makes the early step response a series in the square root of time. Two terms of it
    are fitted by superposition, with a constant for the errors in the zeros.
    """
    ages = np.maximum(times[:, None] - times, 0.0)
    slopes = np.diff(pressure) / np.diff(times)
    draining = np.diff(ages**1.5, axis=1) @ slopes
    design = np.column_stack([pressure, draining, np.ones_like(times)])[1:]
    inverse = np.linalg.pinv(design)
    residuals = ring[1:] - design @ (coefficients := inverse @ ring[1:])
    variance = residuals @ residuals / (len(residuals) - design.shape[1])
    return coefficients.item(0), math.sqrt(variance * (inverse[0] @ inverse[0]))
