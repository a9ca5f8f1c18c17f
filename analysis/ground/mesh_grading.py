"""Generates graded grid lines, which are closest where the ground strains most."""

import math
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from analysis.arrays import Floats

_SAMPLES = 2000


def graded_lines(
    fixed: Iterable[float], focus: dict[float, float], growth: float, split: int = 1
) -> Floats:
    """Lines through all of `fixed`, with the spacing that `focus` gives at each of its places.

    Away from them each cell is about `growth` times the one before. Each is then cut in `split`.
    """
    places, sizes = np.array(list(focus.items())).T
    crowded = (1 - np.cos(np.linspace(0, np.pi, _SAMPLES))) / 2
    edges = sorted(set(fixed))
    lines = [np.array(edges[:1], float)]
    for start, end in pairwise(edges):
        x = start + (end - start) * crowded
        middle = (x[:-1] + x[1:]) / 2
        size = (sizes + math.log(growth) * np.abs(middle[:, None] - places)).min(axis=1)
        cells = np.append(0.0, np.cumsum(np.diff(x) / size))
        count = split * max(round(cells[-1]), 1)
        lines += [np.interp(np.linspace(0, cells[-1], count + 1)[1:-1], cells, x), np.array([end])]
    return np.concatenate(lines)
