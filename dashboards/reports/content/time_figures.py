"""A run's plots against time, shaded wherever one of their sensors was not good."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from daq.messages import Text, joined
from daq.plot_store import PlotStore
from daq.quantities import MINUTES, NUMBER, TIME
from daq.rows import Floats
from rig.contract.kind import TimePlot
from rig.core.findings import Axis, Figure, Span, Trace, TraceStyle
from rig.core.sensor_faults import STATUS_LABELS, SensorFault
from rig.pipeline.stage import SET_POINT, Series
from rig.runs.replay import Replay

Line = tuple[Floats, Floats]  # times and values

_MOST_NAMED = 2  # sensors, in the label of a span


def time_figure(plot: TimePlot, replay: Replay, history: PlotStore, duration: float) -> Figure:
    """A plot against time, or against the row number if the table had no times."""
    series = [
        replay.pipeline.series[name] for name in plot.series if name in replay.pipeline.series
    ]
    lines = history.window([each.name for each in series], -math.inf, math.inf, 800)
    first = 0 if replay.header.timed else 1
    traces = [
        _trace(each, times + first, values, plot)
        for each, (times, values) in zip(series, lines.values(), strict=True)
        if not all(map(math.isnan, values))
    ]
    for each, line in zip(series, lines.values(), strict=True):
        if name := plot.bands.get(each.name):
            (halves,) = history.window([name], -math.inf, math.inf, 800).values()
            traces += _band(each, line, halves, first)
    x = Axis(Text("Time"), MINUTES if duration > 1800 else TIME)
    title = Text("{what} against time", what=plot.title)
    if not replay.header.timed:
        x, title = Axis(Text("Number of the reading"), NUMBER), plot.title
    if any(trace.style == "area" for trace in traces):
        title = Text("{title}, with 95 % bands", title=title)
    y = Axis(plot.title, series[0].quantity if series else TIME, downward=plot.downward)
    spans = _spans(replay.pipeline.cross_checks.faults(), series, first)
    return Figure(plot.key, title, x, y, traces, spans=list(spans))


def _trace(series: Series, times: Floats, values: Floats, plot: TimePlot) -> Trace:
    """Builds one line. A solid one gets markers, so that it can be told apart in greyscale."""
    style = _style(series)
    label = Text("{what} (model)", what=series.label) if series.predicted else series.label
    group = label if style == "line" and len(plot.series) > 1 else None
    return Trace(label, times, values, style, group=group)


def _band(series: Series, line: Line, halves: Line, first: int) -> list[Trace]:
    """The 95 % band, with one polygon for each stretch without a gap."""
    (times, values), half = line, np.interp(line[0], *halves) if len(halves[0]) else math.nan
    low, high = values - half, values + half
    rows = np.flatnonzero(np.isfinite(low))
    x, y = [], []
    for part in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1):
        x += [*times[part], *times[part[::-1]], math.nan]
        y += [*high[part], *low[part[::-1]], math.nan]
    return [Trace(series.label, np.add(x, first), y, "area")] if len(rows) else []


def _style(series: Series) -> TraceStyle:
    return "predicted" if series.predicted else "limit" if series.name == SET_POINT else "line"


def _spans(faults: Sequence[SensorFault], series: Sequence[Series], first: int) -> Iterator[Span]:
    channels = {channel for each in series for channel in each.channels}
    for fault in faults:
        sensors = zip(fault.channels, fault.labels, strict=True)
        if labels := [label for channel, label in sensors if channel in channels]:
            many = Text("{count} sensors", count=len(labels))
            named = joined(labels, ", ") if len(labels) <= _MOST_NAMED else many
            label = Text("{what}: {value}", what=named, value=STATUS_LABELS[fault.status])
            yield Span(label, fault.start + first, fault.end + first)
