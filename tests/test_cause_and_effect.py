"""The manual's cause-and-effect tables have a row for each interlock, and no other."""

import re
from pathlib import Path

import pytest

from rig.config.rig import parse_rig, template

RIGS = Path(__file__).parents[1] / "docs" / "rigs"
HEADINGS = "| Alarm | Class | Cause | Signals compared | Threshold | Delay | Action |"
MORE = ["limits.movement=40 mm"]


def documented(page):
    text = (RIGS / page).read_text(encoding="utf-8")
    assert text.count(HEADINGS) == 1
    for row in text.partition(HEADINGS)[2].partition("\n\n")[0].splitlines()[2:]:
        alarms, its_class, *others, action = map(str.strip, row.strip("|").split("|"))
        assert len(others) == 4
        assert all(others)
        severity = "trip" if "trips" in action.lower() else action.lower().removesuffix("s")
        for alarm in re.findall(r"`(\w+)`", alarms):
            yield alarm, its_class.strip("`"), severity


def fitted(kind, overrides):
    interlocks = parse_rig(template(kind), "rig.toml", overrides=overrides).kind.interlocks()
    return {(each.name, type(each).__name__, each.severity) for each in interlocks}


@pytest.mark.parametrize(
    ("page", "rigs"),
    [
        ("grout.md", [("grout", [])]),
        ("jack-limits.md", [("pile", MORE), ("pile", ["programme.control=hand"]), ("nail", [])]),
    ],
)
def test_each_interlock_has_one_row(page, rigs):
    assert sorted(documented(page)) == sorted(set().union(*(fitted(*rig) for rig in rigs)))
