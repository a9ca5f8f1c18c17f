"""Detects the format of a time column."""

import re

import numpy as np

from daq.errors import InputError
from daq.messages import Text
from daq.quantities import TIME
from daq.tables.cells import HALF_DAY, is_missing
from daq.tables.dates import midnights
from daq.tables.table import Cell, warning
from daq.tables.timestamps import bare_clock, parse_timestamps
from daq.tables.unit_words import is_format
from rig.importing.column_draft import ColumnDraft
from rig.importing.heading_words import has
from rig.importing.time_columns import COUNTS, EXCEL, EXCEL_DAYS, TIMESTAMP
from rig.importing.units import fits, size_of

DATE = r"\b(date|datetime|datum|fecha)\b|일시|날짜|일자|日期|日時|日付|дата"
ELAPSED = r"\b(elapsed|since|duration|relative|run)\b|경과|経過|历时|累计"
_MINUTES_AND_SECONDS = r"(m|min\w*|분|分) ?[:/,-] ?(s|sec\w*|초|秒)"
_HOUR = r"([01]?\d|2[0-4])"


def detect_format(draft: ColumnDraft, beside_a_date: bool, notes: list[Text]) -> str:
    """Detects a time column's format. It is empty for an elapsed time in the column's unit."""
    cells, unit = [cell for cell in draft.cells if not is_missing(cell)], draft.unit.lower()
    unit = "mm:ss" if re.fullmatch(_MINUTES_AND_SECONDS, unit) else unit
    if unit in (EXCEL, *COUNTS):
        return unit
    if is_format(unit) and (unit.isalpha() != draft.holds_timestamps or "d" not in unit):
        # A Hydrolab writes 09:00:00 under HHMMSS.
        return (
            TIMESTAMP
            if (draft.holds_timestamps and unit.isalpha()) or ("d" in unit and not unit.isalpha())
            else unit
        )
    if draft.holds_timestamps:
        _reject_ambiguous_minutes(draft, str(cells[0]).strip())
        return "hh.mm.ss" if _is_dotted_clock(draft, cells, beside_a_date) else TIMESTAMP
    low, high = np.nanmin(draft.numbers, initial=np.inf), np.nanmax(draft.numbers, initial=-np.inf)
    if 1.9e13 < low <= high < 2.1e13:  # such as 20250514093000
        return TIMESTAMP
    for name, size in COUNTS.items():
        if 6e8 < low * size <= high * size < 4e9:  # from 1989 to 2096
            return name
    if found := _numeric_clock_format(draft, cells, beside_a_date, notes):
        return found
    is_serial = EXCEL_DAYS[0] < low <= high < EXCEL_DAYS[1]
    if unit and not (is_format(unit) or unit.startswith(("utc", "gmt"))):
        return EXCEL if is_serial and unit in ("d", "day", "days") else ""
    if is_serial and not (unit or has(f"{DATE}|stamp|excel|serial", draft.words)):
        said = Text(
            "{column} may hold Excel's serial dates; give --column time={n}:excel, or its unit, "
            "such as :s",
            column=draft.name,
            n=draft.index + 1,
        )
        raise InputError(said)
    if has(DATE, draft.words) and 19_000_000 < low <= high < 21_000_000:
        return "yyyymmdd"
    return EXCEL if is_serial or (beside_a_date and 0 <= low <= high < 1) else ""


def _reject_ambiguous_minutes(draft: ColumnDraft, first: str) -> None:
    """Raises InputError if times such as 0:30 could be either mm:ss or hh:mm."""
    is_elapsed = first in ("0:00", "00:00") or has(ELAPSED, draft.words)
    is_short = fits(draft.unit, TIME) and size_of(draft.unit, TIME) <= 60
    if re.fullmatch(r"\d+:\d\d", first) and (is_short or (is_elapsed and not draft.unit)):
        said = Text(
            '"{heading}" begins at {first}, and may be in minutes or hours; give '
            "--column time={n}:mm:ss or --column time={n}:hh:mm",
            heading=draft.heading,
            first=first,
            n=draft.index + 1,
        )
        raise InputError(said)


def _numeric_clock_format(
    draft: ColumnDraft, cells: list[Cell], beside_a_date: bool, notes: list[Text]
) -> str:
    """Detects times of day written without a colon, such as 0930 or 9.30. Empty if they are not."""
    unit = draft.unit.lower().rstrip(".")
    in_hours = unit in ("h", "hr", "hrs", "hours")
    is_expected = (in_hours or not unit) if beside_a_date else unit == "hrs"
    if not (cells and (is_expected or in_hours)):
        return ""
    texts = [bare_clock(cell) for cell in cells]
    for form, rest in (("hhmm", r"[0-5]\d"), ("hhmmss", r"([0-5]\d){2}")) if is_expected else ():
        if len(texts[0]) > 2 and all(re.fullmatch(rf"{_HOUR}{rest}|0+|[0-5]?\d", t) for t in texts):
            return form if len(texts[0]) > len(form) - 2 and texts[0].isdecimal() else ""
    texts = [f"{c:.2f}" if isinstance(c, float) and c == round(c, 2) else str(c) for c in cells]
    if not all(re.fullmatch(rf"{_HOUR}\.[0-5]\d", text) for text in texts):
        return ""
    hours = np.array(texts, float)
    if not in_hours:
        return "hh.mm" if hours.max() >= 1 else ""
    if {text[-2:] for text in texts} <= {"00", "25", "50"}:  # quarters of an hour
        return ""
    if is_expected and hours[0] >= 1:
        return "hh.mm"
    as_clock, as_decimal = (
        len(set(np.diff(each).round(4))) for each in (hours // 1 + hours % 1 / 0.6, hours)
    )
    if (as_clock < as_decimal or hours[0] >= 1) and not draft.stated:
        said = Text(
            "{column} may be a clock or decimal hours, and is read as {format}; confirm or change "
            "that with --column time={n}:hh.mm or --column time={n}:h",
            column=draft.name,
            format="hh.mm" if as_clock < as_decimal else "h",
            n=draft.index + 1,
        )
        notes.append(warning(said))
    return "hh.mm" if as_clock < as_decimal and not draft.stated else ""


def _is_dotted_clock(draft: ColumnDraft, cells: list[Cell], beside_a_date: bool) -> bool:
    """Whether cells such as 10.15.30 are times of day. Raises InputError if they may be dates."""
    pattern = rf"(?i)\d\d?\.\d\d\.\d\d([.,]\d+)? ?({HALF_DAY})?"
    dotted = sum(bool(re.fullmatch(pattern, str(cell).strip())) for cell in cells)
    if 2 * dotted <= len(cells) or has(DATE, draft.words) or draft.unit:
        return False
    dates = parse_timestamps(cells).date
    if beside_a_date or not any(
        np.isfinite(midnights(dates, order)).all() for order in ("dmy", "mdy", "ymd")
    ):
        return True
    said = Text(
        '"{cell}" may be a time of day or a date; give --column time={n}:hh.mm.ss, or :dd.mm.yy',
        cell=str(cells[0]),
        n=draft.index + 1,
    )
    raise InputError(said)
