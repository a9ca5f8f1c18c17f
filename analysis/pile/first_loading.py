"""Reduces a load test's history to the curve of first loading, one point a hold."""

from bisect import bisect_left
from dataclasses import dataclass
from typing import Literal

import numpy as np

from analysis.arrays import Floats, Indices
from analysis.loadtest.cleaning import NO_LOAD
from analysis.loadtest.history import LoadHistory
from analysis.loadtest.hold import Hold, HoldState
from analysis.loadtest.tolerance import DEFAULT_TOLERANCE, LoadTolerance

# Which values to use where sensors are suspect: as read, or their worst or best bounds.
BoundCase = Literal["as_read", "worst", "best"]

_LEAST_INCREMENT, _FEW_ROWS = 0.003, 5
_PLUNGE_MOVEMENT, _PLUNGE_SHARE = 2.5e-3, 0.2  # more than both at the peak load is not creep
_THINNING = 1.03  # the least ratio between settlements kept during a plunge


@dataclass(frozen=True)
class VirginCurve:
    """The points of first loading. All are positive, and each has settled more than the last."""

    load: Floats
    settlement: Floats
    out_of_order: int = 0  # points left out for settling less than earlier ones

    def __len__(self) -> int:
        return len(self.load)

    def __getitem__(self, part: slice) -> "VirginCurve":
        return VirginCurve(self.load[part], self.settlement[part])

    def from_origin(self) -> tuple[Floats, Floats]:
        return np.append(0.0, self.load), np.append(0.0, self.settlement)

    def load_at(self, settlement: Floats | float) -> Floats:
        load, measured = self.from_origin()
        return np.asarray(np.interp(settlement, measured, load))

    def step_ends(self) -> "VirginCurve":
        """The curve with only the last point at each load."""
        is_last = np.append(~DEFAULT_TOLERANCE.same(self.load[1:], self.load[:-1]), True)
        return VirginCurve(self.load[is_last], self.settlement[is_last]) if len(self) else self

    def up_to_peak(self) -> "VirginCurve":
        """The curve without any softening after the peak load."""
        near_peak = np.flatnonzero(DEFAULT_TOLERANCE.reaches(self.load, self.load.max(initial=0)))
        return self[: near_peak.max(initial=-1) + 1]


def virgin_curve(history: LoadHistory, case: BoundCase = "as_read") -> VirginCurve:
    """The curve of first loading. A reading with no bound on the side asked for is left out."""
    holds = [hold for hold in history.holds if not (hold.may_go_on and case == "worst")]
    parts = [_candidates(hold, case) for hold in holds]
    level, load, settlement = np.concatenate([np.empty((3, 0)), *parts], axis=1)
    known = np.isfinite(load) & np.isfinite(settlement) & (load > 0)
    if not known.any():
        return VirginCurve(load[:0], settlement[:0])
    level, load, settlement = level[known], load[known], settlement[known]
    rows = _first_loading(level, load, settlement, history.tolerance)
    rows = rows[settlement[rows] > 0]
    ordered = rows[_longest_rise(settlement[rows])]
    return VirginCurve(load[ordered], settlement[ordered], len(rows) - len(ordered))


def _candidates(hold: Hold, case: BoundCase) -> Floats:
    """The level of load, the load and the settlement of each reading that may be on the curve."""
    load, moved = hold.readings.load, hold.readings.movement
    pair = {
        "as_read": (load.value, moved.value),
        "worst": (load.low, moved.high),
        "best": (load.high, moved.low),
    }[case]
    # A table's last increments before failure can be smaller than the tolerance of a hold.
    rises = 1 < len(load.value) < _FEW_ROWS and _rises(load.value) and not hold.number
    is_curve = rises or hold.state is HoldState.MOVING
    rows = np.array([load.value if is_curve else np.full(len(load.value), hold.load), *pair])
    if hold.state is HoldState.END_NOT_READ and not _plunges(moved.value):
        return rows[:, :0]
    # In a programme, a plunge is recorded by its trip.
    return rows if is_curve or (_plunges(moved.value) and not hold.number) else rows[:, -1:]


def _rises(load: Floats) -> bool:
    return bool(np.all(load[1:] > load[:-1] * (1 + _LEAST_INCREMENT)))


def _plunges(settlement: Floats) -> bool:
    return bool(np.ptp(settlement) > max(_PLUNGE_MOVEMENT, _PLUNGE_SHARE * settlement[0]))


def _first_loading(
    level: Floats, load: Floats, settlement: Floats, tolerance: LoadTolerance
) -> Indices:
    highest = np.maximum.accumulate(np.abs(level))
    rows = np.flatnonzero(tolerance.reaches(level, highest) & (level > NO_LOAD * highest[-1]))
    groups, start = [], 0
    while start < len(rows):
        first = float(highest[rows[start]])
        end = int(np.searchsorted(highest[rows], first + tolerance.band(first), side="right"))
        groups.append(rows[start:end])
        start = end
    if not groups:
        return rows

    def ends(group: Indices) -> Indices:
        """Picks a group's rows for the curve. A reloading to the same load is left out."""
        group = np.split(group, np.flatnonzero(np.diff(group) > 1) + 1)[0]
        is_few = len(group) < _FEW_ROWS and _rises(level[group])
        return group if is_few else group[[np.argmax(settlement[group])]]

    *kept, last = groups
    last = _thinned(last, settlement) if _plunges(settlement[last]) else ends(last)
    return np.concatenate([*map(ends, kept), last, _softening(last[-1], load, settlement)])


def _softening(peak: int, load: Floats, settlement: Floats) -> Indices:
    """The rows after the peak in which the pile keeps settling as the load falls."""
    rows = np.arange(peak, len(load))
    fall = 1 - load[rows] / load[peak]
    sinking = (settlement[rows] >= settlement[peak] * (1 + fall)) & (fall < 0.75)
    sinking[0] = True
    return _thinned(rows[sinking], settlement)[1:]


def _thinned(rows: Indices, settlement: Floats) -> Indices:
    furthest = np.maximum.accumulate(settlement[rows])
    kept = [0]
    while True:
        beyond = max(furthest[kept[-1]] * _THINNING, furthest[-1] / 100, 0.0)
        following = int(np.searchsorted(furthest, beyond, side="right"))
        if following == len(rows):
            break
        kept.append(following)
    if len(kept) > 1:
        kept[-1] = int(np.argmax(furthest))
    return rows[kept]


def _longest_rise(values: Floats) -> Indices:
    """The longest strictly rising subsequence, so that one outlier removes only itself."""
    ends: list[int] = []
    before = []
    for row, value in enumerate(values):
        length = bisect_left(ends, value, key=values.__getitem__)
        before.append(ends[length - 1] if length else -1)
        ends[length : length + 1] = [row]
    chain = ends[-1:]
    while chain and before[chain[-1]] >= 0:
        chain.append(before[chain[-1]])
    return np.array(chain[::-1], dtype=np.intp)
