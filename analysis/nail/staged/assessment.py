"""Checks a nailed wall's stability at each stage, by finite elements and limit equilibrium."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from analysis.ground.excavation import Outcome
from analysis.nail.stability import critical_surface
from analysis.nail.staged.mesh import ModelOptions
from analysis.nail.staged.solution import StageResult, solve_stages
from analysis.nail.wall import Wall

# A movement depends on the mesh's depth if a deeper mesh changes it by more than both of these.
MOST_CHANGE, NEGLIGIBLE_CHANGE = 0.2, 1e-3
_DEEP = 8.0  # the least depth of that mesh, in depths of the cut

Cause = Literal["limit_equilibrium", "open_lift", "finite_elements"]


@dataclass(frozen=True)
class WallAssessment:
    factors: list[float]  # of safety by limit equilibrium, at every stage
    stages: list[StageResult]  # up to the first that is not shown to stand
    ending: Outcome = "stands"  # of that stage, if there is one
    cause: Cause | None = None

    def status(self, place: int) -> Outcome:
        """The outcome of the stage with index `place`.

        Every stage after a collapse counts as collapsed. After the finite elements fail to
        converge, a stage counts as collapsed once a factor of safety is below 1.
        """
        if place < len(self.stages):
            return "stands"
        return "collapsed" if min(self.factors[: place + 1]) < 1 else self.ending


def assess_wall(
    wall: Wall, heights: Sequence[float], options: ModelOptions, progress: Callable[[], None]
) -> WallAssessment:
    """Finds the stages that both methods show to be stable, calling `progress` after each.

    Finite elements miss a slip beyond the mesh, a very thin seam and a failed facing. Limit
    equilibrium misses the failure of a lift that is dug but not yet nailed.
    """
    factors = [critical_surface(wall, height).safety_factor for height in heights]
    safe = next((place for place, factor in enumerate(factors) if factor < 1), len(heights))
    built = solve_stages(wall, heights, options, safe, progress)
    if built.outcome != "stands":
        cause: Cause = "open_lift" if built.in_open_lift and wall.rows else "finite_elements"
        return WallAssessment(factors, built.stages, built.outcome, cause)
    if safe < len(heights):
        return WallAssessment(factors, built.stages, "collapsed", "limit_equilibrium")
    return WallAssessment(factors, built.stages)


def depth_changes(
    wall: Wall,
    heights: Sequence[float],
    options: ModelOptions,
    stages: Sequence[StageResult],
    progress: Callable[[], None],
) -> list[tuple[float, float]]:
    """How much a far deeper mesh changes each stage's wall movement and its settlement.

    Both are NaN at a stage that does not stand on that mesh.
    """
    deep = replace(options, depth=max(2 * options.depth, _DEEP * heights[-1]))
    others = solve_stages(wall, heights, deep, len(stages), progress).stages
    changes = [
        _movement_differences(stage, other) for stage, other in zip(stages, others, strict=False)
    ]
    return changes + [(math.nan, math.nan)] * (len(stages) - len(others))


def _movement_differences(stage: StageResult, other: StageResult) -> tuple[float, float]:
    # The crest counts too: where heave hides the settlement, both meshes give nearly none.
    crest = other.surface[0, 1, 1] - stage.surface[0, 1, 1]
    settlement = max(abs(other.max_settlement - stage.max_settlement), abs(crest))
    return abs(other.max_horizontal - stage.max_horizontal), settlement


def is_converged(movement: float, change: float) -> bool:
    return change <= max(MOST_CHANGE * movement, NEGLIGIBLE_CHANGE)
