"""Clock times and dates, as seconds."""

import datetime
import math
import re
from collections.abc import Iterable, Sequence
from typing import Literal

import numpy as np

from daq.errors import InputError
from daq.rows import Floats
from daq.tables.table import Cell

DateOrder = Literal["dmy", "mdy", "ymd"]

DAY = 86400.0
_CLOCK = re.compile(
    r"(오전|오후)?\s*(\d{1,4}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?\s*([ap]m)?", re.IGNORECASE
)
_STOPWATCH = re.compile(r"(\d{1,4}):([0-5]\d[.,]\d+)")
_DATE = re.compile(r"(\d{1,4})\s?[-/.년]\s?(\d{1,2})\s?[-/.월]\s?(\d{1,4})[.일]?[\sT,]*(.*)")
_NAMED_MONTH = re.compile(
    r"(?:(\d\d?)[ -])?([A-Za-z]{3,9})\.?[ -](?:(\d\d?),? (?=\d{4}))?(\d{2,4})(.*)"
)
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_EPOCH = datetime.datetime(1970, 1, 1)


def _with_month_number(text: str) -> str:
    """Turns 21 Mar 2024 and March 21, 2024 into 2024-3-21."""
    match = _NAMED_MONTH.fullmatch(text)
    if not match or (month := match[2][:3].lower()) not in _MONTHS:
        return text
    year = int(match[4]) + 2000 * (len(match[4]) == 2)
    return f"{year}-{_MONTHS.index(month) + 1}-{match[1] or match[3]}{match[5]}"


def _date_in(cell: Cell) -> re.Match[str] | None:
    return _DATE.fullmatch(_with_month_number(str(cell).strip()))


def has_date(cell: Cell) -> bool:
    return bool(_date_in(cell))


def is_whole_day(cell: Cell) -> bool:
    """A date with no time of day."""
    date = _date_in(cell)
    return bool(date and date[4] in ("", "00:00:00"))


def date_order(cells: Iterable[Cell], source: str, heading: str) -> DateOrder | None:
    """None if no date needs one. Reads only as far as it must."""
    first: re.Match[str] | None = None
    order: DateOrder | None = None
    for cell in cells:
        match = _DATE.fullmatch(cell.strip()) if isinstance(cell, str) else None
        if not isinstance(cell, str) or (match and len(match[1]) == 4):
            return None
        if not match:
            continue
        first = first or match
        short_year, changed = len(match[3]) <= 2, match.groups()[:3] != first.groups()[:3]
        if short_year and changed and match.groups()[:2] == first.groups()[:2]:
            return "ymd"
        if not order and max(int(match[1]), int(match[2])) > 12:
            order = "dmy" if int(match[1]) > 12 else "mdy"
        if order and (changed or not short_year):
            return order
    if first and not order:
        raise InputError(
            f'{source}: "{first[0]}" may be day or month first; give --dates dmy or --dates mdy'
        )
    if first and order == "dmy" and re.search("[가-힣]", heading):  # Korean puts the year first
        raise InputError(
            f'{source}: "{first[0]}" may be year or day first; give --dates ymd or --dates dmy'
        )
    return order


class Stamps:
    """A date gives seconds since 1970 on its own clock; a time of day, seconds since midnight."""

    def __init__(self, order: DateOrder | None, minutes_first: bool = False) -> None:
        self._order, self._minutes_first = order, minutes_first
        self.dated = self.in_utc = False
        self.period = DAY  # after which an undated clock begins again

    def seconds(self, cells: Sequence[Cell]) -> Floats:
        """NaN where a cell is neither."""
        return np.array([self._seconds(cell) for cell in cells], float)

    def moment(self, seconds: float) -> datetime.datetime:
        moment = _EPOCH + datetime.timedelta(seconds=seconds)
        return moment.replace(tzinfo=datetime.UTC) if self.in_utc else moment

    def _seconds(self, cell: Cell) -> float:
        if isinstance(cell, datetime.timedelta):
            return cell.total_seconds()
        if isinstance(cell, datetime.date) and cell.year <= 1900:  # Excel's time past midnight
            moment = datetime.datetime.fromisoformat(cell.isoformat())
            return (moment - datetime.datetime(1899, 12, 31)).total_seconds()
        text = _with_month_number(str(cell).strip())
        if not (date := _DATE.fullmatch(text)):
            return self._clock(text)
        first, second, third = map(int, date.groups()[:3])
        if len(date[1]) < 4 and self._order == "ymd":
            first += 2000
        elif len(date[1]) < 4:
            year = third if third > 99 else third + 2000
            first, second, third = (
                (year, second, first) if self._order == "dmy" else (year, first, second)
            )
        try:
            midnight, self.dated = datetime.datetime(first, second, third), True
            if date[4] and not _CLOCK.fullmatch(date[4]):  # with a zone
                zoned = datetime.datetime.fromisoformat(f"{midnight:%Y-%m-%d}T{date[4]}")
                self.in_utc = zoned.tzinfo is not None
                return zoned.timestamp() if self.in_utc else math.nan
        except (ValueError, OverflowError):
            return math.nan
        return (midnight - _EPOCH).total_seconds() + (self._clock(date[4]) if date[4] else 0.0)

    def _clock(self, text: str) -> float:
        if match := _STOPWATCH.fullmatch(text):
            self.period = 3600.0
            return int(match[1]) * 60 + float(match[2].replace(",", "."))
        if not (match := _CLOCK.fullmatch(text)):
            return math.nan
        hours, minutes, half = int(match[2]), int(match[3]), (match[1] or match[5] or "").lower()
        if self._minutes_first and not match[4]:
            return hours * 60.0 + minutes
        if half:
            hours = hours % 12 + 12 * (half in ("pm", "오후"))
        return hours * 3600.0 + minutes * 60 + float((match[4] or "0").replace(",", "."))
