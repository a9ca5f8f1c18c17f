"""Gives each row its time in the run, and detects jumps of the wall clock."""

from daq.clock import Clock
from daq.messages import Amount, Text
from daq.quantities import TIME
from rig.core import events
from rig.core.events import Notice

_CLOCK_STEP = 2.0  # seconds


class RunTimer:
    """Row times follow the monotonic clock. A jump of the wall clock is only logged."""

    def __init__(self, clock: Clock, started_utc: float, last_row: float = 0.0) -> None:
        self._clock, self.last_row = clock, last_row
        self._origin = clock.now() - max(clock.utc() - started_utc, last_row)
        self._wall_offset = clock.utc() - clock.now()

    def stamp(self) -> float:
        """The time for a new row: in whole microseconds, and later than the last row's."""
        self.last_row = round(max(self._clock.now() - self._origin, self.last_row + 1e-6), 6)
        return self.last_row

    def wall_clock_step(self) -> Notice | None:
        step = self._clock.utc() - self._clock.now() - self._wall_offset
        self._wall_offset += step
        if abs(step) < _CLOCK_STEP:
            return None
        text = Text("The computer's clock stepped by {span}.", span=Amount(step, TIME))
        return Notice(events.CLOCK_STEP, text, {"seconds": step})
