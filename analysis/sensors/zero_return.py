"""Checks that the pressure sensors read zero before an injection and after venting."""

import math
from collections.abc import Sequence
from statistics import fmean

from analysis.sensors.check import Check, Sample
from analysis.sensors.diagnosis import GOOD, UNBOUNDED, Diagnosis, LinearEstimate, Reason
from analysis.sensors.ring_pressure import RING, TRANSDUCER

OUTER_RING, COMMAND = 2, 3

_AVERAGED_FOR = 0.5  # seconds
_STEADY = 0.03  # of the pressure that is left, from one average to the next
_LOADED = 6.0  # times the floor
_TRANSDUCER_FELL, _OUTER_RING_FELL = 0.25, 0.1  # to these shares of their peaks


class ZeroAtStart(Check):
    """Checks that the transducer reads zero before an injection.

    The transducer is never tared, since that could hide a real pressure.
    """

    needs_noise = True
    is_tared = False  # at a slow scan, the first row after a zeroing is under pressure already

    def __init__(self, floor: float) -> None:
        super().__init__()
        self.resolution = [0.0]
        self._floor = floor
        self._first: list[float] = []
        self._began = math.nan

    def _diagnose(self, sample: Sample) -> Diagnosis:
        self.wants_every_row = True
        for row in sample.rows[-1:] if self._first else sample.rows:
            if len(self._first) < 3 and not math.isnan(row[TRANSDUCER]):
                self._began = self._began if self._first else sample.time
                self._first.append(row[TRANSDUCER])
        if not (sample.is_usable and len(self._first) > 1):
            return GOOD
        self.is_finished = True
        offset = min(self._first, key=abs)
        if abs(offset) <= self._floor + 3 * sample.noise[TRANSDUCER]:
            return GOOD
        without = [LinearEstimate.from_input(TRANSDUCER, offset=-offset)]
        return self._suspect(Reason.OFFSET_AT_START, self._began, {TRANSDUCER: without})


class ZeroAfterVenting(Check):
    """Checks that the transducer and the inner ring return to zero after venting.

    Any input but the transducer may be absent.
    """

    relative_resolution = 0.05
    needs_noise = True

    def __init__(self, floor: float) -> None:
        super().__init__()
        self.resolution = [floor, math.inf, floor, 0.0]
        self._floor = floor
        self._rest = self._began = math.nan
        self._peaks = [0.0, 0.0, 0.0]
        self._commanded = False
        self._window: list[tuple[float, float, float]] = []  # time, transducer, ring
        self._last_mean = math.nan

    def _diagnose(self, sample: Sample) -> Diagnosis:
        pressure, ring, outer = (sample.median(n) for n in (TRANSDUCER, RING, OUTER_RING))
        if math.isnan(pressure) or not (sample.is_usable or math.isnan(self._rest)):
            return GOOD
        if math.isnan(self._rest):
            self._rest = pressure if abs(pressure) < _LOADED * self._floor else 0.0
            self._began = sample.time
        pressure -= self._rest
        self._peaks = [
            max(*pair) for pair in zip(self._peaks, (pressure, ring, outer), strict=True)
        ]
        witness = self._sign_of_venting(sample, pressure, outer)
        if witness is None:
            self._window, self._last_mean = [], math.nan
            return GOOD
        self.wants_every_row = True
        self._window.append((sample.time, pressure, ring))
        if sample.time - self._window[0][0] < _AVERAGED_FOR and not sample.is_sparse:
            return GOOD
        _, left, on_ring = map(fmean, zip(*self._window, strict=True))
        errors = [4 * noise / math.sqrt(len(self._window)) for noise in sample.noise]
        errors[TRANSDUCER] += 2 * sample.noise[TRANSDUCER]  # its level at rest was one reading
        change, self._last_mean, self._window = left - self._last_mean, left, []
        if not abs(change) <= _STEADY * max(abs(left), self._floor) + errors[TRANSDUCER] / 4:
            return GOOD
        return self._verdict(witness, left, on_ring, errors, sample.margins[RING])

    def _sign_of_venting(self, sample: Sample, pressure: float, outer: float) -> int | None:
        """The input which shows that the cylinder has been vented, if one does."""
        command = sample.rows[-1][COMMAND]
        self._commanded |= command > 0
        if max(self._peaks) < _LOADED * self._floor:
            return None
        if self._commanded:
            return None if command > 0 else COMMAND
        if pressure < _TRANSDUCER_FELL * self._peaks[TRANSDUCER]:
            return TRANSDUCER
        peak = self._peaks[OUTER_RING]
        fell = outer + sample.margins[OUTER_RING] < _OUTER_RING_FELL * peak
        return OUTER_RING if fell and peak > _LOADED * self._floor else None

    def _verdict(
        self, witness: int, left: float, on_ring: float, errors: Sequence[float], margin: float
    ) -> Diagnosis:
        blamed: dict[int, Sequence[LinearEstimate]] = {}
        if abs(left) > self._floor + errors[TRANSDUCER]:
            blamed[TRANSDUCER] = [LinearEstimate.from_input(TRANSDUCER, offset=-left)]
            if witness == OUTER_RING:
                blamed[OUTER_RING] = UNBOUNDED
        if abs(on_ring) > self._floor + errors[RING] + margin:
            blamed[RING] = [LinearEstimate.from_input(RING, offset=-on_ring)]
        found = self._suspect(Reason.OFFSET_AFTER_VENTING, self._began, blamed)
        self.is_finished = bool(found.faults)
        self._peaks, self._last_mean, self._commanded = [0.0, 0.0, 0.0], math.nan, False
        return found
