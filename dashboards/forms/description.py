"""Describes a settings model as the JSON from which the page draws a form."""

import contextlib
from dataclasses import replace
from typing import Any

from pydantic import BaseModel

from daq.errors import InputError
from daq.messages import Display
from daq.quantities import MINUTES, PRESSURE, STRESS, TIME, Quantity
from daq.schema import Setting, settings_of
from daq.units import parse_amount

_STRESS_FROM = 2e7  # Pa
_MINUTES_FROM = 600.0  # s


def describe_form(model: type[BaseModel], shown: Display, example: Any = None) -> dict[str, Any]:
    """Describes a form. The page folds away keys that are optional and not in `example`."""
    return _describe(settings_of(model), shown, example)


def _describe(setting: Setting, shown: Display, example: Any) -> dict[str, Any]:
    if setting.quantity:
        setting, example = _in_convenient_unit(setting, setting.quantity, example, shown)
    described: dict[str, Any] = {
        "key": setting.key,
        "type": setting.type,
        "label": shown.say(setting.label),
        "help": shown.say(setting.help),
        "required": setting.required,
        "common": setting.required or example is not None,
        "default": _default(setting, shown),
    }
    if setting.quantity:
        described["unit"] = shown.symbol(setting.quantity) + "/s" * setting.per_second
    if setting.choices:
        described["choices"] = [[value, shown.say(name)] for value, name in setting.choices.items()]
    if setting.type == "variants":
        described["fields"] = [_describe(table, shown, example) for table in setting.fields]
    elif setting.fields:
        examples = _examples_by_key(setting, example)
        described["fields"] = [_describe(s, shown, examples.get(s.key)) for s in setting.fields]
    elif example is not None:
        described["example"] = example
    return described


def _examples_by_key(setting: Setting, example: Any) -> dict[str, Any]:
    """Where the example has several rows, each key takes its value from the first that has it."""
    if setting.type == "named" and isinstance(example, dict):
        example = list(example.values())
    tables = example if isinstance(example, list) else [example]
    return {k: v for table in reversed(tables) if isinstance(table, dict) for k, v in table.items()}


def _in_convenient_unit(
    setting: Setting, quantity: Quantity, example: Any, shown: Display
) -> tuple[Setting, Any]:
    """Picks a convenient unit, such as minutes for a hold, and converts the example to it."""
    value = None
    with contextlib.suppress(InputError):
        value = parse_amount(example, quantity, per_second=setting.per_second)
    usual = value or (setting.default if isinstance(setting.default, float) else 0.0)
    if quantity == PRESSURE and usual >= _STRESS_FROM:
        quantity = STRESS
    elif quantity == TIME and (usual >= _MINUTES_FROM or setting.key.endswith("hold")):
        quantity = MINUTES
    setting = replace(setting, quantity=quantity)
    if value is None:
        return setting, example
    size = quantity.unit(shown.units).size
    return setting, _default(replace(setting, default=float(f"{value / size:.3g}") * size), shown)


def _default(setting: Setting, shown: Display) -> str | float | bool | None:
    default = setting.default
    if setting.quantity and isinstance(default, float):
        number = shown.number(default, setting.quantity)
        return shown.with_symbol(number, setting.quantity) + "/s" * setting.per_second
    return default if isinstance(default, str | int | float) else None
