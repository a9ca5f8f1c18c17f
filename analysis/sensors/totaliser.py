"""Turns the readings of a volume counter or a flow meter into the volume since the start."""

import math
from abc import ABC, abstractmethod
from collections import deque
from statistics import fmean, median, stdev

_NOISE_SAMPLES = 20  # the memory of the noise estimate
_MARK_EVERY, _SHORTEST_MEAN, _LONGEST_MEAN = 0.5, 2.0, 30.0  # seconds, for the flow
_STEPS_IN_A_MEAN = 5  # of the resolution
_AT_REST, _BEFORE_THE_RISE = 2.0, 0.5  # seconds
_FEWEST_FOR_A_ZERO = 8  # readings
_NEAR_ZERO = 0.1  # of the reading before a reset
_LONGEST_DENSE_INTERVAL, _LONGEST_BRIDGED_GAP = 1.0, 2.0  # seconds


class NoiseEstimate:
    """The peak-to-peak noise of a signal, from its second differences. Repeats are ignored."""

    def __init__(self, floor: float) -> None:
        self.smallest_step = math.inf
        self._floor, self._mean, self._count = floor, 0.0, 0
        self._last = self._last_step = math.nan

    @property
    def peak_to_peak(self) -> float:
        """The noise as six standard deviations. The mean second difference is about two."""
        return 3 * self._mean

    def add(self, value: float) -> None:
        if value == self._last:
            return
        step, self._last = value - self._last, value
        bend, self._last_step = abs(step - self._last_step), step
        if abs(step) < self.smallest_step:
            self.smallest_step = abs(step)
        if math.isfinite(bend):
            bend = max(bend - 2 * self.smallest_step, 0.0)  # the last digit may flicker
            self._count = min(self._count + 1, _NOISE_SAMPLES)
            if self._count > 3:  # one spike or reset must not pass for noise
                bend = min(bend, 4 * self._mean + self._floor)
            self._mean += (bend - self._mean) / self._count


class Totaliser(ABC):
    """Accumulates a meter's readings into a volume, which stays near zero until `start`."""

    def __init__(self, resolution: float, rows_a_reading: int) -> None:
        """A slow device repeats each reading over `rows_a_reading` rows."""
        self.volume = self.flow = math.nan
        self.resolution = self._least_resolution = resolution
        self.interruptions = 0  # resets and gaps, over which the volume is only an estimate
        self.is_started = False
        self._window = 2 * rows_a_reading + 1  # rows, of which one bad reading is a minority
        self._noise = NoiseEstimate(resolution)
        self._marks: deque[tuple[float, float]] = deque()  # time and volume

    def start(self, time: float) -> None:
        self.is_started = True

    def add(self, time: float, reading: float) -> None:
        """Adds a reading. If it is missing (NaN), the volume and the flow are NaN too."""
        if math.isnan(reading):
            self.volume = self.flow = math.nan
            self._on_missing_reading(time)
            return
        self._noise.add(reading)
        self.volume = self._total(time, reading)
        marks = self._marks
        if not marks or time - marks[-1][0] >= _MARK_EVERY or math.isnan(self.flow):
            self.flow = self._mean_flow(time)
            marks.append((time, self.volume))
            while len(marks) > 1 and time - marks[0][0] > _LONGEST_MEAN:
                marks.popleft()

    def _mean_flow(self, time: float) -> float:
        """The mean flow over the shortest time in which the volume has changed measurably."""
        least, flow = self._least_change_for_a_flow(), 0.0
        for then, volume in reversed(self._marks):
            flow = (self.volume - volume) / max(time - then, _MARK_EVERY)
            if time - then >= _SHORTEST_MEAN and abs(self.volume - volume) >= least:
                break
        return flow

    @abstractmethod
    def _total(self, time: float, reading: float) -> float: ...

    @abstractmethod
    def _on_missing_reading(self, time: float) -> None: ...

    @abstractmethod
    def _least_change_for_a_flow(self) -> float: ...


class CounterTotaliser(Totaliser):
    """Totals a meter whose reading is itself a running total, even across a reset to zero."""

    def __init__(self, resolution: float, rows_a_reading: int) -> None:
        super().__init__(resolution, rows_a_reading)
        self._at_rest: deque[tuple[float, float]] = deque()  # time and reading
        self._origin = math.nan
        self._recent: deque[float] = deque(maxlen=self._window)
        self._before_reset: tuple[float, float] | None = None  # the reading and the origin
        self._rows_since_reset = 0

    def start(self, time: float) -> None:
        """Starts from the level just before `time`, so filling the hoses and bore is excluded."""
        super().start(time)
        earlier = [value for then, value in self._at_rest if time - then >= _BEFORE_THE_RISE]
        if readings := earlier or [value for _, value in self._at_rest]:
            self._origin = median(readings[-self._window * 3 :])

    def _total(self, time: float, reading: float) -> float:
        step = self._noise.smallest_step
        quantum = 1.5 * step if math.isfinite(step) else 0.0
        self.resolution = max(self._least_resolution, self._noise.peak_to_peak, quantum)
        if not self.is_started:
            self._at_rest.append((time, reading))
            while time - self._at_rest[0][0] > _AT_REST:
                self._at_rest.popleft()
            self._origin = self._at_rest[0][1]
        elif math.isnan(self._origin):
            self._origin = reading
        elif self._recent:
            self._follow_resets(reading)
        self._recent.append(reading)
        return reading - self._origin

    def _follow_resets(self, reading: float) -> None:
        """Handles counter resets. A drop to zero is bridged at once, and is a reset if it lasts."""
        last = self._recent[-1]
        if self._before_reset:
            before, origin = self._before_reset
            self._rows_since_reset += 1
            if abs(reading - last) > abs(before) / 2 and abs(reading - before) < abs(
                reading - last
            ):
                self._origin, self._before_reset = origin, None  # it was a drop-out
                return
            self.interruptions += self._rows_since_reset == self._window
        level = min(self._recent, key=abs)  # so that the return from a spike is no reset
        # A reading that moves through zero in its usual steps is no reset either.
        usual = max(self._recent) - min(self._recent)
        is_far = abs(level) > _STEPS_IN_A_MEAN * self.resolution + 3 * usual
        if is_far and abs(reading) < _NEAR_ZERO * abs(level):
            self._before_reset, self._rows_since_reset = (level, self._origin), 0
            self._origin -= median(self._recent) - reading

    def _on_missing_reading(self, time: float) -> None:
        if self.is_started and math.isnan(self._origin):
            self.interruptions = 1

    def _least_change_for_a_flow(self) -> float:
        return _STEPS_IN_A_MEAN * self.resolution


class FlowTotaliser(Totaliser):
    """Integrates a flow by the trapezium rule, less the offset that it showed at rest."""

    def __init__(self, resolution: float, rows_a_reading: int) -> None:
        super().__init__(resolution, rows_a_reading)
        self._recent: deque[float] = deque(maxlen=self._window)
        self._first: list[float] = []
        self._first_time = self._started_at = math.nan
        self._offset = self._offset_error = self._sum = 0.0
        self._last: tuple[float, float] | None = None  # time and flow
        self._missing_since: float | None = None

    def start(self, time: float) -> None:
        super().start(time)
        self._started_at = time
        rows_a_reading = self._window // 2
        if len(self._first) >= _FEWEST_FOR_A_ZERO:
            trim = max(
                len(self._first) // 10, rows_a_reading * (len(self._first) > 4 * rows_a_reading)
            )
            kept = sorted(self._first)[trim : len(self._first) - trim]
            self._offset_error = 3 * stdev(kept) * math.sqrt(rows_a_reading / len(kept))
            # An offset that the noise explains is left in: taking it off would add an error.
            if abs(mean := fmean(kept)) > 1.5 * self._offset_error:
                self._offset = mean

    def _total(self, time: float, reading: float) -> float:
        if math.isnan(self._first_time):
            self._first_time = time
        if self._last and time - self._last[0] > _LONGEST_DENSE_INTERVAL:
            self._recent.clear()
        self._recent.append(reading)
        flow = median(self._recent) if len(self._recent) == self._window else reading
        if not self.is_started:
            if time - self._first_time <= _AT_REST:
                self._first.append(reading)
        elif self._last:
            self._sum += ((flow + self._last[1]) / 2 - self._offset) * (time - self._last[0])
        self._last, self._missing_since = (time, flow), None
        drift = self._offset_error * (time - self._started_at) if self.is_started else 0.0
        self.resolution = max(self._least_resolution, self._noise.peak_to_peak + drift)
        return self._sum

    def _on_missing_reading(self, time: float) -> None:
        if not self.is_started:
            self._last = None
        elif self._missing_since is None:
            self._missing_since = time
        elif time - self._missing_since > _LONGEST_BRIDGED_GAP:
            self.interruptions += 1
            self._missing_since = math.inf  # this gap is counted

    def _least_change_for_a_flow(self) -> float:
        return 0.0
