"""Robust statistics of a sampled load."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis.arrays import Floats


def low_median(values: Floats) -> float:
    """The low median, which is always a value that was read."""
    return float(np.sort(values)[(len(values) - 1) // 2])


def running_median(values: Floats, reach: int) -> Floats:
    """The running median, over `reach` rows on either side."""
    windows = sliding_window_view(np.pad(values, reach, mode="reflect"), 2 * reach + 1)
    return np.asarray(np.partition(windows, reach, axis=1)[:, reach])


def noise_deviation(values: Floats) -> float:
    """The noise's standard deviation, from second differences, which ignore a steady ramp."""
    return float(np.median(np.abs(np.diff(values, 2)))) / (0.6745 * math.sqrt(6))
