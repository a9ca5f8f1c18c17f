"""Reads the landmarks of a nail test from its record: peak, recovery, lock-off and lift-off."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from analysis.nail.lift_off import lift_off_load
from rig.core.text import Text
from rig.jack.holds import HeldStep, HoldLog
from rig.jack.measurer import APPLIED_LOAD
from rig.jack.steps import HoldTimer, LoadStep

_AS_PLANNED = 0.99


@dataclass(frozen=True)
class Stressing:
    log: HoldLog
    under_way: bool
    pull_out_load: float  # NaN unless the nail ran away

    @property
    def programme(self) -> list[LoadStep]:
        """As first planned: a stop in mid-test must not lower the bar."""
        return self.log.programme

    def planned(self, name: str) -> LoadStep | None:
        return next((step for step in self.programme if step.name == name), None)

    def hold_of(self, name: str) -> HoldTimer | None:
        """The last attempt, if it had to begin again. One at less than the planned load is none."""
        least = _AS_PLANNED * planned.load if (planned := self.planned(name)) else 0.0
        holds = (held.hold for held in reversed(self._named(name)))
        return next((hold for hold in holds if hold.step.load >= least), None)

    def doubts(self) -> Iterator[Text]:
        hold = self.hold_of("creep")
        if self._named("creep") and not hold:
            yield Text("The creep step was held at less than its planned load, so is not judged.")
        if hold and hold.lost:
            yield Text("The creep hold had a break. Only what came after it is judged.")

    @property
    def alignment_load(self) -> float:
        return next((step.load for step in self.programme if step.zero), 0.0)

    @property
    def planned_peak(self) -> float:
        return max((s.load for s in self.programme if s.name != "lift-off"), default=math.nan)

    @property
    def at_peak(self) -> tuple[float, float] | None:
        """Load and movement, once the planned peak has been held in full."""
        return self._last_reading(self._peak) if self._peak else None

    @property
    def pulled_out(self) -> bool:
        """Loading on to failure after the planned peak was held is no failure of the test."""
        return not math.isnan(self.pull_out_load) and not self._peak

    @property
    def recovery(self) -> tuple[float, float]:
        """The load taken off after the peak, and the movement that came back with it."""
        if self._peak and not self.planned("lock-off"):
            after = [h for h in self.log.held if h.index >= self._peak.index and h.rows]
            low = [h for h in after if h.ending and h.hold.step.load <= 0.1 * self.planned_peak]
            if low:
                top = max(
                    (h for h in after if h.index < low[0].index), key=lambda h: h.hold.step.load
                )
                (load, moved), (rest, stayed) = map(self._last_reading, (top, low[0]))
                return load - rest, moved - stayed
        return math.nan, math.nan

    @property
    def lock_off_load(self) -> float:
        done = [held for held in self._named("lock-off") if held.ending and held.rows]
        return self._last_reading(done[-1])[0] if done else math.nan

    @property
    def first_reloading_load(self) -> float:
        done = (held for held in self._named("lift-off") if held.ending and held.rows)
        return next((self._last_reading(held)[0] for held in done), math.nan)

    @property
    def lift_off_load(self) -> float:
        done = [held for held in self._named("lift-off") if held.ending and held.rows]
        if len(done) < sum(step.name == "lift-off" for step in self.programme) or not done:
            return math.nan
        load, movement = np.array([self._last_reading(held) for held in done]).T
        stressed = [held for held in self._named("lock-off") if held.rows]
        locked, moved = self._last_reading(stressed[-1]) if stressed else (math.nan, math.nan)
        return lift_off_load(load, movement, moved / (locked - self.alignment_load))

    @property
    def _peak(self) -> HeldStep | None:
        for held in self.log.held:
            if held.in_full and held.hold.step.load >= _AS_PLANNED * self.planned_peak:
                return held
        return None

    def _named(self, name: str) -> list[HeldStep]:
        return [held for held in self.log.held if held.hold.step.name == name]

    def _last_reading(self, held: HeldStep) -> tuple[float, float]:
        return held.rows[-1][APPLIED_LOAD], held.hold.movements[-1]
