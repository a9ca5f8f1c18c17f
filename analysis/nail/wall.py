"""A nailed cut in layered ground. x runs into the ground from the crest, and depth down from it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from analysis.arrays import Floats, Indices
from analysis.nail.facing import Facing, head_share
from analysis.nail.single import Nail, NailGround

WATER_UNIT_WEIGHT = 9806.65
_LEAST_LEAN = 1e-5  # so that even a vertical face has a slice of ground under it
_FAR = 1e5

PretensionLimit = Literal["specified", "bond", "bar", "facing", "ground"]


@dataclass(frozen=True)
class WallLayer:
    thickness: float
    unit_weight: float
    ground: NailGround
    # Only the finite elements use the rest.
    modulus: float = math.nan
    earth_pressure: float | None = None  # at rest; Jaky's unless given
    unloading_modulus: float | None = None  # three times the modulus unless given
    stiffness_exponent: float = 0.5  # the moduli grow as this power of the confining stress


@dataclass(frozen=True)
class NailRow:
    depth: float  # of its head
    length: float
    pretensioned: bool = False
    specified_pretension: float = 0.0  # by the engineer; without one, it is designed
    # The rest are set when the row is locked off.
    pretension: float = 0.0  # that the analyses count on
    bonded_length: float = 0.0  # at its far end
    pretension_limit: PretensionLimit = "specified"  # what sets the pretension


@dataclass(frozen=True)
class Wall:
    """A nailed wall: its geometry, ground, rows of nails and facing."""

    layers: tuple[WallLayer, ...]  # from the crest; the first goes on upward and the last downward
    rows: tuple[NailRow, ...]
    nail: Nail
    spacing: float  # along the wall
    facing: Facing
    surcharge: float = 0.0
    batter: float = 0.0  # of the face, from the vertical
    backslope: float = 0.0
    backslope_length: float = math.inf  # on plan; beyond it the ground is level
    water_depth: float = math.inf

    @property
    def lean(self) -> float:
        return max(math.tan(self.batter), _LEAST_LEAN)

    @property
    def has_endless_slope(self) -> bool:
        return bool(self.backslope) and math.isinf(self.backslope_length)

    @cached_property
    def tops(self) -> Floats:
        return np.cumsum([0.0, *(layer.thickness for layer in self.layers[:-1])])

    @property
    def head_share(self) -> float:
        return head_share(max(self._spacings))

    @property
    def spacing_ratio(self) -> float:
        """The smaller of the nails' two spacings over the larger."""
        return min(self._spacings) / max(self._spacings)

    @property
    def allowed_head_force(self) -> float:
        facing = self.facing
        return min(facing.allowed_in_punching(), facing.allowed_in_flexure(self.spacing_ratio))

    @cached_property
    def greatest_nail_force(self) -> float:
        """The greatest nail force that both the bar and the facing allow."""
        return min(self.nail.yield_load, self.allowed_head_force / self.head_share)

    def without_pretension(self) -> "Wall":
        return replace(self, rows=tuple(NailRow(row.depth, row.length) for row in self.rows))

    def ground_level(self, x: Floats, height: float = math.inf) -> Floats:
        """The depth of the floor, the face or the ground behind it, in a cut of this height."""
        behind = -np.minimum(x, self.backslope_length) * math.tan(self.backslope)
        return np.where(x < 0, np.minimum(-x / self.lean, height), behind)

    def weight_above(self, depth: Floats) -> Floats:
        """The weight on a unit area of the ground between the crest's level and this depth."""
        return np.asarray(np.interp(depth, *self._weights))

    def stresses(self, x: Floats, depth: Floats, height: float = math.inf) -> tuple[Floats, Floats]:
        """The total and the effective vertical stress. No water stands in the cut."""
        level = np.minimum(self.ground_level(x, height), depth)
        total = self.weight_above(depth) - self.weight_above(level) + self.surcharge * (x > 0)
        head = np.maximum(depth - np.maximum(level, self.water_depth), 0.0)
        return total, np.maximum(total - WATER_UNIT_WEIGHT * head, 0.0)

    def layer_at(self, depth: Floats) -> Indices:
        """The index of the layer. A boundary belongs to the layer above it."""
        return np.searchsorted(self.tops[1:] + 1e-9, depth)

    def ground_at(self, depth: Floats) -> NailGround:
        place = self.layer_at(depth)
        return NailGround(*(column[place] for column in self.grounds.T))

    @cached_property
    def grounds(self) -> Floats:
        """A row for each layer, with the fields of its `NailGround`."""
        return np.array([list(vars(layer.ground).values()) for layer in self.layers], float)

    @cached_property
    def _weights(self) -> tuple[Floats, Floats]:
        depths = np.array([-_FAR, *self.tops[1:], _FAR])
        each = np.array([layer.unit_weight for layer in self.layers])
        return depths, np.cumsum([-_FAR * each[0], *(np.diff(depths) * each)])

    @property
    def _spacings(self) -> tuple[float, float]:
        widest = np.diff([row.depth for row in self.rows]).max(initial=0.0)
        return self.spacing, float(widest) or self.spacing
