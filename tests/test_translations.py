import ast
import re
from pathlib import Path

from daq import quantities
from daq.messages import catalogue
from daq.units import quantity_name

ROOT = Path(__file__).parents[1]
HANDED_ON = (ast.Attribute, ast.Subscript)


def templates():
    for each in vars(quantities).values():
        if isinstance(each, quantities.Quantity):
            yield quantity_name(each).template
    for folder in ("daq", "rig", "dashboards", "georig"):
        for path in (ROOT / folder).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
                maker = isinstance(node, ast.Call) and getattr(node.func, "id", "")
                # A template that is handed on was found where it was written.
                if maker not in ("Text", "note") or isinstance(node.args[0], HANDED_ON):
                    continue
                if re.search(r"[A-Za-z]", re.sub(r"{\w+}", "", node.args[0].value)):
                    yield node.args[0].value


def page_words():
    for path in (ROOT / "dashboards" / "static").rglob("*.js"):
        yield from re.findall(r'\bt\(\s*"([^"]+)"', path.read_text(encoding="utf-8"))


def assert_translated(english, korean):
    assert sorted(set(english) - korean.keys()) == []
    for words in english:
        assert set(re.findall(r"{\w+}", words)) == set(re.findall(r"{\w+}", korean[words])), words


def test_every_text_has_its_korean():
    assert_translated(set(templates()), catalogue("ko"))


# Only a command raises these, and the terminal speaks English.
TERMINAL_ONLY = (
    "daq/influx",
    "dashboards/access.py",
    "dashboards/plots.py",
    "dashboards/server.py",
    "rig/predicting/sweep.py",
    "rig/publishers/alerts",
    "daq/tables",
    "rig/importing",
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
