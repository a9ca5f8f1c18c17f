"""Pivots a table that has every series in one column of values, as Grafana and InfluxDB export."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from daq.errors import InputError
from daq.messages import Text
from daq.tables.cells import CellType, cell_text, cell_type
from daq.tables.dates import midnights
from daq.tables.headings import split_heading
from daq.tables.layout import MAX_COLUMNS
from daq.tables.numbers import to_numbers
from daq.tables.table import Cell, Chunk, DataTable, Progress, RowLog, no_progress
from daq.tables.timestamps import parse_timestamps

MAX_READINGS = 2_000_000  # rows of the file; and ten times as many cells after pivoting
_SERIES = (
    r"_field|series|field|metric|variable|parameter|(sensor|channel|tag)([ _]?(name|id))?|name"
)
_VALUE, _TIME = r"_?value|reading", r"_?time(stamp)?|date[ _]?time|date"


def pivoted(table: DataTable) -> DataTable:
    """With a column for each series and a row for each time; unchanged if it is no such table."""
    stated = table.layout.series_column
    series = stated - 1 if stated else _find(table, _SERIES, CellType.WORD)
    value = _find(table, _VALUE, CellType.NUMBER, fallback=bool(stated))
    time = _find(table, _TIME, CellType.TIME, fallback=True)
    time = _find(table, _TIME, CellType.NUMBER) if time is None else time
    if stated == 0 or series is None or value is None or time is None or series >= len(table.units):
        if stated:
            raise InputError(Text("needs a column each of series, times and values to be pivoted"))
        return table
    log = RowLog()
    numbers, names, cells = _read_series(table, series, time, value, log)
    times = list(numbers)
    if any(cell_type(each) is CellType.TIME for each in times[:10]):
        parts = parse_timestamps(times)
        seconds = midnights(parts.date, None) + parts.clock - np.nan_to_num(parts.offset)
    else:
        seconds = to_numbers(times, table.decimal)
    times = [times[n] for n in np.argsort(seconds, kind="stable")]  # NaN keeps the file's order
    columns = [times, *([own.get(each, "") for each in times] for own in cells)]
    gaps = {n: np.array([each not in own for each in times]) for n, own in enumerate(cells, 1)}

    def chunks(reader_log: RowLog, progress: Progress) -> Iterator[Chunk]:
        yield Chunk([numbers[each] for each in times], columns, gaps)

    said = Text("each series that {column} names becomes a column", column=table.name(series))
    return replace(
        table,
        headings=[table.headings[time], *(name for name, _ in names)],
        units=[table.units[time], *(unit or table.units[value] for _, unit in names)],
        chunks=chunks,
        layout=table.layout.completed(series_column=series + 1),
        notes=[*table.notes, said, *log.notes()],
    )


def _find(table: DataTable, heading: str, kind: CellType, fallback: bool = False) -> int | None:
    """The first column of that type with such a heading; with `fallback`, or else with any."""
    found = [
        n for n, cells in enumerate(table.sample.columns) if kind in map(cell_type, cells[:20])
    ]
    named = [n for n in found if re.fullmatch(heading, table.headings[n], re.IGNORECASE)]
    return next(iter(named or found[-1:] * fallback), None)


def _read_series(
    table: DataTable, series: int, time: int, value: int, log: RowLog
) -> tuple[dict[Cell, int], list[tuple[str, str]], list[dict[Cell, Cell]]]:
    """The first row of each time; and for each series, its name and unit, and its cells by time."""
    words = [n for n, c in enumerate(table.sample.columns) if cell_type(c[0]) is CellType.WORD]
    tags = [series, *(n for n in words if n not in (series, time, value))]
    unit = next(
        (i for i, n in enumerate(tags) if table.headings[n].lower() in ("unit", "units")), 0
    )
    numbers, found, count = dict[Cell, int](), dict[tuple[Cell, ...], dict[Cell, Cell]](), 0
    for chunk in table.chunks(log, no_progress):
        keys = zip(*(chunk.columns[n] for n in tags), strict=True)
        rows = zip(chunk.row_numbers, keys, chunk.columns[time], chunk.columns[value], strict=True)
        for number, key, moment, cell in rows:
            numbers.setdefault(moment, number)
            if found.setdefault(key, {}).setdefault(moment, cell) != cell:
                said = Text(
                    "{place}: this series has another value for the same time; export one series "
                    "for each name",
                    place=table.place(number, series),
                )
                raise InputError(said)
        count += len(chunk.row_numbers)
        if max(count, len(found) * len(numbers) / 10) > MAX_READINGS or len(found) >= MAX_COLUMNS:
            said = Text(
                "has too many series or readings in {column}; export a column for each series",
                column=table.name(value),
            )
            raise InputError(said)
    varying = [n for n in range(1, len(tags)) if n != unit and len({key[n] for key in found}) > 1]
    names = []
    for key in found:
        name, own_unit = split_heading(cell_text(key[0]))
        name = " ".join([name, *(cell_text(key[n]) for n in varying)])
        names.append((name, cell_text(key[unit]) if unit else own_unit))
    return numbers, names, list(found.values())
