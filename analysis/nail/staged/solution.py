"""Simulates the wall's construction: each lift is dug, nailed, faced, tensioned and locked off."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.ground.excavation import Excavation, Outcome
from analysis.nail.staged.mesh import ModelOptions, WallMesh
from analysis.nail.staged.support import FacingBeam, Nails
from analysis.nail.wall import Wall


@dataclass(frozen=True)
class StageResult:
    """The wall's movements and nail forces at one stage.

    Movements are counted from before the digging: x into the ground, and y down.
    """

    max_horizontal: float  # of the face, outward, at this stage or any before
    max_settlement: float  # of the ground behind it, likewise
    face: Floats  # by node: its position, and then its movement
    surface: Floats
    cells: Floats  # likewise, by remaining element and then by corner
    yielded: Floats  # likewise, for each quarter of an element that has yielded
    nails: list[Floats]  # by row installed: distances from the head, and one nail's forces there


@dataclass(frozen=True)
class StagedSolution:
    stages: list[StageResult]  # those that stand
    outcome: Outcome = "stands"  # of the first that does not, if there is one
    in_open_lift: bool = False  # that stage ended before its nails and facing were in


def solve_stages(
    wall: Wall,
    heights: Sequence[float],
    options: ModelOptions,
    count: int | None = None,
    progress: Callable[[], None] = lambda: None,
) -> StagedSolution:
    """Builds the first `count` stages, or all. The wall's rows are already `locked_off`."""
    section = WallMesh(wall, heights, options)
    ground, nails = section.ground, Nails(section)
    facing = FacingBeam(section, heights, nails.size)
    springs = [nails.bars, nails.bond, facing.beam, facing.foot]
    cut = Excavation(ground, section.unit_weights, ground.box_supports(), springs, nails.size)
    cut.load = surcharge = np.pad(section.surcharge(), (0, nails.size - ground.nodes.size))
    stages: list[StageResult] = []
    if wall.surcharge and (outcome := cut.settle(heights[-1])) != "stands":
        return StagedSolution(stages, outcome)
    cut.movement[:] = 0
    for above, height in zip([0.0, *heights], heights[:count], strict=False):
        cut.dig(section.dug_at(height))
        facing.undermine()
        if (outcome := cut.settle(height, options.open_share)) != "stands":
            return StagedSolution(stages, outcome, in_open_lift=True)
        nails.install([n for n, row in enumerate(wall.rows) if above <= row.depth < height])
        cut.load = surcharge + facing.extend_to(height)
        thrust = (1 - options.open_share) * section.thrust_at_rest(above, height)
        if (outcome := _support_lift(cut, nails, height, thrust)) != "stands":
            return StagedSolution(stages, outcome)
        stages.append(_stage(section, nails, cut.movement, height, stages[-1] if stages else None))
        progress()
    return StagedSolution(stages)


def _support_lift(cut: Excavation, nails: Nails, height: float, thrust: float) -> Outcome:
    """Releases the rest of the lift's load, whose horizontal `thrust` is given.

    The jacks take it as it comes, as far as their force goes. The free lengths are grouted before
    any more acts, so that a small pretension gives the same wall as none.
    """
    jacking = nails.jacking_force
    share = jacking and jacking / max(thrust, jacking)
    outcome = cut.settle(height, share)
    nails.lock_off_and_grout()
    return cut.settle(height) if outcome == "stands" and share < 1 else outcome


def _stage(
    section: WallMesh, nails: Nails, movement: Floats, height: float, before: StageResult | None
) -> StageResult:
    ground, left = section.ground, ~section.dug_at(height)
    moved = np.stack([ground.nodes, movement[: ground.nodes.size].reshape(-1, 2)], axis=1)
    face, surface = moved[section.face], moved[section.surface]
    face = face[face[:, 0, 1] < height + 1e-8]
    cells = moved[ground.dofs[:, :8:2] // 2]
    installed = [nails.rows == n for n, row in enumerate(section.wall.rows) if row.depth < height]
    return StageResult(
        max(-face[:, 1, 0].min(), before.max_horizontal if before else 0.0),
        max(surface[:, 1, 1].max(), before.max_settlement if before else 0.0),
        face,
        surface,
        cells[left],
        ground.yielded_quarters(cells),
        [np.array([nails.ends[pieces], nails.forces[pieces]]) for pieces in installed],
    )
