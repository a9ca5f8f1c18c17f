"""Judges a table's settlement columns by what they do as the load rises."""

from collections.abc import Sequence

import numpy as np

from daq.rows import Floats

_HIGHER = 1.02
_SEATED = 0.05  # of the largest load
_HARDLY, _FAR_LESS = 0.02, 0.5  # of the movement of the dial that moved most


class Dials:
    """Keeps only the rows at which the load reached a new height, so any length will do."""

    def __init__(self, headings: Sequence[str]) -> None:
        self._headings = headings
        self._rows: list[Floats] = []

    def add(self, load: Floats, dials: Floats) -> None:
        """`dials` is rows by columns."""
        rows = np.column_stack([np.abs(load), dials])
        rows = rows[np.isfinite(load) & np.isfinite(dials).any(axis=1)]
        for row in rows[rows[:, 0] == np.maximum.accumulate(rows[:, 0])]:
            if not self._rows or row[0] > _HIGHER * self._rows[-1][0]:
                self._rows.append(row.copy())

    def verdict(self) -> tuple[Floats, list[str]]:
        """For each dial 1, -1 if it falls under load, or 0 if it is dead; and what to say."""
        signs = np.ones(len(self._headings))
        notes: list[str] = []
        if len(self._rows) < 2:
            return signs, notes
        rows = np.array(self._rows)
        paths = [_under_load(rows[:, 0], dial) for dial in rows[:, 1:].T]
        most = max((abs(path[-1] - path[0]) for path in paths if len(path)), default=0.0)
        for place, (heading, path) in enumerate(zip(self._headings, paths, strict=True)):
            if len(path) < 2:
                continue
            moved = path[-1] - path[0]
            if np.ptp(path) < _HARDLY * most:
                signs[place] = 0
                notes.append(f'"{heading}" does not move under load, so it is not averaged')
                continue
            if (np.sign(np.diff(path)).sum() or moved) < 0:
                signs[place] = -1
                notes.append(f'"{heading}" falls under load, so its sign is turned')
            if abs(moved) < _FAR_LESS * most:
                notes.append(
                    f'WARNING: "{heading}" moves far less than another; if it is no dial on the '
                    "head, leave it out with --column ignore=NUMBER"
                )
        return signs, notes


def _under_load(load: Floats, dial: Floats) -> Floats:
    """Its readings, but for the first ones, which may be from before it was zeroed."""
    read = np.isfinite(dial)
    seated = np.count_nonzero(load[read] <= _SEATED * load[-1])
    return dial[read][max(min(seated, np.count_nonzero(read) - 2), 0) :]
