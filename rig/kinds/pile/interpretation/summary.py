"""A pile test's curve, capacities and forecast, as findings."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from analysis.pile.capacity import Capacity, CapacityStatus, PileGeometry, nears_failure
from analysis.pile.capacity.result import MAX_EXTRAPOLATION
from analysis.pile.evaluation import Evaluation
from analysis.pile.forecast import MIN_POINTS
from analysis.pile.plunge import Plunge
from daq.messages import Amount, Text
from daq.quantities import FORCE, MOVEMENT, NUMBER
from rig.core.findings import Cell, Findings, Table, Trace, Value
from rig.kinds.pile.direction import largest_label, movement_label, movement_series
from rig.kinds.pile.interpretation import figures
from rig.kinds.pile.interpretation.allowable import allowable_findings
from rig.kinds.pile.interpretation.forecast import forecast_findings, forecast_traces
from rig.kinds.pile.interpretation.labels import STATUSES, at_movement, method_name, reason_text
from rig.loadtest.measurer import APPLIED_LOAD
from rig.loadtest.warnings import cleaning_warnings

_LEAST_SHARE = 0.02


def interpret(
    evaluation: Evaluation,
    *,
    forecast_at: float | None = None,
    next_load: float | None = None,
    extra_traces: Sequence[Trace] = (),
    criteria: Sequence[str] | None = None,
    codes: Sequence[str] = (),
) -> Findings:
    """Builds the findings of an evaluated load-settlement curve.

    The results have every criterion and code; the tables and plots have those that are named.

    The first figure is load against settlement, with `extra_traces` (such as a prediction) in
    it; the methods' own plots follow. `next_load` asks whether that increment would plunge.
    """
    history, pile, curve = evaluation.history, evaluation.pile, evaluation.curve
    found, plunge, tension = evaluation.capacities, evaluation.plunge, pile.tension
    shown = found if criteria is None else {method: found[method] for method in criteria}
    barred = _why_no_forecast(evaluation)
    ahead = forecast_findings(curve, forecast_at, next_load, barred, tension)
    allowed = allowable_findings(evaluation, codes)
    near = bool(plunge) or nears_failure(curve, pile)
    rows = history.readings
    max_load = history.largest_load if len(rows) else math.nan
    max_settlement = rows.movement.largest().value if len(rows) else math.nan
    results = {
        "max_load_n": max_load,
        "max_settlement_m": max_settlement,
        "near_failure": near,
        "plunge": plunge and {"load_n": plunge.load, "held_load_n": plunge.held_load},
        "capacity": {method: _result(capacity) for method, capacity in found.items()},
        **allowed.results,
        **ahead.results,
        "virgin_curve": [
            {"load_n": point[0], "settlement_m": point[1]}
            for point in zip(curve.load.tolist(), curve.settlement.tolist(), strict=True)
        ],
    }
    points = Text("{used} of {count} readings", used=len(curve), count=len(rows))
    values = [
        Value(
            Text("Largest load"), Amount(max_load, FORCE), part="answer", sources=(APPLIED_LOAD,)
        ),
        Value(
            largest_label(tension),
            Amount(max_settlement, MOVEMENT),
            part="answer",
            sources=(movement_series(tension),),
        ),
        *([_plunge_value(plunge, tension)] if plunge else []),
        Value(Text("Points of first loading"), points, part="screen"),
        *(() if tension and history.under_way else ahead.values),
        *allowed.values,
    ]
    # A live test always shows a forecast. A finished one shows it only on request.
    looks_ahead = not barred and (history.under_way or forecast_at is not None)
    overlays = [*extra_traces, *(forecast_traces(curve, forecast_at) if looks_ahead else ())]
    drawn = [
        figures.load_settlement_figure(evaluation, shown, overlays),
        *figures.construction_figures(shown, tension),
    ]
    warnings = [*_warnings(evaluation), *ahead.warnings]
    fitted = shown if evaluation.fit_from is None else found
    warnings += _extrapolation_warnings(fitted, max_load, near, plunge, tension)
    if found["fleming"].load and "fleming" in shown:
        warnings += _fleming_shape_warning(pile)
    tables = [_capacity_table(shown, max_load, tension), *allowed.tables]
    return Findings(results, values, tables, drawn, warnings)


def _why_no_forecast(evaluation: Evaluation) -> Text | None:
    if evaluation.pile.tension:  # its constants are fitted to tests in compression
        return Text("the forecast is for compression only")
    if evaluation.plunge:
        return Text("nothing is forecast past a plunge")
    last = evaluation.history.first_loading()[-MIN_POINTS:]
    return Text("the sensors are suspect") if any(point.is_suspect for point in last) else None


def _plunge_value(plunge: Plunge, tension: bool) -> Value:
    held = Text("the last load held was {load}", load=Amount(plunge.held_load, FORCE))
    label = Text("Pulled out at") if tension else Text("Plunged at")
    return Value(label, Amount(plunge.load, FORCE), held, "answer")


def _extrapolation_warnings(
    found: Mapping[str, Capacity], max_load: float, near: bool, plunge: Plunge | None, tension: bool
) -> list[Text]:
    loads = [
        each.load or 0.0 for each in found.values() if each.status is CapacityStatus.extrapolated
    ]
    if plunge and max(loads, default=0.0) > 1.001 * plunge.load:
        return [
            Text("A fitted capacity lies above the pull-out load: the pile cannot carry it.")
            if tension
            else Text("A fitted capacity lies above the plunge: the pile cannot carry it.")
        ]
    if not loads or (near and max(loads) <= MAX_EXTRAPOLATION * max_load):
        return []
    far = Text(
        "The test is far from failure, and the fitted capacities are up to {times} times its "
        "largest load. They are given because the points to fit were chosen; do not design on "
        "them.",
        times=Amount(round(max(loads) / max_load, 1), NUMBER),
    )
    return [far]


def _fleming_shape_warning(pile: PileGeometry) -> list[Text]:
    if not pile.outline or math.isclose(pile.outline.equal_diameter, pile.diameter or 0.0):
        return []
    circle = Amount(pile.outline.equal_diameter, MOVEMENT)
    return [Text("Fleming's fit takes the pile as a circle of {circle}.", circle=circle)]


def _result(capacity: Capacity) -> dict[str, Any]:
    used = capacity.used
    return {
        "load_n": None if capacity.load is None else float(capacity.load),
        "status": capacity.status.value,
        "reason": capacity.reason and capacity.reason.value,
        "settlement_m": None if capacity.settlement is None else float(capacity.settlement),
        "points_used": len(used) if used else 0,
        "from_load_n": float(used.load[0]) if used else None,
        "to_load_n": float(used.load[-1]) if used else None,
        "load_range_n": capacity.load_range and list(capacity.load_range),
        **capacity.parameters,
    }


def _capacity_table(found: Mapping[str, Capacity], max_load: float, tension: bool) -> Table:
    title = Text("Uplift capacity") if tension else Text("Capacity")
    columns = [
        (Text("Method"), None),
        (title, FORCE),
        (Text("Status"), None),
        (Text("Points used"), None),
        (Text("Remark"), None),
    ]
    rows: list[list[Cell]] = [
        [
            method_name(method, tension),
            math.nan if capacity.load is None else float(capacity.load),
            STATUSES[capacity.status],
            _points_used(capacity),
            _remark(capacity, tension),
        ]
        for method, capacity in found.items()
    ]
    return Table(title, columns, rows, _table_remark(found, max_load, tension))


def _points_used(capacity: Capacity) -> Text | None:
    if not capacity.used:
        return None
    first = Amount(float(capacity.used.load[0]), FORCE)
    return Text("{count} from {first}", count=len(capacity.used), first=first)


def _remark(capacity: Capacity, tension: bool) -> Text | None:
    if capacity.reason:
        return reason_text(capacity.reason, tension)
    if capacity.load_range:
        low, high = (Amount(float(load), FORCE) for load in capacity.load_range)
        if math.isinf(high.value):
            return Text("the sensors are suspect, so this is for the worst that they allow")
        return Text("the sensors are suspect: it may be from {low} to {high}", low=low, high=high)
    if capacity.parameters:
        shaft, base = (Amount(capacity.parameters[key], FORCE) for key in ("shaft_n", "base_n"))
        if min(shaft.value, base.value) < _LEAST_SHARE * max(shaft.value, base.value):
            return Text("shaft and base cannot be told apart")
        return Text("roughly {shaft} shaft, {base} base", shaft=shaft, base=base)
    return None if capacity.settlement is None else at_movement(capacity.settlement, tension)


def _table_remark(found: Mapping[str, Capacity], max_load: float, tension: bool) -> Text | None:
    statuses = {capacity.status for capacity in found.values()}
    if CapacityStatus.extrapolated in statuses:
        return Text("An extrapolated capacity is a load that the pile has not been shown to carry.")
    if CapacityStatus.measured in statuses or not max_load > 0:
        return None
    load = Amount(max_load, FORCE)
    if tension:
        return Text("None of these criteria gives an uplift capacity up to {load}.", load=load)
    return Text("None of these criteria gives a capacity up to {load}.", load=load)


def _warnings(evaluation: Evaluation) -> Iterator[Text]:
    history, pile = evaluation.history, evaluation.pile
    yield from cleaning_warnings(history, movement_label(pile.tension))
    if pile.diameter and pile.length and pile.length < pile.diameter:
        yield Text("The pile is shorter than it is wide: check the units.")
    if count := evaluation.curve.out_of_order:
        yield (
            Text(
                "Points left out because the uplift did not grow with the load: {count}.",
                count=count,
            )
            if pile.tension
            else Text(
                "Points left out because the settlement did not grow with the load: {count}.",
                count=count,
            )
        )
