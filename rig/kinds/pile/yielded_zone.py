"""Plots the zone of ground that has yielded in the axisymmetric model."""

from typing import TYPE_CHECKING

import numpy as np

from analysis.pile.model import PileModel
from daq.messages import Text
from daq.quantities import LENGTH
from rig.core.findings import Axis, Figure, Trace

if TYPE_CHECKING:  # slow to import
    from analysis.pile.axisymmetric.solution import Solution

_SHOWN_AROUND = 6  # diameters


def yielded_zone(model: PileModel, solution: "Solution") -> Figure:
    """The ground around the toe, mirrored in the pile's axis."""
    radius, length = model.pile.diameter / 2, model.pile.length
    reach = _SHOWN_AROUND * model.pile.diameter
    top = max(length - reach, 0.0)
    cells = solution.yielded[solution.yielded[..., 1].max(axis=1, initial=0.0) > top]
    cells = np.concatenate([cells, cells * [-1, 1]])
    x, y = (
        np.concatenate([cells, cells[:, :1], np.full((len(cells), 1, 2), np.nan)], 1)
        .reshape(-1, 2)
        .T
    )
    traces = [
        Trace(Text("Pile"), np.array([-1, -1, 1, 1]) * radius, [top, length, length, top], "area"),
        Trace(Text("Yielded ground"), x, np.maximum(y, top), "area"),
    ]
    axes = Axis(Text("Radius"), LENGTH), Axis(Text("Depth"), LENGTH, downward=True)
    return Figure("yielded", Text("Yielded zone about the toe"), *axes, traces, to_scale=True)
