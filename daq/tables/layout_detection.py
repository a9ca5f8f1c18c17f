"""Detects which rows hold a table's headings, its units and its first reading.

The readings are found first, as the commonest run of cell types in a row. The headings are then
looked for above them, so the length of a preamble does not matter. What is stated is never changed.
"""

import re
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby

from daq.errors import InputError
from daq.messages import Text
from daq.tables.cells import VALUES, CellType, cell_text, cell_type, is_value
from daq.tables.headings import (
    Heading,
    Line,
    find_heading,
    is_units_row,
    names_over_units,
    split_heading,
)
from daq.tables.layout import Layout
from daq.tables.row_types import Profile, as_lines, date_in, is_reading, row_profile
from daq.tables.table import Row, warning
from daq.tables.unit_words import is_unambiguous_unit

MAX_SEARCHED_ROWS = 50_000
_ENOUGH_READINGS, _ENOUGH_LABELLED = 300, 3000
_PREAMBLE_KEPT, _MAX_TRANSPOSED_ROWS = 2000, 30
MANY_NOTES, _LONG_RUN = 10, 5  # rows; a logger's settings have no such run of numbers


@dataclass
class _Candidate:
    """A run of readings, with the headings above it."""

    heading: Heading | None
    first: int
    readings: int = 0


def opening_rows(rows: Iterable[Row], stated: Layout) -> list[Row]:
    """The file's first non-empty rows, enough to be sure that the readings have begun."""
    start = stated.first_row or max(stated.heading_rows, default=0) + 1
    named, above = list[Row](), deque[Row](maxlen=_PREAMBLE_KEPT)
    found, bare, labelled, heading_rows = list[Row](), 0, 0, stated.heading_rows
    for number, cells in rows:
        if number >= start + MAX_SEARCHED_ROWS and bare + labelled < 2:
            said = Text(
                "no table begins in the {count} rows that are searched; give --header-row",
                count=f"{MAX_SEARCHED_ROWS:,}",
            )
            raise InputError(said)
        if number >= start + MAX_SEARCHED_ROWS + _ENOUGH_READINGS:
            break
        if not any(cell_text(cell).strip(" -=_:") for cell in cells):
            continue  # empty, or a ruled line
        if number < start:
            is_kept = number in heading_rows or number <= _PREAMBLE_KEPT
            (named if is_kept else above).append((number, cells))
            continue
        found.append((number, cells))
        types = [each for each in map(cell_type, cells) if each is not CellType.BLANK]
        bare += types[0] in VALUES
        labelled += sum(each in VALUES for each in types) > 1
        if bare >= _ENOUGH_READINGS or labelled >= _ENOUGH_LABELLED:
            break
    return sorted([*named, *above, *found], key=lambda row: row[0])


def detect_layout(rows: Sequence[Row], stated: Layout) -> tuple[Layout, list[Text]]:
    """The complete layout, and a warning for each other table that is passed over."""
    if stated.transposed:
        return stated, []
    start = stated.first_row or max(stated.heading_rows, default=0) + 1
    below = [row for row in rows if start <= row[0] <= (stated.last_row or row[0])]
    if not (profile := row_profile(below)):
        raise InputError(Text("has no rows of numbers from row {row} on", row=start))
    noted = _below_channel_notes(below, profile) if start == 1 else None
    tables = [noted] if noted else _candidates(below, profile)
    found = tables[0] if start > 1 else max(tables, key=lambda table: table.readings)
    is_free = start == 1 and stated.header_row is None and stated.transposed is None
    if is_free and not found.heading and (across := _transposed_rows(rows)):
        return stated.completed(transposed=True, first_row=across[0], last_row=across[-1]), []
    first = stated.first_row or found.first
    above = as_lines([row for row in rows if row[0] < first])
    heading = found.heading
    if stated.header_row is not None:
        between = [line for line in above if line[0] > max(stated.header_row, default=0) > 0]
        heading = Heading([], next((line for line in between if is_units_row(line[1])), None))
    elif stated.units_row:
        heading = find_heading([line for line in above if line[0] <= stated.units_row], profile)
    elif start > 1:
        heading = _heading_of_row(first, rows, profile)
    if (
        not heading
        and stated.header_row is None
        and above
        and _names_every_column(above[-1][1], profile)
    ):
        heading = Heading(above[-1:], None)
    heading = heading or Heading([], None)
    names = [number for number, _ in heading.names if number != stated.units_row]
    words = " ".join(cell for _, cells in heading.names for cell in cells)
    has_date_row = above and above[-1] not in heading.lines and date_in(above[-1][1])
    layout = stated.completed(
        header_row=names or [0],
        units_row=heading.units[0] if heading.units else 0,
        first_row=first,
    )
    if has_date_row and layout.name_rows and not re.search("(?i)date|일|日|дата", words):
        layout = layout.completed(date_rows=True)
    passed_over = [t for t in tables[: tables.index(found)] if t.heading and t.readings > 1]
    return layout, [
        warning(
            Text(
                "the table of {count} rows from row {row} is not read",
                count=t.readings,
                row=t.first,
            )
        )
        for t in passed_over
    ]


def _heading_of_row(first: int, rows: Sequence[Row], profile: Profile) -> Heading | None:
    """The heading of the table that has this row, which need not be its first reading."""
    rows = [row for row in rows if row[0] < first + _LONG_RUN]
    noted = _below_channel_notes(rows, profile)
    tables = [noted] if noted else _candidates(rows, profile)
    headings = [table.heading for table in tables if table.heading]
    above = [heading for heading in headings if heading.lines[-1][0] < first]
    return above[-1] if above else None


def _names_every_column(cells: list[str], profile: Profile) -> bool:
    """Whether the row has a word of its own over each column, and there are several."""
    words = {cell for cell in cells if cell_type(cell) is CellType.WORD}
    return len(words) == len(cells) >= max(len(profile), 2)


def _transposed_rows(rows: Sequence[Row]) -> list[int]:
    """The rows of a short transposed table: those that begin with a name and its unit."""
    across = [
        number
        for number, words in as_lines(rows[: _MAX_TRANSPOSED_ROWS + 1])
        if is_unambiguous_unit(split_heading(words[0])[1]) and sum(map(is_value, words)) > 2
    ]
    return across if len(across) > 1 and len(rows) <= _MAX_TRANSPOSED_ROWS else []


def _candidates(rows: Sequence[Row], profile: Profile) -> list[_Candidate]:
    tables: list[_Candidate] = []
    above: list[Line] = []
    lines = as_lines(rows)
    for (number, cells), line, after in zip(rows, lines, [*lines[1:], (0, [])], strict=True):
        if not is_reading(cells, profile) or (above and _numbers_the_columns(line[1], after[1])):
            above.append(line)
            continue
        first = number
        while above and above[-1][0] == first - 1 and _is_damaged_reading(above[-1][1], profile):
            first = above.pop()[0]
        heading = find_heading(above, profile) if above else None
        table = tables[-1] if tables else None
        if not table or (heading and _starts_new_table(table, heading, above, len(rows))):
            tables.append(_Candidate(heading, first))
        tables[-1].readings += 1
        above = []
    return tables or [_Candidate(None, rows[0][0])]


def _below_channel_notes(rows: Sequence[Row], profile: Profile) -> _Candidate | None:
    """The table of a logger that lists settings under each channel's name and unit.

    Some of those settings are numbers, and others look like names or units themselves.
    """
    lines = as_lines(rows)
    if not (pairs := names_over_units(lines, profile)):
        return None
    end = lines.index(pairs[0]) + 2
    notes = numbers = 0
    found, has_rival = None, False
    for is_run, group in groupby(lines[end:], lambda line: is_reading(line[1], profile)):
        run = list(group)
        if not is_run:
            if any(cells == pairs[0][1] for _, cells in run):
                break
            notes += sum(_is_channel_note(cells, profile) for _, cells in run)
            has_rival |= bool((own := find_heading(run, profile)) and own.has_units)
            continue
        gaps = [n for n in range(1, min(len(run), _LONG_RUN)) if run[n][0] > run[n - 1][0] + 1]
        start = gaps[-1] if gaps and notes >= MANY_NOTES else 0
        is_list = notes >= MANY_NOTES or (numbers and notes > 1 and not has_rival)
        if is_list and notes > 1.5 * numbers:
            found = run[start][0]
        if (numbers := numbers + len(run)) > MANY_NOTES * 2 or len(run) - start >= _LONG_RUN:
            break
    return _Candidate(find_heading(lines[:end], profile), found) if found else None


def _is_channel_note(cells: list[str], profile: Profile) -> bool:
    """Whether the row has words under most channels."""
    count = sum(cell_type(cell) is CellType.WORD for cell in cells)
    return count > max(1, len(profile) / 2) and not date_in(cells)


def _numbers_the_columns(cells: list[str], following: list[str]) -> bool:
    """Whether it is a row such as 1, 2, 3, 4 under the headings."""
    numbers = [cell for cell in cells if is_value(cell)]
    if len(numbers) < 2 or numbers != [str(n + 1) for n in range(len(numbers))]:
        return False
    if cells[0] == "1":
        return len(numbers) > 2 and following[:1] != ["2"]
    return cell_type(cells[0]) is not CellType.NUMBER


def _is_damaged_reading(cells: list[str], profile: Profile) -> bool:
    """Whether a row that does not fit the profile at least begins as a reading does."""
    lead = next(n for n, each in enumerate(profile) if each in VALUES)
    types = [cell_type(cell) for cell in cells] + [CellType.BLANK] * len(profile)
    begins = types[lead] is profile[lead] or (
        CellType.NUMBER in types and re.match(r"[-+]?\d", "".join(cells[lead : lead + 1]))
    )
    same_times = types.count(CellType.TIME) == profile.count(CellType.TIME)
    return bool(begins and same_times) and not (_numbers_the_columns(cells, []) or date_in(cells))


def _starts_new_table(
    table: _Candidate, heading: Heading, above: Sequence[Line], rows: int
) -> bool:
    """Whether a heading starts a new table, and is not a note or a repeated page header."""
    if table.heading is None:
        return table.readings < 3 or heading.has_units or table.readings < rows / 2
    if heading.names[-1][1] == table.heading.names[-1][1]:
        return False
    apart = above[0][0] > table.first + table.readings
    return heading.has_units or (table.readings < 3 and (apart or not table.heading.has_units))
