"""Describes the keys of a settings model, as read from its JSON Schema.

Forms, reports, error messages and the manual all take a key's label, help and unit from here.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, Literal

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core.core_schema import ModelSchema

from daq import quantities
from daq.errors import dotted
from daq.messages import Text
from daq.quantities import Quantity

SettingType = Literal[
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

# The keywords that georig adds to JSON Schema.
QUANTITY, PER_SECOND = "x-quantity", "x-per-second"
CHOICE_LABELS, STANDALONE_LABEL = "x-choice-labels", "x-standalone-label"

_SCALARS: dict[str, SettingType] = {"boolean": "flag", "integer": "number", "number": "number"}
# Pydantic gives a bound under its own name where a validator stands between it and the number.
_BOUNDS = {
    "above": ("exclusiveMinimum", "gt"),
    "minimum": ("minimum", "ge"),
    "below": ("exclusiveMaximum", "lt"),
    "maximum": ("maximum", "le"),
}
_LENGTHS = {
    "min_length": ("minLength", "minItems"),
    "max_length": ("maxLength", "maxItems", "maxProperties"),
}


@dataclass(frozen=True)
class Limits:
    """The range that a setting's value must lie in.

    Bounds are in SI, and apply to each number of a list. Lengths count characters or entries.
    """

    above: float | None = None
    minimum: float | None = None
    below: float | None = None
    maximum: float | None = None
    min_length: int | None = None
    max_length: int | None = None


@dataclass(frozen=True)
class Setting:
    """One key of a settings file, or a table of them."""

    type: SettingType
    key: str = ""
    title: str = ""  # in English, as the field declares it
    standalone_title: str = ""
    description: str = ""
    required: bool = False
    default: object = None  # an amount is in SI
    fields: Sequence["Setting"] = ()
    choices: Mapping[str | int, Text | str] = field(default_factory=dict)  # with their labels
    quantity: Quantity | None = None
    per_second: bool = False  # the amount is the quantity's rate of change
    limits: Limits = Limits()

    @property
    def label(self) -> Text:
        """The setting's title or, if it declares none, its key in words."""
        words = self.key.replace("_", " ")
        return Text(self.title) if self.title else Text.if_known(words[:1].upper() + words[1:])

    @property
    def standalone_label(self) -> Text:
        """The label for a form that shows this setting outside its table."""
        return Text(self.standalone_title) if self.standalone_title else self.label

    @property
    def help(self) -> Text:
        return Text(self.description)

    def child(self, name: str) -> "Setting | None":
        """A key of this table; or, by its number or name, one of these tables."""
        if self.type in ("rows", "named"):
            return replace(self, type="table")
        tables = self.fields if self.type == "variants" else [self]
        return next((each for table in tables for each in table.fields if each.key == name), None)

    def label_of_child(self, name: str) -> Text:
        """A key's label; or, for one of several tables, its number or name."""
        return (Setting("text", name) if self.type in ("rows", "named") else self.at(name)).label

    def variant(self, data: Any) -> "Setting":
        """The variant that `data` selects by its `type`, or this setting if there is none."""
        if self.type != "variants" or not isinstance(data, dict):
            return self
        return next((table for table in self.fields if table.key == data.get("type")), self)

    def find(self, key: str, data: Any = None) -> "Setting | None":
        """The setting of a dotted key such as layers.2.modulus. `data` decides among variants."""
        if not key:
            return self
        name, _, rest = key.partition(".")
        found = self.variant(data).child(name)
        if found is None and self.type in ("texts", "numbers"):
            return self
        return found and found.find(rest, _item(data, name))

    def at(self, key: str, data: Any = None) -> "Setting":
        """Like `find`, but an undeclared key gives a text setting labelled with that key."""
        return self.find(key, data) or Setting("text", key.rpartition(".")[2])


@cache
def settings_of(model: type[BaseModel]) -> Setting:
    """The whole of a model, as one table. The first call for a rig takes about 0.1 s."""
    return _read(json_schema(model))


def walk(model: type[BaseModel]) -> Iterator[tuple[str, Setting]]:
    """Every key of a model with its dotted name, each table before its own keys.

    N stands for an entry's number and NAME for a table's name, as in `layers.N.modulus` and
    `devices.NAME.address`. A variant is named in brackets: `channels.NAME.calibration[linear].raw`.
    """
    return _walk(settings_of(model), "")


def json_schema(model: type[BaseModel]) -> dict[str, Any]:
    """The model's JSON Schema, with each definition put in place of its references."""
    schema = model.model_json_schema(schema_generator=_DeclaredTitlesOnly)
    definitions = schema.pop("$defs", {})

    def inlined(part: Any) -> Any:
        if isinstance(part, list):
            return [inlined(item) for item in part]
        if not isinstance(part, dict):
            return part
        own = {word: inlined(value) for word, value in part.items() if word != "$ref"}
        if "$ref" not in part:
            return own
        definition = definitions[part["$ref"].rpartition("/")[2]]
        return inlined(definition) | own

    whole: dict[str, Any] = inlined(schema)
    return whole


class _DeclaredTitlesOnly(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def model_schema(self, schema: ModelSchema) -> JsonSchemaValue:
        """A model's own title and description are its class name and docstring: not for users."""
        table = super().model_schema(schema)
        return {word: part for word, part in table.items() if word not in ("title", "description")}


def _walk(table: Setting, prefix: str) -> Iterator[tuple[str, Setting]]:
    prefix = dotted(prefix, {"rows": "N", "named": "NAME"}.get(table.type, ""))
    for each in table.fields:
        name = f"{prefix}[{each.key}]" if table.type == "variants" else dotted(prefix, each.key)
        yield name, each
        yield from _walk(each, name)


def _read(schema: Mapping[str, Any]) -> Setting:
    members = [each for each in schema.get("anyOf", ()) if each.get("type") != "null"]
    if len(members) == 1:
        schema = {**members[0], **schema}
    limits = _keywords(schema.get("items", {}) | dict(schema), _BOUNDS) | _keywords(
        schema, _LENGTHS
    )
    return replace(
        _by_type(schema),
        title=schema.get("title", ""),
        standalone_title=schema.get(STANDALONE_LABEL, ""),
        description=schema.get("description", ""),
        default=None if "properties" in schema else schema.get("default"),
        limits=Limits(**limits),
    )


def _keywords(schema: Mapping[str, Any], names: Mapping[str, Sequence[str]]) -> dict[str, Any]:
    return {name: schema[w] for name, words in names.items() for w in words if w in schema}


def _by_type(schema: Mapping[str, Any]) -> Setting:
    if "properties" in schema:
        required = schema.get("required", ())
        fields = [
            replace(_read(each), key=key, required=key in required)
            for key, each in schema["properties"].items()
        ]
        return Setting("table", fields=fields)
    if "discriminator" in schema:
        return Setting("variants", fields=[_variant(each) for each in schema["oneOf"]])
    if "enum" in schema or "const" in schema:
        return Setting("choice", choices=_choices(schema, schema.get("enum") or [schema["const"]]))
    if QUANTITY in schema:
        quantity = quantities.named(schema[QUANTITY])
        return Setting("amount", quantity=quantity, per_second=schema[PER_SECOND])
    if schema.get("type") == "object":
        values = schema.get("additionalProperties")
        return replace(_by_type(values if isinstance(values, dict) else {}), type="named")
    if schema.get("type") == "array":
        return _list(schema)
    if schema.get("format") == "date":
        return Setting("date")
    return Setting(_SCALARS.get(schema.get("type", ""), "text"))


def _list(schema: Mapping[str, Any]) -> Setting:
    item = _by_type(schema["items"])
    if item.type == "table":
        return replace(item, type="rows")
    if schema.get("minItems") == schema.get("maxItems") == 2:
        return Setting("pair")
    return replace(item, type="numbers" if item.type == "number" else "texts")


def _choices(schema: Mapping[str, Any], values: Sequence[str | int]) -> dict[str | int, Text | str]:
    labels = schema.get(CHOICE_LABELS, {})
    return {value: Text(labels[value]) if value in labels else str(value) for value in values}


def _variant(schema: Mapping[str, Any]) -> Setting:
    """A variant takes its key, label and help from its `type` field."""
    table = _by_type(schema)
    (chooser,) = (each for each in table.fields if each.key == "type")
    return replace(
        table,
        key=str(*chooser.choices),
        title=chooser.title,
        description=chooser.description,
        fields=[each for each in table.fields if each is not chooser],
    )


def _item(data: Any, name: str) -> Any:
    if isinstance(data, list):
        data = {str(number): item for number, item in enumerate(data, 1)}
    return data.get(name) if isinstance(data, dict) else None
