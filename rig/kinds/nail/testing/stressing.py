"""Finds the key points of a nail test in its history: peak, recovery, lock-off and lift-off."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.loadtest.history import LoadHistory, SpecimenFailure
from analysis.loadtest.hold import Hold, HoldState
from analysis.loadtest.judgement import Requirement, first_held_point
from analysis.loadtest.plan_matching import PlannedStep, match_holds_to_plan
from analysis.loadtest.runaway import find_runaway
from analysis.nail.lift_off import lift_off_load
from analysis.pile.capacity import PileGeometry
from analysis.pile.first_loading import virgin_curve
from analysis.pile.plunge import find_plunge
from daq.messages import Text
from rig.kinds.nail.testing.settings import NailSettings
from rig.loadtest.steps import LoadStep

_UNLOADED = 0.1  # of the peak: the movement recovered by then gives the apparent free length
_FIRST_READINGS = 10


@dataclass(frozen=True)
class StressingRecord:
    """A nail test's history together with its planned programme."""

    history: LoadHistory
    # As first planned, so that stopping early does not ease the criteria.
    programme: Sequence[LoadStep]

    @classmethod
    def of(
        cls, history: LoadHistory, programme: Sequence[LoadStep], settings: NailSettings
    ) -> "StressingRecord":
        """Builds the record. An import is matched to the programme and checked for pull-out."""
        if history.is_imported:
            history = match_holds_to_plan(history, [_planned(step) for step in programme])
            history = replace(history, failure=_find_pull_out(history, settings))
        loads = [step.load for step in programme if step.name != "lift-off"]
        return cls(replace(history, test_load=max(loads, default=None)), programme)

    def planned(self, name: str) -> LoadStep | None:
        return next((step for step in self.programme if step.name == name), None)

    def warnings(self) -> Iterator[Text]:
        planned, holds = self.planned("creep"), self._named("creep")
        if planned and holds and not self.history.tolerance.reaches(holds[-1].load, planned.load):
            yield Text("The creep step was held at less than its planned load.")
        if holds and holds[-1].lost:
            yield Text("The creep hold had a break. Only what came after it is judged.")

    @property
    def peak(self) -> Requirement:
        """The planned peak load, for its planned time."""
        load = self.history.test_load or math.nan
        times = (step.hold for step in self.programme if step.load == load)
        return Requirement(load, next(times, 0.0) or None)

    @property
    def at_peak(self) -> Hold | None:
        """The hold at the planned peak load, or None until that is complete."""
        held = first_held_point(self.history, self.peak) if self.programme else None
        return held.hold if held else None

    @property
    def recovery(self) -> tuple[float, float]:
        """The load removed after the peak, and the movement recovered with it."""
        points = self.history.points
        if self.planned("lock-off") or not points or (self.programme and not self.at_peak):
            return math.nan, math.nan
        top = max(reversed(points), key=lambda point: point.load.value)
        for point in points[points.index(top) :]:
            is_over = point.hold.state is not HoldState.IN_PROGRESS
            if is_over and point.load.value <= _UNLOADED * top.load.value:
                return top.load_read - point.load_read, (top.movement - point.movement).value
        return math.nan, math.nan

    @property
    def lock_off_load(self) -> float:
        return next((_final_load(hold) for hold in reversed(self._finished("lock-off"))), math.nan)

    @property
    def first_reloading_load(self) -> float:
        return next(map(_final_load, self._finished("lift-off")), math.nan)

    @property
    def lift_off_load(self) -> float:
        """The load at which the nut lifts off its plate. NaN until the reloading is over."""
        done, planned = (
            self._finished("lift-off"),
            [s for s in self.programme if s.name == "lift-off"],
        )
        if not done or (self.history.under_way and len(done) < len(planned)):
            return math.nan
        load, movement = np.array([(_final_load(hold), hold.movement.value) for hold in done]).T
        locked = self._finished("lock-off")
        free = (
            locked[-1].movement.value / (self.lock_off_load - self.history.datum)
            if locked
            else math.nan
        )
        return lift_off_load(load, movement, free)

    @property
    def lift_off_is_suspect(self) -> bool:
        holds = [*self._finished("lock-off"), *self._finished("lift-off")]
        return any(hold.readings[-1:].is_suspect for hold in holds)

    def _named(self, name: str) -> list[Hold]:
        return [step for step in self.history.steps if step.name == name]

    def _finished(self, name: str) -> list[Hold]:
        return [hold for hold in self._named(name) if hold.state is not HoldState.IN_PROGRESS]


def _final_load(hold: Hold) -> float:
    return hold.readings.load.value.item(-1)


def _planned(step: LoadStep) -> PlannedStep:
    times = [0.0]
    while len(times) <= _FIRST_READINGS and math.isfinite(due := step.scheduled_after(times[-1])):
        times.append(due)
    return PlannedStep(step.load, step.hold, step.name, times[1:], step.zero)


def _find_pull_out(history: LoadHistory, settings: NailSettings) -> SpecimenFailure | None:
    """Detects a pull-out by the runaway rule or, with one row per load, by a large last step."""
    if failure := find_runaway(history, settings.limits.runaway):
        return failure
    compliance = settings.specification.compliance
    bar = PileGeometry(length=compliance, axial_stiffness=1.0, tension=True)
    plunge = find_plunge(virgin_curve(history), bar)
    return SpecimenFailure(plunge.load, certain=not history.is_suspect) if plunge else None
