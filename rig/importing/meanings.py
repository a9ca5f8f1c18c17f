"""Recognises what each column is, from its heading in English or Korean, or from the flags."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from daq.errors import InputError, suggest
from daq.quantities import STRAIN
from daq.rows import Floats
from daq.tables import Chunk, Table
from daq.tables.numbers import is_missing, is_number, is_value, to_numbers
from daq.tables.table import Cell
from daq.tables.times import is_whole_day
from daq.units import mentions_ton, mentions_us_length
from rig.importing.units import QUANTITIES, fits, is_other, size_of, spelled

_EXAMPLE_UNITS = {"time": "min", "load": "kN", "settlement": "mm", "pressure": "kPa"}
_EXAMPLE_UNITS |= {"inner": "microstrain", "outer": "microstrain"}
_ERROR_CODES = (6999, 7999, 9999, 99999)  # what loggers write where they have no reading

_NOT_A_READING = (
    r"\b(no(?! \d)|number|step|stage|cycle|target|planned|design|increment(s|al)?|incr|rate|ratio"
    r"|predicted|allowable|allowed|limit|delta|diff|difference)\b"
    r"|단계|번호|증분|속도|목표|설계|구간|허용"
)
_NOT_AT_THE_HEAD = r"|\b(shaft|base|toe|tip|reaction|beam|lateral|telltale)\b|선단|주면|반력|수평"
_NOT_THE_TOTAL = r"|\b(net|residual|elastic|plastic|creep|rebound)\b|잔류|탄성|순침하"
# By meaning: what its heading has, and what it must not have. The first that fits is taken.
_HEADINGS = {
    "time": (
        r"\b(time|timestamp|datetime|date|elapsed|clock|x value)\b|^t$|시간|시각|일시|날짜|일자",
        r"\b(hold|stage|step)\b|유지",
    ),
    "settlement": (
        r"\b(settlements?|settl|sett|displacements?|disp|movements?|deflection|dials?|lvdt|dg)\b"
        r"|^(s|w|δ|gauge|gage) ?\d*$|침하|변위|다이얼",
        _NOT_A_READING + _NOT_AT_THE_HEAD + _NOT_THE_TOTAL,
    ),
    "load": (r"\b(loads?|force)\b|^[qpf]$|하중", _NOT_A_READING + _NOT_AT_THE_HEAD),
    "pressure": (
        r"\b(injection|grout|grouting)\b.*\bpressure\b|^(pressure|압력)$|주입 ?압",
        _NOT_A_READING,
    ),
    "inner": (r"\binner\b|내부 ?링|내측", r"spread|편차"),
    "outer": (r"\bouter\b|외부 ?링|외측", r"spread|편차"),
}
_MEAN = re.compile(r"\b(mean|average|avg|ave)\b|평균")
_TRIAXIAL = re.compile(r"deviator|back pressure|cell pressure|radial pressure|축차|배압")
_KNOWN_WITHOUT_UNITS = {"time since start of test": "s"}  # GDSLAB


@dataclass(frozen=True)
class Mapped:
    column: int
    heading: str
    unit: str
    meaning: str | None  # None for a plain channel
    clocked: bool = False  # holds dates or times of day


class Columns:
    """`all` holds the columns that have values and are not ignored."""

    def __init__(self, table: Table, flags: Sequence[str]) -> None:
        self.table, self.notes = table, list(table.notes)
        sample, given = table.sample(), _given(table, flags)
        names = [_plain_words(heading) for heading in table.headings]
        self._triaxial = any(map(_TRIAXIAL.search, names))
        self._flagged = {meaning for meaning, _ in given.values()}
        self.all: list[Mapped] = []
        for column, (name, cells) in enumerate(zip(names, sample.columns, strict=True)):
            meaning, unit = given.get(column, (None, ""))
            unit = spelled(unit or table.units[column] or _KNOWN_WITHOUT_UNITS.get(name, ""))
            filled = [cell for cell in cells if not is_missing(cell)]
            values = [cell for cell in filled if is_value(cell)]
            clocked = 2 * sum(not is_number(cell) for cell in values) > len(values)
            meaning = meaning or self._recognise(name, unit, clocked)
            if meaning == "time" and filled and not values:
                raise InputError(
                    f'{table.source}: {table.place(sample.numbers[0], column)}: "{filled[0]}" is '
                    f"no time; write a number or a date, or give --column ignore={column + 1}"
                )
            if meaning == "ignore" or not values or (2 * len(values) < len(filled) and not meaning):
                if filled:
                    self.notes.append(
                        f'column {column + 1} ("{table.headings[column]}") is not read'
                    )
            else:
                self.all.append(Mapped(column, table.headings[column], unit, meaning, clocked))
                self._carry_down(self.all[-1], cells)
        if self.meaning("settlement"):  # beside dials, a bare "pressure" is a jack's
            self.all = [replace(m, meaning=None) if self._is_bare(m) else m for m in self.all]

    def numbers(self, chunk: Chunk, mapped: Mapped) -> Floats:
        """In the file's unit; NaN where a cell holds no reading."""
        values = to_numbers(chunk.columns[mapped.column], self.table.decimal)
        size = np.abs(values) if mapped.meaning == "settlement" else -values
        return np.where(np.isin(size, _ERROR_CODES), np.nan, values)

    def meaning(self, meaning: str) -> list[Mapped]:
        found = [mapped for mapped in self.all if mapped.meaning == meaning]
        dials = [mapped for mapped in found if not _MEAN.search(_plain_words(mapped.heading))]
        return dials if dials and meaning not in self._flagged else found

    def has(self, meanings: Collection[str]) -> bool:
        return all(map(self.meaning, meanings))

    def demand(self, meaning: str, several: bool = False) -> list[Mapped]:
        found, source = self.meaning(meaning), self.table.source
        if not found:
            headings = ", ".join(
                f'{n} "{heading}"' for n, heading in enumerate(self.table.headings[:12], 1)
            )
            flag = f"--column {meaning}=NUMBER:{_EXAMPLE_UNITS[meaning]}"
            raise InputError(
                f"{source}: no column is recognised as {meaning}; give {flag}. It has {headings}"
                + "".join(f"; {note}" for note in self.table.notes)
            )
        if len(found) > 1 and not several:
            first, second = found[:2]
            raise InputError(
                f'{source}: "{first.heading}" and "{second.heading}" could both be the {meaning}; '
                f"choose with --column {meaning}={first.column + 1}"
            )
        return found

    def size(self, mapped: Mapped) -> float:
        """Of its unit, in SI."""
        meaning = str(mapped.meaning)
        place = f'{self.table.source}: column {mapped.column + 1} ("{mapped.heading}")'
        flag = f"--column {meaning}={mapped.column + 1}:{_EXAMPLE_UNITS[meaning]}"
        if not mapped.unit:
            raise InputError(f"{place} has no unit; give it, as in {flag}")
        if mentions_ton(mapped.unit) and any(mentions_us_length(other.unit) for other in self.all):
            flag = flag.replace("kN", "tf")
            raise InputError(
                f'{place}: beside inches or feet, "{mapped.unit}" is ambiguous; '
                f"give {flag}, or :short_ton"
            )
        try:
            return size_of(mapped.unit, meaning)
        except InputError as error:
            raise InputError(f"{place}: {error}; give the unit, as in {flag}") from None

    def _is_bare(self, mapped: Mapped) -> bool:
        bare = _plain_words(mapped.heading) in ("pressure", "압력")
        return bare and mapped.meaning == "pressure" and "pressure" not in self._flagged

    def _carry_down(self, mapped: Mapped, cells: Sequence[Cell]) -> None:
        """A field sheet has the load once for each hold, and the date once for each day."""
        blanks = sum(not str(cell).strip() for cell in cells)
        is_date = mapped.clocked and is_whole_day(cells[0]) and blanks > 0
        is_load = mapped.meaning == "load" and blanks > max(1, len(cells) / 3)
        if str(cells[0]).strip() and (is_date or is_load):
            self.table.carried.add(mapped.column)
            note = f'an empty cell in "{mapped.heading}" is read as the one above it'
            self.table.notes.append(note)
            self.notes.append(note)

    def _recognise(self, name: str, unit: str, clocked: bool) -> str | None:
        for meaning, (has, lacks) in _HEADINGS.items():
            if meaning in self._flagged or (self._triaxial and meaning != "time"):
                continue
            if clocked:
                return "time" if meaning == "time" and not re.search(lacks, name) else "ignore"
            # One letter means something only with a unit that fits: T may be a temperature.
            vague = len(name) == 1 or QUANTITIES[meaning] == STRAIN
            other = is_other(unit, meaning) or (vague and not fits(unit, meaning))
            if re.search(has, name) and not re.search(lacks, name) and not other:
                return meaning
        return "ignore" if clocked else None


def describe(mapped: Mapped, taken_as: str) -> str:
    unit = f" in {mapped.unit}" if mapped.unit and not mapped.clocked else ""
    return f'column {mapped.column + 1} ("{mapped.heading}") is {taken_as}{unit}'


def describe_bad(table: Table, chunk: Chunk, row: int, mapped: Mapped) -> str:
    cell, place = chunk.columns[mapped.column][row], table.place(chunk.numbers[row], mapped.column)
    if is_missing(cell):
        return f"{place} has no value"
    what = "a logger's code for no reading" if is_number(cell) else "no number"
    return f'{place} holds "{str(cell)[:40]}", which is {what}'


def _plain_words(heading: str) -> str:
    spaced = re.sub(
        r"(?<=[a-z])(?=[A-Z])|(?<=[a-zA-Z])(?=\d)", " ", unicodedata.normalize("NFKC", heading)
    )
    return " ".join(re.sub(r"[\W_]+", " ", spaced).lower().split())


def _given(table: Table, flags: Sequence[str]) -> dict[int, tuple[str, str]]:
    given, meanings = {}, [*QUANTITIES, "ignore"]
    places = {
        heading.lower(): place for place, heading in reversed(list(enumerate(table.headings)))
    }
    places |= {str(place + 1): place for place in range(len(table.headings))}
    for flag in flags:
        meaning, _, rest = (part.strip() for part in flag.partition("="))
        column, unit = (rest, "") if rest.lower() in places else rest.partition(":")[::2]
        if meaning not in meanings:
            raise InputError(
                f"--column {flag}: write MEANING=COLUMN[:UNIT]; {suggest(meaning, meanings)}"
            )
        if (name := column.strip().lower()) not in places:
            raise InputError(
                f"--column {flag}: {table.source} has no such column; {suggest(name, places)}"
            )
        given[places[name]] = (meaning, unit.strip())
    return given
