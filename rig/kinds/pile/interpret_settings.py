"""Merges the settings for `georig interpret` from a run, a specification file and flags."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from daq.errors import InputError, suggest
from daq.messages import Text
from daq.settings import parse_toml, read_text, validate
from daq.validation import NOT_A_TABLE
from rig.kinds.pile.direction import stated_direction
from rig.kinds.pile.section import PartialPileSection
from rig.kinds.pile.settings import LOADS, PileSettings

Tables = Mapping[str, Any]

_SHAPE_INDEPENDENT_KEYS = {"length", "modulus", "axial_stiffness", "poisson"}
_EXCLUSIVE_KEYS = [{"modulus", "axial_stiffness"}, {"diameter", "width"}]


def read_specification_file(path: Path) -> dict[str, Any]:
    """Reads a file of `[[acceptance]]` tables and their loads, or a rig or case file."""
    data = parse_toml(read_text(path), path.name)
    for key in data.keys() - {*PileSettings.model_fields, *LOADS}:
        raise InputError(
            Text("unknown key; {hint}", hint=suggest(key, ["acceptance", *LOADS])),
            source=path.name,
            key=key,
        )
    if not data.get("acceptance"):
        raise InputError(Text("has no [[acceptance]] table"), source=path.name)
    for name in ("pile", "programme", "interpretation"):
        if not isinstance(data.setdefault(name, {}), dict):
            raise InputError(NOT_A_TABLE, source=path.name, key=name)
    data["programme"] |= {name: data[name] for name in LOADS if name in data}
    return data


def needs_times(terms: Tables) -> bool:
    entries = terms.get("acceptance")
    tables = [e for e in entries if isinstance(e, dict)] if isinstance(entries, list) else []
    return any("hold" in table or "max_creep_rate" in table for table in tables)


def merge_pile_settings(layers: Sequence[Tables], source: str) -> PileSettings:
    """Merges layers of settings into a pile's.

    Each layer overrides those before it. `source` names the file of limits in a message.
    """
    merged: dict[str, Any] = {"pile": {}, "programme": {}, "interpretation": {}}
    limits: Any = []
    for layer in layers:
        merged["pile"] = _changed_pile(merged["pile"], layer.get("pile", {}))
        merged["programme"] |= layer.get("programme", {})
        merged["interpretation"] |= layer.get("interpretation", {})
        limits = layer.get("acceptance", limits)
        if direction := stated_direction(layer):
            merged["direction"] = direction
    merged |= {"kind": "pile", "name": "interpreted"}
    validate(PileSettings, merged, "")
    return validate(PileSettings, merged | {"acceptance": limits}, source)


def _changed_pile(before: Tables, changes: Tables) -> dict[str, Any]:
    """Applies changes to the pile's keys, and drops the old keys that contradict them."""
    kept = set(before)
    if "shape" in changes and _shape(changes) != _shape(before):
        is_still_round = "width" not in changes and _shape(changes).endswith(("round", "pipe"))
        kept &= _SHAPE_INDEPENDENT_KEYS | ({"diameter"} if is_still_round else set())
    for pair in _EXCLUSIVE_KEYS:
        if pair & changes.keys():
            kept -= pair
    return {key: before[key] for key in kept} | dict(changes)


def _shape(pile: Tables) -> str:
    return validate(PartialPileSection, {"shape": pile.get("shape", "round")}, "", "pile").shape
