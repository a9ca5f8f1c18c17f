"""A simulated plant with no physics, for trying a rig file's wiring."""

import math
import random
from collections.abc import Mapping

_PERIOD = 60.0  # seconds


class SineWavePlant:
    """A plant in which each channel swings slowly through the middle half of its span."""

    def __init__(self, spans: Mapping[str, tuple[float, float]], seed: int) -> None:
        chance = random.Random(seed)
        self._spans = spans
        self._phases = {name: chance.uniform(0, math.tau) for name in spans}

    def read(self, channel: str, now: float) -> float:
        low, high = self._spans[channel]
        swing = math.sin(math.tau * now / _PERIOD + self._phases[channel])
        return (low + high) / 2 + swing * (high - low) / 4

    def write(self, output: str, value: float, now: float) -> None:
        pass
