"""Finds the sign and the zero of each dial, by what it does as the load rises.

Whether a dial is faulty is left to the cross-checks.
"""

from collections.abc import Sequence

import numpy as np

from daq.messages import Text
from daq.rows import Floats
from daq.tables.table import warning

_HIGHER = 1.02
_SEATED, _UNLOADED = 0.05, 0.005  # of the largest load
_STILL = 0.02  # of the movement of the dial that moved most
_OFFSET = 0.05  # of its own movement: a dial that begins further from zero was not zeroed
_LEAST_OFFSET, _FEWEST_ROWS = 5e-4, 5  # in metres; to judge a start under load by


class DialZeros:
    """Finds the dials' signs and zeros. To save memory it keeps only rows at a new peak load."""

    def __init__(self, headings: Sequence[str]) -> None:
        self._headings = headings
        self._rows: list[Floats] = []
        self.notes: list[Text] = []

    def add(self, load: Floats, dials: Floats) -> None:
        """Adds a chunk of readings. `dials` is rows by columns."""
        rows = np.column_stack([np.abs(load), dials])
        rows = rows[np.isfinite(load) & np.isfinite(dials).any(axis=1)]
        highest, place = np.maximum.accumulate(rows[:, 0]), 0
        if self._rows:
            highest = np.maximum(highest, self._rows[-1][0])
        if len(self._rows) < 2 and (unloaded := rows[highest == 0]).size:
            # A dial may be zeroed before the load goes on, so its last reading there counts.
            for row in (unloaded[0], *unloaded[-20:]):
                self._rows[:1] = [np.where(np.isnan(row), (self._rows or [row])[0], row)]
        while True:
            if self._rows:
                place = int(np.searchsorted(highest, _HIGHER * self._rows[-1][0], "right"))
            if place == len(rows):
                return
            self._rows.append(rows[place].copy())

    def solve(self) -> tuple[Floats, Floats]:
        """The signs and the zeros. A settlement is the sign times (the reading less the zero)."""
        signs, zeros = np.ones(len(self._headings)), np.zeros(len(self._headings))
        if len(self._rows) < 2:
            return signs, zeros
        load, *dials = np.array(self._rows).T
        paths = [_under_load(load, dial) for dial in dials]
        most = max((abs(path[-1] - path[0]) for path in paths if len(path)), default=0.0)
        for place, (heading, path) in enumerate(zip(self._headings, paths, strict=True)):
            if len(path) < 2:
                continue
            if np.ptp(path) < _STILL * most:
                zeros[place] = path[0]
                continue
            if (np.sign(np.diff(path)).sum() or path[-1] - path[0]) < 0:
                signs[place] = -1
                self.notes.append(
                    Text('"{heading}" falls under load, so its sign is turned', heading=heading)
                )
            read = np.isfinite(dials[place])
            zeros[place] = self._zero(heading, signs[place], load[read], dials[place][read])
        if load[0] <= _UNLOADED * load[-1]:
            self._zero_by_the_others(np.array(dials), signs, zeros)
        return signs, zeros

    def _zero_by_the_others(self, dials: Floats, signs: Floats, zeros: Floats) -> None:
        """Estimates a dial's lost zero from the settlement that the other dials show."""
        whole = np.isfinite(dials[:, 0])
        for place in np.flatnonzero(~whole & (zeros != 0)).tolist() if whole.any() else ():
            row = np.isfinite(dials[place]).argmax()
            if np.isfinite(behind := ((dials[:, row] - zeros) * signs)[whole].mean()):
                zeros[place] -= signs[place] * behind
                said = Text(
                    'the settlement that "{heading}" missed is taken from the other dials',
                    heading=self._headings[place],
                )
                self.notes.append(said)

    def _zero(self, heading: str, sign: float, load: Floats, dial: Floats) -> float:
        unloaded, first = dial[load <= _UNLOADED * load[-1]], float(dial[0])
        if len(unloaded) and abs(unloaded[-1] - first) > _OFFSET * abs(dial[-1] - first):
            first = unloaded[-1]  # it was zeroed or moved while the jack stood idle
        is_offset = len(unloaded) and abs(first) > _OFFSET * abs(dial[-1] - first)
        zero, doubt = f"{first * 1e3:g}", None
        if not (is_offset or (sign < 0 and first > 0)):
            # A pile only softens, so the rest of its curve bounds what the first load has done.
            explained = load[0] * abs(dial[-1] - first) / (load[-1] - load[0])
            if (
                not len(unloaded)
                and len(load) >= _FEWEST_ROWS
                and abs(first) > max(2 * explained, _LEAST_OFFSET)
            ):
                doubt = Text(
                    '"{heading}" begins under load at {zero} mm, which is more than that load '
                    "explains; if it was not zeroed, add a row with its reading at no load",
                    heading=heading,
                    zero=zero,
                )
                self.notes.append(warning(doubt))
            return 0.0
        said = Text(
            '"{heading}" is counted from its reading of {zero} mm', heading=heading, zero=zero
        )
        if not len(unloaded):
            doubt = Text(
                "{what}, which was taken under load: what the pile had settled by then is missing",
                what=said,
            )
        elif len(dial) > 4 and abs(dial[1] - first) > np.ptp(dial[1:]):
            doubt = Text("{what}, and leaps at the first load; is that a true reading?", what=said)
        self.notes.append(warning(doubt) if doubt else said)
        return first


def _under_load(load: Floats, dial: Floats) -> Floats:
    """A dial's readings without the first ones, which may be from before it was zeroed."""
    read = np.isfinite(dial)
    seated = np.count_nonzero(load[read] <= _SEATED * load[-1])
    return dial[read][max(min(seated, np.count_nonzero(read) - 2), 0) :]
