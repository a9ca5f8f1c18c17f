import ast
import re
import tomllib
from functools import cache
from pathlib import Path

from daq import quantities
from daq.messages import catalogue
from daq.units import quantity_name
from tests.support.settings_models import every_setting

ROOT = Path(__file__).parents[1]
HANDED_ON = (ast.Attribute, ast.Subscript)
# Released versions wrote these into run files, which must still read in Korean.
IN_OLD_RUN_FILES = {
    "Coefficient {letter}",
    "From memory of ASTM D1143-07",
    "a stable step is taken as less than 0.025 mm in a minute, for 10 min at most",
    "all of it; lift-off within 5 % of the lock-off load is from memory of PTI and GEC-4",
    *(ROOT / "tests/formats/import-notes-0.2.0.txt").read_text(encoding="utf-8").splitlines(),
}


@cache
def templates():
    """Every template in the source, with the names of the quantities."""
    found = {
        quantity_name(each).template
        for each in vars(quantities).values()
        if isinstance(each, quantities.Quantity)
    }
    found |= {quantity_name(each.quantity).template for _, each in every_setting() if each.quantity}
    for folder in ("daq", "rig", "dashboards", "georig"):
        for path in (ROOT / folder).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
                maker = isinstance(node, ast.Call) and getattr(node.func, "id", "")
                # A template that is handed on was found where it was written.
                if maker == "Text" and not isinstance(node.args[0], HANDED_ON):
                    found.add(node.args[0].value)
    return found


def has_words(template):
    return re.search(r"[A-Za-z]", re.sub(r"{\w+}", "", template))


def procedure_words():
    for path in (ROOT / "rig" / "kinds").glob("*/procedures/*.toml"):
        procedure = tomllib.loads(path.read_text(encoding="utf-8"))
        yield from (procedure[key] for key in ("title", "source", "unverified") if key in procedure)


def page_words():
    for path in (ROOT / "dashboards" / "static").rglob("*.js"):
        yield from re.findall(r'\bt\(\s*"([^"]+)"', path.read_text(encoding="utf-8"))


def assert_translated(english, korean):
    assert sorted(set(english) - korean.keys()) == []
    for words in english:
        assert set(re.findall(r"{\w+}", words)) == set(re.findall(r"{\w+}", korean[words])), words


def test_every_text_has_its_korean():
    assert_translated(set(filter(has_words, templates())), catalogue("ko"))


def test_every_shipped_procedure_has_its_korean():
    assert_translated(set(procedure_words()), catalogue("ko"))


def test_the_catalogue_has_no_unused_entry():
    """Delete each one from daq/ko.toml; or, if a release stored it, add it to IN_OLD_RUN_FILES."""
    declared = {words for _, each in every_setting() for words in (each.title, each.description)}
    used = {*templates(), *page_words(), *procedure_words(), *declared, *IN_OLD_RUN_FILES}
    assert sorted(catalogue("ko").keys() - used) == []


# Only a command raises these, and the terminal speaks English.
TERMINAL_ONLY = (
    "daq/influx",
    "dashboards/access.py",
    "dashboards/plots.py",
    "dashboards/server.py",
    "rig/predicting/sweep.py",
    "rig/publishers/alerts",
)


def test_no_error_that_can_reach_the_page_is_a_plain_string():
    plain = [
        f"{name}:{node.lineno}"
        for folder in ("daq", "rig", "dashboards", "georig/simulated")
        for path in (ROOT / folder).rglob("*.py")
        if not (name := path.relative_to(ROOT).as_posix()).startswith(TERMINAL_ONLY)
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "InputError"
        if isinstance(node.args[0], ast.Constant | ast.JoinedStr)
    ]
    assert plain == []


def test_every_word_of_the_page_has_its_korean():
    assert_translated(set(page_words()), catalogue("ko"))
