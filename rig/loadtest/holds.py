"""Collects a load test's readings from the pipeline's frames, for `history.py`.

In a run that georig controlled, events say when each hold began and was read, and the values come
from the rows. An imported run has no such events, so all of its rows are kept.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from analysis.loadtest.table_steps import HOLD_TIME
from daq.messages import Text
from daq.quantities import MOVEMENT_RATE
from daq.rows import Event
from daq.runfile import END
from rig.core import events
from rig.loadtest.measurer import APPLIED_LOAD, JACK_LOAD, TILT
from rig.loadtest.position import HOLD, HOLD_ENDED, HOLD_RESUMED, READING, ProgrammePosition
from rig.loadtest.runaways import Row, Runaway, RunawayLog
from rig.loadtest.settings import JackSettings
from rig.loadtest.steps import TIME_SLACK, Ending, HoldTimer, LoadStep
from rig.loadtest.thinned_rows import ThinnedRows
from rig.pipeline.stage import SET_POINT, CorrectedSpan, Frame, Series, Stage

MOVEMENT_RATE_SERIES = "movement_rate"

# Keys of a row beside the series' names, none of which can have a space.
TIME = "test time"
LOAD_BOUNDS, MOVEMENT_BOUNDS = ("load low", "load high"), ("movement low", "movement high")
TRACED = (TIME, APPLIED_LOAD, *LOAD_BOUNDS)

_MOST_TRACED = 400  # rows of each step


@dataclass
class StepLog:
    """What has been collected in one step's hold."""

    index: int
    timer: HoldTimer
    rows: list[Row] = field(default_factory=list)  # one for each of timer.times
    trace: ThinnedRows = field(default_factory=lambda: ThinnedRows(len(TRACED), _MOST_TRACED))
    breaks: list[tuple[float, float]] = field(default_factory=list)  # their starts and ends
    ending: Ending | None = None
    worst_error: float = math.nan  # the load's largest error from its target during the hold


class HoldLog(Stage):
    """The stage of a kind's analysis that records each hold and its readings."""

    def __init__(self, settings: JackSettings, kept: Sequence[str], runaway: str) -> None:
        """Each reading keeps the load, the movement and `kept`. `runaway` names that trip."""
        self.settings, self.movement = settings, settings.movement
        label, heads = Text("Rate of movement"), tuple(settings.head_gauges)
        self.series = [Series(MOVEMENT_RATE_SERIES, label, MOVEMENT_RATE, sources=heads)]
        stated = [HOLD_TIME] * (HOLD_TIME in settings.channels)
        self.kept = list(dict.fromkeys([APPLIED_LOAD, self.movement, *kept, *stated]))
        self.latest = dict.fromkeys([TIME, *self.kept, *LOAD_BOUNDS, *MOVEMENT_BOUNDS], math.nan)
        self.imported = ThinnedRows(len(self.latest))  # its columns are the keys of `latest`
        self.programme: list[LoadStep] = []  # as first planned; empty in an imported run
        self.position = ProgrammePosition()
        self.steps: list[StepLog] = []
        self.procedure: Mapping[str, str] = {}  # title, source, unverified
        self.under_way = False
        self._runaway, self._runaways = runaway, RunawayLog(self.movement, settings.limits.runaway)
        typed = [*settings.typed_gauges, *[APPLIED_LOAD] * settings.typed_load]
        self._typed_at = dict.fromkeys(typed, 0.0)  # when each last changed
        self._read_typed_at, self._corrected_spans = dict(self._typed_at), list[CorrectedSpan]()
        self._open: StepLog | None = None
        self._kept_up = False

    @property
    def runaways(self) -> list[Runaway]:
        return self._runaways.confirmed

    def process(self, frame: Frame) -> None:
        columns = {TIME: frame.times} | {name: frame.get(name) for name in self.kept}
        columns |= zip(LOAD_BOUNDS, frame.bounds(APPLIED_LOAD), strict=True)
        columns |= zip(MOVEMENT_BOUNDS, frame.bounds(self.movement), strict=True)
        load = columns[APPLIED_LOAD]
        if not self.programme:
            self.imported.add(np.column_stack([*columns.values()])[np.isfinite(load)])
        self._runaways.watch(columns)
        for name in self._typed_at:
            changes = np.flatnonzero(np.diff(frame.get(name), prepend=self.latest[name]))
            if len(changes):
                self._typed_at[name] = float(frame.times[changes[-1]])
        frame.slips, self._corrected_spans = [*frame.slips, *self._corrected_spans], []
        self.latest = {name: values.item(-1) for name, values in columns.items()}
        step = self._open
        rate = step.timer.rate() if step and step.rows else math.nan
        frame.values[MOVEMENT_RATE_SERIES] = np.full(len(frame), rate)
        if step and self._kept_up and not step.timer.step.speed:
            errors = np.abs(load[np.isfinite(frame.get(SET_POINT))] - step.timer.step.load)
            step.worst_error = float(np.fmax.reduce(errors, initial=step.worst_error))
            if APPLIED_LOAD not in self._typed_at:
                step.trace.add(np.column_stack([columns[n] for n in TRACED])[np.isfinite(load)])

    def apply(self, event: Event) -> None:
        data = event.data
        if event.kind == READING:
            data = {"movement": self.latest[self.movement]}  # by the current calibration
        self.position.apply(event.time, event.kind, data)
        if event.kind == events.PLAN:
            self.procedure = data["procedure"]
            self.programme = self.programme or list(self.position.steps)
        elif event.kind in (END, events.STATE):
            self.under_way = event.kind != END
            self._kept_up &= data.get("state") not in ("tripped", "holding")
        elif event.kind == events.ZEROED:
            self._shift_to_new_zero()
        elif event.kind == events.CORRECTED:
            self._correct_last_reading(event.time, with_load=data.get("load") is not None)
        elif event.kind == events.ALARM and data["alarm"] == self._runaway:
            self._runaways.tripped(self.latest, len(self.steps), holding=bool(self._open))
        elif event.kind == events.STEP:
            self._runaways.step_began(self.latest, self.position.step.load)
        self._apply_to_hold(event)

    def _apply_to_hold(self, event: Event) -> None:
        step = self._open
        if event.kind == HOLD and self.position.hold:
            self._open, self._kept_up = StepLog(self.position.index, self.position.hold), True
            self.steps.append(self._open)
        elif step and event.kind == READING:
            step.rows.append(self.latest | {TIME: event.time})
            self._read_typed_at = dict(self._typed_at)
            self._runaways.was_read()
        elif step and event.kind in (HOLD_ENDED, events.STEP):
            step.ending, self._open = event.data.get("ending", "left"), None
        elif step and event.kind == HOLD_RESUMED:
            step.breaks.append((event.time - event.data["lost"], event.time))
            self._kept_up = True

    def _correct_last_reading(self, time: float, with_load: bool) -> None:
        for count, step in [each for each in enumerate(self.steps, 1) if each[1].rows][-1:]:
            if self.settings.typed_gauges:
                self._correct_dials(step, count, time)
            if with_load and step.rows[-1][APPLIED_LOAD] != self.latest[APPLIED_LOAD]:
                self._correct_load(step, count, time)

    def _correct_dials(self, step: StepLog, count: int, time: float) -> None:
        dials, was = self._latest_values(self.movement, *self.settings.head_gauges), step.rows[-1]
        wrong = [self._read_typed_at[n] for n in self.settings.typed_gauges if was[n] != dials[n]]
        if not wrong:
            return
        since = min([self.position.last_read or time, *wrong])
        self._corrected_spans.append(
            CorrectedSpan([*dials, TILT, MOVEMENT_RATE_SERIES], since, time)
        )
        dials |= self._latest_values(*MOVEMENT_BOUNDS)
        self._runaways.corrected(dials, count)
        step.rows[-1] = was | dials
        step.timer.movements[-1] = dials[self.movement]

    def _correct_load(self, step: StepLog, count: int, time: float) -> None:
        """Corrects a mistyped load in every reading since it was typed."""
        loads, since = (
            self._latest_values(APPLIED_LOAD, JACK_LOAD),
            self._read_typed_at[APPLIED_LOAD],
        )
        self._corrected_spans.append(
            CorrectedSpan([*loads, *self.settings.load_measures()], since, time)
        )
        loads |= self._latest_values(*LOAD_BOUNDS)
        self._runaways.load_corrected(loads, step.rows[-1][APPLIED_LOAD], count)
        step.rows = [row | loads if row[TIME] >= since - TIME_SLACK else row for row in step.rows]
        step.worst_error = max(abs(row[APPLIED_LOAD] - step.timer.step.load) for row in step.rows)

    def _latest_values(self, *names: str) -> Row:
        return {name: self.latest[name] for name in names if name in self.latest}

    def _shift_to_new_zero(self) -> None:
        """Shifts earlier readings to the new zero, so that the curve has no step."""
        shift, names = self.latest[self.movement], (self.movement, *MOVEMENT_BOUNDS)
        for step in self.steps:
            step.timer.movements = [movement - shift for movement in step.timer.movements]
            step.rows = [row | {name: row[name] - shift for name in names} for row in step.rows]
