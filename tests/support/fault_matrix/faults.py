"""What can go wrong with a sensor that still gives numbers."""

import random
from dataclasses import dataclass

# Each fault with its sizes. A size is a share of the sensor's peak reading, or a factor.
SIZES = {
    "reversed": [1],
    "dead": [1],
    "frozen": [1],
    "frozen with noise": [1],
    "clipped": [0.5, 0.8],
    "gain": [0.5, 0.8, 1.25, 2],
    "unit": [0.1, 10],
    "step": [-0.3, 0.1, 0.3],
    "drift": [-0.3, 0.3],
    "re-zeroed": [1],
    "spikes": [-1, 2],
    "burst": [-0.5, 0.5],
    "swapped": [1],
}
_BURST_ROWS = 6


@dataclass(frozen=True)
class Fault:
    name: str
    size: float
    sensors: tuple[str, ...]  # more than one where they share a supply or a module
    onset: float  # a share of the sound test's length; 0 is before the zero is taken
    other: str | None = None  # the channel that the sensor is swapped with


class FaultySensors:
    """Turns each sound row into the faulty one. `peaks` and `rest` are those of a sound test."""

    def __init__(self, fault, duration, peaks, rest, noise):
        self.fault, self.began = fault, fault.onset * duration
        self._duration, self._peaks, self._rest, self._noise = duration, peaks, rest, noise
        self._chance, self._at_onset, self._rows = random.Random(1), {}, 0

    def spoil(self, time, row):
        if time < self.began:
            return row
        self._rows += 1
        fault, spoilt = self.fault, dict(row)
        for name in fault.sensors:
            if fault.other:
                spoilt[name] = self._as_read_on(name, fault.other, row)
                spoilt[fault.other] = self._as_read_on(fault.other, name, row)
            else:
                self._at_onset.setdefault(name, row[name])
                spoilt[name] = self._spoil(name, time, row[name])
        return spoilt

    def _as_read_on(self, channel, sensor, row):
        """Unlike sensors are taken to have about the same electrical span."""
        alike = channel.rstrip("0123456789")[-3:] == sensor.rstrip("0123456789")[-3:]
        return row[sensor] * (1 if alike else self._peaks[channel] / self._peaks[sensor])

    def _spoil(self, name, time, value):
        size, peak, rest = self.fault.size, self._peaks[name], self._rest[name]
        noise, signal = self._chance.gauss(0, self._noise[name]), value - rest
        return {
            "reversed": rest - signal,
            "dead": noise,
            "frozen": self._at_onset[name],
            "frozen with noise": self._at_onset[name] + noise,
            "clipped": rest + peak * min(signal / peak, size),
            "gain": rest + size * signal,
            "unit": rest + size * signal,
            "step": value + size * peak,
            "drift": value + size * peak * (time - self.began) / (self._duration - self.began),
            "re-zeroed": value - (self._at_onset[name] - rest),
            "spikes": value + size * peak * (self._rows % 23 == 12),
            "burst": value + size * peak * (0 < self._rows - 12 <= _BURST_ROWS),
        }[self.fault.name]
