"""The volume balance of a grout bulb: a cylinder of the mould's height that grows in radius."""

import math

import numpy as np
from numpy.typing import ArrayLike

from analysis.arrays import Floats

WATER_DENSITY = 1000.0  # kg/m³
_CEMENT_GRAVITY = 3.15


def grout_density(water_cement: float) -> float:
    """The density of a neat cement grout without air, in kg/m³."""
    return WATER_DENSITY * (1 + water_cement) / (water_cement + 1 / _CEMENT_GRAVITY)


def volume_gained(bore: float, diameter: ArrayLike, height: float) -> Floats:
    """The volume between the bore and a wider cylinder."""
    return np.asarray(math.pi / 4 * (np.square(diameter) - bore**2) * height, float)


def diameter_holding(bore: float, volume: ArrayLike, height: float) -> Floats:
    """The diameter of a bulb that has gained `volume`. NaN if more than the bore's was lost."""
    square = bore**2 + 4 * np.asarray(volume, float) / (math.pi * height)
    return np.asarray(np.sqrt(np.where(square < 0, np.nan, square)))


def water_taken_up(dry_mass: float, before: float, after: float) -> float:
    """The volume of water that takes a soil from one water content to another."""
    return dry_mass * (after - before) / WATER_DENSITY
