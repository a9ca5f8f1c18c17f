"""Simulates the meter of the injected volume: a counter, a scale or a flow meter."""

import math
import random
from dataclasses import dataclass

_FIRST_READING = 0.012  # m³: what a counter shows at the start, or the pot holds
_VOLUME_NOISE, _FLOW_NOISE, _FLOW_OFFSET = 0.15e-6, 0.03e-6, 0.05e-6  # m³ and m³/s


@dataclass(frozen=True)
class MeterDesign:
    channel: str
    factor: float  # m³, or m³/s for a flow, for one unit of the reading
    is_flow: bool
    counts: bool  # it reads whole numbers, without noise
    hose_compliance: float  # m³/Pa


class SimulatedVolumeMeter:
    def __init__(self, design: MeterDesign, chance: random.Random) -> None:
        self.design, self._chance = design, chance
        self._gain, self._offset = chance.gauss(1, 0.003), chance.gauss(0, _FLOW_OFFSET)
        self._origin = -math.copysign(_FIRST_READING, design.factor)

    def reset(self, volume: float) -> None:
        self._origin = self._gain * volume

    def read(self, volume: float, flow: float, noisiness: float) -> tuple[float, float]:
        """The signal, and the noise that comes on top of it, in the channel's unit."""
        design = self.design
        if design.is_flow:
            signal, noise = self._gain * flow + self._offset, _FLOW_NOISE
        else:
            signal, noise = self._gain * volume - self._origin, _VOLUME_NOISE
        if design.counts:
            return math.floor(signal / design.factor), 0.0
        return signal / design.factor, self._chance.gauss(0, noise * noisiness) / design.factor
