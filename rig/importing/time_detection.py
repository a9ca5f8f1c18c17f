"""Proposes the columns that give the rows their time, and the format of each."""

import re
from collections.abc import Sequence

import numpy as np

from daq import quantities
from daq.errors import InputError
from daq.messages import Text
from daq.tables.cells import HALF_DAY, CellType, cell_text, cell_type
from daq.tables.dates import DateOrder, date_order, stated_order
from daq.tables.table import DataTable, warning
from daq.tables.timestamps import DAY, parse_timestamps
from daq.tables.unit_words import is_format
from rig.contract.imports import Meaning
from rig.importing.column_draft import ColumnDraft, listed
from rig.importing.column_reader import is_repeat
from rig.importing.heading_words import has, plain_words, unknown_words
from rig.importing.hold_times import is_hold_time
from rig.importing.template import HOLD_TIME, IGNORE, START, TIME, Template
from rig.importing.time_columns import AM_PM, EXCEL, TimeColumns, TimestampColumn
from rig.importing.time_formats import DATE, ELAPSED, detect_format
from rig.importing.units import fits, is_other

_TIME = Meaning(
    TIME,
    Text("Time"),
    quantities.TIME,
    "",
    nouns=r"\b(time|timestamp|datetime|date|elapsed|clock|zeit|uhrzeit|datum|temps|heure|tiempo"
    r"|tempo|fecha|hora|ora|czas|tijd|waktu|thời gian)\b|^t$"
    r"|시간|시각|일시|날짜|일자|时间|时刻|日期|历时|時間|時刻|日時|日付|время|дата",
    qualifiers=rf"{ELAPSED}|\b((?<=since )start|stamp|and|day|tested|local|utc|gmt|\d+"
    r"|(default|fast|slow) sample rate)\b",
    excluded=r"\b(hold|held|stage|step|interval)\b|유지|本级|间隔|保持|ступен|интервал",
)
# The headings of a date's or a clock's parts. Each part is read by that format or unit.
_PARTS = {
    "year": r"year|yr|yy|yyyy|jahr|année|año|ano|год|년도?|연도?|年",
    "month": r"month|mon?|mm|monat|mois|m[eê]s|месяц|월|月",
    "day": r"day|dd|dy|tag|jour|d[ií]a|день|число|일|日",
    "yearday": r"julian ?(day|date)|day of (the )?year|doy|jday|day",
    "hour": r"hours?|hrs?|hh|stunde|heure|hora|час|시|時|时",
    "min": r"minutes?|mins?|mm|mn|minuto|мин(ута)?|분|分",
    "s": r"seconds?|secs?|ss|sekunde|сек(унда)?|초|秒",
    "hhmm": r"hour ?minutes?|hr ?min|hhmm",
}
_PARTS_OF_A_SECOND = {
    r"ms|m ?secs?|millis|milli ?sec\w*|밀리초|毫秒|ミリ秒|мс": 1.0,  # in milliseconds
    r"[uμ] ?s(ecs?)?|micros|micro ?sec\w*": 1e-3,
    r"1 100 s(ec)?|hundredths": 10.0,
}


class TimeDetector:
    """Finds a table's time columns.

    `mark_candidates` comes before the other meanings are chosen, and `choose` after them.
    """

    def __init__(self, table: DataTable, drafts: Sequence[ColumnDraft], notes: list[Text]) -> None:
        self._table, self._drafts, self._notes = table, drafts, notes
        self._is_stated = any(draft.meaning == TIME for draft in drafts)
        self._parts: list[ColumnDraft] = []

    def _meaning(self, *meanings: str) -> list[ColumnDraft]:
        return [draft for draft in self._drafts if draft.meaning in meanings]

    def _open(self) -> list[ColumnDraft]:
        """The columns that may give the time: the undecided ones, and those that a flag names."""
        return [draft for draft in self._meaning("", TIME) if draft.flagged or not draft.stated]

    def mark_candidates(self, timed: bool) -> None:
        if not timed:
            for draft in self._meaning(TIME, START, HOLD_TIME):
                draft.meaning = IGNORE
            return
        if self._find_parts("year month day", "year yearday"):
            self._find_parts("hour min s", "hour min", "hhmm s", "hhmm", "hour")
        else:
            self._find_parts("hour min s", "hour min", "hhmm s", "hhmm")
        for draft in () if self._is_stated else self._meaning(""):
            words, _, last = draft.words.rpartition(" ")
            if not draft.unit and has(_TIME.nouns, words) and fits(last, quantities.TIME):
                draft.words, draft.unit = words, last
            is_clear = len(draft.words) > 1 and not is_other(draft.unit, quantities.TIME)
            is_named = has(_TIME.nouns, draft.words) and (
                is_clear or fits(draft.unit, quantities.TIME)
            )
            is_time = is_named or draft.holds_timestamps or is_format(draft.unit)
            if (
                is_time
                and not has(_TIME.excluded, draft.words)
                and draft.types[CellType.BLANK] < len(draft.cells)
            ):
                draft.meaning = TIME
        for draft in self._meaning(TIME):
            rows = [n for n, cell in enumerate(draft.cells) if cell_type(cell) is CellType.WORD]
            if rows and not (draft.value_count or draft.format):
                said = Text(
                    '{place}: "{cell}" is no time; write a number or a date, or give '
                    "--column ignore={n}",
                    place=self._table.place(self._table.sample.row_numbers[rows[0]], draft.index),
                    cell=cell_text(draft.cells[rows[0]])[:40],
                    n=draft.index + 1,
                )
                raise InputError(said)

    def choose(self, load: ColumnDraft | None, dates: DateOrder | None) -> DateOrder | None:
        """Gives each column of time its role and format. The result is the order of the dates."""
        if not self._meaning(TIME):
            self._find_unnamed()
        found = [d for d in self._open() if d.meaning == TIME and d not in self._parts]
        found.sort(key=lambda d: (_rank(d), not has(DATE, d.words)))
        fraction = (
            self._find_fraction() if any(d.holds_timestamps for d in found) or self._parts else None
        )
        stamps: dict[ColumnDraft, TimestampColumn] = {}
        for draft in (found := [draft for draft in found if draft is not fraction]):
            beside_a_date = any(d.format == "year" for d in self._parts) or any(
                each.only_dates for each in stamps.values()
            )
            draft.format = draft.format or detect_format(draft, beside_a_date, self._notes)
            if draft.format:
                stamps[draft] = TimestampColumn(self._table, draft.as_column(), dates)
        elapsed = sorted((draft for draft in found if not draft.format), key=lambda d: not d.unit)
        holds = (d for d in self._open() if load and d not in self._parts and is_hold_time(d, load))
        if not self._meaning(HOLD_TIME) and (hold := next(holds, None)):
            hold.meaning, elapsed = HOLD_TIME, [draft for draft in elapsed if draft is not hold]
        used = self._parts + self._choose_stamps(stamps)
        dates = dates or self._date_order()
        used += [fraction] if fraction else self._find_missing_part(used, dates)
        used += self._find_am_pm(used)
        self._choose_elapsed(elapsed, used, dates)
        return dates

    def _find_parts(self, *forms: str) -> bool:
        """Finds a date or time that is split over adjacent columns.

        The parts stand side by side, which tells "mm" for a month from "mm" for a minute.
        """
        free = {
            d.index: d
            for d in self._open()
            if not (d.meaning in (TIME,) and d.format) and d not in self._parts
        }
        free = {
            n: d
            for n, d in free.items()
            if not d.holds_timestamps and (d.meaning or not self._is_stated)
        }
        names = {
            n: "hhmm" if (d.words, d.unit[:3].lower()) == ("hour", "min") else d.words
            for n, d in free.items()
        }
        for parts, first in ((form.split(), first) for form in forms for first in free):
            near = [n for n in range(first, first + len(parts)) if n in free]
            places = [n for part in parts for n in near if re.fullmatch(_PARTS[part], names[n])]
            if sorted(places) == near and len(near) == len(parts) and free[places[0]].value_count:
                for part, draft in zip(parts, map(free.__getitem__, places), strict=True):
                    is_packed = part == "hour" and len(parts) == 1 and (draft.numbers > 24).any()
                    is_unit = part in ("min", "s")
                    draft.unit, draft.format = (
                        (part, "") if is_unit else ("", "hhmm" if is_packed else part)
                    )
                    draft.meaning = TIME
                    self._parts.append(draft)
                return True
        return False

    def _find_unnamed(self) -> None:
        """A first column that rises, in a unit of time, whatever it is called."""
        for place, draft in enumerate([d for d in self._drafts if d.meaning != IGNORE][:2]):
            nameless = re.fullmatch(r"(column \d+|duration|x|x value)?", draft.words)
            unit, steps = draft.unit or draft.heading, np.diff(draft.numbers)
            rises = (steps > 0).any() and not (steps < 0).any()
            is_free = not draft.meaning and not has(_TIME.excluded, draft.words)
            if is_free and rises and unit != "d" and fits(unit, quantities.TIME):
                if nameless or not draft.unit:
                    draft.words = "time"
                if draft.words == "time" or not place:
                    draft.meaning, draft.unit = TIME, unit
                    return

    def _find_fraction(self) -> ColumnDraft | None:
        """A column of parts of a second, such as "ms", "100 ms" or "Time (ms)"."""
        for draft in (draft for draft in self._open() if draft not in self._parts):
            by_unit = draft.unit and (draft.meaning or re.match("sub ?sec|frac", draft.words))
            words = plain_words(draft.unit if by_unit else f"{draft.words} {draft.unit}")
            for pattern, size in _PARTS_OF_A_SECOND.items():
                match = re.fullmatch(rf"(?:time )?(10+)? ?(?:{pattern})( (?:{pattern}))?", words)
                if match and not (draft.numbers * size * int(match[1] or 1) >= 1000).any():
                    draft.meaning, draft.unit, draft.scale = TIME, "ms", size * int(match[1] or 1)
                    return draft
        return None

    def _choose_stamps(self, stamps: dict[ColumnDraft, TimestampColumn]) -> list[ColumnDraft]:
        """Chooses one timestamp column, or else a date and a time of day, by their headings."""
        dated = [draft for draft in stamps if stamps[draft].has_dates]
        clocks = sorted(
            set(stamps) - set(dated), key=lambda d: (has(ELAPSED, d.words), _rank(d), d.index)
        )
        if any(part.format == "year" for part in self._parts):
            dated = []
        if any(part.format in ("hour", "hhmm") for part in self._parts):
            clocks = []
        if dated and stamps[dated[0]].only_dates:  # a whole timestamp of the same days is better
            days = parse_timestamps(dated[0].cells).date
            same = (
                d
                for d in dated
                if _rank(d) == _rank(dated[0])
                or np.array_equal(parse_timestamps(d.cells).date, days, True)
            )
            dated.insert(
                0, next((draft for draft in same if not stamps[draft].only_dates), dated[0])
            )
        if dated and not stamps[dated[0]].only_dates:
            clocks = []
        if clocks and has(ELAPSED, clocks[0].words):
            dated = []
        for group in (list(dict.fromkeys(dated)), clocks):
            alike = [d for d in group[1:] if stamps[d].only_dates == stamps[group[0]].only_dates]
            if rivals := [draft for draft in alike if _rank(draft) == _rank(group[0])]:
                self._warn(group[0], rivals)
        used = dated[:1] + clocks[:1]
        for draft, stamp in stamps.items():
            draft.meaning, draft.format = (TIME, draft.format) if draft in used else (IGNORE, "")
            cells = [cell_text(cell) for cell in draft.cells]
            draft.fill_down = (
                draft in used and stamp.only_dates and any(is_repeat(c) for c in cells)
            )
        return used

    def _date_order(self) -> DateOrder | None:
        written = [
            draft
            for draft in self._meaning(TIME, START)
            if draft.format not in ("", EXCEL, AM_PM, *list(_PARTS)[:5])
        ]
        columns = {
            draft: TimestampColumn(self._table, draft.as_column(), None) for draft in written
        }
        for draft, column in columns.items():
            if column.has_dates and (column.needs_order or self._table.from_workbook):
                clock = next((each for each in columns.values() if not each.has_dates), None)
                order = stated_order(f"{draft.heading} {draft.unit}")
                return order or date_order(column.all_parts(clock), draft.heading)
        return None

    def _wall_clock(self, used: Sequence[ColumnDraft], dates: DateOrder | None) -> TimeColumns:
        return TimeColumns(self._table, [draft.as_column() for draft in used], dates)

    def _find_missing_part(
        self, used: list[ColumnDraft], dates: DateOrder | None
    ) -> list[ColumnDraft]:
        """Finds a seconds column for a clock without seconds, or days for one without a date."""
        for draft in self._meaning("") if used else ():
            is_day = draft.words in ("day", "day no", "일차")
            if not (
                is_day
                or (re.fullmatch(_PARTS["s"], draft.words) and draft.index == used[-1].index + 1)
            ):
                continue
            clock, numbers = self._wall_clock(used, dates), draft.numbers
            wall = clock.seconds(self._table.sample)[0]
            lacks = (
                not (clock.dated or (numbers % 1).any())
                if is_day
                else not ((wall % 60).any() or (numbers >= 60).any())
            )
            if (
                lacks
                and not clock.only_dates
                and (np.diff(wall + numbers * (DAY if is_day else 1)) >= 0).all()
            ):
                draft.meaning, draft.unit = TIME, "day" if is_day else "s"
                return [draft]
        return []

    def _find_am_pm(self, used: list[ColumnDraft]) -> list[ColumnDraft]:
        """A column of AM and PM, after a clock."""
        for draft in self._meaning("", IGNORE, TIME) if used else ():
            is_free = not draft.stated or draft.meaning == TIME
            if (
                is_free
                and draft.index > used[0].index
                and re.fullmatch(f"(?i){HALF_DAY}", cell_text(draft.cells[0]))
            ):
                draft.meaning, draft.format = TIME, AM_PM
                return [draft]
        return []

    def _choose_elapsed(
        self, elapsed: list[ColumnDraft], used: list[ColumnDraft], dates: DateOrder | None
    ) -> None:
        """Chooses an elapsed time, if there is no clock or the clock cannot tell rows apart."""
        clock = self._wall_clock(used, dates)
        has_clock = used and not clock.only_dates
        is_better = bool(elapsed) and not has_clock
        if elapsed and has_clock and elapsed[0].unit:
            shared = np.diff(clock.seconds(self._table.sample)[0]) == 0
            is_better = bool(shared.any() and (np.diff(elapsed[0].numbers) > 0).all())
        if is_better or (self._meaning(HOLD_TIME) and not has_clock):
            for draft in used:  # a date alone does not say when the test began
                draft.meaning = START if has_clock and clock.dated else IGNORE
        for draft in elapsed[is_better:]:
            draft.meaning = ""
        if is_better:
            rivals = [d for d in elapsed[1:] if _rank(d) <= _rank(elapsed[0]) and d.unit]
            rivals = [
                d
                for d in rivals
                if not np.allclose(
                    d.in_si(quantities.TIME), elapsed[0].in_si(quantities.TIME), 0.01, 1, True
                )
            ]
            if rivals or _rank(elapsed[0]):
                self._warn(elapsed[0], rivals)

    def _warn(self, chosen: ColumnDraft, rivals: list[ColumnDraft]) -> None:
        said = Text(
            "the time is taken from {column}; confirm or change that with --column",
            column=chosen.name,
        )
        others = Text(
            "{what}, since {columns} could also be meant", what=said, columns=listed(rivals)
        )
        self._notes.append(warning(others if rivals else said))


def is_newest_first(table: DataTable, template: Template) -> bool:
    """Whether the first rows' dates only fall. False if the template states the order."""
    time = TimeColumns(table, template.columns(TIME), template.dates)
    if template.newest_first is not None or not time.dated:
        return False
    steps = np.diff(time.seconds(table.sample)[0])
    return bool(np.count_nonzero(steps < 0) > 1 and not (steps > 0).any())


def _rank(draft: ColumnDraft) -> int:
    """0 if the user has named it or its heading is understood in full, and otherwise 1."""
    return int(not draft.stated and bool(unknown_words(_TIME, draft.words)))
