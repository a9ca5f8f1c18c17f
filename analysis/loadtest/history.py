"""A load test's history: its readings, divided into steps, holds and cycles."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from analysis.arrays import Floats
from analysis.loadtest.bounded_value import BoundedValue, greatest
from analysis.loadtest.cleaning import CleaningReport, clean_readings
from analysis.loadtest.cycles import UNLOADED, split_cycles
from analysis.loadtest.hold import Hold, HoldState
from analysis.loadtest.readings import BoundedSeries, Bounds, LoadReadings, concatenate_readings
from analysis.loadtest.table_steps import steps_of_table
from analysis.loadtest.tolerance import DEFAULT_TOLERANCE, SLOW_SAG, LoadTolerance

MOST_ROWS = 40_000  # a longer table is thinned evenly

MOST_SEATING = 0.1  # of the peak load


@dataclass(frozen=True, eq=False)
class CurvePoint:
    """A point on the load-movement curve: the last reading of a hold, or any reading of a ramp."""

    hold: Hold
    row: int  # in the readings of that hold

    @property
    def is_held(self) -> bool:
        return self.hold.state is not HoldState.MOVING

    @cached_property
    def load(self) -> BoundedValue:
        return self.hold.load_range if self.is_held else self.hold.readings.load.at(self.row)

    @property
    def load_read(self) -> float:
        """The load in this reading, whereas `load` is that of the whole hold."""
        return self.hold.readings.load.value.item(self.row)

    @property
    def movement(self) -> BoundedValue:
        return self.hold.readings.movement.at(self.row)

    @property
    def is_suspect(self) -> bool:
        return any(each.low < each.high for each in (self.load, self.movement))


@dataclass(frozen=True)
class Cycle:
    number: int  # from 1
    points: Sequence[CurvePoint]
    peak: CurvePoint  # the last at its highest load
    rest: CurvePoint | None  # where its permanent set is read; None if it was not unloaded

    @property
    def largest_movement(self) -> BoundedValue:
        rows = (
            p.hold.readings.movement.largest() if p.is_held else p.movement for p in self.points
        )
        return greatest(*rows)


@dataclass(frozen=True)
class SpecimenFailure:
    """The failure of the specimen: a pile's plunge, or a pull-out."""

    load: float
    certain: bool = True  # False if it rests on suspect readings


@dataclass(frozen=True)
class LoadHistory:
    """Everything measured in one load test, from which its curve and its cycles are derived."""

    readings: LoadReadings  # all of them, in order
    steps: Sequence[Hold] = ()  # as they were run
    tolerance: LoadTolerance = DEFAULT_TOLERANCE
    datum: float = 0.0  # the load under which the gauges were zeroed
    test_load: float | None = None  # the peak that was planned
    failure: SpecimenFailure | None = None
    cleaning: CleaningReport | None = None  # of a table
    under_way: bool = False
    loads_again: bool = False  # its programme has more loading to come
    latest: tuple[float, float] | None = None  # the load and the movement now, while under way

    @classmethod
    def from_rows(
        cls,
        times: Floats | None,
        load: Floats,
        movement: Floats,
        load_bounds: Bounds | None = None,
        movement_bounds: Bounds | None = None,
        columns: Mapping[str, Floats] | None = None,
        tolerance: LoadTolerance = DEFAULT_TOLERANCE,
    ) -> "LoadHistory":
        """Builds a history from a sheet's or a logger's rows, in order. NaN is a missing reading.

        Where a load has a single row, that is taken as the end of its hold. Among `columns`,
        HOLD_TIME says when each load was reached; without it, that is at its first row.
        """
        given = LoadReadings(
            np.arange(len(load), dtype=float) if times is None else times,
            BoundedSeries.of(load, load_bounds),
            BoundedSeries.of(movement, movement_bounds),
            columns or {},
        )
        given = given[np.isfinite(given.load.value)].thinned(MOST_ROWS)
        is_read = np.isfinite(given.movement.value)
        if not given.load.value[is_read].any():
            return cls(given[is_read])
        readings, cleaning = clean_readings(given[is_read])
        steps = steps_of_table(readings, given[~is_read], times is not None, tolerance)
        first, peak = readings.load.value.item(0), float(readings.load.value.max())
        seated = readings.movement.value[0] == 0 and first <= MOST_SEATING * peak
        datum = max(first, 0.0) if seated else 0.0
        return cls(readings, steps, tolerance, datum, cleaning=cleaning)

    @cached_property
    def holds(self) -> list[Hold]:
        """The steps, with consecutive ones at the same load merged."""
        holds: list[Hold] = []
        for step in self.steps:
            goes_on = holds and holds[-1].state is HoldState.COMPLETE and step.number
            if goes_on and step.target == holds[-1].target and step.state is not HoldState.MOVING:
                holds[-1] = _merge_holds(holds[-1], step)
            else:
                holds.append(step)
        return holds

    @cached_property
    def points(self) -> list[CurvePoint]:
        return list(curve_points(self.holds))

    @cached_property
    def cycles(self) -> list[Cycle]:
        cycles: list[Cycle] = []
        for places in split_cycles([point.load.value for point in self.points]):
            points = self.points[places.start : places.stop]
            highest = max(point.load.value for point in points)
            at_peak = [p for p in points if self.tolerance.reaches(p.load.value, highest)]
            peak = ([point for point in at_peak if point.is_held] or at_peak)[-1]
            if not self.is_unloaded(highest):
                cycles.append(Cycle(len(cycles) + 1, points, peak, self._unloaded_point(points)))
        return cycles

    @cached_property
    def peak(self) -> float:
        return max((point.load.value for point in self.points), default=0.0)

    @cached_property
    def carried(self) -> float:
        """The largest load that was certainly held; in a test without holds, the largest of all."""
        loaded = [p for p in self.first_loading() if not self.is_unloaded(p.load.value)]
        loads = [p.hold.sustained_load(self.tolerance) for p in loaded if p.hold.is_over()]
        return max([0.0, *(loads or (p.load.low for p in loaded if not p.is_held))])

    @property
    def is_imported(self) -> bool:
        """Whether its holds were found from its rows, and not marked by a programme."""
        return self.cleaning is not None

    @cached_property
    def largest_load(self) -> float:
        """The largest load: in any row of an import, or at the end of any hold of a live test."""
        if self.is_imported:
            return self.readings.load.largest().value
        return max((point.load_read for point in curve_points(self.steps)), default=0.0)

    def is_unloaded(self, load: float) -> bool:
        return load <= self.datum + UNLOADED * self.peak

    def first_loading(self, points: Sequence[CurvePoint] | None = None) -> list[CurvePoint]:
        """The points whose load is the highest so far. A brief overshoot does not count."""
        found, highest = [], 0.0
        for point in self.points if points is None else points:
            load = point.load.value
            if self.tolerance.reaches(load, highest):
                found.append(point)
            highest = max(highest, load if point.is_held else (1 - SLOW_SAG) * load)
        return found

    def as_read(self) -> "LoadHistory":
        """A copy that ignores the bounds, as if no sensor were suspect."""
        steps = [step.as_read() for step in self.steps]
        failure = self.failure and SpecimenFailure(self.failure.load)
        return replace(self, readings=self.readings.as_read(), steps=steps, failure=failure)

    @cached_property
    def is_suspect(self) -> bool:
        traces = (step.trace for step in self.steps if step.trace)
        return any(readings.is_suspect for readings in (self.readings, *traces))

    def _unloaded_point(self, points: Sequence[CurvePoint]) -> CurvePoint | None:
        loaded = [n for n, point in enumerate(points) if not self.is_unloaded(point.load.value)]
        after = points[loaded[-1] + 1 :]
        # Below the datum the specimen springs back further than it was when zeroed.
        after = [point for point in after if point.load.value >= self.datum / 2] or after
        return next(reversed([point for point in after if point.is_held] or after), None)


def curve_points(holds: Sequence[Hold]) -> Iterator[CurvePoint]:
    for hold in holds:
        last = len(hold.readings) - 1
        rows = range(last + 1) if hold.state is HoldState.MOVING else [last]
        yield from (CurvePoint(hold, row) for row in rows)


def _merge_holds(before: Hold, after: Hold) -> Hold:
    """Merges two consecutive steps at one load into one hold."""
    later_by, trace = after.began - before.began, None
    if before.trace and after.trace:
        times = after.trace.time + later_by - before.lost
        trace = concatenate_readings(before.trace, replace(after.trace, time=times))
    broken = after.unbroken_from + later_by if after.unbroken_from else before.unbroken_from
    return replace(
        after,
        readings=concatenate_readings(before.readings, after.readings),
        load=min(before.load, after.load),
        began=before.began,
        planned_time=before.planned_time + after.planned_time,
        name=before.name or after.name,
        lost=before.lost + after.lost,
        unbroken_from=broken,
        trace=trace,
    )
