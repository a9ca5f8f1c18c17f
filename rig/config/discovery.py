"""Finds the test kinds, and their modules, by name."""

import pkgutil
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

from daq.errors import InputError, suggest
from rig import kinds


def names(part: str) -> list[str]:
    """The kinds that have the module `part`."""
    folders = (module.name for module in pkgutil.iter_modules(kinds.__path__) if module.ispkg)
    return sorted(name for name in folders if find_spec(f"{kinds.__name__}.{name}.{part}"))


def load(name: object, part: str, source: str = "") -> ModuleType:
    if name not in names(part):
        problem = "kind is missing" if name is None else f'kind "{name}" is unknown'
        place = f"{source}: " if source else ""
        raise InputError(f"{place}{problem}; {suggest(str(name), names(part))}")
    return import_module(f"{kinds.__name__}.{name}.{part}")
