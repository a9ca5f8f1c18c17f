"""Keeps the architecture page in step with the code. Run as a module, it rewrites the moves."""

import re
import tomllib
from collections import defaultdict
from pathlib import Path

from rig.kinds.grout import phases as injection
from rig.loadtest.programme import phases as load_test

ROOT = Path(__file__).parents[1]
PAGE = ROOT / "docs/explanation/architecture.md"
HEADER = "| From phase | To phase | When |\n|---|---|---|\n"
TABLE = re.compile(re.escape(HEADER) + r"(?:\|.*\n)*")


def table_of(moves):
    rows = []
    for phase, cues in moves.items():
        for target in dict.fromkeys(cues.values()):
            causes = ", or ".join(cue for cue in cues if cues[cue] == target)
            rows.append(f"| {phase} | {target} | {causes} |\n")
    return HEADER + "".join(rows)


TABLES = [table_of(injection.MOVES), table_of(load_test.MOVES)]


def test_the_moves_between_phases_are_those_of_the_code():
    shown = TABLE.findall(PAGE.read_text(encoding="utf-8"))
    assert shown == TABLES, "run python -m tests.test_architecture"


def test_the_layers_are_those_that_the_linter_holds():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    contracts = project["tool"]["importlinter"]["contracts"]
    (layers,) = (each["layers"] for each in contracts if each.get("containers") == ["rig"])
    table = PAGE.read_text(encoding="utf-8").split("| Layer,")[1].split("\n\n")[0]
    shown = [re.findall(r"`(\w+)`", row.split("|")[1]) for row in table.splitlines()[2:]]
    assert shown == [layer.split(" | ") for layer in layers]


def test_no_two_public_classes_share_a_name():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    files = defaultdict(list)
    for package in project["tool"]["importlinter"]["root_packages"]:
        for path in (ROOT / package).rglob("*.py"):
            for name in re.findall(r"^class ([A-Z]\w*)", path.read_text(encoding="utf-8"), re.M):
                files[name].append(path.relative_to(ROOT).as_posix())
    assert files["Reading"] == ["daq/drivers/contract.py"]
    assert {name: found for name, found in files.items() if len(found) > 1} == {}


if __name__ == "__main__":
    fresh = iter(TABLES)
    text = TABLE.sub(lambda _: next(fresh), PAGE.read_text(encoding="utf-8"))
    PAGE.write_text(text, encoding="utf-8")
