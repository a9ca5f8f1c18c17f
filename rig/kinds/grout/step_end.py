"""Decides whether a step has reached its volume, or its flow has died away."""

from collections import deque

import numpy as np

from analysis.sensors.injected_volume import SETTLING, STANDSTILL
from daq.messages import Amount, Text
from daq.quantities import FLOW, VOLUME
from rig.control.readings import Readings
from rig.kinds.grout.cross_checks import VOLUME_CHECK
from rig.kinds.grout.specimen import PressureStep
from rig.kinds.grout.volume_meter import METERED, NET_VOLUME, RESOLUTION

_CONFIRMED_AFTER = 1.0  # seconds; the cross-check notices a jump sooner
_POINT_EVERY = 0.5  # seconds
_STEPS_IN_A_WINDOW = 4  # of the meter's resolution, at the flow that ends the step


class StepEnd:
    """Decides when a step ends early, on volume or flow. A faulty meter never ends a step."""

    def __init__(self, step: PressureStep) -> None:
        self._volume, self._flow = step.until_volume, step.until_flow
        self._reached_at: float | None = None
        self._at_pressure_since: float | None = None
        self._points: deque[tuple[float, float]] = deque()  # time and volume
        self._has_flowed = False

    @property
    def needs_meter(self) -> bool:
        return bool(self._volume or self._flow)

    def reason(self, readings: Readings, is_at_pressure: bool) -> Text | None:
        """Why the step should end now, if it should. Call it on every row of the step."""
        if not self.needs_meter:
            return None
        volume, metered = readings[NET_VOLUME].settled, readings[METERED]
        if volume is None or metered.settled is None or any(metered.margins):
            self._reached_at = None
            return None
        if self._volume and self._has_reached(readings.time, volume >= self._volume):
            return Text("The step ended at a volume of {volume}.", volume=Amount(volume, VOLUME))
        if not is_at_pressure:
            self._at_pressure_since, self._has_flowed = None, False
            self._points.clear()
        elif self._flow and self._has_died_away(readings, metered.settled, self._flow):
            flow = Amount(self._flow, FLOW)
            return Text("The step ended because the flow fell below {flow}.", flow=flow)
        return None

    def _has_reached(self, time: float, is_beyond: bool) -> bool:
        if not is_beyond:
            self._reached_at = None
        elif self._reached_at is None:
            self._reached_at = time
        return self._reached_at is not None and time - self._reached_at >= _CONFIRMED_AFTER

    def _has_died_away(self, readings: Readings, volume: float, flow: float) -> bool:
        """Whether the flow was above the rate, and has been below it for two windows in a row.

        That is longer than the cross-check takes to notice a meter that has stopped.
        """
        time, points = readings.time, self._points
        if self._at_pressure_since is None:
            self._at_pressure_since = time
        is_due = not points or time - points[-1][0] >= _POINT_EVERY
        if time - self._at_pressure_since < 2 * SETTLING or not is_due:
            return False
        window = max(STANDSTILL, _STEPS_IN_A_WINDOW * (readings[RESOLUTION].now or 0.0) / flow)
        points.append((time, volume))
        while len(points) > 1 and time - points[1][0] >= 2 * window:
            points.popleft()
        span = time - points[0][0]
        earlier, later = np.diff(
            np.interp([time - 2 * window, time - window, time], *np.array(points).T)
        )
        self._has_flowed |= later > flow * window
        return bool(self._has_flowed and span >= 2 * window and max(earlier, later) < flow * window)


def is_meter_sound(readings: Readings) -> bool:
    return VOLUME_CHECK not in readings.faults and readings[METERED].misses < 3
