"""Finds mains hum, or any other steady oscillation, in a few seconds of one sensor's readings.

Evenly spaced readings cannot tell a frequency from its aliases: at 20 readings a second, 60 Hz
looks like an offset. Unevenly spaced ones can, however slow they are. So a sine wave is fitted at
each frequency by least squares (the Lomb-Scargle periodogram), beside a cubic for any drift.
"""

from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats

LEAST_READINGS = 24
_MAINS = (50.0, 60.0, 100.0, 120.0)  # Hz; a rectifier doubles the frequency
_MAINS_TOLERANCE = 0.01
_DRIFT_DEGREE = 3
_FALSE_ALARM = 1e-6  # the chance that white noise fits as well
_LEAST_CYCLES = 5  # with fewer, a wandering reading can pass for a wave
_LEAST_SHARE = 0.8  # of the scatter, for a wave whose frequency is not known beforehand
_CLEARLY_BETTER = 1.25
_STEPS_A_PEAK = 8


@dataclass(frozen=True)
class Oscillation:
    frequency: float
    amplitude: float
    is_mains: bool  # otherwise it is an alias of the mains, or a real vibration


def alias(frequency: float, rate: float) -> float:
    """The frequency that it seems to have, in evenly spaced readings at that rate."""
    return abs(frequency - rate * round(frequency / rate))


def find_oscillation(times: Floats, values: Floats) -> Oscillation | None:
    """Finds a steady oscillation. None if there is none above the instrument's resolution."""
    is_good = np.isfinite(values)
    times, values = times[is_good], values[is_good]
    # A device that is asked faster than it converts gives its last reading again.
    is_new = np.diff(values, prepend=np.nan) != 0
    times, values = times[is_new], values[is_new]
    if len(values) < LEAST_READINGS or (duration := float(times[-1] - times[0])) <= 0:
        return None
    fit, step = _SineFit(times, values), 1 / (_STEPS_A_PEAK * duration)
    reach = _MAINS_TOLERANCE * np.array(_MAINS) + step
    near_mains = [np.arange(f - r, f + r, step) for f, r in zip(_MAINS, reach, strict=True)]
    mains = fit.best(np.concatenate(near_mains))
    nyquist = min(0.5 * len(values) / duration, 0.9 * _MAINS[0])
    slowest = fit.best(np.arange(1 / duration, min(_LEAST_CYCLES / duration, nyquist), step))
    other = fit.best(np.arange(_LEAST_CYCLES / duration, nyquist, step))
    resolution = np.diff(np.unique(values)).min()
    if mains.is_significant and mains.share > _CLEARLY_BETTER * max(other.share, slowest.share):
        nominal = min(_MAINS, key=lambda each: abs(each - mains.frequency))
        found = Oscillation(nominal, mains.amplitude, is_mains=True)
    elif other.is_significant and other.share >= max(_LEAST_SHARE, slowest.share):
        found = Oscillation(other.frequency, other.amplitude, is_mains=False)
    else:
        return None
    return found if found.amplitude > resolution else None


@dataclass(frozen=True)
class _Peak:
    frequency: float = 0.0
    amplitude: float = 0.0
    share: float = 0.0  # of the variance about the drift
    is_significant: bool = False


class _SineFit:
    def __init__(self, times: Floats, values: Floats) -> None:
        self._times = times - times[0]
        span = 2 * self._times / self._times[-1] - 1
        self._drift = np.linalg.qr(np.polynomial.legendre.legvander(span, _DRIFT_DEGREE))[0]
        # One spike would outweigh the hum. A sine wave lies well within these bounds.
        low, high = np.percentile(values, [10, 90])
        self._values = self._without_drift(np.clip(values, 2 * low - high, 2 * high - low) - low)

    def best(self, frequencies: Floats) -> _Peak:
        if not (len(frequencies) and (total := self._values @ self._values)):
            return _Peak()
        phases = 2 * np.pi * np.outer(frequencies, self._times)
        waves = self._without_drift(np.stack([np.cos(phases), np.sin(phases)], axis=1))
        # The ridge keeps a wave that the drift has absorbed from getting a huge amplitude.
        normal = waves @ waves.swapaxes(1, 2) + 1e-3 * len(self._times) * np.eye(2)
        projections = waves @ self._values
        weights = np.linalg.solve(normal, projections[..., None])[..., 0]
        shares = (weights * projections).sum(axis=1) / total
        best = int(np.argmax(shares))
        freedom = len(self._times) - _DRIFT_DEGREE - 3
        chance = len(frequencies) * max(1 - shares[best], 0.0) ** (freedom / 2)
        amplitude = float(np.hypot(*weights[best]))
        return _Peak(frequencies.item(best), amplitude, shares.item(best), chance < _FALSE_ALARM)

    def _without_drift(self, rows: Floats) -> Floats:
        return np.asarray(rows - rows @ self._drift @ self._drift.T)
