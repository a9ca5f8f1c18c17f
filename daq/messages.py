"""Messages and amounts, which get the reader's language and units when they are shown."""

import math
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, Literal, TypeAlias

from daq import quantities
from daq.decimals import decimals_of, format_fixed
from daq.quantities import Quantity, UnitSystem

Language = Literal["en", "ko"]
NO_VALUE = "–"


@dataclass(frozen=True)
class Amount:
    value: float  # SI; NaN where there is none
    quantity: Quantity
    written: str = field(default="", compare=False)  # its wording where no units have been chosen


class Key(str):
    """The dotted name of a setting, as a message's argument. A form shows its label instead."""

    __slots__ = ()


Argument: TypeAlias = "str | int | Amount | Text"


class Text:
    """An English template with named arguments. The template is its key in `ko.toml`.

    What a user wrote goes in as an argument, never as the template.
    """

    def __init__(self, template: str, /, **arguments: Argument) -> None:
        self.template = template
        self.arguments = arguments

    def __str__(self) -> str:
        return Display(as_written=True).say(self)

    def __repr__(self) -> str:
        return f"Text({str(self)!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Text) and self.to_json() == other.to_json()

    def __hash__(self) -> int:
        return hash(self.template)

    def to_json(self) -> dict[str, Any]:
        arguments = {name: _encode(value) for name, value in self.arguments.items()}
        return {"template": self.template, "arguments": arguments}

    @classmethod
    def if_known(cls, words: str) -> "Text":
        """Words from a file: translated if the catalogue has them, and otherwise shown as is."""
        return cls(words) if words in catalogue("ko") else cls("{words}", words=words)

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Text":
        return cls(data["template"], **{k: _decode(v) for k, v in data["arguments"].items()})


@dataclass(frozen=True)
class Display:
    """A reader's language and units."""

    language: Language = "en"
    units: UnitSystem = "si"
    as_written: bool = field(default=False, kw_only=True)  # whether `Amount.written` is used

    def say(self, what: Argument) -> str:
        if isinstance(what, Amount):
            if self.as_written and what.written:
                return what.written
            return self.with_symbol(self.number(what.value, what.quantity), what.quantity)
        if not isinstance(what, Text):
            return str(what)
        # Not str.format: a template may come from a run file, and format can reach attributes.
        words = catalogue(self.language).get(what.template, what.template)
        head, *parts = words.split("{")
        for part in parts:
            name, _, tail = part.partition("}")
            head += self.say(what.arguments[name]) + tail if name in what.arguments else "{" + part
        return head

    def symbol(self, quantity: Quantity) -> str:
        return quantity.unit(self.units).symbol

    def with_symbol(self, number: str, quantity: Quantity) -> str:
        return number if number == NO_VALUE else f"{number} {self.symbol(quantity)}".strip()

    def heading(self, label: Text, quantity: Quantity | None) -> str:
        symbol = self.symbol(quantity) if quantity else ""
        return f"{self.say(label)} ({symbol})" if symbol else self.say(label)

    def number(self, value: float, quantity: Quantity) -> str:
        """`value` in the reader's unit, to four significant digits, without the symbol."""
        if not math.isfinite(value):
            return NO_VALUE
        shown = value / quantity.unit(self.units).size + 0.0
        return f"{shown:.0f}" if 1e3 <= abs(shown) < 1e9 else f"{shown:.4g}"

    def column(
        self, values: Sequence[float], quantity: Quantity, resolution: float | None = None
    ) -> list[str]:
        """`values` in the reader's unit, all with the same number of decimals."""
        unit = quantity.unit(self.units)
        numbers = [value / unit.size for value in values]
        decimals = decimals_of(numbers, unit.symbol, resolution and resolution / unit.size)
        return [format_fixed(n, decimals) if math.isfinite(n) else NO_VALUE for n in numbers]


def joined(parts: Sequence[Argument], mark: str) -> Text:
    """The parts in order, with `mark` between each two."""
    if len(parts) < 2:
        only = parts[0] if parts else ""
        return only if isinstance(only, Text) else Text("{words}", words=only)
    half = len(parts) // 2  # by halves, so that a long list does not nest deeply
    first, second = joined(parts[:half], mark), joined(parts[half:], mark)
    return Text("{first}{mark}{second}", first=first, mark=mark, second=second)


def either(parts: Sequence[Argument]) -> Text:
    """The parts with "or" between each two."""
    if len(parts) < 2:
        return joined(parts, "")
    return Text("{first} or {second}", first=either(parts[:-1]), second=parts[-1])


@cache
def catalogue(language: Language) -> dict[str, str]:
    """Each translation by its English template."""
    if language == "en":
        return {}
    return tomllib.loads(Path(__file__).with_name(f"{language}.toml").read_text(encoding="utf-8"))


def _encode(value: Argument) -> Any:
    if isinstance(value, Amount):
        number = float(value.value) if math.isfinite(value.value) else None
        return {"value": number, "quantity": value.quantity.name}
    return value.to_json() if isinstance(value, Text) else value


def _decode(value: Any) -> Argument:
    if not isinstance(value, dict):
        return value if isinstance(value, int) else str(value)
    if "template" in value:
        return Text.from_json(value)
    number = math.nan if value["value"] is None else value["value"]
    return Amount(number, quantities.named(value["quantity"]))
