"""Records each trip for a plunge or a pull-out, and discards any that a wrong reading caused."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from analysis.loadtest.tolerance import DEFAULT_TOLERANCE, SLOW_SAG
from daq.rows import Floats
from rig.loadtest.measurer import APPLIED_LOAD

Row = dict[str, float]

# Of the trip's limit: if less movement remains afterwards, the trip was false.
_CONFIRMING_SHARE = 0.8
_OVERSHOOT = 1.05  # times the step's target: a higher load is a typing slip


@dataclass
class Runaway:
    """One trip for runaway movement, with the rows that show it."""

    steps_before: int
    rows: list[Row]  # at the highest load on the way, if the load then fell; and at the trip
    start: float  # the movement before it
    least: float  # the least movement since, under that load: a real runaway does not come back


class RunawayLog:
    def __init__(self, movement: str, limit: float) -> None:
        self._movement, self._limit = movement, limit
        self._tripped: list[Runaway] = []
        self._step_starts = [math.nan, math.nan]  # the movement as the last two steps began
        self._peak: Row | None = None  # the row with the highest load since the last reading
        self._most = 0.0  # the highest load that is believed in this step

    @property
    def confirmed(self) -> list[Runaway]:
        return [
            each
            for each in self._tripped
            if not each.least - each.start < _CONFIRMING_SHARE * self._limit
        ]

    def watch(self, columns: Mapping[str, Floats]) -> None:
        load, movement = columns[APPLIED_LOAD], columns[self._movement]
        for each in self._tripped:
            as_loaded = movement[load >= (1 - SLOW_SAG / 2) * each.rows[-1][APPLIED_LOAD]]
            each.least = float(np.fmin.reduce(as_loaded, initial=each.least))
        believed = np.where((load <= self._most) & np.isfinite(movement), load, 0.0)
        row = int(np.argmax(believed))
        if believed[row] > (self._peak[APPLIED_LOAD] if self._peak else 0.0):
            self._peak = {name: values.item(row) for name, values in columns.items()}

    def step_began(self, now: Row, target: float) -> None:
        self._step_starts = [self._step_starts[-1], now[self._movement]]
        self._most = _OVERSHOOT * target

    def was_read(self) -> None:
        self._peak = None

    def tripped(self, now: Row, steps_before: int, holding: bool) -> None:
        """Records a trip. Before a step's hold, the movement may date from the previous step."""
        peak, self._peak = self._peak, None
        fell = peak and DEFAULT_TOLERANCE.exceeds(peak[APPLIED_LOAD], now[APPLIED_LOAD])
        rows = [peak, now] if peak and fell else [now]
        start = self._step_starts[-1 if holding else 0]
        if math.isfinite(now[APPLIED_LOAD] + now[self._movement]):
            self._tripped.append(Runaway(steps_before, rows, start, now[self._movement]))

    def corrected(self, dials: Row, steps_before: int) -> None:
        """Corrects the last reading, taken in step `steps_before`, to `dials`."""
        movement, self._peak = dials[self._movement], None
        self._step_starts = [min(start, movement) for start in self._step_starts]
        for each in self._tripped:
            if each.steps_before >= steps_before:
                each.rows, each.least = [each.rows[-1] | dials], movement

    def load_corrected(self, loads: Row, slip: float, steps_before: int) -> None:
        """Replaces the mistyped load `slip`, from step `steps_before`, with `loads`."""
        self._peak = None
        for each in self._tripped:
            if each.steps_before >= steps_before:
                each.rows = [row | loads if row[APPLIED_LOAD] == slip else row for row in each.rows]
