"""Elastic, perfectly plastic Mohr-Coulomb ground with non-associated flow, at many points at once.

The return to the yield surface is exact: in principal stresses, to a face, an edge or the apex.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.arrays import Floats, Indices

MAX_POISSON = 0.499  # 0.5 has no finite bulk modulus


@dataclass(frozen=True)
class Material:
    """Mohr-Coulomb properties: each a number, or one per element.

    An infinite cohesion never yields.
    """

    modulus: ArrayLike
    poisson: ArrayLike
    cohesion: ArrayLike = np.inf
    friction_angle: ArrayLike = 0.0
    dilation_angle: ArrayLike = 0.0


@dataclass(frozen=True)
class StressReturn:
    stress: Floats  # at every point
    yielding: Indices
    tangent: Callable[[], Floats]  # at the yielding points, consistent with the return


def passive_ratio(angle: ArrayLike) -> Floats:
    sine = np.sin(np.asarray(angle, float))
    return np.asarray((1 + sine) / (1 - sine))


def clip_to_failure(
    horizontal: Floats, vertical: Floats, cohesion: ArrayLike, friction_angle: ArrayLike
) -> Floats:
    """The horizontal stress, limited to the range from active to passive failure."""
    ratio = passive_ratio(friction_angle)
    strength = 2 * np.asarray(cohesion) * np.sqrt(ratio)
    return np.clip(horizontal, (vertical - strength) / ratio, vertical * ratio + strength)


def extreme_stresses(stress: Floats) -> tuple[Floats, Floats]:
    """The major and the minor principal stress, either of which may be the one out of plane."""
    centre, _, radius = _mohr_circle(stress)
    return np.maximum(centre + radius, stress[:, 2]), np.minimum(centre - radius, stress[:, 2])


def _mohr_circle(stress: Floats) -> tuple[Floats, Floats, Floats]:
    """The in-plane Mohr circle: its centre, half the normal stress difference, and its radius."""
    half = (stress[:, 0] - stress[:, 1]) / 2
    return (stress[:, 0] + stress[:, 1]) / 2, half, np.hypot(half, stress[:, 3])


class MohrCoulomb:
    """The stress-strain law at every Gauss point."""

    def __init__(self, material: Material, elements: int, points_each: int) -> None:
        def at_points(value: ArrayLike) -> Floats:
            return np.repeat(np.broadcast_to(np.asarray(value, float), elements), points_each)

        poisson = np.minimum(at_points(material.poisson), MAX_POISSON)
        shear = at_points(material.modulus) / (2 * (1 + poisson))
        self.elasticity = shear[:, None, None] * np.diag([2.0, 2.0, 2.0, 1.0])
        self.elasticity[:, :3, :3] += (2 * shear * poisson / (1 - 2 * poisson))[:, None, None]
        # Yield is σ1 = friction · σ3 + strength.
        self.friction = passive_ratio(at_points(material.friction_angle))
        self._dilation = passive_ratio(at_points(material.dilation_angle))
        self.strength = 2 * at_points(material.cohesion) * np.sqrt(self.friction)

    def respond(self, stress: Floats, strain: Floats) -> StressReturn:
        """The stress after a further `strain`."""
        return self.limit(self.elastic_trial(stress, strain))

    def elastic_trial(self, stress: Floats, strain: Floats) -> Floats:
        return np.asarray(stress + np.einsum("pij,pj->pi", self.elasticity, strain))

    def limit(self, trial: Floats) -> StressReturn:
        """Returns the stresses that lie beyond failure to the yield surface, in place."""
        major, minor = extreme_stresses(trial)
        at = np.flatnonzero(major - self.friction * minor > self.strength)

        centre, half, radius = _mohr_circle(trial[at])
        principal = np.column_stack([centre + radius, centre - radius, trial[at, 2]])
        order = np.argsort(-principal, axis=1)
        returned, slopes = self._return_map(np.take_along_axis(principal, order, 1), at)
        rank, rows = np.argsort(order, axis=1), np.arange(len(at))[:, None]
        returned = returned[rows, rank]

        mean, shrunk = (returned[:, 0] + returned[:, 1]) / 2, (returned[:, 0] - returned[:, 1]) / 2
        shrinking = np.divide(shrunk, radius, out=np.zeros_like(radius), where=radius > 0)
        shear = trial[at, 3]
        trial[at] = np.column_stack(
            [mean + shrinking * half, mean - shrinking * half, returned[:, 2], shrinking * shear]
        )

        def tangent() -> Floats:
            change, angle = np.zeros((len(at), 4, 4)), np.arctan2(shear, half)
            change[:, :3, :3] = slopes[rows[..., None], rank[..., None], rank[:, None]]
            change[:, 3, 3] = shrinking
            return np.asarray(_rotation(-angle) @ change @ _rotation(angle) @ self.elasticity[at])

        return StressReturn(trial, at, tangent)

    def _return_map(self, trial: Floats, at: Indices) -> tuple[Floats, Floats]:
        """Principal stresses, largest first, and their derivatives by the trial ones."""
        friction, dilation, strength = self.friction[at], self._dilation[at], self.strength[at]
        elasticity = self.elasticity[at, :3, :3]
        normal, flow = _yield_plane_normal(friction, 0, 2), _yield_plane_normal(dilation, 0, 2)
        path = np.einsum("pij,pj->pi", elasticity, flow)
        path /= (normal * path).sum(axis=1, keepdims=True)
        stress = trial - path * ((normal * trial).sum(axis=1) - strength)[:, None]
        slopes = np.eye(3) - path[:, :, None] * normal[:, None]

        edge = np.flatnonzero((stress[:, 1] > stress[:, 0]) | (stress[:, 2] > stress[:, 1]))
        gaps = -np.diff(trial[edge], axis=1)
        majors_meet = (gaps[:, 0] * dilation[edge] < gaps[:, 1])[:, None]

        def both_faces(ratio: Floats) -> Floats:
            second = np.where(
                majors_meet, _yield_plane_normal(ratio, 1, 2), _yield_plane_normal(ratio, 0, 1)
            )
            return np.stack([_yield_plane_normal(ratio, 0, 2), second], axis=1)

        normals = both_faces(friction[edge])
        paths = elasticity[edge] @ both_faces(dilation[edge]).mT
        paths = paths @ np.linalg.inv(normals @ paths)
        excess = normals @ trial[edge, :, None] - strength[edge, None, None]
        stress[edge] = trial[edge] - (paths @ excess)[..., 0]
        slopes[edge] = np.eye(3) - paths @ normals

        apex = edge[(stress[edge, 0] < stress[edge, 2]) & (friction[edge] > 1)]
        stress[apex] = (strength[apex] / (1 - friction[apex]))[:, None]
        slopes[apex] = 0
        return stress, slopes


def _yield_plane_normal(ratio: Floats, major: int, minor: int) -> Floats:
    normal = np.zeros((len(ratio), 3))
    normal[:, major], normal[:, minor] = 1, -ratio
    return normal


def _rotation(double_angle: Floats) -> Floats:
    """Takes a stress to axes turned by half this angle."""
    cos, sin = np.cos(double_angle), np.sin(double_angle)
    turn = np.zeros((len(cos), 4, 4))
    turn[:, 0, 0] = turn[:, 1, 1] = (1 + cos) / 2
    turn[:, 0, 1] = turn[:, 1, 0] = (1 - cos) / 2
    turn[:, 0, 3], turn[:, 1, 3] = sin, -sin
    turn[:, 3, 0], turn[:, 3, 1] = -sin / 2, sin / 2
    turn[:, 2, 2], turn[:, 3, 3] = 1, cos
    return turn
