"""Searches for a cut's critical slip surface: on a grid, then by descent from its best points."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise, product
from typing import Literal

import numpy as np

from analysis.arrays import Floats
from analysis.nail.anchorage import Anchorage
from analysis.nail.surfaces import FACING_REACH, LOWEST_FACTOR, Arcs, Surfaces, reach_above
from analysis.nail.wall import Wall

_SCALE_FREE_HEIGHT, _NEGLIGIBLE_THICKNESS = 100.0, 0.01
_REACH = 5.0  # each way, in depths of the cut or of the deepest change of ground
_SMALLEST = 0.01  # of the cut's height
_BULGES = np.array([0.0, 0.25, 0.5, 0.75, 1.0])
_STARTS, _PLANE_STARTS, _ROUNDS = 6, 2, 16
_NEIGHBOURS = np.array(list(product([0, -1, 1], repeat=3)))  # the point itself comes first


@dataclass(frozen=True)
class CriticalSurface:
    """The critical slip surface, from its foot up. The nails are those above the floor."""

    surface_factor: float
    shape: Literal["plane", "circle", "composite"]
    x: Floats
    depth: Floats
    forces: Floats
    anchorage: Anchorage
    at_limit: bool = False  # one wider or smaller than those searched may have a lower factor
    infinite_slope_factor: float = math.inf  # of a backslope that has no end

    @property
    def safety_factor(self) -> float:
        return min(self.surface_factor, self.infinite_slope_factor)

    @property
    def infinite_slope_governs(self) -> bool:
        return self.infinite_slope_factor < self.surface_factor


def critical_surface(wall: Wall, height: float, *, circles: bool = True) -> CriticalSurface:
    search = _SurfaceSearch(_dug_to(wall, height), height, circles=circles)
    places, floors = search.starts()
    steps, each = np.full((len(places), 1, 1), 0.5), np.arange(len(places))
    for _ in range(_ROUNDS):
        near = np.clip(places[:, None] + steps * _NEIGHBOURS, 0, search.last_place)
        factors = search.factors(near.reshape(-1, 3), np.repeat(floors, len(_NEIGHBOURS)))
        factors = factors.reshape(len(places), -1)
        best = factors.argmin(axis=1)
        places = near[each, best]
        steps[factors[each, best] > factors[:, 0] * (1 - 1e-4)] /= 2
    winner = factors.min(axis=1).argmin()
    found = _evaluate_surface(search.wall, height, search.arcs(places[[winner]]), floors[winner])
    widest = max(found.x[-1], -height * wall.lean - found.x[0]) > 0.95 * search.reach
    smallest = found.depth[0] < 1.05 * search.smallest
    infinite = infinite_slope_factor(wall.without_pretension())
    at_limit = (widest or smallest) and found.surface_factor <= infinite
    return replace(found, at_limit=bool(at_limit), infinite_slope_factor=infinite)


@lru_cache(maxsize=4)
def infinite_slope_factor(wall: Wall) -> float:
    """The factor that ever larger slips tend to under a backslope without an end.

    The cut, the nails and all cohesion count for nothing in such a slip, so the factor is at most
    tan φ / tan β of the first layer. It is less if the slope can slide on a lower layer that has
    less friction or lies under water. That is sought in a slope on which the layers are thin.
    """
    if not wall.has_endless_slope:
        return math.inf
    top, *lower = (
        replace(layer, thickness=_NEGLIGIBLE_THICKNESS, ground=replace(layer.ground, cohesion=0.0))
        for layer in wall.layers
    )
    slope = Wall(
        (replace(top, thickness=_SCALE_FREE_HEIGHT), *lower),
        (),
        wall.nail,
        wall.spacing,
        replace(wall.facing, thickness=None),
        batter=math.pi / 2 - wall.backslope,
        water_depth=_SCALE_FREE_HEIGHT if math.isfinite(wall.water_depth) else math.inf,
    )
    parallel = math.tan(top.ground.friction) / math.tan(wall.backslope)
    deep = critical_surface(slope, _SCALE_FREE_HEIGHT).safety_factor
    return max(min(parallel, deep), LOWEST_FACTOR)


def required_nail_force(wall: Wall, height: float, critical: CriticalSurface) -> float:
    """The greatest nail force that any surface needs to have the critical surface's factor."""
    grid = _SurfaceSearch(_dug_to(wall, height), height).grid_surfaces()
    others = [surfaces.required_nail_force(critical.surface_factor) for *_, surfaces in grid]
    return max([*others, *critical.forces])


def evaluate_plane(wall: Wall, height: float, slope: float) -> CriticalSurface:
    """The result for a plane through the toe, under level ground."""
    head = height * (1 / math.tan(slope) - wall.lean)
    arcs = Arcs(wall, height, np.array([-height]), np.array([head]), np.zeros(1))
    return _evaluate_surface(_dug_to(wall, height), height, arcs, math.inf)


def _dug_to(wall: Wall, height: float) -> Wall:
    return replace(wall, rows=tuple(row for row in wall.rows if row.depth < height))


def _evaluate_surface(wall: Wall, height: float, arcs: Arcs, floor: float) -> CriticalSurface:
    surface = Surfaces(wall, height, arcs, np.array([floor]))
    factors, curved = surface.safety_factors(24), arcs.half_angle[0] > 1e-3
    distinct = np.append(True, np.diff(surface.x[0]) > 0)
    return CriticalSurface(
        factors.item(),
        "composite" if arcs.deepest[0] > floor + 1e-6 else "circle" if curved else "plane",
        surface.x[0, distinct],
        surface.depth[0, distinct],
        surface.nail_forces(factors)[0],
        surface.anchorage,
    )


class _SurfaceSearch:
    """Generates and evaluates the trial slip surfaces.

    A place is a fractional index into each of three axes: the arcs' feet, heads and bulges. A floor
    is the base of a weaker layer, along which an arc runs flat.
    """

    def __init__(self, wall: Wall, height: float, *, circles: bool = True) -> None:
        self.wall, self._height, bases = wall, height, wall.tops[1:]
        longest = max((row.length for row in wall.rows), default=0.0)
        hill = wall.backslope_length if wall.backslope and not wall.has_endless_slope else 0.0
        rise = hill * math.tan(wall.backslope)
        self.reach = reach = _REACH * (max(height, wall.tops[-1]) + rise) + 2 * longest + hill
        exposed = bases[bases < height]
        # A backslope may slip by itself, from the crest up.
        self.smallest = smallest = 0.0 if wall.backslope else _SMALLEST * height
        # The factor jumps at each nail's head. It has a corner at each layer's base, at the toe,
        # and where a head's help through the facing ends.
        rows = np.array([row.depth for row in wall.rows])
        above_nails = np.append(rows * (1 - 1e-6), np.maximum(rows - reach_above(rows), smallest))
        face = np.array([smallest, *np.linspace(0, height, 6)[1:], *exposed, *above_nails])
        feet = -np.append(face, height + np.geomspace(0.1 * height, reach, 8 * circles))
        over_gaps = rows[np.diff(rows, append=height) > 2 * FACING_REACH] * (1 + 1e-6)
        in_face = np.array([*exposed, *np.linspace(0, height, 4)[1:-1], *over_gaps])
        heads = np.array([0.0, hill, *np.geomspace(0.02 * height, reach, 19), *-in_face])
        self._axes = [np.unique(feet), np.unique(heads), _BULGES if circles else _BULGES[:1]]
        self.last_place = np.array([len(axis) - 1 for axis in self._axes])
        self._grid = np.indices(self.last_place + 1).reshape(3, -1).T.astype(float)
        over_stronger = [
            upper.ground.friction < lower.ground.friction
            or upper.ground.cohesion < lower.ground.cohesion
            for upper, lower in pairwise(wall.layers)
        ]
        self._floors = [math.inf, *bases[np.array(over_stronger, bool)]]

    def arcs(self, places: Floats) -> Arcs:
        feet, heads, bulges = (
            np.interp(place, np.arange(len(axis)), axis)
            for place, axis in zip(places.T, self._axes, strict=True)
        )
        return Arcs(self.wall, self._height, feet, heads, bulges)

    def factors(self, places: Floats, floors: Floats) -> Floats:
        factors, kept = np.full(len(places), math.inf), self.arcs(places).possible(floors)
        factors[kept] = self._surfaces(places[kept], floors[kept]).safety_factors()
        return factors

    def grid_surfaces(self) -> Iterator[tuple[int, np.ndarray, Surfaces]]:
        """For each floor: its number, a mask of the arcs that reach it, and their surfaces."""
        arcs = self.arcs(self._grid)
        for number, floor in enumerate(self._floors):
            if (kept := arcs.possible(floor) & ((arcs.deepest > floor) | (number == 0))).any():
                yield number, kept, self._surfaces(self._grid[kept], np.full(kept.sum(), floor))

    def starts(self) -> tuple[Floats, Floats]:
        """The places and floors to search from: the best of each floor, foot and plane."""
        factors, feet = np.full((len(self._floors), len(self._grid)), math.inf), len(self._axes[0])
        for number, kept, surfaces in self.grid_surfaces():
            factors[number, kept] = surfaces.safety_factors()
        by_foot = factors.reshape(len(factors) * feet, -1)
        lowest = by_foot.min(axis=1)
        of_floors = lowest.reshape(-1, feet).argmin(axis=1) + feet * np.arange(len(factors))
        chosen = np.union1d(of_floors, np.argsort(lowest)[:_STARTS])
        chosen = chosen[np.isfinite(lowest[chosen])]
        places = self._grid.reshape(feet, -1, 3)[chosen % feet, by_foot[chosen].argmin(axis=1)]
        # A nail's force has a corner where the surface turns square to it. The descent can stall
        # in that valley, whose lower end is often a plane, so the best planes are starts too.
        planes = np.where(self._grid[:, 2] == 0, factors[0], math.inf)
        best_planes = np.argsort(planes)[:_PLANE_STARTS]
        best_planes = best_planes[np.isfinite(planes[best_planes])]
        floors = np.append(np.array(self._floors)[chosen // feet], [math.inf] * len(best_planes))
        return np.vstack([places, self._grid[best_planes]]), floors

    def _surfaces(self, places: Floats, floors: Floats) -> Surfaces:
        return Surfaces(self.wall, self._height, self.arcs(places), floors)
