"""The import template, which records a file's layout and what each of its columns holds."""

import textwrap
from collections.abc import Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Annotated, Any, Literal

import tomlkit
from pydantic import ConfigDict, Field, field_validator

from daq.errors import InputError
from daq.messages import Text, joined
from daq.quantities import AREA
from daq.settings import Section, parse_toml, read_text, validate
from daq.tables.dates import DateOrder
from daq.tables.layout import MAX_COLUMNS, Layout
from daq.tables.table import DataTable, is_warning
from daq.tables.zones import named_zone
from daq.units import parse_amount

TIME, START, HOLD_TIME, PLAIN, IGNORE = "time", "start", "hold_time", "plain", "ignore"
TIME_MEANINGS = (TIME, START, HOLD_TIME)

Flags = Annotated[list[Annotated[str, Field(max_length=300)]], Field(max_length=MAX_COLUMNS)]

_COMMENTS = {
    "sheet": "The sheet of a workbook, or the group of a TDMS or AGS4 file.",
    "encoding": "The code page of a text file.",
    "delimiter": "The character between cells.",
    "decimal": "The decimal mark: point or comma.",
    "header_row": "The row or rows of the columns' names. Rows count from 1, and 0 means none.",
    "units_row": "The row of units.",
    "first_row": "The first row of readings.",
    "last_row": "The last row of readings. Without it, the table is read to its end.",
    "missing": "What the logger writes where it has no reading.",
    "transposed": "Whether the table lies on its side.",
    "newest_first": "Whether the rows are read from the last to the first.",
    "date_rows": "Whether each date stands on a row of its own, above its readings.",
    "series_column": "The column that names the series, where all share one column of values.",
    "kind": "The kind of test.",
    "direction": "Of a pile test: compression or tension.",
    "dates": "The order of day, month and year: dmy, mdy or ymd.",
    "zone": "The time zone of the dates. Without it: the file's own, or else this computer's.",
    "ram_area": "Turns the jack's pressure into a load.",
    "jack_calibration": "Turns the jack's pressure into a load, in place of ram_area.",
    "zero_dials": "Whether each dial is turned to rise under load, and counted from its zero.",
    "logger_codes": "Whether a stray number such as -9999 is taken as no reading.",
    "column": "Each column has its number, its heading in the file, and its meaning (as for "
    "--column). Its cells are multiplied by any scale, and are then in its unit. The columns of "
    "time are added up, each by its unit or its format. With fill_down, an empty cell is read as "
    "the one above it.",
}


class TemplateColumn(Section):
    number: int = Field(ge=1, le=MAX_COLUMNS + 1)
    heading: str
    meaning: str = Field(max_length=300)
    unit: str = Field("", max_length=300)
    format: str = Field("", max_length=40)  # of a date or a time of day
    scale: float = Field(1.0, gt=-1e30, lt=1e30)
    fill_down: bool = False

    @property
    def index(self) -> int:
        return self.number - 1

    @field_validator("scale")
    @classmethod
    def _check_scale(cls, scale: float) -> float:
        if not scale:
            raise InputError(Text("cannot be zero"))
        return scale


class ReadingSettings(Layout):
    """What a template and the flags have in common."""

    kind: str | None = Field(None, max_length=40)
    direction: Literal["compression", "tension"] | None = None
    dates: DateOrder | None = None
    zone: str | None = Field(None, max_length=60)
    ram_area: str | None = Field(None, max_length=40)
    jack_calibration: dict[str, Any] | None = None
    zero_dials: bool = True
    logger_codes: bool = True

    @field_validator("zone")
    @classmethod
    def _check_zone(cls, zone: str | None) -> str | None:
        if zone:
            named_zone(zone)
        return zone

    @field_validator("ram_area")
    @classmethod
    def _check_area(cls, area: str | None) -> str | None:
        if area is not None and parse_amount(area, AREA) <= 0:
            raise InputError(Text("must be more than zero"))
        return area


class Template(ReadingSettings):
    model_config = ConfigDict(defer_build=False)  # FastAPI warns of a body that is built late

    column: list[TemplateColumn] = Field([], max_length=MAX_COLUMNS + 1)

    def columns(self, *meanings: str) -> list[TemplateColumn]:
        return [column for column in self.column if column.meaning in meanings]

    def differences(self, table: DataTable) -> list[Text]:
        """Describes each heading of the table that differs from the template's."""
        expected = {column.index: column.heading for column in self.column}
        found = list(map(table.full_heading, range(len(table.headings))))
        pairs = zip_longest(
            found, (expected.get(n, "") for n in range(max(expected, default=-1) + 1)), fillvalue=""
        )
        return [
            Text('column {n} is "{found}", and not "{expected}"', n=n, found=own, expected=wanted)
            for n, (own, wanted) in enumerate(pairs if expected else (), 1)
            if own.casefold() != wanted.casefold()
        ]

    def check(self, table: DataTable) -> None:
        if differences := self.differences(table):
            listed = joined([*differences[:5], *["…"] * (len(differences) > 5)], "; ")
            raise InputError(Text("does not match its template: {differences}", differences=listed))


class ImportOptions(ReadingSettings):
    """What the user states. It overrides a case file, which overrides the template."""

    model_config = ConfigDict(defer_build=False)  # FastAPI warns of a body that is built late

    columns: Flags = Field([])  # MEANING=COLUMN[:UNIT]
    scales: Flags = Field([])  # COLUMN=FACTOR
    template: Template | None = None

    @property
    def may_be_export(self) -> bool:
        """False if the user has asked for a part of the file, which is then read as any table."""
        return not (self.sheet or self.header_row or self.first_row or self.last_row)

    def settings(self, of_case: dict[str, Any] | None = None) -> Template:
        """Merges the template, the case file and the flags into one template."""
        keys = ReadingSettings.model_fields.keys()
        own = self.model_dump(include=set(keys), exclude_defaults=True)
        found = self.template.model_dump(exclude_defaults=True) if self.template else {}
        if self.header_row is not None:  # the rows below it have moved too
            found = {key: value for key, value in found.items() if not key.endswith("_row")}
        for layer in ({key: value for key, value in (of_case or {}).items() if value}, own):
            if layer.keys() & {"ram_area", "jack_calibration"}:
                found |= {"ram_area": None, "jack_calibration": None}
            found |= layer
        return validate(Template, found, "")


def read_template(path: Path) -> Template:
    return validate(Template, parse_toml(read_text(path), path.name), path.name)


def template_text(template: Template, notes: Sequence[Text] = ()) -> str:
    """Formats a template as commented TOML, headed by the warnings that using it will silence."""

    def commented(words: str) -> list[str]:
        return ["", *(f"# {line}" for line in textwrap.wrap(words, 98))]

    lines = commented("How georig reads a file: georig import FILE --template THIS_FILE")[1:]
    lines += [line for note in notes if is_warning(note) for line in commented(str(note))]
    for key, value in template.model_dump(exclude_none=True, exclude={"column"}).items():
        item = tomlkit.inline_table() if isinstance(value, dict) else None
        if item is not None:
            item.update(value)
        written = tomlkit.dumps({key: value if item is None else item})
        lines += [*commented(_COMMENTS[key]), written.strip()]
    columns = [column.model_dump(exclude_defaults=True) for column in template.column]
    return "\n".join([*lines, *commented(_COMMENTS["column"]), tomlkit.dumps({"column": columns})])


def write_template(path: Path, template: Template, notes: Sequence[Text] = ()) -> None:
    try:
        path.write_text(template_text(template, notes), encoding="utf-8", errors="replace")
    except OSError as error:
        raise InputError(str(error.strerror), source=path) from None
