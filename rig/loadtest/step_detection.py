"""Detects the load steps in the load signal of a hand-pumped test."""

import math
from collections.abc import Sequence
from dataclasses import replace

from rig.loadtest.settings import JackSettings
from rig.loadtest.steps import LoadStep


class StepDetector:
    """Decides when a hand-pumped load has reached, or left, a step's target."""

    def __init__(self, settings: JackSettings) -> None:
        self._jack, self._loose = settings.jack, settings.limits.hand_tolerances
        self._level: float | None = None
        self._since = 0.0

    def band(self, load: float) -> float:
        return max(self._loose * self._jack.band(load), self._jack.unloaded * (load <= 0))

    def steady_for(self, time: float, load: float) -> float:
        if self._level is None or abs(load - self._level) > self._jack.band(load):
            self._level, self._since = load, time
        return time - self._since

    def on_target(self, load: float, target: float, before: float) -> bool:
        """Whether the load is at the target. The tolerance is at most half the increment."""
        half_step = abs(target - before) / 2 or math.inf
        return abs(load - target) <= max(min(self.band(target), half_step), self._jack.band(0.0))

    def has_left(self, load: float, target: float, following: float | None) -> bool:
        """Whether the load has been deliberately changed, and has not merely sagged."""
        ahead = 0.0 if following is None else following - target
        same_way = ahead * (load - target) > 0
        far = abs(ahead) / 2 if same_way else max(target / 4, 2 * self._jack.unloaded)
        return abs(load - target) > max(far, self.band(target))

    def fit(self, steps: Sequence[LoadStep], place: int, load: float) -> list[LoadStep] | None:
        """The programme with `load` as the step at `place`; None if the load has hardly moved.

        Steps that it has passed are dropped. A load that matches none becomes an extra step.
        """
        before = steps[place - 1].load if place else 0.0
        if not self.has_left(load, before, steps[place].load):
            return None
        load = 0.0 if load <= self._jack.unloaded else load
        way, previous = math.copysign(1.0, load - before), before
        for later in range(place, len(steps)):
            increment = way * (steps[later].load - previous)
            if increment <= 0:
                break
            previous = steps[later].load
            if abs(load - previous) <= increment / 2:
                held = previous if abs(load - previous) <= self.band(previous) else load
                return [*steps[:place], replace(steps[later], load=held), *steps[later + 1 :]]
        return [*steps[:place], unplanned_step(steps[place], load), *steps[place:]]


def unplanned_step(like: LoadStep, load: float) -> LoadStep:
    """An unplanned step, with the same hold and readings as the step `like`."""
    return LoadStep(
        load,
        like.hold,
        like.readings,
        like.longest_hold,
        like.rate,
        failure_movement=like.failure_movement,
        stop=like.stop,
    )
