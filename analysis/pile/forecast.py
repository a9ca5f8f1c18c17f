"""Forecasts the load at a settlement that the test has not yet reached, with a 90 % interval.

It works in log load against log settlement, where a curve's slope is 1 while it is elastic and 0
when it plunges. Two shapes continue from the last point: one whose slope decays as those of real
tests do, and the hyperbola through the last points. The constants are fitted by
benchmarks/forecast.py.
"""

import math
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.pile.first_loading import VirginCurve

MIN_POINTS = 3
VALIDATED_REACH = 5.0  # times the last settlement
PLUNGING_SLOPE = 0.1
_Z_90 = 1.6449  # standard deviations to either end of a 90 % interval

# Spans of ln(settlement) over which the present slope is taken.
_SLOPE_MEMORY, _SLOPE_CHORD = 0.3, 0.5
_STEEPEST = 0.97  # a straight curve does not stay straight for ever
_HYPERBOLA_WEIGHT, _HYPERBOLA_LEEWAY = 0.4, 0.4
_REFERENCE_SETTLEMENT, _SEEN_SETTLEMENTS = 0.01, (1e-3, 0.03)
_LEAST_SPREAD = 0.1  # as a slope: even a flat curve may turn
_STEEPEST_HIGH = 1.2  # a pile stiffens under load only a little, as it seats
_PLUNGE_RATIO, _PLUNGE_MOVEMENT = 2.0, 5e-3


@dataclass(frozen=True)
class ForecastConstants:
    decay: float = 5.32  # of the slope, per unit of ln(settlement), at the reference settlement
    decay_power: float = 0.698  # the decay grows as this power of the settlement so far
    final_slope: float = 0.113
    half_width: float = 0.536  # of the interval, in units of `CurveTrend.spread`


FITTED = ForecastConstants()


@dataclass(frozen=True)
class Forecast:
    settlement: Floats
    load: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True)
class CurveTrend:
    """The end of a measured curve, and its trend. Fields may be arrays, for many curves at once."""

    load: Floats
    settlement: Floats
    slope: Floats
    chin_slope: Floats
    chin_intercept: Floats

    @classmethod
    def of(cls, curve: VirginCurve) -> "CurveTrend":
        recent = curve.settlement >= curve.settlement[-1] * math.exp(-_SLOPE_MEMORY)
        last = curve[-max(MIN_POINTS, int(recent.sum())) :]
        chin = np.polynomial.Polynomial.fit(last.settlement, last.settlement / last.load, 1)
        figures = curve.load[-1], curve.settlement[-1], log_slope(curve), chin.deriv()(0), chin(0)
        return cls(*map(np.asarray, figures))

    def reach(self, settlement: Floats) -> Floats:
        return np.log(np.maximum(settlement / self.settlement, 1))

    def gain(self, settlement: Floats, constants: ForecastConstants) -> Floats:
        """The most likely ln(load / last load)."""
        reach = self.reach(settlement)
        decayed = self._decayed_gain(reach, constants)
        # A hyperbola through three noisy points is unreliable, so its influence is limited.
        further = self.settlement * np.exp(reach)
        ratio = (self.chin_slope * further + self.chin_intercept) * self.load / further
        most = np.minimum(decayed * (1 + _HYPERBOLA_LEEWAY), reach)
        hyperbolic = np.clip(
            -np.log(np.maximum(ratio, 1e-12)), decayed * (1 - _HYPERBOLA_LEEWAY), most
        )
        return np.asarray(decayed + _HYPERBOLA_WEIGHT * (hyperbolic - decayed))

    def spread(self, settlement: Floats, constants: ForecastConstants) -> Floats:
        """The scale of the error in `gain`."""
        return self.gain(settlement, constants) + _LEAST_SPREAD * self.reach(settlement)

    def _decayed_gain(self, reach: Floats, constants: ForecastConstants) -> Floats:
        """The integral of a slope that falls along a logistic curve to its final value."""
        size = np.clip(self.settlement, *_SEEN_SETTLEMENTS) / _REFERENCE_SETTLEMENT
        rate = constants.decay * size**constants.decay_power
        slope = np.clip(self.slope, 0, _STEEPEST)
        final = np.minimum(slope, constants.final_slope)
        to_lose = (slope - final) / (1 - final)
        fading = -np.log1p(to_lose * np.expm1(-rate * reach)) / rate
        return np.asarray(final * reach + (1 - final) * fading)


def log_slope(curve: VirginCurve) -> float:
    """d ln(load) / d ln(settlement) at the end, smoothed alike for sparse and dense readings."""
    back, level = np.log(curve.settlement[-1] / curve.settlement), np.log(curve.load)
    weights = np.diff(np.exp(-back / _SLOPE_MEMORY))
    remembered = np.average(-np.diff(level) / np.minimum(np.diff(back), -1e-12), weights=weights)

    def chord(span: float) -> float:
        span = min(span, back[0])
        return float(level[-1] - np.interp(-span, -back, level)) / span

    smoothed = (float(remembered) + chord(_SLOPE_CHORD)) / 2
    # Smoothing lags behind a plunge, which is too flat to be noise.
    latest = chord(_SLOPE_MEMORY)
    return min(smoothed, latest) if latest < PLUNGING_SLOPE else smoothed


def forecast(
    curve: VirginCurve, settlement: Floats, constants: ForecastConstants = FITTED
) -> Forecast:
    """Forecasts the load at each settlement.

    Needs MIN_POINTS. Within the measured curve it gives that curve, with no interval.
    """
    outlook, start = CurveTrend.of(curve), curve.load_at(settlement)
    gain, spread = outlook.gain(settlement, constants), outlook.spread(settlement, constants)
    low = gain - constants.half_width * spread
    high = np.minimum(
        gain + constants.half_width * spread, _STEEPEST_HIGH * outlook.reach(settlement)
    )
    return Forecast(settlement, start * np.exp(gain), start * np.exp(low), start * np.exp(high))


def plunge_settlement(curve: VirginCurve) -> float:
    """The settlement at which the next increment counts as a plunge: doubled, and 5 mm more."""
    last = float(curve.settlement[-1])
    return max(last * _PLUNGE_RATIO, last + _PLUNGE_MOVEMENT)


def plunge_chance(
    curve: VirginCurve, next_load: float, constants: ForecastConstants = FITTED
) -> float:
    """The chance that the pile carries less than `next_load` at `plunge_settlement`."""
    ahead = forecast(curve, np.array([plunge_settlement(curve)]), constants)
    excess = math.log(next_load / ahead.load[0])
    end = ahead.high[0] if excess > 0 else ahead.low[0]
    deviation = abs(math.log(end / ahead.load[0])) / _Z_90
    return math.erfc(-excess / deviation / math.sqrt(2)) / 2
