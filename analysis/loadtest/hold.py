"""One step of a load test: its readings, and how long its load was held."""

import math
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property

import numpy as np

from analysis.arrays import Floats
from analysis.loadtest.bounded_value import BoundedValue
from analysis.loadtest.readings import LoadReadings
from analysis.loadtest.smoothing import low_median, noise_deviation, running_median
from analysis.loadtest.tolerance import LoadTolerance

TIME_TOLERANCE = 0.01  # of the time asked for
_SMOOTHED_FROM = 20  # rows; with fewer, each is a deliberate reading and none is noise
_NOISE_DEVIATIONS = 4.0
_DIP_DEPTH, _DIPS_SHARE = 2.0, 0.1  # times the tolerance; of the hold, for all dips together


class HoldState(Enum):
    COMPLETE = auto()
    IN_PROGRESS = auto()
    CUT_SHORT = auto()
    END_NOT_READ = auto()  # the load stayed on after the last reading of movement
    MOVING = auto()  # no hold: a ramp, a constant rate of movement, or a runaway


@dataclass(frozen=True)
class Hold:
    """One step at a nominally constant load. Its times count from when the load was reached."""

    readings: LoadReadings
    load: float  # its target if that was kept to, and otherwise the median load
    state: HoldState
    began: float  # on the test's clock
    timed: bool = True
    lead: float = 0.0  # the load may have been reached up to this long before `began`
    overrun: float = 0.0  # it stayed on for this long after the last reading that is used
    planned_time: float = 0.0  # the least that its procedure asks for
    may_go_on: bool = False  # the next load is suspect, and may really be the same one
    name: str = ""  # the name that its procedure gives it
    # The remaining fields are known only in a run that georig controlled.
    number: int = 0  # of its step in the programme
    target: float = math.nan
    ending: str | None = None
    end_rate: float | None = None  # of movement, over the window of the step's rate rule
    load_error: float | None = None  # the furthest that the load was from its target
    lost: float = 0.0  # seconds in which the rig was not keeping the load up
    unbroken_from: float = 0.0  # the end of the last such break
    trace: LoadReadings | None = None  # the load between the readings, against time held

    @property
    def times(self) -> Floats:
        return self.readings.time - self.began

    @property
    def movement(self) -> BoundedValue:
        """The movement at its end."""
        return self.readings.movement.at(-1)

    @property
    def duration(self) -> float | None:
        """How long the load was held. None if the readings do not show it."""
        elapsed = self.times.item(-1) - self.lost
        return elapsed if self.timed and elapsed > 0 else None

    @cached_property
    def load_range(self) -> BoundedValue:
        load = self.readings.load
        below, above = (low_median(bound - load.value) for bound in (load.low, load.high))
        return BoundedValue(self.load, self.load + below, self.load + above)

    @property
    def least_load(self) -> float:
        return float(self._load_against_time[1].min())

    def lasted(self, seconds: float, less: float = 0.0) -> bool:
        """Whether the hold lasted the required time, even with `less` seconds taken off."""
        slack = TIME_TOLERANCE * seconds
        held = (self.duration or 0.0) - less + min(self.lead + self.overrun, slack)
        return self.duration is not None and held >= seconds - slack

    def is_over(self, seconds: float | None = None) -> bool:
        """Whether it ended with a reading, after `seconds` or else after its whole time."""
        if self.may_go_on or self.state not in (HoldState.COMPLETE, HoldState.CUT_SHORT):
            return False
        return self.lasted(seconds) if seconds else self.state is HoldState.COMPLETE

    def time_below(self, load: float, tolerance: LoadTolerance, until: float = math.inf) -> float:
        """For how long the load had sagged below `load`; infinite if it was never there.

        The time between two readings counts as a sag if the load was low at either of them. The
        slight dips before top-ups do not count, as long as they are a small part of the hold.
        """
        times, loads = self._load_against_time
        if (later := np.flatnonzero(times >= until)).size:
            times, loads = times[: later[0] + 1], loads[: later[0] + 1]
        most, spans = loads + self._noise_allowance, np.diff(times, prepend=0.0)
        up = tolerance.reaches(most, load)
        if not (up.any() and tolerance.reaches(np.median(loads[up]), load)):
            return math.inf

        def time_under(least: float) -> float:
            low = ~tolerance.reaches(most, least)
            return float(spans[low | np.append(False, low[:-1])].sum())

        sagged = time_under(load)
        if sagged > _DIPS_SHARE * times[-1]:
            return sagged
        return time_under(load - (_DIP_DEPTH - 1) * tolerance.band(load))

    def kept(self, load: float, tolerance: LoadTolerance, seconds: float | None = None) -> bool:
        """Whether at least `load` was held. Every limit uses this one rule.

        It must have been kept within tolerance for `seconds`. If no time is asked for, the hold
        must be complete, and the load kept for the procedure's time or else throughout.
        """
        if not self.is_over(seconds):
            return False
        sagged = self.time_below(load, tolerance)
        if seconds:
            return self.lasted(seconds, sagged)
        whole = self.times.item(-1) - self.lost
        return sagged <= whole - (1 - TIME_TOLERANCE) * min(self.planned_time or whole, whole)

    def sustained_load(self, tolerance: LoadTolerance) -> float:
        """The largest load that it certainly held."""
        load = self.load_range.low
        if load > 0 and self.kept(load, tolerance):
            return load
        return max(min(self.least_load, load), 0.0)

    def as_read(self) -> "Hold":
        """A copy that ignores the bounds, as if no sensor were suspect."""
        trace = self.trace.as_read() if self.trace else None
        return replace(self, readings=self.readings.as_read(), trace=trace, may_go_on=False)

    @cached_property
    def _load_against_time(self) -> tuple[Floats, Floats]:
        """The lower bound of the load against time held, without noise and pump strokes."""
        times = self.trace.time if self.trace else self.times
        return times, running_median((self.trace or self.readings).load.low, self._smoothing)

    @cached_property
    def _noise_allowance(self) -> float:
        """How far noise may still put the smoothed load below the true one."""
        loads, rows = (self.trace or self.readings).load.value, 2 * self._smoothing + 1
        return (
            _NOISE_DEVIATIONS * noise_deviation(loads) / math.sqrt(rows) if self._smoothing else 0.0
        )

    @property
    def _smoothing(self) -> int:
        """The half-width of the running median, in rows: about a fortieth of the hold."""
        count = len(self.trace or self.readings)
        return min(count // 40 + 2, 50) if count >= _SMOOTHED_FROM else 0
