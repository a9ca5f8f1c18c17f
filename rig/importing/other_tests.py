"""Recognises tables that look like one axial load test, but hold another test, or several."""

import re
from collections.abc import Sequence

from daq.errors import InputError
from daq.messages import Text
from daq.quantities import FORCE, MOVEMENT
from daq.tables.cells import cell_text, is_ditto
from daq.tables.table import DataTable, warning
from rig.importing.column_draft import ColumnDraft
from rig.importing.heading_words import has, plain_words
from rig.importing.template import IGNORE
from rig.importing.units import fits
from rig.loadtest.imports import LOAD, SETTLEMENT

_LATERAL = Text("a lateral load test")
_BIDIRECTIONAL = Text("a bi-directional load test")
_PLATE = Text("a plate load test")

# In the file's name, the lines above its table, or a heading.
_NAMES = {
    _BIDIRECTIONAL: r"\bbi ?directional|\bo ?cell\b|osterberg|\bd 8169|양방향|自平衡",
    _LATERAL: r"\b(lateral|horizontal)( pile| static| load| loading)* test|\bd 3966"
    r"|수평 ?재하|水平静?[载載]",
    _PLATE: r"\bplate (load|loading|bearing|test|pressure|settlement)\b|\bd 119[456]\b|plattendruck"
    r"|평판 ?재하|平板[载載]荷",
}
_TRIAXIAL = r"deviator|back pressure|cell pressure|radial pressure|축차|배압"
_SIDEWAYS = r"\b(lateral|horizontal|horiz)\b|수평|水平"
_UP = r"\b(upwards?|up|(top|upper) (plate|cell|section))\b|상향|상판|向上|上位移"
_DOWN = r"\b(downwards?|down|(bottom|lower) (plate|cell|section))\b|하향|하판|向下|下位移"
_SPECIMEN = (
    r"(test )?(pile|nail|anchor|pfahl|pieu)( (no|nr|number|id|name|ref))?"
    r"|말뚝 ?(번호|명)|桩号|杭番号"
)


def is_triaxial(drafts: Sequence[ColumnDraft]) -> bool:
    return any(has(_TRIAXIAL, draft.words) for draft in drafts)


def check_one_axial_test(
    table: DataTable, source: str, drafts: Sequence[ColumnDraft], as_load_test: bool
) -> list[Text]:
    """Refuses another test. It only warns if the table is just kept, or its dials are stated."""
    notes = _check_one_specimen(drafts) if as_load_test else []
    found = _other_test([*table.headings, *table.titles, source], drafts)
    triaxial = [draft.heading for draft in drafts if as_load_test and is_triaxial([draft])]
    if not (found := found or (triaxial and (Text("a triaxial test"), triaxial[0])) or None):
        return notes
    test, words = found
    if as_load_test and not any(d.stated and d.meaning == SETTLEMENT.name for d in drafts):
        said = Text(
            '"{words}" shows that this is {test}, and georig interprets only axial tests with the '
            "load at the head; to keep the readings, import it with --kind plain; or if it is an "
            "axial test, name its dials with --column settlement=NUMBER",
            words=words,
            test=test,
        )
        raise InputError(said)
    said = Text(
        '"{words}" suggests {test}, which georig does not interpret', words=words, test=test
    )
    return [*notes, warning(said)]


def _other_test(titles: Sequence[str], drafts: Sequence[ColumnDraft]) -> tuple[Text, str] | None:
    """The name of the other test that the file seems to hold, and the words that suggest it."""
    for test, pattern in _NAMES.items():
        if shown := [words for words in titles if has(pattern, plain_words(words))]:
            return test, shown[0][:80]
    read = [draft for draft in drafts if draft.meaning != IGNORE]
    lengths = [d for d in read if d.meaning == SETTLEMENT.name or fits(d.unit, MOVEMENT)]
    loads = [d for d in read if d.meaning == LOAD.name or fits(d.unit, FORCE)]
    rising = [draft for draft in lengths if has(_UP, draft.words)]
    if rising and any(has(_DOWN, draft.words) for draft in lengths):
        return _BIDIRECTIONAL, rising[0].heading
    # An axial test may watch for sideways movement too, but not for that alone.
    for group in (loads, lengths) if loads and lengths else ():
        if all(has(_SIDEWAYS, draft.words) for draft in group):
            return _LATERAL, group[0].heading
    bearing = [d.heading for d in read if has(r"\b(bearing|contact) (pressure|stress)\b", d.words)]
    return (_PLATE, bearing[0]) if bearing and lengths and not loads else None


def _check_one_specimen(drafts: Sequence[ColumnDraft]) -> list[Text]:
    """Refuses a column that names several piles. With a template, it only warns."""
    for draft in (d for d in drafts if re.fullmatch(_SPECIMEN, d.words) and not d.flagged):
        cells = (cell_text(cell) for cell in draft.cells if not is_ditto(cell))
        if len(names := list(dict.fromkeys(filter(None, cells)))) > 1:
            said = Text(
                '{column} has both "{first}" and "{second}"; choose a test with --first-row and '
                "--last-row, or if they are one, give --column ignore={n}",
                column=draft.name,
                first=names[0],
                second=names[1],
                n=draft.index + 1,
            )
            if not draft.stated:
                raise InputError(said)
            return [warning(said)]
    return []
