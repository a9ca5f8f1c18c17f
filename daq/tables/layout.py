"""Finds a table among titles, a logger's settings, notes and empty rows.

The readings are found first, as the commonest run of sorts in a row. The headings are then looked
for above them, so the length of a preamble does not matter.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import islice, zip_longest

from daq.errors import InputError
from daq.notes import note, warning
from daq.tables.body import Body, Parts, is_summary
from daq.tables.cells import VALUES, Sort, is_value, sort_of, words_of
from daq.tables.headings import Heading, Line, find_heading, is_settings, split_heading
from daq.tables.numbers import decimal_mark
from daq.tables.preamble import (
    counts_seconds,
    listed_channels,
    stated_interval,
    stated_start,
    with_preamble,
    zone_words,
)
from daq.tables.table import Chunk, Progress, Row, Table, unwatched
from daq.tables.text import TakeWhole
from daq.tables.unit_words import is_surely_unit

Grid = Callable[[Progress], Iterator[Row]]

MOST_PREAMBLE_ROWS = 50_000
_ENOUGH_READINGS, _ENOUGH_LABELLED = 300, 3000
_MOST_ROWS_ACROSS = _TITLE_ROWS = 30
_DATE_LINE = re.compile(
    r"(?:(?:date|날짜|일자|日付|日期|дата)\W*?(?:\((\w+)\))?\W*)?(\d[\d./-]{5,9})", re.IGNORECASE
)


@dataclass
class _Found:
    heading: Heading | None
    first: int  # the number of its first row of readings
    count: int = 0
    repeats: list[Line] = field(default_factory=list)


def find_table(
    grid: Grid, source: str, delimiter: str, decimal: str | None, parts: Parts | None = None
) -> Table:
    """`parts` gives the same rows as `grid`, but long stretches of them at once."""
    rows = _opening_rows(grid)
    if not (profile := _profile(rows)):
        raise InputError(f"{source}: has no rows of numbers")
    lines = [(number, [words_of(cell) for cell in cells]) for number, cells in rows]
    tables = _tables(rows, lines, profile)
    found = max(tables, key=lambda table: table.count)
    if not found.heading and (turned := _turned(lines, rows)):
        table = find_table(lambda progress: iter(turned), source, delimiter, decimal)
        table.notes.append(
            note("the table lies on its side, so each of its columns is read as a row")
        )
        return table
    following = next((t.heading for t in tables if t.first > found.first), None)
    last = following.lines[0][0] - 1 if following else None
    data = [cells for number, cells in rows if found.first <= number <= (last or number)]
    names, units = _columns(found, lines, data, profile)
    counts = Counter(len(cells) for cells in data if len(cells) >= len(profile))
    usual = max(counts, key=counts.__getitem__, default=len(profile))
    headed = found.heading.lines if found.heading else []
    notes = [
        warning(
            note(
                "the table of {count} rows from row {row} is not read",
                count=f"{table.count:,}",
                row=table.first,
            )
        )
        for table in tables
        if table is not found and (table.first > found.first or table.heading) and table.count > 1
    ]
    between = [line for line in lines if headed and headed[-1][0] < line[0] < found.first]
    days = next(filter(None, (_date_in(cells) for _, cells in between[-1:])), None)
    if days and not any(re.search("date|일|日|дата", name, re.IGNORECASE) for name in names):
        parts = partial(_with_days, grid, len(names))
        names, units = [*names, "Date"], [*units, days[1] or ""]
        usual = max(usual + 1, len(names))
    elif between:
        notes.append(
            note(
                "{rows}, below the headings, is not read", rows=_span(between[0][0], between[-1][0])
            )
        )
    repeated = [cells for _, cells in [*headed, *between, *found.repeats]]
    parts = parts or (lambda progress, take: grid(progress))
    body = Body(parts, source, units, found.first, last, repeated, profile, usual)
    mark = decimal or decimal_mark(data, delimiter, source)
    above = [line for line in lines if line[0] < found.first]
    started, interval = stated_start(between), stated_interval(above)
    zone, titles = zone_words(above), [" ".join(cells).strip() for _, cells in above[:_TITLE_ROWS]]
    return Table(source, names, units, body.chunks, mark, started, interval, notes, zone, titles)


def _turned(lines: Sequence[Line], rows: Sequence[Row]) -> list[Row]:
    """The columns as rows, if a few rows each begin with a name and its unit."""
    across = [
        row
        for (_, words), (_, row) in zip(lines, rows, strict=True)
        if is_surely_unit(split_heading(words[0])[1]) and sum(map(is_value, words)) > 2
    ]
    if len(across) < 2 or len(rows) > _MOST_ROWS_ACROSS:
        return []
    return list(enumerate(zip_longest(*across, fillvalue=""), 1))


def _opening_rows(grid: Grid) -> list[Row]:
    """As far as the readings have surely begun. A ruled line counts as empty."""
    rows, bare, labelled = [], 0, 0
    for number, cells in islice(grid(unwatched), MOST_PREAMBLE_ROWS):
        if any(words_of(cell).strip(" -=_:") and sort_of(cell) is not Sort.BLANK for cell in cells):
            rows.append((number, cells))
            sorts = [sort for sort in map(sort_of, cells) if sort is not Sort.BLANK]
            bare += sorts[0] in VALUES
            labelled += sum(sort in VALUES for sort in sorts) > 1
            if bare >= _ENOUGH_READINGS or labelled >= _ENOUGH_LABELLED:
                break
    return rows


def _profile(rows: Sequence[Row]) -> tuple[Sort, ...]:
    """What the columns of a usual row of readings hold."""
    weights: Counter[tuple[Sort, ...]] = Counter()
    for _, cells in rows:
        sorts = [sort_of(cell) for cell in cells]
        while sorts[-1] is Sort.BLANK:
            sorts.pop()
        if (values := sum(sort in VALUES for sort in sorts)) and not is_summary(cells):
            shape = tuple(Sort.NUMBER if sort is Sort.CODE else sort for sort in sorts)
            words = sorts.count(Sort.WORD)
            weights[shape] += 1000 * values**4 // (values + words) ** 3
    # A preamble may be longer than the table, but it does not come after it.
    late = {tuple(map(sort_of, cells))[: len(cells)] for _, cells in rows[-10:]}
    return max(
        weights,
        key=lambda shape: weights[shape] * (1 + 999 * _ends_the_rows(shape, late, len(rows))),
        default=(),
    )


def _ends_the_rows(shape: tuple[Sort, ...], late: set[tuple[Sort, ...]], count: int) -> bool:
    many = count > _ENOUGH_READINGS / 3 and sum(sort in VALUES for sort in shape) > 1
    return many and Sort.WORD not in shape[:1] and any(s[: len(shape)] == shape for s in late)


def _fits(cells: Sequence[object], profile: Sequence[Sort]) -> bool:
    pairs = [(sort_of(c), want) for c, want in zip(cells, profile, strict=False) if want in VALUES]
    same = sum(sort is want or (sort, want) == (Sort.NUMBER, Sort.AMOUNT) for sort, want in pairs)
    codes = sum(sort is Sort.CODE for sort, _ in pairs)
    clashes = sum(
        sort is Sort.WORD or (sort is Sort.TIME and want is not Sort.TIME) for sort, want in pairs
    )
    if cells and profile[0] in VALUES and sort_of(cells[0]) is Sort.WORD:
        return False  # such as a logger's "Range, 5000, 5000"
    wanted = sum(want in VALUES for want in profile)
    least = wanted // 2 + 1 if clashes else min(2, wanted)
    return same > clashes and same + codes >= least and not is_summary(cells)


def _counts_columns(cells: list[str], following: list[str]) -> bool:
    """A row such as 1, 2, 3, 4 under the headings, which numbers the dials or the columns."""
    numbers = [cell for cell in cells if sort_of(cell) in VALUES]
    if len(numbers) < 2 or numbers != [str(n + 1) for n in range(len(numbers))]:
        return False
    if cells[0] == "1":
        return len(numbers) > 2 and following[:1] != ["2"]
    return sort_of(cells[0]) is not Sort.NUMBER


def _tables(rows: Sequence[Row], lines: Sequence[Line], profile: Sequence[Sort]) -> list[_Found]:
    tables: list[_Found] = []
    above: list[Line] = []
    for (_, cells), line, after in zip(rows, lines, [*lines[1:], (0, [])], strict=True):
        if not _fits(cells, profile) or (above and _counts_columns(line[1], after[1])):
            above.append(line)
            continue
        damaged = _damaged_readings(above, line[0], profile)
        above = above[: len(above) - len(damaged)]
        heading = find_heading(above, profile) if above else None
        if tables and tables[-1].count == 1 and _goes_on_with_settings(above, profile):
            tables[-1].first, tables[-1].count = line[0], 0
        elif not tables or (heading and _begins_another(tables[-1], heading, above, lines)):
            tables.append(_Found(heading, [*damaged, line][0][0]))
        elif heading and heading.has_units:
            tables[-1].repeats += heading.lines
        tables[-1].count += 1
        above = []
    return tables or [_Found(None, rows[0][0])]


def _goes_on_with_settings(above: Sequence[Line], profile: Sequence[Sort]) -> bool:
    """Then a row of numbers before them was a setting too, such as each channel's count."""
    full = [cells for _, cells in above if sum(map(bool, cells)) >= max(len(profile), 2)]
    settings = all(is_settings(cells) and not _date_in(cells) for cells in full)
    return len(full) == len(above) > 1 and settings


def _damaged_readings(above: Sequence[Line], first: int, profile: Sequence[Sort]) -> list[Line]:
    """The rows just before the first whole one that begin as a reading does."""
    found: list[Line] = []
    lead = next(n for n, sort in enumerate(profile) if sort in VALUES)
    for number, cells in reversed(above):
        sorts = [sort_of(cell) for cell in cells] + [Sort.BLANK] * len(profile)
        one_time = sorts.count(Sort.TIME) == profile.count(Sort.TIME)
        begins = sorts[lead] is profile[lead] or (
            Sort.NUMBER in sorts and re.match(r"[-+]?\d", "".join(cells[lead : lead + 1]))
        )
        if number != first - len(found) - 1 or not (begins and one_time):
            break
        if _counts_columns(cells, []) or _date_in(cells):
            break
        found.insert(0, (number, cells))
    return found


def _begins_another(
    table: _Found, heading: Heading, above: Sequence[Line], lines: Sequence[Line]
) -> bool:
    """And is no note between readings, nor the headings again at the top of a page."""
    if table.heading is None:
        return table.count < 3 or heading.has_units or table.count < len(lines) / 2
    if heading.names[-1][1] == table.heading.names[-1][1]:
        return False
    apart = above[0][0] > table.first + table.count
    return heading.has_units or (table.count < 3 and (apart or not table.heading.has_units))


def _columns(
    found: _Found, lines: Sequence[Line], data: Sequence[Sequence[object]], profile: Sequence[Sort]
) -> tuple[list[str], list[str]]:
    heading = found.heading or Heading([], None)
    extents = [[n for n, cell in enumerate(cells, 1) if cell] for _, cells in heading.lines]
    extents = extents or [[n for n, c in enumerate(r, 1) if sort_of(c) in VALUES] for r in data]
    names, units = heading.columns(max(max(extent, default=1) for extent in extents))
    top = heading.lines[0][0] if heading.lines else found.first
    preamble = [line for line in lines if line[0] < top][-2000:]
    if not found.heading and 0 < len(listed := listed_channels(preamble)) < len(names):
        names[-len(listed) :] = listed
    for place in (n for n, sort in enumerate(profile) if sort is Sort.TIME):
        unit = "".join(units[place : place + 1])
        of_another = is_surely_unit(unit) and not re.match("(?i)h|min|sec", unit)
        if len(names) < len(profile) and (place == len(names) or of_another):  # it has no heading
            names.insert(place, f"Column {place + 1}")
            units.insert(place, "")
    if not units[0] and counts_seconds([cells[0] for cells in data[:5]], preamble):
        names[0], units[0] = "Time", "s"
    pairs = [with_preamble(name, unit, preamble) for name, unit in zip(names, units, strict=True)]
    return [name for name, _ in pairs], [unit for _, unit in pairs]


def _date_in(cells: Sequence[object]) -> re.Match[str] | None:
    """Of a row that only gives the date of the readings below it."""
    match = _DATE_LINE.fullmatch(" ".join(filter(None, map(words_of, cells))))
    return match if match and (match[1] or sort_of(match[2]) is Sort.TIME) else None


def _with_days(
    grid: Grid, width: int, progress: Progress, take: TakeWhole | None
) -> Iterator[Row | Chunk]:
    """Each reading with the date that last stood on a row of its own."""
    day = ""
    for number, cells in grid(progress):
        if date := _date_in(cells):
            day = date[2]
        elif any(sort_of(cell) is Sort.NUMBER for cell in cells):
            yield number, [*[*cells, *[""] * width][:width], day, *cells[width:]]
        else:
            yield number, cells


def _span(first: int, last: int) -> str:
    if first == last:
        return note("row {row}", row=first)
    return note("what is in rows {first} to {last}", first=first, last=last)
