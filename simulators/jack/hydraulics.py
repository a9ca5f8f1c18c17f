"""The oil in the jack sets its stroke, which the specimen and the reaction frame share."""

import math
from dataclasses import dataclass
from typing import Protocol

from scipy.optimize import brentq


class Specimen(Protocol):
    def movement(self, load: float) -> float:
        """If the load went there at once. Rises with the load, and changes nothing."""

    def carry(self, load: float, seconds: float, spring: float) -> None:
        """Take the load, and creep for a time. `spring` is the load lost per metre of creep."""


@dataclass
class Jack:
    specimen: Specimen
    capacity: float
    frame_stiffness: float  # of the reaction system and the oil together
    ram_speed: float  # at full pump; the open valve gives twice that at capacity
    leak: float = 2e-5  # the share of the load that is lost each second
    pump: float = 0.0
    valve: float = 0.0
    stroke: float = 0.0
    load: float = 0.0

    def advance(self, seconds: float) -> None:
        outflow = self.valve * 2 * self.ram_speed * math.sqrt(self.load / self.capacity)
        leaked = self.load / self.frame_stiffness * -math.expm1(-self.leak * seconds)
        inflow = self.pump * self.ram_speed * (self.load < self.capacity)  # the relief valve
        self.stroke += (inflow - outflow) * seconds - leaked
        self.load = self._balance()
        self.specimen.carry(self.load, seconds, self.frame_stiffness)

    def _balance(self) -> float:
        def gap(load: float) -> float:
            return self.specimen.movement(load) + load / self.frame_stiffness - self.stroke

        if (slack := gap(0.0)) >= 0:
            self.stroke += slack  # the ram rests on the specimen
            return 0.0
        return float(brentq(gap, 0.0, -slack * self.frame_stiffness * 1.001 + 1e-6, xtol=0.01))
