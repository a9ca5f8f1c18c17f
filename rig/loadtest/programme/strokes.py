"""Controls a pump whose pulses hide the load, by alternating measured strokes with rests."""

from dataclasses import dataclass

from rig.loadtest.hydraulics import Hydraulics
from rig.loadtest.settings import PUMP, JackSettings

_CLOSING = 0.5  # the share of the error that a stroke is meant to close
_SLOWING = 0.6  # how much one stroke can lower the estimate of the pump's speed


@dataclass(frozen=True)
class _Stroke:
    load: float  # before it
    oil: float  # pumped before it
    command: float
    until: float


class StrokeController:
    def __init__(self, settings: JackSettings) -> None:
        self._speed = settings.fastest_pump
        self._on_off, self._scan = settings.outputs[PUMP].on_off, 1 / settings.rate
        self._stroke: _Stroke | None = None

    def begin(self, jack: Hydraulics, time: float, load: float, goal: float) -> float:
        """Returns the pump's command."""
        oil = _CLOSING * (goal - load) / self._speed
        command = 1.0 if self._on_off else min(oil / max(self._scan, 1.0), 1.0)
        until = time + oil / command - self._scan / 2
        self._stroke = _Stroke(load, jack.oil, command, until)
        return command

    def command(self, jack: Hydraulics, time: float, load: float, goal: float) -> float | None:
        """The pump's command: zero in the rest after a stroke, then None once it is over."""
        stroke = self._stroke
        if stroke and time < stroke.until:
            if jack.pulsation.likely_minimum(load) < goal:
                return stroke.command
            self._stroke = _Stroke(stroke.load, stroke.oil, 0.0, time)
        if not jack.pulsation.is_quiet:
            return 0.0
        if stroke and (oil := jack.oil - stroke.oil):
            self._speed = max((load - stroke.load) / oil, _SLOWING * self._speed)
        self._stroke = None
        return None

    def cancel(self) -> None:
        self._stroke = None
