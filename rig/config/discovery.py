"""Finds the test kinds, and their modules, by name."""

import pkgutil
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import TYPE_CHECKING

from daq.errors import InputError, suggest
from daq.messages import Text
from rig import kinds
from rig.contract.measurements import SpecimenMeasurement, SpecimenMeasurements

if TYPE_CHECKING:
    from rig.contract.series import SeriesAnalysis


def names(part: str) -> list[str]:
    """The names of the kinds whose folder has the module `part`."""
    folders = (module.name for module in pkgutil.iter_modules(kinds.__path__) if module.ispkg)
    return sorted(name for name in folders if find_spec(f"{kinds.__name__}.{name}.{part}"))


def load(name: object, part: str, source: str = "") -> ModuleType:
    """The module `part` of the kind `name`. Raises InputError if there is no such kind."""
    if name not in names(part):
        hint = suggest(str(name), names(part))
        if name is None:
            raise InputError(Text("kind is missing; {hint}", hint=hint), source=source)
        reason = Text('kind "{name}" is unknown; {hint}', name=str(name), hint=hint)
        raise InputError(reason, source=source)
    return import_module(f"{kinds.__name__}.{name}.{part}")


def labels() -> dict[str, Text]:
    """Each kind's short name, for lists: the `LABEL` of its package, or else its folder's name."""
    packages = {name: import_module(f"{kinds.__name__}.{name}") for name in names("kind")}
    return {
        name: getattr(package, "LABEL", Text("{words}", words=name))
        for name, package in packages.items()
    }


def measurements() -> dict[str, SpecimenMeasurements]:
    """What is measured after a test, by kind, for the kinds that declare any."""
    return {name: load(name, "measurements").MEASUREMENTS for name in names("measurements")}


def all_measurement_fields() -> dict[str, SpecimenMeasurement]:
    """The measurements of every kind, by key. Kinds that share a key share its flag too."""
    return {key: field for each in measurements().values() for key, field in each.fields.items()}


def series(name: str) -> "SeriesAnalysis":
    declared: SeriesAnalysis = load(name, "series").SERIES
    return declared
