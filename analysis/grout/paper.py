"""Kim, Kang, Kwon, Park and Park's grouting equations, for comparison with the default models."""

import math

import numpy as np
from numpy.typing import ArrayLike

from analysis.arrays import Floats
from analysis.grout.soil import Soil


def critical_pressure(soil: Soil) -> float:
    """Eq. 1, (1 - Ka)/2 · (σh + c cot φ), multiplied out so that it holds at φ = 0."""
    return soil.yield_shear / (1 + math.sin(soil.friction))


def first_root_squared(biot: float) -> float:
    """The paper's approximation of μ1²."""
    return 8 * biot / (biot + 4)


def one_term(biot: float, time_factor: ArrayLike) -> tuple[Floats, Floats]:
    """u(r0, t)/p0 and U by eq. 5, with the factor 4/(B + 4) that its own left side gives."""
    square = first_root_squared(biot)
    left = 4 * biot**2 / (square * (square + biot**2)) * np.exp(-square * np.asarray(time_factor))
    return 4 / (biot + 4) * left, 1 - left


def elastic_expansion(soil: Soil, bore_radius: float, pressure: float) -> float:
    """The elastic expansion: the integrand of eq. 6. NaN from the limit pressure on."""
    if pressure >= soil.limit_pressure:
        return math.nan
    return (1 + soil.poisson) * pressure * bore_radius / soil.modulus


def elastoplastic_expansion(soil: Soil, bore_radius: float, pressure: float) -> float:
    """The integrand of eq. 7, for a yielded bore. NaN outside the critical to limit pressures."""
    first_yield, limit = soil.critical_pressure, soil.limit_pressure
    if not first_yield <= pressure < limit:
        return math.nan
    angle = math.pi / 4 + soil.friction / 2
    f = math.tan(angle) / math.tan(angle - soil.dilation)
    zone = 1 + (pressure - first_yield) / (limit - first_yield) * (math.sqrt(soil.rigidity) - 1)
    growth = (2 * math.pow(zone, f + 1) + f - 1) / (f + 1)
    return elastic_expansion(soil, bore_radius, pressure) * growth
