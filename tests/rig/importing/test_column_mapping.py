"""From columns to meanings and readings, and the importer's check of what it has read."""

import datetime
import os

import numpy as np
import pytest

import georig as package
from daq.errors import InputError
from rig.importing import ImportOptions, import_file, preview
from tests.support.cli import georig, georig_process
from tests.support.tables import (
    imported,
    interpreted,
    saved,
    sheet,
    workbook,
)


@pytest.mark.parametrize(
    ("heading", "unit", "meaning", "size"),
    [
        ("Load", "M.T.", "load", 9806.65),
        ("Load", "Te", "load", 9806.65),
        ("Force", "daN", "load", 10),
        ("Нагрузка", "тс", "load", 9806.65),
        ("荷载", "kN", "load", 1e3),
        ("沈下量", "㎜", "settlement", 1e-3),
        ("Dial 2 in", "", "settlement", 0.0254),
        ("Время", "мин", "time", 60),
        ("time_min", "", "time", 60),
        ("Load", "V", "plain", 1),
        ("Temperature min", "", "plain", 1),
        ("Mass", "t", "plain", 1),
        ("Torque", "mN", "plain", 1),
        ("Pore water", "KPA", "plain", 1e3),
        ("本级沉降", "mm", "plain", 1e-3),
    ],
)
def test_a_unit_is_read_for_what_its_column_holds(tmp_path, heading, unit, meaning, size):
    others = [each for each in ("Load (kN)", "Settlement (mm)") if meaning not in each.lower()]
    headings = ",".join([heading + f" ({unit})" * bool(unit), *others])
    path = saved(tmp_path, sheet(headings, *[[0, 1]] * (1 + len(others))))
    result = import_file(path, tmp_path, ImportOptions())
    run = package.open_run(result.run)
    other = next((name for name in run.units if name.startswith("other")), meaning)
    found = run.time if meaning == "time" else run[other]
    assert (result.template.column[0].meaning, found[1]) == (meaning, pytest.approx(size))


@pytest.mark.parametrize("unit", ["g", "mN", "k", "kN x10", "div"])
def test_an_unknown_unit_of_load_is_refused(tmp_path, unit):
    with pytest.raises(InputError, match=f'"{unit}" is not a unit of force'):
        interpreted(saved(tmp_path, f"Load ({unit}),s (mm)|0,0|5,1"))


def test_a_plain_channel_keeps_a_unit_that_could_mean_two_things(tmp_path):
    run, _ = imported(tmp_path, "Time (s),Tilt (g),Grout (kg),Air (°C)|0,0.5,40,20|1,0.25,41,21")
    assert run.units == {"tilt": "g", "grout": "kg", "air": "°C"}
    assert (run["tilt"][1], run["grout"][1]) == (0.25, 41)


@pytest.mark.parametrize(
    "text",
    [
        "Q (kN),Settlement A (mm),Settlement B (mm)|0,0,0|100,1,1|200,1.5,2.5|300,3.5,6",
        "Q (kN),Settlement (mm),Total (mm)|0,0,0|100,1,1|200,1.5,2.5|300,3.5,6",
        "荷载(kN),本级沉降(mm),累计沉降(mm)|0,0,0|100,1,1|200,1.5,2.5|300,3.5,6",
        "Q (kN),Dial 1 (mm),Dial 2 (mm),Total (mm)|0,0,0,0|100,1,1,2|200,2,3,5|300,5,7,12",
        "Q (kN),Dial 1 (mm),Dial 2 (mm)|0,25,10|100,24,11|200,22.5,12.5|300,19,16",
        "Q (kN),Dial (mm),Settlement (mm)|0,12,0|100,13,1|200,14.5,2.5|300,18,6",
        "Load,Settlement|0 kN,0 mm|100 kN,0.1cm|0.2 MN,2.5 mm|300kN,6 mm",
    ],
)
def test_steps_sums_and_unzeroed_dials_give_the_settlement(tmp_path, text):
    want = [[0, 1e5, 2e5, 3e5], [0, 1e-3, 2.5e-3, 6e-3]]
    run, _ = imported(tmp_path, text)
    np.testing.assert_allclose([run["load"], run["settlement"]], want, atol=1e-12)
    curve = interpreted(saved(tmp_path, text))
    np.testing.assert_allclose(curve[:2], want, atol=1e-12)


def test_steps_that_count_from_the_start_of_each_hold(tmp_path):
    rows = "0,0,0|100,0.8,0.8|100,1,1|200,1,2|200,1.5,2.5|300,2,4.5|300,3.5,6"
    run, notes = imported(tmp_path, f"Q (kN),Settlement A (mm),Settlement B (mm)|{rows}")
    assert (run["settlement"][-1], "holds the steps" in notes) == (6e-3, True)


def test_an_error_is_neither_empty_nor_filled_from_above(tmp_path):
    loads = [0, 100, None, None, "#REF!", None, 300, None]
    rows = [(load, n) for n, load in enumerate(loads)]
    run, notes = imported(tmp_path, workbook(tmp_path, ("Q (kN)", "s (mm)"), *rows))
    np.testing.assert_array_equal(run["load"] / 1e3, [0, 100, 100, 100, np.nan, np.nan, 300, 300])
    assert 'row 6, column 1 ("Q") holds "#REF!"' in notes


@pytest.mark.parametrize("swapped", [True, False])
def test_real_dates_among_text_are_swapped_back_only_if_excel_swapped_them(tmp_path, swapped):
    real = [datetime.datetime(2024, *((day, 6) if swapped else (6, day)), 8) for day in (11, 12)]
    cells = [*real, "13/06/2024 08:00", "14/06/2024 08:00"]
    path = workbook(tmp_path, ("Date", "a (V)"), *((cell, 1) for cell in cells))
    run, notes = imported(tmp_path, path, zone="UTC")
    assert (run.info["started"][:13], (run.time / 86400).tolist()) == (
        "2024-06-11T08",
        [0, 1, 2, 3],
    )
    assert ("swapped back" in notes) == swapped


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Date|45384.04167|45384.04236|45384.04375", {"zone": "UTC"}),
        ("Time|45384.04167|45384.04236|45384.04375", {"columns": ["time=1:excel"], "zone": "UTC"}),
        ("Timestamp|1712019600|1712019660|1712019780", {}),
        ("Time (KST)|2024-04-02 10:00|2024-04-02 10:01|2024-04-02 10:03", {}),
        ("Time (UTC)|2024-04-02 03:00|2024-04-02 03:01|2024-04-02 03:03", {"zone": "Europe/Oslo"}),
        ("Date (dd/mm/yy),Time|02/04/24,6.30|02/04/24,6.31|02/04/24,6.33", {"zone": "+05:30"}),
        ("Date,Time (hhmmss)|20240402,10000|20240402,10100|20240402,10300", {"zone": "UTC"}),
        ("Date|04/01/2024 23:59|04/02/2024 00:00|04/02/2024 00:02", {"zone": "-01:01"}),
        (
            "Date,t (s)|2024-04-02 01:00,5|2024-04-02 01:00,65|2024-04-02 01:03,185",
            {"zone": "UTC"},
        ),
    ],
)
def test_one_start_in_many_forms(tmp_path, text, options):
    head, *rows = text.split("|")
    run, _ = imported(tmp_path, "|".join([f"{head},a (V)", *(f"{r},1" for r in rows)]), **options)
    assert (run.info["started"], run.time.tolist()) == ("2024-04-02T01:00:00+00:00", [0, 60, 180])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Time,a|45384.1,1|45384.2,2", "Excel's serial"),
        ("Time,a|10.05.24,1|11.05.24,2", "time of day or a date"),
        ("Time (UTC),a|2024-10-27 02:50,1|2024-10-27 02:00,2", "daylight saving"),
        ("Time (m),a|1,1|2,2", "not a unit of time"),
    ],
)
def test_a_doubtful_time_is_refused_by_its_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        imported(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("Q (MN),s (mm)|0,0|50,2|100,5", "796 MPa on a pile of 400 mm"),
        ("Q (kg),s (mm)|0,0|50,2|100,5", "too little for a test"),
        ("Q (kN),s (m)|0,0|500,2|1000,5", "settlement is 5 metres"),
        ("t (s),Q (kN),s (mm)|0,0,0|9,90,1|18,90,1|27,90,1|7227,90,2", "jumps by 2 h at row 6"),
        ("t (s),Q (kN),s (mm),a (V)|0,0,0,OVER|9,90,1,OVER", "no reading in 2 of 2 rows"),
    ],
)
def test_what_looks_wrong_is_said_before_and_after_importing(tmp_path, text, doubt):
    case = {"pile": {"diameter": "400 mm"}}
    notes = imported(tmp_path, text, case)[1].splitlines()
    assert preview(tmp_path / "a.csv", ImportOptions(), case).mapping == notes
    [warning] = [line for line in notes if line.startswith("WARNING")]
    assert doubt in warning


def test_interpret_checks_too_and_names_what_it_leaves_out(tmp_path):
    path = saved(tmp_path, "Q (MN),s (mm),Jack (bar),By|0,0,0,JK|50,2,9,JK|100,5,18,JK")
    said = georig("interpret", path, "--diameter", "400 mm", "--encoding", "cp1250").err
    for words in ("796 MPa", 'column 3 ("Jack"), give --ram-area', 'column 4 ("By") is not read'):
        assert words in said


def test_every_bad_cell_of_a_long_file_is_named(tmp_path):
    bad = range(7, 12_000, 100)
    rows = (f"{n},{'ERR' if n in bad else n % 50}" for n in range(12_000))
    run, notes = imported(tmp_path, "|".join(["t (s),a (V)", *rows]))
    assert np.flatnonzero(run.flags("a")).tolist() == list(bad)
    named = notes + next(tmp_path.glob("*.notes.txt")).read_text(encoding="utf-8")
    assert all(f'row {n + 2}, column 2 ("a") holds "ERR"' in named for n in bad)


def test_a_dead_channels_rows_are_named_together(tmp_path):
    _, notes = imported(tmp_path, "t (s),a (V)|0,1|1,OPEN|2,OPEN|3,OPEN|4,|5,1|6,1|7,1")
    assert 'row 3 to row 5, column 2 ("a") holds "OPEN"' in notes
    assert 'row 6, column 2 ("a") has no value' in notes


def test_importing_a_long_pile_test_loads_no_slow_package(tmp_path):
    rows = (f"2024-04-02 10:{n // 600:02}:{n % 600 / 10:04.1f},{n},{n / 500}" for n in range(9000))
    path = saved(tmp_path, "|".join(["Time,Load (kN),Dial (mm)", *rows]))
    loud = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    done = georig_process("import", path, "--data", tmp_path, env=loud)
    loaded = {line.rpartition("| ")[2].strip() for line in done.err.splitlines()}
    assert (done.status, loaded & {"pyarrow", "pandas", "pint", "scipy"}) == (0, {"pyarrow"})


@pytest.mark.parametrize("ending", ["csv", "xlsx", "parquet"])
def test_each_export_imports_back(tmp_path, ending):
    text = "Time,Q (kN),s (mm)|2024-04-02 10:00,0,0|2024-04-02 10:05,OVER,1|2024-04-02 10:09,90,3"
    run, _ = imported(tmp_path, text, {"pile": {"diameter": "400 mm"}})
    georig("export", run.info["run"], "-o", tmp_path / f"b.{ending}")
    back, _ = imported(tmp_path, tmp_path / f"b.{ending}")
    assert (back.results, back.events) == (run.results, run.events)
    assert (back.info["started"], back.flags("load").tolist()) == (run.info["started"], [0, 9, 0])


@pytest.mark.parametrize("unit", ["°C", "degF", "cc", "L/min", "g", "kPa", "?"])
def test_any_unit_can_stand_under_any_optional_heading(tmp_path, unit):
    others = ",".join(f"{name} ({unit})" for name in ("Temperature", "Volume", "Flow", "Mass"))
    run, _ = imported(tmp_path, sheet(f"Injection pressure (kPa),{others}", *[[0, 5]] * 5))
    assert (run["injection_pressure"][1], run.info["kind"]) == (5e3, "grout")
