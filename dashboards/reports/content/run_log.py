"""The report's log of a run: its steps as planned and as run, its gaps, and its events."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from daq.flags import Flag
from daq.messages import Text, joined
from daq.quantities import NUMBER, Quantity
from daq.rows import Event
from rig.control.procedure import Step
from rig.control.quality import FLAG_LABELS
from rig.core import events
from rig.core.findings import Cell, Table
from rig.pipeline.stage import Frame, Series

MOST_ROWS = 300  # of gaps and of log entries; an export has them all
_LOG_LABELS = {
    events.NOTE: Text("Note"),
    events.COMMAND: Text("Command"),
    events.CLEARED: Text("Alarm"),
    events.STEP_ENDED_EARLY: Text("Programme"),
    events.GAP: Text("Gap"),
    events.CLOCK_STEP: Text("Clock"),
    events.RESEATED: Text("Gauge"),
    events.CHECKLIST: Text("Warning"),
    events.CORRECTED: Text("Gauge"),
}
_CLAUSE_END, _FLAG = re.compile(r"(?<=;)\s|(?<=다\.)\s"), re.compile(r"(?<!\S)--[a-z]")
_SEVERITIES = {"trip": Text("TRIP"), "warn": Text("Warning")}


def elapsed(seconds: float) -> str:
    """Formats seconds as H:MM:SS."""
    if not math.isfinite(seconds):
        return "–"
    minutes, whole = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{whole:02}"


def procedure_tables(recorded: Sequence[Event], controls: Quantity, duration: float) -> list[Table]:
    """Tables of the last plan beside the steps as run, and of each earlier plan."""
    plans = [event for event in recorded if event.kind == events.PLAN]
    if not plans:
        return []
    head = [(Text("Step"), NUMBER), (Text("Description"), None), (Text("Target"), controls)]
    head += [(Text("Planned hold"), NUMBER)]
    began = [event for event in recorded if event.kind == events.STEP]
    # A trip from which the test never went on ends its last step.
    states = [event for event in recorded if event.kind == events.STATE][-1:]
    tripped = [event.time for event in states if event.data["state"] == "tripped"]
    ends = [event.time for event in began[1:]] + (tripped or [duration])
    last = _planned(plans[-1])
    as_run: list[list[Cell]] = []
    for event, end in zip(began, ends, strict=False):
        number, target = event.data["index"], event.data.get("target")
        row = list(last[number - 1]) if number <= len(last) else [number, None, None, None]
        if target is None or not isinstance(row[2], float) or not math.isclose(row[2], target):
            row[1:4] = [row[1] if target is None else events.text_of(event), target, None]
        as_run.append([*row, elapsed(event.time), elapsed(end - event.time)])
    reached = {event.data["index"] for event in began}
    as_run += [[*row, Text("not run"), None] for row in last if row[0] not in reached]
    columns = [*head, (Text("Began"), NUMBER), (Text("Lasted"), NUMBER)]
    table = Table(Text("As planned and as run"), columns, as_run, Text("Times are h:mm:ss."))
    first = [Table(Text("As first planned"), head, _planned(plans[0]))] if len(plans) > 1 else []
    return [*first, table]


def _planned(plan: Event) -> list[list[Cell]]:
    steps = map(Step.from_json, plan.data["steps"])
    return [[n, step.label, step.target, elapsed(step.hold)] for n, step in enumerate(steps, 1)]


def departures(recorded: Sequence[Event]) -> list[Text]:
    """The departures from the procedure that the run's events show."""
    plans = [event for event in recorded if event.kind == events.PLAN]
    found = [
        Text("{what}: {value}", what=elapsed(event.time), value=events.text_of(event))
        for event in plans[1:][:MOST_ROWS]
    ]
    planned = len(plans[-1].data["steps"]) if plans else 0
    began = {event.data["index"] for event in recorded if event.kind == events.STEP}
    if missed := len(set(range(1, planned + 1)) - began):
        found.append(Text("Planned steps that were not run: {n} of {all}.", n=missed, all=planned))
    return found + [events.text_of(event) for event in recorded if event.kind == events.CHECKLIST]


def log_table(recorded: Sequence[Event]) -> Table:
    rows: list[list[Cell]] = []
    for event in recorded:
        label = _LOG_LABELS.get(event.kind)
        if event.kind == events.ALARM:
            label = _SEVERITIES[event.data["severity"]]
        elif event.kind == events.PLAN and event.time > 0:
            label = Text("Programme")
        if (
            label
            and not _is_import_note(event)
            and event.data.get("command") not in ("reading", "acknowledge")
        ):
            rows.append([elapsed(event.time), label, _entry(event)])
    columns = [(Text("Time"), None), (Text("Entry"), None), (Text("What happened"), None)]
    return Table(Text("Log"), columns, rows[:MOST_ROWS], _truncation_remark(len(rows)))


def import_notes(recorded: Sequence[Event], say: Callable[[Text], str]) -> Table:
    """The notes on how an imported file was read, without their advice on command-line flags."""
    rows: list[list[Cell]] = []
    for event in filter(_is_import_note, recorded):
        clauses = _CLAUSE_END.split(say(events.text_of(event)))
        rows.append([" ".join(c for c in clauses if not _FLAG.search(c)).rstrip(";")])
    rows = [row for row in rows if row[0]]
    return Table(
        Text("Note"), [(Text("Note"), None)], rows[:MOST_ROWS], _truncation_remark(len(rows))
    )


def _is_import_note(event: Event) -> bool:
    return event.kind == events.NOTE and event.data.get("by") == "import"


def _entry(event: Event) -> Text:
    """An event's text, with georig's own name for the terminal translated."""
    text, terminal = events.text_of(event), Text("the terminal")
    if text.arguments.get("who") == str(terminal):
        text.arguments["who"] = terminal
    return text


class GapLog:
    """Collects the periods in which a channel had no good reading."""

    def __init__(self, channels: Sequence[Series]) -> None:
        self._channels = channels
        self._open: dict[str, tuple[float, int]] = {}
        self._closed: dict[tuple[float, float, int], list[Series]] = defaultdict(list)
        self._unlisted, self._time = 0, 0.0

    def add(self, frame: Frame) -> None:
        self._time = float(frame.times[-1])
        for channel in self._channels:
            flags = frame.flags[channel.name]
            flags = np.where(flags == Flag.NO_INPUT, Flag.GOOD, flags)
            before = self._open.get(channel.name, (0.0, Flag.GOOD))[1]
            for row in np.flatnonzero(np.diff(flags, prepend=before)):
                self._close(channel, float(frame.times[row]))
                if flags[row] != Flag.GOOD:
                    self._open[channel.name] = (float(frame.times[row]), int(flags[row]))

    def table(self) -> Table:
        for channel in self._channels:
            self._close(channel, self._time)
        rows: list[list[Cell]] = [
            [elapsed(start), f"{end - start:.1f}", self._names(channels), FLAG_LABELS[Flag(flag)]]
            for (start, end, flag), channels in sorted(self._closed.items())
        ]
        columns = [(Text("Time"), None), (Text("Lasted (s)"), NUMBER), (Text("Channel"), None)]
        remark = _truncation_remark(len(rows) + self._unlisted)
        return Table(Text("Gaps in the readings"), [*columns, (Text("Cause"), None)], rows, remark)

    def _close(self, channel: Series, time: float) -> None:
        if opened := self._open.pop(channel.name, None):
            key = (opened[0], time, opened[1])
            if key in self._closed or len(self._closed) < MOST_ROWS:
                self._closed[key].append(channel)
            else:
                self._unlisted += 1

    def _names(self, channels: Sequence[Series]) -> Text | str:
        if len(channels) == len(self._channels) > 1:
            return Text("All channels")
        return joined([channel.label for channel in channels], ", ")


def _truncation_remark(count: int) -> Text | None:
    if count <= MOST_ROWS:
        return None
    return Text("{count} more are left out here. An export has them all.", count=count - MOST_ROWS)
