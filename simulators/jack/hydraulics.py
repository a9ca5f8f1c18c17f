"""A simulated hydraulic jack, whose stroke is shared by the specimen and the reaction frame."""

import math
from dataclasses import dataclass
from typing import Protocol

from scipy.optimize import brentq


class Specimen(Protocol):
    """What a simulated jack pushes or pulls."""

    def movement(self, load: float) -> float:
        """The movement if this load were applied now.

        It rises with the load, and changes no state.
        """

    def carry(self, load: float, seconds: float, spring: float) -> None:
        """Applies the load, and creeps for a time. `spring` is the load lost per metre of creep."""


@dataclass
class SimulatedJack:
    """The jack's pump, valve and oil, which set the load on a specimen."""

    specimen: Specimen
    capacity: float
    frame_stiffness: float  # of the reaction system and the oil together
    ram_speed: float  # at full pump; the open valve gives twice that at capacity
    leak: float = 2e-5  # the share of the load that is lost each second
    lag: float = 0.3  # seconds, of the pump and of the valve
    dead_band: float = 0.01  # the share of a command that only overcomes stiction
    pump: float = 0.0
    valve: float = 0.0
    stroke: float = 0.0
    load: float = 0.0
    flow: float = 0.0  # of the pump, as a share of its most
    opening: float = 0.0  # of the valve

    def advance(self, seconds: float) -> None:
        self.flow, flow = self._follow(self.flow, self.pump, seconds)
        self.opening, opening = self._follow(self.opening, self.valve, seconds)
        outflow = opening * 2 * self.ram_speed * math.sqrt(self.load / self.capacity)
        leaked = self.load / self.frame_stiffness * -math.expm1(-self.leak * seconds)
        inflow = flow * self.ram_speed * (self.load < self.capacity)  # the relief valve
        self.stroke += (inflow - outflow) * seconds - leaked
        self.load = self._balance()
        self.specimen.carry(self.load, seconds, self.frame_stiffness)

    def _follow(self, now: float, command: float, seconds: float) -> tuple[float, float]:
        """A first-order lag: the value after `seconds`, and its mean over that time."""
        goal = max(command - self.dead_band, 0.0) / (1 - self.dead_band)
        closed = -math.expm1(-seconds / self.lag)
        return now + (goal - now) * closed, goal + (now - goal) * closed * self.lag / seconds

    def _balance(self) -> float:
        def gap(load: float) -> float:
            return self.specimen.movement(load) + load / self.frame_stiffness - self.stroke

        if (slack := gap(0.0)) >= 0:
            self.stroke += slack  # the ram rests on the specimen
            return 0.0
        return float(brentq(gap, 0.0, -slack * self.frame_stiffness * 1.001 + 1e-6, xtol=0.01))
