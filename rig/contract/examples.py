"""Loads a kind's example cases from the folder `examples` beside its modules."""

from pathlib import Path
from typing import Any

from daq.settings import parse_toml, read_text

FOLDER = "examples"


def load_kind_example(module_file: str, name: str, *overrides: str) -> dict[str, Any]:
    path = Path(module_file).with_name(FOLDER) / f"{name}.toml"
    return parse_toml(read_text(path), name, overrides)
