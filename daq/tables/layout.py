"""Finds the headings, the units and the data among titles, notes and empty rows."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from daq.calibration.amounts import read_unit
from daq.errors import InputError
from daq.quantities import plain
from daq.tables.numbers import decimal_mark, is_missing, is_value
from daq.tables.table import MOST_COLUMNS, SAMPLE_ROWS, Cell, Notes, Progress, Row, Table

Grid = Callable[[Progress], Iterator[Row]]

_BRACKETED = re.compile(r"(.*?)\s*[(\[{（]([^()\[\]]*)[)\]}）]\s*")
_SUFFIXED = re.compile(r"(.*?\w)(?:\s*[,/:]\s*|\s+in\s+|[\s_.-]+)(\S+)")
_COMMON_UNITS = re.compile(
    r"[kmg]?n|tf|tonf?|tons|tonnes?|t|kgf?|kips?|lbf?|[cm]?m|in|inch(es)?|ft|[kmg]?pa|bar|psi|"
    r"kgf?/cm[2²]|s|secs?|seconds?|mins?|minutes?|h|hrs?|hours?|%|m?v|ma|[µμu][εe]|°c|-|"
    r"(hh?:)?mm(:ss)?|초|분|톤",
    re.IGNORECASE,
)
_SUMMARY = re.compile(
    r"\s*(#|(total|sum|max|min|mean|average|avg|note|remark)\w*\b|합계|평균|최대|최소|비고)",
    re.IGNORECASE,
)


def split_heading(heading: str) -> tuple[str, str]:
    """The name and the unit: "Load (kN)", "Load [kN]", "load_kN", "Load, kN"."""
    if (match := _BRACKETED.fullmatch(heading)) and not match[2].strip().isdigit():
        return match[1], match[2].strip()
    if (match := _SUFFIXED.fullmatch(heading)) and _COMMON_UNITS.fullmatch(match[2]):
        return match[1], match[2]
    return heading, ""


def find_table(grid: Grid, source: str, delimiter: str, decimal: str | None) -> Table:
    rows = [
        (n, cells) for n, cells in islice(grid(lambda share: None), SAMPLE_ROWS) if _filled(cells)
    ]
    counts = Counter(count for _, cells in rows if (count := _values(cells)))
    if not counts:
        raise InputError(f"{source}: has no rows of numbers in its first {SAMPLE_ROWS:,} rows")
    usual = max(counts, key=lambda count: (count * counts[count], count))
    top, first = _heading_rows(rows, usual)
    headings, units = _headings([cells for _, cells in rows[top:first]], rows[first:])
    heading_rows = [_words(cells) for _, cells in rows[top:first]]
    data = data_rows(grid, source, rows[first][0], headings, heading_rows)
    sample = [row for _, row in rows[first:]]
    return Table(source, headings, units, data, decimal or decimal_mark(sample, delimiter, source))


def data_rows(
    grid: Grid, source: str, first: int, headings: Sequence[str], heading_rows: Sequence[list[str]]
) -> Callable[[Progress, Notes], Iterator[Row]]:
    if len(headings) > MOST_COLUMNS:
        raise InputError(f"{source}: has more than {MOST_COLUMNS} columns")

    def rows(progress: Progress, notes: Notes) -> Iterator[Row]:
        labelled: bool | None = None  # whether the first column holds words
        last = first
        for number, cells in grid(progress):
            if number < first or not cells:
                continue
            if labelled is None:
                labelled = not (is_value(cells[0]) or is_missing(cells[0]))
            if any(map(is_value, cells[len(headings) :])) and is_value(cells[0]):
                raise InputError(
                    f"{source}: row {number} has more numbers than there are headings; "
                    "is a comma both its decimal mark and its delimiter?"
                )
            lead = cells[0]
            plain_number = isinstance(lead, str) and lead.replace(".", "", 1).isdecimal()
            if plain_number or _goes_on(cells, labelled, after_a_gap=number > last + 1):
                last = number
                yield number, cells
            elif _words(cells) in heading_rows:
                if len(notes.repeated_headings) < SAMPLE_ROWS:
                    notes.repeated_headings.append(number)
            elif _filled(cells):
                words = " ".join(_words(cells)).strip()[:60]
                notes.add(f'row {number} is not a reading, and is left out: "{words}"')

    return rows


def _goes_on(cells: Sequence[Cell], labelled: bool, after_a_gap: bool) -> bool:
    """Whether a row below the first reading is a reading too."""
    lead = str(cells[0]).strip()
    if labelled:  # a stage may well be called "Max"
        return _is_data(cells[1:] if lead.lower().startswith("max") and not after_a_gap else cells)
    is_a_word = not (is_missing(lead) or any(map(str.isdigit, lead)))
    return _is_data(cells) and not (is_a_word and after_a_gap)


def _is_data(cells: Sequence[Cell]) -> bool:
    lead = next((cell for cell in cells if str(cell).strip()), "")
    return any(map(is_value, cells)) and not _SUMMARY.match(str(lead))


def _words(cells: Sequence[Cell]) -> list[str]:
    return [" ".join(str(cell).split()) for cell in cells]


def _filled(cells: Sequence[Cell]) -> int:
    """A ruled line counts as empty."""
    return sum(1 for cell in cells if str(cell).strip(" \t-=_:"))


def _values(cells: Sequence[Cell]) -> int:
    return sum(map(is_value, cells))


def _heading_rows(rows: Sequence[Row], usual: int) -> tuple[int, int]:
    """The places of the first heading row and of the first row of data."""
    least = min(usual, max(2, 0.6 * usual))
    full = [_values(cells) >= least and _is_data(cells) for _, cells in rows]
    wordy = [_is_wordy(cells, usual) and not f for (_, cells), f in zip(rows, full, strict=True)]
    if True not in full:
        return 0, next(place for place, (_, cells) in enumerate(rows) if _values(cells))
    # A title may hold numbers too, but the data go on for longer.
    runs = [place for place in range(len(rows)) if full[place] and all(full[place : place + 2])]
    headed = [place for place in runs if any(wordy[:place])]
    bare = [place for place in headed if 2 * _values(rows[place][1]) > _filled(rows[place][1])]
    if bare and any(wordy[headed[0] : bare[0]]):  # the first were a title's labels and values
        headed = bare
    data = (headed or runs or [full.index(True)])[0]
    if not any(wordy[:data]):
        return data, data
    last = max(place for place in range(data) if wordy[place])
    top = last - (last > 0 and wordy[last - 1] and _is_units(rows[last][1]))
    words = _words(rows[top][1])
    unnamed = any(
        is_value(cell) and not split_heading("".join(words[n : n + 1]))[0]
        for n, cell in enumerate(rows[data][1])
    )
    top -= top > 0 and unnamed and _filled(rows[top - 1][1]) > 1
    return top, last + 1 + (last + 1 < data and _is_units(rows[last + 1][1]))


def _is_wordy(cells: Sequence[Cell], usual: int) -> bool:
    words = sum(not (is_missing(cell) or is_value(cell)) for cell in cells)
    return words >= max(min(2, usual), 0.5 * usual)


def _is_units(cells: Sequence[Cell]) -> bool:
    words = [word for word in _words(cells) if word]
    known = sum(
        bool(_COMMON_UNITS.fullmatch(w) or (_BRACKETED.fullmatch(w) and w[0] in "(["))
        or _is_unit(w)
        for w in words
    )
    return 2 * known > len(words)


def _is_unit(word: str) -> bool:
    try:
        return len(word) > 1 and read_unit(word)[0] != plain(word)
    except InputError:
        return True


def _headings(above: Sequence[Sequence[Cell]], data: Sequence[Row]) -> tuple[list[str], list[str]]:
    extents = [[n for n, cell in enumerate(cells, 1) if str(cell).strip()] for cells in above]
    extents = extents or [[n for n, cell in enumerate(c, 1) if is_value(cell)] for _, c in data]
    width = max(max(extent, default=0) for extent in extents)
    lines = [(_words(cells) + [""] * width)[:width] for cells in above]
    unit_row = lines.pop() if len(lines) > 1 and _is_units(lines[-1]) else [""] * width
    if len(lines) > 1:  # a merged cell above several columns names them all
        for n in range(1, width):
            lines[0][n] = lines[0][n] or (lines[0][n - 1] if lines[1][n] else "")
    headings, units = [], []
    for n in range(width):
        parts = [split_heading(line[n].lstrip("# ")) for line in lines if line[n]]
        headings.append(" ".join(name for name, _ in parts).strip() or f"Column {n + 1}")
        units.append(
            unit_row[n].strip("()[] -") or next((unit for _, unit in reversed(parts) if unit), "")
        )
    return headings, units
