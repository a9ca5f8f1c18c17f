"""What the instruments of a load test read, and the faults of the jack and its frame."""

import math
import random
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from simulators.jack.hydraulics import Jack
from simulators.jack.operator import HandPump

FAULTS = ("reaction-uplift", "tilt", "load-cell-drift", "jack-leak", "gauge-travel")

_LONGEST_TICK = 5.0  # seconds
_FASTEST_CHANGE = 0.01  # of the capacity, in one tick
_RAM_FRICTION = 0.02
_SEATED = 0.04  # of a gauge's travel


@dataclass(frozen=True)
class Instruments:
    """Channels by what they measure. `load` and `jack_pressure` are known by name."""

    head: Sequence[str]  # in order round the head
    reaction: Sequence[str] = ()
    beam: Sequence[str] = ()
    ram_area: float = math.nan
    spacing: float = 0.5
    travel: float = 0.05
    # The specimen's own gauges: how each is read, and its noise.
    others: Mapping[str, tuple[Callable[[], float], float]] = field(default_factory=dict)


class JackPlant:
    """A fault begins once the load has passed `fault_load`."""

    def __init__(
        self,
        jack: Jack,
        instruments: Instruments,
        seed: int,
        fault: str | None = None,
        fault_load: float = 0.0,
        operator: HandPump | None = None,
    ) -> None:
        self.jack, self.fault, self.operator = jack, fault, operator
        self._instruments, self._fault_load = instruments, fault_load
        self._noise = random.Random(seed).gauss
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
        value, noise = self._true(channel)
        return value + self._noise(0.0, noise)

    def write(self, output: str, value: float, now: float) -> None:
        self._advance_to(now)
        if output == "pump" and not self.operator:
            self.jack.pump = value
        elif output == "valve" and not self.operator:
            self.jack.valve = value

    def reseat(self, gauge: str) -> None:
        """Move a gauge back to the start of its travel."""
        self._seats[gauge] = _SEATED * self._instruments.travel - self._under(gauge)

    def _true(self, channel: str) -> tuple[float, float]:
        jack, instruments = self.jack, self._instruments
        if channel in self._seats:
            return min(self._seats[channel] + self._under(channel), instruments.travel), 4e-7
        if channel == "load":
            drift = 2e-4 * self._faulty_for * (self.fault == "load-cell-drift")
            return jack.load + (5e-4 - min(drift, 0.1)) * jack.capacity, 2e-5 * jack.capacity
        if channel == "jack_pressure":
            full_scale = jack.capacity / instruments.ram_area
            return jack.load * (1 + _RAM_FRICTION) / instruments.ram_area, 1e-4 * full_scale
        if channel in instruments.reaction:
            first = channel == instruments.reaction[0]
            return 5e-3 + 0.15 * jack.load / jack.frame_stiffness + self._uplift * first, 2e-6
        if channel in instruments.beam:
            return 5e-3 + 4e-5 * math.sin(2 * math.pi * self._now / 86400), 1e-6
        read, noise = instruments.others.get(channel, (lambda: 0.0, 0.0))
        return read(), noise

    def _under(self, gauge: str) -> float:
        head, spacing = self._instruments.head, self._instruments.spacing
        side = math.cos(2 * math.pi * head.index(gauge) / len(head) - 0.5) * (len(head) > 1)
        tilt = 8e-4 * self.jack.load / self.jack.capacity + self._lean
        return self._movement + tilt * spacing / 2 * side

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
            self._go_wrong(seconds)
            jack.advance(seconds)
            self._movement = jack.specimen.movement(jack.load)

    def _go_wrong(self, seconds: float) -> None:
        jack = self.jack
        overloaded = jack.load > self._fault_load
        if self.fault and (overloaded or self._faulty_for):
            self._faulty_for += seconds
        leaking = self.fault == "jack-leak" and self._faulty_for
        jack.leak = min(5e-5 * self._faulty_for, 0.05) if leaking else self._sound_leak
        if self.fault == "reaction-uplift" and overloaded:
            self._uplift += 4e-5 * seconds
            jack.stroke -= 2e-5 * seconds  # the beam rises by half of what one end does
        elif self.fault == "tilt" and overloaded:
            self._lean += 2e-5 * seconds
