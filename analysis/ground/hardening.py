"""A hardening soil model: soft when first sheared, and stiff when unloaded or reloaded.

This is shear hardening as in the Hardening Soil model, without its cap: a drained triaxial test
follows a hyperbola up to Mohr-Coulomb failure. The hardening is explicit, so it needs the small
steps that `Excavation` takes, and it gives no tangent for Newton's method.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from skfem import MeshQuad

from analysis.arrays import Floats
from analysis.ground.continuum import POINTS, Continuum
from analysis.ground.mohr_coulomb import Material, StressReturn, extreme_stresses

FAILURE_RATIO = 0.9  # the strength over the hyperbola's asymptote
REFERENCE_STRESS = 100e3  # the confining stress at which a modulus is stated
_LEAST_STRESS = 10e3  # so that sand at the surface has some stiffness
_NEAR_FAILURE = 0.9  # the stress level from which a point is marked as yielded
_FAILED = 0.999  # the stress level from which the ground is perfectly plastic


def stiffness_ratio(
    confining: ArrayLike, cohesion: ArrayLike, friction_angle: ArrayLike, exponent: ArrayLike
) -> Floats:
    """The modulus at this confining stress, over that at the reference stress."""
    cohesive, sine = np.asarray(cohesion) * np.cos(friction_angle), np.sin(friction_angle)
    strength = cohesive + np.maximum(confining, _LEAST_STRESS) * sine
    return np.asarray((strength / (cohesive + REFERENCE_STRESS * sine)) ** np.asarray(exponent))


class HardeningContinuum(Continuum):
    """Hardening ground in plane strain. The material's modulus is for unloading and reloading.

    `secant_modulus` is that of first loading, at half of the strength, for each element.
    """

    def __init__(
        self,
        mesh: MeshQuad,
        material: Material,
        secant_modulus: ArrayLike,
        initial_stress: Callable[[Floats, Floats], Floats],
    ) -> None:
        def at_points(value: ArrayLike) -> Floats:
            return np.repeat(np.broadcast_to(value, mesh.nelements), POINTS).astype(float)

        initial_modulus = 2 * at_points(secant_modulus) / (2 - FAILURE_RATIO)
        self._unloading_ratio = at_points(material.modulus) / initial_modulus
        self._shear_ratio = 1.5 / (1 + at_points(material.poisson))  # 3G / E
        self._stress_level = np.zeros(mesh.nelements * POINTS)  # the highest so far
        super().__init__(mesh, material, initial_stress, axisymmetric=False)

    def commit(self) -> None:
        super().commit()
        major, minor = extreme_stresses(self.stress)
        strength = (self._law.friction - 1) * minor + self._law.strength
        level = np.divide(major - minor, strength, out=np.ones_like(major), where=strength > 1e-6)
        self._stress_level = np.clip(level, self._stress_level, 1)
        self.yielded |= (level >= _NEAR_FAILURE).reshape(-1, POINTS) & ~self._removed[:, None]

    def _respond(self, strain: Floats) -> StressReturn:
        """Shrinks the deviator of the elastic trial stress, and then applies the failure limit."""
        trial, level = self._law.elastic_trial(self.stress, strain), self._stress_level
        mean, (major, minor) = (
            (trial[:, 0] + trial[:, 1] + trial[:, 2]) / 3,
            extreme_stresses(trial),
        )
        slope = self._law.friction - 1
        # The share of the deviator that lies within the highest stress level so far.
        elastic = np.maximum(level * (slope * mean + self._law.strength), 0)
        elastic /= np.maximum(major - minor + level * slope * (mean - minor), 1e-9)
        # Plastic over elastic shear strain: the hyperbola's, taken to a constant mean stress.
        plastic = np.maximum(self._unloading_ratio / (1 - FAILURE_RATIO * level) ** 2 - 1, 0)
        plastic *= (1 + level * slope / 3) * self._shear_ratio * (level < _FAILED)
        kept = np.minimum((1 + elastic * plastic) / (1 + plastic), 1)
        trial *= kept[:, None]
        trial[:, :3] += ((1 - kept) * mean)[:, None]
        return self._law.limit(trial)
