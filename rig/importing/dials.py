"""Judges a table's settlement columns by what they do as the load rises."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from daq.notes import note, warning
from daq.rows import Floats

_HIGHER = 1.02
_SEATED, _UNLOADED = 0.05, 0.005  # of the largest load
_HARDLY = 0.02  # of the movement of the dial that moved most
_TURNS_BACK = 0.2  # of its own movement
_SLIP, _LEAST_SLIP, _FEWEST_ROWS = 0.2, 5e-4, 5  # of its movement; in metres; to judge by
_LEAP = 1.0  # of its movement after the first load
_SET_OFF = 0.05  # of its own movement: a dial that begins further from zero was not zeroed


@dataclass(frozen=True)
class Verdict:
    """A dial's settlement is its sign times (its reading less its zero)."""

    signs: Floats  # 1, or -1 if it falls under load
    zeros: Floats
    notes: list[str]


class Dials:
    """Keeps only the rows at which the load reached a new height, so any length will do."""

    def __init__(self, headings: Sequence[str]) -> None:
        self._headings = headings
        self._rows: list[Floats] = []

    def add(self, load: Floats, dials: Floats) -> None:
        """`dials` is rows by columns."""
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

    def verdict(self) -> Verdict:
        found = Verdict(np.ones(len(self._headings)), np.zeros(len(self._headings)), [])
        if len(self._rows) < 2:
            return found
        load, *dials = np.array(self._rows).T
        paths = [_under_load(load, dial) for dial in dials]
        most = max((abs(path[-1] - path[0]) for path in paths if len(path)), default=0.0)
        for place, (heading, path) in enumerate(zip(self._headings, paths, strict=True)):
            if len(path) < 2:
                continue
            moved = path[-1] - path[0]
            if np.ptp(path) < _HARDLY * most:  # the cross-checks will leave it out
                found.zeros[place] = path[0]
                said = note(
                    '"{heading}" does not move under load, so it is not averaged', heading=heading
                )
                found.notes.append(said)
                continue
            if (np.sign(np.diff(path)).sum() or moved) < 0:
                found.signs[place] = -1
                found.notes.append(
                    note('"{heading}" falls under load, so its sign is turned', heading=heading)
                )
            self._zero(found, place, load, dials[place])
            later = dials[place][np.isfinite(dials[place])][1:] - found.zeros[place]
            if found.zeros[place] and len(later) > 3 and abs(later[0]) > _LEAP * np.ptp(later):
                found.notes.append(
                    warning(
                        note(
                            '"{heading}" leaps at the first load; is its zero a true reading?',
                            heading=heading,
                        )
                    )
                )
            if (found.signs[place] * np.diff(path)).min() < -_TURNS_BACK * np.ptp(path):
                said = note(
                    '"{heading}" goes back as the load rises; was it reset, or does it hold each '
                    "step's settlement in place of the total?",
                    heading=heading,
                )
                found.notes.append(warning(said))
        self._zero_by_the_others(found, load, np.array(dials))
        return found

    def _zero_by_the_others(self, found: Verdict, load: Floats, dials: Floats) -> None:
        """A dial whose first reading is lost begins at the settlement that the others show."""
        whole = np.isfinite(dials[:, 0])
        if load[0] > _UNLOADED * load[-1] or not whole.any():
            return
        settled = ((dials.T - found.zeros) * found.signs)[:, whole].mean(axis=1)
        for place in np.flatnonzero(~whole & (found.zeros != 0)):
            if np.isfinite(behind := settled[np.isfinite(dials[place]).argmax()]):
                found.zeros[place] -= found.signs[place] * behind
                found.notes.append(
                    note(
                        'the settlement that "{heading}" missed is taken from the other dials',
                        heading=self._headings[int(place)],
                    )
                )

    def _zero(self, found: Verdict, place: int, load: Floats, dial: Floats) -> None:
        read = np.isfinite(dial)
        load, dial, sign = load[read], dial[read], found.signs[place]
        unloaded = np.flatnonzero(load <= _UNLOADED * load[-1])
        first = dial[0]
        if len(unloaded) and abs(dial[unloaded[-1]] - first) > _SET_OFF * abs(dial[-1] - first):
            first = dial[unloaded[-1]]  # it was zeroed or moved while the jack stood idle
        counts_down = sign < 0 and first > 0
        if counts_down or (len(unloaded) and abs(first) > _SET_OFF * abs(dial[-1] - first)):
            found.zeros[place] = first
            said = note(
                '"{heading}" is counted from its reading of {zero} mm',
                heading=self._headings[place],
                zero=f"{first * 1e3:g}",
            )
            late = note(
                "{what}, which was taken under load: what the pile had settled by then is missing",
                what=said,
            )
            found.notes.append(said if len(unloaded) else warning(late))
        elif not len(unloaded) and _begins_too_far(load, dial):
            said = note(
                '"{heading}" begins under load at {zero} mm, which is more than that load '
                "explains; if it was not zeroed, add a row with its reading at no load",
                heading=self._headings[place],
                zero=f"{first * 1e3:g}",
            )
            found.notes.append(warning(said))


def _begins_too_far(load: Floats, dial: Floats) -> bool:
    """A pile only softens, so the rest of its curve bounds what the first load can have done."""
    explained = load[0] * abs(dial[-1] - dial[0]) / (load[-1] - load[0])
    return len(load) >= _FEWEST_ROWS and abs(dial[0]) > max(2 * explained, _LEAST_SLIP)


def slips(headings: Sequence[str], rows: Sequence[int], load: Floats, dials: Floats) -> list[str]:
    """Readings that stand far outside both their neighbours, where the load does not."""
    found = []
    steady = _beyond_neighbours(load) <= _SEATED * np.abs(load[1:-1])
    for heading, dial in zip(headings, dials.T, strict=True):
        if np.count_nonzero(np.isfinite(dial)) < _FEWEST_ROWS:
            continue
        beyond = np.where(steady, np.nan_to_num(_beyond_neighbours(dial)), 0)
        worst = int(beyond.argmax())
        others = np.delete(dial, worst + 1)
        # After a reset, the readings on both sides of it stand out.
        alone = np.count_nonzero(beyond[max(worst - 1, 0) : worst + 2] > beyond[worst] / 2) == 1
        least = max(_SLIP * (np.nanmax(others) - np.nanmin(others)), _LEAST_SLIP)
        if alone and beyond[worst] > least:
            found.append(
                warning(
                    note(
                        'row {row}: "{heading}" reads {value} mm, far from the readings on either '
                        "side; is it a slip of the pen?",
                        row=int(rows[worst + 1]),
                        heading=heading,
                        value=f"{dial[worst + 1] * 1e3:g}",
                    )
                )
            )
    return found


def _beyond_neighbours(values: Floats) -> Floats:
    before, own, after = values[:-2], values[1:-1], values[2:]
    return np.asarray(np.abs(own - own.clip(np.minimum(before, after), np.maximum(before, after))))


def sign_of_load(lowest: float, highest: float) -> tuple[float, list[str]]:
    """Many loggers count compression below zero."""
    if -lowest > 10 * max(highest, 0):
        return -1.0, [note("the load is below zero throughout, so its sign is turned")]
    return 1.0, []


def _under_load(load: Floats, dial: Floats) -> Floats:
    """Its readings, but for the first ones, which may be from before it was zeroed."""
    read = np.isfinite(dial)
    seated = np.count_nonzero(load[read] <= _SEATED * load[-1])
    return dial[read][max(min(seated, np.count_nonzero(read) - 2), 0) :]
