"""A reader can find every page of the manual, and can follow its guide to handing in a report."""

import re
import shlex
import shutil
from pathlib import Path

from tests.support.cli import georig

ROOT = Path(__file__).parents[1]
DOCS, README = ROOT / "docs", ROOT / "README.md"
PAGES = sorted(DOCS.rglob("*.md"))


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def links(page):
    """Each one within the project, as a file and a heading's anchor."""
    for target in re.findall(r'(?:\]\(|src=")([^)":]+)[)"]', prose(page)):
        name, _, anchor = target.partition("#")
        yield (page.parent / name).resolve() if name else page, anchor


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere():
    broken = [
        f"{page.name}: {file.name}#{anchor}"
        for page in [README, ROOT / "CONTRIBUTING.md", *PAGES]
        for file, anchor in links(page)
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]
    assert broken == []


def test_the_index_lists_every_page_and_every_image_is_shown():
    assert set(PAGES) - {file for file, _ in links(DOCS / "index.md")} == {DOCS / "index.md"}
    shown = {file for page in [README, *PAGES] for file, _ in links(page)}
    assert set((DOCS / "images").iterdir()) - shown == set()


def test_the_example_sheet_is_imported_amended_and_reported(tmp_path, monkeypatch):
    shutil.copytree(DOCS / "examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    guide = (DOCS / "tutorials/imported-test.md").read_text(encoding="utf-8")
    for line in re.findall(r"^georig (.*)", guide, re.MULTILINE):
        result = georig(*shlex.split(line))
        assert result.status == 0, result.err
        assert "WARNING" not in result.out + result.err
    acceptance = georig("interpret", "last", "--json").json["acceptance"]
    assert acceptance["verdict"] == "pass"
    # The means of the sheet's two dials, at the ends of the holds at 1000 and 1500 kN.
    assert [round(check["measured"] * 1e3, 2) for check in acceptance["checks"]] == [6.6, 16.05]
    assert (tmp_path / "TP-7.pdf").read_bytes().startswith(b"%PDF")
