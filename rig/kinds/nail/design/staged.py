"""A nailed wall's movements and nail forces at each stage, with and without its pretension."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from analysis.nail.lock_off import locked_off
from analysis.nail.stability import Failure, critical_surface
from analysis.nail.staged.section import reaches_round
from analysis.nail.staged.solution import Method, Stage, build
from analysis.nail.wall import Wall
from daq.messages import Amount, Text
from daq.quantities import FORCE, LENGTH, MOVEMENT, NUMBER, PERCENT, PRESSURE
from rig.core.findings import Cell, Findings, Table, Value
from rig.kinds.nail.design import facing, staged_figures
from rig.kinds.nail.design.wall_case import WallCase

_MOVEMENTS = {
    "max_horizontal_m": (Text("Largest wall movement"), "horizontal_reduction"),
    "max_settlement_m": (Text("Largest settlement"), "settlement_reduction"),
}
_CONCERN = 1 / 200  # of the height, after FHWA GEC-7
_AMPLE_FACTOR = 1.5

Results = list[dict[str, Any]]


def describe(case: WallCase, progress: Callable[[float], None]) -> Findings:
    heights, bare = case.wall.stages, case.build().without_pretension()
    wall = locked_off(case.build(), heights, cache(partial(critical_surface, bare)))
    method = Method(case.mesh_depth, case.staged.open_share, case.staged.refinement)
    walls = [wall, bare] if any(row.pretension for row in wall.rows) else [wall]
    built: list[list[Stage]] = []
    slips: list[list[Failure]] = []
    for done, each in enumerate(_cohesive(each, case.staged.least_cohesion) for each in walls):
        built.append([])
        slips.append([critical_surface(each, height) for height in heights])
        for stage, slip in zip(build(each, heights, method), slips[-1], strict=False):
            # The mesh's rigid edges would hold up a slip that passes beyond them.
            if slip.safety_factor < 1 and not reaches_round(slip, each, heights[-1], method.depth):
                break
            built[-1].append(stage)
            progress((done + len(built[-1]) / len(heights)) / len(walls))
    stages = _results(wall, heights, built[0], slips[0])
    plain = _results(bare, heights, built[-1], slips[-1])
    results: dict[str, Any] = {"model": case.model}
    values = []
    for key, (label, reduction) in _MOVEMENTS.items():
        ours, without = stages[-1][key], plain[-1][key]
        results[reduction] = 1 - ours / without if without else math.nan
        remark = Text(
            "{plain} without pretension; a reduction of {share}",
            plain=_shown(without),
            share=Amount(results[reduction], PERCENT),
        )
        values.append(Value(label, _shown(ours), remark if len(walls) > 1 else None))
    results |= {"stages": stages, "plain_stages": plain}
    warnings = [
        *case.warnings(),
        *_warnings(case, stages, plain),
        *facing.excessive_pretensions(wall),
    ]
    figures = staged_figures.figures(walls, heights, built)
    return Findings(results, values, _tables(stages, plain), figures, warnings)


def _cohesive(wall: Wall, least: float) -> Wall:
    layers = (
        replace(layer, ground=replace(layer.ground, cohesion=max(layer.ground.cohesion, least)))
        for layer in wall.layers
    )
    return replace(wall, layers=tuple(layers))


def _results(
    wall: Wall, heights: Sequence[float], built: Sequence[Stage], slips: Sequence[Failure]
) -> Results:
    """From the first stage that does not stand, there are no movements."""
    found: Results = [
        {"depth_m": height, "stands": False, **dict.fromkeys(_MOVEMENTS, math.nan), "nails": []}
        | {"safety_factor": slip.safety_factor}
        for height, slip in zip(heights, slips, strict=True)
    ]
    for result, stage in zip(found, built, strict=False):
        result |= {
            "stands": True,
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
    return found


def _shown(movement: float) -> Amount | Text:
    return Text("does not stand") if math.isnan(movement) else Amount(movement, MOVEMENT)


def _tables(stages: Results, plain: Results) -> list[Table]:
    def cell(stage: dict[str, Any], key: str) -> Cell:
        return float(stage[key]) if stage["stands"] else _shown(math.nan)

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
    by_nail = [stage, (Text("Row"), NUMBER), (Text("Greatest force"), FORCE), (without, FORCE)]
    by_nail += [(Text("At the head"), FORCE), (without, FORCE)]
    so_far = Text("Each is the largest so far: of the face outward, and of the ground behind it.")
    return [
        Table(Text("Stages"), by_stage, movements, so_far),
        *[Table(Text("Nails at each stage"), by_nail, nails)] * bool(nails),
    ]


def _disagreements(case: WallCase, stages: Results, fallen: int) -> Iterator[Text]:
    factors = [stage["safety_factor"] for stage in stages]
    if unsafe := [n for n, s in enumerate(stages, 1) if s["stands"] and s["safety_factor"] < 1]:
        yield Text(
            "Do not rely on stage {number}: limit equilibrium gives it a factor of only {factor}.",
            number=unsafe[0],
            factor=Amount(factors[unsafe[0] - 1], NUMBER),
        )
    open_lift = case.rows and case.staged.open_share  # which limit equilibrium does not see
    if fallen and not open_lift and factors[fallen - 1] > _AMPLE_FACTOR:
        yield Text(
            "Limit equilibrium gives that stage a factor of {factor}, so it may be the elements "
            "that fail, as they can in a thin weak layer.",
            factor=Amount(factors[fallen - 1], NUMBER),
        )


def _warnings(case: WallCase, stages: Results, plain: Results) -> Iterator[Text]:
    fallen, fallen_plain = (
        next((number for number, stage in enumerate(each, 1) if not stage["stands"]), 0)
        for each in (stages, plain)
    )
    if fallen:
        yield Text("The cut does not stand at stage {number}.", number=fallen)
    if fallen_plain not in (0, fallen):
        yield Text("Without pretension, it does not stand at stage {number}.", number=fallen_plain)
    if (fallen or fallen_plain) and case.staged.open_share and case.rows:
        yield Text(
            "The open lift may be what fails. To face it as it is dug, lower staged.open_share."
        )
    yield from _disagreements(case, stages, fallen)
    if any(stage["max_horizontal_m"] > _CONCERN * stage["depth_m"] for stage in stages):
        yield Text("The wall moves by more than 1/200 of its height, which is cause for concern.")
    least = case.staged.least_cohesion
    if any(layer.cohesion < least for layer in case.layers):
        yield Text(
            "Every layer is given a cohesion of at least {least}.", least=Amount(least, PRESSURE)
        )
    if any(not max(layer.cohesion, least) for layer in case.layers):
        yield Text("Where the cut has no cohesion, its movements depend strongly on the mesh.")
