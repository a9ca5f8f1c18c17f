"""`georig predict` for a pile."""

from collections.abc import Callable
from typing import Any, Literal

import numpy as np

from analysis.pile.load_transfer import LoadTransfer
from analysis.pile.model import HeadCurve, PileModel
from daq.quantities import FORCE, LENGTH, MOVEMENT, NUMBER, PERCENT, PRESSURE, STRESS
from daq.settings import validate
from rig.findings import Axis, Figure, Findings, Table, Trace, Value
from rig.kinds.pile.ground import Ground
from rig.text import Amount, Text

_TABLE_SHARES = np.array([0.025, 0.05, 0.1, 0.15, 0.25, 0.375, 0.5, 0.75, 1])
_PROFILE_SHARES = [0.05, 0.125, 0.25, 0.5, 1]


class Case(Ground):
    kind: Literal["pile"]


def predict(data: dict[str, Any], source: str, progress: Callable[[float], None]) -> Findings:
    case = validate(Case, data, source)
    return describe(case, case.predicted_curve(progress))


def describe(case: Ground, curve: HeadCurve) -> Findings:
    model = case.build()
    points = zip(curve.load, curve.settlement, curve.shaft, curve.base, strict=True)
    results = {
        "model": case.model,
        "adhesion_pa": model.adhesion,
        "base_modulus_pa": model.base.modulus,
        "curve": [
            {"load_n": load, "settlement_m": settlement, "shaft_n": shaft, "base_n": base}
            for load, settlement, shaft, base in points
        ],
    }
    figures = [_curve_figure(curve)]
    if case.model == "load-transfer":
        figures.append(_depth_figure(model, case.max_settlement))
    values = [*_values(case, model), *_at_the_peak(curve)]
    return Findings(results, values, [_curve_table(curve)], figures, case.warnings())


def _values(case: Ground, model: PileModel) -> list[Value]:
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
            origin(socket.cohesion, socket.spt_n),
        ),
        Value(Text("Base modulus Eb"), base, base_origin),
        Value(Text("Axial stiffness EA"), Amount(model.pile.axial_stiffness, FORCE)),
    ]


def _at_the_peak(curve: HeadCurve) -> list[Value]:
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


def _depth_figure(model: PileModel, max_settlement: float) -> Figure:
    solver, traces = LoadTransfer(model), []
    for share in _PROFILE_SHARES:
        profile = solver.profile(share * max_settlement)
        label = Text("At {settlement}", settlement=Amount(share * max_settlement, MOVEMENT))
        traces.append(Trace(label, profile.load, profile.depth))
    return Figure(
        "predicted-load-with-depth",
        Text("Predicted load with depth"),
        Axis(Text("Load"), FORCE),
        Axis(Text("Depth"), LENGTH, downward=True),
        traces,
    )
