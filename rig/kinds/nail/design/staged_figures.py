"""The plots of the staged finite-element analysis of a wall."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from analysis.arrays import Floats
from analysis.nail.staged.solution import StageResult
from analysis.nail.wall import Wall
from daq.messages import Text
from daq.quantities import FORCE, LENGTH, MOVEMENT, NUMBER
from rig.core.findings import Axis, Figure, Trace
from rig.kinds.nail.design import section_figures

_LABELS = Text("As designed"), Text("Without pretension")
_DRAWN_MOVEMENT = 0.06  # of the cut's depth, for the largest


def figures(
    walls: Sequence[Wall], heights: Sequence[float], built: Sequence[Sequence[StageResult]]
) -> list[Figure]:
    """Plots the stages that stand: as designed and, if that differs, without pretension."""
    if not any(built):
        return []
    labelled = list(zip(_LABELS, built, strict=False))

    def by_stage(key: str, label: Text, value: Callable[[StageResult], float]) -> Figure:
        traces = [
            Trace(name, range(1, len(each) + 1), list(map(value, each)), "measured")
            for name, each in labelled
        ]
        axes = Axis(Text("Stage"), NUMBER), Axis(label, MOVEMENT, from_zero=True)
        return Figure(key, Text("{what}, largest so far", what=label), *axes, traces)

    last = [
        (Text("{wall}, stage {number}", wall=label, number=len(each)), each[-1])
        for label, each in labelled
        if each
    ]
    depth, width = Axis(Text("Depth"), LENGTH, downward=True), 2.5 * heights[-1]
    faces = [Trace(label, -stage.face[:, 1, 0], stage.face[:, 0, 1]) for label, stage in last]
    behind = [
        (label, stage.surface[stage.surface[:, 0, 0] < width])
        for label, stage in last
        if not math.isnan(stage.max_settlement)  # it is withheld
    ]
    forces = [
        Trace(
            label,
            [float(np.max(nail[1])) for nail in stage.nails],
            [row.depth for row in walls[0].rows[: len(stage.nails)]],
            "measured",
        )
        for label, stage in last
    ]
    scale = _magnification(heights[-1], [stage for _, stage in last])
    drawn = [
        by_stage("wall-movement", Text("Wall movement"), lambda stage: stage.max_horizontal),
        by_stage("settlement", Text("Settlement"), lambda stage: stage.max_settlement),
        *(
            _deformed(number, wall, heights[len(each) - 1], each, scale)
            for number, (wall, each) in enumerate(zip(walls, built, strict=True))
            if each
        ),
        Figure(
            "face",
            Text("Outward movement of the face"),
            Axis(Text("Wall movement"), MOVEMENT, from_zero=True),
            depth,
            faces,
        ),
        Figure(
            "surface",
            Text("Settlement behind the wall"),
            Axis(Text("Distance from the crest"), LENGTH),
            Axis(Text("Settlement"), MOVEMENT, downward=True),
            [Trace(label, nodes[:, 0, 0], nodes[:, 1, 1]) for label, nodes in behind],
        ),
        Figure(
            "nail-forces",
            Text("Greatest force in each nail"),
            Axis(Text("Force"), FORCE, from_zero=True),
            depth,
            forces,
        ),
    ]
    return [figure for figure in drawn if figure.has_points]


def _magnification(height: float, stages: Sequence[StageResult]) -> int:
    """The factor by which movements are drawn, to one significant digit."""
    largest = max(np.abs(stage.face[:, 1]).max() for stage in stages)
    exact = max(_DRAWN_MOVEMENT * height / max(largest, 1e-6), 1.0)
    return int(round(exact, -math.floor(math.log10(exact))))


def _deformed(
    number: int, wall: Wall, height: float, built: Sequence[StageResult], scale: int
) -> Figure:
    stage, longest = built[-1], max((row.length for row in wall.rows), default=0.0)
    toe = -height * wall.lean
    low, high = [toe - 0.5 * height, 0], [max(longest, height) + 0.4 * height, 1.4 * height]

    def in_view(outlines: Floats) -> tuple[Floats, Floats]:
        """The displaced polygons near the wall, closed, with NaN between them."""
        places, moves = outlines[:, :, 0], outlines[:, :, 1]
        near = ((places.max(axis=1) > low) & (places.min(axis=1) < high)).all(axis=1)
        drawn = (np.clip(places, low, high) + scale * moves)[near]
        gaps = np.full((len(drawn), 1, 2), np.nan)
        x, y = np.concatenate([drawn, drawn[:, :1], gaps], axis=1).reshape(-1, 2).T
        return x, y

    def moved(nail: Trace) -> Trace:
        """Displaces each end of the nail as the nearest node is displaced."""
        nodes, ends = np.vstack([stage.face, *stage.cells]), np.column_stack([nail.x, nail.y])
        nearest = np.linalg.norm(nodes[:, 0] - ends[:, None], axis=2).argmin(axis=1)
        return Trace(nail.label, *(ends + scale * nodes[nearest, 1]).T)

    traces = [
        *section_figures.nail_colours(),
        Trace(Text("Ground"), *in_view(stage.cells), "area"),
        Trace(Text("Ground at or near failure"), *in_view(stage.yielded), "area"),
        Trace(Text("Without movement"), [low[0], toe, 0, high[0]], [height, height, 0, 0], "limit"),
        Trace(Text("Face"), *(stage.face[:, 0] + scale * stage.face[:, 1]).T),
        *map(moved, section_figures.nail_traces(wall, height)),
    ]
    title = Text(
        "{wall}, stage {number}: movements drawn {scale} times their size",
        wall=_LABELS[number],
        number=len(built),
        scale=scale,
    )
    return section_figures.section_figure(f"deformed-{number}", title, traces)
