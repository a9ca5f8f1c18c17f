"""Fits the socket's adhesion c and the base modulus Eb to a measured head curve."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.pile.first_loading import VirginCurve
from analysis.pile.load_transfer import LoadTransfer
from analysis.pile.model import PileModel

MIN_POINTS = 4
CONFIDENCE = 0.9
SEARCHED = np.log([[1e3, 1e6], [5e6, 5e10]])  # least c and Eb, then greatest
_LOAD_ACCURACY = 0.005  # of the largest load: no fit is trusted to be better than the load cell
_MAX_POINTS = 60

Misfit = Callable[[Floats], Floats]


@dataclass(frozen=True)
class FittedParameter:
    """A fitted value and its interval. An end is None where the readings do not bound it."""

    value: float
    low: float | None
    high: float | None

    @property
    def determined(self) -> bool:
        return self.low is not None and self.high is not None


@dataclass(frozen=True)
class SocketFit:
    adhesion: FittedParameter
    base_modulus: FittedParameter
    model: PileModel
    used: VirginCurve
    residuals: Floats  # measured load less fitted load

    @property
    def rms(self) -> float:
        return float(np.sqrt(np.mean(self.residuals**2)))


def fit_socket(model: PileModel, curve: VirginCurve) -> SocketFit:
    """Fits c and Eb by least squares on load, with profile-likelihood intervals.

    It needs at least MIN_POINTS readings.
    """
    rows = np.unique(np.linspace(0, len(curve) - 1, _MAX_POINTS).round().astype(int))
    used = VirginCurve(curve.load[rows], curve.settlement[rows])
    peak = used.load.max()

    def misfit(logs: Floats) -> Floats:
        trial = model.with_socket(*np.exp(logs))
        return np.asarray((used.load - LoadTransfer(trial).curve(used.settlement).load) / peak)

    best = _best_fit(misfit, np.log([max(model.adhesion, 1.0), model.base.modulus]))
    residuals = misfit(best)
    allowed = _allowed_rise(residuals)

    def estimate(which: int) -> FittedParameter:
        low, high = (_interval_end(misfit, best, which, side, allowed) for side in (0, 1))
        return FittedParameter(math.exp(best[which]), low, high)

    fitted = model.with_socket(*np.exp(best))
    return SocketFit(estimate(0), estimate(1), fitted, used, residuals * peak)


def _best_fit(misfit: Misfit, predicted: Floats) -> Floats:
    from scipy.optimize import least_squares

    # While the shaft is elastic c has no gradient, so start on both sides of the prediction.
    starts = np.clip(predicted + np.array([[0, 0], [-1.5, 0], [1.5, 0]]), *SEARCHED)
    fits = [
        least_squares(misfit, start, bounds=SEARCHED, diff_step=1e-4, ftol=1e-4, max_nfev=25)
        for start in starts
    ]
    return np.asarray(min(fits, key=lambda fit: fit.cost).x)


def _allowed_rise(residuals: Floats) -> float:
    """How far the sum of squares may rise within the interval."""
    from scipy.special import stdtrit

    freedom, squares = len(residuals) - 2, float(residuals @ residuals)
    # Autocorrelated residuals are the model's error, and count as fewer readings.
    runs = min(max(float(residuals[1:] @ residuals[:-1]) / max(squares, 1e-30), 0), 0.9)
    variance = max(squares / freedom * (1 + runs) / (1 - runs), _LOAD_ACCURACY**2)
    return variance * float(stdtrit(freedom, (1 + CONFIDENCE) / 2)) ** 2


def _interval_end(
    misfit: Misfit, best: Floats, which: int, side: int, allowed: float
) -> float | None:
    """Moves one unknown away from its best value, refitting the other, until the fit is worse."""
    least = float(np.sum(misfit(best) ** 2))
    edge = SEARCHED[side, which] - best[which]
    point, inner, inner_excess, step = best.copy(), 0.0, 0.0, math.copysign(0.02, side - 0.5)
    while abs(edge) > abs(inner) + 1e-6:
        outer = step if abs(step) < abs(edge) else edge
        point[which] = best[which] + outer
        point, squares = _refit(misfit, point, 1 - which)
        excess = math.sqrt(max(squares - least, 0) / allowed)
        if excess >= 1:
            return math.exp(best[which] + np.interp(1, [inner_excess, excess], [inner, outer]))
        inner, inner_excess, step = outer, excess, step * 2
    return None


def _refit(misfit: Misfit, start: Floats, which: int) -> tuple[Floats, float]:
    """Gauss-Newton steps in one unknown, for as long as they help."""
    point, residuals, nudge = start, misfit(start), 0.01 * np.eye(2)[which]
    for _ in range(4):
        gradient = (misfit(point + nudge) - residuals) / nudge[which]
        step = np.clip(-(gradient @ residuals) / max(gradient @ gradient, 1e-30), -1, 1)
        trial = np.clip(point + step * np.eye(2)[which], *SEARCHED)
        after = misfit(trial)
        if after @ after >= residuals @ residuals:
            break
        point, residuals = trial, after
        if abs(step) < 0.05:
            break
    return point.copy(), float(residuals @ residuals)
