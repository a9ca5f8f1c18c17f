"""Reads a grid of raw cells as a table, by a complete layout."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import takewhile, zip_longest

from daq.errors import InputError
from daq.messages import Text
from daq.tables import preamble
from daq.tables.cells import VALUES, CellType, cell_type, is_value
from daq.tables.data_rows import DataRows, Grid
from daq.tables.headings import Heading, Line
from daq.tables.layout import DECIMAL_MARKS, Layout
from daq.tables.layout_detection import MANY_NOTES, detect_layout, opening_rows
from daq.tables.numbers import decimal_mark
from daq.tables.row_types import as_lines, date_in, is_reading, row_profile
from daq.tables.table import Chunk, DataTable, Progress, Row, no_progress, warning
from daq.tables.text import BulkFilter
from daq.tables.unit_words import is_unambiguous_unit

_TITLE_ROWS = 30
_COMMENT_MARKS = ("#", "%", "//")


def rows_of(grid: Grid, progress: Progress = no_progress) -> Iterator[Row]:
    return (part for part in grid(progress, None) if not isinstance(part, Chunk))


def read_grid(
    grid: Grid, stated: Layout, from_workbook: bool = False, verbatim: bool = False
) -> DataTable:
    """Reads the grid as a table, detecting whatever the layout `stated` leaves open.

    With `verbatim`, no units are looked for in the columns' names.
    """
    rows = opening_rows(rows_of(grid), stated)
    layout, notes = detect_layout(rows, stated)
    if layout.transposed:
        grid = partial(_transposed, grid, layout)
        first = 2 if layout.header_row != [0] else 1
        inner = Layout(header_row=[first - 1], units_row=0, first_row=first, decimal=layout.decimal)
        table = read_grid(grid, inner, from_workbook)
        table.layout = layout
        table.notes.append(
            Text("the table lies on its side, so each of its columns is read as a row")
        )
        return table
    first, top = layout.first_row or 1, min(layout.heading_rows, default=layout.first_row or 1)
    above = as_lines([row for row in rows if row[0] < first])
    data = [row for row in rows if first <= row[0] <= (layout.last_row or row[0])]
    # Another table may follow, so the rows up to the next line of words come first.
    own = list(takewhile(lambda row: any(map(is_value, row[1])), data))
    if not (profile := row_profile(own if len(own) > 2 else data)):
        raise InputError(Text("has no rows of numbers from row {row} on", row=first))
    longest = max(len(cells) for _, cells in data)
    heading = _heading(above, layout, longest)
    names, units = _columns(heading, [line for line in above if line[0] < top], data, profile)
    if verbatim and heading.names:
        names = (heading.names[-1][1] + names[len(heading.names[-1][1]) :])[: len(names)]
    width = max(n for n, each in enumerate(profile, 1) if each in VALUES)
    # Unless the header is stated this is refused, since a decimal comma may have split a number.
    unnamed = range(len(names), width) if stated.header_row and not from_workbook else ()
    names, units = names + [f"Column {n + 1}" for n in unnamed], units + [""] * len(unnamed)
    if unnamed or (layout.delimiter == " " and len(names) > longest):
        said = Text(
            "the headings and the readings have different numbers of columns; check that each "
            "column stands under the right heading"
        )
        notes.append(warning(said))
    if stated.header_row is None and above and all(name.startswith("Column ") for name in names):
        notes.append(warning(Text("no row of headings is recognised; give --header-row")))
    counts = Counter(len(cells) for _, cells in data if len(cells) >= len(profile))
    usual = max(counts, key=counts.__getitem__, default=len(profile))
    between = [line for line in above if line[0] > top and line[0] not in layout.heading_rows]
    if layout.date_rows:
        grid = partial(_with_dates, grid, len(names))
        date = next(filter(None, (date_in(cells) for _, cells in above[-1:])), None)
        names, units = [*names, "Date"], [*units, (date and date[1]) or ""]
        usual = max(usual + 1, len(names))
    elif between and not verbatim:
        notes.append(_skipped_rows(between, profile, first))
    repeatable = [
        cells
        for number, cells in above
        if number >= top or verbatim
        if number in layout.heading_rows
        or cells[:2] == ["1", "2"]
        or not is_reading(cells, profile)
    ]
    body = DataRows(layout, units, repeatable, profile, usual, from_workbook)
    mark = decimal_mark([cells for _, cells in data], layout, notes)
    return DataTable(
        names,
        units,
        partial(body.chunks, grid),
        layout.completed(decimal=mark),
        DECIMAL_MARKS[mark or "point"],
        preamble.stated_start(between),
        preamble.stated_interval(above),
        notes,
        preamble.zone_words(above),
        [" ".join(cells).strip() for _, cells in above[:_TITLE_ROWS]],
        from_workbook,
    )


def _heading(above: Sequence[Line], layout: Layout, width: int) -> Heading:
    lines = dict(above)
    for number, cells in above if layout.delimiter == " " else ():
        if len(cells) == width + 1 and cells[0] in _COMMENT_MARKS:  # as in "# t F s"
            lines[number] = cells[1:]
    for row in layout.heading_rows:
        if row not in lines:
            said = Text("row {row} is empty, or is not above the readings", row=row)
            raise InputError(said)
    units = (layout.units_row, lines[layout.units_row]) if layout.units_row else None
    return Heading([(row, lines[row]) for row in layout.name_rows], units)


def _columns(
    heading: Heading, titles: Sequence[Line], data: Sequence[Row], profile: Sequence[CellType]
) -> tuple[list[str], list[str]]:
    """The names and units, with what the logger's preamble adds to them."""
    extents = [[n for n, cell in enumerate(cells, 1) if cell] for _, cells in heading.lines]
    extents = extents or [[n for n, c in enumerate(row, 1) if is_value(c)] for _, row in data]
    names, units = heading.columns(max(max(extent, default=1) for extent in extents))
    if not heading.lines and 0 < len(listed := preamble.listed_channels(titles)) < len(names):
        names[-len(listed) :] = listed
    for place in (n for n, kind in enumerate(profile) if kind is CellType.TIME):
        unit = "".join(units[place : place + 1])
        of_another = is_unambiguous_unit(unit) and not re.match("(?i)h|min|sec", unit)
        if len(names) < len(profile) and (place == len(names) or of_another):  # it has no heading
            names.insert(place, f"Column {place + 1}")
            units.insert(place, "")
    if not units[0] and preamble.counts_seconds([cells[0] for _, cells in data[:5]], titles):
        names[0], units[0] = "Time", "s"
    pairs = [preamble.described(*pair, titles) for pair in zip(names, units, strict=True)]
    return [name for name, _ in pairs], [unit for _, unit in pairs]


def _skipped_rows(between: Sequence[Line], profile: Sequence[CellType], first: int) -> Text:
    start, end = between[0][0], between[-1][0]
    doubtful = [number for number, cells in between if is_reading(cells, profile)]
    # In a long list of a logger's settings, a row of numbers is to be expected.
    if doubtful and (doubtful[-1] == first - 1 or len(between) < MANY_NOTES):
        said = Text("row {row} looks like a reading, but is above the first row", row=doubtful[-1])
        return warning(said)
    rows = Text("what is in rows {first} to {last}", first=start, last=end)
    rows = rows if end > start else Text("row {row}", row=start)
    return Text("{rows}, below the headings, is not read", rows=rows)


def _transposed(
    grid: Grid, layout: Layout, progress: Progress, bulk: BulkFilter | None
) -> Iterator[Row]:
    rows = opening_rows(rows_of(grid), layout)
    first, last = layout.first_row or 1, layout.last_row or float("inf")
    across = [row for n, row in rows if first <= n <= last and sum(map(is_value, row)) > 1]
    return enumerate(zip_longest(*across, fillvalue=""), 1)


def _with_dates(
    grid: Grid, width: int, progress: Progress, bulk: BulkFilter | None
) -> Iterator[Row]:
    """Adds to each reading the date that last stood on a row of its own."""
    day = ""
    for number, cells in rows_of(grid, progress):
        if date := date_in(cells):
            day = date[2]
        elif any(cell_type(cell) is CellType.NUMBER for cell in cells):
            yield number, [*[*cells, *[""] * width][:width], day, *cells[width:]]
        else:
            yield number, cells
