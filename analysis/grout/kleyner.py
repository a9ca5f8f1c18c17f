"""Kleyner and Krizek's consolidation of grout that drains through the wall of its bore."""

import math
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import j0, j1, jn_zeros

from analysis.arrays import Floats

MODES = 400
WATER_UNIT_WEIGHT = 9806.65
CEMENT_SPECIFIC_GRAVITY = 3.15


def biot_number(soil_k: float, grout_k: float, bore_radius: float, influence: float) -> float:
    """The Biot number B, from the two permeabilities and the radius of influence."""
    return soil_k / grout_k / math.log(influence / bore_radius)


def influence_radius(
    bore_radius: float, grout_k: float, water_cement: float, pressure: float, duration: float
) -> float:
    """Solves (R² - r0²) ln(R/r0) = 2 kg p t/(γw eg) for the radius of influence R."""
    void_ratio = CEMENT_SPECIFIC_GRAVITY * water_cement
    reach = 2 * grout_k * pressure * duration / (WATER_UNIT_WEIGHT * void_ratio * bore_radius**2)
    # Newton's method, from above. Importing scipy's root finders would double `predict`'s time.
    log = min(math.sqrt(reach / 2), 1 + math.log1p(reach) / 2)
    for _ in range(20):
        grown = math.expm1(2 * log)
        log -= (grown * log - reach) / (grown + 2 * log * (grown + 1) or 1.0)
    return bore_radius * math.exp(log)


def roots(biot: float) -> Floats:
    """The first roots of μ J1(μ) = B J0(μ). Each lies between a zero of J1 and the next of J0."""
    low, high = _brackets()
    mu = low + (high - low) * np.arctan(2 * biot / (low + high)) * 2 / math.pi
    mu[0] = (1 / (2 * biot) + high[0] ** -2) ** -0.5
    for _ in range(6):
        zeroth, first = j0(mu), j1(mu)
        mu -= (mu * first - biot * zeroth) / (mu * zeroth + biot * first)
    return np.asarray(mu)


@cache
def _brackets() -> tuple[Floats, Floats]:
    return np.concatenate([[0.0], jn_zeros(1, MODES - 1)]), jn_zeros(0, MODES)


@dataclass(frozen=True)
class Consolidation:
    """The Bessel series solution for the pore pressure in the grout."""

    biot: float
    coefficient: float  # cv
    bore_radius: float

    @cached_property
    def _squares(self) -> Floats:
        return roots(self.biot) ** 2

    @property
    def rates(self) -> Floats:
        """How fast each mode decays, in 1/s."""
        return self._squares * self.coefficient / self.bore_radius**2

    @property
    def wall_shares(self) -> Floats:
        """Each mode's part in the pore pressure at the wall."""
        return _completed(2 * self.biot / (self._squares + self.biot**2))

    @property
    def mean_shares(self) -> Floats:
        """Each mode's part in the mean pore pressure."""
        return _completed(4 * self.biot**2 / (self._squares * (self._squares + self.biot**2)))

    def after_steps(
        self, times: ArrayLike, starts: ArrayLike = (0.0,), rises: ArrayLike = (1.0,)
    ) -> tuple[Floats, Floats]:
        """The wall pressure and the degree of consolidation; by default after a unit step."""
        times = np.asarray(times, float)
        modes, pressure = np.zeros((*times.shape, MODES)), np.zeros(times.shape)
        for start, rise in zip(np.asarray(starts), np.asarray(rises), strict=True):
            applied = np.where(times >= start, rise, 0.0)
            age = np.maximum(times - start, 0.0)
            modes += applied[..., None] * np.exp(-age[..., None] * self.rates)
            pressure += applied
        return modes @ self.wall_shares, 1 - modes @ self.mean_shares / pressure


def _completed(shares: Floats) -> Floats:
    """Adds the truncated modes to the last one, so that the shares sum to one."""
    shares[-1] += 1 - shares.sum()
    return shares
