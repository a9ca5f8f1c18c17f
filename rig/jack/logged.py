"""The holds of a run that has no events, such as one imported from a logger or a table."""

import numpy as np

from daq.rows import Floats

MOST_ROWS = 40_000
_SAME_LOAD, _ON_LEVEL = 0.015, 0.006
_FLOOR = 0.002  # of the largest load
_HOLD_ROWS = 5
_PLUNGE = (2.5e-3, 0.2)  # metres, and a share of the movement so far: more than both is not creep
_PLUNGE_POINTS = 20


class ThinnedRows:
    """Every row, or every second, fourth and so on, and the last: never more than MOST_ROWS."""

    def __init__(self, width: int) -> None:
        self._kept = self._last = np.empty((0, width))
        self._seen, self._stride = 0, 1

    def add(self, rows: Floats) -> None:
        if not len(rows):
            return
        self._kept = np.concatenate([self._kept, rows[-self._seen % self._stride :: self._stride]])
        self._seen, self._last = self._seen + len(rows), rows[-1:].copy()
        while len(self._kept) > MOST_ROWS:
            self._kept, self._stride = self._kept[::2].copy(), self._stride * 2

    @property
    def rows(self) -> Floats:
        last_is_kept = (self._seen - 1) % self._stride == 0
        return self._kept if last_is_kept else np.concatenate([self._kept, self._last])


def hold_ends(load: Floats, movement: Floats) -> list[int]:
    """The rows that end a hold. In a table of one or a few rows a load, that is every row."""
    load = np.abs(load)
    floor = _FLOOR * load.max(initial=0.0)
    levels = _levels(load, floor)
    least = max(_HOLD_ROWS, 4 * np.median([len(rows) for rows in levels] or [0]))
    holds = [rows for rows in levels if len(rows) >= least]
    logged = len(holds) >= 2 and sum(map(len, holds)) > len(load) / 2
    ends: list[int] = []
    for rows in map(list, holds if logged else levels):
        if len(rows) < _HOLD_ROWS:
            ends += rows
            continue
        level, first = float(np.median(load[rows])), abs(movement[rows[0]])
        on_level = [r for r in rows if abs(load[r] - level) <= _ON_LEVEL * level + floor] or rows
        if np.ptp(movement[on_level]) > max(_PLUNGE[0], _PLUNGE[1] * first):
            ends += on_level[: -1 : len(on_level) // _PLUNGE_POINTS + 1]
        elif logged and ends and abs(load[ends[-1]] - level) <= _SAME_LOAD * level + floor:
            ends.pop()  # one hold, split by a top-up
        ends.append(on_level[-1])
    if logged:
        ends += _beyond(ends[-1], np.abs(movement))
    return ends


def _levels(load: Floats, floor: float) -> list[range]:
    levels, start, values = [], 0, load.tolist()
    for row, value in enumerate(values):
        if abs(value - values[start]) > _SAME_LOAD * values[start] + floor:
            levels.append(range(start, row))
            start = row
    return [*levels, range(start, len(values))] if values else []


def _beyond(last_end: int, movement: Floats) -> list[int]:
    """The furthest row, where a record ends in failure and not in a hold."""
    furthest = int(np.argmax(movement))
    return (
        [furthest] if furthest > last_end and movement[furthest] > 1.1 * movement[last_end] else []
    )
