"""Parses an imported table's date and time columns into one time for each row, in seconds."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from daq.errors import InputError, suggest
from daq.messages import Text
from daq.quantities import TIME
from daq.rows import Floats
from daq.tables.cells import cell_text
from daq.tables.dates import DateOrder, midnights
from daq.tables.numbers import to_numbers
from daq.tables.table import Cells, Chunk, DataTable, RowLog, no_progress, warning
from daq.tables.timestamps import DAY, TimestampParts, month_number, parse_timestamps
from daq.tables.unit_words import is_format
from rig.importing.column_reader import ColumnReader, ForwardFill
from rig.importing.template import TemplateColumn

TIMESTAMP, EXCEL, AM_PM = "timestamp", "excel", "am/pm"  # formats; the first describes itself
COUNTS = {"unix": 1.0, "unix_ms": 1e-3, "unix_us": 1e-6, "unix_ns": 1e-9}  # with their seconds
PARTS = ("year", "month", "day", "yearday", "hour", AM_PM)
EXCEL_DAYS = (29_000, 73_000)  # 1979 to 2099
_EXCEL_1970, _HOUR = 25_569, 3600.0


class TimestampColumn:
    """Parses a column of dates, times of day, or both. Give it each chunk once, in order."""

    def __init__(self, table: DataTable, column: TemplateColumn, order: DateOrder | None) -> None:
        self._table, self._index, self._order = table, column.index, order
        self._format = "" if column.format == TIMESTAMP else column.format
        if self._format not in ("", EXCEL, *COUNTS) and not is_format(self._format):
            hint = suggest(self._format, [TIMESTAMP, EXCEL, *COUNTS, *PARTS, "hh:mm", "mm:ss"])
            raise InputError(hint, key=f"column.{column.number}.format")
        self._fill = ForwardFill() if column.fill_down else None
        self.swapped = False  # whether a workbook's real dates have day and month exchanged
        self.period = DAY  # after which a clock without a date begins again
        sample = table.sample.columns[column.index]
        if self._format in (EXCEL, *COUNTS):
            seconds = self._counted(sample)
            dated, clock, self.needs_order = seconds > 1e8, seconds % DAY, False
        else:
            parts = parse_timestamps(sample, self._format)
            dated, clock, self.needs_order = parts.dated, parts.clock, (parts.date[0] < 1000).any()
        self.has_dates = 2 * np.count_nonzero(dated) > np.count_nonzero(dated | (clock >= 0))
        self.only_dates = bool(self.has_dates and not np.nansum(clock))

    def seconds(self, chunk: Chunk) -> tuple[Floats, Floats]:
        """Seconds since 1970 on the file's clock, or since midnight; and any stated UTC offset."""
        cells = chunk.columns[self._index]
        cells = self._fill.filled(cells) if self._fill else cells
        if self._format in (EXCEL, *COUNTS):
            return self._counted(cells), np.full(len(cells), np.nan if self._format == EXCEL else 0)
        parts = parse_timestamps(cells, self._format)
        self.period = _HOUR if parts.stopwatch else self.period
        if not self.has_dates:
            return np.where(parts.dated, np.nan, parts.clock), parts.offset
        date = _real_dates_swapped(parts, cells) if self.swapped else parts.date
        seconds = midnights(date, self._order) + np.nan_to_num(parts.clock)
        if np.isnan(seconds).any():  # a date that lost its format is a count of days
            counted = self._counted(cells)
            seconds = np.where(np.isnan(seconds) & (counted > 1e8), counted, seconds)
        return seconds, parts.offset

    def all_parts(self, clock: "TimestampColumn | None") -> Iterator[TimestampParts]:
        """Parses the whole column, taking the time of day from `clock` if that is given."""
        for chunk in self._table.chunks(RowLog(), no_progress):
            parts = parse_timestamps(chunk.columns[self._index], self._format)
            yield replace(parts, clock=clock.seconds(chunk)[0]) if clock else parts

    def undo_excel_swap(self) -> list[Text]:
        """Detects and undoes Excel's swap of day and month.

        Excel converts the dates that it can in its own order, and leaves the others as text.
        """
        if not (self._table.from_workbook and self.has_dates and self._order):
            return []
        days: list[list[Floats]] = [[], []]
        for chunk in self._table.chunks(RowLog(), no_progress):
            parts = parse_timestamps(cells := chunk.columns[self._index], self._format)
            for found, date in zip(
                days, (parts.date, _real_dates_swapped(parts, cells)), strict=True
            ):
                found.append(midnights(date, self._order)[parts.dated])
        as_read, swapped = map(np.concatenate, days)
        travelled = [np.nansum(np.abs(np.diff(each))) for each in (as_read, swapped)]
        self.swapped = (
            np.isnan(swapped).sum() <= np.isnan(as_read).sum() and travelled[1] < travelled[0]
        )
        said = Text(
            "{column} mixes real dates with text; the real ones have day and month swapped, as "
            "Excel leaves them, and are swapped back",
            column=self._table.name(self._index),
        )
        return [warning(said)] if self.swapped else []

    def _counted(self, cells: Cells) -> Floats:
        numbers = to_numbers(cells, self._table.decimal)
        if self._format in COUNTS:
            return numbers / round(1 / COUNTS[self._format])
        days = np.where((numbers >= 0) & (numbers < 2), numbers, np.nan)
        is_serial = (numbers > EXCEL_DAYS[0]) & (numbers < EXCEL_DAYS[1])
        seconds = DAY * np.where(is_serial, numbers - _EXCEL_1970, days)
        # A day to five decimals is good to a second, and to six to a tenth.
        known = numbers[np.isfinite(seconds)]
        coarse = (n for n in range(3) if np.allclose(known, known.round(5 + n), 0, 1e-10))
        return seconds.round(next(coarse, 3))


class TimeColumns:
    """Combines timestamp, date-part and elapsed-time columns into each row's time."""

    def __init__(
        self, table: DataTable, columns: Sequence[TemplateColumn], order: DateOrder | None
    ) -> None:
        self._decimal = table.decimal
        self._parts = {column.format: column.index for column in columns if column.format in PARTS}
        self.stamps = [
            TimestampColumn(table, c, order) for c in columns if c.format not in ("", *PARTS)
        ]
        self._counts = [ColumnReader(table, c, TIME, codes=False) for c in columns if not c.format]
        self.dated = "year" in self._parts or any(each.has_dates for each in self.stamps)
        has_clock = "hour" in self._parts or not all(each.only_dates for each in self.stamps)
        self.only_dates, self.goes_round = (
            self.dated and not has_clock,
            has_clock and not self.dated,
        )

    @property
    def period(self) -> float | None:
        """The seconds after which the times wrap round, if they have no date."""
        return min([DAY, *(each.period for each in self.stamps)]) if self.goes_round else None

    def seconds(self, chunk: Chunk) -> tuple[Floats, Floats]:
        """Each row's time on the file's own clock, and its UTC offset (NaN unless stated)."""
        total, offset = np.zeros(len(chunk.row_numbers)), np.full(len(chunk.row_numbers), np.nan)
        for stamp in self.stamps:
            seconds, offset = stamp.seconds(chunk)
            total += seconds
        if self._parts:
            total = self._with_parts(
                total, {name: chunk.columns[n] for name, n in self._parts.items()}
            )
        if self.stamps and any(count.size < 1 for count in self._counts):
            total = np.floor(total)  # the parts of a second have a column of their own
        return total + sum(count.read(chunk) for count in self._counts), offset

    def _with_parts(self, total: Floats, cells: dict[str, Cells]) -> Floats:
        part = {name: to_numbers(each, self._decimal) for name, each in cells.items()}
        if "month" in cells:
            named = [month_number(cell_text(cell)) for cell in cells["month"]]
            part["month"] = np.where(np.isnan(part["month"]), named, part["month"])
        if "year" in cells:
            date = np.array([part.get(name, np.ones(len(total))) for name in PARTS[:3]])
            total = total + midnights(date, "ymd") + DAY * (part.get("yearday", 1) - 1)
        total = total + _HOUR * part.get("hour", 0)
        if AM_PM in cells:
            hours = parse_timestamps([f"12:00 {cell_text(cell)}" for cell in cells[AM_PM]]).clock
            of_day = total % DAY
            total = total + np.where(of_day < 13 * _HOUR, of_day % (DAY / 2) + hours - of_day, 0)
        return total


def _real_dates_swapped(parts: TimestampParts, cells: Cells) -> Floats:
    return np.where(
        [not isinstance(cell, str) for cell in cells], parts.date[[0, 2, 1]], parts.date
    )
