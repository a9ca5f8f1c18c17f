"""Chooses the columns that give a table's rows their time, and reads them."""

import datetime
import re
from dataclasses import replace

import numpy as np

from daq.errors import InputError
from daq.notes import note, warning
from daq.quantities import TIME
from daq.rows import Floats
from daq.tables import Chunk, Notes
from daq.tables.dates import DateOrder, date_order, stated_order
from daq.tables.numbers import to_numbers
from daq.tables.table import unwatched
from daq.tables.times import DAY
from daq.tables.zones import LocalClock, named_zone, stated_zone
from rig.importing.holds import RunningClock, hold_time_column
from rig.importing.meanings import PLAIN, Columns, Mapped
from rig.importing.options import ImportOptions
from rig.importing.stamps import EXCEL, Stamps, form_of
from rig.importing.units import fits, size_of
from rig.importing.values import Values
from rig.importing.vocabulary import DATE, ELAPSED, plain_words

_PARTS_OF_A_SECOND = {
    r"ms|m ?secs?|millis|milli ?sec\w*|밀리초|毫秒|ミリ秒|мс": 1e-3,
    r"[uμ] ?s(ecs?)?|micros|micro ?sec\w*": 1e-6,
    r"1 100 s(ec)?|hundredths": 1e-2,
}
_LACKING_PARTS = dict.fromkeys(["second", "seconds", "sec", "secs", "ss", "초", "秒"], 1.0)
_LACKING_PARTS |= dict.fromkeys(["day", "day no", "일차"], DAY)
_ORDERS = {
    "dmy": note("dates are read with the day first"),
    "mdy": note("dates are read with the month first"),
    "ymd": note("dates are read with the year first"),
}


class Clock:
    """A date and a time of day, or an elapsed time, or the file's interval, or the rows' order."""

    def __init__(self, columns: Columns, options: ImportOptions) -> None:
        self._columns, self._table, self._count = columns, columns.table, 0
        self.notes: list[str] = []
        self._fraction = self._find_fraction()
        stamps, elapsed = self._sorted_out()
        self._stamps = self._adding_up(stamps)
        self.hold_time = hold_time = hold_time_column(columns)
        if hold_time:  # it gives the time only where no column runs on through the test
            self.hold_time = replace(hold_time, meaning="time")
            elapsed = [mapped for mapped in elapsed if mapped != hold_time] or [self.hold_time]
        self._fraction = self._fraction if self._stamps else None
        self.dated = any(each.has_dates for each in self._stamps)
        if self.dated and self._stamps[0].form != EXCEL:
            self._settle_dates(options.dates)
        self._fraction = self._fraction or self._find_lacking_part()
        self._elapsed = self._better_elapsed(elapsed)
        if self._elapsed and all(each.only_dates for each in self._stamps):
            self._stamps, self.dated = [], False  # a date alone does not say when the test began
        self._refuse_a_doubtful_stopwatch()
        restarts = self._elapsed and self._elapsed.mapped == self.hold_time
        self._holds = RunningClock(columns) if restarts else None
        if self._holds:
            self.notes.append(
                note("the time begins again at each load, so the holds are put end to end")
            )
        self.used = [each.mapped for each in self._stamps]
        self.used += [self._fraction[0]] if self._fraction else []
        self.used += [self._elapsed.mapped] if self._elapsed else []
        self.unused = [each.mapped for each in stamps if each not in self._stamps]
        self.notes += [
            note("{column} is not read", column=self._table.name(mapped.column))
            for mapped in self.unused
        ]
        headings = " ".join(f"{mapped.heading} {mapped.unit}" for mapped in self.used)
        self.zone = named_zone(options.zone) if options.zone else stated_zone(headings)
        self.zone = self.zone or stated_zone(self._table.zone)
        if self.dated and not self.zone and (vague := re.search(r"\b[CIG]ST\b", headings)):
            self.notes.append(
                warning(
                    note(
                        "{name} is the name of several zones, so this computer's is taken; give "
                        "{flag}",
                        name=vague[0],
                        flag="--zone",
                    )
                )
            )
        self.local = LocalClock(self.zone)
        self._first = np.nan  # the first row's stamp, where the times are an elapsed column's

    @property
    def period(self) -> float | None:
        """After which the times begin again, if they are a clock's without a date."""
        goes_round = self._stamps and not (self.dated or self._elapsed)
        return self._stamps[0].period if goes_round else None

    def assume(self, zone: datetime.tzinfo | None) -> None:
        """Unless it has a zone of its own."""
        self.zone = self.zone or zone
        self.local = LocalClock(self.zone)

    def started(self, origin: float) -> datetime.datetime | None:
        """`origin` is the time that `read` gave the first row."""
        if self.dated and np.isfinite(first := self._first if self._elapsed else origin):
            epoch = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)
            return epoch + datetime.timedelta(seconds=first)
        stated = self._table.started
        if stated and not stated.tzinfo and self.zone:
            return stated.replace(tzinfo=self.zone)
        return stated

    def read(self, chunk: Chunk) -> Floats:
        """Seconds, in UTC where there are dates; NaN for a row that has no time."""
        first, self._count = self._count, self._count + len(chunk.numbers)
        if self._elapsed:
            times = self._elapsed.read(chunk)
            times = self._holds.times(times, chunk) if self._holds else times
            if self.dated and not first and np.isfinite(times).any():
                self._first = self._in_utc(chunk)[np.isfinite(times)][0]
            return times
        if self._stamps:
            return self._in_utc(chunk)
        return np.arange(first, self._count, dtype=np.float64) * (self._table.interval or 1.0)

    def _in_utc(self, chunk: Chunk) -> Floats:
        wall, offset = self._wall(chunk)
        if not self.dated:
            return wall
        times, local = wall - offset, np.isfinite(wall) & np.isnan(offset)
        if local.any():
            times[local] = self.local.utc(wall[local])
        return times

    def _wall(self, chunk: Chunk) -> tuple[Floats, Floats]:
        parts = [each.seconds(chunk) for each in self._stamps]
        wall = np.sum([seconds for seconds, _ in parts], axis=0)
        if self._fraction:
            mapped, size = self._fraction
            numbers = to_numbers(chunk.columns[mapped.column], self._table.decimal)
            wall = (np.floor(wall) if size < 1 else wall) + size * numbers
        return wall, parts[-1][1]

    def _find_fraction(self) -> tuple[Mapped, float] | None:
        """A column of milliseconds, and what each counts for."""
        for mapped in self._columns.all:
            if not (size := _part_of_a_second(mapped)):
                continue
            numbers = to_numbers(self._table.sample.columns[mapped.column], self._table.decimal)
            others = [m for m in self._columns.meaning("time") if m.clocked]
            unwanted = mapped.meaning == PLAIN and mapped.column in self._columns.given
            if others and not unwanted and not (numbers * size >= 1).any():
                return mapped, size
        return None

    def _find_lacking_part(self) -> tuple[Mapped, float] | None:
        """The seconds of a clock that has only minutes, or the days of one that has no date."""
        clocks = [each for each in self._stamps if not each.only_dates]
        for mapped in self._columns.meaning(PLAIN) if clocks else ():
            size = _LACKING_PARTS.get(mapped.words)
            if not size or mapped.column in self._columns.given:
                continue
            wall = self._wall(self._table.sample)[0]
            numbers = to_numbers(self._table.sample.columns[mapped.column], self._table.decimal)
            if size == DAY:
                lacking = not (self.dated or (numbers % 1).any())
            else:
                beside = mapped.column == clocks[0].mapped.column + 1
                lacking = beside and not ((wall % 60).any() or (numbers >= 60).any())
            if lacking and (np.diff(wall + size * numbers) >= 0).all():
                return mapped, size
        return None

    def _sorted_out(self) -> tuple[list[Stamps], list[Mapped]]:
        found = [m for m in self._columns.meaning("time") if m not in (self._fraction or ())]
        found.sort(key=lambda mapped: not DATE.search(mapped.words))
        stamps: list[Stamps] = []
        elapsed = []
        for mapped in found:
            form = form_of(self._columns, mapped, any(each.only_dates for each in stamps))
            if form is None:
                elapsed.append(mapped)
            else:
                stamps.append(Stamps(self._columns, mapped, form))
        return stamps, elapsed

    def _adding_up(self, stamps: list[Stamps]) -> list[Stamps]:
        """A whole stamp; or else a date and a time of day."""
        whole = [each for each in stamps if each.has_dates and not each.only_dates]
        days = [each for each in stamps if each.only_dates]
        clocks = [each for each in stamps if not each.has_dates]
        of_day = [each for each in clocks if not ELAPSED.search(each.mapped.words)]
        return whole[:1] or (days[:1] + of_day[:1] if of_day else clocks[:1] or days[:1])

    def _better_elapsed(self, elapsed: list[Mapped]) -> Values | None:
        """It is used where there is no clock, or the clock cannot tell the rows apart."""
        if all(each.only_dates for each in self._stamps):
            elapsed.sort(key=lambda mapped: not mapped.unit)
            return Values(self._columns, elapsed[0]) if elapsed else None
        if not (elapsed := [mapped for mapped in elapsed if mapped.unit]):
            return None
        sample = self._table.sample
        rising = np.diff(to_numbers(sample.columns[elapsed[0].column], self._table.decimal)) > 0
        shared = np.diff(self._wall(sample)[0]) == 0
        return Values(self._columns, elapsed[0]) if shared.any() and rising.all() else None

    def _settle_dates(self, given: DateOrder | None) -> None:
        (dates, *clock), table = self._stamps, self._table
        mapped, clock_beside = dates.mapped, next(iter(clock), None)
        sample = next(dates.written(iter([table.sample]), None))
        if not (table.typed or (sample.date[0] < 1000).any()):
            return
        written = dates.written(table.chunks(Notes(), unwatched), clock_beside)
        dates.order = given or stated_order(f"{mapped.heading} {mapped.unit}")
        dates.order = dates.order or date_order(written, table.source, mapped.heading)
        if dates.order and (sample.date[0] < 1000).any():
            self.notes.append(_ORDERS[dates.order])
        if dates.order and table.typed and dates.is_swapped(table.chunks(Notes(), unwatched)):
            dates.swapped = True
            self.notes.append(
                warning(
                    note(
                        "{column} mixes real dates with text; the real ones have day and month "
                        "swapped, as Excel leaves them, and are swapped back",
                        column=table.name(mapped.column),
                    )
                )
            )

    def _refuse_a_doubtful_stopwatch(self) -> None:
        if self.period and not self._stamps[0].form:
            clock = self._stamps[0].mapped
            first, flag = self._table.sample.columns[clock.column][0], f"time={clock.column + 1}"
            begins = str(first).strip()
            elapsed = begins in ("0:00", "00:00") or ELAPSED.search(clock.words)
            short = fits(clock.unit, TIME) and size_of(clock.unit, TIME) <= 60
            if re.fullmatch(r"\d+:\d\d", begins) and (short or (elapsed and not clock.unit)):
                raise InputError(
                    f'{self._table.source}: "{clock.heading}" begins at {first}, and may be in '
                    f"minutes or hours; give --column {flag}:mm:ss or --column {flag}:hh:mm"
                )


def _part_of_a_second(mapped: Mapped) -> float | None:
    """What one counts for, in a column such as "ms", "100 ms" or "Time (ms)"."""
    by_unit = mapped.meaning == "time" or re.match("sub ?sec|frac", mapped.words)
    words = plain_words(mapped.unit if by_unit and mapped.unit else f"{mapped.words} {mapped.unit}")
    for pattern, size in _PARTS_OF_A_SECOND.items():
        if match := re.fullmatch(rf"(?:time )?(10+)? ?(?:{pattern})( (?:{pattern}))?", words):
            return size * int(match[1] or 1)
    return None
