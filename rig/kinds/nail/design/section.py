"""Sections of a nailed wall. Distances are from the crest."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from analysis.arrays import Floats
from analysis.nail.stability import Failure
from analysis.nail.wall import Wall
from daq.messages import Amount, Text
from daq.quantities import LENGTH, NUMBER
from rig.core.findings import Axis, Figure, Trace


def figure(key: str, title: Text, traces: Sequence[Trace]) -> Figure:
    axes = Axis(Text("Distance from the crest"), LENGTH), Axis(Text("Depth"), LENGTH, downward=True)
    return Figure(key, title, *axes, traces, to_scale=True)


def critical(wall: Wall, names: Sequence[str], height: float, found: Failure) -> Figure:
    x, level = _ground_line(wall, height, [found])
    ends = [
        r.depth + r.length * math.sin(wall.nail.inclination) for r in wall.rows if r.depth < height
    ]
    bottom = 1.15 * max([height, found.depth.max(), *ends])
    traces = [*_layers(wall, names, x, level, bottom), *nails(wall, height)]
    if wall.water_depth < bottom:
        traces.append(Trace(Text("Water table"), x, np.maximum(level, wall.water_depth), "limit"))
    label = Text("Slip surface, F = {factor}", factor=Amount(found.safety_factor, NUMBER))
    traces.append(Trace(label, found.x, found.depth, "predicted"))
    return figure("section", Text("Section at the stage with the lowest factor"), traces)


def of_each_stage(wall: Wall, heights: Sequence[float], surfaces: Sequence[Failure]) -> Figure:
    traces = [Trace(Text("Ground"), *_ground_line(wall, heights[-1], surfaces))]
    for number, (height, found) in enumerate(zip(heights, surfaces, strict=True), 1):
        factor, toe = Amount(found.safety_factor, NUMBER), -height * wall.lean
        label = Text("Stage {number}, F = {factor}", number=number, factor=factor)
        floor = [min(found.x[0], toe - 0.15 * heights[-1]), toe], [height, height]
        traces += [Trace(label, found.x, found.depth), Trace(label, *floor, "limit")]
    return figure("surfaces", Text("Critical surface and floor at each stage"), traces)


def nails(wall: Wall, height: float) -> Iterator[Trace]:
    cos, sin = math.cos(wall.nail.inclination), math.sin(wall.nail.inclination)
    for row in wall.rows:
        if row.depth < height:
            along = np.array([0, row.length])
            label = Text("Pretensioned nail") if row.pretension else Text("Nail")
            yield Trace(label, along * cos - row.depth * wall.lean, row.depth + along * sin)


def _ground_line(wall: Wall, height: float, surfaces: Sequence[Failure]) -> tuple[Floats, Floats]:
    """With a point at each corner, and where the face meets each layer and the water."""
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
