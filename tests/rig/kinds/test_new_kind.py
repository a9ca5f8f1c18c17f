"""A kind that brings nothing but its own folder, as docs/architecture.md describes."""

import json
import sys

import pytest

from daq.messages import Display, catalogue
from dashboards.api.catalogue import _listed
from dashboards.forms.schema import describe, form_of
from dashboards.reports.content.as_written import AsWritten
from rig import kinds
from rig.config import discovery
from rig.config.rig import parse_rig, template

KIND = """
from daq.settings import Movement, Section
from rig.core.settings import RigSettings
from rig.kinds.plain.kind import Plain

class Vane(Section):
    blade_height: Movement

class VaneSettings(RigSettings):
    vane: Vane | None = None

class KIND(Plain):
    Settings = VaneSettings
"""
RIG = 'kind = "vane"\nname = "Vane"\n[vane]\nblade_height = "100 mm"'
KOREAN = Display("ko")


@pytest.fixture
def rig(tmp_path, monkeypatch):
    (folder := tmp_path / "vane").mkdir()
    (folder / "__init__.py").touch()
    (folder / "kind.py").write_text(KIND, encoding="utf-8")
    monkeypatch.setattr(kinds, "__path__", [*kinds.__path__, str(tmp_path)])
    for english, korean in {"Vane": "베인", "Blade height": "날개 높이"}.items():  # its ko.toml
        monkeypatch.setitem(catalogue("ko"), english, korean)
    yield parse_rig(RIG, "rig.toml")
    del sys.modules["rig.kinds.vane"], sys.modules["rig.kinds.vane.kind"]


def test_the_page_offers_to_import_as_it(rig, tmp_path):
    assert "vane" in json.loads(_listed(tmp_path))["kinds"]


def test_its_own_words_label_its_form(rig):
    table = describe(form_of(rig.kind.Settings), KOREAN)["fields"][-1]
    assert (table["label"], table["fields"][0]["label"]) == ("베인", "날개 높이")


def test_the_table_of_its_name_is_the_reports_specimen(rig):
    (value,) = AsWritten(rig).values("specimen")
    assert (KOREAN.say(value.label), value.value) == ("베인: 날개 높이", "100 mm")


@pytest.mark.parametrize("kind", discovery.names("kind"))
def test_each_kinds_rig_file_is_of_that_kind(kind):
    """A copied one that still names its source would run the source's code, unnoticed."""
    assert parse_rig(template(kind), "rig.toml").settings.kind == kind
