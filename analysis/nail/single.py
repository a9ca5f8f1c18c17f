"""One pretensioned nail, after Kim, Kang, Koh and Park. Works on arrays as on numbers."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.arrays import Floats

_KG_CM2 = 98066.5


@dataclass(frozen=True)
class Ground:
    friction: Floats | float
    dilation: Floats | float
    cohesion: Floats | float
    poisson: Floats | float


@dataclass(frozen=True)
class Nail:
    hole_diameter: float
    influence_radius: float
    inclination: float
    bar_diameter: float
    yield_strength: float
    grout_strength: float

    @property
    def bar_area(self) -> float:
        return math.pi * self.bar_diameter**2 / 4

    @property
    def yield_load(self) -> float:
        return self.bar_area * self.yield_strength

    @property
    def bar_bond(self) -> float:
        """Between bar and grout: 6.4 √σck / d, in kg/cm² and cm, for bars up to D35."""
        return 6.4 * math.sqrt(self.grout_strength / _KG_CM2) / (100 * self.bar_diameter) * _KG_CM2


@dataclass(frozen=True)
class Design:
    normal_stress: Floats
    shear: Floats  # τ0, without pretension
    plain_resistance: Floats  # to pull-out, without pretension
    pretension: Floats
    mobilised_shear: Floats
    length_for_bar: Floats  # bonded, so that the bar holds in the grout
    length_for_soil: Floats  # and the grout in the soil
    bonded_length: Floats
    pullout_resistance: Floats


def design(
    nail: Nail, ground: Ground, overburden: ArrayLike, length: ArrayLike, safety_factor: ArrayLike
) -> Design:
    """`length` is the part behind the slip surface, and `overburden` the stress at its middle."""
    length, factor, dip = np.asarray(length), np.asarray(safety_factor), nail.inclination
    friction, at_rest = np.tan(ground.friction) / factor, 1 - np.sin(ground.friction)
    normal = np.asarray(overburden) * (math.cos(dip) ** 2 - at_rest * math.sin(dip) ** 2)
    normal = normal / (math.cos(2 * dip) + math.sin(2 * dip) * friction)
    shear, around = normal * friction + ground.cohesion / factor, math.pi * nail.hole_diameter
    plain = around * length * shear
    pretension = np.minimum(plain, nail.yield_load)
    dilating, reach = np.tan(ground.dilation), 2 * nail.influence_radius / nail.hole_diameter
    mobilised = shear * (1 + 2 * (1 + ground.poisson) * dilating**2)
    mobilised = mobilised + 2 * normal * dilating * (reach - 1) / math.log(reach)
    for_bar = pretension / (math.pi * nail.bar_diameter * nail.bar_bond)
    for_soil = pretension / (around * np.maximum(mobilised, 1e-9))
    bonded = np.maximum(for_bar, for_soil)
    resistance = plain + around * np.minimum(bonded, length) * (mobilised - shear)
    return Design(
        normal, shear, plain, pretension, mobilised, for_bar, for_soil, bonded, resistance
    )


def facing_thickness(load: float, plate_width: float, allowed_shear: float) -> float:
    """Against punching on the perimeter π (b + h)."""
    return (math.sqrt(plate_width**2 + 4 * load / (math.pi * allowed_shear)) - plate_width) / 2
