"""Two worked problems of Smith and Griffiths, by which the plane-strain elements are checked."""

import math

import numpy as np
from skfem import MeshQuad

from analysis.arrays import Floats
from analysis.ground.continuum import Continuum
from analysis.ground.excavation import Excavation, Outcome
from analysis.ground.mohr_coulomb import Material

_WEIGHT, _MODULUS = 20e3, 100e6


class ExcavatedBlock:
    """Program 6.10: 4 m by 4 m of clay, whose half beyond x = 2 m is dug."""

    def __init__(self, cohesion: float = 9e3, rows: int = 4) -> None:
        mesh = MeshQuad.init_tensor(np.linspace(0, 4, 5), np.linspace(0, 4, rows + 1))
        self._ground = ground = Continuum(
            mesh,
            Material(_MODULUS, 0.49, cohesion),
            lambda x, depth: _WEIGHT * np.outer(depth, [1, 1, 1, 0]),
            axisymmetric=False,
        )
        self._cut = Excavation(ground, _WEIGHT, ground.box_supports())

    def dig(self, depth: float, share: float = 1.0) -> Outcome:
        x, y = self._ground.corners.mean(axis=1).T
        self._cut.dig((x > 2) & (y < depth))
        return self._cut.settle(depth, share)

    def face_movement(self, depth: float) -> Floats:
        """The face's movement at a depth: towards the cut, and up."""
        node = np.linalg.norm(self._ground.nodes - [2, depth], axis=1).argmin()
        return np.asarray(self._cut.movement[2 * node : 2 * node + 2] * [1, -1])


def slope_movement(factor: float, cohesion: float, crest: float, foundation: float) -> float:
    """Program 6.4: the largest movement of a 10 m, 2:1 slope with strength divided by `factor`.

    A foundation reaches 20 m beyond the toe. NaN if the slope does not stand.
    """
    toe = crest + 20
    across, down = np.linspace(0, toe, 13), np.linspace(0, 10, 7)
    if foundation:
        across = np.append(across, np.linspace(toe, toe + 20, 6)[1:])
        down = np.append(down, np.linspace(10, 10 + foundation, 4)[1:])
    grid = MeshQuad.init_tensor(across, down)
    x, y = grid.p[:, grid.t].mean(axis=1)
    grid = grid.restrict(np.flatnonzero((x < toe) | (y > 10)))
    x, y = grid.p
    mesh = MeshQuad(np.array([x * np.minimum((crest + 2 * y) / toe, 1), y]), grid.t)
    friction = math.atan(math.tan(math.radians(20)) / factor)
    ground = Continuum(
        mesh, Material(_MODULUS, 0.3, cohesion / factor, friction), axisymmetric=False
    )
    slope = Excavation(ground, _WEIGHT, ground.box_supports())
    return float(np.abs(slope.movement).max()) if slope.settle(10) == "stands" else math.nan


def slope_factor(cohesion: float, crest: float, foundation: float) -> float:
    """The slope's factor of safety by strength reduction, between 1 and 2, to 0.016."""
    stands, step = 1.0, 1.0
    for _ in range(6):
        step /= 2
        stands += step * math.isfinite(slope_movement(stands + step, cohesion, crest, foundation))
    return stands + step
