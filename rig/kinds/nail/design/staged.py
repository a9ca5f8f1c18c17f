"""A nailed wall's movements and nail forces at each stage, with and without its pretension."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import count
from typing import Any

import numpy as np

from analysis.nail.lock_off import lock_off_rows
from analysis.nail.stability import critical_surface
from analysis.nail.staged.assessment import WallAssessment, assess_wall, depth_changes, is_converged
from analysis.nail.staged.mesh import ModelOptions
from analysis.nail.wall import Wall
from daq.messages import Amount, Text
from daq.quantities import FORCE, LENGTH, MOVEMENT, NUMBER, PERCENT
from rig.core.findings import Cell, Findings, Table, Value
from rig.kinds.nail.design import pretension, staged_figures, staged_warnings
from rig.kinds.nail.design.wall_case import WallCase

_MOVEMENTS = {
    "max_horizontal_m": (Text("Largest wall movement"), "horizontal_reduction"),
    "max_settlement_m": (Text("Largest settlement"), "settlement_reduction"),
}
_STANDS = {"stands": True, "collapsed": False, "not_converged": None}
_WHY_MISSING = {
    "stands": Text("withheld"),
    "collapsed": Text("collapsed"),
    "not_converged": Text("did not converge"),
}

Results = list[dict[str, Any]]


def designed_wall(case: WallCase) -> Wall:
    bare = case.build().without_pretension()
    return lock_off_rows(case.build(), case.wall.stages, cache(partial(critical_surface, bare)))


def walls_and_options(case: WallCase, wall: Wall) -> tuple[list[Wall], ModelOptions]:
    """What the finite elements solve: the wall, and the same without pretension if it has any."""
    bare, options = case.build().without_pretension(), case.staged
    walls = [wall, bare] if any(row.pretension for row in wall.rows) else [wall]
    hardening = options.soil_model == "hardening"
    method = ModelOptions(case.mesh_depth, options.open_share, options.refinement, hardening)
    return [_with_least_cohesion(each, options.least_cohesion) for each in walls], method


def staged_findings(case: WallCase, progress: Callable[[float], None]) -> Findings:
    heights, wall = case.wall.stages, designed_wall(case)
    walls, method = walls_and_options(case, wall)
    solved = count(1)

    def stage_done() -> None:
        progress(next(solved) / len(heights) / (len(walls) + 1))

    found = [assess_wall(each, heights, method, stage_done) for each in walls]
    # The deep ground responds alike to both walls, so the one that stands longer checks both.
    longest = max(range(len(walls)), key=lambda place: len(found[place].stages))
    changes = depth_changes(walls[longest], heights, method, found[longest].stages, stage_done)
    found = [_withhold_settlements(each, changes) for each in found]
    stages, plain = _results(wall, heights, found[0]), _results(walls[-1], heights, found[-1])
    results: dict[str, Any] = {"model": case.model}
    values = []
    for key, (label, reduction) in _MOVEMENTS.items():
        ours, without = stages[-1][key], plain[-1][key]
        results[reduction] = share = 1 - ours / without if without else math.nan
        remark = Text(
            "{plain} without pretension; a reduction of {share}",
            plain=_movement_cell(plain[-1], key),
            share=Amount(share, PERCENT),
        )
        if math.isnan(share):
            remark = Text("without pretension: {plain}", plain=_movement_cell(plain[-1], key))
        values.append(
            Value(label, _movement_cell(stages[-1], key), remark if len(walls) > 1 else None)
        )
    results |= {"stages": stages, "plain_stages": plain}
    warnings = [
        *case.warnings(),
        *staged_warnings.staged_analysis_warnings(case, wall, found, changes),
        *pretension.pretension_warnings(wall),
    ]
    figures = staged_figures.figures(walls, heights, [each.stages for each in found])
    return Findings(results, values, _tables(stages, plain), figures, warnings)


def _with_least_cohesion(wall: Wall, least: float) -> Wall:
    layers = (
        replace(layer, ground=replace(layer.ground, cohesion=max(layer.ground.cohesion, least)))
        for layer in wall.layers
    )
    return replace(wall, layers=tuple(layers))


def _withhold_settlements(
    found: WallAssessment, changes: Sequence[tuple[float, float]]
) -> WallAssessment:
    """Replaces each settlement that depends on the mesh's depth with NaN."""
    stages = [
        stage
        if is_converged(stage.max_settlement, change)
        else replace(stage, max_settlement=math.nan)
        for stage, (_, change) in zip(found.stages, changes, strict=False)
    ]
    return replace(found, stages=stages)


def _results(wall: Wall, heights: Sequence[float], found: WallAssessment) -> Results:
    """Each stage's results. Movements stop at the first stage not shown to be stable."""
    results: Results = [
        {
            "depth_m": height,
            "status": found.status(place),
            "stands": _STANDS[found.status(place)],
            "collapse_cause": None,
            **dict.fromkeys(_MOVEMENTS, math.nan),
            "nails": [],
            "safety_factor": found.factors[place],
        }
        for place, height in enumerate(heights)
    ]
    if found.ending == "collapsed":
        results[len(found.stages)]["collapse_cause"] = found.cause
    for result, stage in zip(results, found.stages, strict=False):
        result |= {
            "max_horizontal_m": stage.max_horizontal,
            "max_settlement_m": stage.max_settlement,
            "nails": [
                {
                    "row": number,
                    "depth_m": row.depth,
                    "pretension_n": row.pretension,
                    "head_force_n": forces[0],
                    "force_n": forces[np.abs(forces).argmax()],
                }
                for number, (row, (_, forces)) in enumerate(
                    zip(wall.rows, stage.nails, strict=False), 1
                )
            ],
        }
    return results


def _movement_cell(stage: dict[str, Any], key: str) -> Amount | Text:
    missing = math.isnan(stage[key])
    return _WHY_MISSING[stage["status"]] if missing else Amount(stage[key], MOVEMENT)


def _tables(stages: Results, plain: Results) -> list[Table]:
    def cell(stage: dict[str, Any], key: str) -> Cell:
        return _movement_cell(stage, key) if math.isnan(stage[key]) else float(stage[key])

    movements, nails = [], []
    for number, pair in enumerate(zip(stages, plain, strict=True), 1):
        cells = [cell(stage, key) for key in _MOVEMENTS for stage in pair]
        movements.append([number, pair[0]["depth_m"], *cells])
        for place in range(max(len(stage["nails"]) for stage in pair)):
            forces = [
                stage["nails"][place][key] if stage["stands"] else None
                for key in ("force_n", "head_force_n")
                for stage in pair
            ]
            nails.append([number, place + 1, *forces])
    stage, without = (Text("Stage"), NUMBER), Text("Without pretension")
    by_stage = [
        stage,
        (Text("Depth"), LENGTH),
        (Text("Wall movement"), MOVEMENT),
        (without, MOVEMENT),
    ]
    by_stage += [(Text("Settlement"), MOVEMENT), (without, MOVEMENT)]
    by_nail = [stage, (Text("Nail row"), NUMBER), (Text("Greatest force"), FORCE), (without, FORCE)]
    by_nail += [(Text("At the head"), FORCE), (without, FORCE)]
    so_far = Text("Each is the largest so far: of the face outward, and of the ground behind it.")
    return [
        Table(Text("Stages"), by_stage, movements, so_far),
        *[Table(Text("Nails at each stage"), by_nail, nails)] * bool(nails),
    ]
