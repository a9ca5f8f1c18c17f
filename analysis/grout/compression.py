"""Large-strain cavity expansion in soil that also compacts along its oedometer curve.

The soil is Mohr-Coulomb without dilation, and the pressure only rises. Each ring of soil is
followed by its initial radius R. Its state is its hoop strain -ln(r/R) and its radial stress, and
both are integrated inward in ln R. No measurement has tested this model.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from analysis.arrays import Floats
from analysis.grout.cavity import Cavity
from analysis.grout.unconfined import UnconfinedExpansion

_STEP = 0.025  # in ln R
_TRIALS_PER_DECADE = 80  # of the stress at the wall
_FAR_STRAIN = 1e-3  # of the strain at first yield: unconfined ground is elastic out there
_LIMIT_STRAIN = -5.0  # a bore that has grown 150-fold is at the limit pressure


@dataclass(frozen=True)
class CompressionLine:
    """The compression line of an oedometer test."""

    compression_index: float
    yield_stress: float
    void_ratio: float

    @property
    def porosity(self) -> float:
        return self.void_ratio / (1 + self.void_ratio)

    def strain(self, stress: Floats, least_yield_stress: float) -> Floats:
        """The volumetric strain beyond the elastic one."""
        beyond_yield = np.maximum(stress / max(self.yield_stress, least_yield_stress), 1.0)
        return np.asarray(self.compression_index / (1 + self.void_ratio) * np.log10(beyond_yield))


@dataclass(frozen=True)
class _Solutions:
    """One column for each pressure on the bore, and one row for each ring from the wall inward."""

    log_radii: Floats
    hoop_strains: Floats
    stresses: Floats

    def at(self, pressure: ArrayLike, values: Floats) -> Floats:
        pressure = np.asarray(pressure, float)
        return np.asarray(np.interp(pressure, self.stresses[-1], values, right=math.nan))


@dataclass(frozen=True)
class CompressibleCavity(Cavity):
    """A bore in compacting soil inside a rigid wall. Results are NaN once no voids are left."""

    line: CompressionLine = field(kw_only=True)

    def expansion(self, pressure: ArrayLike) -> Floats:
        solved = self._solutions
        return solved.at(pressure, self.bore_radius * (np.exp(-solved.hoop_strains[-1]) - 1))

    def radial_stress(self, radius: float, pressure: ArrayLike) -> Floats:
        """The radial stress on the soil whose initial radius was `radius`."""
        solved = self._solutions
        at_radius = [np.interp(-math.log(radius), -solved.log_radii, s) for s in solved.stresses.T]
        return solved.at(pressure, np.array(at_radius))

    def plastic_radius(self, pressure: ArrayLike) -> Floats:
        """The initial radius of the outermost soil that has failed in shear."""
        solved = self._solutions
        elastic, strength = self._shears(solved.hoop_strains, solved.stresses)
        excess = np.maximum.accumulate(elastic - strength)
        depths = np.array([np.interp(0.0, each, solved.log_radii) for each in excess.T])
        below_wall = solved.at(pressure, depths - solved.log_radii[0])
        return np.asarray(self.wall_radius * np.exp(below_wall))

    def unconfined(self) -> UnconfinedExpansion:
        """The expansion without the wall. It is self-similar, so one integration gives it all."""
        soil = self.soil
        rise = _FAR_STRAIN * soil.yield_shear
        path = [np.array([-rise / (2 * soil.shear_modulus), soil.horizontal_stress + rise])]
        while path[-1][0] > _LIMIT_STRAIN:
            path.append(self._step_inward(path[-1], _STEP))
        strains, pressures = np.array([(0.0, soil.horizontal_stress), *path]).T
        return UnconfinedExpansion(self.bore_radius, pressures, np.exp(2 * strains))

    @cached_property
    def _solutions(self) -> _Solutions:
        """Integrates inward from trial stresses at the wall, each giving one bore pressure."""
        soil, span = self.soil, math.log(self.wall_radius / self.bore_radius)
        least = math.log10(_FAR_STRAIN * soil.yield_shear) - 2 * span / math.log(10)
        rises = 10 ** np.arange(least, math.log10(soil.modulus), 1 / _TRIALS_PER_DECADE)
        at_wall = soil.horizontal_stress + np.append(0.0, rises)
        steps = max(math.ceil(span / _STEP), 10)
        path = [np.array([np.zeros_like(at_wall), at_wall])]
        for _ in range(steps):
            path.append(self._step_inward(path[-1], span / steps))
        strains, stresses = np.array(path).transpose(1, 0, 2)
        shear = np.minimum(*self._shears(strains[-1], stresses[-1]))
        lost = -np.expm1(-self._volume_strain(stresses[-1], shear))
        valid = np.logical_and.accumulate(lost < self.line.porosity)
        log_radii = math.log(self.wall_radius) - np.linspace(0, span, steps + 1)
        return _Solutions(log_radii, strains[:, valid], stresses[:, valid])

    def _step_inward(self, state: Floats, step: float) -> Floats:
        """Takes one classical Runge-Kutta step towards the bore."""
        first = self._slopes(state)
        second = self._slopes(state - step / 2 * first)
        third = self._slopes(state - step / 2 * second)
        fourth = self._slopes(state - step * third)
        return state - step / 6 * (first + 2 * second + 2 * third + fourth)

    def _slopes(self, state: Floats) -> Floats:
        """The derivatives by ln R, from compatibility and from radial equilibrium."""
        hoop_strain, stress = state
        shear = np.minimum(*self._shears(hoop_strain, stress))
        shear_strain = self._volume_strain(stress, shear) - 2 * hoop_strain
        return np.array([-np.expm1(-shear_strain), -2 * shear * np.exp(-shear_strain)])

    def _shears(self, hoop_strain: Floats, stress: Floats) -> tuple[Floats, Floats]:
        """(σr - σθ)/2 if the soil stayed elastic in shear, and the most that it can bear."""
        soil, sine = self.soil, math.sin(self.soil.friction)
        unsheared = self._volume_strain(stress, np.zeros_like(stress))
        elastic = soil.shear_modulus * (unsheared - 2 * hoop_strain) / (2 - 2 * soil.poisson)
        return elastic, (stress * sine + soil.cohesion * math.cos(soil.friction)) / (1 + sine)

    def _volume_strain(self, stress: Floats, shear: Floats) -> Floats:
        soil = self.soil
        mean_rise = stress - shear - soil.horizontal_stress
        elastic = (1 - 2 * soil.poisson) * mean_rise / soil.shear_modulus
        # The soil has already borne its stress at rest. The margin keeps far soil elastic.
        least_yield_stress = soil.horizontal_stress + 10 * _FAR_STRAIN * soil.yield_shear
        return elastic + self.line.strain(stress, least_yield_stress)
