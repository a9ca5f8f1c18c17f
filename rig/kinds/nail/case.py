"""`georig predict` for one nail or, where the case has a [wall], for a nailed wall."""

from collections.abc import Callable
from typing import Any

from daq.settings import validate
from rig.core.findings import Findings
from rig.kinds.nail.design import single_nail, wall
from rig.kinds.nail.design.wall_case import WallCase
from rig.loadtest.cases import without_test_tables


def case_model(
    data: dict[str, Any],
) -> tuple[type[single_nail.NailCase | WallCase], dict[str, Any]]:
    return (WallCase, data) if "wall" in data else (single_nail.NailCase, without_test_tables(data))


def predict(data: dict[str, Any], source: str, progress: Callable[[float], None]) -> Findings:
    case: single_nail.NailCase | WallCase = validate(*case_model(data), source)
    if isinstance(case, single_nail.NailCase):
        return single_nail.nail_findings(case.soil, case.nail, case.safety_factor, case.facing)
    if case.model == "staged":
        from rig.kinds.nail.design import staged  # the finite elements are slow to import

        return staged.staged_findings(case, progress)
    return wall.wall_findings(case, progress)
