"""Estimates the printed height of document blocks, in mm. It errs on the high side."""

import math
from collections.abc import Sequence

from dashboards.reports.content import document as d
from dashboards.reports.content.table_layout import PAGE, width_of

_TABLE_TYPE, _BODY_TYPE = 8.0, 9.5  # points
_ROW, _LINE = 0.6, 0.48  # mm for each point of the type's size
_BETWEEN, _HEADING, _BANNER, _TO_SIGN = 3.5, 5.0, 14.0, 5.0


def height_of(blocks: Sequence[d.DocumentBlock]) -> float:
    return sum(_BETWEEN + _height(block) for block in blocks)


def _height(block: d.DocumentBlock) -> float:
    match block:
        case d.Grid(columns, rows, headings, caption, size, to_sign):
            lines = [
                max(_lines(cell, c.share, size) for cell, c in zip(row, columns, strict=True))
                for row in ([headings, *rows] if headings else rows)
            ]
            inside = size * sum(_ROW + _LINE * (count - 1) for count in lines)
            return inside + _TO_SIGN * to_sign * len(rows) + _HEADING * bool(caption)
        case d.Paragraph(words):
            return _BODY_TYPE * _LINE * _lines(words, 1, _BODY_TYPE)
        case d.Plot(_, caption, height):
            return height + _HEADING * bool(caption)
        case d.Banner():
            return _BANNER
    return _HEADING


def _lines(words: str, share: float, size: float) -> int:
    # Letters are narrower than digits, but a line ends at a space.
    room = max(1.12 * PAGE * share * _TABLE_TYPE / size - 2, 1)
    return sum(max(math.ceil(width_of(line) / room), 1) for line in words.split("\n"))
