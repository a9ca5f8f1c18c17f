"""Opens the lowering valve as a relief valve, when the pump cannot be stopped."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from daq.messages import Text
from rig.control.interlocks import Interlock
from rig.control.procedure import Values
from rig.control.readings import Readings
from rig.loadtest.hydraulics import hydraulics_of
from rig.loadtest.measurer import load_tracks, measured_loads
from rig.loadtest.settings import VALVE, JackSettings

_RESEATS_AT = 0.9  # of the limit
_RECENT = 30.0  # seconds after a rise or a relief, in which the pump is taken to be running still


@dataclass(kw_only=True)
class OverloadRelief(Interlock):
    """Opens the valve if an overload keeps rising, in any state and after an emergency stop.

    Dropping a held load spoils the test. So with the pump off the load must rise three times
    running, which a sensor that jumps does not, and an independent measure must show each rise.
    """

    settings: JackSettings
    limit: float
    _mark: tuple[float, Sequence[float], float | None] = field(default=(0.0, (), None), init=False)
    _rises: int = field(default=0, init=False)
    _rose_at: float = field(default=-math.inf, init=False)
    _opened_at: float = field(default=-math.inf, init=False)
    _is_open: bool = field(default=False, init=False)

    def condition(self, readings: Readings) -> Text | None:
        self._count_rises(readings)
        highest = max(track.now or 0.0 for track in load_tracks(readings))
        is_over = highest > self.limit * (_RESEATS_AT if self._is_open else 1)
        self._is_open = is_over and self._rises > 2 and readings.time - self._rose_at <= _RECENT
        if self._is_open:
            self._opened_at = readings.time
        if readings.time - self._opened_at > _RECENT:
            return None
        return Text("The load rose past its limit with the pump off, so the valve is relieving it.")

    def protective_outputs(self, readings: Readings) -> Values | None:
        if self._is_open:
            return {VALVE: 1.0}
        is_rising = self._rises > 0 and readings.time - self._rose_at <= _RECENT
        return {} if is_rising or readings.time - self._opened_at <= _RECENT else None

    def _count_rises(self, readings: Readings) -> None:
        jack, loads, time = hydraulics_of(readings), measured_loads(readings), readings.time
        marked_at, before, stroke = self._mark
        if len(before) != len(loads) or not (loads and jack.pulsation.is_quiet):
            self._rises = 0
        elif (rise := max(loads) - max(before)) > self.settings.clear_change(max(before)):
            if jack.stroke is None or stroke is None or self.settings.typed_gauges:
                is_witnessed = len(set(loads)) > 1 and min(loads) - min(before) > rise / 2
            else:
                least = max(jack.gain.least_compliance * rise / 2, self.settings.gauges.steady)
                is_witnessed = jack.stroke - stroke > least
            if is_witnessed:
                is_in_a_row = time - self._rose_at <= self.settings.limits.leak_within
                self._rises, self._rose_at = self._rises * is_in_a_row + 1, time
            elif time - self._opened_at > _RECENT:
                self._rises = 0
        elif rise >= 0 or time - marked_at < _RECENT:  # so pulses count from peak to peak
            return
        self._mark = time, loads, jack.stroke
