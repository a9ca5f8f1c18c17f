"""Keeps docs/architecture.md in step with the code. Run as a module, it draws the phases again."""

import re
import tomllib
from pathlib import Path

from rig.kinds.grout import phases as injection
from rig.loadtest.programme import phases as load_test

ROOT = Path(__file__).parents[1]
PAGE = ROOT / "docs" / "architecture.md"
DIAGRAM = re.compile(r"```mermaid\n(.*?)```", re.DOTALL)


def diagram(moves):
    lines = ["stateDiagram-v2", f"[*] --> {next(iter(moves))}"]
    for phase, cues in moves.items():
        for target in dict.fromkeys(cues.values()):
            causes = ", or ".join(cue for cue in cues if cues[cue] == target)
            lines.append(f"{phase} --> {target}: {causes}")
    return "\n    ".join(lines) + "\n"


DIAGRAMS = [diagram(injection.MOVES), diagram(load_test.MOVES)]


def test_the_phases_are_drawn_from_their_tables():
    drawn = DIAGRAM.findall(PAGE.read_text(encoding="utf-8"))
    assert drawn == DIAGRAMS, "run python -m tests.test_architecture"


def test_the_floors_are_those_that_the_linter_holds():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    contracts = project["tool"]["importlinter"]["contracts"]
    (floors,) = (each["layers"] for each in contracts if each.get("containers") == ["rig"])
    table = PAGE.read_text(encoding="utf-8").split("| Floor,")[1].split("\n\n")[0]
    shown = [re.findall(r"`(\w+)`", row.split("|")[1]) for row in table.splitlines()[2:]]
    assert shown == [floor.split(" | ") for floor in floors]


if __name__ == "__main__":
    fresh = iter(DIAGRAMS)
    text = DIAGRAM.sub(lambda _: f"```mermaid\n{next(fresh)}```", PAGE.read_text(encoding="utf-8"))
    PAGE.write_text(text, encoding="utf-8")
