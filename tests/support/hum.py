"""Bursts of readings with and without hum, as devices of several sorts would give them."""

import numpy as np
from scipy.signal import lfilter


def _uneven(random, count, poll, jitter):
    """The true times, and those that the computer noted."""
    times = np.cumsum(poll + random.uniform(0.002, 0.018, count))
    return times, times + random.normal(0, jitter, count)


def _even(random, count, rate):
    times = np.arange(count) / (rate * random.normal(1, 1e-4))
    return times, times + random.normal(0, 1e-4, count)


def _held(random):
    """It converts 13 times a second by its own clock, and is asked far more often."""
    asked, _ = _uneven(random, 330, 0.002, 0)
    return np.floor(asked * 13) / 13, asked


DEVICES = {
    "ethernet": lambda random: _uneven(random, 90, 0.001, 3e-4),
    "serial": lambda random: _uneven(random, 60, 0.04, 1e-3),
    "stream at 20 Hz": lambda random: _even(random, 60, 20),
    "stream at 23 Hz": lambda random: _even(random, 60, 23),
    "own clock": _held,
}

# What a sound channel may do beside its white noise, of which these are multiples.
DISTURBANCES = {
    "none": lambda random, t: 0 * t,
    "drift": lambda random, t: random.normal(0, 100) * t,
    "warming up": lambda random, t: 300 * np.exp(-t / random.uniform(0.1, 3)),
    "slow sway": lambda random, t: 50 * np.sin(random.uniform(0, 6) * t + random.uniform(0, 7)),
    "random walk": lambda random, t: np.cumsum(random.normal(0, 5, len(t))),
    "filtered": lambda random, t: lfilter([5], [1, -0.7], random.normal(0, 1, len(t))),
    "step": lambda random, t: 50.0 * (t > random.uniform(0, t[-1])),
    "spikes": lambda random, t: 500.0 * (random.random(len(t)) < 0.03),
}


def burst(seed, device, disturbance="none", hum=0.0, mains=60.0, resolution=0.1):
    """The noise has a standard deviation of one."""
    random = np.random.default_rng(seed)
    converted, noted = DEVICES[device](random)
    times, rows = np.unique(converted, return_inverse=True)
    phases = 2 * np.pi * random.normal(mains, 0.03) * times + random.uniform(0, 7)
    values = 1000 + random.normal(0, 1, len(times)) + hum * np.sin(phases)
    values += DISTURBANCES[disturbance](random, times)
    return noted, np.round(values[rows] / resolution) * resolution
