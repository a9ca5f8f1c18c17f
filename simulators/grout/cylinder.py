"""The simulated grout cylinder rig: the physics that the simulated devices read and drive."""

import math
import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from analysis.grout.cavity import Cavity, CavityTable
from simulators.grout.column import GroutColumn
from simulators.grout.meter import MeterDesign, SimulatedVolumeMeter
from simulators.grout.sensors import ring_gauges, transducer
from simulators.grout.supply import PressureSupply
from simulators.signal_faults import SignalFaults

METER_FAULTS = ("meter-dead", "meter-frozen", "meter-reset")
FAULTS = (
    "regulator-stuck", "vent-stuck", "hydrofracture", "gauge-open", "transducer-frozen",
    "transducer-dead", "piston-pump", "gauge-reversed", "pipe-blocked", "hidden-leak",
    *METER_FAULTS,
)  # fmt: skip
FAULT_AFTER = 15.0  # seconds under pressure
_UNDER_PRESSURE = 10e3
_CRACK_LEAK = 0.6
_CRACK_FLOW = 1.5e-10  # m³/s for each Pa
_WARMING, _WARMING_TIME, _ROOM = 25e-6, 150.0, 20.0  # strain, s and °C
_PISTON_PULSATION = 0.2
_USUAL_PRESSURE, _USUAL_STRAIN = 400e3, 200e-6
_LONGEST_STEP, _MOST_STEPS = 0.0501, 400


@dataclass(frozen=True)
class RingDesign:
    gauges: Sequence[str]
    radius: float
    pressure_per_strain: float
    is_compensated: bool  # only then does the cement warm it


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
    height: float
    compressibility: float  # of the grout, 1/Pa
    meter: MeterDesign | None
    warmth_sensors: Mapping[str, float]  # by channel, the strain for one unit of its reading


class GroutCylinder:
    """The simulated rig. Its true `biot` and `coefficient` differ from the design by the seed."""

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
        self._meter = design.meter and SimulatedVolumeMeter(
            design.meter, random.Random(chance.random())
        )
        self._bore = design.meter and CavityTable(design.cavity, design.cavity.bore_radius)
        self._warmth_noise = random.Random(chance.random())
        self._is_blocked = self._is_cracked = False
        self._inside = self._most_on_soil = self._drained = self._leaked = 0.0
        self.bulb_growth = self.filtrate = self.volume = self._flow = 0.0  # with a meter only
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
            truth += ring.is_compensated * self._thermal_strain() / sensor.gain
        elif self._meter and channel == self._meter.design.channel:
            reading = self._meter.read(self.volume, self._flow, self.noisiness)
            return self.wiring.carry(channel, *reading)
        elif per_unit := self._design.warmth_sensors.get(channel):
            level = self._thermal_strain() / per_unit + (0.0 if per_unit == 1 else _ROOM)
            return self.wiring.carry(channel, level, self._warmth_noise.gauss(0, 0.5e-6) / per_unit)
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
        """Injects one of FAULTS, from now on."""
        supply, transducer = self.supply, self._design.transducer
        supply.stuck |= fault == "regulator-stuck"
        supply.vent_stuck |= fault == "vent-stuck"
        self._is_blocked |= fault == "pipe-blocked"
        self._is_cracked |= fault in ("hydrofracture", "hidden-leak")
        if fault in METER_FAULTS:
            self._fail_meter(fault)
        elif fault == "hydrofracture":
            supply.leak = _CRACK_LEAK
        elif fault == "gauge-open" and self._gauges:
            self.wiring.cut(next(iter(self._gauges)))
        elif fault == "transducer-frozen":
            self.wiring.stick(transducer, noisy=False)
        elif fault == "transducer-dead":
            self.wiring.stick(transducer, 0.0)

    def _fail_meter(self, fault: str) -> None:
        if not self._meter:
            return
        if fault == "meter-dead":
            self.wiring.cut(self._meter.design.channel)
        elif fault == "meter-frozen":
            self.wiring.stick(self._meter.design.channel)
        else:
            self._meter.reset(self.volume)

    def _thermal_strain(self) -> float:
        return -_WARMING * math.expm1(-self._time_under_pressure / _WARMING_TIME)

    def _pressure_on(self, ring: RingDesign) -> float:
        water = max(self._column.wall_pressure, 0.0)  # suction does not pull on a ring
        if self._soil and ring is self._design.outer:
            return float(self._soil.ring_pressure(self._inside - water))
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
        before = self._inside
        self.supply.step(span)
        self._inside = before if self._is_blocked else self.supply.pressure
        self._column.step(span, self._inside - before)
        self._take_in_grout(span)
        if before > _UNDER_PRESSURE:
            self._time_under_pressure += span
        if self._fault and self._time_under_pressure >= FAULT_AFTER:
            self.fail(self._fault)
            self._fault = None

    def _take_in_grout(self, span: float) -> None:
        """Updates the injected volume: the drained water, the bulb, the hoses and any crack."""
        if not (self._meter and self._bore):
            return
        design, radius = self._design, self._design.cavity.bore_radius
        if not self._is_blocked:
            water = max(self._column.wall_pressure, 0.0)
            self._most_on_soil = max(self._most_on_soil, self._inside - water)
            before, self._drained = self._drained, self._inside - self._column.mean_pressure
            grown = radius + float(self._bore.expansion(self._most_on_soil))
            self.bulb_growth = math.pi * (grown**2 - radius**2) * design.height
            grout = math.pi * radius**2 * design.height
            self.filtrate += design.compressibility * grout * max(self._drained - before, 0.0)
            self._leaked += self._is_cracked * _CRACK_FLOW * self._inside * span
        hoses = self._meter.design.hose_compliance * self.supply.pressure
        volume = self.bulb_growth + self.filtrate + self._leaked + hoses
        self.volume, self._flow = volume, (volume - self.volume) / span
