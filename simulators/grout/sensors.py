"""Simulated sensor errors: gain, offset, drift, noise and quantisation."""

import cmath
import math
import random
from dataclasses import dataclass

_WARM_UP = 1800.0  # s; drift levels off over this time


@dataclass
class Sensor:
    chance: random.Random
    gain: float
    offset: float
    drift: float  # in all, once warm
    noise: float
    resolution: float  # one step of the converter

    def read(self, truth: float, age: float, noisiness: float) -> tuple[float, float]:
        """The signal, and the noise that comes on top of it."""
        value = self.gain * truth + self.offset - self.drift * math.expm1(-age / _WARM_UP)
        noisy = self.chance.gauss(value, self.noise * noisiness)
        return value, round(noisy / self.resolution) * self.resolution - value


def transducer(chance: random.Random) -> Sensor:
    gain, offset, drift = chance.gauss(1, 0.001), chance.gauss(0, 300), chance.gauss(0, 200)
    return Sensor(random.Random(chance.random()), gain, offset, drift, 700.0, 120.0)


def ring_gauges(chance: random.Random, count: int) -> list[Sensor]:
    """Simulates a ring's gauges, with slight ovality and eccentricity that leave the mean as is."""
    ovality = chance.uniform(-0.15, 0.15) if count % 2 == 0 else 0.0
    eccentricity = cmath.rect(chance.uniform(0, 0.1), chance.uniform(0, math.tau)) * (count > 1)

    def bending(place: int) -> float:
        turned = eccentricity * cmath.rect(1, math.tau * place / count)
        return turned.real + (-ovality if place % 2 else ovality)

    return [
        Sensor(
            random.Random(chance.random()),
            gain=chance.gauss(1 + bending(place), 0.01),
            offset=chance.gauss(0, 60e-6),
            drift=chance.gauss(0, 3e-6),
            noise=0.8e-6,
            resolution=0.25e-6,
        )
        for place in range(count)
    ]
