"""Fits tables to the width of a page."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from dashboards.reports.content.document import Grid, GridColumn

PAGE = 110  # the page's width, in digits of a table's usual font
_SMALLEST = 0.78  # the scale to which a wide table's font may shrink before it is split
_GUTTER = 2.5
_UNBROKEN = 19  # a cell this short is kept on one line
_REPEATED_COLUMNS = 2  # the leading columns that each part of a split table repeats


@dataclass(frozen=True)
class _ColumnWidth:
    least: float
    wanted: float


def fit_to_page(
    headings: Sequence[str], rows: Sequence[Sequence[str]], numeric: Sequence[bool]
) -> list[Grid]:
    """One grid, or several if the columns do not fit side by side. Empty columns are left out."""
    needs = [_column_width(heading, [row[n] for row in rows]) for n, heading in enumerate(headings)]
    grids = []
    filled = {n: need.least for n, need in enumerate(needs) if any(row[n] for row in rows)}
    for part in _parts(filled):
        shares = _shares([needs[n] for n in part])
        columns = [
            GridColumn(share, "number" if numeric[n] else "plain")
            for n, share in zip(part, shares, strict=True)
        ]
        cells = [[row[n] for n in part] for row in rows]
        scale = min(PAGE / sum(needs[n].least for n in part), 1.0)
        grids.append(Grid(columns, cells, [headings[n] for n in part], size=round(8 * scale, 1)))
    return grids


def _parts(widths: Mapping[int, float]) -> list[list[int]]:
    parts: list[list[int]] = [[]]
    for place, width in widths.items():
        if (
            len(parts[-1]) > _REPEATED_COLUMNS
            and width + sum(widths[n] for n in parts[-1]) > PAGE / _SMALLEST
        ):
            parts.append(parts[0][:_REPEATED_COLUMNS])
        parts[-1].append(place)
    return [part for part in parts if part]


def _shares(needs: Sequence[_ColumnWidth]) -> list[float]:
    spare = max(PAGE - sum(need.least for need in needs), 0)
    lacking = sum(need.wanted - need.least for need in needs)
    granted = min(spare / lacking, 1) if lacking else 0
    rest = (spare - granted * lacking) / len(needs)
    widths = [need.least + granted * (need.wanted - need.least) + rest for need in needs]
    return [width / sum(widths) for width in widths]


def _column_width(heading: str, cells: Sequence[str]) -> _ColumnWidth:
    longest = max(map(width_of, cells), default=0)
    word = max(map(width_of, re.split(r"[\s-]+", heading)))
    least = max(min(1.2 * word, _UNBROKEN), min(longest, _UNBROKEN))
    wanted = max(least, min(longest, PAGE / 2), width_of(heading) / 2)
    return _ColumnWidth(least + _GUTTER, wanted + _GUTTER)


def width_of(words: str) -> float:
    if words.isascii():
        return len(words) + 0.25 * sum(map(str.isupper, words))
    return sum(1.75 if unicodedata.east_asian_width(letter) == "W" else 1 for letter in words)
