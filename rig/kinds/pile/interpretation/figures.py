"""The load-settlement plot, and the plot that each method is read from."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from analysis.pile.capacity import Capacity, GraphicalConstruction
from analysis.pile.evaluation import Evaluation
from daq.messages import Amount, Text
from daq.quantities import FORCE, MOVEMENT, NUMBER, Quantity, Unit
from rig.core.findings import Axis, Figure, Trace
from rig.kinds.pile.direction import movement_axis
from rig.kinds.pile.interpretation.labels import METHODS, STATUSES, method_name
from rig.loadtest.charts import measured_traces


def _ratio(name: str, pattern: str, movement_power: float, force_power: float) -> Quantity:
    """A product of powers of movement and force, in each system's own units."""
    units = [
        Unit(pattern.format(s=s.symbol, q=q.symbol), s.size**movement_power * q.size**force_power)
        for s, q in [(MOVEMENT.si, FORCE.si), (MOVEMENT.kgf, FORCE.kgf), (MOVEMENT.us, FORCE.us)]
    ]
    return Quantity(name, pattern.format(s="m", q="N"), *units)


LOAD = Axis(Text("Load"), FORCE)


def _axes(tension: bool) -> dict[str, tuple[Axis, Axis]]:
    """The axes of each method that has a plot of its own."""
    movement = movement_axis(tension)
    along, exponent = replace(movement, downward=False), Axis(Text("−ln(1 − Q/Qu)"), NUMBER)
    later = (
        Text("Load one step of uplift later") if tension else Text("Load one settlement step later")
    )
    return {
        "chin_kondner": (along, Axis(Text("s / Q"), _ratio("compliance", "{s}/{q}", 1, -1))),
        "brinch_hansen_80": (
            along,
            Axis(Text("√s / Q"), _ratio("root ratio", "√{s}/{q}", 0.5, -1)),
        ),
        "de_beer": (replace(LOAD, log=True), replace(movement, log=True)),
        "decourt": (LOAD, Axis(Text("Q / s"), _ratio("stiffness", "{q}/{s}", -1, 1))),
        "mazurkiewicz": (LOAD, Axis(later, FORCE)),
        **dict.fromkeys(["van_der_veen", "van_der_veen_aoki"], (along, exponent)),
        **dict.fromkeys(
            ["brinch_hansen_90", "fuller_hoy", "butler_hoy", "fleming"], (LOAD, movement)
        ),
    }


def load_settlement_figure(
    evaluation: Evaluation, found: Mapping[str, Capacity], overlays: Sequence[Trace]
) -> Figure:
    tension, furthest = evaluation.pile.tension, evaluation.curve.settlement.max(initial=0)
    traces, own_plots = [*measured_traces(evaluation.history), *overlays], _axes(tension)
    for method, capacity in found.items():
        if method in own_plots or not capacity.construction:
            continue
        # A constant limit far beyond the curve would only compress the plot.
        line, name = capacity.construction.lines[0], method_name(method, tension)
        if method in ("davisson", "tension_offset") or line[1][0] <= 2 * furthest:
            traces += [Trace(name, *line, "limit"), *_mark(name, capacity)]
    title = Text("Load and uplift") if tension else Text("Load and settlement")
    return Figure("load-settlement", title, LOAD, movement_axis(tension), traces, part="main")


def construction_figures(found: Mapping[str, Capacity], tension: bool) -> list[Figure]:
    axes = _axes(tension)
    return [
        _construction(method, capacity, capacity.construction, *axes[method])
        for method, capacity in found.items()
        if method in axes and capacity.construction
    ]


def _construction(
    method: str, capacity: Capacity, drawn: GraphicalConstruction, x: Axis, y: Axis
) -> Figure:
    traces = [Trace(Text("First loading"), *drawn.points)]
    if len(drawn.used[0]):
        traces.append(Trace(Text("Points used"), *drawn.used, "points"))
    traces += [Trace(Text("Construction"), *line, "predicted") for line in drawn.lines]
    name, status = METHODS[method], STATUSES[capacity.status]
    if y.quantity == MOVEMENT:
        traces += _mark(name, capacity)
    if capacity.load is None:
        title = Text("{method}: {status}", method=name, status=status)
    else:
        load = Amount(float(capacity.load), FORCE)
        title = Text("{method}: {load}, {status}", method=name, load=load, status=status)
    return Figure(method.replace("_", "-"), title, x, y, traces)


def _mark(label: Text, capacity: Capacity) -> list[Trace]:
    if capacity.load is None or capacity.settlement is None:
        return []
    return [Trace(label, [capacity.load], [capacity.settlement], "points")]
