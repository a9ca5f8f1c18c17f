"""A nailed wall's factor of safety at each stage, with and without its pretension."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from analysis.nail.lock_off import lock_off_rows
from analysis.nail.stability import CriticalSurface, critical_surface, required_nail_force
from analysis.nail.surfaces import HIGHEST_FACTOR, LOWEST_FACTOR
from analysis.nail.wall import Wall
from daq.messages import Amount, Text
from daq.quantities import FORCE, LENGTH, MOVEMENT, NUMBER, PERCENT
from rig.core.findings import Axis, Cell, Figure, Findings, Table, Trace, Value
from rig.kinds.nail.design import facing, pretension, section_figures
from rig.kinds.nail.design.wall_case import WallCase

_NAIL_COLUMNS = {
    "row": (Text("Nail row"), NUMBER),
    "depth_m": (Text("Depth"), LENGTH),
    "effective_length_m": (Text("Effective length"), LENGTH),
    "force_n": (Text("Force"), FORCE),
    "pretension_n": (Text("Pretension"), FORCE),
    "bonded_length_m": (Text("Bonded length"), LENGTH),
    "facing_thickness_m": (Text("Facing thickness"), MOVEMENT),
}
_SHAPES = {"circle": Text("circle"), "plane": Text("plane"), "composite": Text("along a layer")}
_GREATEST_PUBLISHED_GAIN = 2.30 / 1.85 - 1  # at stage 4 of the paper's Table 2
_PLACES = {"face": Text("on the face"), "toe": Text("at the toe"), "floor": Text("in the floor")}


def wall_findings(case: WallCase, progress: Callable[[float], None]) -> Findings:
    heights, plain, surfaces, forces = case.wall.stages, {}, [], []
    for number, height in enumerate(heights, 1):
        plain[height] = critical_surface(case.build().without_pretension(), height)
        progress(number / len(heights) / 2)
    wall = lock_off_rows(case.build(), heights, plain.__getitem__)
    tensioned = [row for row in wall.rows if row.pretension]
    for number, height in enumerate(heights, 1):
        surfaces.append(critical_surface(wall, height) if tensioned else plain[height])
        forces.append(required_nail_force(wall, height, surfaces[-1]))
        progress((1 + number / len(heights)) / 2)
    stages = [
        _stage_results(wall, h, found, plain[h]) for h, found in zip(heights, surfaces, strict=True)
    ]
    factors, without = ([s.safety_factor for s in each] for each in (surfaces, plain.values()))
    # Every stage has the same infinite slope, so the surfaces decide which stage is the worst.
    worst = min(range(len(surfaces)), key=lambda place: surfaces[place].surface_factor)
    checked = facing.facing_findings(wall, max(forces))
    longest = max((row.bonded_length for row in tensioned), default=math.nan)
    gain = Text("pretension adds {share}", share=Amount(min(factors) / min(without) - 1, PERCENT))
    values = [
        Value(
            Text("Lowest factor of safety"),
            Amount(min(factors), NUMBER),
            Text("in the backslope, which has no end")
            if surfaces[worst].infinite_slope_governs
            else Text("at stage {number}", number=worst + 1),
        ),
        Value(
            Text("Without pretension"), Amount(min(without), NUMBER), gain if tensioned else None
        ),
        *[Value(Text("Longest bonded length"), Amount(longest, LENGTH))] * bool(tensioned),
        *checked.values,
    ]
    names = [layer.name for layer in case.layers]
    figures = [
        section_figures.critical_surface_figure(wall, names, heights[worst], surfaces[worst]),
        section_figures.stage_surfaces_figure(wall, heights, surfaces),
        _factor_figure(factors, without),
    ]
    warnings = [
        *case.warnings(),
        *_warnings(wall, surfaces, list(plain.values())),
        *pretension.pretension_warnings(wall),
        *_reliance_on_pretension(factors, without),
        *checked.warnings,
    ]
    results = {
        "model": case.model,
        "safety_factor": min(factors),
        "safety_factor_without_pretension": min(without),
        **checked.results,
        "stages": stages,
    }
    return Findings(results, values, _tables(stages), figures, warnings)


def _stage_results(
    wall: Wall, height: float, found: CriticalSurface, plain: CriticalSurface
) -> dict[str, Any]:
    nails = []
    for place, (row, force) in enumerate(zip(wall.rows, found.forces, strict=False)):
        length, bonded = found.anchorage.lengths[0, place], row.bonded_length or math.nan
        thickness = wall.facing.thickness_for(facing.head_force(wall, row, force))
        cells = [place + 1, row.depth, length, force, row.pretension, bonded, thickness]
        nails.append(dict(zip(_NAIL_COLUMNS, cells, strict=True)))
    x, y = found.x + height * wall.lean, height - found.depth
    foot = "face" if y[0] > 1e-3 else "floor" if x[0] < -1e-3 else "toe"
    return {
        "depth_m": height,
        "safety_factor": found.safety_factor,
        "safety_factor_without_pretension": plain.safety_factor,
        "surface": {
            "safety_factor": found.surface_factor,
            "shape": found.shape,
            "foot": foot,
            "at_search_limit": found.at_limit,
            "x_m": x,
            "y_m": y,
        },
        "nails": nails,
        "infinite_slope_governs": found.infinite_slope_governs,
    }


def _tables(stages: Sequence[dict[str, Any]]) -> list[Table]:
    columns = [
        (Text("Stage"), NUMBER),
        (Text("Depth"), LENGTH),
        (Text("Factor of safety"), NUMBER),
        (Text("Without pretension"), NUMBER),
        (Text("Surface"), None),
        (Text("Its foot"), None),
        (Text("Its greatest depth"), LENGTH),
        (Text("Comes out at"), LENGTH),
    ]
    rows, nails = [], []
    for number, stage in enumerate(stages, 1):
        depth, surface = stage["depth_m"], stage["surface"]
        factors = stage["safety_factor"], stage["safety_factor_without_pretension"]
        described: list[Cell] = [_SHAPES[surface["shape"]], _PLACES[surface["foot"]]]
        described += [depth - surface["y_m"].min(), surface["x_m"][-1]]
        if stage["infinite_slope_governs"]:
            described = [Text("infinite slope"), None, None, None]
        rows.append([number, depth, *factors, *described])
        nails += [[number, *nail.values()] for nail in stage["nails"]]
    remark = Text("Forces are for one nail, at the stage's own factor of safety.")
    by_nail = [(Text("Stage"), NUMBER), *_NAIL_COLUMNS.values()]
    return [
        Table(Text("Stages"), columns, rows),
        *[Table(Text("Nails at each stage"), by_nail, nails, remark)] * bool(nails),
    ]


def _factor_figure(factors: Sequence[float], without: Sequence[float]) -> Figure:
    numbers = list(range(1, len(factors) + 1))
    traces = [
        Trace(Text("With pretension"), numbers, factors, "measured"),
        Trace(Text("Without pretension"), numbers, without, "measured"),
    ]
    axes = Axis(Text("Stage"), NUMBER), Axis(Text("Factor of safety"), NUMBER, from_zero=True)
    return Figure("stages", Text("Factor of safety at each stage"), *axes, traces)


def _warnings(
    wall: Wall, surfaces: Sequence[CriticalSurface], plain: Sequence[CriticalSurface]
) -> Iterator[Text]:
    if fallen := [number for number, s in enumerate(surfaces, 1) if s.safety_factor < 1]:
        yield Text("The cut does not stand at stage {number}.", number=fallen[0])
    if any(found.infinite_slope_governs for found in surfaces):
        yield Text(
            "The backslope has no end, so friction alone must hold it, with a factor of {factor}. "
            "If it has an end, give wall.backslope_length.",
            factor=Amount(surfaces[0].infinite_slope_factor, NUMBER),
        )
    factors = [found.safety_factor for found in [*surfaces, *plain]]
    if not all(1.01 * LOWEST_FACTOR < factor < 0.99 * HIGHEST_FACTOR for factor in factors):
        yield Text("A factor of 0.01 or 100 is the end of the search: read it as beyond.")
    pairs = enumerate(zip(surfaces, plain, strict=True), 1)
    if bounded := ", ".join(str(n) for n, pair in pairs if any(s.at_limit for s in pair)):
        yield Text(
            "At stages {stages} a surface wider or smaller than those searched may have a lower "
            "factor.",
            stages=bounded,
        )


def _reliance_on_pretension(factors: Sequence[float], without: Sequence[float]) -> Iterator[Text]:
    """Warns if the factor depends much on pretension, whose benefit rests on one paper."""
    helped, plain = min(factors), min(without)
    if plain < 1 <= helped or helped / plain - 1 > _GREATEST_PUBLISHED_GAIN:
        yield Text(
            "Without pretension the lowest factor is only {factor}. The gain rests on a computed "
            "bond: confirm it by pull-out tests.",
            factor=Amount(plain, NUMBER),
        )
