"""Large-strain expansion of a bore in unconfined ground, of the kind of Yu & Houlsby (1991)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from analysis.arrays import Floats
from analysis.grout.soil import Soil

_TABLE_POINTS = 1000
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


@dataclass(frozen=True)
class UnconfinedExpansion:
    """A pressure-expansion curve, as a table that runs from rest to the limit of equilibrium.

    It holds the bore's initial area over its present one. Unlike the expansion, that ratio is
    nearly linear in the pressure at both ends, so it interpolates well.
    """

    bore_radius: float
    pressures: Floats
    area_ratios: Floats

    @property
    def limit_pressure(self) -> float:
        """The pressure at which the bore grows without limit."""
        return self.pressures.item(-1)

    def expansion(self, pressure: ArrayLike) -> Floats:
        """The outward movement of the bore's wall. NaN from the limit pressure on."""
        pressure = np.asarray(pressure, float)
        ratio = np.interp(pressure, self.pressures, self.area_ratios)
        ratio = np.where(pressure < self.limit_pressure, ratio, np.nan)
        return np.asarray(self.bore_radius * (ratio**-0.5 - 1))


def mohr_coulomb_expansion(soil: Soil, bore_radius: float) -> UnconfinedExpansion:
    """The closed form, tabulated against ln(plastic radius / present bore radius)."""
    zones = np.linspace(0, _limiting_zone(soil), _TABLE_POINTS)
    volume_ratios = np.maximum(_volume_ratio(soil, zones), 0.0)
    elastic = np.linspace(0, soil.yield_shear, 20, endpoint=False)
    return UnconfinedExpansion(
        bore_radius,
        np.append(soil.horizontal_stress + elastic, _plastic_stresses(soil, zones)[0]),
        np.append(
            (1 - elastic / (2 * soil.shear_modulus)) ** 2,
            volume_ratios ** (2 / (1 + soil.flow_ratio)),
        ),
    )


def _plastic_stresses(soil: Soil, depth: Floats) -> tuple[Floats, Floats]:
    """σr and σθ at ln(plastic radius / radius) = `depth`, in a form that holds at φ = 0."""
    sine = math.sin(soil.friction)
    exponent = 2 * sine / (1 + sine) * depth
    radial = soil.critical_pressure + 2 * soil.yield_shear * depth * exprel(exponent)
    return radial, radial - 2 * soil.yield_shear * np.exp(exponent)


def _volume_ratio(soil: Soil, zones: Floats) -> Floats:
    """(initial radius / present radius)^(1 + m) of the bore, from the integrated flow rule."""
    power = 1 + soil.flow_ratio
    depth = zones[..., None] * (_NODES + 1) / 2
    strain = soil.elastic_flow_strain(*_plastic_stresses(soil, depth))
    strain = strain - math.log1p(-soil.volume_strain)
    integrand = np.exp(power * (zones[..., None] - depth)) * np.expm1(strain)
    compressed = power * zones / 2 * (integrand @ _WEIGHTS)
    edge_movement = -math.expm1(power * math.log1p(-soil.yield_shear / (2 * soil.shear_modulus)))
    return np.asarray(1 - edge_movement * np.exp(power * zones) - compressed)


def _limiting_zone(soil: Soil) -> float:
    """The size of the plastic zone at which the volume ratio reaches zero, by bisection.

    The movement of the zone's edge alone would bring it to zero before the upper bound.
    """
    low, high = 0.0, math.log(2 * soil.shear_modulus / soil.yield_shear)
    with np.errstate(over="ignore"):
        for _ in range(40):
            middle = (low + high) / 2
            low, high = (
                (middle, high) if _volume_ratio(soil, np.array(middle)) > 0 else (low, middle)
            )
    return high
