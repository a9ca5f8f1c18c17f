"""Writes Excel workbooks. Text is always written as text, so a note cannot become a formula."""

import datetime
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

ROWS_A_SHEET = 1_048_575  # below the headings
Sheet = Iterable[Sequence[object]]  # the headings, then the rows


def write_workbook(path: Path, sheets: Mapping[str, Sheet], scratch: Path) -> None:
    """Writes the tables as sheets. One that is too long continues in "Name 2", and so on."""
    options = {"constant_memory": True, "use_zip64": True, "tmpdir": str(scratch)}
    try:
        with xlsxwriter.Workbook(path, options) as book:
            bold = book.add_format({"bold": True, "text_wrap": True, "valign": "top"})
            dates = book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss.000"})
            for name, table in sheets.items():
                rows = iter(table)
                headings, sheet, count = next(rows), None, 0
                for place, row in enumerate(rows):
                    if not place % ROWS_A_SHEET:
                        count += 1
                        sheet = _add_sheet(
                            book, name if count == 1 else f"{name} {count}", headings, bold
                        )
                    _write_row(sheet, place % ROWS_A_SHEET + 1, row, dates)
                if sheet is None:
                    _add_sheet(book, name, headings, bold)
    except FileCreateError as error:
        raise OSError(str(error)) from None


def _add_sheet(book: Any, name: str, headings: Sequence[object], style: Any) -> Any:
    sheet = book.add_worksheet(name)
    sheet.freeze_panes(1, 0)
    sheet.set_column(0, len(headings) - 1, 23)
    for column, heading in enumerate(headings):
        sheet.write_string(0, column, str(heading), style)
    return sheet


def _write_row(sheet: Any, row: int, cells: Sequence[object], dates: Any) -> None:
    for column, cell in enumerate(cells):
        if isinstance(cell, str):
            sheet.write_string(row, column, cell)
        elif isinstance(cell, datetime.datetime):
            sheet.write_datetime(row, column, cell, dates)
        elif isinstance(cell, int | float) and math.isfinite(cell):
            sheet.write_number(row, column, cell)
