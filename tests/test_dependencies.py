"""pyproject.toml against what the source imports."""

import ast
import sys
import tomllib
from collections import defaultdict
from importlib.metadata import packages_distributions
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
OURS = SETTINGS["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
PROJECT = SETTINGS["project"]
IN_THEIR_MANUALS = {"docx.table._Cell", "docx.table._Row"}  # in spite of their names


def imported_modules():
    for path in (path for package in OURS for path in (ROOT / package).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((alias.name, path) for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield from ((f"{node.module}.{alias.name}", path) for alias in node.names)


def test_every_package_that_is_imported_is_declared_and_none_by_a_private_name():
    written = [*PROJECT["dependencies"], *PROJECT["optional-dependencies"]["notebook"]]
    declared = {canonicalize_name(Requirement(line).name) for line in written}
    providers, wrong = packages_distributions(), defaultdict(set)
    for module, path in imported_modules():
        top = module.partition(".")[0]
        if top not in {*OURS, *sys.stdlib_module_names}:
            known = declared & set(map(canonicalize_name, providers.get(top, [])))
            if not known or ("._" in module and module not in IN_THEIR_MANUALS):
                wrong[module].add(path.relative_to(ROOT).as_posix())
    assert not wrong


def test_the_packages_used_below_their_usual_interface_are_pinned_and_in_one_file():
    pins = {req.name: str(req.specifier) for req in map(Requirement, PROJECT["dependencies"])}
    for package in ("pymodbus", "influxdb-client"):
        top = package.replace("-", "_")
        files = {path for module, path in imported_modules() if module.partition(".")[0] == top}
        assert (len(files), pins[package][:2]) == (1, "=="), package
