"""Gives each imported row a time of its own, and watches for times that cannot be right."""

import datetime

import numpy as np

from daq.errors import InputError
from daq.notes import note, warning
from daq.rows import Floats
from daq.tables import Chunk, Notes
from daq.tables.times import DAY
from rig.importing.clock import Clock
from rig.importing.meanings import Columns
from rig.importing.options import ImportOptions

_LONGEST_NIGHT = 0.75  # of a day: a clock that falls by less than the rest has not passed midnight
_NOON, _HOUR = DAY / 2, DAY / 24
_A_JUMP = 10  # times the usual step
_FEW, _MANY_SHARED = 10, 0.4  # rows, and a share of them
_MOST_JUMPS, _STEPS_KEPT = 3, 10_000


class Timing:
    def __init__(self, columns: Columns, options: ImportOptions) -> None:
        self._columns, self._table = columns, columns.table
        self.clock = Clock(columns, options)
        self._origin, self._last_read, self._last = np.nan, -np.inf, -1.0
        self._days = self._rows = self._shared = self._untimed = 0
        self._steps = np.empty(0)
        self._longest: list[tuple[float, int]] = []  # steps, with the rows that they lead to

    @property
    def mapping(self) -> list[str]:
        if self.clock.used:
            return [self._columns.describe(mapped, "time") for mapped in self.clock.used]
        if interval := self._table.interval:
            return [note("rows are {step} s apart, as the file states", step=f"{interval:g}")]
        return [note("there is no time column, so rows are only counted, a second apart")]

    @property
    def is_known(self) -> bool:
        return bool(self.clock.used or self._table.interval)

    @property
    def started(self) -> datetime.datetime | None:
        """Known after the first row."""
        return self.clock.started(self._origin)

    @property
    def time_of_day(self) -> float | None:
        """Of the first row, in seconds."""
        if started := self.started:
            local = started.astimezone(self.clock.zone)
            return 3600 * local.hour + 60 * local.minute + local.second + local.microsecond / 1e6
        return float(self._origin % DAY) if self.clock.period == DAY else None

    def summary(self) -> list[str]:
        """After the last chunk: what shows a misread time at a glance."""
        lines = [*self.clock.notes, *self.clock.local.notes]
        if self._shared:
            said = note(
                "{count} rows share their time with the row before", count=f"{self._shared:,}"
            )
            coarse = self._shared > max(_FEW, self._rows * _MANY_SHARED)  # as when seconds are lost
            lines.append(warning(said) if coarse else said)
        if self._untimed:
            lines.append(
                warning(
                    note(
                        "rows that are left out for want of a time: {count}",
                        count=f"{self._untimed:,}",
                    )
                )
            )
        usual = np.quantile(self._steps, 0.75, method="lower") if len(self._steps) > 2 else np.inf
        lines += [
            warning(
                note(
                    "time jumps by {jump} at row {row}; a usual step is {step}",
                    jump=span(step),
                    row=row,
                    step=span(usual),
                )
            )
            for step, row in self._longest
            if step > _A_JUMP * usual
            and not self.clock.hold_time  # its readings spread out by plan
        ]
        lasts = note("it lasts {span}", span=span(self._last))
        if started := self.started:
            began = started.astimezone(self.clock.zone).isoformat(" ", "seconds")
            lasts = note("{lasts}, from {start}", lasts=lasts, start=began)
            if not 1990 < started.year <= datetime.date.today().year + 1:
                lines.append(
                    warning(
                        note("it is dated {year}; was the logger's clock set?", year=started.year)
                    )
                )
        return [*lines, lasts] if self.is_known else lines

    def times(self, chunk: Chunk, notes: Notes) -> Floats:
        """Strictly rising, from the first row; NaN for a row whose time cannot be read."""
        read = self.clock.read(chunk)
        good = np.abs(read) < 8e9
        for row in np.flatnonzero(~good).tolist():
            self._untimed += 1
            notes.add(
                note("{place} holds no time, so the row is left out", place=self._place(chunk, row))
            )
        if not good.any():
            return np.full(len(read), np.nan)
        times, rows = read[good], np.flatnonzero(good)
        steps, self._last_read = np.diff(times, prepend=self._last_read), times[-1]
        if period := self.clock.period:
            # From 12:30 to 1:00 is a 12-hour clock, and no night.
            before = times - steps
            at_one = (before >= _NOON) & (before < _NOON + _HOUR) & (times < 4 * _HOUR)
            midnights = (steps < (_LONGEST_NIGHT - 1) * period) & ~at_one
            for row in rows[midnights]:
                notes.add(
                    note(
                        "{place}: the clock is taken to have gone round",
                        place=self._place(chunk, row),
                    )
                )
            days = self._days + np.cumsum(midnights)
            times, steps, self._days = times + period * days, steps + period * midnights, days[-1]
        if (steps < 0).any():
            falling = int(np.count_nonzero(steps < 0)) > max(2, len(steps) / 2)
            raise self._backwards(chunk, rows[(steps < 0).argmax()], -steps[steps < 0][0], falling)
        self._watch(chunk, rows, np.where(np.isfinite(steps), steps, np.nan))
        read[:] = np.nan
        read[good] = self._set_apart(times, steps == 0)
        return read

    def _watch(self, chunk: Chunk, rows: np.ndarray, steps: Floats) -> None:
        self._rows += len(steps)
        self._shared += int(np.count_nonzero(steps == 0))
        if len(self._steps) < _STEPS_KEPT:
            self._steps = np.append(self._steps, steps[steps > 0])
        places = np.argsort(-steps)[:_MOST_JUMPS]
        longest = [(steps[n], chunk.numbers[rows[n]]) for n in places if steps[n] > 0]
        self._longest = sorted([*self._longest, *longest], reverse=True)[:_MOST_JUMPS]

    def _set_apart(self, times: Floats, shared: np.ndarray) -> Floats:
        """In whole nanoseconds, so that rows which share a time can be set a microsecond apart."""
        if np.isnan(self._origin):
            self._origin = times[0]
        digits = 6 if abs(self._origin) > 1e6 else 9
        stamps = np.rint(np.round(times - self._origin, digits) * 1e9).astype(np.int64)
        nudges = 1000 * np.cumsum(shared)
        floor = np.append(round(self._last * 1e9) + 1000 * shared[0], stamps - nudges)
        spaced: Floats = (np.maximum.accumulate(floor)[1:] + nudges) / 1e9
        self._last = spaced[-1]
        return spaced

    def _backwards(self, chunk: Chunk, row: int, by: float, falling: bool) -> InputError:
        hint = "mend it"
        if falling:
            hint = "if the newest row is first, sort the rows by time; or mend it"
        elif _NOON - 3 * _HOUR <= by < _NOON:
            hint = "if it is a twelve-hour clock, write AM and PM; or mend it"
        elif self.clock.dated and _HOUR / 2 <= by <= _HOUR:
            hint = "if daylight saving ended then, give --zone, such as Europe/Berlin; or mend it"
        flags = " ".join(f"--column ignore={mapped.column + 1}" for mapped in self.clock.used)
        return InputError(
            f"{self._table.source}: {self._place(chunk, row)}: time goes backwards by {span(by)}; "
            f"{hint}, or to take the rows in their order give {flags}"
        )

    def _place(self, chunk: Chunk, row: int) -> str:
        return self._table.place(chunk.numbers[row], self.clock.used[-1].column)


def span(seconds: float) -> str:
    """Such as "0.25 s", "20 min" or "3 days 4 h"."""
    if seconds < 100:
        return f"{seconds:.4g} s"
    units = [(86400, "days"), (3600, "h"), (60, "min"), (1, "s")]
    place = next(n for n, (size, _) in enumerate(units) if seconds >= size * (2 if n == 0 else 1))
    (large, name), (small, lesser) = units[place : place + 2]
    count, rest = divmod(round(seconds / small), large // small)
    return f"{count} {name}" + f" {rest} {lesser}" * bool(rest)
