"""Limit equilibrium of a nailed cut, on planes and circles through its toe.

x runs into the ground from the toe, and y up from it. Planes balance forces; circles balance
moments, as in Bishop's simplified method. The factor of safety divides tan φ and c, in the nails'
bond as along the surface.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from analysis.arrays import Floats
from analysis.nail.single import Design, design
from analysis.nail.wall import Wall

LOWEST_FACTOR, HIGHEST_FACTOR = 0.01, 100.0
_SLICES = 60
_STEEPEST = math.radians(89.5)
_LEAST_M = 0.2  # below this, a slice's normal force is an artefact of the method


@dataclass(frozen=True)
class Failure:
    """The critical surface. The nails' arrays are by row, of those above the toe."""

    safety_factor: float
    is_circle: bool
    x: Floats
    y: Floats
    effective_lengths: Floats
    forces: Floats
    nails: Design
    is_steepest: bool = False  # of those searched, so the bound sets the factor


def critical_surface(wall: Wall, height: float, *, circles: bool = True) -> Failure:
    wall = replace(wall, rows=tuple(row for row in wall.rows if row.depth < height))
    found = [_search(wall, height, bulges) for bulges in ([False, True] if circles else [False])]
    return min(found, key=lambda failure: failure.safety_factor)


def _search(wall: Wall, height: float, circles: bool) -> Failure:
    """A grid of chords and bulges, then finer ones about the best."""
    # On a steeper surface, sliding would shorten the nails; such slivers are the facing's to hold.
    steepest = _STEEPEST - wall.nail.inclination * bool(wall.rows)
    limits = np.array(
        [[math.radians(8), min(steepest, math.pi / 2 - wall.batter - 1e-3)], [0.01, 1.0]]
    )
    box = limits
    for counts in ((41, 9), (9, 7), (9, 7)):
        axes = (
            np.linspace(box[0, 0], box[0, 1], counts[0]),
            np.linspace(box[1, 0], box[1, 1], counts[1]) if circles else [0.0],
        )
        chords, bulges = (grid.ravel() for grid in np.meshgrid(*axes))
        surfaces = _Surfaces(
            wall, height, chords, bulges * np.minimum(steepest - chords, chords + 0.3)
        )
        factors = surfaces.safety_factors()
        best = int(np.argmin(factors))
        reach = np.diff(box) / (np.array(counts)[:, None] - 1) * [-1, 1]
        box = np.clip(
            np.array([[chords[best]], [bulges[best]]]) + reach, limits[:, :1], limits[:, 1:]
        )
    return replace(surfaces.failure(best, factors), is_steepest=chords[best] > limits[0, 1] - 1e-6)


class _Surfaces:
    """Arrays are surfaces by slices, or surfaces by nails. `half_angles` are zero for planes."""

    def __init__(self, wall: Wall, height: float, chords: Floats, half_angles: Floats) -> None:
        self._wall, self._circles = wall, bool(half_angles.any())
        share = np.linspace(0, 1, _SLICES + 1)
        slopes = chords[:, None] + half_angles[:, None] * (share[1:] + share[:-1] - 1)
        self._sin, self._cos = np.sin(slopes), np.cos(slopes)
        self._base = height / self._sin.sum(axis=1, keepdims=True)
        self.x, self.y = (
            np.pad(np.cumsum(self._base * part, 1), ((0, 0), (1, 0)))
            for part in (self._cos, self._sin)
        )
        x, depth = (
            (self.x[:, 1:] + self.x[:, :-1]) / 2,
            height - (self.y[:, 1:] + self.y[:, :-1]) / 2,
        )
        face = np.maximum(height - x / max(math.tan(wall.batter), 1e-12), 0.0)  # its depth
        stress = wall.weight_above(depth) - wall.weight_above(np.minimum(face, depth))
        self._weights = (stress + wall.surcharge * (face == 0)) * np.diff(self.x)
        self._ground = wall.ground_at(depth)
        self._cross(height)

    def safety_factors(self) -> Floats:
        low, step = (
            np.full((len(self.x), 1), math.log(LOWEST_FACTOR)),
            math.log(HIGHEST_FACTOR / LOWEST_FACTOR),
        )
        for _ in range(24):
            step /= 2
            low = low + step * (self._reserve(np.exp(low + step)) > 0)
        return np.asarray(np.exp(low[:, 0]))

    def failure(self, best: int, factors: Floats) -> Failure:
        forces, nails = self._nail_forces(factors[:, None])
        chosen = Design(
            *(np.broadcast_to(part, forces.shape)[best] for part in vars(nails).values())
        )
        surface = self.x[best], self.y[best]
        return Failure(
            factors.item(best), self._circles, *surface, self._behind[best], forces[best], chosen
        )

    def _cross(self, height: float) -> None:
        """Where each nail meets each surface, and the ground about the rest of it."""
        wall, dip = self._wall, self._wall.nail.inclination
        depths, lengths = (
            np.array([getattr(row, key) for row in wall.rows]) for key in ("depth", "length")
        )
        head_y = height - depths
        head_x = head_y * math.tan(wall.batter)
        across, up = self.x[:, None, :] - head_x[:, None], self.y[:, None, :] - head_y[:, None]
        above, along = (
            up * math.cos(dip) + across * math.sin(dip),
            across * math.cos(dip) - up * math.sin(dip),
        )
        self._slice = np.clip((above > 0).argmax(axis=2) - 1, 0, None)

        def at_edge(values: Floats, offset: int) -> Floats:
            return np.take_along_axis(values, self._slice[..., None] + offset, 2)[..., 0]

        share = at_edge(above, 0) / (at_edge(above, 0) - at_edge(above, 1))
        distance = np.maximum(at_edge(along, 0) * (1 - share) + at_edge(along, 1) * share, 0.0)
        self._behind = np.maximum(lengths - distance, 0.0)
        middle = depths + (lengths - self._behind / 2) * math.sin(dip)
        self._nail_ground, self._overburden = (
            wall.ground_at(middle),
            wall.weight_above(middle) + wall.surcharge,
        )

    def _nail_forces(self, factors: Floats) -> tuple[Floats, Design]:
        wall = self._wall
        nails = design(wall.nail, self._nail_ground, self._overburden, self._behind, factors)
        pretensioned = np.array([row.pretensioned for row in wall.rows], bool)
        forces = np.where(pretensioned, nails.pullout_resistance, nails.plain_resistance)
        return np.minimum(forces, wall.nail.yield_load), nails

    def _reserve(self, factors: Floats) -> Floats:
        """What resists less what drives, with the strengths divided by `factors`."""
        dip, pulls = self._wall.nail.inclination, self._nail_forces(factors)[0] / self._wall.spacing
        friction, cohesion = (
            np.tan(self._ground.friction) / factors,
            self._ground.cohesion * self._base / factors,
        )
        downward = self._weights.copy()
        np.add.at(downward, (np.arange(len(pulls))[:, None], self._slice), pulls * math.sin(dip))
        m = self._cos + self._sin * friction
        normal = (downward - cohesion * self._sin) / np.where(
            self._sin < 0, np.maximum(m, _LEAST_M), m
        )
        shear = cohesion + normal * friction
        if self._circles:
            sin, cos = (np.take_along_axis(part, self._slice, 1) for part in (self._sin, self._cos))
            ground, nails = (
                shear - self._weights * self._sin,
                pulls * (cos * math.cos(dip) - sin * math.sin(dip)),
            )
        else:
            ground, nails = shear * self._cos - normal * self._sin, pulls * math.cos(dip)
        return np.asarray(ground.sum(axis=1) + nails.sum(axis=1))[:, None]
