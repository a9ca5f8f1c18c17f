"""The generated pages of the manual are current, and leave nothing out."""

import re

import pytest

from daq.schema import walk
from docs.generate import REFERENCE, generated_pages
from tests.support.settings_models import models


@pytest.fixture(scope="module")
def pages():
    return generated_pages()


def test_the_pages_are_current(pages):
    stale = [path.name for path, text in pages.items() if path.read_text("utf-8") != text]
    assert stale == [], "run make reference"


def test_every_key_is_listed_with_its_help(pages):
    rows = set(re.findall(r"^\| `(\w+)`<br>.*? \| (.*?) \|", "".join(pages.values()), re.MULTILINE))
    keys = {(s.key, s.description) for model in models() for _, s in walk(model) if not s.fields}
    assert keys - rows == set()


def test_defaults_are_shown_in_engineering_units(pages):
    page = pages[REFERENCE / "keys/pile.md"]
    defaults = dict(re.findall(r"^\| `(\w+)`<br>.*? \| .*? \| (.*?) \|", page, re.MULTILINE))
    shown = [defaults[key] for key in ("tolerance", "tilt", "reaction", "runaway_within")]
    assert shown == ["1 %", "0.5 °", "15 mm", "10 min"]
