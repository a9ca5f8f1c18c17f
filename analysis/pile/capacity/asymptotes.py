"""Capacity criteria that fit a function to the curve, and extrapolate to its limit."""

import math

import numpy as np

from analysis.arrays import Floats
from analysis.pile.capacity.result import (
    Capacity,
    CapacityStatus,
    GraphicalConstruction,
    NoCapacityReason,
    drawn_line,
    extrapolated,
    fit_line,
    no_capacity,
)
from analysis.pile.first_loading import VirginCurve

MIN_POINTS = 3
_STRAIGHT = 0.015  # the largest misfit in load along a straight tail
_LEAST_TAIL = 1.5  # its last settlement over its first
_ON_THE_CURVE = 0.05
_MAZURKIEWICZ_STEPS = 10


def straight_tail(curve: VirginCurve) -> VirginCurve:
    """The last points, as far back as they lie on one line in Chin's plot."""
    start = int(np.searchsorted(curve.settlement, curve.settlement[-1] / _LEAST_TAIL))
    start = max(min(start, len(curve) - MIN_POINTS), 0)
    while start > 0:
        longer = curve[start - 1 :]
        ratio = longer.settlement / longer.load
        slope, intercept = fit_line(longer.settlement, ratio)
        if np.abs((slope * longer.settlement + intercept) / ratio - 1).max() > _STRAIGHT:
            break
        start -= 1
    return curve[start:]


def chin_kondner(curve: VirginCurve, tail: VirginCurve, reach: float) -> Capacity:
    used = tail.settlement, tail.settlement / tail.load
    slope, intercept = fit_line(*used)
    line = drawn_line(slope, intercept, 0, curve.settlement[-1])
    drawn = GraphicalConstruction((curve.settlement, curve.settlement / curve.load), used, (line,))
    return extrapolated(1 / slope if slope > 0 else math.inf, curve, tail, drawn, reach)


def decourt(curve: VirginCurve, tail: VirginCurve, reach: float) -> Capacity:
    used = tail.load, tail.load / tail.settlement
    slope, intercept = fit_line(*used)
    load = -intercept / slope if slope < 0 else math.inf
    if np.ptp(tail.load) == 0:  # a plunge at one load: the line is upright
        load = float(tail.load[0])
        line = np.array([load, load]), np.array([used[1][0], 0])
    else:
        end = min(load, reach * curve.load.max())
        line = drawn_line(slope, intercept, tail.load[0], end)
    drawn = GraphicalConstruction((curve.load, curve.load / curve.settlement), used, (line,))
    return extrapolated(load, curve, tail, drawn, reach)


def brinch_hansen_80(curve: VirginCurve, tail: VirginCurve) -> Capacity:
    used = tail.settlement, np.sqrt(tail.settlement) / tail.load
    slope, intercept = fit_line(*used)
    points = curve.settlement, np.sqrt(curve.settlement) / curve.load
    drawn = GraphicalConstruction(
        points, used, (drawn_line(slope, intercept, 0, curve.settlement[-1]),)
    )
    if intercept <= 0:
        return no_capacity(NoCapacityReason.poor_fit, tail, drawn)
    if slope <= 0 or intercept / slope / 4 > curve.settlement[-1]:
        return no_capacity(NoCapacityReason.stopped_short, tail, drawn)
    load, settlement = 1 / (2 * math.sqrt(slope * intercept)), intercept / slope
    if abs(curve.load_at(settlement / 4) / (0.8 * load) - 1) > _ON_THE_CURVE:
        return no_capacity(NoCapacityReason.poor_fit, tail, drawn)
    reached = settlement <= curve.settlement[-1] and load <= 1.001 * curve.load.max()
    status = CapacityStatus.measured if reached else CapacityStatus.extrapolated
    return Capacity(status, load, settlement, used=tail, construction=drawn)


def mazurkiewicz(curve: VirginCurve, tail: VirginCurve, reach: float) -> Capacity:
    """Mazurkiewicz's criterion in Massad's form: loads at equal steps of settlement."""
    from scipy.interpolate import PchipInterpolator

    steps = np.linspace(tail.settlement[0], tail.settlement[-1], _MAZURKIEWICZ_STEPS + 1)
    loads = PchipInterpolator(tail.settlement, tail.load)(steps)
    used = loads[:-1], loads[1:]
    slope, intercept = fit_line(*used)
    load = intercept / (1 - slope) if slope < 1 else math.inf
    end = min(max(load, loads[-1]), reach * curve.load.max())
    lines = drawn_line(slope, intercept, loads[0], end), drawn_line(1, 0, loads[0], end)
    return extrapolated(load, curve, tail, GraphicalConstruction(used, used, lines), reach)


def van_der_veen(
    curve: VirginCurve, used: VirginCurve, reach: float, *, intercept: bool = False
) -> Capacity:
    """The asymptote that makes −ln(1 − Q/Qu) straightest against s. Aoki frees the intercept."""
    trials = used.load.max() * (1 + np.geomspace(1e-4, 2 * (reach - 1), 2000))
    x, y = used.settlement, -np.log1p(-used.load / trials[:, None])
    centre = y.mean(axis=1, keepdims=True)
    x0, y0 = (x.mean(), centre) if intercept else (0.0, np.zeros_like(centre))
    slopes = (y - y0) @ (x - x0) / np.sum((x - x0) ** 2)
    misfit: Floats = np.sum((y - y0 - slopes[:, None] * (x - x0)) ** 2, axis=1)
    best = int(np.argmin(misfit / np.maximum(np.sum((y - centre) ** 2, axis=1), 1e-300)))
    line = drawn_line(slopes[best], y0[best, 0] - slopes[best] * x0, 0, x[-1])
    drawn = GraphicalConstruction((x, y[best]), (x, y[best]), (line,))
    return extrapolated(float(trials[best]), curve, used, drawn, reach)
