"""Turns one column's cells into readings in SI, and names the cells that hold none."""

import contextlib
import re
from itertools import groupby, pairwise

import numpy as np

from daq.calibration.amounts import read_unit
from daq.errors import InputError
from daq.messages import Text
from daq.quantities import NUMBER, Quantity
from daq.rows import Floats
from daq.tables.arrow_reader import ArrowColumn
from daq.tables.cells import CellType, cell_text, cell_type, is_ditto, is_missing, split_unit
from daq.tables.logger_codes import LoggerCodeDetector
from daq.tables.numbers import to_number, to_numbers
from daq.tables.table import Cell, Cells, Chunk, DataTable
from daq.units import mentions_ton, mentions_us_length
from rig.importing.template import TemplateColumn
from rig.importing.units import plain_unit, size_of

_LONGEST_WRITTEN_RUN = 10  # rows; a column that is filled for longer is a logger's


def is_repeat(cell: Cell) -> bool:
    """Whether the cell is empty or a ditto mark."""
    return not str(cell).strip() or is_ditto(cell)


def is_sparse(cells: Cells) -> bool:
    """Whether a value is written only where it changes, as a field sheet's load is."""
    filled = [bool(str(cell).strip()) for cell in cells]
    longest = max((len(list(run)) for is_filled, run in groupby(filled) if is_filled), default=0)
    is_mostly_blank = filled.count(False) > max(1, len(cells) / 3)
    return any(map(is_ditto, cells)) or (
        filled[0] and is_mostly_blank and longest <= _LONGEST_WRITTEN_RUN
    )


class ForwardFill:
    """Gives an empty cell or a ditto mark the value above it, across chunks."""

    def __init__(self) -> None:
        self._above: Cell = ""

    def filled(self, cells: Cells) -> list[Cell]:
        found = []
        for cell in cells:
            self._above = self._above if is_repeat(cell) else cell
            found.append(self._above)
        return found


class ColumnReader:
    """Converts one column's cells to numbers. Give it each chunk once, in order.

    A plain column has no `quantity`.
    """

    def __init__(
        self,
        table: DataTable,
        column: TemplateColumn,
        quantity: Quantity | None,
        codes: bool,
        size: float | None = None,
    ) -> None:
        self.column, self._table, self._quantity = column, table, quantity
        self._unit_size = size or self._checked_size()
        self.size = self._unit_size * column.scale
        self._fill = ForwardFill() if column.fill_down else None
        self._codes = LoggerCodeDetector() if codes else None
        self._missing = [
            to_number(word, mark) for word in table.layout.missing for mark in {".", table.decimal}
        ]

    def read(self, chunk: Chunk) -> Floats:
        """The column's values in this chunk, with NaN where a cell holds no reading."""
        cells = chunk.columns[self.column.index]
        cells = self._fill.filled(cells) if self._fill else cells
        values = to_numbers(cells, self._table.decimal)
        rows = np.flatnonzero(np.isnan(values))
        others = _cells_at(cells, rows)
        if amounts := {c: self._amount(c) for c in set(others) if cell_type(c) is CellType.AMOUNT}:
            values[rows] = [amounts.get(cell, np.nan) for cell in others]
        if self._missing:
            values[np.isin(values, self._missing)] = np.nan
        if self._codes:
            values[self._codes.find(values)] = np.nan
        values *= self.size
        values += 0.0  # no -0
        return values

    def is_missing(self, cell: Cell) -> bool:
        """Whether the cell says only that nothing was read."""
        is_stated = cell_text(cell) in self._table.layout.missing
        return (
            is_missing(cell) or is_stated or to_number(cell, self._table.decimal) in self._missing
        )

    def faults(self, chunk: Chunk, rows: np.ndarray) -> list[tuple[int, Text]]:
        """What is wrong with these rows' cells, by row. Equal cells in a run are named together."""
        cells = np.array(list(map(str, _cells_at(chunk.columns[self.column.index], rows))), object)
        breaks = np.flatnonzero((np.diff(rows) > 1) | (cells[1:] != cells[:-1])) + 1
        found, name = [], self._table.name(self.column.index)
        for start, end in pairwise([0, *breaks.tolist(), len(rows)] if len(rows) else []):
            first, last = sorted(chunk.row_numbers[rows[n]] for n in (start, end - 1))
            place = Text("row {first} to row {last}", first=first, last=last)
            place = place if last > first else Text("row {row}", row=first)
            fault = self._fault(cells[start])
            found.append(
                (first, Text("{place}, {column} {fault}", place=place, column=name, fault=fault))
            )
        return found

    def _fault(self, cell: str) -> Text:
        if self.is_missing(cell):
            return Text("has no value")
        why = {
            CellType.NUMBER: Text("a logger's code for no reading"),
            CellType.CODE: Text("an error, or a logger's code for no reading"),
            CellType.AMOUNT: Text("not in a unit of that column"),
        }.get(cell_type(cell), Text("no number"))
        if cell_type(cell) is CellType.NUMBER and np.isnan(to_number(cell, self._table.decimal)):
            why = Text("written with another decimal mark than the rest")
        return Text('holds "{cell}", which is {why}', cell=cell[:40], why=why)

    def _checked_size(self) -> float:
        unit = self.column.unit
        if not self._quantity:
            return plain_unit(unit)[1]
        if self._quantity == NUMBER:  # a count, whatever it is a count of
            return 1.0
        is_vague = mentions_ton(unit) and not re.search("(?i)short|metric", unit)
        try:
            if not unit:
                raise InputError(Text("it has no unit"))
            if is_vague and any(mentions_us_length(u) or u == '"' for u in self._table.units):
                raise InputError(
                    Text('beside inches or feet, "{unit}" is ambiguous: tf or short_ton', unit=unit)
                )
            return size_of(unit, self._quantity)
        except InputError as error:
            said = Text(
                "{column}: {problem}; give its unit with --column unit={n}:UNIT, and any factor "
                "with --scale",
                column=self._table.name(self.column.index),
                problem=error.text,
                n=self.column.number,
            )
            raise InputError(said) from None

    def _amount(self, cell: Cell) -> float:
        """A cell such as "450 kN", in the column's unit."""
        digits, unit = split_unit(cell)
        number = to_number(digits, self._table.decimal)
        if not self._quantity:
            (own, size), (usual, usual_size) = plain_unit(unit), plain_unit(self.column.unit)
            return (
                number * size / usual_size if read_unit(own)[0] == read_unit(usual)[0] else np.nan
            )
        with contextlib.suppress(InputError):
            return number * size_of(unit, self._quantity) / self._unit_size
        return np.nan


def _cells_at(cells: Cells, rows: np.ndarray) -> list[Cell]:
    return list(
        cells.take(rows) if isinstance(cells, ArrowColumn) else map(cells.__getitem__, rows)
    )
