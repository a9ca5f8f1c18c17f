"""The holds and readings of a run. Events say when; the values come from the rows."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from daq.quantities import MOVEMENT_RATE
from daq.rows import Event
from rig.core import events
from rig.core.text import Text
from rig.jack.measurer import APPLIED_LOAD, JACK_LOAD, TILT
from rig.jack.position import HOLD, HOLD_ENDED, HOLD_RESUMED, READING, Position
from rig.jack.runaways import Runaway, Runaways
from rig.jack.settings import JackSettings
from rig.jack.steps import SLACK, Ending, HoldTimer, LoadStep
from rig.pipeline.stage import SET_POINT, Frame, Series, Slip, Stage

MOVEMENT_RATE_SERIES = "movement_rate"


@dataclass
class HeldStep:
    index: int
    hold: HoldTimer
    rows: list[dict[str, float]] = field(default_factory=list)  # one for each of hold.times
    ending: Ending | None = None
    worst_error: float = math.nan  # of the load from its target, while it was kept up

    @property
    def in_full(self) -> bool:
        """Whether the load was held as long as the procedure asks."""
        by_its_rule = self.ending in ("time", "rate", "longest")
        return bool(self.rows and (by_its_rule or (self.ending and self.hold.ending())))


class HoldLog(Stage):
    """A part of a kind's analysis."""

    series = (Series(MOVEMENT_RATE_SERIES, Text("Rate of movement"), MOVEMENT_RATE),)

    def __init__(self, settings: JackSettings, kept: Sequence[str], runaway: str) -> None:
        """Each reading keeps the load, the movement and `kept`. `runaway` names that trip."""
        self.movement, self.gauges = settings.movement, settings.head_gauges
        self._kept = [APPLIED_LOAD, self.movement, *kept]
        self.programme: list[LoadStep] = []  # as first planned
        self.position = Position()
        self.held: list[HeldStep] = []
        self.procedure: Mapping[str, str] = {}  # title, source, unverified
        self.latest = dict.fromkeys(self._kept, math.nan)
        self._runaway, self._runaways = runaway, Runaways(self.movement, settings.limits.runaway)
        self._typed_dials, self._load_measures = settings.typed_gauges, [*settings.load_measures()]
        typed = [*settings.typed_gauges, *[APPLIED_LOAD] * settings.typed_load]
        self._typed_at = dict.fromkeys(typed, 0.0)  # when each last changed
        self._read_typed_at, self._slips = dict(self._typed_at), list[Slip]()
        self._open: HeldStep | None = None
        self._kept_up = False

    @property
    def runaways(self) -> list[Runaway]:
        return self._runaways.real

    def process(self, frame: Frame) -> None:
        self._runaways.watch(frame, self._kept)
        for name in self._typed_at:
            changes = np.flatnonzero(np.diff(frame.get(name), prepend=self.latest[name]))
            if len(changes):
                self._typed_at[name] = float(frame.times[changes[-1]])
        frame.slips, self._slips = [*frame.slips, *self._slips], []
        self.latest = {name: frame.get(name).item(-1) for name in self._kept}
        held = self._open
        rate = held.hold.rate() if held and held.rows else math.nan
        frame.values[MOVEMENT_RATE_SERIES] = np.full(len(frame), rate)
        if held and self._kept_up and not held.hold.step.speed:
            driven = np.isfinite(frame.get(SET_POINT))
            errors = np.abs(frame.get(APPLIED_LOAD)[driven] - held.hold.step.load)
            held.worst_error = float(np.fmax.reduce(errors, initial=held.worst_error))

    def apply(self, event: Event) -> None:
        data = event.data
        if event.kind == READING:
            data = {"movement": self.latest[self.movement]}  # by today's calibration
        self.position.apply(event.time, event.kind, data)
        if event.kind == events.STEP:
            self._runaways.step_began(self.latest, self.position.step.load)
        if event.kind == events.PLAN:
            self.procedure = data["procedure"]
            self.programme = self.programme or list(self.position.steps)
        elif event.kind == events.ZEROED:
            self._count_from_here()
        elif event.kind == events.CORRECTED:
            self._correct_last_reading(event.time, with_load=data.get("load") is not None)
        elif event.kind == events.ALARM and data["alarm"] == self._runaway:
            self._runaways.tripped(self.latest, len(self.held), holding=bool(self._open))
        elif event.kind == HOLD and self.position.hold:
            self._open, self._kept_up = HeldStep(self.position.index, self.position.hold), True
            self.held.append(self._open)
        elif event.kind == READING and self._open:
            self._open.rows.append(self.latest)
            self._read_typed_at = dict(self._typed_at)
            self._runaways.was_read()
        elif event.kind in (HOLD_ENDED, events.STEP) and self._open:
            self._open.ending, self._open = data.get("ending", "left"), None
        elif event.kind == HOLD_RESUMED:
            self._kept_up = True
        elif event.kind == events.STATE and data["state"] in ("tripped", "holding"):
            self._kept_up = False

    def curve(self, *, unfinished: bool = True) -> list[dict[str, float]]:
        """Each hold's last reading, every reading at a constant speed, and where it ran away."""
        rows: list[dict[str, float]] = []
        for count, held in enumerate([None, *self.held]):
            if held and (held.ending or unfinished):
                rows += held.rows if held.hold.step.speed else held.rows[-1:]
            rows += [
                row for each in self.runaways if each.holds_before == count for row in each.rows
            ]
        return [row for row in rows if math.isfinite(row[APPLIED_LOAD] + row[self.movement])]

    def _correct_last_reading(self, time: float, with_load: bool) -> None:
        for count, held in [each for each in enumerate(self.held, 1) if each[1].rows][-1:]:
            if self._typed_dials:
                self._correct_dials(held, count, time)
            if with_load and held.rows[-1][APPLIED_LOAD] != self.latest[APPLIED_LOAD]:
                self._correct_load(held, count, time)

    def _correct_dials(self, held: HeldStep, count: int, time: float) -> None:
        dials, was = self._now(self.movement, *self.gauges), held.rows[-1]
        wrong = [self._read_typed_at[n] for n in self._typed_dials if was[n] != dials[n]]
        if not wrong:
            return
        since = min([self.position.last_read or time, *wrong])
        self._slips.append(Slip([*dials, TILT, MOVEMENT_RATE_SERIES], since, time))
        self._runaways.corrected(dials, count)
        held.rows[-1] = was | dials
        held.hold.movements[-1] = dials[self.movement]

    def _correct_load(self, held: HeldStep, count: int, time: float) -> None:
        """A typed load stands until the next, so each reading since it was typed has the slip."""
        loads, since = self._now(APPLIED_LOAD, JACK_LOAD), self._read_typed_at[APPLIED_LOAD]
        self._slips.append(Slip([*loads, *self._load_measures], since, time))
        self._runaways.load_corrected(loads, held.rows[-1][APPLIED_LOAD], count)
        held.rows = [
            row | loads if held.hold.began + elapsed >= since - SLACK else row
            for elapsed, row in zip(held.hold.times, held.rows, strict=True)
        ]
        held.worst_error = max(abs(row[APPLIED_LOAD] - held.hold.step.load) for row in held.rows)

    def _now(self, *names: str) -> dict[str, float]:
        return {name: self.latest[name] for name in names if name in self.latest}

    def _count_from_here(self) -> None:
        """Readings from before a zeroing are put on the new zero, so that the curve has no step."""
        shift = self.latest[self.movement]
        for held in self.held:
            held.hold.movements = [movement - shift for movement in held.hold.movements]
            held.rows = [row | {self.movement: row[self.movement] - shift} for row in held.rows]
