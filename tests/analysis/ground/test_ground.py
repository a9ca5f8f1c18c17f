import math

import numpy as np
import pytest
from skfem import MeshQuad

from analysis.ground.continuum import Continuum
from analysis.ground.equilibrium import Equilibrium
from analysis.ground.mesh_grading import graded_lines
from analysis.ground.mohr_coulomb import Material

KG_CM2 = 98066.5


def punch(material, extent, axisymmetric=True):
    """A smooth, rigid punch of radius 1. Gives the equilibrium and the punch's dofs."""
    radii, depths = (
        graded_lines([0, 1, extent], {1: 0.01}, 1.6),
        graded_lines([0, extent], {0: 0.01}, 1.6),
    )
    ground = Continuum(MeshQuad.init_tensor(radii, depths), material, axisymmetric=axisymmetric)
    x, y = ground.nodes.T
    under, far = 2 * np.flatnonzero((y == 0) & (x < 1 + 1e-9)) + 1, np.maximum(x, y) > extent - 1e-9
    held = np.concatenate([under, 2 * np.flatnonzero(far | (x == 0)), 2 * np.flatnonzero(far) + 1])
    imposed = np.zeros(ground.nodes.size)
    imposed[under] = 1
    return Equilibrium([ground], ground.nodes, held, imposed=imposed), under


@pytest.mark.parametrize("poisson", [0.3, 0.499])
def test_an_elastic_punch_is_boussinesqs(poisson):
    pushed, under = punch(Material(1e7, poisson), 1000)
    assert pushed.advance(1e-3)
    assert pushed.forces[under].sum() == pytest.approx(2 * 1e7 * 1e-3 / (1 - poisson**2), rel=0.01)


@pytest.mark.parametrize(
    ("axisymmetric", "factor", "area"), [(True, 5.69, math.pi), (False, 2 + math.pi, 1)]
)
def test_undrained_collapse_is_shields_and_prandtls_without_locking(axisymmetric, factor, area):
    pushed, under = punch(Material(1e7, 0.49, 1e4), 10, axisymmetric)
    pressures = []
    for movement in 0.06 * np.linspace(0, 1, 13)[1:] ** 2:
        assert pushed.advance(movement)
        pressures.append(pushed.forces[under].sum() / area / 1e4)
    assert pressures[-3:] == pytest.approx([factor] * 3, rel=0.02)


def test_the_grout_cylinders_confined_cavity():
    phi, bore, wall = math.radians(34.7), 0.0575, 0.25
    at_rest = (1 - math.sin(phi)) * 1.7 * 9806.65 * 0.125
    mesh = MeshQuad.init_tensor(np.geomspace(bore, wall, 41), np.array([0, 0.01]))
    soil = Material(350 * KG_CM2, 0.35, 0.204 * KG_CM2, phi)
    ground = Continuum(
        mesh, soil, lambda x, y: np.tile([at_rest] * 3 + [0], (len(x), 1)), axisymmetric=True
    )
    x = ground.nodes[:, 0]
    held = np.concatenate([2 * np.arange(len(x)) + 1, 2 * np.flatnonzero(np.isclose(x, wall))])
    load = ground.pressure_load(lambda point: np.isclose(point[0], bore))
    expanded = Equilibrium([ground], ground.nodes, held, load=load, tolerance=1e-6)
    assert all(map(expanded.advance, np.linspace(0, 4 * KG_CM2 - at_rest, 9)[1:]))
    assert expanded.movement[2 * x.argmin()] == pytest.approx(1.3769e-3, rel=0.005)
    assert ground.points[ground.yielded][:, 0].max() == pytest.approx(0.15902, rel=0.025)
