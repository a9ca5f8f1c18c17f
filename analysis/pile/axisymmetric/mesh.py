"""The mesh of a pile and its ground, with their materials and stresses at rest.

x is the radius and y the depth. The pile has nodes of its own, so that it can slip.
"""

from collections.abc import Callable

import numpy as np
from skfem import MeshQuad

from analysis.arrays import Floats, Indices
from analysis.ground.continuum import Continuum
from analysis.ground.mesh_grading import graded_lines
from analysis.ground.mohr_coulomb import Material, clip_to_failure
from analysis.pile.model import Layer, PileModel

# In pile radii.
SLEEVE = 0.5  # of elastic ground round the shaft, so that slip follows the interface's law
_SLEEVE_ABOVE_TOE = 0.5  # or the toe's edge would hang on ground that cannot yield
_CORNER_CELL = 0.03
_HEAD_CELL = 2.0
_BASE_ZONE = 4.0
_GROWTH = 1.8
_EXTENT = 40.0  # pile lengths, to the side and below the toe: the stiffness errs as its inverse
_LEAST_EXTENT = 400.0  # radii
_SAME_DEPTH = 1e-4  # m


class PileMesh:
    def __init__(self, model: PileModel, refinement: int = 1) -> None:
        self.model = model
        self.radius, self.length = model.pile.diameter / 2, model.pile.length
        self._sleeve_end = max(self.length - _SLEEVE_ABOVE_TOE * self.radius, self.length / 2)
        self.radii, self.depths = self._grid(refinement)
        mesh, self._in_pile = self._mesh()
        material = self._material(*mesh.p[:, mesh.t].mean(axis=1))
        self.continuum = Continuum(mesh, material, self._at_rest, axisymmetric=True)
        self._pile_nodes = np.zeros(len(self.continuum.nodes), bool)
        self._pile_nodes[self.continuum.dofs[self._in_pile] // 2] = True

    def nodes(
        self, *, pile: bool, radius: float | None = None, depth: float | None = None
    ) -> Indices:
        """The pile's or the ground's nodes on a line, from the top down or the axis out."""
        x, y = self.continuum.nodes.T
        across, along, place = (y, x, depth) if radius is None else (x, y, radius)
        found = np.flatnonzero((self._pile_nodes == pile) & (np.abs(across - place) < 1e-8))
        return found[np.argsort(along[found])]

    def layer_indices(self, depth: Floats) -> Indices:
        return np.searchsorted(self.model.boundaries[1:-1], depth, side="right")

    def of_layers(self, value: Callable[[Layer], float], depth: Floats) -> Floats:
        return np.array([value(layer) for layer in self.model.layers])[self.layer_indices(depth)]

    def horizontal_stress(self, depth: Floats, within: Floats) -> Floats:
        """The horizontal stress at rest, in the layers at the depths `within`."""
        vertical = self.model.vertical_stress(depth)
        return clip_to_failure(
            self.of_layers(lambda layer: layer.at_rest, within) * vertical,
            vertical,
            self.of_layers(lambda layer: layer.cohesion, within),
            self.of_layers(lambda layer: layer.friction_angle, within),
        )

    def _at_rest(self, _radius: Floats, depth: Floats) -> Floats:
        horizontal, vertical = (
            self.horizontal_stress(depth, depth),
            self.model.vertical_stress(depth),
        )
        return np.column_stack([horizontal, vertical, horizontal, np.zeros_like(depth)])

    def _grid(self, split: int) -> tuple[Floats, Floats]:
        radius, length = self.radius, self.length
        extent = max(_EXTENT * length, _LEAST_EXTENT * radius)
        corner = _CORNER_CELL * radius
        radii = graded_lines(
            [0, radius, (1 + SLEEVE) * radius, extent], {radius: corner}, _GROWTH, split
        )
        fixed = [0.0, length, length + extent]
        for depth in [*self.model.boundaries[1:-1], self._sleeve_end, self._base_zone_bottom()]:
            if depth < length + extent and min(abs(depth - each) for each in fixed) > _SAME_DEPTH:
                fixed.append(depth)
        # Along the shaft, cells stay short enough to follow the slip as it spreads down.
        longest = max(length / 16, radius)
        focus = dict.fromkeys(np.linspace(0, length, 33)[:-1].tolist(), longest)
        focus |= {0.0: min(_HEAD_CELL * radius, longest), length: corner}
        return radii, graded_lines(fixed, focus, _GROWTH, split)

    def _base_zone_bottom(self) -> float:
        """The depth to which Eb applies: the rest of the toe's layer, or two diameters if more."""
        tops = np.append(self.model.boundaries[1:-1], np.inf)
        bottom = tops[tops > self.length + _SAME_DEPTH][0]
        return max(float(bottom), self.length + _BASE_ZONE * self.radius)

    def _mesh(self) -> tuple[MeshQuad, np.ndarray]:
        whole = MeshQuad.init_tensor(self.radii, self.depths)
        x, y = whole.p[:, whole.t].mean(axis=1)
        in_pile = (x < self.radius) & (y < self.length)
        used, corners = np.unique(whole.t + in_pile * whole.nvertices, return_inverse=True)
        points = np.ascontiguousarray(whole.p[:, used % whole.nvertices])
        return MeshQuad(points, corners.reshape(whole.t.shape)), in_pile

    def _material(self, radius: Floats, depth: Floats) -> Material:
        pile, base = self.model.pile, self.model.base
        modulus = self.of_layers(lambda layer: layer.modulus, depth)
        modulus[(depth > self.length) & (depth < self._base_zone_bottom())] = base.modulus
        sleeve = (radius < (1 + SLEEVE) * self.radius) & (depth < self._sleeve_end)
        return Material(
            np.where(self._in_pile, pile.modulus, modulus),
            np.where(
                self._in_pile, pile.poisson, self.of_layers(lambda layer: layer.poisson, depth)
            ),
            np.where(
                self._in_pile | sleeve, np.inf, self.of_layers(lambda layer: layer.cohesion, depth)
            ),
            self.of_layers(lambda layer: layer.friction_angle, depth),
            self.of_layers(lambda layer: layer.dilation_angle, depth),
        )
