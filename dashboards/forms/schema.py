"""Reads a settings model's own annotations into the entries of a form."""

import contextlib
import datetime
import types
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from daq.calibration.amounts import Amounts, read_pair
from daq.errors import InputError
from daq.fields import InUnits
from daq.messages import Display
from daq.quantities import MINUTES, PRESSURE, STRESS, TIME, Quantity
from daq.units import parse_amount
from dashboards.forms.words import choice_label, key_label

Type = Literal[
    "table",  # of `fields`
    "variants",  # one of the tables in `fields`, chosen by its key `type`
    "rows",  # a list of tables, each of `fields`
    "named",  # tables by name, each of `fields`
    "amount",  # a number with its unit
    "number",
    "text",
    "choice",
    "flag",
    "date",
    "pair",  # of amounts
    "texts",
    "numbers",
]
_SCALARS: dict[object, Type] = {bool: "flag", int: "number", float: "number", datetime.date: "date"}


@dataclass(frozen=True)
class Entry:
    type: Type
    key: str = ""
    required: bool = False
    default: object = None
    fields: Sequence["Entry"] = ()
    choices: Sequence[str | int] = ()
    quantity: Quantity | None = None
    per_second: bool = False
    by_key: Mapping[str, "Entry"] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        tables = self.fields if self.type == "variants" else [self]
        object.__setattr__(self, "by_key", {e.key: e for table in tables for e in table.fields})

    def find(self, path: Sequence[str]) -> "Entry | None":
        """The entry of a key such as layers.2.modulus."""
        if not path:
            return self
        if self.type in ("rows", "named"):
            return replace(self, type="table").find(path[1:])
        return entry.find(path[1:]) if (entry := self.by_key.get(path[0])) else None


def form_of(model: type[BaseModel]) -> Entry:
    """A model whose `Any` keys are checked by another names that one in `checked_as`."""
    other = getattr(model, "checked_as", model).model_fields
    entries = []
    for name, info in model.model_fields.items():
        own = other.get(name, info) if info.annotation is Any else info
        entry = _entry(own.annotation, own.metadata)
        default = None if own.is_required() else own.default
        entries.append(
            replace(entry, key=info.alias or name, required=info.is_required(), default=default)
        )
    return Entry("table", fields=entries)


def describe(entry: Entry, shown: Display, example: Any = None, at: str = "") -> dict[str, Any]:
    """For the page. What is neither required nor in the `example` is folded away there."""
    path = f"{at}.{entry.key}".strip(".")
    if entry.quantity:
        entry, example = _in_a_handy_unit(entry, entry.quantity, example, shown)
    described: dict[str, Any] = {
        "key": entry.key,
        "type": entry.type,
        "label": shown.say(key_label(path)),
        "required": entry.required,
        "common": entry.required or example is not None,
        "default": _default(entry, shown),
    }
    if entry.quantity:
        described["unit"] = shown.symbol(entry.quantity) + "/s" * entry.per_second
    if entry.choices:
        described["choices"] = [[each, shown.say(choice_label(each))] for each in entry.choices]
    if entry.type == "variants":
        described["fields"] = [
            describe(table, shown, example, path) | {"label": shown.say(choice_label(table.key))}
            for table in entry.fields
        ]
    elif entry.fields:
        examples = _merged(entry, example)
        described["fields"] = [describe(e, shown, examples.get(e.key), path) for e in entry.fields]
    elif example is not None:
        described["example"] = example
    return described


def _merged(entry: Entry, example: Any) -> dict[str, Any]:
    """Of several rows, each key's first value."""
    if entry.type == "named" and isinstance(example, dict):
        example = list(example.values())
    tables = example if isinstance(example, list) else [example]
    return {k: v for table in reversed(tables) if isinstance(table, dict) for k, v in table.items()}


def _in_a_handy_unit(
    entry: Entry, quantity: Quantity, example: Any, shown: Display
) -> tuple[Entry, Any]:
    """A steel's modulus is not typed in kPa, nor a hold in seconds. The example gets that unit."""
    value = None
    with contextlib.suppress(InputError):
        value = parse_amount(example, quantity, per_second=entry.per_second)
    usual = value or (entry.default if isinstance(entry.default, float) else 0.0)
    if quantity == PRESSURE and usual >= 2e7:
        entry = replace(entry, quantity=STRESS)
    elif quantity == TIME and (usual >= 600 or entry.key.endswith("hold")):
        entry = replace(entry, quantity=MINUTES)
    if value is None or not entry.quantity:
        return entry, example
    size = entry.quantity.unit(shown.units).size
    return entry, _default(replace(entry, default=float(f"{value / size:.3g}") * size), shown)


def _default(entry: Entry, shown: Display) -> str | float | bool | None:
    default = entry.default
    if entry.quantity and isinstance(default, float):
        number = shown.number(default, entry.quantity)
        return shown.with_symbol(number, entry.quantity) + "/s" * entry.per_second
    return default if isinstance(default, str | int | float) else None


def _entry(annotation: Any, metadata: Sequence[object]) -> Entry:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        more = [m.metadata if isinstance(m, FieldInfo) else [m] for m in arguments[1:]]
        return _entry(arguments[0], [*metadata, *(each for some in more for each in some)])
    if origin in (Union, types.UnionType):
        return _either([each for each in arguments if each is not type(None)], metadata)
    if origin is Literal:
        return Entry("choice", choices=arguments)
    if origin in (list, dict):
        item = _entry(arguments[-1], ())
        if item.type == "table":
            return replace(item, type="rows" if origin is list else "named")
        return Entry("numbers" if item.type == "number" else "texts")
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return form_of(annotation)
    for each in metadata:
        if isinstance(each, InUnits):
            return Entry("amount", quantity=each.quantity, per_second=each.per_second)
    return _scalar(annotation, [getattr(each, "func", None) for each in metadata])


def _scalar(annotation: Any, readers: Sequence[object]) -> Entry:
    if annotation is Amounts:
        return Entry("pair" if read_pair in readers else "texts")
    read_its_own_way = annotation is float and any(readers)
    return Entry("text" if read_its_own_way else _SCALARS.get(annotation, "text"))


def _either(members: Sequence[Any], metadata: Sequence[object]) -> Entry:
    entries = [_entry(member, metadata) for member in members]
    if len(entries) == 1:
        return entries[0]
    if not all("type" in entry.by_key for entry in entries):
        return Entry("text")
    tables = [
        replace(
            entry,
            key=str(entry.by_key["type"].choices[0]),
            fields=[each for each in entry.fields if each.key != "type"],
        )
        for entry in entries
    ]
    return Entry("variants", fields=tables)
