"""Fits the Biot number B and the consolidation coefficient cv to the measured wall pressure."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from analysis.arrays import Floats
from analysis.grout.kleyner import Consolidation
from analysis.grout.superposition import LagFilterBank

FEWEST_BINS = 12
# The prior standard deviations of the ring's errors.
GAIN_SD = 0.05
DRIFT_SD = 0.01  # over the whole record, as a share of the highest reading
ZERO_SD = 0.002  # as a share of the highest reading
WIDEST_FACTOR = 1.5  # an estimate that could be out by more than this is not given
_LEAST_NOISE = 2e-4  # of the highest reading: the filter bank's own error
_FULL_BIN = 16  # samples; beyond this a bin's error is no longer noise that averages out
_Z95 = 1.96
_LOWEST, _HIGHEST = np.log([1e-3, 1e-5]), np.log([1e3, 10.0])  # B, and the first mode's rate


@dataclass(frozen=True)
class FittedValue:
    """A fitted parameter with its 95 % interval."""

    value: float
    low: float
    high: float

    @property
    def is_known(self) -> bool:
        return self.high < WIDEST_FACTOR * self.value


@dataclass(frozen=True)
class ConsolidationFit:
    """The parameters that best match the inner ring's pressure."""

    biot: FittedValue
    coefficient: FittedValue
    decay_time: FittedValue  # of the first mode, which the data fix long before B and cv
    gain: float  # of the ring: what it reads over the pressure on it
    fitted: Floats

    @property
    def separated(self) -> bool:
        return self.biot.is_known and self.coefficient.is_known


def fit_consolidation(
    lags: LagFilterBank,
    bore_radius: float,
    counts: Floats,
    times: Floats,
    states: Floats,
    measured: Floats,
    gain_sd: float = GAIN_SD,
) -> ConsolidationFit | None:
    """Fits the means over time bins of a record. None while there are too few bins."""
    if len(times) < FEWEST_BINS or not measured.max() > 0:
        return None
    problem = _LeastSquaresProblem(lags, counts, times, states, measured, gain_sd)
    x = problem.best_start()
    low, high = [*_LOWEST, 0.0, -np.inf, -np.inf], [*_HIGHEST, np.inf, np.inf, np.inf]
    for _ in range(3):  # the noise sets the weight of the priors, and is known only from a fit
        problem.update_noise(x)
        solution = least_squares(
            problem.residuals, x, bounds=(low, high), x_scale="jac", max_nfev=30
        )
        x = solution.x

    information = solution.jac.T @ solution.jac + 1e-9 * np.eye(len(x))
    covariance = np.linalg.inv(information)[:2, :2]
    on_edge = np.minimum(x[:2] - _LOWEST, _HIGHEST - x[:2]) < 0.05

    def estimate(log: float, slopes: list[float]) -> FittedValue:
        gradient = np.array(slopes)
        spread = _Z95 * math.sqrt(abs(gradient @ covariance @ gradient))
        if spread > 50 or on_edge[gradient != 0].any():
            return FittedValue(math.exp(log), 0.0, math.inf)
        return FittedValue(math.exp(log), math.exp(log - spread), math.exp(log + spread))

    square, nudged = (Consolidation(math.exp(x[0] + d), 1.0, 1.0).rates[0] for d in (0.0, 1e-4))
    log_cv = x[1] + math.log(bore_radius**2 / square)
    return ConsolidationFit(
        biot=estimate(x[0], [1, 0]),
        coefficient=estimate(log_cv, [-math.log(nudged / square) / 1e-4, 1]),
        decay_time=estimate(-x[1], [0, -1]),
        gain=x.item(2),
        fitted=problem.model(x) * measured.max(),
    )


class _LeastSquaresProblem:
    """Fits ln B, ln of the first decay rate, and the ring's gain, drift and zero."""

    def __init__(
        self,
        lags: LagFilterBank,
        counts: Floats,
        times: Floats,
        states: Floats,
        measured: Floats,
        gain_sd: float,
    ) -> None:
        self._lags, self._prior_sds = lags, [gain_sd, DRIFT_SD, ZERO_SD]
        self._states, self._measured = states / measured.max(), measured / measured.max()
        self._age = (times - times[0]) / (times[-1] - times[0])
        self._weights = np.sqrt(np.minimum(counts, _FULL_BIN) / min(counts.max(), _FULL_BIN))
        self._noise = 1.0

    def best_start(self) -> Floats:
        trials = (
            (self._misfit(self._wall(grout, rate)), math.log(grout.biot), math.log(rate))
            for grout in (Consolidation(biot, 1.0, 1.0) for biot in (0.03, 0.3, 3.0, 30.0))
            for rate in np.geomspace(3e-5, 3.0, 11)
        )
        return np.array([*min(trials)[1:], 1.0, 0.0, 0.0])

    def model(self, x: Floats) -> Floats:
        wall = self._wall(Consolidation(math.exp(x[0]), 1.0, 1.0), math.exp(x[1]))
        return np.asarray(x.item(2) * wall + x.item(3) * self._age + x.item(4))

    def residuals(self, x: Floats) -> Floats:
        misfit = self._weights * (self.model(x) - self._measured) / self._noise
        return np.concatenate([misfit, (x[2:] - [1, 0, 0]) / self._prior_sds])

    def update_noise(self, x: Floats) -> None:
        """Estimates the noise, inflated for the autocorrelation of the residuals."""
        errors = self._weights * (self.model(x) - self._measured)
        power = errors @ errors + 1e-30
        correlation = np.clip(errors[1:] @ errors[:-1] / power, 0.0, 1 - 2 / len(errors))
        variance = power / (len(errors) - len(x)) * (1 + correlation) / (1 - correlation)
        self._noise = max(math.sqrt(variance), _LEAST_NOISE)

    def _wall(self, grout: Consolidation, first_rate: float) -> Floats:
        rates = grout.rates * (first_rate / grout.rates[0])
        return np.asarray(self._lags.weights(rates, grout.wall_shares) @ self._states)

    def _misfit(self, wall: Floats) -> float:
        return float(np.sum((self._weights * (wall - self._measured)) ** 2))
