"""The input and result types of the capacity criteria."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import TypeAlias

import numpy as np

from analysis.arrays import Floats
from analysis.pile.cross_section import Outline
from analysis.pile.first_loading import VirginCurve

Line: TypeAlias = tuple[Floats, Floats]

MAX_EXTRAPOLATION = 1.5  # times the largest test load
MAX_ASKED_EXTRAPOLATION = 20.0  # where the engineer has chosen the points to fit


@dataclass(frozen=True)
class PileGeometry:
    diameter: float | None = None  # of a pile that is not round, its width
    length: float | None = None
    axial_stiffness: float | None = None
    outline: Outline | None = None
    tension: bool = False  # it is pulled, and each settlement is an uplift

    @property
    def compliance(self) -> float | None:
        """L / EA: the shortening of the pile as a free column, per unit load."""
        if self.length is None or self.axial_stiffness is None:
            return None
        return self.length / self.axial_stiffness


class CapacityStatus(StrEnum):
    measured = "measured"
    extrapolated = "extrapolated"
    not_reached = "not_reached"
    not_applicable = "not_applicable"


class NoCapacityReason(StrEnum):
    """Why a criterion gives no load."""

    stopped_short = "stopped_short"
    far_from_failure = "far_from_failure"
    too_far_beyond = "too_far_beyond"
    no_asymptote = "no_asymptote"
    beyond_plunge = "beyond_plunge"
    no_corner = "no_corner"
    needs_diameter = "needs_diameter"
    needs_geometry = "needs_geometry"
    needs_stiffness = "needs_stiffness"
    compression_only = "compression_only"
    needs_settlement = "needs_settlement"
    small_diameter = "small_diameter"
    too_few_points = "too_few_points"
    poor_fit = "poor_fit"
    soft_from_start = "soft_from_start"
    suspect_readings = "suspect_readings"


_NOT_REACHED = (
    NoCapacityReason.stopped_short,
    NoCapacityReason.far_from_failure,
    NoCapacityReason.too_far_beyond,
    NoCapacityReason.no_asymptote,
    NoCapacityReason.no_corner,
)


@dataclass(frozen=True)
class GraphicalConstruction:
    """The plot from which a method is read, in that method's own coordinates."""

    points: Line
    used: Line
    lines: tuple[Line, ...]


@dataclass(frozen=True)
class Capacity:
    status: CapacityStatus
    load: float | None = None
    settlement: float | None = None
    reason: NoCapacityReason | None = None
    used: VirginCurve | None = None
    construction: GraphicalConstruction | None = None
    parameters: Mapping[str, float] = field(default_factory=dict)
    load_range: tuple[float, float] | None = None  # where suspect sensors leave it in doubt


def no_capacity(
    reason: NoCapacityReason,
    used: VirginCurve | None = None,
    construction: GraphicalConstruction | None = None,
) -> Capacity:
    status = CapacityStatus.not_reached if reason in _NOT_REACHED else CapacityStatus.not_applicable
    return Capacity(status, reason=reason, used=used, construction=construction)


def extrapolated(
    load: float,
    curve: VirginCurve,
    used: VirginCurve,
    construction: GraphicalConstruction,
    reach: float,
) -> Capacity:
    """An asymptote, unless the fit has none within `reach` times the largest load."""
    if not 0 < load <= reach * curve.load.max():
        reason = (
            NoCapacityReason.too_far_beyond
            if reach == MAX_EXTRAPOLATION
            else NoCapacityReason.no_asymptote
        )
        return no_capacity(reason, used, construction)
    return Capacity(CapacityStatus.extrapolated, load, used=used, construction=construction)


def fit_line(x: Floats, y: Floats) -> tuple[float, float]:
    """Slope and intercept by least squares; a level line where x does not vary."""
    offset = x - x.mean()
    slope = float(offset @ y / (offset @ offset)) if np.ptp(x) > 0 else 0.0
    return slope, float(y.mean() - slope * x.mean())


def drawn_line(slope: float, intercept: float, start: float, end: float) -> Line:
    x = np.array([start, end])
    return x, slope * x + intercept
