"""Classifies a cell: blank, a logger's code, a number, an amount, a time or a word."""

import math
import re
import unicodedata
from enum import Enum, auto
from functools import lru_cache

from daq.tables.table import Cell
from daq.tables.unit_words import AFTER_A_NUMBER


class CellType(Enum):
    __hash__ = object.__hash__  # Enum's own is slow, and each cell of a sample is counted

    BLANK = auto()
    CODE = auto()  # a mark or a word that stands where a reading should
    NUMBER = auto()
    AMOUNT = auto()  # a number with its unit
    TIME = auto()  # a date, a time of day, or both
    WORD = auto()


VALUES = (CellType.NUMBER, CellType.AMOUNT, CellType.TIME)
HALF_DAY = r"[ap]\.? ?m\.?|오전|오후|上午|下午|午前|午後"
WEEKDAY = r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? "

_SIGNS = str.maketrans(
    {"\N{MINUS SIGN}": "-", "\N{EN DASH}": "-", "\xa0": " ", "\u202f": " ", "’": "'"}
)
_MISSING = {"", "-", "--", "—", "nan", "na", "n/a", "n.a.", "null", "none"}
_CODE = re.compile(
    r"[-+*#?.]{2,}|\*|#[\w/]+[!?]|#n/[adv]|#н/д|#nv|err:\d+|[+-]?1\.#(inf|ind|qnan)\d*"
    r"|[+-]? ?(inf|infinity|nan|over|under|ovf|ovl|ovld|ovr|o\.?l\.?|o\.?f\.?)"
    r"|(over|under)[ _-]?(flow|load|range)|burn[ _-]?out|err|error|open|off|fault|invalid|no data",
    re.IGNORECASE,
)
_TIME = re.compile(
    rf"(?:{WEEKDAY})?(?:"
    r"\d{8}[t_ -]\d\d:?\d\d:?\d\d.*|[a-z]{3} +\d\d? \d\d:\d\d:\d\d \d{4}|\d\d? ?[時时시点] ?\d.*"
    r"|\d{1,4}\s?[-/.년年]\s?\d{1,2}\s?[-/.월月]\s?\d{1,4}(?!\d)(,\d+$|(?!,\d)).*"
    rf"|\d{{1,4}}(:\d\d?|h\d\d)(\b|[ap]m?\b).*|({HALF_DAY}) ?\d.*|\d\d?\.\d\d ?({HALF_DAY})"
    r"|(\d\d?(\.|st|nd|rd|th)?[ /-][a-zäéû]{3,9}[.,]?[ /-]|[a-z]{3,9}\.? \d\d?,? )\d{2,4}\b.*)",
    re.IGNORECASE,
)


def _number(point: str, groups: str) -> re.Pattern[str]:
    lakhs = r"[1-9]\d?(?:,\d\d)+,\d{3}|" * (point == ".")  # as in India's 1,05,000
    whole = rf"[1-9]\d{{0,2}}(?:[{groups}]\d{{3}})+|{lakhs}\d+"
    return re.compile(
        rf"[+-]? *(?:(?:{whole})(?:\{point}\d*)?|\{point}\d+)(?:[eE][+-]?\d+)?", re.ASCII
    )


NUMBER = {".": _number(".", ", '"), ",": _number(",", ". '")}  # by decimal mark
_AMOUNT = re.compile(rf"(.*[\d.]) ?({AFTER_A_NUMBER})", re.IGNORECASE)
_DITTO = re.compile(r"-? ?([\"〃″”»]+|''|,,|do\.?|ditto|同上|상동) ?-?", re.IGNORECASE)
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ][\d:.]+")
_BARE = re.compile(r"-?\d+(\.\d+)?", re.ASCII)


def normalise(cell: Cell) -> str:
    """The cell's text with plain signs and spaces, and a minus for an accountant's brackets."""
    text = unicodedata.normalize("NFKC", str(cell)).translate(_SIGNS).strip().lstrip("'")
    if text.startswith("(") and text.endswith(")"):
        return f"-{text[1:-1]}"
    return text.removesuffix("&")  # a Hydrolab's mark for external power


def split_unit(cell: Cell) -> tuple[str, str]:
    """Splits "450 kN" into its number and its unit, which is empty where there is none."""
    text = normalise(cell)
    match = _AMOUNT.fullmatch(text) if len(text) < 60 else None
    return (match[1], match[2]) if match else (text, "")


def cell_type(cell: Cell) -> CellType:
    if isinstance(cell, str):
        if _BARE.fullmatch(cell):
            return CellType.NUMBER
        return CellType.TIME if _ISO.fullmatch(cell) else _type_of_text(cell[:200])
    if isinstance(cell, int | float):
        return CellType.CODE if math.isnan(cell) else CellType.NUMBER
    return CellType.TIME


@lru_cache(maxsize=20_000)
def _type_of_text(cell: str) -> CellType:
    digits, unit = split_unit(cell)
    if any(pattern.fullmatch(digits) for pattern in NUMBER.values()):
        return CellType.AMOUNT if unit else CellType.NUMBER
    if not cell.strip():
        return CellType.BLANK
    if is_missing(cell) or _CODE.fullmatch(normalise(cell)):
        return CellType.CODE
    return CellType.TIME if _TIME.fullmatch(normalise(cell)) else CellType.WORD


def is_value(cell: Cell) -> bool:
    return cell_type(cell) in VALUES


def is_missing(cell: Cell) -> bool:
    """Whether the cell only marks a missing reading."""
    return normalise(cell).lower() in _MISSING


def is_ditto(cell: Cell) -> bool:
    """Whether the cell is a ditto mark, meaning "as above"."""
    return isinstance(cell, str) and bool(_DITTO.fullmatch(cell.strip()))


def cell_text(cell: Cell) -> str:
    whole = isinstance(cell, float) and cell.is_integer()
    return " ".join((f"{cell:.0f}" if whole else str(cell)).split())
