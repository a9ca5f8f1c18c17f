"""The inputs of both pile models, and the head curve that they return."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from analysis.arrays import Floats

WATER_UNIT_WEIGHT = 9806.65
PAD_CRUSH_STRAIN = 0.9  # the paper's polystyrene stiffens sharply beyond this
_SAME_DEPTH = 1e-6


@dataclass(frozen=True)
class Pile:
    diameter: float  # of another shape, that of the circle with its toe area
    length: float  # the head is at ground level
    modulus: float  # over the full circle
    poisson: float = 0.2
    outline_length: float | None = None  # the perimeter, where that is not the circle's

    @property
    def perimeter(self) -> float:
        return self.outline_length or math.pi * self.diameter

    @property
    def area(self) -> float:
        return math.pi * self.diameter**2 / 4

    @property
    def axial_stiffness(self) -> float:
        return self.modulus * self.area


@dataclass(frozen=True)
class Layer:
    thickness: float
    unit_weight: float
    modulus: float
    poisson: float
    friction_angle: float
    dilation_angle: float
    adhesion: float  # on the shaft
    earth_pressure: float | None = None  # horizontal over vertical effective stress
    cohesion: float = math.inf  # the ground's own, which only the finite elements use

    @property
    def shear_modulus(self) -> float:
        return self.modulus / (2 * (1 + self.poisson))

    @property
    def at_rest(self) -> float:
        """The earth pressure coefficient: as stated, or else Jaky's."""
        if self.earth_pressure is None:
            return 1 - math.sin(self.friction_angle)
        return self.earth_pressure


@dataclass(frozen=True)
class Base:
    modulus: float  # Eb, of the ground under the toe
    contact: Literal["solid", "void", "pad"] = "solid"
    pad_thickness: float = 0.1
    pad_modulus: float = 1e6
    bearing_limit: float = math.inf  # the pressure at which the toe plunges


@dataclass(frozen=True)
class Interface:
    peak_slip: float = 1e-4
    final_slip: float = 5e-3
    residual_adhesion: float = 0.5  # the share of c that is left at the final slip

    def strengths(self, layer: Layer, normal_stress: Floats) -> tuple[Floats, Floats]:
        """The shear stress at the peak slip, and from the final slip on."""
        dilated = layer.friction_angle + layer.dilation_angle
        return (
            layer.adhesion + normal_stress * math.tan(layer.friction_angle),
            layer.adhesion * self.residual_adhesion + normal_stress * math.tan(dilated),
        )


@dataclass(frozen=True)
class PileModel:
    """A pile with its ground, base and interface."""

    pile: Pile
    layers: tuple[Layer, ...]  # from the surface down, at least to the toe
    base: Base
    interface: Interface = field(default_factory=Interface)
    water_depth: float = math.inf

    @property
    def boundaries(self) -> Floats:
        """The depth of each layer's top, and of the last one's bottom."""
        return np.cumsum([0.0, *(layer.thickness for layer in self.layers)])

    @property
    def socket_index(self) -> int:
        """The deepest layer beside the shaft: its adhesion is the socket's c."""
        return self.index_at(self.pile.length - _SAME_DEPTH)

    @property
    def adhesion(self) -> float:
        return self.layers[self.socket_index].adhesion

    @property
    def under_toe(self) -> Layer:
        return self.layers[self.index_at(self.pile.length + _SAME_DEPTH)]

    def index_at(self, depth: float) -> int:
        """The layer at `depth`. The last one goes on for ever."""
        return int(np.searchsorted(self.boundaries[1:-1], depth, side="right"))

    def vertical_stress(self, depth: Floats) -> Floats:
        """The effective vertical stress, before the pile is loaded."""
        thickness = np.append(np.diff(self.boundaries)[:-1], np.inf)
        within = np.clip(depth[..., None] - self.boundaries[:-1], 0, thickness)
        total = within @ np.array([layer.unit_weight for layer in self.layers])
        water = WATER_UNIT_WEIGHT * np.maximum(depth - self.water_depth, 0)
        return np.asarray(np.maximum(total - water, 0))

    def with_socket(self, adhesion: float, base_modulus: float) -> "PileModel":
        """The same pile with another c and Eb."""
        layers = list(self.layers)
        layers[self.socket_index] = replace(layers[self.socket_index], adhesion=adhesion)
        return replace(self, layers=tuple(layers), base=replace(self.base, modulus=base_modulus))


@dataclass(frozen=True)
class HeadCurve:
    """A predicted load-settlement curve of the pile's head.

    From zero, in order of settlement. The load is the shaft's share plus the base's.
    """

    load: Floats
    settlement: Floats
    shaft: Floats
    base: Floats
