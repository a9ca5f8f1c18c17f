"""Annotations for the fields of settings models: units, ranges and further labels.

Each one also writes what it declares into the field's JSON Schema, which `daq.schema` reads.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import GetCoreSchemaHandler, GetJsonSchemaHandler, WithJsonSchema
from pydantic.json_schema import JsonSchemaValue
from pydantic_core import CoreSchema, PydanticCustomError, core_schema

from daq.messages import Text
from daq.quantities import Quantity
from daq.schema import CHOICE_LABELS, PER_SECOND, QUANTITY, STANDALONE_LABEL
from daq.units import parse_amount

AS_TEXT = WithJsonSchema({"type": "string"})  # for a value that its own validator reads from text


@dataclass(frozen=True)
class InUnits:
    """Reads a number with its unit into SI. `per_second` reads the quantity's rate of change."""

    quantity: Quantity
    per_second: bool = False

    def parse(self, written: object) -> float:
        return parse_amount(written, self.quantity, per_second=self.per_second)

    def __get_pydantic_core_schema__(self, source: Any, inner: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_before_validator_function(self.parse, inner(source))

    def __get_pydantic_json_schema__(
        self, schema: CoreSchema, inner: GetJsonSchemaHandler
    ) -> JsonSchemaValue:
        return inner(schema) | {QUANTITY: self.quantity.name, PER_SECOND: self.per_second}


@dataclass(frozen=True)
class Between:
    """A range in SI, whose error names both ends. `written` is such as "1 mm to 15 m"."""

    low: float
    high: float
    written: str

    def check(self, value: float) -> float:
        if not self.low <= value <= self.high:
            raise PydanticCustomError("out_of_range", "must be from {written}", vars(self))
        return value

    def __get_pydantic_core_schema__(self, source: Any, inner: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_after_validator_function(self.check, inner(source))

    def __get_pydantic_json_schema__(
        self, schema: CoreSchema, inner: GetJsonSchemaHandler
    ) -> JsonSchemaValue:
        return inner(schema) | {"minimum": self.low, "maximum": self.high}


@dataclass(frozen=True)
class StandaloneLabel:
    """The label for a form that shows the key without its table, as "Pile length" for "Length"."""

    label: Text

    def __get_pydantic_json_schema__(
        self, schema: CoreSchema, inner: GetJsonSchemaHandler
    ) -> JsonSchemaValue:
        return inner(schema) | {STANDALONE_LABEL: self.label.template}


@dataclass(frozen=True, eq=False)
class ChoiceLabels:
    """The labels of a `Literal`'s values. A value that is left out is shown as it is written."""

    labels: Mapping[Any, Text]

    def __get_pydantic_json_schema__(
        self, schema: CoreSchema, inner: GetJsonSchemaHandler
    ) -> JsonSchemaValue:
        return inner(schema) | {CHOICE_LABELS: {k: v.template for k, v in self.labels.items()}}
