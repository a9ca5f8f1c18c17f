"""Detects and reads a field sheet's hold times, which begin again at each load."""

import numpy as np
from numpy.typing import NDArray

from analysis.loadtest.tolerance import DEFAULT_TOLERANCE
from daq.quantities import TIME
from daq.rows import Floats
from rig.importing.column_draft import ColumnDraft
from rig.importing.heading_words import has
from rig.importing.units import fits


def is_hold_time(draft: ColumnDraft, load: ColumnDraft) -> bool:
    """Whether a column of elapsed times falls at most changes of load, and nowhere else."""
    if draft.format or not (
        draft.meaning or (draft.unit not in ("m", "d") and fits(draft.unit, TIME))
    ):
        return False
    changes, times = _load_changes(np.append(np.nan, load.numbers)), _forward_fill(draft.numbers)
    falls = np.diff(times, prepend=np.nan) < 0
    # With one row for each load, the time need not fall: each row has the length of its hold.
    is_one_length = len(set(times[times > 0])) == 1 < np.sum(times > 0)
    if changes[1:].all() and (is_one_length or has(r"\b(hold|held)\b|유지|保持", draft.words)):
        return True
    return bool(falls.sum() >= max(2, changes.sum() / 2) and changes[falls].all())


class HoldClock:
    """Joins hold times into one elapsed time. Give it each chunk once, in order."""

    def __init__(self) -> None:
        self._load, self._time, self._before = np.nan, np.nan, 0.0

    def times(self, hold_times: Floats, load: Floats) -> Floats:
        known, loads = _forward_fill(np.append(self._time, hold_times)), np.append(self._load, load)
        changes = _load_changes(loads)
        anew = changes & ((hold_times <= known[:-1]) | changes[1:].all())
        before = self._before + np.cumsum(np.where(anew, np.nan_to_num(known[:-1]), 0))
        self._load, self._time, self._before = _forward_fill(loads)[-1], known[-1], before[-1]
        return np.asarray(hold_times + before)


def _load_changes(loads: Floats) -> NDArray[np.bool_]:
    """For each row but the first, whether it has another load than the row before."""
    loads = np.abs(_forward_fill(loads))
    return np.asarray(np.isfinite(loads[:-1]) & ~DEFAULT_TOLERANCE.same(loads[1:], loads[:-1]))


def _forward_fill(values: Floats) -> Floats:
    """Replaces each NaN with the last number before it."""
    return np.asarray(values[np.maximum.accumulate(np.arange(len(values)) * ~np.isnan(values))])
