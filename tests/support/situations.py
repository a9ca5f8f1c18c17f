"""Faults and near-faults on the harsh rigs, each run in closed loop. They return the bench."""

import math
from dataclasses import dataclass

import pytest

from tests.support.harsh import LIMIT, PEAK, HarshBench, variant

LOAD_SENSORS = ("load", "jack_pressure")
LONGEST = 400.0  # seconds


@dataclass
class Yielding:
    """A specimen that softens along a hyperbola towards `asymptote`, and flows at `capacity`."""

    stiffness: float
    capacity: float = math.inf
    asymptote: float = math.inf
    _peak: float = 0.0
    _flowed: float = 0.0

    def movement(self, load):
        peak = min(max(load, self._peak), self.capacity)
        softening = peak / self.stiffness * peak / (self.asymptote - peak)
        return load / self.stiffness + softening + self._flowed + self._flow(load)

    def carry(self, load, seconds, spring):
        self._peak, self._flowed = max(self._peak, load), self._flowed + self._flow(load)

    def _flow(self, load):
        return max(load - self.capacity, 0.0) * 1e4 / self.stiffness


def each(names, *cases):
    return pytest.mark.parametrize(names, cases, ids=_describe)


def _describe(value):
    return getattr(value, "__name__", str(value).replace("'", ""))


def specimen(kind, capacity=math.inf, asymptote=math.inf):
    """The limit moves it 3 mm at its first stiffness. The loads are shares of the limit."""
    return Yielding(LIMIT[kind] / 3e-3, capacity * LIMIT[kind], asymptote * LIMIT[kind])


def jack(kind="pile", *, pump=1.0, pulses=0.02, ground=None, seed=0, **changes):
    """`pump` is its speed, as a share of the harsh rig's. `ground` is for `specimen`."""
    bench = HarshBench(variant(kind, **{"noisiness": 3.0} | changes), seed=seed)
    _space_the_spikes(bench)
    bench.plant.jack.ram_speed *= pump
    bench.plant.ripple = pulses
    if ground is not None:
        bench.plant.jack.specimen = specimen(kind, **ground)
    return bench


def _space_the_spikes(bench):
    """At a fast scan they come no oftener than at 10 Hz, or there would be no steady zero."""
    scale = max(round(bench.variant.rate / 10), 1)
    bench.plant.wiring.spike_every(20 * scale, 60 * scale)


def at(bench, share):
    """Runs until the true load or pressure is this share of the programme's peak."""
    bench.run(LONGEST, lambda _: bench.truth >= share * PEAK[bench.variant.kind])
    assert bench.alarms("trip") == []
    return bench


def wait(bench, seconds):
    """Whether or not a run is open."""
    for _ in range(round(seconds * bench.variant.rate)):
        bench.scan()
    return bench


def of_limit(bench):
    return bench.worst / LIMIT[bench.variant.kind]


def sensors_stick(bench, share, names, reading=None, *, noisy=True):
    for name in names if at(bench, share) else ():
        bench.plant.wiring.stick(name, reading, noisy=noisy)
    return wait(bench.until_trip(LONGEST), 3)


def weld_the_pump(bench, flow=1.0):
    write = bench.plant.write
    bench.plant.write = lambda name, value, now: write(
        name, max(value, flow) if name == "pump" else value, now
    )
    return bench


def misread(bench, names, reading):
    """`reading` gives what those channels read, from their sound value and the fault's age."""
    read, began = bench.plant.read, bench.time
    bench.plant.read = lambda name, now: (
        reading(read(name, now), now - began) if name in names else read(name, now)
    )
    return bench


def cylinder(*, ramp=100e3, lag=None, pulses=0.004, strokes=0.5, seed=0, keys=(), **changes):
    """One step to the peak. `lag` is the regulator's time constant, and `strokes` are a second."""
    hold = PEAK["grout"] / ramp + changes.pop("hold", 30.0)
    step = f'injection.steps=[{{pressure="{PEAK["grout"]} Pa",duration="{hold} s"}}]'
    keys = (step, f"injection.ramp={ramp} Pa/s", *keys)
    bench = HarshBench(variant("grout", keys=keys, **{"noisiness": 3.0} | changes), seed=seed)
    _space_the_spikes(bench)
    supply = bench.plant.supply
    supply.pulsation, supply.pulsation_hz = pulses, strokes
    supply._fill_time = lag or supply._fill_time
    return bench


def crack(bench, depth):
    """The soil loses this share of the pressure. Gives the seconds until a trip, or infinity."""
    bench.plant.supply.leak, began = depth, bench.time
    bench.until_trip(LONGEST)
    return bench.time - began if bench.alarms("trip") else math.inf


def end_of_stroke(bench, share):
    """From this share of the peak the oil only strains the jack, and the head stays still."""
    specimen = at(bench, share).plant.jack.specimen
    reached = specimen.movement(bench.truth), bench.truth
    bench.plant.jack.specimen = _Stop(specimen, *reached)
    return bench


@dataclass
class _Stop:
    specimen: object
    reached: float
    load: float

    def movement(self, load):
        return self.reached if load >= self.load else self.specimen.movement(load)

    def carry(self, load, seconds, spring):
        pass


def thin_ring(bears, *, drains=False, **options):
    """A cylinder whose inner ring bears this share of the peak, and whose grout hardly drains.

    The hoop stress is the pressure times the radius over the thickness, and 60 % of the strength is
    allowed. The ring's gauges read alike.
    """
    thickness = bears * PEAK["grout"] * 0.0575 / (0.6 * 300e6)
    ring = f"rings.inner.thickness={thickness} m", "rings.inner.strength=300 MPa"
    keys = ring if drains else (*ring, "soil.permeability=1e-9 cm/s")
    bench = cylinder(keys=keys, **options)
    for _, gauge in bench.plant._gauges.values():
        gauge.gain = 1.0
    return bench


def block_the_pipe(bench):
    """The transducer and the vent are cut off from the cylinder, whose ring keeps its strain."""
    for name in ("inner_1", "inner_2"):
        bench.plant.wiring.stick(name)
    return wait(bench, 1)
