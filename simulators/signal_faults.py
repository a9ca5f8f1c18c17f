"""Simulated faults of a sensor's signal: random spikes, and stuck or cut signals on demand."""

import math
import random
from collections.abc import Mapping

_LEAST_SPIKE = 0.05  # of a channel's scale, either way


class SignalFaults:
    """Corrupts sensors' signals. Random spikes occur only while the rig is `working`."""

    def __init__(self, chance: random.Random, scales: Mapping[str, float]) -> None:
        """`scales` has each channel that picks up spikes, with the size of its usual readings."""
        self.working = False
        self.largest_spike = 0.15
        self._chance, self._scales = chance, scales
        self._stuck: dict[str, tuple[float | None, bool]] = {}
        self._once: dict[str, float] = {}
        self.spike_every(200, 1000)

    def spike_every(self, fewest: int, most: int) -> None:
        """Sets the range of the number of scans between spikes."""
        self._gaps = (fewest, most)
        self._plan_a_spike()

    def spike(self, channel: str, by: float) -> None:
        self._once[channel] = by

    def stick(self, channel: str, at: float | None = None, *, noisy: bool = True) -> None:
        """Freezes a channel at the value `at`, or else at its next reading."""
        self._stuck[channel] = (at, noisy)

    def cut(self, channel: str) -> None:
        self.stick(channel, math.nan)

    def mend(self, channel: str) -> None:
        self._stuck.pop(channel, None)

    def carry(self, channel: str, signal: float, noise: float) -> float:
        if channel in self._stuck:
            at, noisy = self._stuck[channel]
            signal = signal if at is None else at
            self._stuck[channel] = (signal, noisy)
            if not noisy:
                return signal
        if self.working and channel == self._spiked:
            self._wait -= 1
            if self._wait <= 0:
                sign = self._chance.choice((-1, 1))
                size = self._chance.uniform(_LEAST_SPIKE, self.largest_spike)
                self.spike(channel, sign * size * self._scales[channel])
                self._plan_a_spike()
        return signal + noise + self._once.pop(channel, 0.0)

    def _plan_a_spike(self) -> None:
        self._spiked = self._chance.choice(list(self._scales) or [""])
        self._wait = self._chance.randint(*self._gaps)
