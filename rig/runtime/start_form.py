"""Applies the start form's values to the rig file."""

import os
from collections.abc import Mapping
from pathlib import Path

from daq.errors import InputError
from daq.messages import Text
from rig.config.rig import Rig


def apply_start_form(rig: Rig, form: Mapping[str, str]) -> Rig:
    """The rig with the form's values, which may touch only the keys that its kind offers."""
    offered = {field.key: field for field in rig.kind.form()}
    if unknown := form.keys() - offered.keys():
        raise InputError(Text("{name} cannot be changed from the start form", name=min(unknown)))
    typed = {key: value.strip() for key, value in form.items()}
    changes = {key: value for key, value in typed.items() if value not in ("", rig.written(key))}
    changed = rig.changed([f"{key}={value}" for key, value in changes.items()])
    for key in changes:
        # A value that is not one of the choices must be a file's name.
        choices, value = offered[key].choices, changed.written(key)
        if choices is not None and value not in choices and not _is_within(rig.folder, value):
            raise InputError(
                Text("the start form can name only files under the rig's folder"), key=key
            )
    if changed.kind.title != rig.kind.title:
        raise InputError(
            Text("the start form cannot make it another kind of test; change the rig file")
        )
    return changed


def _is_within(folder: Path, name: str) -> bool:
    # Check the spelling first: merely resolving a network path contacts another computer.
    if Path(name).anchor or ".." in Path(name).parts or "\0" in name:
        return False
    return Path(os.path.realpath(folder / name)).is_relative_to(folder.resolve())
