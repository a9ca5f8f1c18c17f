"""Checks our results against the nail paper and a reference solution, for `georig verify`."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import count
from operator import attrgetter
from typing import Any

from analysis.nail.staged.solution import StageResult, solve_stages
from daq.quantities import FORCE, LENGTH, MOVEMENT, NUMBER, PERCENT, PRESSURE
from daq.settings import validate
from rig.contract.examples import load_kind_example
from rig.contract.verification import VerificationRow
from rig.kinds.nail import benchmarks
from rig.kinds.nail.case import predict
from rig.kinds.nail.design.settings import FacingSection
from rig.kinds.nail.design.staged import designed_wall, walls_and_options
from rig.kinds.nail.design.wall_case import WallCase

_FACTORS = (  # Table 2, by stage: pretensioned, then plain
    [2.88, 2.58, 2.41, 2.30, 2.14, 2.02, 1.92, 1.81, 1.66, 1.55],
    [2.51, 2.18, 1.99, 1.85, 1.75, 1.68, 1.61, 1.56, 1.51, 1.45],
)
_FACINGS = {3.31: 6.93, 4.56: 8.43, 5.81: 9.80, 7.05: 11.08, 8.58: 12.53}  # Table 2, t: cm
_TABLE_3 = {  # mm, by stage: pretensioned, then plain
    ("Wall movement", attrgetter("max_horizontal")): (
        [0.528, 1.701, 2.998, 4.667, 7.039, 10.09, 13.32, 14.48, 17.15, 19.70],
        [1.526, 3.364, 5.265, 7.423, 10.66, 14.67, 18.06, 19.27, 21.95, 24.47],
    ),
    ("Settlement", attrgetter("max_settlement")): (
        [2.246, 2.674, 3.554, 4.712, 6.435, 8.860, 11.55, 12.30, 13.82, 15.10],
        [2.789, 3.920, 5.281, 6.959, 9.700, 13.24, 16.04, 16.82, 18.36, 19.66],
    ),
}
_FACTOR_TOLERANCE, _TREND_TOLERANCE = 0.1, 0.25
_printed = partial(VerificationRow, source="published")
_fitted = partial(_printed, fitted=True)


def comparisons(progress: Callable[[float], None]) -> list[VerificationRow]:
    wall = predict(load_kind_example(__file__, "nail-wall"), "", lambda share: None).results
    staged = _table_3(*_staged_walls(progress))
    return [*_one_nail(), *_wall(wall["stages"]), *staged, *benchmarks.comparisons()]


def _staged_walls(progress: Callable[[float], None]) -> list[list[StageResult]]:
    """The example's stages with and without pretension, by the finite elements alone."""
    case = validate(WallCase, load_kind_example(__file__, "nail-wall", "model=staged"), "")
    walls, method = walls_and_options(case, designed_wall(case))
    heights, solved = case.wall.stages, count(1)

    def stage_done() -> None:
        progress(next(solved) / len(heights) / len(walls))

    return [solve_stages(wall, heights, method, progress=stage_done).stages for wall in walls]


def _one_nail() -> Iterator[VerificationRow]:
    case = load_kind_example(__file__, "nail")
    ours, table = predict(case, "", lambda share: None).results, "Nail: reference solution"
    for what, key, reference, quantity in [
        ("Normal stress", "normal_stress_pa", 32058, PRESSURE),
        ("Pretension", "pretension_n", 27582, FORCE),
        ("Mobilised shear", "mobilised_shear_pa", 87472, PRESSURE),
        ("Bonded length", "bonded_length_m", 1.0037, LENGTH),
        ("Pull-out resistance", "pullout_resistance_n", 50549, FORCE),
    ]:
        yield VerificationRow(table, what, reference, ours[key], quantity, 1e-4)
    table, facing = "Nail: the paper's Table 2", validate(FacingSection, case["facing"], "")
    why = "the paper's run from 0.93 to 1.00 m; our nail is assumed"
    yield _printed(table, "Bonded length", 1.0, ours["bonded_length_m"], LENGTH, 0.07, why)
    why = "two constants are fitted to these five"
    for tonnes, centimetres in _FACINGS.items():
        what, found = (
            f"Facing for {tonnes} t",
            facing.build().thickness_for(tonnes * FORCE.kgf.size),
        )
        yield _fitted(table, what, centimetres / 100, found, MOVEMENT, 0.02 / centimetres, why)


def _wall(stages: list[dict[str, Any]]) -> Iterator[VerificationRow]:
    table = "Nail: the factors of the paper's Table 2, against an assumed section"
    for number, (stage, helped, plain) in enumerate(zip(stages, *_FACTORS, strict=True), 1):
        ours, without = stage["safety_factor"], stage["safety_factor_without_pretension"]
        why = "our slip leaves the face above the toe" if stage["surface"]["foot"] == "face" else ""
        for what, printed, found, quantity, tolerance in [
            ("with pretension", helped, ours, NUMBER, _FACTOR_TOLERANCE),
            ("without", plain, without, NUMBER, _FACTOR_TOLERANCE),
            (
                "gain from pretension",
                helped / plain - 1,
                ours / without - 1,
                PERCENT,
                _TREND_TOLERANCE,
            ),
        ]:
            yield _printed(
                table, f"Stage {number}, {what}", printed, found, quantity, tolerance, why
            )


def _table_3(designed: list[StageResult], bare: list[StageResult]) -> Iterator[VerificationRow]:
    table = "Nail: the paper's Table 3, against an assumed section with assumed moduli"
    for (what, movement), (helped, plain) in _TABLE_3.items():
        for wall, stages, printed in [
            ("pretensioned", designed, helped),
            ("plain", bare, plain),
        ]:
            for number, (stage, mm) in enumerate(zip(stages, printed, strict=True), 1):
                item = f"{what}, {wall}, stage {number}"
                yield _printed(table, item, mm / 1e3, movement(stage), MOVEMENT, _TREND_TOLERANCE)
        reduction = 1 - movement(designed[-1]) / movement(bare[-1])
        item, expected = f"{what}: reduction by pretension", 1 - helped[-1] / plain[-1]
        yield _printed(table, item, expected, reduction, PERCENT, _TREND_TOLERANCE)
