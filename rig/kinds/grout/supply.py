"""Estimates the grout supply's mean pressure and pulsation on each scan, for the interlocks."""

from rig.control.readings import Average, Observer, Readings
from rig.kinds.grout.settings import TRANSDUCER, GroutLimits
from rig.pipeline.stage import SET_POINT

_LEAST_RAMP = 30e3  # Pa


class SupplyObserver(Observer):
    """Tracks the pressure's mean over `limits.smoothing`, in which a pump's pulses cancel."""

    def __init__(self, limits: GroutLimits) -> None:
        self._limits = limits
        self._averages = Average(limits.smoothing), Average(limits.smoothing)
        self.is_injecting = False  # and the transducer can be read
        self.pressure = self.set_point = self.mean = self.mean_set_point = 0.0
        self._reached = 0.0  # the highest mean that the set point still calls for
        self.expected = 0.0  # the least that the mean should be, from how it has followed so far
        self.ceiling = 0.0  # the set point; after a step down, the mean until it has come down
        self.may_pulse = True  # too slowly to cancel in the mean
        self._calm: tuple[float, float] | None = None  # since when, and at what set point
        self._ramp_start = (0.0, 0.0)  # the mean, and the mean set point
        self._followed = 0.0  # the share of the present ramp that the mean has followed

    def update(self, readings: Readings) -> None:
        pressure, before = readings[TRANSDUCER].settled, self.set_point
        self.set_point = readings[SET_POINT].now or 0.0
        self.is_injecting = pressure is not None and self.set_point > 0
        if not self.set_point:
            self._reached = self.ceiling = 0.0
        if pressure is None:
            return
        was_steady = abs(self.mean_set_point - before) < 1.0
        self.pressure, self.mean = pressure, self._averages[0].add(readings.time, pressure)
        self.mean_set_point = self._averages[1].add(readings.time, self.set_point)
        self._reached = min(max(self._reached, self.mean), self.mean_set_point)
        self.ceiling = max(min(self.ceiling, self.mean), self.set_point)
        if self.set_point < before or (was_steady and self.set_point > before):
            self._ramp_start, self._followed = (self._reached, self.mean_set_point), 0.0
        self._update_expected()
        if self.is_injecting:
            self._watch_for_pulses(readings.time)

    @property
    def has_fallen(self) -> bool:
        least = (1 - self._limits.fall) * self.expected - self._limits.fall_margin
        return self.is_injecting and self.mean < least

    def _update_expected(self) -> None:
        """Updates `expected`, the pressure that the supply should have reached by now.

        However slow a regulator is, the share of a ramp that it has followed only grows.
        """
        pressure, set_point = self._ramp_start
        if (asked := self.mean_set_point - set_point) > _LEAST_RAMP:
            self._followed = min(max(self._followed, (self.mean - pressure) / asked), 1.0)
        projected = pressure + self._followed * max(asked, 0.0)
        self.expected = max(self._reached, min(projected, self.mean_set_point))

    def _watch_for_pulses(self, time: float) -> None:
        """Updates `may_pulse`. A third of a pump stroke at the set point rules pulses out."""
        above = self.mean - self.mean_set_point
        if abs(above) > self._limits.fall / 2 * self.mean_set_point:
            self._calm = None
            self.may_pulse |= above > 0
        elif self._calm is None or self._calm[1] != self.set_point:
            self._calm = time, self.set_point
        elif time - self._calm[0] >= self._limits.stroke / 3:
            self.may_pulse = False


def supply_of(readings: Readings) -> SupplyObserver:
    assert isinstance(readings.observer, SupplyObserver)
    return readings.observer
