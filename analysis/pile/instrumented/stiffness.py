"""Converts strain to load: by a constant EA, or by Fellenius's tangent or secant method.

Strain is that which the test's load causes, and is positive.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats

MIN_POINTS = 4
_LATE_POINTS = 6  # fewer would not show how far the points scatter
_LEAST_STRAIN = 20e-6  # over the points of a fit: less is mostly noise
_WORSE, _GOOD_ENOUGH = 1.5, 0.001  # times the misfit of the later points; of the largest load
_SEATING = 0.2  # of the largest load: below it, an error in the zero dominates the secant


@dataclass(frozen=True)
class Stiffness:
    """A pile's axial stiffness EA, which may change with strain.

    The secant EA is `initial + slope × strain`, so the tangent has twice that slope.
    """

    initial: float
    slope: float = 0.0

    def secant(self, strain: Floats) -> Floats:
        return self.initial + self.slope * strain

    def tangent(self, strain: Floats) -> Floats:
        return self.initial + 2 * self.slope * strain

    def force(self, strain: Floats) -> Floats:
        return self.secant(strain) * strain

    def strain(self, force: Floats) -> Floats:
        root = np.sqrt(np.maximum(self.initial**2 + 4 * self.slope * force, 0.0))
        return np.asarray(2 * force / (self.initial + root))


@dataclass(frozen=True)
class LoadStrainPoints:
    """Head loads on first loading, with the strains at one level."""

    load: Floats
    strain: Floats

    def __len__(self) -> int:
        return len(self.load)

    def between(self, least: float, most: float = np.inf) -> "LoadStrainPoints":
        kept = (self.load >= least) & (self.load <= most) & np.isfinite(self.strain)
        return LoadStrainPoints(self.load[kept], self.strain[kept])

    def tangents(self) -> tuple[Floats, Floats]:
        """ΔQ/Δε of each increment, at its middle strain."""
        steps = np.diff(self.strain)
        slopes = np.diff(self.load) / np.where(steps > 0, steps, np.nan)
        return self.strain[1:] - steps / 2, slopes

    def secants(self) -> tuple[Floats, Floats]:
        return self.strain, self.load / np.where(self.strain > 0, self.strain, np.nan)


@dataclass(frozen=True)
class StiffnessFit:
    stiffness: Stiffness
    used: Sequence[LoadStrainPoints]  # for each level
    misfit: float  # root mean square, in load


def tangent_fit(
    levels: Sequence[LoadStrainPoints], least: float | None, most: float
) -> StiffnessFit | None:
    """Fits the increments from `least` to `most` load, in which the shaft above has slipped.

    The line is fitted in its integrated form, load against strain, with the friction above each
    level as a constant. That is the same line, without the noise that differences add.
    """
    if least is not None:
        return _fit([level.between(least, most) for level in levels], with_friction=True)
    loads = levels[0].between(0.0, most).load
    starts = loads[: max(min(2 * len(loads) // 3, len(loads) - _LATE_POINTS), 0) + 1]
    fits = [fit for start in starts if (fit := tangent_fit(levels, start, most))]
    if len(loads) < MIN_POINTS or not fits:
        return None
    # As far back as the points keep to the line of the last third.
    allowed = max(_WORSE * fits[-1].misfit, _GOOD_ENOUGH * loads[-1])
    return next(fit for fit in fits if fit.misfit <= allowed)


def secant_fit(
    levels: Sequence[LoadStrainPoints], least: float | None, most: float
) -> StiffnessFit | None:
    """Fits levels that have no shaft friction above them. Each point is weighted by its strain."""
    if least is None:
        least = _SEATING * levels[0].between(0.0, most).load.max(initial=0.0)
    return _fit([level.between(least, most) for level in levels], with_friction=False)


def _fit(levels: Sequence[LoadStrainPoints], *, with_friction: bool) -> StiffnessFit | None:
    fitted = [level for level in levels if len(level) >= MIN_POINTS]
    if not fitted or max(np.ptp(level.strain) for level in fitted) < _LEAST_STRAIN:
        return None
    load = np.concatenate([level.load for level in fitted])
    strain = np.concatenate([level.strain for level in fitted])
    scale = np.abs(strain).max()
    columns = [strain / scale, (strain / scale) ** 2]
    if with_friction:
        owner = np.repeat(np.arange(len(fitted)), [len(level) for level in fitted])
        columns += [1.0 * (owner == level) for level in range(len(fitted))]
    terms = np.column_stack(columns)
    solved = np.linalg.lstsq(terms, load)[0]
    stiffness = Stiffness(float(solved[0] / scale), float(solved[1] / scale**2))
    if not (stiffness.tangent(np.array([0.0, scale])) > 0).all():
        return None
    misfit = np.sqrt(np.sum((terms @ solved - load) ** 2) / (len(load) - len(columns)))
    return StiffnessFit(stiffness, levels, float(misfit))
