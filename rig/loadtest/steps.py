"""A step of a load programme, and the rules that end its hold."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from analysis.loadtest.creep import WINDOW_SLACK, reading_at
from analysis.loadtest.tolerance import ROUNDING

Ending = Literal[
    "time", "rate", "longest", "movement", "load", "steep", "unstable", "operator", "left"
]

TIME_SLACK = 1e-3  # seconds, so that rounding does not put a reading off by a scan


@dataclass(frozen=True)
class RateRule:
    """The hold may end once the movement is slower than a limit."""

    limit: float
    window: float
    share: float = 0.0  # of the total movement, per second, where that allows more
    ceiling: float | None = None  # on what the share allows
    falling: bool = False
    repeat_after: float | None = None  # it must be met twice, at readings so far apart

    def limit_at(self, movement: float) -> float:
        return max(self.limit, min(self.share * abs(movement), self.ceiling or math.inf))


@dataclass(frozen=True)
class CreepRule:
    """Extends the hold to `hold` if the movement from `start` to `end` is over `limit`."""

    start: float
    end: float
    limit: float
    hold: float


@dataclass(frozen=True)
class StopRule:
    """Loading ends at a step that moves over `ratio` times as far as the step before it."""

    ratio: float
    beyond: float | None = None  # only once the total movement is over this
    unstable_after: float | None = None  # only if the hold has lasted so long, and may not end


@dataclass(frozen=True)
class LoadStep:
    load: float  # the target; at a constant speed, the most
    hold: float = 0.0
    readings: tuple[tuple[float, float | None], ...] = ()  # pairs of (interval, until when)
    longest_hold: float | None = None
    rate: RateRule | None = None
    creep: CreepRule | None = None
    loading_rate: float | None = None
    speed: float | None = None  # a constant rate of movement, in place of a hold
    until_movement: float | None = None  # within the step: ends it
    failure_movement: float | None = None  # a total movement that goes to the final unloading
    stop: tuple[StopRule, ...] = ()  # any of them: goes to the final unloading
    zero: bool = False  # the gauges are zeroed after the hold
    confirm: bool = False  # the step waits for the operator to confirm it
    prompt: str = ""
    name: str = ""  # by which a kind finds the step in the record

    def scheduled_after(self, elapsed: float) -> float:
        """The time of the next scheduled reading; infinite if there is none."""
        elapsed += TIME_SLACK
        for every, until in self.readings:
            due = (math.floor(elapsed / every) + 1) * every
            if until is None or due <= until + TIME_SLACK:
                return due
        return math.inf


@dataclass
class HoldTimer:
    """Decides when a live hold is read and when it may end. Times count from its start."""

    step: LoadStep
    began: float  # in the run
    times: list[float] = field(default_factory=list)
    movements: list[float] = field(default_factory=list)
    lost: float = 0.0  # while the load was not kept up; it does not count towards the hold
    unbroken_from: float = 0.0

    def rate(self, last: int = -1) -> float:
        """The rate of movement, for display. NaN until there is one."""
        return math.nan if (rate := self._rate(last % len(self.times))) is None else rate

    @property
    def shortest(self) -> float:
        """The hold's minimum length.

        The creep rule lengthens it, also if a reading that it needs was missed.
        """
        step, rule = self.step, self.step.creep
        if rule and self.times and self.times[-1] >= rule.end - TIME_SLACK:
            crept = self._moved(rule.start, rule.end)
            # After an early break, the long hold's last log cycle is still complete.
            broken_early = rule.start < self.unbroken_from <= rule.hold / 10
            if crept is None or abs(crept) > rule.limit or broken_early:
                return max(step.hold, rule.hold) + self.lost
        return step.hold + self.lost

    def ending(self) -> Ending | None:
        """Why the hold may end at its last reading, if it may."""
        step = self.step
        if step.speed or not self.times or self.times[-1] < self.shortest - TIME_SLACK:
            return None
        if step.rate is None:
            return "time"
        if self._slow_enough(step.rate):
            return "rate"
        longest = (step.longest_hold or math.inf) + self.lost
        return "longest" if self.times[-1] >= longest - TIME_SLACK else None

    def unstable_for(self) -> float:
        """How long it had been held at its last reading, if that left the rate rule unmet."""
        if not (self.times and self.step.rate) or self._slow_enough(self.step.rate):
            return 0.0
        return self.times[-1] - self.lost

    def next_reading(self) -> float:
        if not self.times or self.times[-1] < self.unbroken_from:
            return self.unbroken_from
        step, last = self.step, self.times[-1]
        marks = [self.shortest, (step.longest_hold or 0.0) + self.lost]
        if step.creep:
            marks += [step.creep.start, step.creep.end]
        if step.rate:
            for every in filter(None, (step.rate.window, step.rate.repeat_after)):
                marks.append((math.floor((last + TIME_SLACK) / every) + 1) * every)
        marks += [rule.unstable_after + self.lost for rule in step.stop if rule.unstable_after]
        return min(
            [step.scheduled_after(last), *(mark for mark in marks if mark > last + TIME_SLACK)]
        )

    def _slow_enough(self, rule: RateRule) -> bool:
        last = len(self.times) - 1
        first = last if rule.repeat_after is None else self._earlier_by(rule.repeat_after, last)
        return first is not None and all(self._meets(rule, each) for each in (first, last))

    def _meets(self, rule: RateRule, last: int) -> bool:
        limit = rule.limit_at(self.movements[last]) * ROUNDING
        before = self._window_start(last)
        if before is None or (rate := self._rate_between(before, last)) > limit:
            return False
        # Far below the limit, the gauges' last digit decides whether a rate rises or falls.
        if not rule.falling or rate <= limit / 5:
            return True
        earlier = self._rate_before(before)
        return earlier is not None and rate <= earlier

    def _rate(self, last: int) -> float | None:
        """The rate up to a reading: over the rule's window, or else since the reading before."""
        first = self._window_start(last)
        return None if first is None else self._rate_between(first, last)

    def _rate_before(self, last: int) -> float | None:
        """The rate over the previous window, which may be shorter early in a hold."""
        if (rate := self._rate(last)) is not None:
            return rate
        first = next(i for i, time in enumerate(self.times) if time >= self.unbroken_from)
        return self._rate_between(first, last) if first < last else None

    def _rate_between(self, first: int, last: int) -> float:
        moved = self.movements[last] - self.movements[first]
        return abs(moved) / (self.times[last] - self.times[first])

    def _moved(self, start: float, end: float) -> float | None:
        before, after = reading_at(self.times, start), reading_at(self.times, end)
        if before is None or after is None:
            return None
        return self.movements[after] - self.movements[before]

    def _window_start(self, last: int) -> int | None:
        return self._earlier_by(self.step.rate.window if self.step.rate else TIME_SLACK, last)

    def _earlier_by(self, span: float, last: int) -> int | None:
        """The latest reading that is about `span` before another, with no break between them."""
        for first in reversed(range(last)):
            if self.times[first] < self.unbroken_from <= self.times[last]:
                break
            if self.times[last] - self.times[first] >= span * (1 - WINDOW_SLACK):
                return first
        return None


def final_unloading_start(steps: Sequence[LoadStep]) -> int:
    """The index at which the programme's final unloading begins."""
    place = len(steps)
    while place > 1 and steps[place - 1].load <= steps[place - 2].load:
        place -= 1
    while place < len(steps) and steps[place].load == steps[place - 1].load:
        place += 1
    return place
