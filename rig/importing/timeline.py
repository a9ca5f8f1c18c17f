"""Gives each imported row a time of its own, in order, and warns of times that look wrong."""

import datetime
import re

import numpy as np
from numpy.typing import NDArray

from daq import quantities
from daq.errors import InputError
from daq.messages import Text, joined
from daq.rows import Floats
from daq.tables.table import Chunk, DataTable, RowLog, warning
from daq.tables.timestamps import DAY
from daq.tables.zones import LocalClock, named_zone, stated_zone
from rig.importing.column_reader import ColumnReader
from rig.importing.hold_times import HoldClock
from rig.importing.template import HOLD_TIME, START, TIME, Template
from rig.importing.time_columns import TimeColumns

_LONGEST_NIGHT = 0.75  # of a day: a clock that falls by less than the rest has not passed midnight
_NOON, _HOUR = DAY / 2, DAY / 24
_JUMP = 10  # times the usual step
_FEW_SHARED, _SHARE_SHARED = 10, 0.4  # rows, and a share of them
_FEW_LOST, _SHARE_LOST = 3, 0.1  # the same, that steps back in time may cost
_MAX_JUMPS, _STEPS_KEPT = 3, 10_000
_ZONE_WORDS = r"\b[A-Z]{1,3}[SD]?T\b(?<!\bDT)(?<!\bT)|(?i:\b(standard|daylight|summer|winter) time)"
_ORDERS = {
    "dmy": Text("dates are read with the day first"),
    "mdy": Text("dates are read with the month first"),
    "ymd": Text("dates are read with the year first"),
}


class Timeline:
    """Gives each row a time: from time columns, hold times, the file's interval, or row order."""

    def __init__(self, table: DataTable, template: Template, zone: datetime.tzinfo | None) -> None:
        """`zone` is assumed where neither the template nor the file states one."""
        self._table, self._has_holds = table, bool(template.columns(HOLD_TIME))
        self.columns = template.columns(TIME) or template.columns(HOLD_TIME)[:1]
        self._time = TimeColumns(table, template.columns(TIME), template.dates)
        self._start = TimeColumns(table, template.columns(START), template.dates)
        self._holds, self._notes = None, list[Text]()
        if self._has_holds and not template.columns(TIME):
            self._holds = HoldClock(), ColumnReader(table, self.columns[0], quantities.TIME, False)
            self._notes.append(
                Text("the time begins again at each load, so the holds are put end to end")
            )
        for stamp in [*self._time.stamps, *self._start.stamps]:
            self._notes += [_ORDERS[template.dates]] if template.dates and stamp.needs_order else []
            self._notes += stamp.undo_excel_swap()
        words = " ".join(column.heading for column in template.columns(TIME, START))
        self.zone = named_zone(template.zone) if template.zone else stated_zone(words)
        self.zone = self.zone or stated_zone(table.zone)
        unknown = table.zone or (re.search(_ZONE_WORDS, words) and words)
        self._unknown_zone = "" if self.zone else str(unknown or "")
        self.zone = self.zone or zone
        self._local, self._is_local = LocalClock(self.zone), False
        self._origin = self._first_stamp = np.nan
        self._last_read, self._latest, self._last = -np.inf, -np.inf, -1.0
        self._days = self._rows = self._shared = self._untimed = self._backward = self._behind = 0
        self._step_back: tuple[Text, float] | None = None  # the first: where, and by how much
        self._steps = np.empty(0)
        self._longest: list[tuple[float, int]] = []  # steps, with the rows that they lead to

    @property
    def is_known(self) -> bool:
        return bool(self.columns or self._table.interval)

    @property
    def lost_share(self) -> float:
        """The share of the rows so far that were dropped for a missing or backward time."""
        return (lost := self._untimed + self._backward) / max(self._rows + lost, 1)

    @property
    def started(self) -> datetime.datetime | None:
        """When the record began. It is known once the first row has been read."""
        if np.isfinite(first := self._origin if self._time.dated else self._first_stamp):
            epoch = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)
            return epoch + datetime.timedelta(seconds=first)
        stated = self._table.started
        return stated.replace(tzinfo=self.zone) if stated and not stated.tzinfo else stated

    @property
    def time_of_day(self) -> float | None:
        """The first row's time of day, in seconds."""
        if started := self.started:
            local = started.astimezone(self.zone)
            return 3600 * local.hour + 60 * local.minute + local.second + local.microsecond / 1e6
        return float(self._origin % DAY) if self._time.period == DAY else None

    def times(self, chunk: Chunk, load: Floats, log: RowLog) -> Floats:
        """Strictly rising seconds since the first row, with NaN for a row that is left out."""
        read = self._read(chunk, load)
        rows, result = np.flatnonzero(is_read := np.abs(read) < 8e9), np.full(len(read), np.nan)
        for row in np.flatnonzero(~is_read).tolist():
            self._untimed += 1
            log.add(
                Text("{place} holds no time, so the row is left out", place=self._place(chunk, row))
            )
        if not len(rows):
            return result
        if self._start.dated and np.isnan(self._origin):
            self._first_stamp = self._in_utc(self._start, chunk)[rows[0]]
        times = self._past_midnight(read[rows], chunk, rows, log)
        steps = np.diff(times, prepend=self._latest)
        if (steps < 0).any():
            kept = self._in_order(times, chunk, rows, log)
            times, rows = times[kept], rows[kept]
            steps = np.diff(times, prepend=self._latest)
        else:
            self._behind = 0
        if len(rows):
            self._latest = times[-1]
            self._count_steps(chunk, rows, np.where(np.isfinite(steps), steps, np.nan))
            result[rows] = self._separate_equal_times(times, steps == 0)
        return result

    def check_order(self) -> None:
        """After the last chunk: refuses steps back in time that cost more than a few rows."""
        most = min(max(_FEW_LOST, _SHARE_LOST * self._rows), (self._rows - 1) / 2)
        if self._step_back and (self._backward > most or self._behind > _FEW_LOST):
            raise self._backwards(Text("mend it, or sort the rows by time"))

    def notes(self) -> list[Text]:
        """Notes that help the user to spot misread times. Call it after the last chunk."""
        lines, doubts = [*self._notes, *self._local.notes], []
        if self._unknown_zone and self._is_local:
            doubts.append(
                Text(
                    'the time zone in "{words}" is not understood; give --zone',
                    words=self._unknown_zone[:80],
                )
            )
        if self._shared:
            said = Text(
                "{count} rows share their time with the row before", count=f"{self._shared:,}"
            )
            is_coarse = self._shared > max(_FEW_SHARED, self._rows * _SHARE_SHARED)
            (doubts if is_coarse else lines).append(said)
        if self._untimed:
            doubts.append(
                Text(
                    "rows that are left out for want of a time: {count}", count=f"{self._untimed:,}"
                )
            )
        if self._backward:
            doubts.append(
                Text(
                    "rows that are left out because time goes backwards: {count}",
                    count=f"{self._backward:,}",
                )
            )
        usual = np.quantile(self._steps, 0.75, method="lower") if len(self._steps) > 2 else np.inf
        doubts += [
            Text(
                "time jumps by {jump} at row {row}; a usual step is {step}",
                jump=span(step),
                row=row,
                step=span(usual),
            )
            for step, row in self._longest
            if step > _JUMP * usual and not self._has_holds  # a hold's readings spread out by plan
        ]
        lasts = Text("it lasts {span}", span=span(self._last))
        if started := self.started:
            began = started.astimezone(self.zone).isoformat(" ", "seconds")
            lasts = Text("{lasts}, from {start}", lasts=lasts, start=began)
            if not 1990 < started.year <= datetime.date.today().year + 1:
                doubts.append(
                    Text("it is dated {year}; was the logger's clock set?", year=started.year)
                )
        if not self.columns:
            said = Text(
                "rows are {step} s apart, as the file states", step=f"{self._table.interval or 0:g}"
            )
            lines.append(
                said
                if self.is_known
                else Text("there is no time column, so rows are only counted, a second apart")
            )
        return [*lines, *[lasts] * self.is_known, *map(warning, doubts)]

    def _read(self, chunk: Chunk, load: Floats) -> Floats:
        if self._holds:
            return self._holds[0].times(self._holds[1].read(chunk), load)
        if self.columns:
            return self._in_utc(self._time, chunk)
        return (self._rows + np.arange(len(load), dtype=float)) * (self._table.interval or 1.0)

    def _in_utc(self, columns: TimeColumns, chunk: Chunk) -> Floats:
        wall, offset = columns.seconds(chunk)
        if not columns.dated:
            return wall
        times, local = wall - offset, (np.abs(wall) < 8e9) & np.isnan(offset)
        if local.any():
            times[local], self._is_local = self._local.utc(wall[local]), True
        return times

    def _past_midnight(self, times: Floats, chunk: Chunk, rows: np.ndarray, log: RowLog) -> Floats:
        """Adds a day each time that a clock without dates goes round."""
        if not (period := self._time.period):
            return times
        before, self._last_read = np.append(self._last_read, times[:-1]), times[-1]
        # From 12:30 to 1:00 is a 12-hour clock, and no night.
        at_one = (before >= _NOON) & (before < _NOON + _HOUR) & (times < 4 * _HOUR)
        midnights = (times - before < (_LONGEST_NIGHT - 1) * period) & ~at_one
        for row in rows[midnights]:
            log.add(
                Text(
                    "{place}: the clock is taken to have gone round", place=self._place(chunk, row)
                )
            )
        days = self._days + np.cumsum(midnights)
        self._days = days[-1]
        return np.asarray(times + period * days)

    def _in_order(
        self, times: Floats, chunk: Chunk, rows: np.ndarray, log: RowLog
    ) -> NDArray[np.bool_]:
        """Which rows to keep: not those behind an earlier one, nor a lone one that is far ahead."""
        ahead = np.zeros(len(times), bool)
        ahead[1:-2] = (times[:-3] <= times[2:-1]) & (
            times[1:-2] > np.maximum(times[2:-1], times[3:])
        )
        latest = np.maximum.accumulate(np.append(self._latest, np.where(ahead, -np.inf, times)))[
            :-1
        ]
        lost = ahead | (times < latest)
        for place in np.flatnonzero(lost & ~np.append(False, lost[:-1])).tolist():
            where, by = self._place(chunk, rows[place]), abs(latest[place] - times[place])
            self._step_back = self._step_back or (where, by)
            if lost[place : place + 2].all() and self._time.stamps:  # the clock itself went back
                if _NOON - 3 * _HOUR <= by < _NOON:
                    raise self._backwards(
                        Text("if it is a twelve-hour clock, write AM and PM"), (where, by)
                    )
                if self._time.dated and _HOUR / 2 <= by <= _HOUR:
                    raise self._backwards(
                        Text("if daylight saving ended then, give --zone, such as Europe/Berlin"),
                        (where, by),
                    )
            log.add(
                Text("{place}: the time is out of order, by {span}", place=where, span=span(by))
            )
        self._backward += int(lost.sum())
        self._behind = self._behind + len(lost) if lost.all() else int(lost[::-1].argmin())
        return np.asarray(~lost)

    def _count_steps(self, chunk: Chunk, rows: np.ndarray, steps: Floats) -> None:
        self._rows += len(steps)
        self._shared += int(np.count_nonzero(steps == 0))
        if len(self._steps) < _STEPS_KEPT:
            self._steps = np.append(self._steps, steps[steps > 0])
        places = np.argsort(-steps)[:_MAX_JUMPS]
        longest = [(steps[n], chunk.row_numbers[rows[n]]) for n in places if steps[n] > 0]
        self._longest = sorted([*self._longest, *longest], reverse=True)[:_MAX_JUMPS]

    def _separate_equal_times(self, times: Floats, shared: np.ndarray) -> Floats:
        """Spaces rows that share a time a microsecond apart, working in whole nanoseconds."""
        if np.isnan(self._origin):
            self._origin = times[0]
        digits = 6 if abs(self._origin) > 1e6 else 9
        stamps = np.rint(np.round(times - self._origin, digits) * 1e9).astype(np.int64)
        nudges = 1000 * np.cumsum(shared)
        floor = np.append(round(self._last * 1e9) + 1000 * shared[0], stamps - nudges)
        spaced: Floats = (np.maximum.accumulate(floor)[1:] + nudges) / 1e9
        self._last = spaced[-1]
        return spaced

    def _backwards(self, hint: Text, step: tuple[Text, float] | None = None) -> InputError:
        place, by = step or self._step_back or (joined([], ""), 0.0)
        said = Text(
            "{place}: time goes backwards by {span}; {hint}; or to take the rows in their order, "
            "give {flags}",
            place=place,
            span=span(by),
            hint=hint,
            flags=" ".join(f"--column ignore={column.number}" for column in self.columns),
        )
        return InputError(said)

    def _place(self, chunk: Chunk, row: int) -> Text:
        return self._table.place(chunk.row_numbers[row], self.columns[-1].index)


def span(seconds: float) -> str:
    """A duration such as "0.25 s", "20 min" or "3 days 4 h"."""
    if seconds < 100:
        return f"{seconds:.4g} s"
    units = [(86400, "days"), (3600, "h"), (60, "min"), (1, "s")]
    place = next(n for n, (size, _) in enumerate(units) if seconds >= size * (2 if n == 0 else 1))
    (large, name), (small, lesser) = units[place : place + 2]
    count, rest = divmod(round(seconds / small), large // small)
    return f"{count} {name}" + f" {rest} {lesser}" * bool(rest)
