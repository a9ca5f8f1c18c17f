"""A nailed cut in layered ground."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.nail.single import Ground, Nail


@dataclass(frozen=True)
class Layer:
    thickness: float
    unit_weight: float
    ground: Ground


@dataclass(frozen=True)
class Row:
    depth: float  # of its head
    length: float
    pretensioned: bool


@dataclass(frozen=True)
class Wall:
    layers: tuple[Layer, ...]  # from the top; the last goes on for ever
    rows: tuple[Row, ...]
    nail: Nail
    spacing: float  # along the wall
    surcharge: float = 0.0
    batter: float = 0.0  # of the face, from the vertical

    @property
    def tops(self) -> Floats:
        return np.cumsum([0.0, *(layer.thickness for layer in self.layers[:-1])])

    def weight_above(self, depth: Floats) -> Floats:
        """Of the ground, on a unit area."""
        thickness = np.append(np.diff(self.tops), math.inf)
        within = np.clip(depth[..., None] - self.tops, 0, thickness)
        return np.asarray(within @ [layer.unit_weight for layer in self.layers])

    def ground_at(self, depth: Floats) -> Ground:
        place = np.searchsorted(self.tops[1:], depth, side="right")
        table = np.array([list(vars(layer.ground).values()) for layer in self.layers], float)
        return Ground(*(column[place] for column in table.T))
