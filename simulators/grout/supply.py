"""Simulates the pressure regulator and the vent valve."""

import math
import random

_VENT_TIME = 0.5  # s
_RUNAWAY_RATE = 150e3  # Pa/s
_LINE_PRESSURE = 1.5e6  # what a stuck regulator lets through in the end
_RIPPLE, _RIPPLE_TIME = 0.001, 2.0
_STICTION = 300.0  # Pa by which the command must change before the regulator follows


class PressureSupply:
    """A regulator and a three-way vent, which when open isolates it and empties the cylinder."""

    def __init__(self, chance: random.Random) -> None:
        self.command, self.vent_open, self.pressure = 0.0, True, 0.0
        self.stuck = self.vent_stuck = False
        self.pulsation, self.pulsation_hz = 0.004, 0.5  # the share by which the pressure swings
        self.leak = 0.0  # the share of the pressure that is lost through a crack
        self._chance = chance
        self._gain, self._dead_band = chance.uniform(0.95, 1.02), chance.uniform(0.0, 4e3)
        self._pilot_time, self._fill_time = chance.uniform(0.1, 0.25), chance.uniform(0.5, 0.9)
        self._spool = self._pilot = self._ripple = self._mean = self._time = 0.0

    def step(self, span: float) -> None:
        kept = math.exp(-span / _RIPPLE_TIME)
        self._ripple = kept * self._ripple + self._chance.gauss(0, _RIPPLE * math.sqrt(1 - kept**2))
        if abs(self.command - self._spool) > _STICTION:
            self._spool = self.command
        if self.stuck:
            self._pilot = min(self._pilot + _RUNAWAY_RATE * span, _LINE_PRESSURE)
        else:
            wanted = max(self._gain * self._spool - self._dead_band, 0.0) * (1 + self._ripple)
            self._pilot = _approach(self._pilot, wanted, span / self._pilot_time)
        self._time += span
        if not self.vent_open:
            self._mean = _approach(
                self._mean, self._pilot * (1 - self.leak), span / self._fill_time
            )
        elif not self.vent_stuck:
            self._mean = _approach(self._mean, 0.0, span / _VENT_TIME)
        pulse = self.pulsation * math.sin(2 * math.pi * self.pulsation_hz * self._time)
        self.pressure = self._mean * (1 + pulse)


def _approach(value: float, goal: float, time_constants: float) -> float:
    return goal + (value - goal) * math.exp(-time_constants)
