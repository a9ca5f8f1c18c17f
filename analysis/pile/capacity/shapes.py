"""Capacity criteria that use a feature of the measured curve itself, such as a corner."""

import math

import numpy as np

from analysis.pile.capacity.result import (
    Capacity,
    CapacityStatus,
    GraphicalConstruction,
    NoCapacityReason,
    drawn_line,
    fit_line,
    no_capacity,
)
from analysis.pile.first_loading import VirginCurve

FAILURE_SLOPE = 0.05 * 0.0254 / 8896.443  # 0.05 in per US ton, in m/N
DE_BEER_POINTS = 5
_CLEAR_CORNER = 2.0  # De Beer's first slope over his second; the last settlement over the corner's
_SEATING = 0.2  # of the largest load: below it, gauge resolution rules a log plot
_INITIAL_PART = 1 / 3  # of the largest load


def brinch_hansen_90(curve: VirginCurve) -> Capacity:
    """The load that settles twice as far as 90 % of it does."""
    # Both sides of the rule are straight between these settlements.
    corners = np.union1d(curve.settlement, 2 * curve.settlement)
    corners = np.append(0.0, corners[corners <= curve.settlement[-1]])
    excess = curve.load_at(corners / 2) - 0.9 * curve.load_at(corners)
    doubled = curve.load_at(corners / 2) / 0.9, corners
    drawn = GraphicalConstruction(curve.from_origin(), (corners[:0], corners[:0]), (doubled,))
    if excess[-1] < 0:
        return no_capacity(NoCapacityReason.stopped_short, construction=drawn)
    last_short = np.flatnonzero(excess < 0)[-1]
    pair = slice(last_short, last_short + 2)
    settlement = float(np.interp(0, excess[pair], corners[pair]))
    first, last = np.searchsorted(curve.settlement, [settlement / 2, settlement])
    used = curve[max(first - 1, 0) : last + 1]
    drawn = GraphicalConstruction(drawn.points, (used.load, used.settlement), drawn.lines)
    load = float(curve.load_at(settlement))
    return Capacity(CapacityStatus.measured, load, settlement, used=used, construction=drawn)


def de_beer(curve: VirginCurve) -> Capacity:
    """The corner of the two straight lines that best fit log load against log settlement."""
    if len(curve) < DE_BEER_POINTS:
        return no_capacity(NoCapacityReason.too_few_points)
    seated = int(np.argmax(curve.load >= _SEATING * curve.load.max()))
    used = curve[min(seated, len(curve) - DE_BEER_POINTS) :]
    x, y = np.log(used.settlement), np.log(used.load)

    def misfit(part: slice) -> float:
        slope, intercept = fit_line(x[part], y[part])
        return float(np.sum((y[part] - slope * x[part] - intercept) ** 2))

    split = min(range(2, len(x) - 1), key=lambda i: misfit(slice(i)) + misfit(slice(i, None)))
    before, after = fit_line(x[:split], y[:split]), fit_line(x[split:], y[split:])
    corner = (after[1] - before[1]) / (before[0] - after[0]) if before[0] > after[0] else math.inf
    inside = x[0] < corner < x[-1]
    meeting = corner if inside else x[split]
    lines = drawn_line(*before, x[0], meeting), drawn_line(*after, meeting, x[-1])
    drawn = GraphicalConstruction(
        (curve.load, curve.settlement),
        (used.load, used.settlement),
        tuple((np.exp(load), np.exp(settlement)) for settlement, load in lines),
    )
    load = math.exp(before[0] * meeting + before[1])
    clear = before[0] >= _CLEAR_CORNER * after[0] and x[-1] - corner >= math.log(_CLEAR_CORNER)
    if not (inside and clear) or load > 1.001 * curve.load.max():
        return no_capacity(NoCapacityReason.no_corner, used, drawn)
    return Capacity(CapacityStatus.measured, load, math.exp(corner), used=used, construction=drawn)


def fuller_hoy(curve: VirginCurve) -> Capacity:
    """Fuller and Hoy's capacity: where a line of the failure slope touches the curve."""
    load, settlement = curve.from_origin()
    touch = int(np.argmax(load - settlement / FAILURE_SLOPE))
    if touch == 0:
        return no_capacity(NoCapacityReason.soft_from_start)
    if touch == len(curve):
        return no_capacity(NoCapacityReason.stopped_short)
    ends = np.array([0, settlement[-1]])
    tangent = load[touch] + (ends - settlement[touch]) / FAILURE_SLOPE, ends
    used = curve[touch - 1 : touch + 1]
    drawn = GraphicalConstruction((load, settlement), (used.load, used.settlement), (tangent,))
    return Capacity(
        CapacityStatus.measured, load[touch], settlement[touch], used=used, construction=drawn
    )


def butler_hoy(curve: VirginCurve) -> Capacity:
    """Butler and Hoy's capacity: where the initial tangent meets Fuller and Hoy's."""
    touch = fuller_hoy(curve)
    if touch.load is None or touch.settlement is None or touch.construction is None:
        return touch
    start = curve[: max(int(np.argmax(curve.load > _INITIAL_PART * curve.load.max())), 1)]
    initial = float(start.load @ start.settlement / (start.load @ start.load))
    if initial >= touch.settlement / touch.load * (1 + 1e-9):  # seating hides the first tangent
        initial = touch.settlement / touch.load
    load = (FAILURE_SLOPE * touch.load - touch.settlement) / (FAILURE_SLOPE - initial)
    used = curve[: int(np.searchsorted(curve.settlement, touch.settlement)) + 2]
    lines = (drawn_line(initial, 0, 0, curve.load.max()), *touch.construction.lines)
    drawn = GraphicalConstruction(curve.from_origin(), (used.load, used.settlement), lines)
    return Capacity(CapacityStatus.measured, load, used=used, construction=drawn)
