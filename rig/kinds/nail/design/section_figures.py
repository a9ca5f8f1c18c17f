"""Draws cross-sections of a nailed wall. Distances are from the crest."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from analysis.arrays import Floats
from analysis.nail.stability import CriticalSurface
from analysis.nail.wall import Wall
from daq.messages import Amount, Text
from daq.quantities import LENGTH, NUMBER
from rig.core.findings import Axis, Figure, Trace

_PRETENSIONED, _PLAIN = Text("Pretensioned nail"), Text("Nail")


def section_figure(key: str, title: Text, traces: Sequence[Trace]) -> Figure:
    axes = Axis(Text("Distance from the crest"), LENGTH), Axis(Text("Depth"), LENGTH, downward=True)
    return Figure(key, title, *axes, traces, to_scale=True)


def nail_colours() -> list[Trace]:
    """Empty traces that take a figure's first two colours, whichever nails it has.

    The graphs give those colours to the wall with pretension and to the wall without.
    """
    return [Trace(label, [], []) for label in (_PRETENSIONED, _PLAIN)]


def critical_surface_figure(
    wall: Wall, names: Sequence[str], height: float, found: CriticalSurface
) -> Figure:
    x, level = _ground_line(wall, height, [found])
    ends = [
        r.depth + r.length * math.sin(wall.nail.inclination) for r in wall.rows if r.depth < height
    ]
    bottom = 1.15 * max([height, found.depth.max(), *ends])
    traces = [*nail_colours(), *_layers(wall, names, x, level, bottom), *nail_traces(wall, height)]
    if wall.water_depth < bottom:
        traces.append(Trace(Text("Water table"), x, np.maximum(level, wall.water_depth), "limit"))
    label = Text("Slip surface, F = {factor}", factor=Amount(found.surface_factor, NUMBER))
    traces.append(Trace(label, found.x, found.depth, "predicted"))
    traces += _infinite_slope(wall, found, x[-1], height)
    return section_figure("section", Text("Section at the stage with the lowest factor"), traces)


def stage_surfaces_figure(
    wall: Wall, heights: Sequence[float], surfaces: Sequence[CriticalSurface]
) -> Figure:
    x, level = _ground_line(wall, heights[-1], surfaces)
    traces = [Trace(Text("Ground"), x, level)]
    for number, (height, found) in enumerate(zip(heights, surfaces, strict=True), 1):
        factor, toe = Amount(found.surface_factor, NUMBER), -height * wall.lean
        label = Text("Stage {number}, F = {factor}", number=number, factor=factor)
        floor = [min(found.x[0], toe - 0.15 * heights[-1]), toe], [height, height]
        traces += [Trace(label, found.x, found.depth), Trace(label, *floor, "limit")]
    traces += _infinite_slope(wall, surfaces[-1], x[-1], heights[-1])
    return section_figure("surfaces", Text("Critical surface and floor at each stage"), traces)


def nail_traces(wall: Wall, height: float) -> Iterator[Trace]:
    cos, sin = math.cos(wall.nail.inclination), math.sin(wall.nail.inclination)
    for row in wall.rows:
        if row.depth < height:
            along = np.array([0, row.length])
            label = _PRETENSIONED if row.pretension else _PLAIN
            yield Trace(label, along * cos - row.depth * wall.lean, row.depth + along * sin)


def _infinite_slope(
    wall: Wall, found: CriticalSurface, right: float, height: float
) -> Iterator[Trace]:
    """A line parallel to the backslope, which stands for slips too large to draw."""
    if found.infinite_slope_governs:
        factor, x = Amount(found.safety_factor, NUMBER), np.array([0.3 * right, right])
        label = Text("Infinite slope, F = {factor}", factor=factor)
        yield Trace(label, x, wall.ground_level(x) + 0.25 * height, "predicted")


def _ground_line(
    wall: Wall, height: float, surfaces: Sequence[CriticalSurface]
) -> tuple[Floats, Floats]:
    """The ground's surface, with a point at each corner, each layer's top and the water table."""
    toe, margin = -height * wall.lean, 0.25 * height
    left = min(toe, *(found.x[0] for found in surfaces)) - margin
    right = max([0, *(row.length for row in wall.rows), *(s.x[-1] for s in surfaces)]) + margin
    on_face = -np.minimum([*wall.tops, wall.water_depth, height], height) * wall.lean
    x = np.unique([left, *on_face, min(wall.backslope_length, right), right])
    return x, wall.ground_level(x, height)


def _layers(
    wall: Wall, names: Sequence[str], x: Floats, level: Floats, floor: float
) -> Iterator[Trace]:
    tops, bottoms = [-math.inf, *wall.tops[1:]], np.minimum([*wall.tops[1:], floor], floor)
    for number, (name, top, bottom) in enumerate(zip(names, tops, bottoms, strict=True), 1):
        if top < floor:
            left = level <= bottom + 1e-9  # of the layer, after digging
            outline = np.append(x[left], x[left][[-1, 0]])
            depths = np.append(np.maximum(level[left], top), [bottom, bottom])
            yield Trace(Text("{words}", words=name or str(number)), outline, depths, "area")
