"""The factor of safety on many slip surfaces at once, by Bishop's simplified method.

A surface is an arc, which may be cut off flat along the base of a layer. A plane is an arc without
bulge, on which the method is a balance of forces. The factor divides tan φ, c and the nails' bond.
"""

import math

import numpy as np

from analysis.arrays import Floats
from analysis.nail.anchorage import Anchorage
from analysis.nail.wall import Wall

LOWEST_FACTOR, HIGHEST_FACTOR = 0.01, 100.0
FACING_REACH = 1.1  # m from a head, beyond which the facing is not trusted to hold the ground
_SLICES = 32  # and more, since no slice spans a corner of the ground or two layers
_LEAST_M = 0.2  # below this, a slice's normal force is an artefact of the method
_LEAST_HALF_ANGLE = 1e-4


class Arcs:
    """Trial arcs, each from a foot on the floor or the face up to a head further back.

    Both are given by their distance from the crest along the ground (on plan, behind it). A bulge
    of 0 is the flattest arc that stays in the ground, and 1 that which ends vertically.
    """

    def __init__(
        self, wall: Wall, height: float, feet: Floats, heads: Floats, bulges: Floats
    ) -> None:
        toe = -height * wall.lean
        x, head_x = (
            np.maximum(along, -height) * np.where(along < 0, wall.lean, 1)
            + np.minimum(along + height, 0)
            for along in (feet, heads)
        )
        depth, head_depth = np.minimum(-feet, height), wall.ground_level(head_x, height)
        chord = np.arctan2(depth - head_depth, head_x - x)
        least = np.where(feet < -height, np.arctan2(height - head_depth, head_x - toe), 0.0)
        most = math.pi / 2 - chord
        self._tried = (heads > feet) & (least <= most) & ~_held_by_facing(wall, head_depth, depth)
        self.half_angle = np.maximum(
            least + bulges * (most - least), np.minimum(_LEAST_HALF_ANGLE, most)
        ).clip(1e-6)
        self.first, self.last = chord - self.half_angle, chord + self.half_angle  # its slopes
        span = np.maximum(np.hypot(head_x - x, depth - head_depth), 1e-9)
        self.radius = span / (2 * np.sin(self.half_angle))
        self.centre_x = x - self.radius * np.sin(self.first)
        self.centre_depth = depth - self.radius * np.cos(self.first)
        self.foot_depth, self.head_depth = depth, head_depth
        self.deepest = np.where(self.first < 0, self.centre_depth + self.radius, depth)

    def possible(self, floors: Floats | float) -> np.ndarray:
        return np.asarray(self._tried & (self.foot_depth <= floors + 1e-9))


class Surfaces:
    """Slip surfaces divided into slices. None goes deeper than its entry in `floors`.

    Arrays are by surface, then slice or row.
    """

    def __init__(self, wall: Wall, height: float, arcs: Arcs, floors: Floats) -> None:
        self._wall, floors = wall, floors[:, None]
        radius, centre_depth = arcs.radius[:, None], arcs.centre_depth[:, None]
        edges = self._edges(height, arcs)
        self.x = arcs.centre_x[:, None] + radius * np.sin(edges)
        self.depth = np.minimum(centre_depth + radius * np.cos(edges), floors)
        x, depth, slopes = (_middles(each) for each in (self.x, self.depth, edges))
        flat, widths = depth > floors - 1e-9, np.diff(self.x)
        self._slopes = np.where(flat, 0.0, slopes)
        self._arms = np.where(flat, (floors - centre_depth) / radius, 1.0)
        total, effective = wall.stresses(x, depth, height)
        on_face = (x < 0) & (x > -height * wall.lean)
        facing = on_face * (wall.facing.weight * math.hypot(1, 1 / wall.lean))
        layer, (friction, _, cohesion, *_) = wall.layer_at(depth), wall.grounds.T
        self._friction, sin = np.tan(friction)[layer], np.sin(self._slopes)
        self._cos, self._rise = np.cos(self._slopes), sin * self._friction
        self._least_m = np.where(sin < 0, np.minimum(self._cos, _LEAST_M), 0.0)
        # The facing is stiff, so all slices share its weight. Under a vertical face one slice
        # without width would bear it, and the ground at that one point would set the factor.
        shared = (facing * widths).sum(axis=1) / np.maximum((total * widths).sum(axis=1), 1e-12)
        strength = cohesion[layer] + (effective + shared[:, None] * total) * self._friction
        self._strength = strength * widths * self._arms
        self._driving = ((total + facing) * widths * sin).sum(axis=1)
        self._intersect_nails(arcs.head_depth[:, None], arcs.foot_depth[:, None])

    def safety_factors(self, halvings: int = 9) -> Floats:
        """Each surface's factor of safety, by bisection of its logarithm and interpolation."""
        low = np.full(len(self.x), math.log(LOWEST_FACTOR))
        step = math.log(HIGHEST_FACTOR / LOWEST_FACTOR)
        surplus, deficit = np.zeros((2, len(low)))
        for _ in range(halvings):
            step /= 2
            net = self._net_resistance(np.exp(low + step))
            holds = net > 0
            surplus, deficit = np.where(holds, net, surplus), np.where(holds, deficit, -net)
            low = low + step * holds
        return np.asarray(np.exp(low + step * surplus / np.maximum(surplus + deficit, 1e-300)))

    def nail_forces(self, factors: Floats) -> Floats:
        return (self._shares > 0) * self.anchorage.forces(factors)

    def required_nail_force(self, factor: float) -> float:
        """The least limit on the nails' forces that leaves every surface with this factor."""
        factors = np.full(len(self.x), factor)
        (ground, effects), forces = self._moments(factors), self.anchorage.forces(factors)
        high = step = float(forces.max(initial=0.0))
        for _ in range(10):
            step /= 2
            held = (np.minimum(forces, high - step) * effects).sum(axis=1)
            high -= step * bool((ground + held >= 0).all())
        return high

    def _edges(self, height: float, arcs: Arcs) -> Floats:
        """The arc's slope at each edge of a slice."""
        wall, radius = self._wall, arcs.radius[:, None]
        first, last = arcs.first[:, None], arcs.last[:, None]
        levels = wall.tops[1:][wall.tops[1:] < arcs.deepest.max()]
        crossings = np.arccos(np.clip((levels - arcs.centre_depth[:, None]) / radius, -1, 1))
        corners = (np.array([-height * wall.lean, 0.0]) - arcs.centre_x[:, None]) / radius
        even = first + (last - first) * np.linspace(0, 1, _SLICES + 1)
        edges = np.hstack([even, crossings, -crossings, np.arcsin(np.clip(corners, -1, 1))])
        return np.sort(np.clip(edges, first, last), axis=1)

    def _intersect_nails(self, top: Floats, foot: Floats) -> None:
        wall, dip = self._wall, self._wall.nail.inclination
        heads, surface = np.array([row.depth for row in wall.rows]), np.arange(len(foot))[:, None]
        sin, cos = math.sin(dip), math.cos(dip)
        above, along = self.x * sin - self.depth * cos, self.x * cos + self.depth * sin
        lines, starts = -heads * (wall.lean * sin + cos), heads * (sin - wall.lean * cos)
        passed = (above[:, None] <= lines[:, None]).sum(axis=2)
        at = self._at = surface, np.clip(passed - 1, 0, self.x.shape[1] - 2)
        share = (lines - above[at]) / np.maximum(np.diff(above)[at], 1e-12)
        crossed = (top <= heads) & (heads <= foot)
        distances = np.where(crossed, along[at] + share * np.diff(along)[at] - starts, 0.0)
        self.anchorage = Anchorage(wall, distances)
        # The facing passes a head's force to the ground just above it, so a surface that comes
        # out there gains part of that force: none from half-way to the next row.
        covered = np.maximum(1 - (heads - foot) / reach_above(heads), 0.0) * (heads > foot)
        self._shares = np.where(crossed, 1.0, covered * wall.head_share)
        # Where sliding would shorten a nail, the facing takes the part of its pull that drives.
        slopes = self._slopes[at]
        dips = np.minimum(dip, math.pi / 2 - slopes)
        weights = self._shares * self._arms[at] / wall.spacing
        self._pressing = weights * np.sin(dips) * self._friction[at]
        self._holding = weights * np.cos(slopes + dips)

    def _net_resistance(self, factors: Floats) -> Floats:
        net, effects = self._moments(factors)
        if self._wall.rows:
            net += (self.anchorage.forces(factors) * effects).sum(axis=1)
        return net

    def _moments(self, factors: Floats) -> tuple[Floats, Floats]:
        """The ground's net resisting moment, and that of a unit nail force, over the radius."""
        factor = factors[:, None]
        m = np.maximum(factor * self._cos + self._rise, factor * self._least_m)  # times F
        ground = (self._strength / m).sum(axis=1) - self._driving
        return ground, self._pressing / m[self._at] + self._holding


def reach_above(heads: Floats) -> Floats:
    """How far above each head the facing passes some of that head's force to the ground."""
    return np.clip(np.append(heads[:1], np.diff(heads) / 2), 1e-9, FACING_REACH)


def _held_by_facing(wall: Wall, top: Floats, foot: Floats) -> np.ndarray:
    """Whether a slip lies within the face, near a nail, and is small enough for the facing."""
    span, heads = 2 * FACING_REACH, np.array([row.depth for row in wall.rows])
    near = ((heads > top[:, None] - span) & (heads < foot[:, None] + span)).any(axis=1)
    return np.asarray(near & (top > 0) & (foot - top < span))


def _middles(edges: Floats) -> Floats:
    return (edges[:, 1:] + edges[:, :-1]) / 2
