"""The manual's cause-and-effect tables have a row for each interlock, and no other."""

import re
from pathlib import Path

import pytest

from rig.config.rig import parse_rig, template

RIGS = Path(__file__).parents[1] / "docs/reference/rigs"
HEADINGS = "| Alarm | Class | Cause | Signals compared | Threshold | Delay | Action |"
MORE = ["limits.movement=40 mm"]


def table_of(page):
    text = (RIGS / page).read_text(encoding="utf-8")
    assert text.count(HEADINGS) == 1
    return text.partition(HEADINGS)[2].partition("\n\n")[0]


def documented(page):
    for row in table_of(page).splitlines()[2:]:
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
        ("grout.md", [("grout", ['channels.flow.unit="L/min"'])]),
        ("jack-limits.md", [("pile", MORE), ("pile", ["programme.control=hand"]), ("nail", [])]),
    ],
)
def test_each_interlock_has_one_row(page, rigs):
    assert sorted(documented(page)) == sorted(set().union(*(fitted(*rig) for rig in rigs)))


@pytest.mark.parametrize(("page", "kind"), [("grout.md", "grout"), ("jack-limits.md", "pile")])
def test_each_figure_beside_a_key_is_its_default(page, kind):
    rig = parse_rig(template(kind), "rig.toml")
    fields = type(rig.settings.limits).model_fields
    figures = re.findall(r"([\d.]+ ?(?:%|s|min|mm|kPa|°)) \(`(\w+)`\)", table_of(page))
    assert len(figures) > 8
    for figure, key in figures:
        if fields[key].default is not None:
            written = getattr(rig.changed([f"limits.{key}={figure}"]).settings.limits, key)
            assert written == pytest.approx(fields[key].default), key
