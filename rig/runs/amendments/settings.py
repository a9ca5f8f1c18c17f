"""Builds the amendments to a run's rig file: details, specimen, ground and calibrations."""

import re
from collections.abc import Mapping
from typing import Any

import tomlkit

from daq.errors import InputError
from daq.messages import NO_VALUE, Text
from daq.settings import is_table_array, parse_toml
from rig.config.labels import key_text, value_text
from rig.core.details import DETAIL_LABELS
from rig.core.settings import RigSettings
from rig.runs.amendments.model import DETAILS, Change
from rig.runs.replay import Replay

# These tables record what the rig was and did, so they cannot be amended.
_UNAMENDABLE = {
    *["kind", "name", "rate", "simulated", "devices", "outputs", "interlocks"],
    *["limits", "programme", "influx", "mqtt"],
}
_NO_CHANGE = Text("the run says that already, so there is nothing to amend")
_MOST_SHOWN = 60  # characters of a value, in the list of corrections


def present_value(replay: Replay, key: str) -> str:
    name = key.removeprefix(DETAILS)
    if key.startswith(DETAILS) and name in replay.header.details:
        return replay.header.details[name]
    return replay.rig.written(key)


def amendable_keys(replay: Replay) -> dict[str, Text | str]:
    """The keys that can be amended, with their labels."""
    rig = replay.rig
    written = rig.tables()
    own = [name for name in written if name not in RigSettings.model_fields]
    keys: dict[str, Text | str] = {
        f.key: f.label for f in [*rig.kind.form(), *rig.kind.parameters()]
    }
    keys |= {key: "" for name in own for key in _keys(name, written[name]) if key not in keys}
    return {key: label for key, label in keys.items() if key.split(".")[0] not in _UNAMENDABLE}


def present_calibration(replay: Replay, channel: str) -> dict[str, Any]:
    return dict(replay.rig.tables()["channels"][channel].get("calibration", {}))


def change_settings(replay: Replay, written: Mapping[str, str]) -> Change:
    """Builds the amendment that changes keys. A detail is plain text; others are as for `--set`."""
    settings, texts = {}, []
    labels = amendable_keys(replay) | {DETAILS + key: text for key, text in DETAIL_LABELS.items()}
    for key, value in written.items():
        key = key.strip().replace("[", ".").replace("]", "")
        _check_key(key)
        if value == (present := present_value(replay, key)):
            continue
        settings[key] = _as_toml(value) if key.startswith(DETAILS) else value
        label, new = labels.get(key) or key_text(replay.rig.kind.schema(), key), _shortened(value)
        if old := _shortened(present):
            texts.append(
                Text("{what}: {new} (was {old}).", what=label, old=old, new=new or NO_VALUE)
            )
        else:
            texts.append(Text("{what}: {new} (added).", what=label, new=new or NO_VALUE))
    if not texts:
        raise InputError(_NO_CHANGE)
    text = texts[0]
    for more in texts[1:]:
        text = Text("{first} {second}", first=text, second=more)
    return Change(action="set", text=text.to_json(), settings=settings)


def replace_calibration(replay: Replay, channel: str, label: Text, written: str) -> Change:
    """Builds the amendment that replaces a channel's calibration.

    `written` is a calibration's keys, in braces or on lines of their own, or a rig file.
    """
    inline = written.lstrip().startswith("{")
    terms: Any = parse_toml(
        f"calibration = {written.strip()}" if inline else written, "calibration"
    )
    try:
        terms = terms["channels"][channel] if "channels" in terms else terms
        terms = terms.get("calibration", terms if "type" in terms else None)
        new = _inline(terms)
    except (LookupError, TypeError, AttributeError):
        raise InputError(
            Text("no calibration of {channel} is given; it begins with its type", channel=channel)
        ) from None
    if terms == (old := present_calibration(replay, channel)):
        raise InputError(_NO_CHANGE)
    key = f"channels.{channel}.calibration"
    setting = replay.rig.kind.schema().at(key)
    text = Text(
        "The calibration of {channel} is now {new} (was {old}).",
        channel=label,
        new=value_text(setting, terms),
        old=value_text(setting, old) or NO_VALUE,
    )
    return Change(action="calibration", text=text.to_json(), settings={key: new})


def _check_key(key: str) -> None:
    table = key.partition(".")[0]
    if not re.fullmatch(r"[^\s=.]+(\.[^=.\n]+)*", key) or key == "details":
        raise InputError(
            Text('"{key}": name one key, such as details.client or pile.length', key=key)
        )
    if table in _UNAMENDABLE:
        raise InputError(Text("says how the test was run, and cannot be amended"), key=key)
    if table == "channels" and not re.fullmatch(r"channels\.\w+\.(label|range)", key):
        raise InputError(
            Text("of a channel, only label and range can be set; a calibration is replaced whole"),
            key=key,
        )


def _keys(key: str, value: Any) -> list[str]:
    if is_table_array(value):
        value = dict(enumerate(value, 1))
    if not isinstance(value, dict):
        return [key]
    return [inner for name, item in value.items() for inner in _keys(f"{key}.{name}", item)]


def _as_toml(text: str) -> str:
    return tomlkit.item(text).as_string()


def _inline(terms: Mapping[str, Any]) -> str:
    table = tomlkit.inline_table()
    table.update(terms.items())
    return table.as_string()


def _shortened(words: str) -> str:
    words = " ".join(words.split())
    return words if len(words) <= _MOST_SHOWN else words[: _MOST_SHOWN - 1] + "…"
