"""The mesh of a cut and its ground. x runs into the ground from the crest, and y is the depth."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from skfem import MeshQuad

from analysis.arrays import Floats, Indices
from analysis.ground.continuum import Continuum
from analysis.ground.hardening import HardeningContinuum, stiffness_ratio
from analysis.ground.mesh_grading import graded_lines
from analysis.ground.mohr_coulomb import Material, clip_to_failure
from analysis.nail.wall import Wall

UNLOADING_RATIO = 3.0  # the unloading modulus over the modulus, unless a layer gives its own
# In heights of the finished cut.
_CORNER_CELL = 0.01  # high, at the foot of each lift, where the strains are greatest
_FACE_CELL = 0.002  # wide: the ground shears in a thin band behind the facing
_FOOT_CELL = 0.005  # wide, under the facing's foot
_NAILED_CELL = 0.09  # wide, among the nails
_NAIL_PIECE = 0.025
_IN_FRONT = 1.5  # the middle of the cut
_BEHIND = 3.0  # beyond the nails' ends
_SAME_DEPTH = 0.004  # a layer's base this near to a floor is taken to lie on it
_GROWTH_DOWN, _GROWTH_IN_FRONT, _GROWTH_BEHIND = 1.9, 1.9, 1.6


@dataclass(frozen=True)
class ModelOptions:
    depth: float  # of the mesh's fixed base
    open_share: float = 1.0  # of a lift's load, released before its nails and facing are in
    refinement: int = 1
    hardening: bool = True  # or else each layer has one modulus, at every depth and for every load


class WallMesh:
    def __init__(self, wall: Wall, stages: Sequence[float], options: ModelOptions) -> None:
        self.wall, self._height = wall, stages[-1]
        self._lean = math.tan(wall.batter)
        self._ratios_at_rest = np.array(
            [layer.earth_pressure or 1 - math.sin(layer.ground.friction) for layer in wall.layers]
        )
        self.nail_piece = _NAIL_PIECE * stages[-1] / options.refinement
        mesh = self._mesh(stages, options.depth, options.refinement)
        self._centres = mesh.p[:, mesh.t].mean(axis=1).T
        self._layers = [wall.layers[place] for place in wall.layer_at(self._centres[:, 1])]
        self.unit_weights = [layer.unit_weight for layer in self._layers]
        soil = wall.ground_at(self._centres[:, 1])
        moduli = [layer.modulus for layer in self._layers]
        material = Material(moduli, soil.poisson, soil.cohesion, soil.friction, soil.dilation)
        self.ground = (
            self._hardening_ground(mesh, material)
            if options.hardening
            else Continuum(mesh, material, self._at_rest, axisymmetric=False)
        )
        x, y = self.ground.nodes.T
        face = np.flatnonzero((np.abs(self._behind_face(x, y)) < 1e-8) & (y < stages[-1] + 1e-8))
        surface = np.flatnonzero((y < 1e-8) & (x > -1e-8))
        self.face: Indices = face[np.argsort(y[face])]  # nodes, from the crest down
        self.surface: Indices = surface[np.argsort(x[surface])]  # and from the crest back

    def dug_at(self, height: float) -> np.ndarray:
        x, y = self._centres.T
        return np.asarray((self._behind_face(x, y) < 0) & (y < height))

    def surcharge(self) -> Floats:
        unit = self.ground.pressure_load(lambda point: (point[1] < 1e-8) & (point[0] > 0))
        return self.wall.surcharge * unit

    def thrust_at_rest(self, top: float, bottom: float) -> float:
        """The horizontal force on a metre of the face between these depths, before it is dug."""
        depths = np.linspace(top, bottom, 21)
        ratios = self._ratios_at_rest[self.wall.layer_at(depths)]
        pressures = ratios * (self.wall.weight_above(depths) + self.wall.surcharge)
        return float(np.trapezoid(pressures, depths))

    def _hardening_ground(self, mesh: MeshQuad, material: Material) -> Continuum:
        """Scales the layers' moduli to each element's confining stress and depth.

        Below the final floor the strains become very small, and soil is then far stiffer than its
        moduli say. Without this stiffening, the heave would grow with the mesh's depth.
        """
        x, depth = self._centres.T
        confining = self._at_rest(x, depth)[:, :2].min(axis=1)
        exponents = [layer.stiffness_exponent for layer in self._layers]
        ratio = stiffness_ratio(confining, material.cohesion, material.friction_angle, exponents)
        deep = np.maximum(depth / self._height, 1)
        unloading = [
            layer.unloading_modulus or UNLOADING_RATIO * layer.modulus for layer in self._layers
        ]
        elastic = replace(material, modulus=ratio * deep**2 * unloading)
        return HardeningContinuum(mesh, elastic, ratio * deep * material.modulus, self._at_rest)

    def _behind_face(self, x: Floats, y: Floats) -> Floats:
        return x + np.minimum(y, self._height) * self._lean

    def _mesh(self, stages: Sequence[float], depth: float, split: int) -> MeshQuad:
        height, cell = self._height, _CORNER_CELL * self._height
        fixed = [0.0, *stages, depth]
        for base in self.wall.tops[1:]:
            if base < depth and min(abs(base - each) for each in fixed) > _SAME_DEPTH * height:
                fixed.append(base)
        depths = graded_lines(fixed, dict.fromkeys(stages, cell), _GROWTH_DOWN, split)
        longest = max((row.length for row in self.wall.rows), default=0.0)
        front, back = -_IN_FRONT * height, longest + (_BEHIND + self._lean) * height  # from the toe
        before = graded_lines([front, 0.0], {0.0: _FOOT_CELL * height}, _GROWTH_IN_FRONT, split)
        nailed = np.linspace(0, max(longest, height / 2), 41).tolist()
        focus = dict.fromkeys(nailed, _NAILED_CELL * height) | {0.0: _FACE_CELL * height}
        across = np.append(before[:-1], graded_lines([0.0, back], focus, _GROWTH_BEHIND, split))
        grid = MeshQuad.init_tensor(across, depths)
        x, y = grid.p
        # The lines lean with the face, less and less towards the sides, which stay upright.
        shift = (height - np.minimum(y, height)) * np.interp(x, [front, 0, back], [0, 1, 0])
        return MeshQuad(np.array([x + (shift - height) * self._lean, y]), grid.t)

    def _at_rest(self, _x: Floats, depth: Floats) -> Floats:
        vertical, soil = self.wall.weight_above(depth), self.wall.ground_at(depth)
        stated = self._ratios_at_rest[self.wall.layer_at(depth)] * vertical
        horizontal = clip_to_failure(stated, vertical, soil.cohesion, soil.friction)
        return np.column_stack([horizontal, vertical, horizontal, np.zeros_like(depth)])
