"""Page one keeps its lines to sign, however much there is to say."""

import re

import pytest

from rig.importing import ImportOptions, import_file
from tests.support.grout_series import bulb_test, injection
from tests.support.reports import lacking, pages_of, written

LONG = "The pile was cast in the rain, and its head was trimmed the day before. " * 8


def pile(folder, name, limits):
    """It settles 1 mm for each 100 kN, and so fails only its last limit."""
    rows = [f"{60 * n + m},{100 * n},{n + m / 5000:.2f}" for n in range(21) for m in (0, 30, 59)]
    (path := folder / f"{name}.csv").write_text(
        "\n".join(["Time (min),Load (kN),Dial A (mm)", *rows])
    )
    acceptance = [
        {"load": f"{100 * n} kN", "max_settlement": "19 mm", "max_creep_rate": "1 mm/h"}
        for n in limits
    ]
    case = {"details": {"specimen": name, "comments": LONG}, "acceptance": acceptance}
    return import_file(path, folder, ImportOptions(), case)[0]


@pytest.mark.parametrize("options", [["--paper", "letter"], ["--language", "ko"]])
def test_with_forty_limits_it_shows_the_one_that_failed(tmp_path, options):
    run = pile(tmp_path, "P1", [*range(1, 19), 18, 20])
    first, *others = pages_of(written(tmp_path / "r.pdf", run, *options))
    assert "Approved by" in first or "승인" in first
    assert "-1 mm" in first  # the margin of the limit that failed
    assert "1700 kN" not in first
    assert "1700 kN" in others[1]
    if "ko" in options:  # the importer's notes are in the log
        assert "it lasts" not in "".join(others)
    else:
        assert lacking(tmp_path / "r.pdf", "Every row of the imported file", "Dial A (mm)") == []


def test_a_summary_of_many_tests_does_the_same(tmp_path):
    runs = [pile(tmp_path, f"P{n}x", [20 if n == 29 else 10]) for n in range(30)]
    first, second, *_ = pages_of(written(tmp_path / "r.pdf", *runs))
    assert ("Approved by" in first, "P29x" in first, "P28x" in first) == (True, True, False)
    assert all(f"P{n}x" in second for n in range(30))


def test_a_grout_tests_page_has_its_tension_its_expansion_and_a_plot(tmp_path):
    run = bulb_test(tmp_path, "G1", "126, 128", lasts=60)
    first, *others = pages_of(written(tmp_path / "r.pdf", run))
    tension = injection(lasts=60)[2].max() * 0.0575 / 1e3
    stated = re.search(r"Peak inner ring tension ([\d.]+) kN/m", first)
    assert float(stated[1]) == pytest.approx(tension, rel=0.01)
    assert "Measured expansion 6 mm" in first
    assert ("Time (s)" in first, "Approved by" in first, "Verdict" in first) == (True, True, False)
    assert "a quarter of the measured expansion" in first
    for label in ("Predicted expansion", "Predicted diameter in the field"):
        assert re.search(rf"{label} [\d.]+ mm model", first)
    assert re.search(r"Consolidation [\d.]+ % model", " ".join(others))


def test_values_that_make_way_for_the_plot_follow_in_the_summary(tmp_path):
    run = bulb_test(tmp_path, "G1", 127, lasts=20, gains=[1, -1, 1, 1])
    comments = ["--set", f"details.comments={LONG}", "--paper", "letter"]
    first, *others = pages_of(written(tmp_path / "r.pdf", run, *comments))
    assert ("Time (s)" in first, "Peak outer ring" in first) == (True, False)
    assert re.search(r"hoop tension peaked at [\d.]+ kN/m \(see Data quality\)", first)
    assert re.search(r"Peak outer ring tension [\d.]+ kN/m", " ".join(others))
