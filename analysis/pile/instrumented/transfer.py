"""Load and movement with depth under one head load, and the t-z and q-z points that follow."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.pile.instrumented.stiffness import Stiffness


@dataclass(frozen=True)
class Transfer:
    """The load transfer under one head load. NaN wherever a level that it needs has no reading."""

    load: Floats  # at the head and at each level
    friction: Floats  # t, between them
    movement: Floats  # z, at the middle of each of those lengths
    toe_load: float
    toe_movement: float


def transfer(
    depth: Floats,
    load: Floats,
    strain: Floats,
    settlement: float,
    *,
    stiffness: Stiffness,
    perimeter: float,
    length: float | None,
) -> Transfer:
    """Computes the shaft friction and the movements from the loads with depth.

    `depth` and `load` begin at the head; `strain` is that of the levels alone.
    """
    heights, known = np.diff(depth), np.isfinite(load)
    friction = -np.diff(load) / heights / perimeter
    strain = np.append(stiffness.strain(load[:1]), strain)
    strain = np.interp(depth, depth[known], strain[known], right=np.nan)
    at_levels = settlement - np.cumsum([0.0, *(heights * (strain[:-1] + strain[1:]) / 2)])
    movement = at_levels[:-1] - heights * (3 * strain[:-1] + strain[1:]) / 8
    if length is None or not known[-1]:
        return Transfer(load, friction, movement, math.nan, math.nan)
    # Below the lowest level, the friction is taken to be that just above it.
    above, below = np.flatnonzero(known)[-2], length - depth[-1]
    shed = max(load[above] - load[-1], 0.0) / (depth[-1] - depth[above]) * below
    toe = max(load[-1] - shed, 0.0)
    shortening = below * strain[-1] * (1 + (toe / load[-1] if toe else 0.0)) / 2
    return Transfer(load, friction, movement, float(toe), float(at_levels[-1] - shortening))


def friction_uncertainty(depth: Floats, load_error: Floats, perimeter: float) -> Floats:
    """Two standard deviations of the friction, from one of each level's load.

    The head's is exact.
    """
    errors = np.append(0.0, load_error)
    return np.asarray(2 * np.hypot(errors[:-1], errors[1:]) / np.diff(depth) / perimeter)


def telltale_forces(depth: Floats, shortening: Floats, stiffness: Stiffness) -> Floats:
    """The mean force from the head to the first rod's foot, and from each foot to the next."""
    return stiffness.force(np.diff(shortening, prepend=0.0) / np.diff(depth, prepend=0.0))


def length_change(depth: Floats, strain: Floats, down_to: float) -> float:
    """The shortening from the head to a depth.

    Strain is linear between levels, and constant below.
    """
    at = np.append(depth[depth < down_to], down_to)
    strains = np.interp(at, depth, strain)
    return float(np.diff(at) @ (strains[:-1] + strains[1:]) / 2)


def toe_load_range(head_load: float, mean_force: float) -> tuple[float, float]:
    """Bounds the toe load from the pile's mean force: friction growing with depth, and uniform."""
    return max(3 * mean_force - 2 * head_load, 0.0), max(2 * mean_force - head_load, 0.0)
