"""Puts each error beside its field, in the reader's language and units.

The settings' checks give one English sentence, for the terminal. `sentences.py` has those
sentences as templates, so that the checks themselves are written only once.
"""

import contextlib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from daq.calibration.amounts import read_amount
from daq.errors import InputError
from daq.messages import Amount, Argument, Text
from daq.settings import cause_of, key_path
from daq.units import parse_amount, split_amount
from dashboards.forms.schema import Entry
from dashboards.forms.sentences import BOUNDS, BY_TYPE, MISSING, REWORDED, SENTENCES
from dashboards.forms.words import key_label

_KEY_FIRST = re.compile(r"([a-z_]\w*(?:\.\w+)*): (.*)", re.DOTALL)
_AMOUNTS = ("low", "high", "amount")
_BY_TEMPLATE = REWORDED | {sentence.template: sentence for sentence in SENTENCES}


@dataclass(frozen=True)
class Problem:
    key: str  # such as layers.2.modulus; empty if it belongs to no one key
    text: Text

    @property
    def missing(self) -> bool:
        return self.text == MISSING


def problems_in(error: ValueError, form: Entry, data: Any, source: str = "") -> list[Problem]:
    """`error` is pydantic's for `data`, or an InputError whose message may begin with `source`."""
    if isinstance(error, ValidationError):
        found = [_from_pydantic(each, form, data) for each in error.errors()]
        return list({problem.key: problem for problem in reversed(found)}.values())[::-1]
    return [_from_words([], str(error).removeprefix(f"{source}: "), form)]


def in_words(error: InputError) -> Text:
    """For an error that has no form."""
    return _sentence(str(error), [], None)


def _from_pydantic(error: ErrorDetails, form: Entry, data: Any) -> Problem:
    path, kind = list(key_path(error, data)), error["type"]
    if kind in BOUNDS:
        (bound,), entry = error["ctx"].values(), form.find(path)
        limit: Argument = f"{bound:g}"
        if entry and entry.quantity and bound:
            limit = Text("{words}", words=Amount(bound, entry.quantity))
        return Problem(".".join(path), Text(BOUNDS[kind].template, limit=limit))
    if kind in BY_TYPE:
        return Problem(".".join(path), BY_TYPE[kind])
    return _from_words(path, cause_of(error), form)


def _from_words(path: list[str], words: str, form: Entry) -> Problem:
    """A check of a whole table names its key first: "jack.capacity: is" or "length must"."""
    if (named := _KEY_FIRST.fullmatch(words)) and form.find([*path, named[1].split(".")[0]]):
        path, words = [*path, *named[1].split(".")], named[2]
    first, _, rest = words.partition(" ")
    if form.find([*path, first]) and rest.startswith(("is ", "must ")):
        path, words = [*path, first], rest
    return Problem(".".join(path), _sentence(words, path, form.find(path)))


def _sentence(words: str, path: Sequence[str], entry: Entry | None) -> Text:
    for template, sentence in _BY_TEMPLATE.items():
        if found := _pattern(template).fullmatch(words):
            parts = found.groupdict()
            unit = _unit_of(parts.get("high", ""))
            arguments = {n: _argument(n, part, unit, path, entry) for n, part in parts.items()}
            return Text(sentence.template, **arguments)
    return Text("{words}", words=words)


@cache
def _pattern(template: str) -> re.Pattern[str]:
    return re.compile(re.sub(r"\\{(\w+)\\}", r"(?P<\1>.+?)", re.escape(template)), re.DOTALL)


def _unit_of(amount: str) -> str:
    try:
        return split_amount(amount)[1]
    except InputError:
        return ""


def _argument(
    name: str, part: str, unit: str, path: Sequence[str], entry: Entry | None
) -> Argument:
    """`unit` is for the first number of a range such as "1 to 50 kN/m3"."""
    if name in ("key", "other") or (name in _AMOUNTS and re.fullmatch(r"[a-z_.]+", part)):
        return key_label(".".join([*path[:-1], part]))
    if name in _AMOUNTS:
        written = part if _unit_of(part) else f"{part} {unit}"
        with contextlib.suppress(InputError):
            if entry and entry.quantity:
                return Amount(parse_amount(written, entry.quantity), entry.quantity)
            return Amount(*read_amount(written))
    return part
