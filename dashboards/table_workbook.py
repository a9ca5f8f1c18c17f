"""Writes the tables of findings as an Excel workbook, with a sheet for each."""

import re
import tempfile
from pathlib import Path

from daq.errors import InputError
from daq.messages import Display, Text
from daq.quantities import Quantity
from daq.tables.excel_writer import Sheet, write_workbook
from rig.core.findings import SIMULATED, Cell, Findings, Table

_LONGEST_SHEET_NAME = 31


def tables_workbook(findings: Findings, shown: Display) -> bytes:
    """Numbers keep their digits, in the reader's units. Each sheet has a simulation's mark."""
    if not findings.tables:
        raise InputError(Text("these results have no table"))
    marks = [SIMULATED] if SIMULATED in findings.warnings else []
    sheets: dict[str, Sheet] = {}
    for table in findings.tables:
        name = re.sub(r"[\[\]:*?/\\]", " ", shown.say(table.title))[:_LONGEST_SHEET_NAME]
        notes = [[shown.say(note)] for note in (table.remark, *marks) if note]
        sheets[name] = [*_rows(table, shown), [], *notes]
    with tempfile.TemporaryDirectory() as scratch:
        write_workbook(path := Path(scratch, "tables.xlsx"), sheets, Path(scratch))
        return path.read_bytes()


def _rows(table: Table, shown: Display) -> list[list[object]]:
    def written(cell: Cell, quantity: Quantity | None) -> object:
        if isinstance(cell, float | int):
            return cell / quantity.unit(shown.units).size if quantity else cell
        return None if cell is None else shown.say(cell)

    quantities = [quantity for _, quantity in table.columns]
    return [[*table.headings(shown)], *(list(map(written, row, quantities)) for row in table.rows)]
