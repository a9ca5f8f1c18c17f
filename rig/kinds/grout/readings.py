"""The reading table of an injection: its rows at round times, however long it lasts."""

import math

import numpy as np

from daq.messages import Text
from daq.quantities import PERCENT, PRESSURE, TENSION, TIME
from rig.core.findings import Table
from rig.kinds.grout.settings import TRANSDUCER
from rig.pipeline.stage import Frame

# Seconds. Each divides the next, so that a table can be thinned as the test goes on.
_INTERVALS = (1, 5, 10, 30, 60, 300, 600, 1800, 3600, 21_600, 86_400)
_MOST_ROWS = 32
_GRAINS = {PRESSURE: 100.0, TENSION: 10.0, PERCENT: 1e-3}  # so that noise has no four digits
_COLUMNS = {
    TRANSDUCER: (Text("Injection pressure"), PRESSURE),
    "inner_tension": (Text("Inner ring tension"), TENSION),
    "outer_tension": (Text("Outer ring tension"), TENSION),
    "inner_pressure": (Text("Inner ring pressure"), PRESSURE),
    "wall_pressure": (Text("Kleyner wall pressure"), PRESSURE),
    "consolidation": (Text("Consolidation"), PERCENT),
}


class ReadingTable:
    def __init__(self) -> None:
        self._began, self._last = math.nan, -1.0
        self._names: list[str] = []
        self._rows: list[tuple[float, list[float]]] = []  # the time of the row before, and the row

    def add(self, frame: Frame, injecting: np.ndarray) -> None:
        if not len(rows := np.flatnonzero(injecting)):
            return
        self._names = [name for name in _COLUMNS if name in frame.values]
        self._began = float(np.fmin(self._began, frame.times[rows[0]]))
        times = np.round(frame.times[rows] - self._began, 2)
        fitting = (each for each in _INTERVALS if times[-1] < _MOST_ROWS * each)
        interval = next(fitting, _INTERVALS[-1])
        before, self._last = np.append(self._last, times[:-1]), times.item(-1)
        for place in np.flatnonzero(np.floor(times / interval) > np.floor(before / interval)):
            values = [frame.values[name].item(rows[place]) for name in self._names]
            self._rows.append((before.item(place), [times.item(place), *values]))
        self._rows = [(b, row) for b, row in self._rows if row[0] // interval > b // interval]

    def tables(self) -> list[Table]:
        columns = [(Text("Injection time"), TIME), *(_COLUMNS[name] for name in self._names)]
        grains = [0.01, *(_GRAINS[quantity] for _, quantity in columns[1:])]
        rows = [(np.round(np.divide(row, grains)) * grains).tolist() for _, row in self._rows]
        return [Table(Text("Readings"), columns, rows, long=True)] if rows else []
