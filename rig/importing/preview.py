"""Shows a file's raw rows, and how its beginning would be imported, without making a run."""

import contextlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

from daq.errors import InputError
from daq.messages import Text
from daq.tables.cells import cell_text
from daq.tables.formats import TableFile
from daq.tables.grid_reader import rows_of
from daq.tables.layout import Layout
from daq.tables.table import Cell, DataTable, RowLog, no_progress
from rig.importing.column_mapping import all_meanings
from rig.importing.importer import Importer, SecondFile, Source
from rig.importing.own_exports import open_export
from rig.importing.template import HOLD_TIME, IGNORE, PLAIN, START, TIME, ImportOptions, Template

_ROWS_SHOWN, _CELLS_TRIED = 8, 200_000
_RAW_ROWS, _RAW_COLUMNS, _LONGEST_CELL = 100, 30, 40
_LABELS = {
    TIME: Text("Time"),
    START: Text("Time of the start"),
    HOLD_TIME: Text("Time in each hold"),
    PLAIN: Text("Other channel"),
    IGNORE: Text("Not read"),
}


@dataclass
class PreviewColumn:
    heading: str
    unit: str
    meaning: str = IGNORE
    scale: float = 1.0


@dataclass
class FilePreview:
    headings: list[str] = field(default_factory=list)
    rows: list[list[str]] = field(default_factory=list)
    columns: list[PreviewColumn] = field(default_factory=list)
    meanings: list[str] = field(default_factory=list)  # that a column can be given
    labels: dict[str, str] = field(default_factory=dict)  # of those meanings
    several: list[str] = field(default_factory=list)  # those that several columns can share
    summed: list[str] = field(default_factory=list)  # those whose columns are added up
    raw_rows: list[tuple[int, list[str]]] = field(default_factory=list)  # each with its number
    sheets: list[str] = field(default_factory=list)
    layout: dict[str, Any] = field(default_factory=dict)
    template: dict[str, Any] | None = None  # by which it would be read


@dataclass
class Preview(FilePreview):
    kind: str = ""
    mapping: list[str] = field(default_factory=list)  # how it is read, and what looks wrong
    problem: str | None = None  # what must be settled first
    second: FilePreview | None = None  # a file that is merged


def preview(
    path: Path,
    options: ImportOptions,
    case: Mapping[str, Any] | None = None,
    second: SecondFile | None = None,
    say: Callable[[Text], str] = str,
) -> Preview:
    """Previews an import. After an error, the result still holds what was found before it."""
    found, importer = Preview(), None
    try:
        if options.may_be_export and (export := open_export(path)):
            return Preview(kind=export.header.kind, mapping=list(map(say, export.notes)))
        importer = Importer(path, options, case, second)
        importer.open()
        found.kind = str(importer.reader.template.kind)
        found.mapping = list(map(say, _dry_run(importer)))
    except InputError as error:
        found.problem = say(error.text)
    if importer:
        meanings = all_meanings().values()
        gauges = {key: Text("{words}", words=key) for key in importer.gauges.all}
        _fill_preview(found, importer.first, {m.name: m.label for m in meanings} | gauges, say)
        found.several += [m.name for m in meanings if m.is_numbered]
        found.summed = [m.name for m in meanings if m.summed]
        if importer.second:
            found.second = _fill_preview(FilePreview(), importer.second, gauges, say)
    return found


def matching_templates(path: Path, templates: Mapping[str, Template]) -> list[str]:
    """The names of the templates whose headings match the file's."""
    tables: dict[str, DataTable | None] = {}
    found = []
    for name, template in templates.items():
        layout = Layout(**template.model_dump(include=set(Layout.model_fields)))
        if (key := layout.model_dump_json()) not in tables:
            tables[key] = None
            with contextlib.suppress(InputError):
                tables[key] = TableFile(path, layout).table()
        if (table := tables[key]) and template.column and not template.differences(table):
            found.append(name)
    return found


def _dry_run(importer: Importer) -> list[Text]:
    """Imports the first rows without saving them, and returns the resulting notes."""
    log, rows, lines = RowLog(), 0, []
    for block in importer.blocks(log, no_progress):
        rows += len(block)
        if not importer.second and rows * len(importer.reader.table.headings) > _CELLS_TRIED:
            lines = [Text("only its first {count} rows have been tried", count=f"{rows:,}")]
            break
    return [*lines, *importer.account(importer.rig(), log)]


def _fill_preview(
    shown: FilePreview, source: Source, labels: dict[str, Text], say: Callable[[Text], str]
) -> FilePreview:
    """Fills in a file's preview, as far as the file could be read."""
    shown.labels = {name: say(label) for name, label in (_LABELS | labels).items()}
    shown.meanings, shown.several = list(shown.labels), [TIME, START]
    if file := source.file:
        layout = source.table.layout if source.table else file.layout
        shown.sheets, shown.layout = file.sheets, layout.model_dump()
        with contextlib.suppress(InputError):
            shown.raw_rows += _raw_rows(file, layout)
    if table := source.table:
        named = list(zip(table.headings, table.units, strict=True))
        shown.headings = [f"{n}: {name} {unit}".strip() for n, (name, unit) in enumerate(named, 1)]
        shown.columns = [PreviewColumn(name, unit) for name, unit in named]
        with contextlib.suppress(InputError):
            rows = zip(*(cells[:_ROWS_SHOWN] for cells in table.sample.columns), strict=True)
            shown.rows = [list(map(_shortened, row)) for row in rows]
    if source.mapping:
        shown.template = source.mapping.template.model_dump(exclude_defaults=True)
        for each, column in zip(shown.columns, source.mapping.template.column, strict=True):
            each.meaning, each.unit, each.scale = (
                column.meaning,
                column.unit or each.unit,
                column.scale,
            )
    return shown


def _shortened(cell: Cell) -> str:
    text = cell_text(cell)
    return text if len(text) <= _LONGEST_CELL else f"{text[:_LONGEST_CELL]}…"


def _raw_rows(file: TableFile, layout: Layout) -> list[tuple[int, list[str]]]:
    """The file's first rows, and those round its headings and its first reading."""
    marks = [*layout.heading_rows, layout.first_row or 1]
    rows = islice(rows_of(file.grid), max(_RAW_ROWS, max(marks) + 10)) if file.grid else ()
    return [
        (number, list(map(_shortened, cells[:_RAW_COLUMNS])))
        for number, cells in rows
        if number <= _RAW_ROWS or any(abs(number - mark) <= 10 for mark in marks)
    ]
