"""A table's column while its meaning is being detected, with what the user has stated of it."""

import re
from collections import Counter
from collections.abc import Collection
from functools import cached_property

import numpy as np

from daq.errors import InputError, suggest
from daq.messages import Text, joined
from daq.quantities import Quantity
from daq.rows import Floats
from daq.tables.cells import CellType, cell_text, cell_type, split_unit
from daq.tables.numbers import to_number, to_numbers
from daq.tables.table import DataTable
from rig.importing.heading_words import plain_words
from rig.importing.template import IGNORE, PLAIN, TIME, TIME_MEANINGS, ImportOptions, TemplateColumn
from rig.importing.units import fits, size_of

UPLIFT = "uplift"  # in a flag: the settlement of a pile in tension
_ONLY_A_UNIT = "unit"  # in a flag, in place of a meaning
_KNOWN_WITHOUT_UNITS = {"time since start of test": "s"}  # GDSLAB


class ColumnDraft:
    """One column of the table, and what is known of it so far.

    `meaning` is empty until it is decided. `stated` says that a template or a flag has decided
    it, and `flagged` that a flag has.
    """

    def __init__(self, table: DataTable, index: int) -> None:
        self._table, self.index, self.name = table, index, table.name(index)
        self.heading, self.words = table.headings[index], plain_words(table.headings[index])
        self.cells = cells = table.sample.columns[index]
        if missing := table.layout.missing:
            self.cells = cells = ["NaN" if cell_text(cell) in missing else cell for cell in cells]
        self.types = types = Counter(map(cell_type, cells))
        numbers = types[CellType.NUMBER] + types[CellType.AMOUNT]
        self.value_count = numbers + types[CellType.TIME]
        self.holds_timestamps = types[CellType.TIME] > numbers
        self.unit = table.units[index] or _KNOWN_WITHOUT_UNITS.get(self.words, "")
        if not self.unit and types[CellType.AMOUNT] > types[CellType.NUMBER]:
            self.unit = Counter(split_unit(cell)[1] for cell in cells).most_common(1)[0][0]
        self.meaning, self.format, self.scale = "", "", 1.0
        self.fill_down: bool | None = None
        self.stated = self.flagged = False

    @cached_property
    def numbers(self) -> Floats:
        """The first rows' numbers, without any unit that is written after each."""
        cells = self.cells
        if self.types[CellType.AMOUNT]:
            cells = [split_unit(c)[0] if cell_type(c) is CellType.AMOUNT else c for c in cells]
        return to_numbers(cells, self._table.decimal)

    def in_si(self, quantity: Quantity) -> Floats:
        size = size_of(self.unit, quantity) if fits(self.unit, quantity) else np.nan
        return self.numbers * self.scale * size

    def as_column(self) -> TemplateColumn:
        return TemplateColumn(
            number=self.index + 1,
            heading=self._table.full_heading(self.index),
            meaning=self.meaning or PLAIN,
            unit=self.unit if self.meaning != IGNORE and not self.format else "",
            format=self.format,
            scale=self.scale,
            fill_down=bool(self.fill_down),
        )


def listed(drafts: Collection[ColumnDraft]) -> Text:
    return joined([*[draft.name for draft in drafts][:12], *["…"] * (len(drafts) > 12)], ", ")


def stated_drafts(
    table: DataTable, options: ImportOptions, meanings: Collection[str]
) -> list[ColumnDraft]:
    """Builds a draft for each column from the template, and then from the flags."""
    drafts = [ColumnDraft(table, index) for index in range(len(table.headings))]
    places = {draft.heading.lower(): draft for draft in reversed(drafts)}
    places |= {str(draft.index + 1): draft for draft in drafts}

    def find(name: str, flag: str) -> ColumnDraft:
        if (key := name.strip().lower()) not in places:
            said = Text(
                "{flag}: there is no such column; {hint}", flag=flag, hint=suggest(key, places)
            )
            raise InputError(said)
        return places[key]

    def state(draft: ColumnDraft, meaning: str, where: str) -> None:
        if meaning not in meanings:
            hint = suggest(meaning, meanings)
            raise InputError(
                Text('{flag}: "{name}" is no meaning; {hint}', flag=where, name=meaning, hint=hint)
            )
        draft.meaning, draft.stated = meaning, True

    for column in options.template.column if options.template else ():
        draft = drafts[column.index]
        state(draft, column.meaning, f"column.{column.number}.meaning")
        draft.unit, draft.format = column.unit or draft.unit, column.format
        draft.scale, draft.fill_down = column.scale, column.fill_down
    of_template = {draft for draft in drafts if draft.meaning not in ("", PLAIN, IGNORE)}
    for flag in options.columns:
        meaning, _, rest = (part.strip() for part in flag.partition("="))
        name, unit = (rest, "") if rest.lower() in places else rest.partition(":")[::2]
        draft = find(name, f"--column {flag}")
        if unit.strip():
            draft.unit, draft.format, draft.flagged = unit.strip(), "", draft.stated
        if meaning == _ONLY_A_UNIT:
            continue
        state(draft, meaning, f"--column {flag}")
        of_template.discard(draft)
        draft.flagged, draft.format = True, ""
        replaced = TIME_MEANINGS[:2] if meaning == TIME else [meaning.replace(UPLIFT, "settlement")]
        for other in (other for other in of_template if other.meaning in replaced):
            other.meaning = IGNORE if other.format else PLAIN
    for flag in options.scales:
        name, _, factor = flag.rpartition("=")
        scale = to_number(factor, "," if re.fullmatch(r"\s*-?0,\d+", factor) else ".")
        if not (name and 0 < abs(scale) < 1e30) or ("," in factor and abs(scale) > 1):
            raise InputError(Text("--scale {flag}: write COLUMN=FACTOR, as in 3=0.01", flag=flag))
        find(name, f"--scale {flag}").scale = scale
    return drafts
