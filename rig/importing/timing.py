"""Gives each imported row its time."""

import datetime

import numpy as np

from daq.errors import InputError
from daq.rows import Floats
from daq.tables import Chunk
from daq.tables.numbers import to_numbers
from daq.tables.table import Notes
from daq.tables.times import DAY, DateOrder, Stamps, date_order
from rig.importing.meanings import Columns, describe

_PAST_MIDNIGHT = 3600.0  # a time of day that falls by more than this is the next day's


class Timing:
    """From a date and a clock column, or an elapsed time, or the file's interval, or row order."""

    def __init__(self, columns: Columns, order: DateOrder | None) -> None:
        self._table = table = columns.table
        found, sample = columns.meaning("time"), table.sample()
        clocks = [mapped for mapped in found if mapped.clocked]
        elapsed = [mapped for mapped in found if not mapped.clocked and (mapped.unit or not clocks)]
        self.used = clocks[:2] or elapsed[:1]
        self._size = columns.size(self.used[0]) if self.used and not clocks else None
        if clocks and not order:
            cells = (
                cell for part in table.chunks(Notes()) for cell in part.columns[clocks[0].column]
            )
            first = Stamps("dmy").seconds(sample.columns[clocks[0].column])
            order = (
                None
                if np.nanmax(first, initial=0) < 400 * DAY and not np.isnan(first).all()
                else date_order(cells, table.source)
            )
        self._stamps = Stamps(order, any(mapped.unit.lower() == "mm:ss" for mapped in clocks))
        if len(clocks) > 1:  # two clocks add up only as a date and a time of day
            day, clock = (
                self._stamps.seconds(sample.columns[mapped.column]) for mapped in self.used
            )
            if np.nansum(day % DAY) or np.nanmax(clock, initial=0) > DAY:
                self.used = clocks[:1]
        self._origin, self._last_read, self._last, self._days, self._count = (
            np.nan,
            -np.inf,
            -1.0,
            0,
            0,
        )

    @property
    def mapping(self) -> list[str]:
        if self.used:
            return [describe(mapped, "time") for mapped in self.used]
        if interval := self._table.interval:
            return [f"rows are {interval:g} s apart, as the file states"]
        return ["there is no time column, so rows are only counted, a second apart"]

    @property
    def is_known(self) -> bool:
        return bool(self.used or self._table.interval)

    @property
    def started(self) -> datetime.datetime | None:
        """Known after the first chunk."""
        return self._stamps.moment(self._origin) if self._stamps.dated else self._table.started

    def times(self, chunk: Chunk, notes: Notes) -> Floats:
        """Strictly rising, from the first row; NaN for a row whose time cannot be read."""
        read = self._read(chunk)
        good = np.isfinite(read) & (np.abs(read) < 5e9)
        for row in np.flatnonzero(~good).tolist():
            notes.add(f"{self._place(chunk, row)} holds no time, so the row is left out")
        if not good.any():
            return np.full(len(read), np.nan)
        times = read[good]
        steps, self._last_read = np.diff(times, prepend=self._last_read), times[-1]
        if self._size is None and self.used and not self._stamps.dated:
            midnights = steps < -_PAST_MIDNIGHT
            days = self._days + np.cumsum(midnights)
            times, steps, self._days = times + DAY * days, steps + DAY * midnights, days[-1]
        if (steps < 0).any():
            place = self._place(chunk, np.flatnonzero(good)[(steps < 0).argmax()])
            flag = f"--column ignore={self.used[0].column + 1}"
            raise InputError(
                f"{self._table.source}: {place}: time goes backwards; sort the rows, or give {flag}"
            )
        if np.isnan(self._origin):
            self._origin = times[0]
        # In whole nanoseconds, so that rows which share a time can be set a microsecond apart.
        stamps = np.rint(
            np.round(times - self._origin, 6 if self._stamps.dated else 9) * 1e9
        ).astype(np.int64)
        nudges = 1000 * np.cumsum(steps == 0)
        floor = np.append(round(self._last * 1e9) + 1000 * (steps[0] == 0), stamps - nudges)
        spaced = (np.maximum.accumulate(floor)[1:] + nudges) / 1e9
        read[:], self._last = np.nan, spaced[-1]
        read[good] = spaced
        return read

    def _read(self, chunk: Chunk) -> Floats:
        first, self._count = self._count, self._count + len(chunk.numbers)
        if not self.used:
            return np.arange(first, self._count, dtype=np.float64) * (self._table.interval or 1.0)
        cells = [chunk.columns[mapped.column] for mapped in self.used]
        if self._size is not None:
            return to_numbers(cells[0], self._table.decimal) * self._size
        return np.asarray(sum(map(self._stamps.seconds, cells)))

    def _place(self, chunk: Chunk, row: int) -> str:
        return self._table.place(chunk.numbers[row], self.used[-1].column)
