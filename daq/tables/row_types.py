"""Tells rows of readings from titles, totals and dates, by the types of their cells."""

import re
from collections import Counter
from collections.abc import Sequence

from daq.tables.cells import VALUES, CellType, cell_text, cell_type
from daq.tables.headings import Line
from daq.tables.table import Cell, Row

Profile = Sequence[CellType]  # what each column of a usual row of readings holds

SUMMARY = (
    r"(?i)^\s*(#|(total|sum|max|min|mean|average|avg|note|remark)\w*\b"
    r"|합계|평균|최대|최소|비고|合计|合計|平均|最大|最小|备注|備考|итого|всего|среднее|примечани)"
)
_DATE_LINE = re.compile(
    r"(?:(?:date|날짜|일자|日付|日期|дата)\W*?(?:\((\w+)\))?\W*)?(\d[\d./-]{5,9})", re.IGNORECASE
)


def as_lines(rows: Sequence[Row]) -> list[Line]:
    return [(number, [cell_text(cell) for cell in cells]) for number, cells in rows]


def is_summary(cells: Sequence[Cell]) -> bool:
    """Whether the row is a total, a mean or a comment."""
    lead = next((cell for cell in cells if str(cell).strip()), "")
    return cell_type(lead) is CellType.WORD and bool(re.match(SUMMARY, str(lead)))


def date_in(cells: Sequence[Cell]) -> re.Match[str] | None:
    """Matches a row that only gives the date of the readings below it: its format, and the date."""
    match = _DATE_LINE.fullmatch(" ".join(filter(None, map(cell_text, cells))))
    return match if match and (match[1] or cell_type(match[2]) is CellType.TIME) else None


def row_profile(rows: Sequence[Row]) -> Profile:
    """The commonest run of cell types, weighted towards rows with many values. Empty if none."""
    weights: Counter[tuple[CellType, ...]] = Counter()
    for _, cells in rows:
        types = [cell_type(cell) for cell in cells]
        while types[-1] is CellType.BLANK:
            types.pop()
        if (values := sum(each in VALUES for each in types)) and not is_summary(cells):
            shape = tuple(CellType.NUMBER if each is CellType.CODE else each for each in types)
            weights[shape] += 1000 * values**4 // (values + types.count(CellType.WORD)) ** 3
    # A preamble may be longer than the table, but it does not come after it.
    late = {tuple(map(cell_type, cells)) for _, cells in rows[-10:] if len(rows) > 100}
    for profile in weights:
        is_wide = sum(each in VALUES for each in profile) > 1 and profile[0] is not CellType.WORD
        if is_wide and any(each[: len(profile)] == profile for each in late):
            weights[profile] *= 1000
    return max(weights, key=weights.__getitem__, default=())


def is_reading(cells: Sequence[Cell], profile: Profile) -> bool:
    """Whether the row plainly fits the profile."""
    if cells and profile[0] in VALUES and cell_type(cells[0]) is CellType.WORD:
        return False  # such as a logger's "Range, 5000, 5000"
    same = codes = clashes = 0
    for found, wanted in zip(map(cell_type, cells), profile, strict=False):
        if wanted in VALUES:
            same += found is wanted or (found, wanted) == (CellType.NUMBER, CellType.AMOUNT)
            codes += found is CellType.CODE
            clashes += found is not wanted and found in (CellType.WORD, CellType.TIME)
    count = sum(wanted in VALUES for wanted in profile)
    least = count // 2 + 1 if clashes else min(2, count)
    return same > clashes and same + codes >= least and not is_summary(cells)
