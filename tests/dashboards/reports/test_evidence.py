"""A pile's report as its client reads it."""

import re

import pytest

from tests.support.cli import georig
from tests.support.reports import OLD_RUNS, pages_of, words_of, written
from tests.support.verdicts import imported

SHEET = {
    "Load (kN)": [0, 500, 1000, 0, 1000, 1250, 1500, 0],
    "Dial 1 (mm)": [0, 2.2, 6.6, 2, 7.4, 10.3, 16, 8],
}
CASE = {
    "kind": "pile",
    "pile": {"diameter": "450 mm", "length": "14 m", "modulus": "30 GPa"},
    "programme": {"working_load": "1000 kN", "test_load": "1500 kN"},
    "acceptance": [
        {"load": "working_load", "max_settlement": "7 mm"},
        {"load": "1450 kN", "max_settlement": "elastic + 13 mm"},
    ],
}


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    folder = tmp_path_factory.mktemp("evidence")
    # This mean is wrong, and the importer's note on it names a flag.
    dial = SHEET["Dial 1 (mm)"]
    sheet = SHEET | {"Dial 2 (mm)": dial, "Mean settlement (mm)": [2 * moved for moved in dial]}
    return pages_of(written(folder / "r.pdf", imported(folder, sheet, CASE)))


def test_page_one_shows_the_pile_its_loads_and_the_curve_with_its_limits(pages):
    said = ["Diameter 450 mm", "Length 14 m", "Working load 1000 kN", "Test load 1500 kN", "PASS"]
    said += ["Limit: 7 mm at 1000 kN", "Settlement (mm)", "met at the next higher hold, 1500 kN"]
    said += ["but cycle 2 gave 7.40 mm", "above the allowable load by IBC", "Approved by"]
    assert [words for words in said if words not in pages[0]] == []


def test_the_rest_has_no_forecast_and_no_flag_and_each_thing_once(pages):
    whole = " ".join(pages)
    assert "is not the mean of the dials" in whole
    assert re.findall(r"Forecast|--\w+|georig replay|memory", whole) == []
    assert re.search(r"JGJ 106 at least 750 kN", whole)
    assert (whole.count("have not been checked"), whole.count("Load steps")) == (1, 1)
    assert len(re.findall(r"Table \d+\. (Readings|Every row)", whole)) == 1


def test_each_amendment_that_changed_the_verdict_or_a_limit_is_on_page_one(tmp_path):
    run = imported(tmp_path, SHEET, CASE)
    changes = ["acceptance.1.max_settlement=6 mm", "details.client=Port", "pile.modulus=28 GPa"]
    for change in [*changes, "acceptance.1.max_settlement=8 mm", "pile.poisson=0.3"]:
        assert (
            georig("amend", run, "--set", change, "--by", "H. Kim", "--why", "Drawings").status == 0
        )
    first = words_of(written(tmp_path / "r.html", run)).split("Tested by")[0]
    assert re.findall(r"Correction (\d), made after the test, changed (.*?)\. ", first) == [
        ("1", "the verdict from PASS to FAIL"),
        ("3", "a limit or its result; the verdict before it was also FAIL"),
        ("4", "the verdict from FAIL to PASS"),
    ]


def test_a_summary_keeps_simulated_piles_out_of_the_characteristic_value(tmp_path):
    run = imported(tmp_path, SHEET, CASE)
    words = words_of(written(tmp_path / "s.html", run, OLD_RUNS["pile"]))
    assert re.findall(r"Eurocode 7 is (.*?\))", words) == ["at least 1071.4 kN (piles tested: 1)"]
    assert "Pile load test (simulated)" in words
