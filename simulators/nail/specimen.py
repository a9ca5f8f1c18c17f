"""A simulated soil nail: an elastic bar, a bond that slips and creeps, and a lock-off nut."""

import math
from dataclasses import dataclass

_SLIP = 4e-4  # metres, at half the capacity
_GIVES_AT = 0.97  # of the capacity; beyond, it slides at almost constant load
_SLIDING = 10.0  # metres for a further capacity's worth of load
_CREEP_BEGINS = 20.0  # seconds
_SEATING_LOSS, _PLATE_STIFFER = 0.03, 15.0


@dataclass
class GroutedNail:
    """A nail as a jack's Specimen.

    Its nut is tightened when the load first falls from `lock_off`.
    """

    flexibility: float  # of the length that stretches: metres a newton
    capacity: float
    creep: float  # metres for each e-fold of time, at the capacity
    lock_off: float = math.inf
    _highest: float = 0.0
    _crept: float = 0.0
    _aged_load: float = 0.0
    _age: float = 0.0
    _on_the_nut: float = 0.0  # the bar's load once the jack has let go

    def movement(self, load: float) -> float:
        in_bar = max(load, self._on_the_nut)
        plate = (in_bar - load) * self.flexibility / _PLATE_STIFFER
        return (
            in_bar * self.flexibility - plate + self._slip(max(load, self._highest)) + self._crept
        )

    def carry(self, load: float, seconds: float, spring: float) -> None:
        self._highest = max(self._highest, load)
        if self._highest >= 0.98 * self.lock_off > load and not self._on_the_nut:
            self._on_the_nut = (1 - _SEATING_LOSS) * self.lock_off
        if load > 1.03 * self._aged_load:
            self._aged_load, self._age = load, 0.0
        if load > 0.95 * self._highest:
            folds = math.log1p(seconds / (self._age + _CREEP_BEGINS))
            self._crept += self.creep * (load / self.capacity) ** 2 * folds
            self._age += seconds

    def _slip(self, load: float) -> float:
        share = min(load / self.capacity, _GIVES_AT)
        return _SLIP * share / (1 - share) + _SLIDING * (load / self.capacity - share)
