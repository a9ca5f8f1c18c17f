"""Where the load comes from: one cell, several, or the jack's pressure; and when georig asks."""

import json

import numpy as np
import pytest

from daq.errors import InputError
from rig.importing import read_jack_calibration
from tests.support.cli import georig
from tests.support.tables import KN, MM, assert_curve, imported, saved, sheet

HALF, BAR = [q / 2 for q in KN], [q / 2 for q in KN]  # a ram of 200 cm² gives 2 kN for each bar
PRESSURES = sheet("Jack pressure (bar),Dial (mm)", BAR, MM)
LINE = {"type": "linear", "raw": ["0 bar", "100 bar"], "value": ["0 kN", "200 kN"]}


@pytest.mark.parametrize(
    "heading", ["Load per jack", "Load on one ram", "Half load", "Load B", "잭당 하중", "Zork load"]
)
def test_a_heading_that_is_not_understood_in_full_is_never_taken_in_silence(tmp_path, heading):
    text = sheet(f"{heading} (kN),Dial (mm)", KN, MM)
    assert "WARNING: the load is taken from column 1" in imported(tmp_path, text)[1]
    assert "WARNING" not in imported(tmp_path, text, columns=["load=1"])[1]
    with pytest.raises(InputError, match=r'column 1.*column 2 \("Total"\).*load=NUMBER'):
        imported(tmp_path, sheet(f"{heading} (kN),Total (kN),Dial (mm)", HALF, KN, MM))


def test_a_refusal_lists_the_candidates_and_recommends_none(tmp_path):
    with pytest.raises(InputError, match=r'load=NUMBER for one of .*"SP".*"PV"\)$'):
        imported(tmp_path, sheet("SP (kN),PV (kN),Dial (mm)", KN, KN, MM), kind="pile")


def test_load_cells_are_added_up_in_any_units(tmp_path):
    text = sheet("Load cell 1 (kN),Load cell 2 (MN),Dial (mm)", HALF, [q / 1e3 for q in HALF], MM)
    with pytest.raises(InputError, match="they are added up"):
        imported(tmp_path, text)
    assert_curve(imported(tmp_path, text, columns=["load=1", "load=2"])[0])
    opposed = imported(tmp_path, text, columns=["load=1", "load=2"], scales=["2=-1"])[1]
    assert "opposite signs" in opposed
    run, _ = imported(tmp_path, text.replace("0.3,", ","), columns=["load=1", "load=2"])
    assert np.isnan(run["load"][3])


@pytest.mark.parametrize(
    ("case", "options"),
    [
        (None, {"ram_area": "200 cm2"}),
        ({"jack": {"ram_area": "200 cm2"}}, {}),
        ({"jack": {"ram_area": "9 cm2"}}, {"ram_area": "0.02 m2"}),
        ({"channels": {"load": {"calibration": LINE}}}, {}),
    ],
)
def test_the_load_comes_from_the_jacks_pressure(tmp_path, case, options):
    run, notes = imported(tmp_path, PRESSURES, case, **options)
    assert_curve(run)
    assert (run.raw("load")[-1], "WARNING" in notes) == (500e5, False)


def test_a_pressure_alone_asks_for_the_jack(tmp_path):
    assert "give --ram-area" in imported(tmp_path, PRESSURES)[1]
    assert "give --ram-area" in georig("interpret", tmp_path / "a.csv").err


def test_a_jacks_table_is_interpolated_and_never_extended(tmp_path):
    (table := tmp_path / "jack.csv").write_text("Load (kN),Gauge (MPa)\n380,20\n1180,60\n")
    said = georig("interpret", saved(tmp_path, PRESSURES), "--jack-calibration", table, "--json")
    assert json.loads(said.out)["max_load_n"] == pytest.approx(980e3)
    table.write_text("Load (kN),Gauge (MPa)\n380,20\n780,40\n")
    with pytest.raises(InputError, match="50 MPa is outside the jack's calibration"):
        imported(tmp_path, PRESSURES, jack_calibration=read_jack_calibration(table))


@pytest.mark.parametrize(("gain", "doubted"), [(1.03, False), (1.6, True)])
def test_a_load_cell_and_a_jacks_pressure_check_each_other(tmp_path, gain, doubted):
    text = sheet("Load (kN),Jack pressure (bar),Dial (mm)", KN, [gain * p for p in BAR], MM)
    run, _ = imported(tmp_path, text, ram_area="200 cm2")
    assert_curve(run)
    assert ("load" in [fault["channel"] for fault in run.data_quality]) == doubted
    assert imported(tmp_path, text)[0]["other_jack_pressure"][-1] == pytest.approx(gain * 500e5)


def test_a_pressure_under_any_name_can_be_the_jacks(tmp_path):
    run, notes = imported(tmp_path, PRESSURES.replace("Jack pressure", "PT-1"), ram_area="200 cm2")
    assert_curve(run)
    assert "WARNING: the jack_pressure is taken from column 1" in notes
    unused = imported(tmp_path, sheet("Load (kN),Dial (mm)", KN, MM), ram_area="200 cm2")[1]
    assert "WARNING: no column is taken as the jack's pressure" in unused


@pytest.mark.parametrize(
    "headings", ["Load SP (kN),Load PV", "Load (% of design),Load", "Load_Max (kN),Load_Avg"]
)
def test_a_set_point_a_share_and_a_peak_are_not_the_load(tmp_path, headings):
    assert_curve(imported(tmp_path, sheet(f"{headings} (kN),Dial (mm)", HALF, KN, MM))[0])
