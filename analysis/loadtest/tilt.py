"""The tilt of a specimen's head, from the plane through dials that are set evenly round it."""

import cmath
import math

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Floats


def slope_weights(count: int, spacing: float) -> NDArray[np.complex128]:
    """Weights that sum the dials' readings to the plane's slope, as a complex number.

    `spacing` is the diameter of the dials' circle. Two dials give the slope along their line.
    """
    size = (1.0 if count == 2 else 4 / count) / spacing
    return np.array([cmath.rect(size, 2 * math.pi * place / count) for place in range(count)])


def tilt_angle(dials: Floats, mean: Floats, weights: NDArray[np.complex128]) -> Floats:
    """The tilt in radians. `dials` has a row for each dial, with NaN where it is lost.

    Lost dials are given the values that keep the `mean`. One dial alone gives no tilt (NaN).
    """
    if (lost := np.isnan(dials)).any():
        count = np.maximum(lost.sum(axis=0), 1)
        total = len(dials) * mean - sum(np.where(lost, 0.0, dials))
        dials = np.where(lost, np.where(count < len(dials) - 1, total / count, np.nan), dials)
    return np.asarray(np.arctan(np.abs(sum(weights[:, None] * dials))))
