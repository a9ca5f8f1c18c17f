"""The case files that ship with each test kind."""

from pathlib import Path
from typing import Any

from daq.errors import InputError, suggest
from daq.messages import Text
from daq.settings import parse_toml, read_text
from rig import kinds
from rig.contract.examples import FOLDER

PREFIX = "example:"


def example_paths() -> dict[str, Path]:
    return {path.stem: path for path in Path(kinds.__file__).parent.glob(f"*/{FOLDER}/*.toml")}


def example_path(name: str) -> Path:
    paths = example_paths()
    if name not in paths:
        raise InputError(
            Text("there is no such example; {hint}", hint=suggest(name, paths)),
            key=f"{PREFIX}{name}",
        )
    return paths[name]


def example(name: str, *overrides: str) -> dict[str, Any]:
    return parse_toml(read_text(example_path(name)), name, overrides)
