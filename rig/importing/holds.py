"""A field sheet's column of hold times: an elapsed time that begins again with each load."""

import numpy as np
from numpy.typing import NDArray

from analysis.loadtest.tolerance import DEFAULT_TOLERANCE
from daq.quantities import TIME
from daq.rows import Floats
from daq.tables import Chunk
from daq.tables.cells import Sort, digits_and_unit, sort_of
from daq.tables.numbers import to_numbers
from daq.tables.table import Cells
from rig.importing.meanings import PLAIN, Columns, Mapped
from rig.importing.units import fits


def hold_time_column(columns: Columns) -> Mapped | None:
    """The first column of times that falls at most changes of load, and nowhere else."""
    for mapped in columns.all if columns.meaning("load") else ():
        is_plain_time = mapped.meaning == PLAIN and mapped.column not in columns.given
        is_plain_time &= mapped.unit not in ("m", "d") and fits(mapped.unit, TIME)
        is_elapsed = is_plain_time or (mapped.meaning == "time" and not mapped.clocked)
        if is_elapsed and _begins_again(columns, mapped):
            return mapped
    return None


class RunningClock:
    """Puts the holds end to end. It must be given the chunks in order, and once."""

    def __init__(self, columns: Columns) -> None:
        self._column, self._decimal = columns.meaning("load")[0].column, columns.table.decimal
        self._load, self._time, self._before = np.nan, np.nan, 0.0

    def times(self, hold_times: Floats, chunk: Chunk) -> Floats:
        known = _filled(np.append(self._time, hold_times))
        anew = self.load_changes(chunk) & (hold_times <= known[:-1])
        before = self._before + np.cumsum(np.where(anew, known[:-1], 0))
        self._time, self._before = known[-1], before[-1]
        return np.asarray(hold_times + before)

    def load_changes(self, chunk: Chunk) -> NDArray[np.bool_]:
        """For each row, whether it has another load than the row before."""
        written = _numbers(chunk.columns[self._column], self._decimal)
        loads = np.abs(_filled(np.append(self._load, written)))
        self._load = loads[-1]
        return np.asarray(np.isfinite(loads[:-1]) & ~DEFAULT_TOLERANCE.same(loads[1:], loads[:-1]))


def _begins_again(columns: Columns, time: Mapped) -> bool:
    sample = columns.table.sample
    changes = RunningClock(columns).load_changes(sample)
    times = _filled(_numbers(sample.columns[time.column], columns.table.decimal))
    falls = np.diff(times, prepend=np.nan) < 0
    # With one row for each load, and holds of one length, the time neither rises nor falls.
    is_one_length = changes[1:].all() and len(set(times[times > 0])) == 1 < np.sum(times > 0)
    return bool(
        is_one_length or (falls.sum() >= max(2, changes.sum() / 2) and changes[falls].all())
    )


def _numbers(cells: Cells, decimal: str) -> Floats:
    """A cell may have its unit after its number."""
    bare = [digits_and_unit(cell)[0] if sort_of(cell) is Sort.AMOUNT else cell for cell in cells]
    return to_numbers(bare, decimal)


def _filled(values: Floats) -> Floats:
    """With the last number in place of each NaN."""
    return np.asarray(values[np.maximum.accumulate(np.arange(len(values)) * ~np.isnan(values))])
