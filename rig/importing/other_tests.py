"""Recognises the load tests that georig cannot interpret, whose tables look like a pile's."""

import re

from daq.errors import InputError
from daq.notes import note, warning
from daq.quantities import FORCE, MOVEMENT
from rig.importing.meanings import Columns
from rig.importing.units import fits
from rig.importing.vocabulary import plain_words

_LATERAL = note("a lateral load test")
_BIDIRECTIONAL = note("a bi-directional load test")
_PLATE = note("a plate load test")

# In the file's name, the lines above its table, or a heading.
_NAMES = {
    _BIDIRECTIONAL: r"\bbi ?directional|\bo ?cell\b|osterberg|\bd 8169|양방향|自平衡",
    _LATERAL: r"\b(lateral|horizontal)( pile| static| load| loading)* test|\bd 3966"
    r"|수평 ?재하|水平静?[载載]",
    _PLATE: r"\bplate (load|loading|bearing|test|pressure|settlement)\b|\bd 119[456]\b|plattendruck"
    r"|평판 ?재하|平板[载載]荷",
}
_SIDEWAYS = re.compile(r"\b(lateral|horizontal|horiz)\b|수평|水平")
_UP = re.compile(r"\b(upwards?|up|(top|upper) (plate|cell|section))\b|상향|상판|向上|上位移")
_DOWN = re.compile(
    r"\b(downwards?|down|(bottom|lower) (plate|cell|section))\b|하향|하판|向下|下位移"
)
_BEARING = re.compile(r"\b(bearing|contact) (pressure|stress)\b")


def refuse_other_tests(columns: Columns, as_load_test: bool = True) -> None:
    """A table that is only kept, or whose movement the user has named, gets a warning instead."""
    if not (found := _other_test(columns)):
        return
    test, words = found
    if as_load_test and "settlement" not in columns.flagged:
        raise InputError(
            f'{columns.table.source}: "{words}" shows that this is {test}, and georig interprets '
            "only axial tests with the load at the head; to keep the readings, import it with "
            "--kind plain; or if it is an axial test, name its dials with "
            "--column settlement=NUMBER"
        )
    said = note(
        '"{words}" suggests {test}, which georig does not interpret', words=words, test=test
    )
    columns.notes.append(warning(said))


def _other_test(columns: Columns) -> tuple[str, str] | None:
    """Its name, and the words that show it."""
    table = columns.table
    for test, pattern in _NAMES.items():
        for words in [*table.headings, *table.titles, table.source]:
            if re.search(pattern, plain_words(words)):
                return test, words[:80]
    lengths = [m for m in columns.all if m.meaning == "settlement" or fits(m.unit, MOVEMENT)]
    loads = [m for m in columns.all if m.meaning == "load" or fits(m.unit, FORCE)]
    rising = [m for m in lengths if _UP.search(m.words)]
    if rising and any(_DOWN.search(m.words) for m in lengths):
        return _BIDIRECTIONAL, rising[0].heading
    # An axial test may watch for sideways movement too, but not for that alone.
    for group in (loads, lengths) if loads and lengths else ():
        if all(_SIDEWAYS.search(m.words) for m in group):
            return _LATERAL, group[0].heading
    bearing = [m.heading for m in columns.all if _BEARING.search(m.words)]
    return (_PLATE, bearing[0]) if bearing and lengths and not loads else None
