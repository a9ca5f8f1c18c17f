import ast
import re
from pathlib import Path

from daq.messages import catalogue

ROOT = Path(__file__).parents[1]


def templates():
    for folder in ("daq", "rig", "dashboards", "georig"):
        for path in (ROOT / folder).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
                maker = isinstance(node, ast.Call) and getattr(node.func, "id", "")
                # A template that is handed on was found where it was written.
                if maker not in ("Text", "note") or isinstance(node.args[0], ast.Attribute):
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


def test_every_word_of_the_page_has_its_korean():
    assert_translated(set(page_words()), catalogue("ko"))
