"""The table of an injection's readings: rows at round times, the peaks and the last row."""

import math

import numpy as np

from daq.messages import Text, joined
from daq.quantities import PERCENT, PRESSURE, TENSION, TIME
from rig.core.findings import Cell, Table
from rig.kinds.grout.settings import TRANSDUCER
from rig.pipeline.stage import Frame

# Seconds. Each divides the next, so that a table can be thinned as the test goes on.
_INTERVALS = (1, 5, 10, 30, 60, 300, 600, 1800, 3600, 21_600, 86_400)
_MOST_ROWS = 32
_RESOLUTIONS = {PRESSURE: 100.0, TENSION: 10.0, PERCENT: 1e-3}  # finer digits are noise
_COLUMNS = {
    TRANSDUCER: (Text("Injection pressure"), PRESSURE),
    "inner_tension": (Text("Inner ring tension"), TENSION),
    "outer_tension": (Text("Outer ring tension"), TENSION),
    "inner_pressure": (Text("Inner ring pressure"), PRESSURE),
    "wall_pressure": (Text("Model wall pressure"), PRESSURE),
    "consolidation": (Text("Model consolidation"), PERCENT),
}
_LAST = "last"
_REMARKS = {
    TRANSDUCER: Text("peak pressure"),
    "inner_tension": Text("inner peak"),
    "outer_tension": Text("outer peak"),
    _LAST: Text("last reading"),
}

Row = dict[str, float]  # by series, with its time under "time"


class ReadingTable:
    """Keeps a bounded number of rows, however long the injection lasts."""

    def __init__(self) -> None:
        self._began, self._previous = math.nan, -1.0
        self._regular: list[tuple[float, Row]] = []  # the time of the row before, and the row
        self._remarked: dict[str, Row] = {}  # by the keys of _REMARKS

    def add(self, frame: Frame, injecting: np.ndarray, venting: np.ndarray) -> None:
        """`venting` marks the rows in which the pressure may have begun its final fall."""
        if len(rows := np.flatnonzero(injecting & ~venting)):
            self._began = float(np.fmin(self._began, frame.times[rows[0]]))
            self._add_regular(frame, rows)
        if len(rows := rows[np.isfinite(frame.get(TRANSDUCER)[rows])]):
            self._remarked[_LAST] = _row(frame, rows[-1])
        for name in _REMARKS.keys() & frame.values.keys():
            counts = frame.times >= self._began if name == TRANSDUCER else injecting
            values = np.where(counts & np.isfinite(frame.values[name]), frame.values[name], -np.inf)
            if values.max() > self._remarked.get(name, {}).get(name, -math.inf):
                self._remarked[name] = _row(frame, values.argmax())

    def tables(self) -> list[Table]:
        if not self._regular:
            return []
        kept = [*(row for _, row in self._regular), *self._remarked.values()]
        by_time = {row["time"]: row for row in kept}
        names = [name for name in _COLUMNS if name in kept[0]]
        columns = [(Text("Injection time"), TIME), *(_COLUMNS[name] for name in names)]
        rows = [self._cells(by_time[time], names) for time in sorted(by_time)]
        return [Table(Text("Readings"), [*columns, (Text("Remark"), None)], rows, long=True)]

    def _add_regular(self, frame: Frame, rows: np.ndarray) -> None:
        times = np.round(frame.times[rows] - self._began, 2)
        fitting = (each for each in _INTERVALS if times[-1] < _MOST_ROWS * each)
        interval = next(fitting, _INTERVALS[-1])
        before, self._previous = np.append(self._previous, times[:-1]), times.item(-1)
        for place in np.flatnonzero(np.floor(times / interval) > np.floor(before / interval)):
            self._regular.append((before.item(place), _row(frame, rows[place])))
        self._regular = [
            (earlier, row)
            for earlier, row in self._regular
            if self._elapsed(row) // interval > earlier // interval
        ]

    def _elapsed(self, row: Row) -> float:
        return float(np.round(row["time"] - self._began, 2))

    def _cells(self, row: Row, names: list[str]) -> list[Cell]:
        steps = [_RESOLUTIONS[_COLUMNS[name][1]] for name in names]
        values = np.round(np.divide([row[name] for name in names], steps)) * steps
        remarks = [
            words
            for key, words in _REMARKS.items()
            if self._remarked.get(key, {}).get("time") == row["time"]
        ]
        return [self._elapsed(row), *values.tolist(), joined(remarks, ", ") if remarks else None]


def _row(frame: Frame, index: int | np.integer) -> Row:
    values = {name: float(frame.values[name][index]) for name in _COLUMNS if name in frame.values}
    return values | {"time": float(frame.times[index])}
