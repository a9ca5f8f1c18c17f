"""Declares the columns that a kind can import from a table: `IMPORTS` in its `imports.py`."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from daq.messages import Text
from daq.quantities import Quantity


@dataclass(frozen=True)
class Meaning:
    """What a column can hold. The patterns match its heading as lower-case words.

    A heading is understood in full if it has one of the `nouns`, and nothing else but `qualifiers`
    and the words that any heading may have, such as "measured".
    """

    name: str  # as in --column NAME=2
    label: Text
    quantity: Quantity
    channel: str  # its name in the run, in which {n} counts several gauges from 1
    nouns: str
    qualifiers: str = ""  # words that leave the meaning as it is
    excluded: str = ""  # words that make the column something else
    fallback: str = ""  # nouns that count only where no column has one of `nouns`
    needs_unit: bool = False  # whether the heading counts only with a unit of the quantity
    summed: bool = False  # whether the user may name several columns, which are added up

    @property
    def is_numbered(self) -> bool:
        return "{n}" in self.channel


@dataclass(frozen=True)
class Imports:
    """The columns that an import of one kind must have, and those that it may have."""

    required: Sequence[Meaning] = ()
    optional: Sequence[Meaning] = ()
    recognised: bool = True  # False if a table is of this kind only when the user says so
    procedures: Path | None = None  # its shipped ones, if a case file's procedure judges an import

    @property
    def meanings(self) -> list[Meaning]:
        return [*self.required, *self.optional]
