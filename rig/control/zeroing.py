"""Finds a window that is steady enough to take zeros from."""

from collections.abc import Callable, Mapping, Sequence
from statistics import fmean, median_low

from daq.messages import Text
from rig.control.alarms import Condition
from rig.control.readings import Readings
from rig.core.settings import NoiseSettings
from rig.pipeline.stage import Series

_FEWEST = 3  # samples
_ENOUGH_FOR_NOISE = 8


class Zeroing:
    """Averages the channels over a window, and starts again if any of them moves."""

    def __init__(
        self,
        steady: Mapping[Series, float],
        lasts: float,
        noise: NoiseSettings,
        announce: Callable[[], None],
    ) -> None:
        """`steady` is how far each channel may wander. `announce` marks a window's start."""
        self._steady, self._lasts, self._announce = steady, lasts, announce
        self._noise = noise
        self._began: float | None = None
        self._samples: dict[str, list[float]] = {}
        self._unsteady: list[Series] = []

    def is_open(self) -> bool:
        return self._began is not None

    def interrupt(self) -> None:
        self._began = None

    def take(self, readings: Readings) -> dict[str, float] | None:
        """Collects a scan, and returns each read channel's mean once a steady window has ended."""
        if self._began is None:
            self._begin(readings.time)
            return None
        for name, samples in self._samples.items():
            track = readings[name]
            if track.now is not None and (track.fresh or not samples):
                samples.append(track.now)
        if readings.time - self._began < self._lasts:
            return None
        verdicts = {
            series: _is_steady(self._samples[series.name], allowed, self._noise)
            for series, allowed in self._steady.items()
            if readings[series.name].now is not None or len(self._samples[series.name]) >= _FEWEST
        }
        if moving := [series for series, steady in verdicts.items() if steady is False]:
            self._unsteady.append(moving[0])
            self._begin(readings.time)
        if not all(verdicts.values()):
            return None
        self._began, self._unsteady = None, []
        return {series.name: fmean(self._samples[series.name]) for series in verdicts}

    def warnings(self) -> dict[str, Condition]:
        if len(self._unsteady) < self._noise.zero_tries or not self.is_open():
            return {}
        text = Text("{what} is too unsteady to be zeroed.", what=self._unsteady[-1].label)
        advice = Text("The test waits. Keep the rig still, and check that sensor and its wiring.")
        return {"unsteady_zero": Condition(text, advice)}

    def _begin(self, time: float) -> None:
        self._began = time
        self._samples = {series.name: [] for series in self._steady}
        self._announce()


def _is_steady(samples: Sequence[float], allowed: float, noise: NoiseSettings) -> bool | None:
    """Whether the samples are steady enough to zero on, or None if there are too few to tell."""
    if len(samples) < _FEWEST:
        return None
    spread = max(samples) - min(samples)
    if spread <= allowed:
        return True
    if len(samples) < _ENOUGH_FOR_NOISE:
        return None
    # Second differences show noise, but not a ramp, a step or one bad sample.
    bends = [samples[n] - 2 * samples[n - 1] + samples[n - 2] for n in range(2, len(samples))]
    return spread <= min(noise.zero_spread * median_low(map(abs, bends)), noise.zero_most * allowed)
