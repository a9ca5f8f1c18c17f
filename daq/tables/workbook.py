"""Reads Excel and OpenDocument workbooks. A sheet is held in memory, so its size is limited."""

import contextlib
import zipfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from python_calamine import CalamineSheet, CalamineWorkbook

from daq.errors import InputError, suggest
from daq.messages import Text
from daq.tables.cells import is_value
from daq.tables.data_rows import Grid
from daq.tables.grid_reader import read_grid
from daq.tables.layout import MAX_COLUMNS, Layout
from daq.tables.sheet_scan import Errors, error_cells, refuse_far_cell
from daq.tables.table import Cell, Progress, Row, refusing_damage, warning

MAX_BYTES, MAX_UNPACKED_BYTES = 100_000_000, 600_000_000


def open_workbook(path: Path) -> CalamineWorkbook:
    unpacked = 0
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            unpacked = sum(entry.file_size for entry in archive.infolist())
    if path.stat().st_size > MAX_BYTES or unpacked > MAX_UNPACKED_BYTES:
        said = Text("a workbook can be at most 100 MB, or 600 MB unpacked; save it as CSV")
        raise InputError(said)
    with path.open("rb") as file:
        return CalamineWorkbook.from_filelike(file)


def open_sheet(path: Path, stated: Layout) -> tuple[Grid, str, list[str], list[Text]]:
    """The cells and name of the stated sheet, or else of the longest table; all names; notes."""
    grids, lengths, unsearched = dict[str, Grid](), dict[str, tuple[int, int]](), set[str]()
    with refusing_damage():
        book = open_workbook(path)
        names = book.sheet_names
        if stated.sheet and stated.sheet not in names:
            hint = suggest(stated.sheet, names)
            raise InputError(Text('has no sheet "{name}"; {hint}', name=stated.sheet, hint=hint))
        for name in [stated.sheet] if stated.sheet else names:
            refuse_far_cell(path, name)
            sheet, errors = book.get_sheet_by_name(name), error_cells(path, name)
            grids[name] = partial(_rows, sheet, errors or {})
            unsearched |= {name} if errors is None else set()
            if len(names) > 1 and not stated.sheet:
                with contextlib.suppress(InputError):
                    table = read_grid(grids[name], stated.completed(decimal="point"), True)
                    lengths[name] = len(table.sample.row_numbers), sheet.height
        chosen = max(grids, key=lambda name: lengths.get(name, (0, 0)))
    notes = []
    if others := ", ".join(f'"{name}"' for name in lengths if name != chosen):
        said = Text(
            'the sheet "{name}" is read; for {others}, give --sheet', name=chosen, others=others
        )
        notes.append(warning(said))
    if chosen in unsearched:
        said = Text(
            "in this kind of workbook an error such as #DIV/0! looks like an empty cell; if it has "
            "any, save it as .xlsx"
        )
        notes.append(warning(said))
    return grids[chosen], chosen, names, notes


def _rows(sheet: CalamineSheet, errors: Errors, progress: Progress, bulk: object) -> Iterator[Row]:
    if sheet.start is None:
        return
    margin = [""] * sheet.start[1]
    # A cell that is merged over several rows, such as a hold's load, holds for each of them.
    last_rows = {first: last[0] for first, last in sheet.merged_cell_ranges or ()}
    merged: dict[int, tuple[int, Cell]] = {}  # by column: to which row, and its value
    for row, written in enumerate(sheet.iter_rows()):
        if not (row + 1) % 5000:
            progress(row / (sheet.total_height + 1))
        cells: list[Cell] = [*margin, *written]
        if (filled := len(cells) - cells.count("")) <= MAX_COLUMNS:
            cells = cells[:MAX_COLUMNS] if filled or row in errors else []  # without stray cells
        if bool in map(type, cells):  # an IF that fails gives FALSE, which is no zero
            cells = [str(cell).upper() if isinstance(cell, bool) else cell for cell in cells]
        if row in errors:
            cells = [errors[row].get(column, cell) for column, cell in enumerate(cells)]
        for column, cell in enumerate(cells) if last_rows else ():
            if (row, column) in last_rows and (is_value(cell) or column in errors.get(row, ())):
                merged[column] = (last_rows[row, column], cell)
            elif column in merged and row <= merged[column][0]:
                cells[column] = merged[column][1]
        yield row + 1, cells
