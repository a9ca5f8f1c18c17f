"""A pile's capacity by each of the usual criteria."""

from collections.abc import Callable
from functools import partial

import numpy as np

from analysis.pile.capacity import asymptotes, limits, shapes
from analysis.pile.capacity.fleming import fleming
from analysis.pile.capacity.result import (
    MAX_ASKED_EXTRAPOLATION,
    MAX_EXTRAPOLATION,
    Capacity,
    CapacityStatus,
    GraphicalConstruction,
    NoCapacityReason,
    PileGeometry,
    no_capacity,
)
from analysis.pile.first_loading import VirginCurve
from analysis.pile.forecast import log_slope

__all__ = [
    "Capacity",
    "CapacityStatus",
    "GraphicalConstruction",
    "NoCapacityReason",
    "PileGeometry",
    "capacities",
    "nears_failure",
]

_STILL_CLIMBING = 0.4  # log-log slope; a hyperbola has it at 60 % of its asymptote
_LEVEL = 0.15  # log-log slope
_MOST_OF = 0.75  # of Davisson's offset
_LEAST_SETTLEMENT = 0.02  # of the diameter, where that is less than Davisson's 3.81 mm

# These assume end bearing, or a slope that was set for piles in compression.
_COMPRESSION_ONLY = (
    "davisson", "davisson_large_diameter", "tenth_of_diameter", "fuller_hoy", "butler_hoy",
    "fleming",
)  # fmt: skip


def nears_failure(curve: VirginCurve, pile: PileGeometry) -> bool:
    """Whether the curve has flattened, and moved, enough for its shape to indicate failure."""
    least = min(limits.DAVISSON_QUAKE, _LEAST_SETTLEMENT * (pile.diameter or np.inf))
    if len(curve) < asymptotes.MIN_POINTS or curve.settlement[-1] < least:
        return False
    slope = log_slope(curve)
    if pile.diameter and pile.compliance and slope >= _LEVEL:
        # A socketed pile bends like this as its shaft slips, and then its base takes over.
        beyond_elastic = curve.settlement[-1] - pile.compliance * curve.load[-1]
        offset = limits.DAVISSON_QUAKE if pile.tension else limits.davisson_offset(pile.diameter)
        if beyond_elastic < _MOST_OF * offset:
            return False
    return slope < _STILL_CLIMBING


def capacities(
    curve: VirginCurve,
    pile: PileGeometry,
    stated_settlement: float | None = None,
    fit_from: float | None = None,
    plunge_load: float | None = None,
) -> dict[str, Capacity]:
    """The capacity by each method.

    `fit_from` is the least load to fit, instead of the automatic one.

    Without it, no fit gives a load from a test that is far from failure, or one above a plunge.
    """
    rising, near = curve.up_to_peak(), bool(plunge_load) or nears_failure(curve, pile)
    asked = fit_from is not None
    chosen = rising if fit_from is None else rising[int(np.sum(rising.load < fit_from * 0.999)) :]
    tail = chosen if asked or not len(rising) else asymptotes.straight_tail(rising)
    reach = MAX_ASKED_EXTRAPOLATION if asked else MAX_EXTRAPOLATION

    def from_shape(used: VirginCurve, method: Callable[[], Capacity]) -> Capacity:
        if len(used) < asymptotes.MIN_POINTS:
            return no_capacity(NoCapacityReason.too_few_points)
        found = method()
        if (
            found.status is CapacityStatus.extrapolated
            and (found.load or 0) > (plunge_load or np.inf) * 1.001
        ):
            return no_capacity(NoCapacityReason.beyond_plunge, found.used, found.construction)
        if near or (
            found.status is CapacityStatus.not_applicable
            and found.reason is not NoCapacityReason.poor_fit
        ):
            return found
        return no_capacity(NoCapacityReason.far_from_failure, found.used, found.construction)

    def fitted(used: VirginCurve, method: Callable[..., Capacity], *more: float) -> Capacity:
        fit = partial(method, curve, used, *more)
        return fit() if asked and len(used) >= asymptotes.MIN_POINTS else from_shape(used, fit)

    # Brinch Hansen's parabola has a peak, so it alone can use the points beyond one.
    with_softening = curve[len(rising) - len(tail) :]
    found = {
        "davisson": limits.davisson(curve, pile),
        "davisson_large_diameter": limits.davisson_large_diameter(curve, pile),
        "tenth_of_diameter": limits.tenth_of_diameter(curve, pile),
        "stated_settlement": limits.stated_settlement(curve, stated_settlement),
        "chin_kondner": fitted(tail, asymptotes.chin_kondner, reach),
        "brinch_hansen_80": fitted(with_softening, asymptotes.brinch_hansen_80),
        "brinch_hansen_90": from_shape(curve, lambda: shapes.brinch_hansen_90(curve)),
        "de_beer": from_shape(rising, lambda: shapes.de_beer(rising)),
        "decourt": fitted(tail, asymptotes.decourt, reach),
        "van_der_veen": fitted(chosen, asymptotes.van_der_veen, reach),
        "van_der_veen_aoki": fitted(
            chosen, partial(asymptotes.van_der_veen, intercept=True), reach
        ),
        "mazurkiewicz": fitted(tail, asymptotes.mazurkiewicz, reach),
        "fuller_hoy": from_shape(curve, lambda: shapes.fuller_hoy(curve)),
        "butler_hoy": from_shape(curve, lambda: shapes.butler_hoy(curve)),
        "fleming": from_shape(rising, lambda: fleming(rising, pile)),
    }
    if not pile.tension:
        return found
    found |= dict.fromkeys(_COMPRESSION_ONLY, no_capacity(NoCapacityReason.compression_only))
    return {"tension_offset": limits.tension_offset(curve, pile), **found}
