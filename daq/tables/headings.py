"""Finds a table's header rows, and reads each column's name and unit from them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, takewhile

from daq.tables.cells import VALUES, CellType, cell_type
from daq.tables.unit_words import is_format, is_unambiguous_unit, is_unit

Line = tuple[int, list[str]]  # a row's number, and its cells as words

_BRACKETS = re.compile(r"\s*[(\[{（【]([^()\[\]]*)[)\]}）】]")
_SET_OFF = re.compile(r"(.*?\w\.?)(?:\s*[,/:，]\s*|\s+in\s+)(\S.{0,11})")
_JOINED = re.compile(r"(.*?\w)[\s_.-]+(\S+)")
_FACTOR = re.compile(
    r"[\s_]*\(?((?:(?<![a-z])x|[×*]|\bin) ?(?:0[.,]\d+|10+(?:\^?-?\d|⁻?[¹²³⁴⁵⁶])?)"
    r"|(?<=[\s_(])(?:0[.,]00+1|0[.,]01|1/10+)|(?<!\d)/ ?10+)\)?$"
)
_NUMBERED = re.compile(r"(?<=\S) CH ?= ?\d+$")  # as catman ends a channel's name
_SETTING = re.compile(r"[^(\[]*[^\W\d][.)]?\s*[:=]|\d.*\(")
_FILLER = re.compile(r"units?:?|no\.?|time|date|ts|rn|단위|単位|单位", re.IGNORECASE)
CHANNEL = re.compile(r"(ch|chan|channel|ai)\.? ?[\d_-]+", re.IGNORECASE)
_MODE = re.compile(
    r"(measure(ment)? )?mode|range|gain|coef\w*|factor|offset|(校正)?係数|モード|レンジ|オフセット",
    re.IGNORECASE,
)
_MAX_NAME_ROWS, _MAX_ROWS_BETWEEN = 3, 8


def split_heading(heading: str) -> tuple[str, str]:
    """The name and the unit: "Load (kN)", "Load [kN] A", "load_kN", "Load, kN (S/N: 7)"."""
    heading = heading[:300]
    heading = _BRACKETS.sub(lambda m: "" if re.search(r"S/N|: ", m[1]) else m[0], heading)
    brackets = list(_BRACKETS.finditer(heading))
    found = [match for match in brackets if is_unit(match[1].strip())]
    found = [match for match in found if is_unambiguous_unit(match[1].strip())] or found
    found = found or [m for m in brackets if m.end() == len(heading) and not m[1].isdigit()]
    if found:
        match = found[-1]
        name, after = heading[: match.start()], heading[match.end() :]
        return _move_factor_to_unit((name + after).strip(), match[1].strip())
    if (parts := _SET_OFF.fullmatch(heading)) and is_unit(parts[2]) and "/" not in parts[1]:
        # "P/A" and "Load/kN" look alike, so after a stroke it must be a unit beyond doubt.
        stroke = heading[len(parts[1]) :].lstrip().startswith("/")
        if not stroke or is_unambiguous_unit(parts[2]) or "/" in parts[2]:
            return _move_factor_to_unit(parts[1], parts[2])
    if (parts := _JOINED.fullmatch(heading)) and (
        is_unambiguous_unit(parts[2]) or is_format(parts[2])
    ):
        return _move_factor_to_unit(parts[1], parts[2])
    return heading, ""


def _move_factor_to_unit(name: str, unit: str) -> tuple[str, str]:
    """Moves a scale factor, as in "Dial x 0.01 (mm)", from name to unit. "Tilt X1" has none."""
    factor = _FACTOR.search(name)
    if not (factor and unit):
        return name, unit
    # "Load/10 (kN)" is not in tenths, as one in "kN/10" is, so it must not become that.
    written = re.sub("^/", "÷", re.sub("^in", "x", factor[1]))
    return (name[: factor.start()] + name[factor.end() :]).strip(), f"{unit} {written}"


@dataclass(frozen=True)
class Heading:
    names: list[Line]  # from the top down
    units: Line | None

    @property
    def lines(self) -> list[Line]:
        return sorted([*self.names, *([self.units] if self.units else [])])

    @property
    def has_units(self) -> bool:
        return bool(self.units) or any(_has_own_units(cells) for _, cells in self.names)

    def columns(self, width: int) -> tuple[list[str], list[str]]:
        """Each column's name, and each column's unit."""
        lines = [_padded(cells, width) for _, cells in self.names]
        unit_row = _padded(self.units[1] if self.units else [], width)
        if lines and any(labels := _labels_among(unit_row, lines[-1])):
            unit_row = ["" if label else cell for cell, label in zip(unit_row, labels, strict=True)]
            lines.append(labels)
        for upper, lower in zip(lines, [*lines[1:], unit_row], strict=False):
            for n in range(1, width):  # a merged cell above several columns names them all
                upper[n] = upper[n] or (upper[n - 1] if lower[n] and lower is not unit_row else "")
        names, units = [], []
        for n in range(width):
            cells = [line[n].lstrip("# ") or line[n] for line in lines if line[n]]
            stated = "" if _FILLER.fullmatch(unit_row[n]) else unit_row[n].strip("()[] -")
            parts = [split_heading(cell) for cell in cells]
            parts = [
                (cell, "") if stated and unit and not is_unit(unit) else (name, unit)
                for cell, (name, unit) in zip(cells, parts, strict=True)
            ]
            name = " ".join(dict.fromkeys(name for name, _ in parts)).strip()
            unit = stated or next((unit for _, unit in reversed(parts) if unit), "")
            name, unit = _move_factor_to_unit(name, unit)
            names.append(name or f"Column {n + 1}")
            units.append(unit)
        return names, units


def names_over_units(lines: Sequence[Line], profile: Sequence[CellType]) -> list[Line]:
    """Finds rows of column names: those with distinct cells directly above a full row of units."""
    valued = [n for n, kind in enumerate(profile) if kind in VALUES]
    numeric = [n for n in valued if profile[n] is not CellType.TIME]
    return [
        upper
        for upper, lower in pairwise(lines)
        if _is_full_units_row(lower[1], numeric)
        if _has_names(upper[1], valued) and not is_units_row(upper[1])
        if len({*filter(None, upper[1])}) == sum(map(bool, upper[1])) >= len(numeric)
    ]


def find_heading(above: Sequence[Line], profile: Sequence[CellType]) -> Heading | None:
    """Finds the header among the rows `above` the readings, whose column types are `profile`."""
    valued = [n for n, kind in enumerate(profile) if kind in VALUES]
    numeric = [n for n in valued if profile[n] is not CellType.TIME]
    paired = names_over_units(above, profile)
    lines = [line for line in above if line in paired[:1] or not _is_settings_row(line[1])]
    paired = [line for line in paired if line in lines]
    unit_rows = [n for n, (_, cells) in enumerate(lines) if is_units_row(cells)]
    named = [n for n, (_, cells) in enumerate(lines) if _has_names(cells, valued)]
    named = [n for n in named if n not in unit_rows] or named[:1]
    if not named:
        return None
    main, units = named[-1], next((n for n in unit_rows if n > named[-1]), None)
    # Below a full row of units, a logger may list more about each channel.
    full = [n for n in unit_rows if _is_full_units_row(lines[n][1], numeric)]
    full = [n for n in full if n and lines[n - 1] in paired] or full
    own = [cell for cell in lines[main][1] if cell]
    is_complete = _has_own_units(own) and len(set(own)) == len(own)
    if full and (units is None or (paired and units not in full)) and not is_complete:
        units = full[-1]
        main = max((n for n in named if n < units), default=main)
    remote = len(above) - above.index(lines[main]) > _MAX_ROWS_BETWEEN
    if remote and units is None and not _has_own_units(lines[main][1]):
        return None  # a title
    below = lines[main + 1 : units if units and units > main else None]
    names = [lines[main], *takewhile(lambda line: _is_subheading(line[1]), below)]
    names = [line for n, line in enumerate(names) if line[0] == names[0][0] + n]
    for upper in reversed(lines[:main]):
        adjacent = upper[0] == names[0][0] - 1 and sum(map(bool, upper[1])) > 1
        if not adjacent or is_units_row(upper[1]) or not _lacks_distinct_names(names, valued):
            break
        names.insert(0, upper)
    return Heading(names, None if units is None or units == main else lines[units])


def _labels_among(units: list[str], above: list[str]) -> list[str]:
    """The names in a row of units: "D1 (mm)", or A, B and C below "Dial gauges (mm)"."""
    labels, over = [], ""
    for cell, upper in zip(units, above, strict=True):
        over = upper or over
        short = re.fullmatch(r"[A-Z]|[A-Za-z]{0,2}[ -]?\d", cell)
        is_label = _is_named_amount(cell) or (short and is_unambiguous_unit(split_heading(over)[1]))
        labels.append(cell if is_label else "")
    return labels


def _is_named_amount(cell: str) -> bool:
    name, unit = split_heading(cell)
    return bool(
        name and cell.endswith((")", "]")) and is_unambiguous_unit(unit) and not is_unit(name)
    )


def _padded(cells: list[str], width: int) -> list[str]:
    return (cells + [""] * width)[:width]


def _is_settings_row(cells: list[str]) -> bool:
    """Whether a row holds logger settings, such as "Range: 50 mm", instead of column names."""
    filled = [_NUMBERED.sub("", cell) for cell in cells if cell]
    if len(filled) > 1 and len(set(filled)) == 1 and len(filled) == len(cells):
        return not is_unit(filled[0])
    section = re.fullmatch(r"\[([^\]]*)\]", " ".join(filled))  # as in [Channel 1]
    if section and not is_unit(section[1]):
        return True
    if filled and _MODE.fullmatch(filled[0]) and not _has_own_units(cells):
        return True
    stated = [cell for cell in filled if _SETTING.match(cell) and not _ends_in_a_unit(cell)]
    return 2 * len(stated) >= len(filled) or any(cell[0] in ":=" for cell in filled)


def _ends_in_a_unit(cell: str) -> bool:
    """Whether the text is a heading despite its colon, as "Load: kN" and "Time hh:mm" are."""
    last = cell.rpartition(" ")[2]
    bracketed = last[0] in "([" and is_unit(last.strip("()[]"))
    return bracketed or is_format(last) or is_unit(cell.rpartition(":")[2].strip())


def _has_names(cells: list[str], valued: Sequence[int]) -> bool:
    sorts = [cell_type(cells[n]) for n in valued if n < len(cells)]
    words = sum(sort in (CellType.WORD, CellType.AMOUNT) for sort in sorts)
    return CellType.WORD in sorts and words >= max(min(2, len(valued)), 0.4 * len(valued))


def _is_subheading(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    alike = len(filled) > 2 and len(set(filled[1:])) == 1  # a setting, after its label
    return (
        len(filled) > 1
        and not {CellType.TIME, CellType.CODE} & set(map(cell_type, filled))
        and not alike
        and cells[0] != "1"
    )


def _lacks_distinct_names(names: Sequence[Line], valued: Sequence[int]) -> bool:
    """Whether some column is still without a name of its own."""
    own = [
        " ".join(split_heading(cells[n])[0] for _, cells in names if n < len(cells)).strip()
        for n in valued
    ]
    vague = any(re.fullmatch(rf"(?i)\d*|{CHANNEL.pattern}( \w\w?)?", name) for name in own)
    return len(names) < _MAX_NAME_ROWS and (vague or len(set(own)) < len(own))


def _has_own_units(cells: list[str]) -> bool:
    return any(name and is_unit(unit) for name, unit in map(split_heading, cells))


def _is_unit_cell(cell: str) -> bool:
    return is_unit(cell) or bool(_BRACKETS.fullmatch(cell) and cell_type(cell) is CellType.WORD)


def _is_full_units_row(cells: list[str], numeric: Sequence[int]) -> bool:
    """Whether it gives a unit to most of these columns."""
    count = sum(_is_unit_cell(cells[n]) for n in numeric if n < len(cells))
    return 2 * count >= max(len(numeric), 3) and is_units_row(cells)


def is_units_row(cells: list[str]) -> bool:
    words = [cell for cell in cells if cell and not _FILLER.fullmatch(cell)]
    if sum(map(is_unambiguous_unit, words)) > 1:
        words = [word for word in words if not _is_named_amount(word)]
    known = [word for word in words if _is_unit_cell(word)]
    # Single letters may be symbols, as in t, Q, s. So may such as D1 and S2.
    telling = [word for word in known if not re.fullmatch(r"[A-Za-z]\d?", word)]
    return 2 * len(known) > len(words) and (bool(telling) or all(map(_is_letter_unit, words)))


def _is_letter_unit(word: str) -> bool:
    return word in ("s", "m", "N", "V", "A", "h", "t", "g", "C")
