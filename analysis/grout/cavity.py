"""Small-strain, plane-strain expansion of a bore in Mohr-Coulomb soil inside a rigid wall."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from analysis.arrays import Floats
from analysis.grout.soil import Soil
from analysis.grout.unconfined import UnconfinedExpansion, mohr_coulomb_expansion

FIELD_RADII = 15  # a wall this many bore radii away counts as none, in the scale factor
_WIDEST_ZONE = 30.0  # ln(rp/r0): far beyond any pressure that unconfined ground can bear
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


@dataclass(frozen=True)
class Cavity:
    """A bore that expands under a total pressure. Below the stress at rest, nothing moves."""

    soil: Soil
    bore_radius: float
    wall_radius: float = math.inf

    @property
    def scale_factor(self) -> float:
        """The ratio of the elastic expansion inside the rigid wall to that in the field."""

        def confined(k: float) -> float:
            return (1 - k) / (1 + k / (1 - 2 * self.soil.poisson))

        return confined((self.bore_radius / self.wall_radius) ** 2) / confined(FIELD_RADII**-2)

    def with_modulus(self, modulus: float) -> Self:
        return replace(self, soil=replace(self.soil, modulus=modulus))

    def unconfined(self) -> UnconfinedExpansion:
        """The same bore without the wall, where the strains are large."""
        return mohr_coulomb_expansion(self.soil, self.bore_radius)

    def plastic_radius(self, pressure: ArrayLike) -> Floats:
        """The yielded zone's radius: the bore's if nothing has yielded, and at most the wall's."""
        pressure, r0 = self._loading(pressure), self.bore_radius
        widest = min(math.log(self.wall_radius / r0), _WIDEST_ZONE)
        low, step = np.zeros_like(pressure), widest
        for _ in range(56):
            step /= 2
            low = low + step * self._yields_at(r0 * np.exp(low + step), pressure)
        return np.where(
            low > widest - 1e-12,
            self.wall_radius if math.isfinite(self.wall_radius) else r0 * math.exp(widest),
            r0 * np.exp(low),
        )

    def expansion(self, pressure: ArrayLike) -> Floats:
        """The outward movement of the bore's wall."""
        pressure = self._loading(pressure)
        soil, r0, rp = self.soil, self.bore_radius, self.plastic_radius(pressure)
        flow = soil.flow_ratio
        at_edge = rp * self._edge_shear(rp, pressure) * (1 - (rp / self.wall_radius) ** 2)

        # The flow rule, d(w r^(1/M))/dr = -r^(1/M) (εr + εθ/M), integrated in ln r.
        half_width = np.log(rp / r0) / 2
        radius = r0 * np.exp(half_width[..., None] * (_NODES + 1))
        radial, deviator = self._plastic_stresses(radius, pressure[..., None])
        strains = soil.elastic_flow_strain(radial, radial - deviator)
        within = half_width * (_WEIGHTS * radius * (radius / r0) ** flow * strains).sum(axis=-1)
        elastic = at_edge * (rp / r0) ** flow / (2 * soil.shear_modulus) + within
        compaction = soil.volume_strain * r0 * ((rp / r0) ** (1 + flow) - 1) / (1 + flow)
        return np.asarray(elastic + compaction)

    def radial_stress(self, radius: float, pressure: ArrayLike) -> Floats:
        pressure = self._loading(pressure)
        rp = self.plastic_radius(pressure)
        shape = (rp / radius) ** 2 + self._confinement(rp)
        elastic = self.soil.horizontal_stress + self._edge_shear(rp, pressure) * shape
        plastic, _ = self._plastic_stresses(np.asarray(radius), pressure)
        return np.where(radius < rp, plastic, elastic)

    def _loading(self, pressure: ArrayLike) -> Floats:
        return np.asarray(np.maximum(pressure, self.soil.horizontal_stress), float)

    def _plastic_stresses(self, radius: Floats, pressure: Floats) -> tuple[Floats, Floats]:
        """σr and σr - σθ, written without c cot φ so that they hold at φ = 0."""
        soil, sine = self.soil, math.sin(self.soil.friction)
        at_bore = 2 * (pressure * sine + soil.cohesion * math.cos(soil.friction)) / (1 + sine)
        power, log = 2 * sine / (1 + sine), np.log(radius / self.bore_radius)
        return pressure - at_bore * log * exprel(-power * log), at_bore * np.exp(-power * log)

    def _confinement(self, rp: Floats) -> Floats:
        """The ratio of the elastic zone's rise in mean stress to the shear stress at `rp`."""
        return (rp / self.wall_radius) ** 2 / (1 - 2 * self.soil.poisson)

    def _edge_shear(self, rp: Floats, pressure: Floats) -> Floats:
        """(σr - σθ)/2 at the inner edge of an elastic zone that starts at `rp`."""
        rise = self._plastic_stresses(rp, pressure)[0] - self.soil.horizontal_stress
        return rise / (1 + self._confinement(rp))

    def _yields_at(self, radius: Floats, pressure: Floats) -> np.ndarray:
        shear = self._edge_shear(radius, pressure)
        mean_rise = shear * self._confinement(radius)
        excess = shear - self.soil.yield_shear - mean_rise * math.sin(self.soil.friction)
        return np.asarray((shear > 0) & (excess > 0))


class CavityTable:
    """Interpolates a cavity's solution, fast enough for every sample. NaN above 100 MPa."""

    def __init__(self, cavity: Cavity, ring_radius: float) -> None:
        at_rest = cavity.soil.horizontal_stress
        self._pressures = at_rest + np.concatenate([[0.0], np.geomspace(10.0, 1e8, 1500)])
        self._expansions = cavity.expansion(self._pressures)
        self._ring_pressures = cavity.radial_stress(ring_radius, self._pressures) - at_rest

    def expansion(self, pressure: ArrayLike) -> Floats:
        return self._look_up(pressure, self._expansions)

    def ring_pressure(self, pressure: ArrayLike) -> Floats:
        """The rise of the radial stress at the ring, which is what a zeroed ring reads."""
        return self._look_up(pressure, self._ring_pressures)

    def _look_up(self, pressure: ArrayLike, values: Floats) -> Floats:
        return np.asarray(
            np.interp(np.asarray(pressure, float), self._pressures, values, right=math.nan)
        )
