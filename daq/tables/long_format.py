"""Pivots a table that has its series one below another, as Grafana and InfluxDB export."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from daq.errors import InputError
from daq.messages import Text
from daq.rows import Floats
from daq.tables.cells import CellType, cell_text, cell_type
from daq.tables.dates import midnights
from daq.tables.headings import split_heading
from daq.tables.layout import MAX_COLUMNS
from daq.tables.numbers import to_numbers
from daq.tables.table import Cell, Cells, Chunk, DataTable, Progress, RowLog, no_progress
from daq.tables.timestamps import parse_timestamps

MAX_READINGS = 2_000_000  # rows of the file; and ten times as many cells after pivoting
_SERIES = (
    r"_field|series|field|metric|variable|parameter|name"
    r"|(sensor|channel|tag|instrument|entity|device)([ _]?(name|id))?"
)
_VALUE, _TIME = r"_?value|reading|state", r"_?time(stamp)?|date[ _]?time|date"
_COUNTER = r"table|id|#|no\.?|index|record|column 1"  # counts rows or series, and is no reading
_REMARK = r"status|quality|flags?|alarm|remarks?|comments?|notes?"

Key = tuple[Cell, ...]


def pivoted(table: DataTable) -> DataTable:
    """Pivots a long-format table to a column for each series. Any other table is unchanged."""
    stated = table.layout.series_column
    numbers = _columns_of_type(table, CellType.NUMBER, CellType.AMOUNT)
    times = _columns_of_type(table, CellType.TIME)
    times = (
        _columns_with_heading(table, times, _TIME)
        or times[-1:]
        or _columns_with_heading(table, numbers, _TIME)[:1]
    )
    values = [
        n for n in numbers if n not in [*times, *_columns_with_heading(table, numbers, _COUNTER)]
    ]
    series = _series_column(table, times, values) if stated is None else stated - 1
    values = [n for n in values if n != series]
    if not (0 <= series < len(table.units) and times and values):
        if stated:
            raise InputError(Text("needs a column each of series, times and values to be pivoted"))
        return table
    log = RowLog()
    words = _columns_of_type(table, CellType.WORD)
    remarks = _columns_with_heading(table, words, _REMARK)
    tags = [series, *(n for n in words if n not in (series, *values, *remarks))]
    rows, found = _read_series(table, tags, times, values, log)
    moments = list(rows)
    seconds = sum(_seconds(cells, table.decimal) for cells in zip(*moments, strict=True))
    moments = [moments[n] for n in np.argsort(seconds, kind="stable")]  # NaN keeps the file's order
    columns: list[Cells] = list(zip(*moments, strict=True))
    not_sampled, blank = {}, [""] * len(values)
    for readings in found.values():
        for cells in zip(*(readings.get(moment, blank) for moment in moments), strict=True):
            not_sampled[len(columns)] = np.array([moment not in readings for moment in moments])
            columns.append(cells)

    def chunks(reader_log: RowLog, progress: Progress) -> Iterator[Chunk]:
        yield Chunk([rows[moment] for moment in moments], columns, not_sampled)

    named = [(table.headings[n], table.units[n]) for n in times]
    named += _names(table, tags, values, list(found))
    said = Text("each series that {column} names becomes a column", column=table.name(series))
    return replace(
        table,
        headings=[name for name, _ in named],
        units=[unit for _, unit in named],
        chunks=chunks,
        layout=table.layout.completed(series_column=series + 1),
        notes=[*table.notes, said, *log.notes()],
    )


def _columns_of_type(table: DataTable, *types: CellType) -> list[int]:
    """The columns that have cells of these types among their first rows."""
    found = ({*map(cell_type, cells[:20])} for cells in table.sample.columns)
    return [n for n, own in enumerate(found) if own.intersection(types)]


def _columns_with_heading(table: DataTable, columns: Sequence[int], pattern: str) -> list[int]:
    return [n for n in columns if re.fullmatch(pattern, table.headings[n], re.IGNORECASE)]


def _series_column(table: DataTable, times: Sequence[int], values: Sequence[int]) -> int:
    """The column that the headings, or else the repeated times, show to name series. -1 if none."""
    words, sample = _columns_of_type(table, CellType.WORD), table.sample.columns
    named = _columns_with_heading(table, [*words, *values], _SERIES)
    if (
        named
        and [n for n in values if n != named[0]] == _columns_with_heading(table, values, _VALUE)[:1]
    ):
        return named[0]
    moments = list(zip(*(sample[n] for n in times), strict=True))
    # Several rows may share a day or a hold's minute, but only series share a time of day.
    has_clock = any(np.nansum(parse_timestamps(sample[n][:50]).clock) for n in times)
    count = len(set(moments))
    if not 1 < count <= 0.6 * len(moments):
        return -1
    for place in [*named, *words] if has_clock else named:
        labels = sample[place]
        is_unique = len(set(zip(labels, moments, strict=True))) == len(moments)
        if is_unique and len(set(labels)) * count <= 1.5 * len(moments):  # most are in every time
            return place
    return -1


def _seconds(cells: Sequence[Cell], decimal: str) -> Floats:
    if not any(cell_type(cell) is CellType.TIME for cell in cells[:10]):
        return to_numbers(cells, decimal)
    parts = parse_timestamps(cells)
    days = np.where(parts.dated, midnights(parts.date, None), 0)
    return np.asarray(days + np.nan_to_num(parts.clock) - np.nan_to_num(parts.offset))


def _read_series(
    table: DataTable, tags: list[int], times: list[int], values: list[int], log: RowLog
) -> tuple[dict[Key, int], dict[Key, dict[Key, Key]]]:
    """The first row of each time; and for each series, its cells by time."""
    rows, found, count = dict[Key, int](), dict[Key, dict[Key, Key]](), 0
    for chunk in table.chunks(log, no_progress):
        parts = (
            zip(*(chunk.columns[n] for n in own), strict=True) for own in (tags, times, values)
        )
        for number, key, moment, cells in zip(chunk.row_numbers, *parts, strict=True):
            rows.setdefault(moment, number)
            if found.setdefault(_tidied(key), {}).setdefault(moment, cells) != cells:
                said = Text(
                    "{place}: this series has another value for the same time; export one series "
                    "for each name",
                    place=table.place(number, tags[0]),
                )
                raise InputError(said)
        count, width = count + len(chunk.row_numbers), len(found) * len(values)
        if max(count, width * len(rows) / 10) > MAX_READINGS or width >= MAX_COLUMNS:
            said = Text(
                "has too many series or readings in {column}; export a column for each series",
                column=table.name(values[0]),
            )
            raise InputError(said)
    return rows, found


@lru_cache(maxsize=MAX_COLUMNS)
def _tidied(key: Key) -> Key:
    """The key without stray spaces, which must not make another series."""
    return tuple(map(cell_text, key))


def _names(
    table: DataTable, tags: list[int], values: list[int], keys: list[Key]
) -> Iterator[tuple[str, str]]:
    """Each new column's name and unit. A tag that differs between series is part of the name."""
    units = [tags.index(n) for n in _columns_with_heading(table, tags[1:], "units?")]
    varying = [n for n in range(1, len(tags)) if n not in units and len({k[n] for k in keys}) > 1]
    for key in keys:
        name, unit = split_heading(cell_text(key[0]))
        name = " ".join([name, *(cell_text(key[n]) for n in varying)])
        unit = cell_text(key[units[0]]) if units else unit
        for value in values:
            own = f"{name} {table.headings[value]}" if len(values) > 1 else name
            yield own, table.units[value] or (unit if value == values[0] else "")
