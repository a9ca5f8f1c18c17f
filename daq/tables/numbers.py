"""Numbers as people and loggers write them."""

import math
import re
import unicodedata
from collections.abc import Sequence
from itertools import zip_longest

import numpy as np

from daq.errors import InputError
from daq.rows import Floats
from daq.tables.table import Cell

_SIGNS = str.maketrans(
    {"\N{MINUS SIGN}": "-", "\N{EN DASH}": "-", "\xa0": " ", "\u202f": " ", "’": "'"}
)
_MISSING = {"", "-", "--", "—", "nan", "na", "n/a", "#n/a", "null", "none"}
_CLOCK_OR_DATE = re.compile(
    r"\d{1,4}\s?[-/.년]\s?\d{1,2}\s?[-/.월]\s?\d{1,4}(?![\d,]).*"
    r"|\d{1,4}:\d\d(:\d\d)?\b.*|(오전|오후) \d.*"
    r"|(\d\d?[ -][A-Za-z]{3,9}\.?[ -]|[A-Za-z]{3,9}\.? \d\d?,? )\d{2,4}\b.*"
)


def _pattern(point: str, groups: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?:[{groups}]\d{{3}})+|\d+"
    return re.compile(
        rf"[+-]? ?(?:(?:{whole})(?:\{point}\d*)?|\{point}\d+)(?:[eE][+-]?\d+)?", re.ASCII
    )


_NUMBER = {".": _pattern(".", ", '"), ",": _pattern(",", ". '")}


def _text(cell: Cell) -> str:
    text = unicodedata.normalize("NFKC", str(cell)).translate(_SIGNS).strip().lstrip("'")
    return f"-{text[1:-1]}" if text.startswith("(") and text.endswith(")") else text


def is_number(cell: Cell) -> bool:
    text = _text(cell)
    return any(pattern.fullmatch(text) for pattern in _NUMBER.values())


def is_missing(cell: Cell) -> bool:
    return _text(cell).lower() in _MISSING


def is_value(cell: Cell) -> bool:
    """A number, a date or a time."""
    return (
        not isinstance(cell, str) or is_number(cell) or bool(_CLOCK_OR_DATE.fullmatch(cell.strip()))
    )


def decimal_mark(rows: Sequence[Sequence[Cell]], delimiter: str, source: str) -> str:
    """From the numbers that can be read in only one way."""
    votes, doubtful = {".": 0, ",": 0}, ""
    for text in (_text(cell) for row in rows for cell in row if isinstance(cell, str)):
        fits = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(text)]
        if len(fits) == 1:
            votes[fits[0]] += 1
        elif fits and ("," in text or "." in text):
            doubtful = doubtful or text
    if votes["."] or votes[","] or not doubtful:
        return "," if votes[","] > votes["."] else "."
    if delimiter == "," or ("." in doubtful and delimiter != ";" and not _has_thousands(rows)):
        return "."
    raise InputError(
        f'{source}: "{doubtful}" may have a decimal mark or a thousands separator; '
        "give --decimal point or --decimal comma"
    )


def _has_thousands(rows: Sequence[Sequence[Cell]]) -> bool:
    """Whether a column goes on from whole hundreds to such as 1.250."""
    columns = ("\n".join(map(_text, column)) for column in zip_longest(*rows, fillvalue=""))
    return any(re.search(r"^\d{3}\n[1-9]\.\d{3}$", column, re.MULTILINE) for column in columns)


def to_numbers(cells: Sequence[Cell], decimal: str) -> Floats:
    """NaN where a cell holds no number."""
    values = None
    try:
        # float() also takes 1_000, and a point in a file of decimal commas is no decimal point.
        joined = "\n".join(cells)  # type: ignore[arg-type]
        if "_" not in joined and (decimal == "." or "." not in joined):
            values = np.array(joined.replace(decimal, ".").split("\n"), float)
    except (TypeError, ValueError):
        pass
    if values is None or len(values) != len(cells):
        values = np.array([_to_number(cell, decimal) for cell in cells], float)
    return np.where(np.abs(values) < 1e200, values, np.nan)


def _to_number(cell: Cell, decimal: str) -> float:
    if isinstance(cell, int | float):
        return float(cell)
    if not _NUMBER[decimal].fullmatch(text := _text(cell)):
        return math.nan
    return float(re.sub(rf"[^\d+\-eE{decimal}]", "", text).replace(decimal, "."))
