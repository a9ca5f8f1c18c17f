"""Parses numbers with either decimal mark, and with thousands separators."""

import math
import re
from collections.abc import Sequence
from itertools import zip_longest

import numpy as np

from daq.errors import InputError
from daq.messages import Text
from daq.rows import Floats
from daq.tables.arrow_reader import ArrowColumn
from daq.tables.cells import NUMBER, cell_text, normalise, split_unit
from daq.tables.layout import DECIMAL_MARKS, Layout
from daq.tables.table import Cell, Cells, warning

_ENOUGH_VOTES = 200


def decimal_mark(rows: Sequence[Sequence[Cell]], layout: Layout, notes: list[Text]) -> str | None:
    """Detects "point" or "comma" from the unambiguous numbers. None if all are whole.

    A stated mark wins, with a warning in `notes` if the numbers contradict it.
    """
    votes, doubtful = dict.fromkeys(DECIMAL_MARKS, 0), ""
    for cell in (cell for row in rows for cell in row if isinstance(cell, str)):
        if "." not in cell and "," not in cell:
            continue
        text = split_unit(cell)[0]
        fits = [name for name, mark in DECIMAL_MARKS.items() if NUMBER[mark].fullmatch(text)]
        if len(fits) == 1:
            votes[fits[0]] += 1
        elif fits:
            doubtful = doubtful or text
        if abs(votes["point"] - votes["comma"]) > _ENOUGH_VOTES:
            break
    found = max(votes, key=votes.__getitem__) if any(votes.values()) else None
    if layout.decimal and found not in (None, layout.decimal):
        notes.append(warning(Text("most numbers have another decimal mark than the stated one")))
    if layout.decimal or found or not doubtful:
        return layout.decimal or found
    may_be_point = "." in doubtful and layout.delimiter != ";" and not _has_thousands(rows)
    if layout.delimiter == "," or may_be_point:
        return "point"
    said = Text(
        '"{cell}" may have a decimal mark or a thousands separator; give --decimal point or '
        "--decimal comma",
        cell=doubtful,
    )
    raise InputError(said)


def _has_thousands(rows: Sequence[Sequence[Cell]]) -> bool:
    """Whether a column has thousands separators, as when whole hundreds lead on to 1.250."""
    written = ([normalise(cell_text(cell)) for cell in row] for row in rows)
    columns = ("\n".join(column) for column in zip_longest(*written, fillvalue=""))
    return any(re.search(r"^\d{3}\n[1-9]\.\d{3}$", column, re.MULTILINE) for column in columns)


def to_numbers(cells: Cells, decimal: str) -> Floats:
    """Parses the cells into a new array, with NaN where a cell holds no bare number."""
    if isinstance(cells, np.ndarray) and cells.dtype.kind == "f":
        values = cells.astype(float)
    elif isinstance(cells, ArrowColumn):
        values, odd = cells.numbers(decimal)
        texts = cells.take(odd)  # a dead channel says the same in every row
        read = {text: to_number(text, decimal) for text in set(texts)}
        values[odd] = list(map(read.get, texts))
    else:
        values = _from_list(cells, decimal)
    values[np.abs(values) > 1e200] = np.nan
    return values


def _from_list(cells: Cells, decimal: str) -> Floats:
    try:
        # float() also takes 1_000, and a point in a file of decimal commas is no decimal point.
        joined = "\n".join(cells)  # type: ignore[arg-type]
        if "_" not in joined and (decimal == "." or "." not in joined):
            values = np.array(joined.replace(decimal, ".").split("\n"), float)
            if len(values) == len(cells):
                return values
    except (TypeError, ValueError):
        pass
    return np.array([to_number(cell, decimal) for cell in cells], float)


def to_number(cell: Cell, decimal: str) -> float:
    if isinstance(cell, int | float):
        return float(cell)
    if not NUMBER[decimal].fullmatch(text := normalise(cell)):
        return math.nan
    return float(re.sub(rf"[^\d+\-eE{decimal}]", "", text).replace(decimal, "."))
