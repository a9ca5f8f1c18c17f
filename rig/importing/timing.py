"""Gives each imported row its time."""

import datetime
from collections.abc import Sequence

import numpy as np

from daq.errors import InputError
from daq.rows import Floats
from daq.tables import Chunk
from daq.tables.numbers import to_numbers
from daq.tables.table import Cell, Notes
from daq.tables.times import DAY, DateOrder, Stamps, date_order, has_date, is_whole_day
from rig.importing.meanings import Columns, Mapped, describe

_LONGEST_NIGHT = 0.75  # of a day: a clock that falls by less than the rest has not passed midnight
_NOON, _HOUR = DAY / 2, DAY / 24


class Timing:
    """From a date and a clock column, or an elapsed time, or the file's interval, or row order."""

    def __init__(self, columns: Columns, order: DateOrder | None) -> None:
        self._table = table = columns.table
        found, sample = columns.meaning("time"), table.sample().columns
        clocks = [mapped for mapped in found if mapped.clocked]
        clocks.sort(key=lambda mapped: not has_date(sample[mapped.column][0]))
        elapsed = [mapped for mapped in found if not mapped.clocked and (mapped.unit or not clocks)]
        if elapsed and all(all(map(is_whole_day, sample[m.column])) for m in clocks):
            clocks = []  # a date alone cannot tell the rows apart
        self.used = clocks[:2] or elapsed[:1]
        self._size = columns.size(self.used[0]) if self.used and not clocks else None
        if len(clocks) == 1:
            self._refuse_a_doubtful_stopwatch(clocks[0], sample[clocks[0].column][0])
        order = order or (self._date_order(clocks[0], sample[clocks[0].column]) if clocks else None)
        self._stamps = Stamps(order, any(mapped.unit.lower() == "mm:ss" for mapped in clocks))
        if len(clocks) > 1:  # two clocks add up only as a date and a time of day
            day, clock = (self._stamps.seconds(sample[mapped.column]) for mapped in self.used)
            if np.nansum(day % DAY) or np.nanmax(clock, initial=0) > DAY:
                self.used = clocks[:1]
        self._origin, self._last_read, self._last = np.nan, -np.inf, -1.0
        self._days = self._count = self._shared = 0

    def summary(self, duration: float) -> list[str]:
        """After the last chunk: what shows a misread time at a glance."""
        lines = [f"{self._shared:,} rows share their time with the row before"] * bool(self._shared)
        began = f", from {self.started:%Y-%m-%d %H:%M:%S}" if self.started else ""
        span = datetime.timedelta(seconds=round(duration))
        return [*lines, f"it lasts {span} (h:mm:ss){began}"] if self.is_known else lines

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
        rows = np.flatnonzero(good)
        if self._size is None and self.used and not self._stamps.dated:
            period, before = self._stamps.period, times - steps
            # From 12:30 to 1:00 is a 12-hour clock, and no night.
            at_one = (before >= _NOON) & (before < _NOON + _HOUR) & (times < 4 * _HOUR)
            midnights = (steps < (_LONGEST_NIGHT - 1) * period) & ~at_one
            for row in rows[midnights]:
                notes.add(f"{self._place(chunk, row)}: the clock is taken to have gone round")
            days = self._days + np.cumsum(midnights)
            times, steps, self._days = times + period * days, steps + period * midnights, days[-1]
        if (steps < 0).any():
            place = self._place(chunk, rows[(steps < 0).argmax()])
            raise InputError(
                f"{self._table.source}: {place}: time goes backwards; mend it, or to take the rows "
                f"in their order give --column ignore={self.used[0].column + 1}"
            )
        self._shared += int(np.count_nonzero(steps == 0))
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

    def _date_order(self, clock: Mapped, sample: Sequence[Cell]) -> DateOrder | None:
        first = Stamps("dmy").seconds(sample)
        if np.nanmax(first, initial=0) < 400 * DAY and not np.isnan(first).all():
            return None  # times of day, and no dates
        chunks = self._table.chunks(Notes())
        cells = (cell for chunk in chunks for cell in chunk.columns[clock.column])
        return date_order(cells, self._table.source, clock.heading)

    def _refuse_a_doubtful_stopwatch(self, clock: Mapped, first: Cell) -> None:
        if str(first).strip() in ("0:00", "00:00") and not clock.unit:
            flag = f"--column time={clock.column + 1}"
            raise InputError(
                f'{self._table.source}: "{clock.heading}" begins at {first}, and may be in minutes '
                f"or hours; give {flag}:mm:ss or {flag}:hh:mm"
            )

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
