"""Fleming's (1992) hyperbolic shaft and base with elastic shortening, fitted to a test."""

from dataclasses import dataclass, replace

import numpy as np

from analysis.arrays import Floats
from analysis.pile.capacity.result import (
    MAX_EXTRAPOLATION,
    Capacity,
    GraphicalConstruction,
    NoCapacityReason,
    PileGeometry,
    extrapolated,
    no_capacity,
)
from analysis.pile.first_loading import VirginCurve

MIN_POINTS = 5
_USUAL_FLEXIBILITY, _USUAL_COLUMN = 0.0015, 0.45
_PRIOR_WEIGHT = 0.01  # a factor e from the usual value costs as much as 1 % on one load
_GOOD_FIT = 0.04  # root mean square, of the largest load


@dataclass(frozen=True)
class Fleming:
    """The fitted model. The whole length carries friction; the base is as wide as the shaft."""

    shaft_capacity: float  # Us
    base_capacity: float  # Ub
    base_modulus: float  # Eb
    flexibility: float  # Ms
    column_share: float  # Ke
    diameter: float
    compliance: float  # L / EA

    def response(self, rigid: Floats) -> tuple[Floats, Floats]:
        """Head load and settlement, for these settlements of the pile taken as rigid."""
        shaft = self.shaft_capacity * rigid / (self.flexibility * self.diameter + rigid)
        push = rigid * self.diameter * self.base_modulus
        load = shaft + self.base_capacity * push / (0.6 * self.base_capacity + push)
        relief = np.minimum(load, self.shaft_capacity) * (1 - self.column_share)
        return load, rigid + (load - relief) * self.compliance

    def load_at(self, settlement: Floats) -> Floats:
        rigid = np.append(0.0, settlement.max() * np.geomspace(1e-5, 1, 400))
        load, head = self.response(rigid)
        return np.asarray(np.interp(settlement, head, load))


def fleming(curve: VirginCurve, pile: PileGeometry) -> Capacity:
    if pile.diameter is None or pile.compliance is None:
        return no_capacity(NoCapacityReason.needs_geometry)
    if len(curve) < MIN_POINTS:
        return no_capacity(NoCapacityReason.too_few_points)
    diameter = pile.outline.equal_diameter if pile.outline else pile.diameter
    fitted = _fit(curve, diameter, pile.compliance)
    settlement = np.linspace(0, 1.5 * curve.settlement[-1], 120)
    line = fitted.load_at(settlement), settlement
    drawn = GraphicalConstruction(curve.from_origin(), (curve.load, curve.settlement), (line,))
    misfit = fitted.load_at(curve.settlement) - curve.load
    if np.sqrt(np.mean(misfit**2)) > _GOOD_FIT * curve.load.max():
        return no_capacity(NoCapacityReason.poor_fit, curve, drawn)
    total = fitted.shaft_capacity + fitted.base_capacity
    found = extrapolated(total, curve, curve, drawn, MAX_EXTRAPOLATION)
    if found.load is None:
        return found
    parameters = {
        "shaft_n": fitted.shaft_capacity,
        "base_n": fitted.base_capacity,
        "base_modulus_pa": fitted.base_modulus,
        "shaft_flexibility": fitted.flexibility,
        "column_share": fitted.column_share,
    }
    return replace(found, parameters=parameters)


def _fit(curve: VirginCurve, diameter: float, compliance: float) -> Fleming:
    from scipy.optimize import least_squares

    peak = curve.load.max()
    modulus = peak / (diameter * curve.settlement[-1])
    scales = np.array([peak, peak, modulus, _USUAL_FLEXIBILITY, _USUAL_COLUMN])
    bounds = np.log([[0.01, 0.01, 1e-3, 0.1, 0.1], [10, 10, 1e3, 10, 2]])

    def model(logs: Floats) -> Fleming:
        shaft, base, base_modulus, flexibility, column = map(float, scales * np.exp(logs))
        return Fleming(shaft, base, base_modulus, flexibility, column, diameter, compliance)

    def misfit(logs: Floats) -> Floats:
        # One curve cannot fix five unknowns, so weak priors pull Ms and Ke to their usual values.
        loads = (model(logs).load_at(curve.settlement) - curve.load) / peak
        return np.append(loads, _PRIOR_WEIGHT * logs[3:])

    starts = np.log([[0.8, 0.5, 1, 1, 1], [0.3, 1, 3, 1, 1]])
    fits = (least_squares(misfit, start, bounds=bounds, max_nfev=60, ftol=1e-6) for start in starts)
    return model(min(fits, key=lambda fit: fit.cost).x)
