"""Zeroes gauges on the first readings of an import, or of a live rig before its test starts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

import numpy as np

from daq.rows import Event
from rig.core import events
from rig.pipeline.stage import Frame, Stage

WINDOW = 2.0  # seconds, as in a live zeroing
_MOST_READINGS = 101


@dataclass(frozen=True)
class RestSignal:
    """The series that shows whether the rig is at rest."""

    name: str
    steady: float  # the window closes once it has moved by this much
    loaded: float = math.inf  # a record that begins above this is taken as zeroed already


class InitialZeros(Stage):
    """Zeroes each gauge on the median of its first readings, so that a spike cannot spoil it."""

    def __init__(self, gauges: Sequence[str], rest: RestSignal) -> None:
        self._rest = rest
        self._readings: dict[str, list[float]] = {name: [] for name in gauges}
        self._zeros = dict.fromkeys(gauges, math.nan)
        self._first: tuple[float, float] | None = None  # the time, and the rest signal
        self._is_open = True

    def apply(self, event: Event) -> None:
        if event.kind == events.ZEROED:
            self._zeros, self._is_open = {}, False

    def process(self, frame: Frame) -> None:
        window: dict[str, list[float]] = {name: [] for name in self._zeros}
        for row in range(len(frame) if self._is_open else 0):
            if not self._is_at_rest(frame.times.item(row), frame.get(self._rest.name).item(row)):
                self._is_open = False
                break
            for name, readings in self._readings.items():
                if not math.isnan(value := frame.values[name].item(row)):
                    readings.append(value)
                    self._zeros[name] = median(readings)
                window[name].append(value - self._zeros[name])
        for name, zeroed in window.items() if self._zeros else ():
            later = frame.values[name][len(zeroed) :]
            if math.isnan(self._zeros[name]) and len(later):  # it counts from its first reading
                self._zeros[name] = later.item(int(np.isfinite(later).argmax()))
            later = later - self._zeros[name]
            frame.values[name] = np.concatenate([zeroed, later]) if zeroed else later

    def _is_at_rest(self, time: float, signal: float) -> bool:
        if self._first is None and signal > self._rest.loaded:
            self._zeros = {}
            return False
        began, level = self._first or (time, signal)
        self._first = began, signal if math.isnan(level) else level
        is_full = any(len(readings) >= _MOST_READINGS for readings in self._readings.values())
        return not (is_full or time - began > WINDOW or abs(signal - level) > self._rest.steady)
