"""The whole rig, as the plant behind the simulated devices."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass, replace

from analysis.grout.cavity import Cavity, CavityTable
from simulators.grout.column import GroutColumn
from simulators.grout.sensors import ring_gauges, transducer
from simulators.grout.supply import PressureSupply
from simulators.signal_faults import SignalFaults

FAULTS = (
    "regulator-stuck", "vent-stuck", "hydrofracture", "gauge-open", "transducer-frozen",
    "transducer-dead", "piston-pump", "gauge-reversed",
)  # fmt: skip
FAULT_AFTER = 15.0  # seconds under pressure
_UNDER_PRESSURE = 10e3
_CRACK_LEAK = 0.6
_PISTON_PULSATION = 0.2
_USUAL_PRESSURE, _USUAL_STRAIN = 400e3, 200e-6
_LONGEST_STEP, _MOST_STEPS = 0.0501, 400


@dataclass(frozen=True)
class RingDesign:
    gauges: Sequence[str]
    radius: float
    pressure_per_strain: float


@dataclass(frozen=True)
class CylinderDesign:
    """The rig as its file describes it."""

    cavity: Cavity
    biot: float
    coefficient: float
    inner: RingDesign | None
    outer: RingDesign | None
    transducer: str
    regulator: str
    vent: str


class GroutCylinder:
    """`biot` and `coefficient` are the hidden truth, which differs from the design by the seed."""

    def __init__(self, design: CylinderDesign, fault: str | None, seed: int) -> None:
        chance = random.Random(seed)
        self._design, self._fault = design, fault
        self.biot = design.biot * chance.uniform(1.2, 1.5)
        self.coefficient = design.coefficient * chance.uniform(0.85, 0.95)
        self.supply = PressureSupply(random.Random(chance.random()))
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
        self._time_under_pressure = 0.0
        self.noisiness = 1.0  # times each sensor's usual noise
        scales = dict.fromkeys(self._gauges, _USUAL_STRAIN) | {design.transducer: _USUAL_PRESSURE}
        self.wiring = SignalFaults(random.Random(chance.random()), scales)
        if fault == "piston-pump":
            self.supply.pulsation = _PISTON_PULSATION
        elif fault == "gauge-reversed" and self._gauges:
            next(iter(self._gauges.values()))[1].gain *= -1

    def ring_pressures(self) -> list[float]:
        """The true pressure on the inner ring, and on the outer, if there is one."""
        return [
            self._pressure_on(ring) for ring in (self._design.inner, self._design.outer) if ring
        ]

    def read(self, channel: str, now: float) -> float:
        self._advance(now)
        if channel == self._design.transducer:
            sensor, truth = self._transducer, self.supply.pressure
        elif channel in self._gauges:
            ring, sensor = self._gauges[channel]
            truth = self._pressure_on(ring) / ring.pressure_per_strain
        else:
            return 0.0
        return self.wiring.carry(channel, *sensor.read(truth, now - self._began, self.noisiness))

    def write(self, output: str, value: float, now: float) -> None:
        self._advance(now)
        if output == self._design.regulator:
            self.supply.command = value
            self.wiring.working |= value > 0
        elif output == self._design.vent:
            self.supply.vent_open = value >= 0.5

    def fail(self, fault: str) -> None:
        """One of FAULTS, from now on."""
        supply, transducer = self.supply, self._design.transducer
        supply.stuck |= fault == "regulator-stuck"
        supply.vent_stuck |= fault == "vent-stuck"
        if fault == "hydrofracture":
            supply.leak = _CRACK_LEAK
        elif fault == "gauge-open" and self._gauges:
            self.wiring.cut(next(iter(self._gauges)))
        elif fault == "transducer-frozen":
            self.wiring.stick(transducer, noisy=False)
        elif fault == "transducer-dead":
            self.wiring.stick(transducer, 0.0)

    def _pressure_on(self, ring: RingDesign) -> float:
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
            self.fail(self._fault)
            self._fault = None
