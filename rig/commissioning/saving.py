"""Edits and saves a settings file, keeping its comments and layout."""

import contextlib
import datetime
import os
import shutil
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from difflib import SequenceMatcher
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, InlineTable

from daq.errors import InputError, os_reason
from daq.messages import Text
from daq.settings import is_table_array, parse_toml, read_text
from rig.config.rig import parse_rig

BACKUP_SUFFIX = ".bak"


def as_toml(value: Any) -> str:
    """The value as TOML on one line."""
    if isinstance(value, Mapping):
        pairs = (f"{tomlkit.key(k).as_string()} = {as_toml(v)}" for k, v in value.items())
        return "{ " + ", ".join(pairs) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(as_toml, value)) + "]"
    return str(tomlkit.item(value).as_string())


def as_json(value: Any) -> Any:
    """The value with its dates as ISO text, as the page sends them."""
    if isinstance(value, Mapping):
        return {key: as_json(item) for key, item in value.items()}
    if isinstance(value, list):
        return [as_json(item) for item in value]
    return value.isoformat() if isinstance(value, datetime.date | datetime.time) else value


def update_toml(text: str, wanted: Mapping[str, Any], source: str) -> str:
    """`text` with the least changes that make its tables equal to `wanted`."""
    with contextlib.suppress(KeyError, TypeError, ValueError, TOMLKitError):
        document = tomlkit.parse(text)
        _merge(document, as_json(tomllib.loads(text)), as_json(wanted), depth=0)
        changed = document.as_string()
        for version in ("".join(_with_comments_of(text, changed)), changed):
            if as_json(tomllib.loads(version)) == as_json(wanted):
                return version
    raise InputError(Text("cannot be edited; put the keys in by hand"), source=source)


def save_keys(path: Path, table: Sequence[str], keys: Mapping[str, Any], *, replace: bool) -> None:
    """Sets `keys` in one table of a rig file. `replace` removes the table's other keys."""
    text = read_text(path)  # afresh: it may have been edited while the points were taken
    parent = wanted = parse_toml(text, str(path))
    for name in table[:-1]:
        if not isinstance(parent := parent.get(name), dict):  # type: ignore[assignment]
            raise InputError(Text("is no longer there"), source=path, key=".".join(table))
    parent[table[-1]] = ({} if replace else parent.get(table[-1], {})) | dict(keys)
    changed = update_toml(text, wanted, f"{path}: {'.'.join(table)}")
    parse_rig(changed, str(path), path.parent)
    write_atomically(path, changed)


def write_atomically(path: Path, text: str) -> None:
    """Replaces the file in one step, and keeps its previous version as a backup."""
    target, newline = path.resolve(), "\n"
    draft = target.with_name(target.name + ".new")
    try:
        target.parent.mkdir(exist_ok=True)
        if existed := target.exists():
            with target.open("r+b") as old:  # a read-only file is not to be replaced either
                newline = "\r\n" if b"\r" in old.read() else "\n"
        with draft.open("w", encoding="utf-8", newline=newline) as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        if existed:
            shutil.copymode(target, draft)
            shutil.copy2(target, target.with_name(target.name + BACKUP_SUFFIX))
        draft.replace(target)
    except OSError as error:
        with contextlib.suppress(OSError):
            draft.unlink()
        raise InputError(
            Text("cannot be saved: {cause}", cause=os_reason(error)), source=path
        ) from None


def _merge(table: Any, old: Mapping[str, Any], new: Mapping[str, Any], depth: int) -> None:
    for key in old.keys() - new.keys():
        del table[key]
    for key, value in new.items():
        if key in old and _same(old[key], value):
            continue
        if key not in old:
            table[key] = _item(key, value, 2 if isinstance(table, InlineTable) else depth)
        elif isinstance(table[key], AoT) and is_table_array(value):
            _merge_rows(table[key], old[key], value)
        elif value and isinstance(value, dict) and isinstance(old[key], dict):
            if isinstance(table[key], InlineTable):  # written anew, to keep its spacing
                table[key] = _item(key, value, 2)
            else:
                _merge(table[key], old[key], value, depth + 1)
        else:
            table[key] = _item(key, value, 2)


def _merge_rows(rows: AoT, old: Sequence[Any], new: Sequence[Any]) -> None:
    """Edits a list of tables from its end, so that the earlier indices stay valid."""
    matcher = SequenceMatcher(None, [*map(repr, old)], [*map(repr, new)], autojunk=False)
    for _, start, end, first, last in reversed(matcher.get_opcodes()):
        kept = min(end - start, last - first)
        for offset in range(kept):
            _merge(rows[start + offset], old[start + offset], new[first + offset], 2)
        for place in reversed(range(start + kept, end)):
            del rows[place]
        for offset in range(kept, last - first):
            rows.insert(start + offset, _table(new[first + offset], 2).add(tomlkit.nl()))


def _item(key: str, value: Any, depth: int) -> Any:
    """Converts a value to a tomlkit item. Tables deeper than [channels.load] are inline."""
    if depth < 2 and isinstance(value, dict):
        return _table(value, depth + 1)
    if not depth and is_table_array(value):
        return AoT([_table(row, 2) for row in value])
    return tomlkit.value(as_toml(_with_dates(key, value)))


def _table(keys: Mapping[str, Any], depth: int) -> tomlkit.items.Table:
    only_tables = depth < 2 and bool(keys) and all(isinstance(v, dict) for v in keys.values())
    table = tomlkit.table(is_super_table=only_tables)
    _merge(table, {}, keys, depth)
    return table


def _with_dates(key: str, value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _with_dates(name, item) for name, item in value.items()}
    if key in ("date", "due", "calibrated") and isinstance(value, str):
        with contextlib.suppress(ValueError):
            return datetime.date.fromisoformat(value)
    return value


def _same(old: Any, new: Any) -> bool:
    """Compares as JSON does: 1.0 equals 1, but true does not."""
    return bool(old == new) and isinstance(old, bool) == isinstance(new, bool)


def _with_comments_of(old: str, new: str) -> Iterator[str]:
    """Restores lost comments: tomlkit deletes those above a heading with the previous table."""
    before, after = old.splitlines(keepends=True), new.splitlines(keepends=True)
    lost = {line for line in set(before) - set(after) if line.lstrip().startswith("#")}
    if not lost:
        yield new
        return
    for _, start, end, first, last in SequenceMatcher(None, before, after, False).get_opcodes():
        yield from after[first:last]
        yield from (line for line in before[start:end] if line in lost)
