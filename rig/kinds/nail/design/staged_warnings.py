"""Warnings about the results of the staged finite-element analysis."""

import math
from collections.abc import Iterator, Sequence

from analysis.nail.staged.assessment import WallAssessment, is_converged
from analysis.nail.wall import Wall
from daq.messages import Amount, Text
from daq.quantities import FORCE, NUMBER, PRESSURE
from rig.kinds.nail.design.wall_case import WallCase

_CONCERN = 1 / 200  # of the height, after FHWA GEC-7
_AMPLE_FACTOR = 1.5
_LEAST_SETTLEMENT = 0.25  # of the wall's movement; behind real walls the two are about equal
_NOTICEABLE = 1e-3  # m
_LEAST_LOCK_OFF = 0.9  # of the pretension


def staged_analysis_warnings(
    case: WallCase,
    wall: Wall,
    found: Sequence[WallAssessment],
    changes: Sequence[tuple[float, float]],
) -> Iterator[Text]:
    """All the warnings about a staged analysis.

    `found` has the wall as designed and, if it differs, the wall without pretension.
    """
    designed, plain = list(_collapse_warnings(found[0])), list(_collapse_warnings(found[-1]))
    yield from designed
    if plain and (found[0].ending, len(found[0].stages)) != (
        found[-1].ending,
        len(found[-1].stages),
    ):
        yield from (Text("Without pretension: {warning}", warning=each) for each in plain)
    yield from _mesh_depth_warnings(found, changes)
    yield from _movement_warnings(case.wall.stages, found[0])
    yield from _slipping_anchorages(wall, found[0])
    yield from _overloaded_heads(wall, found[0])
    least = case.staged.least_cohesion
    if any(layer.cohesion < least for layer in case.layers):
        yield Text(
            "Every layer is given a cohesion of at least {least}.", least=Amount(least, PRESSURE)
        )
    if any(not max(layer.cohesion, least) for layer in case.layers):
        yield Text("Where the cut has no cohesion, its movements depend strongly on the mesh.")


def _collapse_warnings(found: WallAssessment) -> Iterator[Text]:
    if found.ending == "stands":
        return
    number = len(found.stages) + 1
    factor = Amount(found.factors[number - 1], NUMBER)
    if found.ending == "not_converged":
        yield Text(
            "The solution did not converge at stage {number}, so it is not known whether that "
            "stage stands. Limit equilibrium gives it a factor of {factor}.",
            number=number,
            factor=factor,
        )
        if unsafe := [n for n, each in enumerate(found.factors, 1) if each < 1]:
            yield Text("The cut does not stand at stage {number}.", number=unsafe[0])
        return
    yield Text("The cut does not stand at stage {number}.", number=number)
    if found.cause == "limit_equilibrium":
        yield Text("Limit equilibrium gives that stage a factor of only {factor}.", factor=factor)
    elif found.cause == "open_lift":
        yield Text(
            "The open lift collapses before it is nailed. Dig lower lifts, or, if the lift is dug "
            "in panels or faced as it is dug, lower staged.open_share."
        )
    elif factor.value > _AMPLE_FACTOR:
        yield Text(
            "Limit equilibrium gives that stage a factor of {factor}, but it does not see ground "
            "that flows out under the facing, or a facing that sinks.",
            factor=factor,
        )


def _mesh_depth_warnings(
    found: Sequence[WallAssessment], changes: Sequence[tuple[float, float]]
) -> Iterator[Text]:
    withheld, sensitive = set(), set()
    for each in found:
        for number, (stage, (change, _)) in enumerate(zip(each.stages, changes, strict=False), 1):
            if math.isnan(stage.max_settlement):
                withheld.add(number)
            if not is_converged(stage.max_horizontal, change):
                sensitive.add(number)
    if withheld:
        yield Text(
            "The settlement is withheld at stages {stages}, because the heave of the deep ground "
            "makes it depend on the mesh's depth. If stiff ground lies below, give it as a layer.",
            stages=", ".join(map(str, sorted(withheld))),
        )
    if sensitive:
        yield Text(
            "At stages {stages} the wall's movement depends on the mesh's depth.",
            stages=", ".join(map(str, sorted(sensitive))),
        )


def _movement_warnings(heights: Sequence[float], found: WallAssessment) -> Iterator[Text]:
    stages = list(zip(found.stages, heights, strict=False))
    if any(stage.max_horizontal > _CONCERN * height for stage, height in stages):
        yield Text("The wall moves by more than 1/200 of its height, which is cause for concern.")
    for last in found.stages[-1:]:
        least = _LEAST_SETTLEMENT * last.max_horizontal
        if last.max_horizontal > _NOTICEABLE and last.max_settlement < least:
            yield Text(
                "The floor's heave may hide the settlement. Behind real walls the ground settles "
                "about as far as the wall moves."
            )


def _overloaded_heads(wall: Wall, found: WallAssessment) -> Iterator[Text]:
    """Warns of overloaded nail heads.

    The model's facing is elastic, so it cannot fail by itself.
    """
    rows = {
        number
        for stage in found.stages
        for number, (_, forces) in enumerate(stage.nails, 1)
        if forces[0] > 1.001 * wall.allowed_head_force
    }
    if rows:
        yield Text(
            "The heads of rows {rows} carry more than the facing allows, which is {force}.",
            rows=", ".join(map(str, sorted(rows))),
            force=Amount(wall.allowed_head_force, FORCE),
        )


def _slipping_anchorages(wall: Wall, found: WallAssessment) -> Iterator[Text]:
    for place, row in enumerate(wall.rows):
        installed = next((stage for stage in found.stages if len(stage.nails) > place), None)
        if row.pretension and installed:
            head_force = float(installed.nails[place][1][0])
            if head_force < _LEAST_LOCK_OFF * row.pretension:
                yield Text(
                    "Row {number} is locked off at only {force}, since its bonded length holds no "
                    "more.",
                    number=place + 1,
                    force=Amount(head_force, FORCE),
                )
