"""The simulated load test rig: its instruments' readings, and the faults of the jack and frame."""

import math
import random
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from simulators.jack.hydraulics import SimulatedJack
from simulators.jack.operator import HandPump
from simulators.signal_faults import SignalFaults

# Those of any jack; a pile's frame has two more.
FAULTS = (
    "load-cell-drift", "load-cell-stuck", "load-cell-dead", "dial-stuck", "gauge-travel",
    "jack-leak", "pump-runs-on", "valve-stuck",
)  # fmt: skip
FRAME_FAULTS = ("reaction-uplift", "tilt")

_LONGEST_TICK = 5.0  # seconds
_FASTEST_CHANGE = 0.01  # of the capacity, in one tick
_RAM_FRICTION = 0.02
_RIPPLE_HZ = 3.7
_DIAL_STICTION = 3e-6  # metres that the head moves before a dial's plunger follows
_SEATED = 0.04  # of a gauge's travel


@dataclass(frozen=True)
class Instruments:
    """The channel names, grouped by what they measure. `load` and `jack_pressure` are fixed."""

    head: Sequence[str]  # in order round the head
    wired: Sequence[str]  # the channels that a device reads
    reaction: Sequence[str] = ()
    beam: Sequence[str] = ()
    ram_area: float = math.nan
    spacing: float = 0.5
    travel: float = 0.05
    # The specimen's own gauges: how each is read, and its noise.
    others: Mapping[str, tuple[Callable[[], float], float]] = field(default_factory=dict)


class JackPlant:
    """The plant of a load test. A fault begins once the load has passed `fault_load`."""

    def __init__(
        self,
        jack: SimulatedJack,
        instruments: Instruments,
        seed: int,
        fault: str | None = None,
        fault_load: float = 0.0,
        operator: HandPump | None = None,
    ) -> None:
        self.jack, self.fault, self.operator = jack, fault, operator
        self._instruments, self._fault_load = instruments, fault_load
        self.ripple = 0.01  # the share by which the load pulses at the pump's full flow
        self.uneven_settlement = 0.0  # the share by which one side of the head settles more
        self.noisiness = 1.0  # times each sensor's usual noise
        chance = random.Random(seed)
        self._noise = chance.gauss
        self.wiring = SignalFaults(chance, self._scales())
        self._dials: dict[str, float] = {}
        self._friction = _RAM_FRICTION
        self._now = math.nan
        self._faulty_for = self._uplift = self._lean = self._movement = 0.0
        self._sound_leak = jack.leak
        travel = instruments.travel
        self._seats = {
            name: travel * _SEATED * (1 + n / 4) for n, name in enumerate(instruments.head)
        }
        if fault == "gauge-travel":
            self._seats[instruments.head[0]] = travel - jack.specimen.movement(fault_load) - 6e-3

    def read(self, channel: str, now: float) -> float:
        self._advance_to(now)
        value, noise = self._true_value(channel)
        return self.wiring.carry(channel, value, self._noise(0.0, noise * self.noisiness))

    def write(self, output: str, value: float, now: float) -> None:
        self._advance_to(now)
        if output == "pump" and not self.operator:
            self.jack.pump = value
        elif output == "valve" and not self.operator:
            self.jack.valve = value

    def reseat(self, gauge: str) -> None:
        """Move a gauge back to the start of its travel."""
        self._seats[gauge] = _SEATED * self._instruments.travel - self._movement_under(gauge)

    def _true_value(self, channel: str) -> tuple[float, float]:
        jack, instruments = self.jack, self._instruments
        if channel in self._seats:
            return min(self._seats[channel] + self._dial(channel), instruments.travel), 1e-6
        pulse = self.ripple * jack.flow * math.sin(2 * math.pi * _RIPPLE_HZ * self._now)
        load = jack.load * (1 + pulse)
        if channel == "load":
            drift = 2e-4 * self._faulty_for * (self.fault == "load-cell-drift")
            return load + (5e-4 - min(drift, 0.1)) * jack.capacity, 4e-5 * jack.capacity
        if channel == "jack_pressure":
            full_scale = jack.capacity / instruments.ram_area
            return load * (1 + self._friction) / instruments.ram_area, 1e-4 * full_scale
        if channel in instruments.reaction:
            first = channel == instruments.reaction[0]
            return 5e-3 + 0.15 * jack.load / jack.frame_stiffness + self._uplift * first, 2e-6
        if channel in instruments.beam:
            return 5e-3 + 4e-5 * math.sin(2 * math.pi * self._now / 86400), 1e-6
        read, noise = instruments.others.get(channel, (lambda: 0.0, 0.0))
        return read(), noise

    def _scales(self) -> dict[str, float]:
        instruments, load = self._instruments, self.jack.capacity / 2
        scales = dict.fromkeys([*instruments.head, *instruments.reaction], instruments.travel / 2)
        scales |= {"load": load, "jack_pressure": load / instruments.ram_area}
        return {name: scale for name, scale in scales.items() if name in instruments.wired}

    def _dial(self, gauge: str) -> float:
        under = self._movement_under(gauge)
        if abs(under - self._dials.setdefault(gauge, under)) > _DIAL_STICTION:
            self._dials[gauge] = under
        return self._dials[gauge]

    def _movement_under(self, gauge: str) -> float:
        head, spacing = self._instruments.head, self._instruments.spacing
        side = math.cos(2 * math.pi * head.index(gauge) / len(head) - 0.5) * (len(head) > 1)
        tilt = 8e-4 * self.jack.load / self.jack.capacity + self._lean
        return self._movement * (1 + self.uneven_settlement * side) + tilt * spacing / 2 * side

    def _advance_to(self, now: float) -> None:
        left = 0.0 if math.isnan(self._now) else now - self._now
        self._now, jack = now, self.jack
        while left > 0:
            flow = jack.ram_speed * (1.0 if self.operator else max(jack.pump, 2 * jack.valve))
            busy = flow * jack.frame_stiffness * (jack.load > 0 or jack.pump > 0)
            seconds = min(left, _LONGEST_TICK, _FASTEST_CHANGE * jack.capacity / (busy or 1e-9))
            left -= seconds
            if self.operator:
                self.operator.work(jack, seconds)
            self._apply_fault(seconds)
            jack.advance(seconds)
            if jack.pump or jack.valve:
                self.wiring.working = True
                self._friction = math.copysign(_RAM_FRICTION, jack.pump - jack.valve)
            self._movement = jack.specimen.movement(jack.load)

    def _apply_fault(self, seconds: float) -> None:
        jack = self.jack
        overloaded = jack.load > self._fault_load
        if self.fault and overloaded and not self._faulty_for:
            self._fail_a_sensor()
        if self.fault and (overloaded or self._faulty_for):
            self._faulty_for += seconds
        if self.fault == "pump-runs-on" and self._faulty_for:
            jack.pump = max(jack.pump, 0.5)
        if self.fault in ("pump-runs-on", "valve-stuck") and self._faulty_for:
            jack.valve = 0.0
        leaking = self.fault == "jack-leak" and self._faulty_for
        jack.leak = min(5e-5 * self._faulty_for, 0.05) if leaking else self._sound_leak
        if self.fault == "reaction-uplift" and overloaded:
            self._uplift += 4e-5 * seconds
            jack.stroke -= 2e-5 * seconds  # the beam rises by half of what one end does
        elif self.fault == "tilt" and overloaded:
            self._lean += 2e-5 * seconds

    def _fail_a_sensor(self) -> None:
        if self.fault == "load-cell-stuck":
            self.wiring.stick("load")
        elif self.fault == "load-cell-dead":
            self.wiring.stick("load", 0.0)
        elif self.fault == "dial-stuck":
            self.wiring.stick(self._instruments.head[-1])
