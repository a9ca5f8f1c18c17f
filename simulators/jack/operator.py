"""A simulated operator at a hand pump, who follows a list of loads and times."""

from collections.abc import Sequence

from simulators.jack.hydraulics import SimulatedJack

_FIRST_STROKE = 15.0  # seconds, by when the gauges have been zeroed
_DELAY_AFTER_HOLD = 25.0  # after each hold
_CLOSE, _SAGGED = 0.002, 0.007


class HandPump:
    def __init__(self, steps: Sequence[tuple[float, float]]) -> None:
        """Each step is a load and how long to keep it."""
        self._steps = list(steps)
        self._wait, self._target, self._hold = _FIRST_STROKE, 0.0, 0.0
        self._reached, self._working = True, False

    def work(self, jack: SimulatedJack, seconds: float) -> None:
        self._wait -= seconds * self._reached
        if self._reached and self._wait <= 0 and self._steps:
            self._target, hold = self._steps.pop(0)
            self._wait, self._reached, self._working = hold + _DELAY_AFTER_HOLD, False, True
        short = self._target - jack.load
        if abs(short) <= _CLOSE * self._target + 1e-5 * jack.capacity:
            self._reached, self._working = True, False
        self._working |= abs(short) > _SAGGED * self._target
        effort = short / (jack.frame_stiffness * jack.ram_speed * 2 * max(seconds, 1.0))
        jack.pump = min(max(effort, 0.0), 1.0) * self._working
        jack.valve = min(max(-effort, 0.0), 1.0) * self._working if self._target else 1.0
