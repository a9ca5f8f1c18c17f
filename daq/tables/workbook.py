"""Excel and OpenDocument workbooks. A sheet is held in memory, so their size is limited."""

import zipfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from python_calamine import CalamineSheet, CalamineWorkbook

from daq.errors import InputError, suggest
from daq.tables.layout import find_table
from daq.tables.table import Progress, Row, Table

MOST_BYTES, MOST_UNPACKED_BYTES = 100_000_000, 600_000_000


def workbook(path: Path, sheet: str | None, decimal: str | None) -> Table:
    """Of the sheet that is named, or else the one with the longest table."""
    if path.stat().st_size > MOST_BYTES or _unpacked_size(path) > MOST_UNPACKED_BYTES:
        raise InputError(
            f"{path.name}: a workbook can be at most 100 MB, or 600 MB unpacked; save it as CSV"
        )
    with path.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
    if sheet and sheet not in book.sheet_names:
        raise InputError(f"--sheet {sheet}: not in {path.name}; {suggest(sheet, book.sheet_names)}")
    tables, problems = {}, []
    for name in [sheet] if sheet else book.sheet_names:
        try:
            grid = partial(_rows, book.get_sheet_by_name(name))
            tables[name] = find_table(grid, path.name, ",", decimal)
        except InputError as problem:
            problems.append(problem)
    if not tables:
        raise problems[0] if problems else InputError(f"{path.name}: has no sheets")
    chosen = max(tables, key=lambda name: len(tables[name].sample().numbers))
    others = ", ".join(f'"{name}"' for name in tables if name != chosen)
    if others:
        tables[chosen].notes.append(f'the sheet "{chosen}" is read; for {others}, give --sheet')
    return tables[chosen]


def _unpacked_size(path: Path) -> int:
    if not zipfile.is_zipfile(path):
        return 0
    with zipfile.ZipFile(path) as archive:
        return sum(entry.file_size for entry in archive.infolist())


def _rows(sheet: CalamineSheet, progress: Progress) -> Iterator[Row]:
    if sheet.start is None:
        return
    margin = [""] * sheet.start[1]
    for number, cells in enumerate(sheet.iter_rows(), 1):
        if not number % 5000:
            progress(number / (sheet.total_height + 1))
        yield number, [*margin, *cells]
