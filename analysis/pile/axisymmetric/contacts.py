"""Contact springs between pile and ground: along the shaft, and under the toe."""

import math
from abc import ABC, abstractmethod

import numpy as np

from analysis.arrays import Floats, Indices
from analysis.pile.axisymmetric.mesh import PileMesh
from analysis.pile.model import PAD_CRUSH_STRAIN

_NORMAL_OVER_SHEAR = 10.0  # the paper's ratio of stiffnesses after slip
_LEAST_NORMAL = 0.01  # of the normal stiffness before slip
_RIGID = 1e3  # a contact this many times stiffer than the ground counts as rigid
_SIMPSON = np.array([1.0, 4.0, 1.0]) / 6
_RELATIVE = np.array([[1.0, 0, -1, 0], [0, 1, 0, -1]])  # the pile's movement less the ground's


class _Springs(ABC):
    """Three springs on each element edge. Subclasses give the stresses, outward and downward."""

    def __init__(self, section: PileMesh, pile: Indices, ground: Indices) -> None:
        edges = np.arange(0, len(pile) - 1, 2)[:, None] + np.arange(3)
        places = section.continuum.nodes[pile[edges]]
        lengths = np.linalg.norm(places[:, 2] - places[:, 0], axis=1)
        self.areas: Floats = (2 * np.pi * places[..., 0] * lengths[:, None] * _SIMPSON).ravel()
        self.depths: Floats = places[..., 1]
        pairs = np.column_stack([pile[edges].ravel(), ground[edges].ravel()])
        self.dofs: Indices = (2 * pairs[:, :, None] + np.arange(2)).reshape(-1, 4)
        self.relative, self._trial = np.zeros((2, len(pairs), 2))
        self.carried, self._stress = np.zeros(len(pairs)), np.zeros((len(pairs), 2))

    def forces(self, step: Floats) -> Floats:
        self._trial = self.relative + step[self.dofs] @ _RELATIVE.T
        self._stress = self._stresses(*self._trial.T)
        return np.asarray(self.areas[:, None] * self._stress @ _RELATIVE)

    def stiffness(self, damping: float) -> Floats:
        slopes = self._slopes(*self._trial.T)
        return np.asarray(_RELATIVE.T @ (self.areas[:, None, None] * slopes) @ _RELATIVE)

    def commit(self) -> None:
        self.relative, self.carried = self._trial, self.areas * self._stress[:, 1]

    @abstractmethod
    def _stresses(self, outward: Floats, downward: Floats) -> Floats: ...

    @abstractmethod
    def _slopes(self, outward: Floats, downward: Floats) -> Floats: ...


class ShaftContact(_Springs):
    """The shaft's trilinear interface, which dilates at ψ between the peak and final slips."""

    def __init__(self, section: PileMesh) -> None:
        pile = section.nodes(pile=True, radius=section.radius)
        super().__init__(section, pile, section.nodes(pile=False, radius=section.radius))
        self._law = law = section.model.interface
        middle = np.repeat(self.depths[:, 1], 3)
        self._at_rest = section.horizontal_stress(self.depths.ravel(), middle)
        # The peak and final strengths are straight lines in the normal stress.
        ends = [law.strengths(layer, np.array([0.0, 1.0])) for layer in section.model.layers]
        lines = np.array(ends)[section.layer_indices(middle)]
        self._adhesion, self._friction = lines[..., 0].T, np.diff(lines)[..., 0].T
        self._rise = section.of_layers(lambda layer: math.tan(layer.dilation_angle), middle)
        self._span = law.final_slip - law.peak_slip
        peak, final = self._adhesion + self._friction * self._at_rest
        # A pressuremeter of the pile's size would read 2G / r.
        self._before = (
            2 * section.of_layers(lambda layer: layer.shear_modulus, middle) / section.radius
        )
        after = _NORMAL_OVER_SHEAR * np.abs(final - peak) / self._span
        self._after = np.maximum(after, _LEAST_NORMAL * self._before)
        self._normal = self._at_rest  # below zero once a gap has opened
        self._stiffness = self._before

    @property
    def slipped(self) -> np.ndarray:
        return np.abs(self.relative[:, 1]) > self._law.peak_slip

    def commit(self) -> None:
        self._normal = self._normal_stress(*self._trial.T)
        super().commit()
        self._stiffness = np.where(self.slipped, self._after, self._before)

    def _slid(self, slip: Floats) -> Floats:
        return np.clip(np.abs(slip) - self._law.peak_slip, 0, self._span)

    def _normal_stress(self, closure: Floats, slip: Floats) -> Floats:
        risen = self._rise * (self._slid(slip) - self._slid(self.relative[:, 1]))
        closed = closure - self.relative[:, 0]
        return np.asarray(self._normal + self._stiffness * closed + self._after * risen)

    def _shares(self, slip: Floats) -> Floats:
        """How much of the peak strength and of the final one acts."""
        final = self._slid(slip) / self._span
        peak = np.minimum(np.abs(slip) / self._law.peak_slip, 1) - final
        return np.asarray(np.sign(slip) * np.array([peak, final]))

    def _stresses(self, outward: Floats, downward: Floats) -> Floats:
        normal = np.maximum(self._normal_stress(outward, downward), 0)
        shear = (self._shares(downward) * (self._adhesion + self._friction * normal)).sum(axis=0)
        return np.column_stack([normal - self._at_rest, shear])

    def _slopes(self, outward: Floats, downward: Floats) -> Floats:
        normal, slip = self._normal_stress(outward, downward), np.abs(downward)
        peak, final = self._adhesion + self._friction * np.maximum(normal, 0)
        stuck = slip <= self._law.peak_slip
        sliding = ~stuck & (slip < self._law.final_slip)
        slopes = np.zeros((len(slip), 2, 2))
        slopes[:, 0, 0] = (normal >= 0) * self._stiffness
        slopes[:, 0, 1] = (normal >= 0) * sliding * np.sign(downward) * self._after * self._rise
        slopes[:, 1] = (self._shares(downward) * self._friction).sum(axis=0)[:, None] * slopes[:, 0]
        softening = (final - peak) / self._span
        slopes[:, 1, 1] += np.where(
            stuck, peak / self._law.peak_slip, sliding * np.maximum(softening, 0)
        )
        return slopes


class ToeContact(_Springs):
    """The toe's contact: rough and rigid, a smooth crushable pad, or a void."""

    def __init__(self, section: PileMesh) -> None:
        pile = section.nodes(pile=True, depth=section.length)
        super().__init__(section, pile, section.nodes(pile=False, depth=section.length))
        base = section.model.base
        rigid = _RIGID * base.modulus / section.radius
        self._sideways, self._soft, self._crushed, self._travel = {
            "solid": (rigid, rigid, 0.0, math.inf),
            "pad": (
                0.0,
                base.pad_modulus / base.pad_thickness,
                rigid,
                PAD_CRUSH_STRAIN * base.pad_thickness,
            ),
            "void": (0.0, 0.0, 0.0, math.inf),
        }[base.contact]

    def _stresses(self, outward: Floats, downward: Floats) -> Floats:
        crushing = self._crushed * np.maximum(downward - self._travel, 0)
        return np.column_stack([self._sideways * outward, self._soft * downward + crushing])

    def _slopes(self, outward: Floats, downward: Floats) -> Floats:
        slopes = np.zeros((len(downward), 2, 2))
        slopes[:, 0, 0] = self._sideways
        slopes[:, 1, 1] = self._soft + self._crushed * (downward > self._travel)
        return slopes
