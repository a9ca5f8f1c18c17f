"""Head gauges that mislead: one that counts down, one that sticks, or none at all."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from statistics import fmean

from daq.quantities import MOVEMENT
from rig.control.interlocks import Interlock, Stale
from rig.control.readings import Readings
from rig.control.states import State
from rig.core.text import Amount, Text
from rig.jack.interlocks.movement import UnderLoad
from rig.jack.measurer import carries_load, tilt_weights
from rig.jack.settings import JackSettings
from rig.pipeline.stage import STEP


class Sticking:
    """Finds the one gauge that has stood still while the others say that it should have moved."""

    def __init__(self, settings: JackSettings) -> None:
        self._names, self._far = settings.head_gauges, settings.limits.sticking
        self._still, self._dragging = settings.limits.still, settings.limits.dragging
        self._when_it_moved: dict[str, Mapping[str, float]] = {}  # what they all read then
        self._stuck: dict[str, float] = {}

    def find(self, readings: Readings) -> tuple[str, float] | None:
        """The gauge, and what it should read."""
        now = {n: value for n in self._names if (value := readings[n].settled) is not None}
        stuck = {}
        for name, value in now.items():
            if self._stuck and name not in self._stuck:  # its catching up must not accuse another
                self._when_it_moved[name] = now
            then = self._when_it_moved.setdefault(name, now)
            moved, due = value - then[name], self._due(name, then, now)
            drags = name in self._stuck and due and -self._still < moved / due < self._dragging
            if abs(moved) > self._still * self._far and not drags:
                self._when_it_moved[name] = now
            elif abs(due - moved) > self._far:
                stuck[name] = then[name] + due
        self._stuck = stuck
        return next(iter(stuck.items())) if len(stuck) == 1 else None

    def _due(self, name: str, then: Mapping[str, float], now: Mapping[str, float]) -> float:
        """How far the others say that it should have moved; zero unless they agree."""
        moved = {other: now[other] - then[other] for other in now if other in then}
        del moved[name]
        least = min(map(abs, moved.values()), default=0.0)
        if least <= self._still * self._far or min(moved.values()) < 0 < max(moved.values()):
            return 0.0
        if len(self._names) == 4 and len(moved) == 3:
            # Opposite pairs on a flat head have one sum, even if it pivots about this gauge.
            opposite = self._names[self._names.index(name) - 2]
            return sum(moved.values()) - 2 * moved[opposite]
        return fmean(moved.values()) if least > self._far else 0.0


@dataclass(kw_only=True)
class Tilt(UnderLoad):
    """A gauge that sticks is taken to be where the others put it."""

    _sticking: Sticking = field(init=False)

    def __post_init__(self) -> None:
        self._sticking = Sticking(self.settings)

    def value(self, readings: Readings) -> float | None:
        if (stuck := self._sticking.find(readings)) is None:
            return super().value(readings)
        slope = 0j
        for name, weight in tilt_weights(self.settings).items():
            if (value := stuck[1] if name == stuck[0] else readings[name].settled) is None:
                return None
            slope += weight * value
        return math.atan(abs(slope))


@dataclass(kw_only=True)
class WrongWay(Interlock):
    """A gauge that counts down would hide a plunge from every other trip."""

    settings: JackSettings
    labels: Mapping[str, Text]

    def condition(self, readings: Readings) -> Text | None:
        for name, label in self.labels.items():
            moved = readings[name].settled
            if moved is None or moved >= -self.settings.limits.backwards:
                continue
            if readings[STEP].now and carries_load(readings, self.settings):
                amount = Amount(moved, MOVEMENT)
                return Text("{gauge} reads {moved} under load.", gauge=label, moved=amount)
        return None


@dataclass(kw_only=True)
class NoGauge(Stale):
    """Only while a test needs them: a stop unloads without."""

    def condition(self, readings: Readings) -> Text | None:
        needed = readings.state in (State.RUNNING, State.PAUSED)
        return super().condition(readings) if needed else None
