"""`georig predict` for a pile."""

from collections.abc import Callable, Iterator
from typing import Annotated, Any, Literal

import numpy as np

from analysis.arrays import Floats
from analysis.pile.load_transfer import LoadTransfer
from analysis.pile.model import HeadCurve, PileModel
from daq.messages import Amount, Text
from daq.quantities import FORCE, LENGTH, MOVEMENT, NUMBER, PERCENT, PRESSURE, STRESS
from daq.settings import validate
from rig.core.findings import Axis, Figure, Findings, Table, Trace, Value
from rig.core.settings import KIND
from rig.kinds.pile.direction import DIRECTION, NO_MODEL, stated_direction
from rig.kinds.pile.ground import PileGround
from rig.kinds.pile.yielded_zone import yielded_zone
from rig.loadtest.cases import without_test_tables
from rig.loadtest.schedule import DIRECTION_LABELS, Direction

_TABLE_SHARES = np.array([0.025, 0.05, 0.1, 0.15, 0.25, 0.375, 0.5, 0.75, 1])
_PROFILE_SHARES = [0.05, 0.125, 0.25, 0.5, 1]


class PileCase(PileGround):
    kind: Annotated[Literal["pile"], KIND]
    direction: Annotated[Direction, DIRECTION_LABELS, DIRECTION] = "compression"


def case_model(data: dict[str, Any]) -> tuple[type[PileCase], dict[str, Any]]:
    return PileCase, without_test_tables(data)


def predict(data: dict[str, Any], source: str, progress: Callable[[float], None]) -> Findings:
    if stated_direction(data) == "tension":
        return NO_MODEL
    case = validate(*case_model(data), source)
    return prediction_findings(case, case.predicted_curve(progress))


def prediction_findings(case: PileGround, curve: HeadCurve) -> Findings:
    model = case.build()
    points = zip(curve.load, curve.settlement, curve.shaft, curve.base, strict=True)
    results: dict[str, Any] = {
        "model": case.model,
        "adhesion_pa": model.adhesion,
        "base_modulus_pa": model.base.modulus,
        "curve": [
            {"load_n": load, "settlement_m": settlement, "shaft_n": shaft, "base_n": base}
            for load, settlement, shaft, base in points
        ],
    }
    figures, solution = [_curve_figure(curve), _depth_figure(case)], case.finite_elements()
    if solution:
        results["not_converged_at_m"] = solution.failed_at
        figures.append(yielded_zone(model, solution))
    values = [*_values(case, model), *_peak_values(curve)]
    warnings = [*case.warnings(), *case.convergence_warnings()]
    return Findings(results, values, [_curve_table(curve)], figures, warnings)


def _values(case: PileGround, model: PileModel) -> list[Value]:
    def origin(stated: float | None, spt_n: float | None) -> Text | None:
        if stated is not None or spt_n is None:
            return None
        return Text("from SPT N = {count}", count=Amount(spt_n, NUMBER))

    socket = case.layers[model.socket_index]
    base: Amount | Text = Amount(model.base.modulus, STRESS)
    base_origin = origin(case.base.modulus, case.base.spt_n)
    if case.base.contact == "void":
        base, base_origin = Text("void under the toe"), None
    return [
        Value(Text("Model"), case.model),
        Value(
            Text("Socket adhesion c"),
            Amount(model.adhesion, PRESSURE),
            origin(socket.stated_adhesion, socket.spt_n),
        ),
        Value(Text("Base modulus Eb"), base, base_origin),
        Value(Text("Axial stiffness EA"), Amount(model.pile.axial_stiffness, FORCE)),
    ]


def _peak_values(curve: HeadCurve) -> list[Value]:
    peak = int(np.argmax(curve.load))
    load, base = float(curve.load[peak]), float(curve.base[peak])
    where = Text("at {settlement}", settlement=Amount(curve.settlement[peak], MOVEMENT))
    return [
        Value(Text("Largest load"), Amount(load, FORCE), where),
        Value(Text("Share on the base"), Amount(base / load if load else np.nan, PERCENT), where),
    ]


def _curve_table(curve: HeadCurve) -> Table:
    settlement = _TABLE_SHARES * curve.settlement[-1]
    load, shaft, base = (
        np.interp(settlement, curve.settlement, part)
        for part in (curve.load, curve.shaft, curve.base)
    )
    share = np.divide(base, load, out=np.full_like(load, np.nan), where=load > 0)
    columns = [
        (Text("Settlement"), MOVEMENT),
        (Text("Load"), FORCE),
        (Text("Shaft"), FORCE),
        (Text("Base"), FORCE),
        (Text("Share on the base"), PERCENT),
    ]
    rows = np.column_stack([settlement, load, shaft, base, share]).tolist()
    return Table(Text("Predicted head curve"), columns, rows)


def _curve_figure(curve: HeadCurve) -> Figure:
    return Figure(
        "predicted-curve",
        Text("Predicted head curve"),
        Axis(Text("Load"), FORCE),
        Axis(Text("Settlement"), MOVEMENT, downward=True),
        [
            Trace(Text("Total"), curve.load, curve.settlement),
            Trace(Text("Shaft"), curve.shaft, curve.settlement, "predicted"),
            Trace(Text("Base"), curve.base, curve.settlement, "predicted"),
        ],
    )


def _profiles(case: PileGround) -> Iterator[tuple[float, Floats, Floats]]:
    """For several head settlements: the settlement, the loads in the pile, and their depths."""
    settlements = np.array(_PROFILE_SHARES) * case.max_settlement
    if solution := case.finite_elements():
        steps = solution.curve.settlement
        for step in np.unique(np.abs(steps - settlements[:, None]).argmin(axis=1)):
            yield float(steps[step]), solution.loads_with_depth[step], solution.depths
        return
    solver = LoadTransfer(case.build())
    for settlement in settlements:
        profile = solver.profile(settlement)
        yield settlement, profile.load, profile.depth


def _depth_figure(case: PileGround) -> Figure:
    traces = [
        Trace(Text("At {settlement}", settlement=Amount(settlement, MOVEMENT)), load, depth)
        for settlement, load, depth in _profiles(case)
    ]
    return Figure(
        "predicted-load-with-depth",
        Text("Predicted load with depth"),
        Axis(Text("Load"), FORCE, from_zero=True),
        Axis(Text("Depth"), LENGTH, downward=True),
        traces,
    )
