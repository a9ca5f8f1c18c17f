"""Checks that the injected volume follows the pressure, and that the flow changes gradually."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from analysis.sensors.check import Check, Sample
from analysis.sensors.diagnosis import GOOD, UNBOUNDED, Diagnosis, Reason

VOLUME, RESOLUTION, INTERRUPTIONS, PRESSURE, RING, COMMAND = range(6)

SETTLING = 5.0  # seconds after a change of pressure, in which the flow is not judged
STANDSTILL = 10.0  # seconds without flow that are more than a pause between a pump's strokes
_JUDGE_EVERY, _TRANSIENT, _MEMORY = 0.5, 3.0, 300.0  # seconds
_LOADED, _CLEAR_RISE = 20e3, 50e3  # Pa
_STEADY = 0.03  # of the pressure
_LEAST_VOLUME = 5e-6  # m³; a smaller discrepancy is never a fault
_SHARE = 0.03  # of the volume so far, likewise
_SURGE, _SURGE_WINDOW, _SURGE_MEMORY = 3.0, 5.0, 60.0  # times the usual flow, and seconds
_FEWEST_POINTS = 8
_VENTED = 0.1  # of the peak pressure
_AFTER_VENTING = 2.0  # seconds for which the flow is then watched


class _Movement(NamedTuple):
    """The state when the volume last moved."""

    time: float
    volume: float = 0.0
    peak: float = 0.0  # pressure
    drained: float = 0.0  # the pressure that the inner ring no longer bore


class SteadyIntake:
    """The recent volumes, and since when the pressure has been steady."""

    def __init__(self) -> None:
        self._level, self._settled_at = 0.0, math.inf
        self._points: deque[tuple[float, float]] = deque()
        self._usual: float | None = None  # kept during a surge, which must not become usual
        self._largest = 0.0  # of the intakes before any surge
        self.is_record = False  # the surge is more than the soil has ever taken

    def add(self, time: float, level: float, volume: float) -> None:
        if abs(level - self._level) > _STEADY * self._level:
            self._level, self._settled_at, self._usual = level, time + SETTLING, None
        self._points.append((time, volume))
        while time - self._points[0][0] > _MEMORY:
            self._points.popleft()

    def is_surging(self, margin: float) -> bool:
        """Whether the last few seconds took several times as much as any in the minute before.

        Until the steady pressure has a history of its own, the ramp to it counts as well.
        """
        times, volumes = np.array(self._points).T
        intakes = volumes - np.interp(times - _SURGE_WINDOW, times, volumes)
        ages = times[-1] - times
        if self._usual is None:
            self._largest = float(intakes[ages >= _SURGE_WINDOW].max(initial=self._largest))
        self.is_record = bool(intakes[-1] > self._largest)
        if (steady_for := times[-1] - self._settled_at) < _SURGE_WINDOW:
            return False
        has_history = steady_for >= 3 * _SURGE_WINDOW
        oldest = min(steady_for - _SURGE_WINDOW, _SURGE_MEMORY) if has_history else _SURGE_MEMORY
        earlier = intakes[(ages >= _SURGE_WINDOW) & (ages <= oldest)]
        if self._usual is None and len(earlier) < _FEWEST_POINTS:
            return False
        usual = max(float(earlier.max()), 0.0) if self._usual is None else self._usual
        self._usual = usual if intakes[-1] > _SURGE * usual + margin else None
        return self._usual is not None

    def has_stopped_abruptly(self, moved_at: float, resolution: float) -> bool:
        """Whether the flow was still strong when the volume last moved.

        A flow that decayed no faster than this would have added over two steps of the resolution.
        """
        if (waited := self._points[-1][0] - moved_at) < STANDSTILL:
            return False
        times, volumes = np.array(self._points).T
        span = min(waited, moved_at - max(self._settled_at, times[0]))
        if np.count_nonzero((times >= moved_at - span) & (times <= moved_at)) < _FEWEST_POINTS:
            return False
        first, middle, last = np.interp(moved_at - np.array([span, span / 2, 0]), times, volumes)
        return bool(last - first >= 8 * resolution and last - middle >= 0.35 * (last - first))


class InjectedVolumeCheck(Check):
    """Checks the injected volume against the pressure.

    The ring and the command may be absent. A fault stays, since the total stays wrong.
    """

    def __init__(self, *, is_integrated: bool) -> None:
        """A volume that `is_integrated` from a flow must also stand still after venting."""
        super().__init__()
        self.resolution = [0.0] * 6
        self._is_integrated = is_integrated
        self._fault = GOOD
        self._judged_at = -math.inf
        self._intake = SteadyIntake()
        self._recent: deque[tuple[float, float]] = deque()  # time and volume
        self._began = math.nan
        self._peak = self._highest = 0.0  # the pressure, and the volume without transients
        self._moved, self._has_moved = _Movement(0.0), False
        self._after_venting: list[tuple[float, float]] | None = []  # None once judged
        self._since: dict[Reason, float] = {}

    def _diagnose(self, sample: Sample) -> Diagnosis:
        self.wants_every_row = True
        if not sample.is_usable or sample.time - self._judged_at < _JUDGE_EVERY:
            return self.diagnosis
        self._judged_at = time = sample.time
        volume, pressure, command = (sample.median(n) for n in (VOLUME, PRESSURE, COMMAND))
        level = pressure if math.isnan(command) else command
        if level > _LOADED and sample.rows[-1][INTERRUPTIONS] and self._fault is GOOD:
            self._record_fault(Reason.METER_INTERRUPTED, time)
        if math.isnan(volume + pressure):
            return self._fault
        if level <= _LOADED:
            self._intake.add(time, 0.0, volume)
            if Reason.NO_FLOW in self._since and self._fault is GOOD and not self._has_moved:
                self._record_fault(Reason.NO_FLOW, self._began)  # however short the injection was
            self._since.clear()
            self._check_after_venting(sample, volume, pressure)
            return self._fault
        self._track(sample, volume, pressure, level)
        self._judge(sample, volume, pressure)
        is_in_doubt = self._fault is GOOD and Reason.VOLUME_JUMP in self._since
        return Diagnosis(alternatives=(UNBOUNDED,)) if is_in_doubt else self._fault

    def _track(self, sample: Sample, volume: float, pressure: float, level: float) -> None:
        time = sample.time
        self._peak, self._after_venting = max(self._peak, pressure), []
        if math.isnan(self._began):
            self._began, self._moved = time, _Movement(time)
        # A coarse counter shows that it is alive by its first count.
        least = sample.rows[-1][RESOLUTION] / (1 if self._has_moved else 2)
        if abs(volume - self._moved.volume) > least:
            self._moved = _Movement(time, volume, self._peak, pressure - sample.median(RING))
            self._has_moved = True
        self._recent.append((time, volume))
        while time - self._recent[0][0] > _TRANSIENT:
            self._recent.popleft()
        self._highest = max(self._highest, min(each for _, each in self._recent))
        self._intake.add(time, level, volume)

    def _judge(self, sample: Sample, volume: float, pressure: float) -> None:
        resolution = sample.rows[-1][RESOLUTION]
        margin = 4 * resolution + _LEAST_VOLUME + _SHARE * self._highest
        # The hoses and the soil spring back by no more than the share of the pressure that is lost.
        rebound = self._highest * (1 - pressure / max(self._peak, _LOADED))
        is_surging = self._intake.is_surging(margin)
        has_stopped = self._intake.has_stopped_abruptly(self._moved.time, resolution)
        symptoms = [
            (Reason.VOLUME_FALLS, volume < self._highest - rebound - margin, _TRANSIENT),
            (Reason.NO_FLOW, self._does_not_respond(sample, pressure, resolution), 2 * STANDSTILL),
            (Reason.NO_FLOW_SUDDENLY, has_stopped, 0.0),
            (Reason.VOLUME_JUMP, is_surging, _TRANSIENT),
            (Reason.FLOW_SURGE, is_surging and self._intake.is_record, 2 * _SURGE_WINDOW),
        ]
        for reason, is_seen, delay in symptoms:
            if not is_seen:
                self._since.pop(reason, None)
                continue
            since = self._since.setdefault(reason, sample.time)
            is_news = self._fault is GOOD or reason is Reason.FLOW_SURGE
            if is_news and sample.time - since >= delay:
                is_standstill = reason in (Reason.NO_FLOW, Reason.NO_FLOW_SUDDENLY)
                self._record_fault(reason, self._moved.time if is_standstill else since)

    def _does_not_respond(self, sample: Sample, pressure: float, resolution: float) -> bool:
        """Whether the volume has stood still although the pressure rose or the grout drained."""
        _, volume, peak, drained = self._moved
        rise, drainage = pressure - peak, pressure - sample.median(RING) - drained
        if not self._has_moved:
            return pressure > _CLEAR_RISE
        if sample.margins[RING] or not drainage > 0.5 * self._peak:
            drainage = 0.0
        change = max(rise if rise > 0.3 * self._peak else 0.0, drainage)
        return change > _CLEAR_RISE and volume * change / max(peak, _LOADED) > 4 * resolution

    def _check_after_venting(self, sample: Sample, volume: float, pressure: float) -> None:
        """Detects a false flow: one that persists after venting, when backflow would die away."""
        points, is_vented = self._after_venting, pressure < _VENTED * self._peak
        if points is None or not (self._is_integrated and is_vented and self._fault is GOOD):
            return
        points.append((sample.time, volume))
        first = points[0][0]
        if (span := sample.time - first) < _AFTER_VENTING:
            return
        self._after_venting = None
        middle = float(np.interp(first + span / 2, *np.array(points).T))
        earlier, later = middle - points[0][1], volume - middle
        error = later / (span / 2) * (first - self._began)
        if later > max(0.8 * earlier, sample.rows[-1][RESOLUTION] / 2) and error > _SHARE * volume:
            self._record_fault(Reason.FLOW_AFTER_VENTING, self._began)

    def _record_fault(self, reason: Reason, since: float) -> None:
        self._fault = self._suspect(reason, since, {VOLUME: UNBOUNDED})
