"""Finds the held pressure, and any sudden loss of pressure, in a logged injection."""

import math

import numpy as np
from scipy.ndimage import median_filter

from analysis.arrays import Floats

_GRID, _MOST_POINTS = 0.25, 20_000  # s
_PLATEAU = 0.9  # of the highest pressure
_PUMP_STROKE = 10.0  # s, at the slowest
# A window (s), and the share of the pressure that must be lost within it. A pump's pulses cancel
# over the longer window. Over the shorter one, the loss must be more than they can explain.
_LOSSES = ((2.0, 0.45), (_PUMP_STROKE, 0.2))
# Pulses do not cancel in a log that is slower than this (s), so it needs the second figure.
_SLOW_LOG, _LOSS_IN_A_SLOW_LOG = 2.0, 0.34
_STEADY = 0.9  # of the pressure after the loss, which is still there a window later
_VENTED, _VENTED_SHARE = 20e3, 0.1  # Pa, and of the highest pressure


def held_pressure(times: Floats, pressures: Floats) -> float:
    """The median over the highest plateau's second half, which pulses and noise do not raise."""
    grid, even = _evenly_sampled(times, pressures)
    if not len(grid):
        return math.nan
    span = np.ptp(grid)
    level = _running_median(grid, even, min(max(_PUMP_STROKE, span / 8), span / 4))
    plateau = np.flatnonzero(level >= level.max() - (1 - _PLATEAU) * abs(level.max()))
    return float(np.median(even[(plateau[0] + plateau[-1]) // 2 : plateau[-1] + 1]))


def pressure_loss_time(times: Floats, pressures: Floats) -> float | None:
    """When the pressure first fell suddenly and then stayed up, as it does when the soil cracks.

    Venting differs in that the pressure goes on falling, until none is left.
    """
    grid, even = _evenly_sampled(times, pressures)
    if not len(grid):
        return None
    least_loss = _LOSS_IN_A_SLOW_LOG if np.median(np.diff(times)) > _SLOW_LOG else 0.0
    found = []
    for window, loss in _LOSSES:
        level = _running_median(grid, even, window)
        before = np.interp(grid - window, grid, level)
        later = np.interp(grid + window, grid, level, right=0.0)
        head = max(level.min(), 0.0) if level.min() < level.max() / 3 else 0.0  # read at rest
        is_up = level > head + max(_VENTED, _VENTED_SHARE * level.max())
        has_fallen = level < (1 - max(loss, least_loss)) * before
        found += grid[has_fallen & is_up & (later >= _STEADY * level)][:1].tolist()
    return min(found, default=None)


def _evenly_sampled(times: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Resamples a record at even intervals. The result is empty with under two readings."""
    times, values = times[good := np.isfinite(values)], values[good]
    if len(times) < 2 or times[-1] <= times[0]:
        return np.zeros(0), np.zeros(0)
    grid = np.linspace(times[0], times[-1], min(math.ceil(np.ptp(times) / _GRID) + 1, _MOST_POINTS))
    return grid, np.interp(grid, times, values)


def _running_median(grid: Floats, values: Floats, window: float) -> Floats:
    size = 2 * round(window / (grid[1] - grid[0]) / 2) + 1
    return np.asarray(median_filter(values, size, mode="mirror"))
