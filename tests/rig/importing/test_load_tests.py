"""What the importer must say about a load test's table: its kind, and an unused calibration."""

import pytest

from tests.support.cli import georig

ROWS = "\n0,0,0\n500,1.5,2\n1000,4,5\n1500,9,11\n"


@pytest.mark.parametrize(
    ("top", "name"),
    [
        ("Load (kN),Top plate displacement (mm),Bottom plate displacement (mm)", "bi-directional"),
        ("Load (kN),Upward movement (mm),Downward movement (mm)", "bi-directional"),
        ("O-cell load (kN),Dial 1 (mm),Dial 2 (mm)", "bi-directional"),
        ("하중 (kN),상향 변위 (mm),하향 변위 (mm)", "bi-directional"),
        ("Lateral load (kN),Dial 1 (mm),Dial 2 (mm)", "lateral"),
        ("Load (kN),Horizontal deflection 1 (mm),Horizontal deflection 2 (mm)", "lateral"),
        ("Lateral pile load test on TP-2\nLoad (kN),Dial 1 (mm),Dial 2 (mm)", "lateral"),
        ("Plate bearing test no. 4\nLoad (kN),Dial 1 (mm),Dial 2 (mm)", "plate"),
        ("Bearing pressure (kPa),Dial 1 (mm),Dial 2 (mm)", "plate"),
    ],
)
def test_another_kind_of_test_is_refused_by_name(tmp_path, top, name):
    (path := tmp_path / "sheet.csv").write_text(top + ROWS, encoding="utf-8")
    for command in (["interpret"], ["import", "--kind", "pile", "--data", tmp_path]):
        done = georig(*command, path)
        assert (done.status, f"a {name} load test" in done.err) == (2, True)
    unasked = georig("import", path, "--data", tmp_path)
    assert f"a {name} load test" in unasked.out + unasked.err
    assert georig("import", path, "--kind", "plain", "--data", tmp_path).status == 0


@pytest.mark.parametrize(
    "top",
    [
        "Load (kN),Settlement (mm),Lateral movement (mm)",
        "Pile load test; bearing plate 600 mm\nLoad (kN),Dial 1 (mm),Dial 2 (mm)",
    ],
)
def test_an_axial_test_is_not(tmp_path, top):
    (path := tmp_path / "sheet.csv").write_text(top + ROWS)
    done = georig("interpret", path)
    assert (done.status, "does not interpret" in done.err) == (0, False)


def test_naming_the_dials_overrules_it_with_a_warning(tmp_path):
    (path := tmp_path / "beside the plate test.csv").write_text("Load (kN),A (mm),B (mm)" + ROWS)
    done = georig("interpret", path, "--column", "settlement=2")
    assert (done.status, "suggests a plate load test" in done.err) == (0, True)


def test_a_calibration_that_is_not_applied_is_named(tmp_path):
    (tmp_path / "sheet.csv").write_text("Load (kN),Dial (mm),Cell (V)" + ROWS)
    linear = '{ type = "linear", raw = ["0 V", "5 V"], value = ["0 kN", "900 kN"] }'
    (tmp_path / "case.toml").write_text(f"[channels.cell]\ncalibration = {linear}")
    done = georig(
        "import", tmp_path / "sheet.csv", "--case", tmp_path / "case.toml", "--data", tmp_path
    )
    assert 'WARNING: the case file\'s calibration is not applied to "cell"' in done.out


@pytest.mark.parametrize(
    ("heading", "hour"), [("Time (min)", "60"), ("Hold time (min)", "60"), ("Time (min)", "60 min")]
)
def test_one_row_for_each_hold_with_its_length(tmp_path, heading, hour):
    rows = f"{heading},Load (kN),Settlement (mm)\n0,0,0\n60,500,2\n60,1000,5\n60,1500,9\n"
    (tmp_path / "sheet.csv").write_text(rows.replace("60", hour))
    run = georig("import", tmp_path / "sheet.csv", "--data", tmp_path, "--json").json["run"]
    steps = georig("replay", run, "--json").json["results"]["steps"]
    assert [step["held_s"] for step in steps] == [3600] * 3
