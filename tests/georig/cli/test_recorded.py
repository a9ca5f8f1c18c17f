"""What can be done with a run once it is recorded, for each kind."""

import csv
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import georig as package
from daq.runfile import RunReader
from daq.tables import excel_writer as excel
from tests.support.cli import georig
from tests.support.runs import read_block

KINDS = ["grout", "pile", "nail"]


@pytest.fixture
def own_copy(demo_run, tmp_path):
    return Path(shutil.copy(demo_run("grout")["run"], tmp_path))


@pytest.mark.parametrize("kind", KINDS)
def test_a_replay_gives_the_live_results(demo_run, kind):
    live = demo_run(kind)
    replayed = georig("replay", live["run"], "--json").json
    assert (live["outcome"], replayed["checksum"]["status"]) == ("completed", "matches")
    assert {key: replayed[key] for key in live} == live


@pytest.mark.parametrize("kind", KINDS)
def test_an_export_has_every_sample_and_imports_back_to_the_same_results(demo_run, kind, tmp_path):
    live = demo_run(kind)
    assert georig("export", live["run"], "-o", tmp_path / "a.csv").status == 0
    with (tmp_path / "a.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    channels = [
        column.name
        for column in RunReader(Path(live["run"])).header.columns
        if column.role == "reading"
    ]
    assert (
        sum(row[f"{name} raw flag"] != "not_sampled" for row in rows for name in channels)
        == live["samples"]
    )
    again = georig("import", tmp_path / "a.csv", "--data", tmp_path, "--json").json
    replayed = georig("replay", again["run"], "--json").json
    assert (replayed["results"], replayed["checksum"]["status"]) == (live["results"], "matches")


def test_changed_settings_give_a_new_analysis_beside_the_old_and_leave_the_file_alone(own_copy):
    before = own_copy.read_bytes()
    found = georig("replay", own_copy, "--set", "soil.modulus=87.5 kg/cm2", "--json").json
    assert found["results"]["expansion_m"] == pytest.approx(
        4 * found["recorded_results"]["expansion_m"]
    )
    assert (
        "With the changes"
        in georig("replay", own_copy, "--set", "soil.modulus=90 kg/cm2", "--fit").out
    )
    assert own_copy.read_bytes() == before


def test_a_pile_run_is_interpreted_with_its_own_geometry(demo_run):
    live = demo_run("pile")
    found = georig("interpret", live["run"], "--json").json
    assert found["capacity"]["davisson"] == live["results"]["capacity"]["davisson"]
    assert found["capacity"]["davisson"]["status"] == "measured"


def test_a_workbook_overflows_to_more_sheets_and_keeps_a_formula_as_text(own_copy, monkeypatch):
    monkeypatch.setattr(excel, "ROWS_A_SHEET", 200)
    georig("annotate", own_copy, "--note", "=1+1")
    book = own_copy.with_suffix(".xlsx")
    georig("export", own_copy, "-o", book, "--units", "kgf")
    with CalamineWorkbook.from_path(book) as opened:
        sheets = {name: opened.get_sheet_by_name(name).to_python() for name in opened.sheet_names}
    assert list(sheets) == [
        "Readings",
        "Readings 2",
        "Steps",
        "Events",
        "Metadata",
        "georig record",
        "Data quality",
    ]
    assert (
        len(sheets["Readings"]) + len(sheets["Readings 2"]) - 2 == RunReader(own_copy).totals()[0]
    )
    assert sheets["Steps"][1][2] == pytest.approx(4)
    assert sheets["Events"][-1][2].endswith("=1+1")
    excel.write_workbook(book, {"a": [["=heading"], ["=1+1"]]}, book.parent)
    with zipfile.ZipFile(book) as archive:
        assert b"<f>" not in archive.read("xl/worksheets/sheet1.xml")


def test_parquet_and_the_notebook_api_agree_with_the_run_file(own_copy):
    georig("export", own_copy, "-o", own_copy.with_suffix(".parquet"))
    table, run = pd.read_parquet(own_copy.with_suffix(".parquet")), package.open_run(own_copy)
    volts = read_block(RunReader(own_copy)).values[:, 0]
    np.testing.assert_array_equal(
        [table["injection_pressure raw (V)"], run.raw("injection_pressure")], [volts] * 2
    )
    pressure = (volts - 1) / 4 * 16 * 98066.5
    np.testing.assert_allclose(table["injection_pressure (kPa)"], pressure / 1e3, atol=1e-6)
    np.testing.assert_allclose(run.to_dataframe()["injection_pressure"], pressure, atol=1e-3)


def test_runs_lists_what_it_can_and_names_what_it_cannot(own_copy):
    (own_copy.parent / "broken.georig").write_text("no")
    result = georig("runs", "--data", own_copy.parent)
    assert (own_copy.stem in result.out, "broken.georig" in result.err) == (True, True)


@pytest.mark.parametrize("kind", KINDS)
def test_a_run_file_of_format_1_still_opens_whole(kind, tmp_path):
    path = shutil.copy(Path(__file__).parents[2] / "formats" / f"1-{kind}.georig", tmp_path)
    found = georig("replay", path, "--json").json
    assert (found["kind"], found["checksum"]["status"]) == (kind, "matches")
    key, expected = ("set_pressure_pa", 392266) if kind == "grout" else ("max_load_n", 2e4)
    assert found["results"][key] == pytest.approx(expected, rel=0.03)
    assert georig("report", path, "-o", tmp_path / "report.html").status == 0
