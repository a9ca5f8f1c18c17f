"""Finds the increments in the load signal, where someone pumps by hand."""

import math
from collections.abc import Sequence
from dataclasses import replace

from rig.loadtest.settings import JackSettings
from rig.loadtest.steps import LoadStep


class StepDetector:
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
        """Small increments on a large load lie within each other's tolerance: the nearer wins."""
        half_step = abs(target - before) / 2 or math.inf
        return abs(load - target) <= max(min(self.band(target), half_step), self._jack.band(0.0))

    def has_left(self, load: float, target: float, following: float | None) -> bool:
        """Whether the load has gone on, or been let go, rather than sagged."""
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
        return [*steps[:place], plain_step(steps[place], load), *steps[place:]]


def plain_step(like: LoadStep, load: float) -> LoadStep:
    """An unplanned step, held and read as its neighbour is."""
    return LoadStep(
        load,
        like.hold,
        like.readings,
        like.longest_hold,
        like.rate,
        failure_movement=like.failure_movement,
        stop=like.stop,
    )
