"""Turns pydantic's errors into InputErrors, each with its key and a translatable reason."""

from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from daq.errors import MISSING, InputError
from daq.messages import Amount, Argument, Text, either
from daq.schema import Setting, settings_of

NOT_A_TABLE = Text("must be a table of keys")

# By pydantic's type of error. The arguments come from its context.
_REASONS = {
    "missing": MISSING,
    **dict.fromkeys(["model_type", "dict_type", "model_attributes_type"], NOT_A_TABLE),
    "greater_than": Text("must be greater than {limit}"),
    "greater_than_equal": Text("must be greater than or equal to {limit}"),
    "less_than": Text("must be less than {limit}"),
    "less_than_equal": Text("must be less than or equal to {limit}"),
    "out_of_range": Text("must be from {low} to {high}"),
    "float_type": Text("must be a valid number"),
    "float_parsing": Text("must be a valid number, unable to parse string as a number"),
    "finite_number": Text("must be a finite number"),
    "int_type": Text("must be a valid integer"),
    "int_parsing": Text("must be a valid integer, unable to parse string as an integer"),
    "int_from_float": Text("must be a valid integer, got a number with a fractional part"),
    "bool_type": Text("must be a valid boolean"),
    "bool_parsing": Text("must be a valid boolean, unable to interpret input"),
    "string_type": Text("must be a valid string"),
    "string_pattern_mismatch": Text("String should match pattern '{pattern}'"),
    "string_too_short": Text("must not be empty"),
    "string_too_long": Text("can have at most {max_length} characters"),
    "too_short": Text("needs at least {min_length} entries"),
    "too_long": Text("can have at most {max_length} entries"),
    "list_type": Text("must be a valid list"),
    "tuple_type": Text("must be a valid tuple"),
    "literal_error": Text("must be {expected}"),
    **dict.fromkeys(
        ["date_type", "date_parsing", "date_from_datetime_parsing", "date_from_datetime_inexact"],
        Text("must be a valid date"),
    ),
}
_BOUNDS = ("gt", "ge", "lt", "le")


class FieldError(InputError):
    """An error from one of pydantic's own checks. `type` is its name for that check."""

    type = ""


def errors_in(model: type[BaseModel], data: Any) -> list[InputError]:
    """Everything that `model` finds wrong with `data`."""
    try:
        model.model_validate(data)
    except ValidationError as error:
        return list(input_errors(error, model, data))
    return []


def input_errors(
    error: ValidationError, model: type[BaseModel] | None = None, data: Any = None
) -> Iterator[InputError]:
    """Converts a pydantic error to InputErrors.

    `error` is what `model` raised for `data`. Without those, an error has no key or unit.
    """
    for details in error.errors(include_url=False):
        key, raised = ".".join(_key_path(details, data)), details.get("ctx", {}).get("error")
        if isinstance(raised, InputError):
            yield raised.within(key)
            continue
        needs_setting = details.get("ctx", {}).keys() & {*_BOUNDS, "low", "expected"}
        setting = settings_of(model).find(key, data) if model and needs_setting else None
        found = FieldError(_reason(details, setting or Setting("text")), key=key)
        found.type = details["type"]
        if found.type == "out_of_range":
            found.key, _, found.subject = key.rpartition(".")
        yield found


def _key_path(details: ErrorDetails, data: Any) -> Iterator[str]:
    # pydantic also lists the names of union members, which are not in the user's file.
    for position, part in enumerate(details["loc"], 1):
        if isinstance(data, list) and isinstance(part, int) and part < len(data):
            data = data[part]
            yield str(part + 1)
        elif isinstance(data, dict) and part in data:
            data = data[part]
            yield str(part)
        elif details["type"] == "missing" and position == len(details["loc"]):
            yield str(part)


def _reason(details: ErrorDetails, setting: Setting) -> Text:
    context = details.get("ctx", {})
    if details["type"] == "too_short" and context["min_length"] == 1:
        return _REASONS["string_too_short"]
    if not (reason := _REASONS.get(details["type"])):
        return Text("is not valid ({cause})", cause=details["msg"].removeprefix("Value error, "))
    return Text(reason.template, **_arguments(context, setting))


def _arguments(context: Mapping[str, Any], setting: Setting) -> dict[str, Argument]:
    quantity = setting.quantity
    if bound := next((name for name in _BOUNDS if name in context), None):
        value = context[bound]
        return {"limit": Amount(value, quantity) if quantity and value else f"{value:.12g}"}
    if "written" in context:
        ends = zip(("low", "high"), context["written"].split(" to "), strict=True)
        return {
            end: Amount(context[end], quantity, text) if quantity else text for end, text in ends
        }
    if "expected" in context and setting.choices:
        *others, last = map(repr, setting.choices)
        return {"expected": either([", ".join(others), last]) if others else last}
    return {name: str(value) for name, value in context.items()}
