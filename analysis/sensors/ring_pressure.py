"""Checks a gauged ring against the pressure transducer, throughout an injection."""

import math
from collections import deque
from dataclasses import dataclass

from analysis.sensors.check import Check, Sample, median
from analysis.sensors.diagnosis import GOOD, UNBOUNDED, Diagnosis, LinearEstimate, Reason

TRANSDUCER, RING = 0, 1

_WINDOW = 0.5  # seconds in which a change counts as sudden
_LONGEST_INTERVAL = 1.0  # seconds; between rows further apart, nothing is sudden
_DRAINED_IN_WINDOW = 0.3  # the share of a change that the fastest grout loses in that time


def uncertainty(sample: Sample) -> float:
    """The uncertainty of the transducer's difference from the ring, from noise and
    earlier checks.
    """
    noise = math.hypot(sample.noise[TRANSDUCER], sample.noise[RING])
    return 4 * noise + sample.margins[TRANSDUCER] + sample.margins[RING]


class RingBounds(Check):
    """Checks that the ring's pressure lies between zero and the transducer's."""

    relative_resolution = 0.01
    needs_noise = True

    def __init__(self, share: float, floor: float, delay: float, *, is_in_soil: bool) -> None:
        """Soil keeps some of its stress, so a ring in it is bounded by the highest pressure."""
        super().__init__(delay)
        self.resolution = [floor / 4] * 2
        self._share, self._floor, self._is_in_soil = share, floor, is_in_soil
        self._peak = 0.0

    def _diagnose(self, sample: Sample) -> Diagnosis:
        pressure, ring = sample.median(TRANSDUCER), sample.median(RING)
        if not sample.is_usable or math.isnan(pressure + ring):
            return self.diagnosis
        self._peak = max(self._peak, pressure)
        excess = median([row[RING] - row[TRANSDUCER] for row in sample.rows])
        if self._is_in_soil:
            excess = ring - self._peak
        allowed = self._floor + self._share * abs(pressure) + uncertainty(sample)
        if self.diagnosis.faults:
            allowed /= 2
        if not self._has_lasted(sample, max(excess, -ring) > allowed):
            return GOOD
        since = self._pending_since or sample.time
        if excess <= allowed or self._is_in_soil:
            return self._suspect(Reason.RING_OUT_OF_BOUNDS, since, {RING: UNBOUNDED})
        either = {
            RING: [LinearEstimate.from_input(TRANSDUCER)],
            TRANSDUCER: [LinearEstimate.from_input(RING)],
        }
        return self._suspect(Reason.RING_OUT_OF_BOUNDS, since, either)


@dataclass(frozen=True)
class _State:
    time: float
    pressure: float
    drained: float  # the transducer's pressure less the ring's
    peak: float  # of the pressure, so far
    uncertainty: float


class RingStep(Check):
    """Checks that neither the ring nor the transducer jumps without the other."""

    relative_resolution = 0.01
    needs_noise = True

    def __init__(self, floor: float, delay: float) -> None:
        super().__init__(delay)
        self.resolution = [floor / 6] * 2
        self._floor = floor
        self._history: deque[_State] = deque()
        self._before: _State | None = None  # the step, while its effect lasts
        self._step = 0.0
        self._gap_since = math.inf

    def _diagnose(self, sample: Sample) -> Diagnosis:
        pressure = sample.median(TRANSDUCER)
        drained = median([row[TRANSDUCER] - row[RING] for row in sample.rows])
        if sample.interval > _LONGEST_INTERVAL or sample.time - self._gap_since > _LONGEST_INTERVAL:
            self._history.clear()
        if not sample.is_usable or math.isnan(drained):
            self._gap_since = min(self._gap_since, sample.time)
            return self.diagnosis
        self._gap_since = math.inf
        peak = max(pressure, self._history[-1].peak if self._history else 0.0)
        now = _State(sample.time, pressure, drained, peak, uncertainty(sample))
        window = max(_WINDOW, 2 * sample.interval, 2 * self._delay)
        self._history.append(now)
        while len(self._history) > 1 and self._history[1].time <= now.time - 2 * window:
            self._history.popleft()
        then = next((s for s in reversed(self._history) if s.time <= now.time - window), None)
        tolerance = self._floor + 0.015 * abs(pressure) + now.uncertainty
        if self._before and abs(drained - self._before.drained) < tolerance:
            self._before = None
            self._history = deque([now])
        elif then and (step := self._unexplained(then, now, window, tolerance + then.uncertainty)):
            self._before = self._before or then
            self._step = max(self._step, step, key=abs) if self.diagnosis.faults else step
        if not (self._has_lasted(sample, self._before is not None) and self._before):
            return GOOD
        either = {
            TRANSDUCER: [LinearEstimate.from_input(TRANSDUCER, offset=-self._step)],
            RING: [LinearEstimate.from_input(RING, offset=self._step)],
        }
        return self._suspect(Reason.RING_STEP, self._pending_since or sample.time, either)

    def _unexplained(self, then: _State, now: _State, window: float, tolerance: float) -> float:
        """The change in the drained pressure, if draining cannot account for it."""
        pressures = [state.pressure for state in self._history]
        share = min(_DRAINED_IN_WINDOW * math.sqrt(window / _WINDOW), 0.9)
        draining = 2 * abs(then.drained - self._history[0].drained)
        allowed = tolerance + draining + share * (max(pressures) - min(pressures))
        # An unloaded ring may hide suction, which a rise of pressure must first overcome.
        was_loaded, is_loaded = (
            state.pressure - state.drained > tolerance for state in (then, now)
        )
        if now.drained > (then.drained if was_loaded else then.peak) + allowed:
            return now.drained - then.drained
        if is_loaded and now.drained < then.drained - allowed:
            return now.drained - then.drained
        return 0.0
