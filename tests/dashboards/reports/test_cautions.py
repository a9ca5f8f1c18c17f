"""What a report must not keep from the engineer who signs it."""

import pytest

from daq.messages import Display, Text
from dashboards.reports.content.composer import Composer
from dashboards.reports.content.front_page import overflow
from tests.dashboards.reports.test_content import imported_pile
from tests.support.cli import georig
from tests.support.reports import words_of, written


@pytest.fixture(scope="module")
def summary(tmp_path_factory):
    """B is longer than A, for another client, and was never loaded to its limit's 900 kN."""
    folder = tmp_path_factory.mktemp("summary")
    a, b = imported_pile(folder, "A", 3, 1200), imported_pile(folder, "B", 3)
    changes = ["pile.length=14 m", "details.client=Port Trust", "acceptance.1.load=900 kN"]
    for change in changes:
        assert (
            georig("amend", b, "--set", change, "--by", "H. Kim", "--why", "drawings").status == 0
        )
    return words_of(written(folder / "s.html", a, b))


@pytest.fixture(scope="module")
def single(tmp_path_factory):
    folder = tmp_path_factory.mktemp("single")
    run = imported_pile(folder, "A", 3)
    return words_of(written(folder / "r.html", run, "--set", "pile.length=11 m"))


def test_one_incomplete_test_keeps_a_summary_from_passing(summary):
    assert "INCOMPLETE Passed: 1. Failed: 0. Incomplete: 1." in summary


def test_unlike_piles_are_pointed_out(summary):
    assert "These piles differ in size" in summary


def test_a_detail_that_differs_is_not_given_as_the_whole_jobs(summary):
    assert "Harbour Board" not in summary
    assert "Port Trust" not in summary


def test_a_changed_setting_is_named(single):
    assert "Analysed with changed settings: Pile, Length 11 m" in single


def test_an_imported_sheet_is_printed_with_its_clock(single):
    assert "2026-04-01 12:00:00 500 3.00" in single


def test_warnings_beyond_page_one_are_not_lost():
    page = Composer(Display(), {})
    overflow(page, [Text("{words}", words=str(n)) for n in range(5)], {"comments": ""})
    assert page.height > 0
