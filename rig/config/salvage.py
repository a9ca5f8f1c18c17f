"""Finds the outputs in a rig file that may be invalid, so that they can still be made safe.

An output is used only if its own table and its device's are whole. A misspelt `invert` or
`unit_id` could otherwise switch on what was meant to be switched off.
"""

import contextlib
import re
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from daq.drivers.wiring import build_wirings
from daq.errors import InputError
from daq.hardware import MAX_DEVICES, Device, Hardware
from daq.profiles import load_profile
from daq.settings import read_text, validate, with_overrides
from rig.config import discovery

_IRRELEVANT_KEYS = ("rate", "watchdog")  # a device's keys that a single write does not depend on
_LINK_KEYS = ("profile", "address", "echo", "settle")
_MOST_TABLES = 500  # of devices and outputs, when they are read one by one
_HEADING = re.compile(r"""\s*\[+\s*["']?(\w*)["']?\s*\.?\s*["']?(\w*)""")
_ABOUT_OUTPUTS = re.compile(r"^[^#\n]*\b(outputs?|safe)\b", re.MULTILINE)

Tables = dict[str, Any]


@dataclass
class Salvage:
    """The outputs that could be read from a rig file, and those that could not."""

    simulated: bool = False
    outputs: list[Hardware] = field(default_factory=list)  # each is one output, with its device
    lost: list[str] = field(default_factory=list)  # the names of those that cannot be used
    complete: bool = True  # false if the file may hold outputs that are in neither list


def salvage_outputs(path: Path, overrides: Sequence[str]) -> Salvage:
    """Each output that can still be set safe from the file at `path`, valid or not."""
    try:
        written, complete = _readable_tables(read_text(path))
    except InputError:
        return Salvage(complete=False)
    # A faulty --set must not hide an output that the file itself gives in full.
    of_devices = [override for override in overrides if override.strip().startswith("devices")]
    versions = [_with_valid_overrides(written, some) for some in (overrides, of_devices, ())]
    data = versions[0]
    found = Salvage(
        data.get("simulated") is True, complete=complete and not _has_misplaced_outputs(data)
    )
    for name in _table(data, "outputs") | _table(written, "outputs"):
        whole = (_one_output(version, name, path.parent) for version in versions)
        if hardware := next(filter(None, whole), None):
            found.outputs.append(hardware)
        else:
            found.lost.append(name)
    return found


def _readable_tables(text: str) -> tuple[Tables, bool]:
    """The tables that parse, and whether the rest of the text is free of outputs."""
    if (data := _parsed(text)) is not None:
        return data, True
    top, *tables = re.split(r"(?m)^(?=[ \t]*\[)", "\n" + text)
    heads = [re.search(rf"(?m)^\s*{key}\s*=.*\n", top) for key in ("kind", "simulated")]
    kept = "".join(head[0] for head in heads if head and _parsed(head[0]))
    complete, broken, wanted = not _ABOUT_OUTPUTS.search(top), [], 0
    for table in tables:
        group, name = match.groups() if (match := _HEADING.match(table)) else ("", "")
        if group in ("devices", "outputs"):
            wanted += 1
            if wanted <= _MOST_TABLES and _parsed(kept + table) is not None:
                kept += table
                continue
            broken.append((group, name))
        complete &= not _ABOUT_OUTPUTS.search(table)
    data = _parsed(kept) or {}
    for group, name in broken:
        if name:
            data[group] = _table(data, group) | {name: None}
    return data, complete


def _parsed(text: str) -> Tables | None:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError):
        return None


def _table(data: Tables, key: object) -> Tables:
    table = data.get(key) if isinstance(key, str) else None
    return table if isinstance(table, dict) else {}


def _has_misplaced_outputs(data: Tables) -> bool:
    """Whether an output stands under another heading, such as [output.pump]."""
    others = [_table(data, key) for key in data if key != "outputs"]
    below = [_table(table, key) for table in others for key in table]
    return isinstance(data.get("outputs"), list) or any("safe" in t for t in [*others, *below])


def _with_valid_overrides(data: Tables, overrides: Sequence[str]) -> Tables:
    for override in overrides:
        with contextlib.suppress(InputError):
            data = with_overrides(data, [override])
    return data


def _one_output(data: Tables, name: str, folder: Path) -> Hardware | None:
    output = _table(_table(data, "outputs"), name)
    device = _table(_table(data, "devices"), output.get("device"))
    tables = {
        "devices": {
            str(output.get("device")): {k: device[k] for k in device if k not in _IRRELEVANT_KEYS}
        },
        "outputs": {name: output},
    }
    kinds = discovery.names("kind")
    try:
        hardware = validate(Hardware, tables, "")
        build_wirings(hardware, folder, "")
        # The kind knows which state is safe: a pump's `safe = true` must never be written.
        for kind in [data["kind"]] if data.get("kind") in kinds else kinds:
            settings = discovery.load(kind, "kind").KIND.Settings
            validate(settings, {"kind": kind, "name": "rig", **tables}, "")
    except InputError:
        return None
    return _with_link_keys(hardware, data, folder)


def _with_link_keys(hardware: Hardware, data: Tables, folder: Path) -> Hardware:
    """Adds the link's `echo` and `settle`, which may be given for another device on it."""
    ((name, device),) = hardware.devices.items()
    (own,) = build_wirings(hardware, folder, "").values()
    echo, settle = device.echo, own.settle
    for other_name in list(devices := _table(data, "devices"))[:MAX_DEVICES]:
        table = _table(devices, other_name)
        with contextlib.suppress(InputError):
            other = validate(Device, {k: table[k] for k in _LINK_KEYS if k in table}, "")
            if other.endpoint == device.endpoint:
                echo |= other.echo
                settle = max(settle, other.settle or load_profile(other.profile, folder).settle)
    shared = device.model_copy(update={"echo": echo, "settle": settle})
    return hardware.model_copy(update={"devices": {name: shared}})
