"""The tables and figures that every load test shows, whether it was run or imported."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from analysis.loadtest.cleaning import NO_LOAD
from analysis.loadtest.creep import final_creep_rate
from analysis.loadtest.history import LoadHistory, curve_points
from analysis.loadtest.hold import Hold, HoldState
from analysis.loadtest.smoothing import low_median
from daq.messages import Amount, Text
from daq.quantities import FORCE, MINUTES, MOVEMENT, MOVEMENT_RATE, PERCENT
from rig.core.findings import Axis, Cell, Figure, Findings, Table, Trace, Value, unverified
from rig.loadtest.holds import HoldLog
from rig.loadtest.measurer import APPLIED_LOAD
from rig.loadtest.prompts import ENDINGS
from rig.loadtest.steps import TIME_SLACK
from rig.loadtest.warnings import hold_warnings
from rig.pipeline.stage import Series

_CREEP_CURVES = 6
_FIRST_ROWS = 3  # of an imported hold, which give its intended load
_CUSTOMARY_RATE = 0.25e-3 / 3600
_SLOWEST_DRAWN = 1e-5 / 3600  # below this, a rate is only the gauges' last digit
_MOST_MARKED, _MOST_DRAWN = 200, 4000  # readings in a plot
_LONG_RAMP = 0.25  # of an imported test's time: it is then listed as a step
# The minutes of a hold at which a logger's rows are listed.
_LISTED_MINUTES = np.array([0, 1, 2, 5, 10, 20, 30, *range(60, 720, 60), *range(720, 6000, 120)])

_ENDINGS = {str(ending): text for ending, text in ENDINGS.items()}
_STATES = {
    HoldState.CUT_SHORT: Text("cut short"),
    HoldState.MOVING: Text("the load was not held"),
    HoldState.END_NOT_READ: Text("its end was not read"),
}


def step_findings(
    log: HoldLog, history: LoadHistory, tabled: Sequence[Series], label: Text, downward: bool = True
) -> Findings:
    """The step table, the reading table and the creep plot. `label` names the movement."""
    if history.is_imported and len(gauges := log.settings.head_gauges) == 1:
        tabled = [series for series in tabled if series.name not in gauges]  # it is its own mean
    curve = [
        {"load_n": p.load_read, f"{log.movement}_m": p.movement.value}
        for p in curve_points(history.steps)
    ]
    return Findings(
        {"curve": curve, "steps": step_results(history, log.movement)},
        procedure_values(log.procedure),
        [_step_table(history, log.movement, label), _reading_table(history, log.movement, tabled)],
        [_creep_figure(history, downward)],
        list(hold_warnings(log, history)),
    )


def step_results(history: LoadHistory, movement: str) -> list[dict[str, Any]]:
    return [
        {
            "step": number,
            "target_n": step.target,
            "load_n": step.readings.load.value.item(-1),
            f"{movement}_m": step.movement.value,
            "held_s": step.duration or (0.0 if step.number else math.nan),
            "creep_m": step.movement.value - step.readings.movement.value.item(0)
            if step.number or len(step.readings) > 1
            else math.nan,
            "rate_m_s": _end_rate(step),
            "load_error_n": _load_error(step),
            "ended": step.ending,
        }
        for number, step in _numbered(history)
    ]


def procedure_values(procedure: Mapping[str, str]) -> list[Value]:
    if not procedure:
        return []
    title = Text.if_known(procedure["title"])
    values = [Value(Text("Procedure"), title, part="procedure")]
    source, doubted = (
        procedure[key] and Text.if_known(procedure[key]) for key in ("source", "unverified")
    )
    if doubted:
        cited = source and Text("{what} (source: {source})", what=doubted, source=source)
        values.append(unverified(title, cited or doubted))
    elif source:
        values.append(Value(Text("Source of the procedure"), source, part="procedure"))
    return values


def measured_traces(history: LoadHistory) -> list[Trace]:
    """Load as x and movement as y. Of many readings, only the ends of the holds are marked."""
    rows, label = history.readings, Text("Measured")
    if history.is_imported and len(rows) <= _MOST_MARKED:
        return [Trace(label, rows.load.value, rows.movement.value, "measured", is_evidence=True)]
    points = list(curve_points(history.steps))
    points = [*points[: -1 : len(points) // _MOST_DRAWN + 1], *points[-1:]]
    load = [history.datum, *(point.load_read for point in points)]
    moved = [0.0, *(point.movement.value for point in points)]
    traces = [Trace(label, load, moved, "measured", is_evidence=True)]
    if history.is_imported:
        rows = rows[:: len(rows) // _MOST_DRAWN + 1]
        traces.append(
            Trace(Text("All readings"), rows.load.value, rows.movement.value, "line", True)
        )
    return traces


def rate_figure(log: HoldLog) -> Figure:
    times, rates, limits = [], [], []
    for timer in (step.timer for step in log.steps if step.rows):
        rule = timer.step.rate
        times += [*(timer.began + time for time in timer.times), math.nan]
        rates += [*map(timer.rate, range(len(timer.times))), math.nan]
        limits += [*(rule.limit_at(m) if rule else math.nan for m in timer.movements), math.nan]
    traces = [Trace(Text("Rate"), times, np.maximum(rates, _SLOWEST_DRAWN), "measured")]
    if np.isfinite(limits).any():
        traces.append(Trace(Text("Limit"), times, limits, "limit"))
    elif times:
        label = Text("{rate}, for reference", rate=Amount(_CUSTOMARY_RATE, MOVEMENT_RATE))
        traces.append(Trace(label, [times[0], times[-2]], [_CUSTOMARY_RATE] * 2, "limit"))
    return Figure(
        "rate",
        Text("Rate against its limit"),
        Axis(Text("Test time"), MINUTES),
        Axis(Text("Rate of movement"), MOVEMENT_RATE, log=True),
        traces,
    )


def _numbered(history: LoadHistory) -> list[tuple[int, Hold]]:
    """The steps to list, with their numbers. An import's are numbered from its first load."""
    if not history.is_imported:
        return [(step.number, step) for step in history.steps if step.number]
    long = _LONG_RAMP * np.ptp(history.readings.time)
    holds = [s for s in history.steps if s.state is not HoldState.MOVING or s.times[-1] > long]
    starts_idle = (
        bool(holds) and holds[0] is history.steps[0] and holds[0].load <= NO_LOAD * history.peak
    )
    return list(enumerate(holds[starts_idle:], 1))


def _listed_rows(step: Hold) -> list[int]:
    """The rows to list: every reading, or for a logger those at the customary times."""
    count = len(step.readings)
    if step.number or count <= len(_LISTED_MINUTES) / 2:
        return list(range(count))
    rows = np.searchsorted(step.times, 60.0 * _LISTED_MINUTES - 0.5)
    if step.state is HoldState.MOVING:
        rows = np.linspace(0, count, len(_LISTED_MINUTES)).astype(int)
    return sorted({*rows[rows < count].tolist(), count - 1})


def _end_rate(step: Hold) -> float:
    if step.end_rate is not None:
        return step.end_rate
    rate = final_creep_rate(step, None, per_log_cycle=False)
    return rate.value if rate and rate.low == rate.high else math.nan


def _load_error(step: Hold) -> float:
    if step.load_error is not None:
        return step.load_error
    if step.state is HoldState.MOVING:
        return math.nan
    error = float(np.abs(step.readings.load.value - step.load).max())
    return error or math.nan  # a sheet that only repeats the planned load does not show it


def _step_table(history: LoadHistory, movement: str, label: Text) -> Table:
    columns = [
        (Text("Step"), None),
        (Text("Load"), FORCE),
        (Text("Held"), MINUTES),
        (label, MOVEMENT),
        (Text("Creep"), MOVEMENT),
        (Text("Last rate"), MOVEMENT_RATE),
        (Text("Load held within"), PERCENT),
        (Text("Remark") if history.is_imported else Text("Ended"), None),
    ]
    rows: list[list[Cell]] = []
    for (_, step), found in zip(_numbered(history), step_results(history, movement), strict=True):
        is_loaded = step.load > NO_LOAD * history.peak
        rows.append(
            [
                found["step"],
                _rounded(found["load_n"], 10.0),
                _rounded(found["held_s"], 0.6),
                _rounded(found[f"{movement}_m"], 1e-6),
                _rounded(found["creep_m"], 1e-6),
                _rounded(found["rate_m_s"], 1e-5 / 3600),
                _rounded(found["load_error_n"] / step.load, 1e-4) if is_loaded else None,
                _step_remark(step, history) if is_loaded or step.ending else None,
            ]
        )
    if history.is_imported:  # so that a column that the file cannot fill is left out
        rows = [[None if isinstance(c, float) and math.isnan(c) else c for c in r] for r in rows]
    tolerance = Amount(history.tolerance.share, PERCENT)
    remark = Text(
        "A load counts as held while it is within {share} of its value, apart from noise and the "
        "strokes of the pump.",
        share=tolerance,
    )
    if history.is_imported and history.steps and not history.steps[0].timed:
        remark = Text(
            "The readings have no times. Each load's last row is taken as its hold's end."
        )
    return Table(Text("Load steps"), columns, rows, remark, long=history.is_imported)


def _step_remark(step: Hold, history: LoadHistory) -> Text | None:
    ended = _ENDINGS.get(step.ending or "") if step.number else _STATES.get(step.state)
    is_loaded = step.state is HoldState.COMPLETE and not history.is_unloaded(step.load)
    meant = step.target if step.number else low_median(step.readings.load.value[:_FIRST_ROWS])
    if not is_loaded or step.as_read().kept(max(meant, step.load), history.tolerance):
        return ended
    sagged = Text("the load sagged to {load}", load=Amount(step.as_read().least_load, FORCE))
    return Text("{one}; {other}", one=ended, other=sagged) if ended else sagged


def _reading_table(history: LoadHistory, movement: str, series: Sequence[Series]) -> Table:
    grain = {"N": 10.0, "m": 1e-6}
    rows: list[list[Cell]] = []
    is_thinned = False
    for number, step in _numbered(history):
        read, listed = step.readings, _listed_rows(step)
        is_thinned |= len(listed) < len(read)
        values = {**read.columns, APPLIED_LOAD: read.load.value, movement: read.movement.value}
        for row in listed:
            times = [
                _rounded(t.item(row), 0.6) if step.timed else None for t in (read.time, step.times)
            ]
            cells = [
                _rounded(values[s.name].item(row), grain.get(s.quantity.base, 1e-7)) for s in series
            ]
            rows.append([number, *times, *cells])
    columns = [(Text("Step"), None), (Text("Test time"), MINUTES), (Text("Hold time"), MINUTES)]
    headings = [*columns, *((s.label, s.quantity) for s in series)]
    remark = Text("These are selected from the logger's rows. An export has them all.")
    return Table(
        Text("Readings"), headings, rows, remark if is_thinned else None, long=True, part="readings"
    )


def _creep_figure(history: LoadHistory, downward: bool) -> Figure:
    """Plots creep against log time, for the latest holds on loading."""
    holds = [(n, step) for n, step in _numbered(history) if step.state is not HoldState.MOVING]
    before = [0.0, *(step.load for _, step in holds)]
    traces = []
    for (number, step), earlier in zip(holds, before, strict=False):
        rows = [row for row in _listed_rows(step) if step.times[row] > TIME_SLACK]
        enough = step.timed and len(rows) > history.is_imported
        if enough and history.tolerance.reaches(step.load, earlier):
            moved = step.readings.movement.value
            label = Text("{number}: {step}", number=number, step=Amount(step.load, FORCE))
            traces.append(Trace(label, step.times[rows], moved[rows] - moved[0], "measured"))
    return Figure(
        "creep",
        Text("Creep against log time"),
        Axis(Text("Hold time"), MINUTES, log=True),
        Axis(Text("Creep"), MOVEMENT, downward=downward),
        traces[-_CREEP_CURVES:],
    )


def _rounded(value: float, grain: float) -> float:
    """Rounds to a multiple of `grain`, so that a table does not show noise."""
    return round(value / grain) * grain if math.isfinite(value) else value
