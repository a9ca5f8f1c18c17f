"""Checks the wall's two models against published benchmarks, for `georig verify`."""

import math
from collections.abc import Iterator
from dataclasses import replace

from analysis.ground.reference_problems import ExcavatedBlock, slope_factor, slope_movement
from analysis.nail.facing import FLEXURE_FACTOR, Facing
from analysis.nail.single import Nail, NailGround
from analysis.nail.stability import critical_surface, evaluate_plane
from analysis.nail.wall import NailRow, Wall, WallLayer
from daq.quantities import FORCE, INCH, MOVEMENT, NUMBER, PERCENT, PRESSURE
from rig.contract.verification import VerificationRow

_CLOUTERRE = {45: 1.176, 50: 1.070, 55: 0.989, 60: 0.929, 65: 0.893, 70: 0.887}  # by plane
# By depth on the face: mm towards the cut, and up.
_FIRST_LIFT = {
    0.0: (0.007635, -0.05876),
    0.5: (0.09240, -0.03784),
    1.0: (0.08605, -0.01057),
    1.5: (0.1102, -0.001652),
}
_BOTH_LIFTS = {1.0: (0.2446, -0.1973)}  # with the ground kept elastic


def comparisons() -> list[VerificationRow]:
    return [*_failed_walls(), *_facing(), *_excavation(), *_slopes()]


def _benchmark_wall(
    layer: WallLayer, rows: list[NailRow], dip: float, bar: float, spacing: float, facing: float
) -> Wall:
    """`bar` is the yield load, and `facing` is the facing's weight on a unit area."""
    nail = Nail(0.1, 1.0, math.radians(dip), 0.025, 1.0, 20e6)
    nail = replace(nail, yield_strength=bar / nail.bar_area)
    strong = Facing(0.15, math.inf, 0.0, thickness=0.1, unit_weight=facing / 0.1)
    return Wall((layer,), tuple(rows), nail, spacing, strong)


def _failed_walls() -> Iterator[VerificationRow]:
    table = "Wall: two that were taken to failure (Sheahan & Ho 2003)"
    clay = WallLayer(6, 18.9e3, NailGround(0, 0, 25e3, 0.3, bond_strength=15e3 / (math.pi * 0.1)))
    amherst = _benchmark_wall(
        clay, [NailRow(1, 4.9), NailRow(2.5, 4.9)], 20, 118e3, 1.5, 14.6e3 / 6
    )
    ours = critical_surface(amherst, 6, circles=False).safety_factor
    why = "our F also divides the bond"
    yield VerificationRow(
        table, "Amherst, worst plane", 0.887, ours, NUMBER, 0.02, why, "second-hand"
    )
    sand = WallLayer(7, 20e3, NailGround(math.radians(38), 0, 3e3, 0.3, bond_strength=1e7))
    rows = [NailRow(0.5 + n, length) for n, length in enumerate([6, 8, 7.5, 8, 8, 8, 6])]
    clouterre, why = (
        _benchmark_wall(sand, rows, 10, 15e3, 1.15, 13.2e3 / 7),
        "our F does not divide yield",
    )
    for slope, factor in _CLOUTERRE.items():
        what = f"Clouterre, plane at {slope}°"
        ours = evaluate_plane(clouterre, 7, math.radians(slope)).safety_factor
        yield VerificationRow(table, what, factor, ours, NUMBER, 0.03, why, "second-hand")


def _facing() -> Iterator[VerificationRow]:
    table, psi, kip = "Wall: the facing of FHWA GEC-7, Appendix C", PRESSURE.us.size, FORCE.us.size
    shear = 0.58 * math.sqrt(4000) * 1000 / 144 * psi
    facing = Facing(9 * INCH, shear, 0.0, 4 * INCH, (0.18 + 0.058) * INCH / 12, 60e3 * psi)
    sand = WallLayer(10, 19e3, NailGround(0.5, 0, 0, 0.3))
    grid = _benchmark_wall(sand, [NailRow(1, 6), NailRow(1 + 60 * INCH, 6)], 15, 1e5, 60 * INCH, 0)
    for what, expected, ours in [
        ("Force at the head", 17.3, grid.head_share * 24.7 * kip),
        (
            "Resistance in flexure",
            36,
            FLEXURE_FACTOR * facing.allowed_in_flexure(grid.spacing_ratio),
        ),
        ("Resistance in punching", 41.6, facing.allowed_in_punching()),
    ]:
        yield VerificationRow(table, what, expected * kip, ours, FORCE, 0.01, source="second-hand")


def _excavation() -> Iterator[VerificationRow]:
    table, block = "Wall: a cut in clay (Smith & Griffiths, program 6.10)", ExcavatedBlock()
    block.dig(1)
    for line in _face_movements(table, "First lift", block, _FIRST_LIFT):
        yield replace(line, source="published")
    fifths = 0
    while fifths < 5 and block.dig(2, 1 / (5 - fifths)) == "stands":
        fifths += 1
    what, why = "Second lift: load that stands", "in fifths"
    yield VerificationRow(table, what, 0.8, fifths / 5, PERCENT, 0.01, why, "published")
    for what, depths in (("Elastic, in one lift", [2]), ("Elastic, in two lifts", [1, 2])):
        block = ExcavatedBlock(math.inf)
        for depth in depths:
            block.dig(depth)
        yield from _face_movements(table, what, block, _BOTH_LIFTS)


def _face_movements(
    table: str, what: str, block: ExcavatedBlock, expected: dict[float, tuple[float, float]]
) -> Iterator[VerificationRow]:
    for depth, pair in expected.items():
        for way, mm, ours in zip(("out", "up"), pair, block.face_movement(depth), strict=True):
            yield VerificationRow(
                table, f"{what}: {way} at {depth:g} m", mm / 1e3, ours, MOVEMENT, 0.02
            )


def _slopes() -> Iterator[VerificationRow]:
    table = "Wall: 2:1 slopes by strength reduction"
    what, ours = "Griffiths & Lane's example 1: F", slope_factor(10e3, 12, 0)
    yield VerificationRow(table, what, 1.4, ours, NUMBER, 0.05, "1.380 by chart", "second-hand")
    what, ours = "Smith & Griffiths, program 6.4: F", slope_factor(15e3, 20, 5)
    yield VerificationRow(table, what, 1.6, ours, NUMBER, 0.05, "it stands at 1.55", "published")
    for factor, mm in ((1.0, 17.11), (1.4, 21.15)):
        what, ours = f"Its largest movement at F = {factor}", slope_movement(factor, 15e3, 20, 5)
        yield VerificationRow(table, what, mm / 1e3, ours, MOVEMENT, 0.05, source="published")
