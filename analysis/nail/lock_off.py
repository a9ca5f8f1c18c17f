"""Computes each row's pretension and bonded length, at the stage that installs it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from analysis.nail.stability import CriticalSurface
from analysis.nail.wall import NailRow, PretensionLimit, Wall


def lock_off_rows(
    wall: Wall, stages: Sequence[float], plain: Callable[[float], CriticalSurface]
) -> Wall:
    """The wall with its pretensions and bonded lengths.

    `plain` gives the critical surface without pretension, for a cut of a given height.
    """
    rows = list(wall.rows)
    for place, row in enumerate(rows):
        if row.pretensioned:
            height = next(height for height in stages if height > row.depth)
            rows[place] = _tensioned(wall, place, height, plain(height))
    return replace(wall, rows=tuple(rows))


def _tensioned(wall: Wall, place: int, height: float, plain: CriticalSurface) -> NailRow:
    """The row with its pretension. A designed one is the factored pull-out resistance.

    A specified one is counted as far as the whole nail holds it, unfactored. Neither may overload
    the bar, the facing or the ground behind the facing.
    """
    row, anchorage = wall.rows[place], plain.anchorage
    factor = max(plain.surface_factor, 1.0)  # a factor under 1 would overstate the bond
    bond = (
        anchorage.whole_nails.plain_pull_out(np.ones(1))
        if row.specified_pretension
        else anchorage.plain_pull_out(np.array([factor]))
    )
    limits: dict[PretensionLimit, float] = {
        "specified": row.specified_pretension or math.inf,
        "bond": float(bond[0, place]),
        "bar": wall.nail.yield_load,
        "facing": wall.allowed_head_force,
        "ground": _passive_resistance(wall, place, height),
    }
    least = min(limits, key=limits.__getitem__)
    bonded = anchorage.bonded_length(place, limits[least], factor)
    return replace(row, pretension=limits[least], bonded_length=bonded, pretension_limit=least)


def _passive_resistance(wall: Wall, place: int, height: float) -> float:
    """Rankine's passive resistance on one nail's share of the facing."""
    heads = np.array([row.depth for row in wall.rows if row.depth < height])
    edges = [0.0, *(heads[1:] + heads[:-1]) / 2, height]
    depths = np.linspace(edges[place], edges[place + 1], 21)
    ground, (_, vertical) = wall.ground_at(depths), wall.stresses(np.full(21, 1e-9), depths)
    root = np.tan(math.pi / 4 + ground.friction / 2)
    pressures = root**2 * vertical + 2 * root * ground.cohesion
    return float(np.trapezoid(pressures, depths)) * wall.spacing
