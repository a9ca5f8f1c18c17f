"""What a report says, of one run and of several."""

import re
import shutil
import sqlite3
from contextlib import closing

import pytest
from PIL import Image

from daq.runfile.format import crc
from dashboards.reports.content.table_layout import fit_to_page
from tests.support.cli import georig
from tests.support.reports import OLD_RUNS, lacking, pages_of, poppler, words_of, written

CASE = """
[details]
project = "Quay"
specimen = "{name}"
client = "Harbour Board"
boring = "BH-3"
installed = 2026-03-02
[details.instruments.jack]
serial = "J-2210"
due = 2026-03-30
[pile]
diameter = "400 mm"
length = "10 m"
modulus = "25 GPa"
[[acceptance]]
load = "500 kN"
max_settlement = "6 mm"
"""
# Names of people, standards and devices, units, and what the demonstration's file says.
NOT_TRANSLATED = """Kleyner Vesic Davisson Chin Kondner Fellenius ASTM FHWA GEC IBC JGJ RMSE SHA UTC
georig replay labjack mitutoyo dmx AIN kPa MPa GPa min log Demonstration Cylinder Pile Nail rig
silty sand clay weathered gneiss Telltale GUM uncertainty"""


def imported_pile(folder, name, at_500, at_failure=None):
    """It settles 40 mm, a tenth of its diameter, under `at_failure`."""
    points = [(0, 0), (250, at_500 / 2), (500, at_500), (800, 2 * at_500)]
    failing = at_failure and [(at_failure - 200, 22), (at_failure, 40), (at_failure + 100, 52)]
    points += failing or [(0, 1)]
    rows = [f"2026-04-01 1{n}:00:00,{load},{s}" for n, (load, s) in enumerate(points)]
    (folder / "t.csv").write_text("\n".join(["Time,Load (kN),Settlement (mm)", *rows]))
    (folder / "case.toml").write_text(CASE.format(name=name))
    options = ["--case", folder / "case.toml", "--data", folder, "--json"]
    return georig("import", folder / "t.csv", *options).json["run"]


@pytest.mark.parametrize(
    ("kind", "answer"),
    [
        ("grout", ["Kleyner 모델의 차이", "탄소성 상태", "예측 유효경은", "일정 압력 주입"]),
        ("pile", ["TP-4", "ASTM D1143", "Davisson"]),
        ("nail", ["합격", "FHWA GEC-7", "부착강도"]),
    ],
)
def test_a_korean_report_answers_on_page_one_and_is_wholly_korean(demo_run, tmp_path, kind, answer):
    run = demo_run(kind)["run"]
    report = written(tmp_path / "report.pdf", run, "--language", "ko")
    assert report.stat().st_size < 1e6
    assert "(A4)" in poppler("pdfinfo", report)
    pages = pages_of(report)
    assert all("모의 데이터" in page for page in pages)
    first = pages[0].replace(" ", "")
    assert [w for w in [*answer, "결론", "승인자"] if w.replace(" ", "") not in first] == []
    assert "그림 1." in pages[1]
    whole = re.sub(r"[0-9a-f]{64}|\S+\.georig", "", " ".join(pages))
    assert set(re.findall(r"[A-Za-z]{3,}", whole)) - set(NOT_TRANSLATED.split()) == set()


def test_details_and_what_is_added_afterwards_reach_the_report(tmp_path):
    run = imported_pile(tmp_path, "P-1", at_500=6.25)
    Image.new("RGB", (60, 40)).save(tmp_path / "a.png")
    signed = ["--by", "H. Kim", "--why", "from the site diary"]
    long = "It may stay in the works. " * 30
    for change in (["--set", f"details.comments={long}"], ["--photo", tmp_path / "a.png"]):
        assert georig("amend", run, *change, *signed).status == 0
    report = written(tmp_path / "r.pdf", run, "--criteria", "de_beer")
    first = pages_of(report)[0]
    assert re.search(r"FAIL.*Settlement at 500 kN 6 mm 6\.25 mm .*FAIL", first)
    assert "overdue on the day of the test: Jack" in first
    assert "Approved by" in first
    said = ["Harbour Board", "BH-3", "Age at the test 30 days", "J-2210", "De Beer", long]
    assert lacking(report, *said, "from the site diary", "Photograph 1.") == []
    assert lacking(report, "Chin-Kondner", "SIMULATED") == ["Chin-Kondner", "SIMULATED"]


def test_a_summary_gives_the_verdicts_and_the_characteristic_resistance(tmp_path):
    piles = {"A": (3, 1200), "B": (4, 1300), "C": (7, 1400), "D": (3, None)}
    a, b, c, unfailed = (imported_pile(tmp_path, name, *pile) for name, pile in piles.items())
    words = words_of(written(tmp_path / "s.html", a, b, c))
    assert "FAIL Passed: 2. Failed: 1." in words
    assert re.findall(r"\b([ABC]) 2026-04-01 .*? (PASS|FAIL)", words) == [
        ("A", "PASS"),
        ("B", "PASS"),
        ("C", "FAIL"),
    ]
    # EN 1997-1, table A.9, for three tests: the lesser of 1300 / 1.2 and 1200 / 1.05.
    assert "Eurocode 7 is 1083.3 kN" in words
    assert "A B C Figure 1. Measured curves" in words
    # For two: the lesser of 1000 / 1.3 and 800 / 1.2, where 800 kN did not fail the pile.
    words = words_of(written(tmp_path / "s.html", a, unfailed))
    assert "PASS Passed: 2." in words
    assert "is at least 666.7 kN" in words


def test_a_summary_of_mixed_kinds_fits_the_grout_series(tmp_path):
    grout = shutil.copy(OLD_RUNS["grout"], tmp_path)
    georig("annotate", grout, "--bulb-diameter", "130 mm")
    modulus = georig("series", grout, "--json").json["modulus_pa"] / 1e6
    report = written(tmp_path / "s.html", grout, OLD_RUNS["nail"], "--units", "si")
    said = [f"soil modulus of {modulus:.3g} MPa", "bulb was measured at 130 mm", "Soil nail test"]
    assert lacking(report, *said) == []


def test_a_table_too_wide_for_the_page_is_split_and_loses_no_column():
    headings = ["Step", "Time", *(f"Gauge {n} (mm)" for n in range(30))]
    grids = fit_to_page(headings, [headings], [True] * len(headings))
    assert len(grids) > 1
    assert all(grid.headings[:2] == ["Step", "Time"] and grid.size >= 6 for grid in grids)
    assert [cell for grid in grids for cell in grid.rows[0][2:]] == headings[2:]


def test_altered_readings_and_gaps_are_told(tmp_path):
    path = shutil.copy(OLD_RUNS["grout"], tmp_path)
    with closing(sqlite3.connect(path)) as db, db:
        times, flags, readings = db.execute("SELECT times, flags, readings FROM blocks").fetchone()
        flags = b"\x07" + flags[1:]
        db.execute(
            "UPDATE blocks SET flags = ?, crc = ? WHERE id = 1",
            (flags, crc(times, flags, readings)),
        )
    georig("report", path, "-o", tmp_path / "report.html")
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "NOT those that were recorded" in report
    assert "open circuit" in report
