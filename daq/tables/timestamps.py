"""Parses dates and times of day into their numeric parts.

Cells that differ only in their digits have one shape. A shape is matched once, and all its cells
are then read together.
"""

import datetime
import re
import unicodedata
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from daq.rows import Floats
from daq.tables.arrow_reader import ArrowColumn
from daq.tables.cells import HALF_DAY, WEEKDAY, cell_text
from daq.tables.table import Cell, Cells

DAY = 86400.0
_LONGEST = 60  # characters
_DATES = [
    r"(?P<a>0{1,4}) ?[-/.년年] ?(?P<b>00?) ?[-/.월月] ?(?P<c>0{1,4})(?![0:])[.일日]?",
    r"(?P<a>0000)(?P<b>00)(?P<c>00)(?=[t_ -]?0{6}(?!0)|[t_ ]00:)",
    r"(?P<month>[a-z]{3}) +(?P<day>00?)(?= 00:00:00 (?P<year>0000)$)",
    r"(?P<day>00?)(?:st|nd|rd|th)?[ ./-]*"
    r"(?P<month>[a-zäéû]{3,9})\.?[ ,/-]*(?P<year>0000|00)(?![0:])",
    r"(?P<month>[a-z]{3,9})\.?[ -](?P<day>00?),?[ -](?P<year>0000|00)(?![0:])",
]
_DATE_FIRST = [re.compile(rf" *(?:[a-z]{{3,9}}, |{WEEKDAY})?{date}[ t,_-]*") for date in _DATES]
_DATE_LAST = [re.compile(rf"(?<=[ ,]){date} *$") for date in _DATES]
# In hours. CST and IST are left out: each is the name of several zones.
ZONES = {"KST": 9, "JST": 9, "HKT": 8, "SGT": 8, "MYT": 8, "PHT": 8, "ICT": 7, "WIB": 7, "MSK": 3}
ZONES |= {"AWST": 8, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13, "SAST": 2, "BRT": -3}
ZONES |= {"CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3, "BST": 1}
ZONES |= {"EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
ZONES |= {"AKST": -9, "AKDT": -8, "HST": -10, "WITA": 8, "PKT": 5, "EAT": 3, "WAT": 1}
_CLOCKS = [
    re.compile(
        rf" *(?P<before>{HALF_DAY})? ?{digits}(?:(?:[.,]|(?<=:00:00):)(?P<f>0+))?"
        rf" ?(?:(?P<after>{HALF_DAY}|[ap])|hrs?\.?|h|uhr)? ?(?P<zone>{'|'.join(ZONES).lower()})?"
        r"(?P<utc>z|utc|gmt)?(?:(?P<sign>[+-])(?P<zh>00?):?(?P<zm>00)?)?[ ,]*"
    )
    for digits in [
        r"(?P<h>0{1,4})(?P<mark>[:.h])(?P<m>00|0(?=:))(?:(?P=mark)(?P<s>00?))?",
        r"(?P<h>00?) ?(?P<mark>[時时시点]) ?(?P<m>00?) ?[分분] ?(?:(?P<s>00?) ?[秒초])?",
        r"(?<=.{8})(?P<h>00)(?P<mark>-?)(?P<m>00)(?P=mark)(?P<s>00)",  # only after a date
    ]
]
# How each begins, in English and the languages of western Europe.
_MONTHS = ["jan|ene|gen", "feb|f[eé]v", "m[aä]r|mrz", "a[pbv]r", "ma[yig]", "jun|juin|giu"]
_MONTHS += ["jul|juil|lug", "aug|ago|ao[uû]", "se[pt]", "o[cktu]t", "nov", "d[eéi][cz]"]
_PACKED = re.compile(r"(?:hh|mm|ss|dd|yyyy|yy){2,3}", re.IGNORECASE)


@dataclass(frozen=True)
class TimestampParts:
    """The date, time of day and UTC offset of each cell. A missing or unreadable part is NaN."""

    date: Floats  # three rows, in the order written; year, month and day where that is plain
    clock: Floats  # seconds
    offset: Floats  # of the zone that the cell names, in seconds
    stopwatch: bool = False  # whether a clock is such as 58:30.5, which goes round in an hour

    @property
    def dated(self) -> NDArray[np.bool_]:
        return np.asarray(~np.isnan(self.date[0]))


def parse_timestamps(cells: Cells, form: str = "") -> TimestampParts:
    """Parses cells into dates and times of day.

    `form` is such as HHMMSS; mm:ss for a stopwatch; or hh.mm.ss for a time that is not a date.
    """
    letters = cells.characters() if isinstance(cells, ArrowColumn) and not form else None
    if letters is None:
        texts = [_as_text(cell, form)[:_LONGEST] or " " for cell in cells]
        letters = np.array(texts, str).view(np.uint32).reshape(len(texts), -1 if texts else 1)
    digits = letters - letters.dtype.type(48)  # what is no digit comes out above 9
    shapes = letters - digits * (digits < 10)
    parts, stopwatch = np.full((5, len(cells)), np.nan), False
    for rows in _rows_by_shape(shapes):
        shape = "".join(map(chr, shapes[rows[0]].tolist())).rstrip("\0").lower()
        own = digits if len(rows) == len(digits) else digits[rows]
        stopwatch |= _read_shape(shape, own, form.lower(), parts, rows)
    return TimestampParts(parts[:3], parts[3], parts[4], stopwatch)


def bare_clock(cell: Cell) -> str:
    """The figures of a time such as "0930 hrs"."""
    return re.sub(r"(?i) ?h(rs?|ours)?\.?$", "", cell_text(cell))


def month_number(name: str) -> int:
    """The month's number, such as 1 for "Jan" or "janvier". 0 for any other word."""
    return next((n for n, start in enumerate(_MONTHS, 1) if re.match(start, name.lower())), 0)


def _as_text(cell: Cell, form: str) -> str:
    if isinstance(cell, datetime.date) and cell.year <= 1900:  # Excel's time past midnight
        cell = datetime.datetime.fromisoformat(cell.isoformat()) - datetime.datetime(1899, 12, 31)
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(cell, float) and form.lower() == "hh.mm":
        return f"{cell:.2f}"
    if form and _PACKED.fullmatch(form) and (text := bare_clock(cell)).isdecimal():
        text, spans = text.zfill(len(form)), re.finditer(r"(?i)(.)\1+", form)
        mark = "/" if "d" in form.lower() else ":"
        return mark.join(text[span.start() : span.end()] for span in spans)
    text = str(cell)
    return text if text.isascii() else unicodedata.normalize("NFKC", text)


def _rows_by_shape(shapes: NDArray[np.uint8]) -> list[NDArray[np.intp]]:
    if (shapes == shapes[:1]).all():
        return [np.arange(len(shapes))] if len(shapes) else []
    whole = shapes.view(np.dtype((np.void, shapes.shape[1] * shapes.itemsize))).ravel()
    _, which, counts = np.unique(whole, return_inverse=True, return_counts=True)
    return np.split(np.argsort(which, kind="stable"), np.cumsum(counts)[:-1])


def _number(digits: NDArray[np.uint8], match: re.Match[str], name: str) -> Floats:
    first, end = match.span(name)
    end = min(end, first + 12)
    number = np.zeros(len(digits))
    for place in range(first, end):
        number *= 10
        number += digits[:, place]
    return number


def _read_shape(
    shape: str, digits: NDArray[np.uint8], form: str, parts: Floats, rows: NDArray[np.intp]
) -> bool:
    """Fills these rows of `parts`, and says whether they are a stopwatch's."""
    dates = [p.match(shape) for p in _DATE_FIRST] + [p.search(shape) for p in _DATE_LAST]
    date = None if form.startswith("hh.") else next(filter(None, dates), None)
    rest = (0, len(shape))
    if date:
        rest = (date.end(), len(shape)) if date.start() == 0 else (0, date.start())
        if date.groupdict().get("year") and date.start("year") >= date.end():
            rest = (date.end(), date.start("year"))
    clock = next(filter(None, (pattern.fullmatch(shape, *rest) for pattern in _CLOCKS)), None)
    if not clock and (not date or shape[slice(*rest)].strip()):
        return False
    if date:
        parts[:3, rows] = _date(date, digits)
    if not clock:
        return False
    if clock["mark"] == "." and not (date or clock["s"] or clock["after"] or form[:3] == "hh."):
        return False  # a number
    stopwatch = not clock["s"] and bool(clock["f"] or form == "mm:ss")
    parts[3, rows] = _seconds(clock, digits, stopwatch)
    parts[:3, rows[np.isnan(parts[3, rows])]] = np.nan
    if clock["zone"]:
        parts[4, rows] = 3600 * ZONES[clock["zone"].upper()]
    if clock["utc"] or clock["sign"]:
        size = 3600 * _number(digits, clock, "zh") + 60 * _number(digits, clock, "zm")
        parts[4, rows] = -size if clock["sign"] == "-" else size
    return stopwatch and bool(clock["f"])


def _date(match: re.Match[str], digits: NDArray[np.uint8]) -> Floats:
    if "a" in match.groupdict():
        return np.array([_number(digits, match, name) for name in "abc"])
    month = month_number(match["month"])
    year = _number(digits, match, "year") + 2000 * (len(match["year"]) == 2)
    return np.array([year, np.full(len(digits), month), _number(digits, match, "day")])


def _seconds(match: re.Match[str], digits: NDArray[np.uint8], stopwatch: bool) -> Floats:
    hours, minutes, seconds, part = (_number(digits, match, name) for name in "hmsf")
    part = part / 10 ** min(len(match["f"] or ""), 12)
    valid = (minutes < 60) & (seconds <= 60)
    if half := match["before"] or match["after"]:
        afternoon = half[0] == "p" or half in ("오후", "下午", "午後")
        hours = np.where(hours > 12, hours, hours % 12 + 12 * afternoon)
    whole = hours * 60 + minutes if stopwatch else hours * 3600 + minutes * 60 + seconds
    return np.where(valid, whole + part, np.nan)
