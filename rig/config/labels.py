"""Formats a rig file's keys and values for display, with the labels that their fields declare."""

import re
from typing import Any

from daq.messages import Text, joined
from daq.schema import Setting

_INSTRUMENTS = "details.instruments."
_AMOUNT = re.compile(r"[-+]?[\d.]+(e[-+]?\d+)? ?\S+")
_SYMBOLS = {r"(?<=[mnt])2\b": "²", r"(?<=[mnt])3\b": "³", r" ?deg\b": "°", r"ohm\b": "Ω"}


def key_text(settings: Setting, key: str) -> Text:
    """The label of each part of a dotted key, as in "Layers of the ground model, 2, Modulus"."""
    names = key.split(".")
    labels = [settings.at(".".join(names[:n])).label_of_child(name) for n, name in enumerate(names)]
    # An instrument's name says enough: "Jack, Serial number".
    return joined(labels[2:] if key.startswith(_INSTRUMENTS) else labels, ", ")


def value_text(setting: Setting, value: Any) -> Text | str:
    """A value as the file has it, but with a choice's label and with proper unit symbols."""
    if isinstance(value, dict):
        terms = [_term(setting, value, key) for key in value]
        return joined(terms, "; ") if terms else ""
    if isinstance(value, list):
        item = setting.child("1") or setting
        return joined([value_text(item, each) for each in value], ", ") if value else ""
    if isinstance(value, bool):
        return Text("yes") if value else Text("no")
    if _AMOUNT.fullmatch(words := str(value)):
        for typed, symbol in _SYMBOLS.items():
            words = re.sub(typed, symbol, words)
    return setting.choices.get(words.lower(), words)


def _term(table: Setting, values: dict[str, Any], key: str) -> Text:
    if table.type == "variants" and key == "type":
        return Text("{key} {value}", key=table.label, value=table.variant(values).label)
    setting = table.at(key, values)
    return Text("{key} {value}", key=setting.label, value=value_text(setting, values[key]))
