"""The whole rig, as the plant behind the simulated devices."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass, replace

from analysis.grout.cavity import Cavity, CavityTable
from simulators.grout.column import GroutColumn
from simulators.grout.sensors import ring_gauges, transducer
from simulators.grout.supply import Supply

FAULTS = ("regulator-stuck", "hydrofracture", "gauge-open", "transducer-frozen")
FAULT_AFTER = 15.0  # seconds under pressure
_UNDER_PRESSURE = 10e3
_CRACK_LEAK = 0.6
_LONGEST_STEP, _MOST_STEPS = 0.0501, 400


@dataclass(frozen=True)
class Ring:
    gauges: Sequence[str]
    radius: float
    pressure_per_strain: float


@dataclass(frozen=True)
class Design:
    """The rig as its file describes it."""

    cavity: Cavity
    biot: float
    coefficient: float
    inner: Ring | None
    outer: Ring | None
    transducer: str
    regulator: str
    vent: str


class GroutCylinder:
    """`biot` and `coefficient` are the hidden truth, which differs from the design by the seed."""

    def __init__(self, design: Design, fault: str | None, seed: int) -> None:
        chance = random.Random(seed)
        self._design, self._fault = design, fault
        self.biot = design.biot * chance.uniform(1.2, 1.5)
        self.coefficient = design.coefficient * chance.uniform(0.85, 0.95)
        self.supply = Supply(random.Random(chance.random()))
        self._column = GroutColumn(self.biot, self.coefficient, design.cavity.bore_radius)
        soil = design.cavity.soil
        soil = replace(soil, friction=soil.friction * chance.uniform(0.9, 0.97))
        self._soil = design.outer and CavityTable(
            replace(design.cavity, soil=soil), design.outer.radius
        )
        self._transducer = transducer(chance)
        self._gauges = {
            name: (ring, sensor)
            for ring in (design.inner, design.outer)
            if ring
            for name, sensor in zip(ring.gauges, ring_gauges(chance, len(ring.gauges)), strict=True)
        }
        self._began = self._now = math.nan
        self._time_under_pressure = self._last_reading = 0.0
        self._failed: str | None = None

    def read(self, channel: str, now: float) -> float:
        self._advance(now)
        age = now - self._began
        if channel == self._design.transducer:
            if self._failed != "transducer-frozen":
                self._last_reading = self._transducer.read(self.supply.pressure, age)
            return self._last_reading
        if channel not in self._gauges:
            return 0.0
        if self._failed == "gauge-open" and channel == next(iter(self._gauges)):
            return math.nan
        ring, sensor = self._gauges[channel]
        return sensor.read(self._pressure_on(ring) / ring.pressure_per_strain, age)

    def write(self, output: str, value: float, now: float) -> None:
        self._advance(now)
        if output == self._design.regulator:
            self.supply.command = value
        elif output == self._design.vent:
            self.supply.vent_open = value >= 0.5

    def _pressure_on(self, ring: Ring) -> float:
        water = max(self._column.wall_pressure, 0.0)  # suction does not pull on a ring
        if self._soil and ring is self._design.outer:
            return float(self._soil.ring_pressure(self.supply.pressure - water))
        return water

    def _advance(self, now: float) -> None:
        if math.isnan(self._now):
            self._began = self._now = now
        if (elapsed := now - self._now) < 1e-9:
            return
        self._now = now
        steps = min(math.ceil(elapsed / _LONGEST_STEP), _MOST_STEPS)
        for _ in range(steps):
            self._step(elapsed / steps)

    def _step(self, span: float) -> None:
        before = self.supply.pressure
        self.supply.step(span)
        self._column.step(span, self.supply.pressure - before)
        if before > _UNDER_PRESSURE:
            self._time_under_pressure += span
        if self._fault and self._time_under_pressure >= FAULT_AFTER:
            self._failed = self._fault
            self.supply.stuck = self._fault == "regulator-stuck"
            self.supply.leak = _CRACK_LEAK if self._fault == "hydrofracture" else 0.0
