"""Loads a rig file, from disk or from the text stored in a run file."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomlkit

from daq.errors import InputError
from daq.messages import Text
from daq.settings import parse_toml, read_text, validate
from rig.config import discovery
from rig.contract.kind import Kind
from rig.control.configured import configured_interlocks
from rig.control.controller import Controller
from rig.control.controller_config import ControllerConfig
from rig.core.settings import RigSettings

FILE_NAME = "rig.toml"


@dataclass(frozen=True)
class Rig:
    """A validated rig file, with its text and its test kind."""

    text: str
    source: str  # what messages call the file
    folder: Path  # where the files that it names are looked for
    overrides: Sequence[str]
    kind: Kind

    @property
    def settings(self) -> RigSettings:
        return self.kind.settings

    def controller_config(self) -> ControllerConfig:
        """What a controller needs. Raises InputError for an interlock that cannot be built."""
        kind, columns = self.kind, self.kind.live_columns()
        measurement = kind.measurement(columns)
        listed = configured_interlocks(self.settings.interlocks, measurement.series, self.source)
        return ControllerConfig(
            settings=self.settings,
            columns=columns,
            measurement=measurement,
            interlocks=[*kind.interlocks(), *listed],
            observer=kind.observer,
            procedure=lambda: kind.procedure(self.folder),
            jogs={jog.name: jog for jog in kind.jogs()},
            vital_channels=kind.vital_channels,
            resumable=kind.resumable,
        )

    def controller(self, *, attended: bool = False) -> Controller:
        return Controller(self.controller_config(), attended=attended)

    def changed(self, overrides: Sequence[str]) -> "Rig":
        """The same rig with further KEY=VALUE overrides."""
        if not overrides:
            return self
        return parse_rig(self.text, self.source, self.folder, [*self.overrides, *overrides])

    def tables(self) -> dict[str, Any]:
        """The file's tables as the user wrote them, with the overrides applied."""
        return parse_toml(self.text, self.source, self.overrides)

    def written(self, key: str) -> str:
        """The value of a dotted key as the user wrote it; empty if they did not."""
        value: object = self.tables()
        for name in key.split("."):
            if isinstance(value, list):
                value = {str(number): item for number, item in enumerate(value, 1)}
            value = value.get(name, "") if isinstance(value, dict) else ""
        if isinstance(value, list | bool):
            return tomlkit.item(value).as_string()
        return str(value)


def load_rig(path: Path, overrides: Sequence[str] = ()) -> Rig:
    if path.is_dir():
        path /= FILE_NAME
    return parse_rig(read_text(path), str(path), path.parent, overrides)


def parse_rig(text: str, source: str, folder: Path = Path(), overrides: Sequence[str] = ()) -> Rig:
    data = parse_toml(text, source, overrides)
    kind: type[Kind] = discovery.load(data.get("kind"), "kind", source).KIND
    if overrides and (implied := kind.implied_keys(parse_toml(text, source))):
        data = parse_toml(text, source, [*implied, *overrides])
    return Rig(text, source, folder, tuple(overrides), kind(validate(kind.Settings, data, source)))


def template(kind: str) -> str:
    """The commented rig file that a kind ships."""
    path = Path(str(discovery.load(kind, "kind").__file__)).with_name(FILE_NAME)
    if not path.is_file():
        raise InputError(Text("the kind {kind} has no simulated rig", kind=kind))
    return path.read_text(encoding="utf-8")


def shipped_procedures(kind: str) -> list[Path]:
    """The procedure files that a kind ships, for a user to copy and change."""
    folder = Path(str(discovery.load(kind, "kind").__file__)).with_name("procedures")
    return sorted(folder.glob("*.toml"))
