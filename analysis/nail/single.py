"""The design of one pretensioned nail, after Kim, Kang, Koh and Park. Works on arrays too."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.arrays import Floats

_KG_CM2 = 98066.5


@dataclass(frozen=True)
class NailGround:
    friction: Floats | float
    dilation: Floats | float
    cohesion: Floats | float
    poisson: Floats | float
    bond_strength: Floats | float = math.nan  # from pull-out tests, unfactored


@dataclass(frozen=True)
class Nail:
    """A nail's hole, bar and grout."""

    hole_diameter: float
    influence_radius: float
    inclination: float
    bar_diameter: float
    yield_strength: float
    grout_strength: float

    @property
    def perimeter(self) -> float:
        return math.pi * self.hole_diameter

    @property
    def bar_area(self) -> float:
        return math.pi * self.bar_diameter**2 / 4

    @property
    def yield_load(self) -> float:
        return self.bar_area * self.yield_strength

    @property
    def bar_bond(self) -> float:
        """The bond of bar and grout: 6.4 √σck / d, in kg/cm² and cm, for bars up to D35."""
        return 6.4 * math.sqrt(self.grout_strength / _KG_CM2) / (100 * self.bar_diameter) * _KG_CM2

    def bonded_lengths(self, pretension: ArrayLike, shear: ArrayLike) -> tuple[Floats, Floats]:
        """The lengths needed for the bond of bar and grout, and for that of grout and soil."""
        pretension = np.asarray(pretension, float)
        return (
            pretension / (math.pi * self.bar_diameter * self.bar_bond),
            pretension / (self.perimeter * np.maximum(shear, 1e-9)),
        )


@dataclass(frozen=True)
class NailDesign:
    normal_stress: Floats
    shear: Floats  # τ0, without pretension
    plain_resistance: Floats  # to pull-out, without pretension
    pretension: Floats
    mobilised_shear: Floats
    length_for_bar: Floats  # bonded, so that the bar holds in the grout
    length_for_soil: Floats  # and the grout in the soil
    bonded_length: Floats
    pullout_resistance: Floats


def bond_stresses(
    nail: Nail, ground: NailGround, overburden: ArrayLike, safety_factor: ArrayLike
) -> tuple[Floats, Floats, Floats]:
    """The normal stress on the grout, and its shear strength without and with pretension.

    A measured bond already holds whatever the soil's dilation gives, so pretension adds nothing.
    """
    factor, dip = np.asarray(safety_factor), nail.inclination
    friction, at_rest = np.tan(ground.friction) / factor, 1 - np.sin(ground.friction)
    normal = np.asarray(overburden) * (math.cos(dip) ** 2 - at_rest * math.sin(dip) ** 2)
    normal = normal / (math.cos(2 * dip) + math.sin(2 * dip) * friction)
    computed = np.isnan(ground.bond_strength)
    shear = np.where(
        computed, normal * friction + ground.cohesion / factor, ground.bond_strength / factor
    )
    dilating = np.tan(ground.dilation) * computed
    reach = 2 * nail.influence_radius / nail.hole_diameter
    mobilised = shear * (1 + 2 * (1 + ground.poisson) * dilating**2)
    return normal, shear, mobilised + normal * (2 * dilating * (reach - 1) / math.log(reach))


def design_nail(
    nail: Nail,
    ground: NailGround,
    overburden: ArrayLike,
    length: ArrayLike,
    safety_factor: ArrayLike,
) -> NailDesign:
    """A nail's pretension, bonded length and pull-out resistance.

    `length` is the part behind the slip surface, and `overburden` the stress at its middle.
    """
    normal, shear, mobilised = bond_stresses(nail, ground, overburden, safety_factor)
    plain = nail.perimeter * np.asarray(length) * shear
    pretension = np.minimum(plain, nail.yield_load)
    for_bar, for_soil = nail.bonded_lengths(pretension, mobilised)
    bonded = np.maximum(for_bar, for_soil)
    resistance = plain + nail.perimeter * np.minimum(bonded, length) * (mobilised - shear)
    return NailDesign(
        normal, shear, plain, pretension, mobilised, for_bar, for_soil, bonded, resistance
    )
