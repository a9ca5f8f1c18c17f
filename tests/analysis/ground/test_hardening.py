import math

import numpy as np
import pytest
from scipy.optimize import brentq
from skfem import MeshQuad

from analysis.ground.hardening import HardeningContinuum, stiffness_ratio
from analysis.ground.mohr_coulomb import Material

SECANT, UNLOADING, CONFINING = 30e6, 90e6, 100e3


def triaxial(friction, cohesion, axial_steps):
    """The deviator stress after each step of axial strain, at a constant confining stress."""
    material = Material(UNLOADING, 0.25, cohesion, math.radians(friction))
    ground = HardeningContinuum(
        MeshQuad(), material, SECANT, lambda x, y: np.tile([CONFINING] * 3 + [0.0], (len(x), 1))
    )

    def imbalance(radial, axial):
        # Plane elements cannot strain out of their plane, so the strain goes straight to the law.
        ground._trial = ground._respond(np.tile([radial, axial, radial, 0.0], (4, 1)))
        return ground._trial.stress[0, 0] - CONFINING

    deviators = []
    for axial in axial_steps:
        imbalance(brentq(imbalance, -abs(axial), abs(axial), (axial,), xtol=1e-12), axial)
        ground.commit()
        deviators.append(ground.stress[0, 1] - CONFINING)
    return np.array(deviators)


@pytest.mark.parametrize(("friction", "cohesion"), [(35, 0), (25, 20e3), (0, 60e3)])
def test_a_triaxial_test_follows_the_hyperbola_up_to_mohr_coulomb_failure(friction, cohesion):
    sine, cosine = math.sin(math.radians(friction)), math.cos(math.radians(friction))
    strength = 2 * (CONFINING * sine + cohesion * cosine) / (1 - sine)
    strains = 8 * strength / SECANT * np.linspace(0, 1, 201) ** 2
    hyperbola = strains / (1.1 / (2 * SECANT) + 0.9 * strains / strength)
    found = triaxial(friction, cohesion, np.diff(strains))
    assert found == pytest.approx(np.minimum(hyperbola, strength)[1:], rel=0.015)
    assert found[-1] == pytest.approx(strength)
    at_half = np.interp(strength / 2, found, strains[1:])
    assert strength / 2 / at_half == pytest.approx(SECANT, rel=0.03)


def test_unloading_and_reloading_have_the_unloading_modulus():
    *_, peak, unloaded, reloaded, further = triaxial(35, 0, [1e-4] * 50 + [-5e-4, 5e-4, 1e-4])
    assert (peak - unloaded) / 5e-4 == pytest.approx(UNLOADING)
    assert reloaded == pytest.approx(peak)
    assert (further - reloaded) / 1e-4 < SECANT


def test_sand_stiffens_with_the_root_of_its_confining_stress_and_undrained_clay_does_not():
    stresses = np.array([25e3, 100e3, 400e3])
    assert stiffness_ratio(stresses, 0.0, 0.6, 0.5) == pytest.approx([0.5, 1, 2])
    assert stiffness_ratio(stresses, 5e4, 0.0, 0.5) == pytest.approx([1, 1, 1])
