"""Reads what a logger states above its table: its channels, its rate and its time zone."""

import contextlib
import datetime
import re
from collections.abc import Sequence

from daq.tables.cells import CellType, cell_type
from daq.tables.headings import CHANNEL, Line, split_heading
from daq.tables.numbers import to_number

_IDENTIFIED = re.compile(r"identification\s*[:=]\s*(\S.*)", re.IGNORECASE)
_STATED_UNIT = re.compile(r"(?:units?\s*[:=]?|reference ?= ?[-\d.,]+ )\s*(\S.*)", re.IGNORECASE)
_INTERVAL = re.compile(
    r"(?:dt|sampl(?:e|ing)(?: interval| period)?) ?[:=]? ?(\d+(?:[.,]\d+)?) ?(ms|s|min)",
    re.IGNORECASE,
)
_SECONDS = {"ms": 1e-3, "s": 1.0, "min": 60.0}
_ZONE = re.compile(r"(?:time[ _]?zone|zeitzone|시간대|时区|タイムゾーン)(.*)", re.IGNORECASE)
_RATE = re.compile(r"(?:sampl|サンプリング|采样|샘플)\D*?(Hz)?\W*(\d+\.?\d*) ?(Hz)?", re.IGNORECASE)


def listed_channels(preamble: Sequence[Line]) -> list[str]:
    """The names in a preamble such as Solinst's, for a table that has no headings."""
    found = (_IDENTIFIED.fullmatch(" ".join(filter(None, cells))) for _, cells in preamble)
    return list(dict.fromkeys(match[1] for match in found if match))


def described(name: str, unit: str, preamble: Sequence[Line]) -> tuple[str, str]:
    """A column's name and unit, with what a logger's list of channels adds to them."""
    for place, (_, cells) in enumerate(preamble):
        filled = [cell for cell in cells if cell]
        if filled[0] == name and CHANNEL.fullmatch(name) and len(filled) > 2:
            signal, own = split_heading(cells[1])
            unit = unit or own or _listed_unit(cells, preamble[:place])
            if cell_type(signal) is CellType.WORD and not CHANNEL.fullmatch(signal):
                return f"{name} {signal}", unit
        said = " ".join(filled).lower()
        if not unit and re.fullmatch(rf"(.*[:=] ?)?{re.escape(name.lower())}", said):
            for _, later in preamble[place + 1 : place + 3]:
                if stated := _STATED_UNIT.fullmatch(" ".join(filter(None, later))):
                    return name, stated[1]
    return name, unit


def _listed_unit(channel: list[str], before: Sequence[Line]) -> str:
    """A channel's unit, from a list of channels that has a column headed Unit."""
    heads = next((cells for _, cells in reversed(before) if not CHANNEL.fullmatch(cells[0])), [])
    pairs = zip(heads, channel, strict=False)
    return next((cell for head, cell in pairs if head.lower() in ("unit", "units")), "")


def stated_interval(preamble: Sequence[Line]) -> float | None:
    """The sample interval in seconds, from text such as "dt = 5 ms", if all channels agree."""
    said = [words for _, cells in preamble for words in (" ".join(filter(None, cells)), *cells)]
    found = filter(None, map(_INTERVAL.fullmatch, said))
    steps = {float(m[1].replace(",", ".")) * _SECONDS[m[2].lower()] for m in found}
    return (steps.pop() or None) if len(steps) == 1 else None


def stated_start(settings: Sequence[Line]) -> datetime.datetime | None:
    """The start time, from catman's "T0 = 15.11.2026 12:13:58". A dotted date is day first."""
    for cell in (cell for _, cells in settings for cell in cells if cell.startswith("T0")):
        for form in ("%d.%m.%Y %H:%M:%S", "%d.%m.%y %H:%M:%S", "%Y-%m-%d %H:%M:%S"):
            with contextlib.suppress(ValueError):
                return datetime.datetime.strptime(cell.partition("=")[2].strip(), form)
    return None


def zone_words(preamble: Sequence[Line]) -> str:
    found = (_ZONE.search(" ".join(cells)) for _, cells in preamble)
    return next((match[1].strip(" :=") for match in found if match), "")


def counts_seconds(cells: Sequence[object], preamble: Sequence[Line]) -> bool:
    """Whether a column goes up from zero at the rate that is stated in hertz."""
    found = (_RATE.fullmatch(" ".join(filter(None, cells))) for _, cells in preamble)
    rate = next((float(match[2]) for match in found if match and (match[1] or match[3])), 0)
    counts = [rate * to_number(cell, ".") for cell in cells]
    return len(counts) > 1 and all(abs(count - n) < 0.01 for n, count in enumerate(counts))
