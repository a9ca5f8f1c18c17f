"""Writes small tables, and reads them as `import` and `interpret` do."""

from typing import NamedTuple

import numpy as np
import openpyxl
import pytest

import georig as package
from daq.tables.formats import TableFile
from daq.tables.layout import Layout
from rig.importing import ImportOptions, import_file, import_to_interpret

KN, MM = [0, 200, 400, 600, 800, 1000], [0, 0.8, 1.9, 3.3, 5.2, 8.4]


class Curve(NamedTuple):
    load: np.ndarray
    settlement: np.ndarray


def sheet(headings, *columns):
    """As `saved` takes it, with a bar between lines."""
    return "|".join([headings, *(",".join(map(str, row)) for row in zip(*columns, strict=True))])


def saved(folder, text):
    (folder / "a.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
    return folder / "a.csv"


def workbook(folder, *rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(folder / "a.xlsx")
    return folder / "a.xlsx"


def open_table(path, sheet=None, **layout):
    return TableFile(path, Layout(sheet=sheet, **layout)).table()


def imported(folder, text, case=None, **options):
    """The run, and the notes as one text. `text` may also be a path."""
    path = saved(folder, text) if isinstance(text, str) else text
    run, notes, _ = import_file(path, folder, ImportOptions(**options), case)
    return package.open_run(run), "\n".join(map(str, notes))


def interpreted(path, **options):
    run = package.open_run(import_to_interpret(path, path.parent, ImportOptions(**options), {}).run)
    return Curve(run["applied_load"], run["settlement"])


def assert_curve(run):
    assert run["load"] == pytest.approx(np.array(KN) * 1e3)
    assert run["settlement"] == pytest.approx(np.array(MM) / 1e3)
