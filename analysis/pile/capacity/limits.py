"""Capacity criteria that set a settlement limit: the capacity is where the curve crosses it."""

import numpy as np

from analysis.pile.capacity.result import (
    Capacity,
    CapacityStatus,
    GraphicalConstruction,
    NoCapacityReason,
    PileGeometry,
    no_capacity,
)
from analysis.pile.first_loading import VirginCurve

DAVISSON_QUAKE = 3.81e-3  # 0.15 in
LARGE_FROM, FULLY_LARGE_FROM = 0.610, 0.914


def davisson_offset(diameter: float) -> float:
    return DAVISSON_QUAKE + diameter / 120


def large_diameter_offset(diameter: float) -> float:
    """AASHTO's D / 30, reached along a straight line from Davisson's offset at 610 mm."""
    if diameter >= FULLY_LARGE_FROM:
        return diameter / 30
    ends = [davisson_offset(LARGE_FROM), FULLY_LARGE_FROM / 30]
    return float(np.interp(diameter, [LARGE_FROM, FULLY_LARGE_FROM], ends))


def failure_offset(pile: PileGeometry) -> float:
    """How far beyond its elastic line a pile must move before any offset limit fails it."""
    if pile.tension or pile.diameter is None:
        return DAVISSON_QUAKE
    is_large = pile.diameter > LARGE_FROM
    return (large_diameter_offset if is_large else davisson_offset)(pile.diameter)


def davisson(curve: VirginCurve, pile: PileGeometry) -> Capacity:
    if pile.diameter is None or pile.compliance is None:
        return no_capacity(NoCapacityReason.needs_geometry)
    return crossing(curve, davisson_offset(pile.diameter), pile.compliance)


def davisson_large_diameter(curve: VirginCurve, pile: PileGeometry) -> Capacity:
    if pile.diameter is not None and pile.diameter <= LARGE_FROM:
        return no_capacity(NoCapacityReason.small_diameter)
    if pile.diameter is None or pile.compliance is None:
        return no_capacity(NoCapacityReason.needs_geometry)
    return crossing(curve, large_diameter_offset(pile.diameter), pile.compliance)


def tension_offset(curve: VirginCurve, pile: PileGeometry) -> Capacity:
    """AASHTO's capacity in tension: Davisson's line without the toe's D / 120."""
    if pile.compliance is None:
        return no_capacity(NoCapacityReason.needs_stiffness)
    return crossing(curve, DAVISSON_QUAKE, pile.compliance)


def tenth_of_diameter(curve: VirginCurve, pile: PileGeometry) -> Capacity:
    if pile.diameter is None:
        return no_capacity(NoCapacityReason.needs_diameter)
    return crossing(curve, pile.diameter / 10)


def stated_settlement(curve: VirginCurve, settlement: float | None) -> Capacity:
    if settlement is None:
        return no_capacity(NoCapacityReason.needs_settlement)
    return crossing(curve, settlement)


def crossing(curve: VirginCurve, offset: float, compliance: float = 0.0) -> Capacity:
    """The capacity at which the curve first meets the line s = offset + compliance × Q."""
    load, settlement = curve.from_origin()
    ends = np.array([0, 1.1 * load.max()])
    limit = (ends, offset + compliance * ends)
    beyond = settlement - compliance * load - offset
    reached = beyond >= -1e-9 * offset  # a reading exactly on the limit, after unit conversion
    if not reached.any():
        drawn = GraphicalConstruction((load, settlement), (load[:0], load[:0]), (limit,))
        return no_capacity(NoCapacityReason.stopped_short, construction=drawn)
    after = int(np.argmax(reached))
    pair = slice(after - 1, after + 1)
    capacity = float(np.interp(0, beyond[pair], load[pair]))
    return Capacity(
        CapacityStatus.measured,
        capacity,
        offset + compliance * capacity,
        used=curve[max(after - 2, 0) : after],
        construction=GraphicalConstruction(
            (load, settlement), (load[pair], settlement[pair]), (limit,)
        ),
    )
