"""The uncertainty of a ring's mean strain and what follows from it, by the GUM (JCGM 100:2008)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.arrays import Floats

NORMAL_95 = 1.96
# Student's t for 95 % at these degrees of freedom. A table spares every scan the import of scipy.
_STUDENT_95 = {
    math.inf: NORMAL_95, 30: 2.042, 10: 2.228, 6: 2.447, 4: 2.776, 3: 3.182, 2.5: 3.575, 2: 4.303,
    1.7: 5.119, 1.5: 6.017, 1.25: 8.028, 1.1: 10.28, 1: 12.71,
}  # fmt: skip
_INVERSE_DEGREES, _FACTORS = 1 / np.array([*_STUDENT_95]), np.array([*_STUDENT_95.values()])


@dataclass(frozen=True)
class Component:
    """One input's share of a result's uncertainty: its sensitivity times its standard deviation."""

    standard: Floats
    degrees_of_freedom: ArrayLike = math.inf


@dataclass(frozen=True)
class Combined:
    standard: Floats
    coverage_factor: Floats

    @property
    def expanded(self) -> Floats:
        """The half-width of the 95 % interval."""
        return np.asarray(self.standard * self.coverage_factor)


def student_95(degrees_of_freedom: ArrayLike) -> Floats:
    inverse = 1 / np.asarray(degrees_of_freedom, float)
    return np.asarray(np.interp(inverse, _INVERSE_DEGREES, _FACTORS))


def combine(components: Mapping[str, Component]) -> Combined:
    """Combines independent inputs (GUM 5.1.2), with their effective degrees of freedom (G.4)."""
    parts = components.values()
    variance = np.asarray(sum(np.square(part.standard) for part in parts))
    with np.errstate(divide="ignore", invalid="ignore"):  # a suspect input can be unbounded
        quartic = sum(np.square(np.square(p.standard)) / p.degrees_of_freedom for p in parts)
        degrees = np.where(np.asarray(quartic) > 0, np.square(variance) / quartic, math.inf)
    return Combined(np.sqrt(variance), student_95(degrees))


def bending(strains: Floats, ovality: float, eccentricity: float) -> Component:
    """The bending that stays in the mean of evenly spaced gauges. `strains` is gauges by rows.

    The mean of n gauges cancels every harmonic of the bending below the nth. A thin ring's moments
    fall with the harmonic as 1/(n² - 1), so the nth is taken as 3/(n² - 1) of the spread that the
    gauges show. Fewer than three cannot show the ovality, nor one the eccentricity, so the
    largest that a sound ring may have stand in for them, as rectangular distributions.
    """
    is_read = np.isfinite(strains)
    count, known = is_read.sum(axis=0), np.where(is_read, strains, 0.0)
    mean = sum(known) / np.maximum(count, 1)
    squares = sum(np.square(np.where(is_read, known - mean, 0.0)))
    spread = np.sqrt(squares / np.maximum(count - 1, 1))
    seen = spread * 3 / np.maximum(np.square(count) - 1, 1)
    assumed = np.abs(mean) * np.hypot(ovality, eccentricity * (count < 2)) / math.sqrt(3)
    return Component(np.where(count > 2, seen, assumed), np.where(count > 2, count - 1, math.inf))
