"""A stated layout wins, and a template repeats a reading or says why it cannot."""

import json
import random

import numpy as np
import openpyxl
import pytest

import georig as package
from daq.errors import InputError
from dashboards.template_store import TemplateStore
from rig.importing import (
    ImportOptions,
    Template,
    import_file,
    matching_templates,
    preview,
    read_template,
    write_template,
)
from tests.support.cli import georig
from tests.support.tables import KN, MM, assert_curve, imported, saved, sheet, workbook

CURVE = sheet("Load (kN),Dial (mm)", KN, MM)
# Rows that detection could take for headings, units or readings.
DECOYS = [["Force (t)", "Dial (in)"], ["tf", "in"], ["5000", "50"], ["0", "0"], ["Gain 2"], []]


def template_of(folder, text, **options):
    """By way of its file."""
    result = import_file(saved(folder, text), folder, ImportOptions(**options))
    write_template(folder / "t.toml", result.template, result.notes)
    return read_template(folder / "t.toml")


@pytest.mark.parametrize("seed", range(16))
def test_a_stated_layout_wins_over_any_decoys(tmp_path, seed):
    draw, rows, places = random.Random(seed), [], []
    for wanted in [["Load", "Dial"]], [["kN", "mm"]], list(zip(KN, MM, strict=True)):
        rows += draw.choices(DECOYS, k=draw.randrange(9))
        places.append(len(rows) + 1)
        rows += wanted
    layout = dict(zip(["header_row", "units_row", "first_row"], places, strict=True))
    layout["last_row"] = len(rows)
    rows += draw.choices(DECOYS, k=draw.randrange(20))
    if mark := ["", ",", "\t", "~"][seed % 4]:
        path = saved(tmp_path, "|".join(mark.join(map(str, row)) for row in rows))
        layout["delimiter"] = mark
    else:
        path = workbook(tmp_path, *rows)
    result = import_file(path, tmp_path, ImportOptions(**layout))
    assert_curve(package.open_run(result.run))
    write_template(tmp_path / "t.toml", result.template)
    assert_curve(imported(tmp_path, path, template=read_template(tmp_path / "t.toml"))[0])


@pytest.mark.parametrize("skipped", [1, 3, 30, 5000])
def test_a_first_row_alone_keeps_the_headings_above_the_rows_that_it_skips(tmp_path, skipped):
    rows = sheet("", ["Loading"] * 6, KN, MM)
    text = "Pile 7|Phase,Load,Dial|,kN,mm" + "|Loading,200,0.8" * skipped + rows
    assert_curve(imported(tmp_path, text, first_row=4 + skipped)[0])


def test_a_first_row_in_a_second_table_takes_that_tables_headings(tmp_path):
    text = f"{CURVE.replace('kN', 'tf')}||{CURVE}"
    assert_curve(imported(tmp_path, text, first_row=10)[0])
    assert_curve(imported(tmp_path, f"{CURVE}||{text}", last_row=7)[0])


def test_both_commands_take_the_layout_and_share_a_template(tmp_path):
    text = sheet("Rig 4|A,B|N,div", [1000 * q for q in KN], [*(100 * s for s in MM[:-1]), 840])
    path, template = saved(tmp_path, f"{text}|1e6,-5|0,0"), tmp_path / "t.toml"
    flags = "--header-row 2 --units-row 3 --first-row 4 --last-row 10 --delimiter , --missing -5"
    flags += " --column load=1 --column settlement=2:mm --scale 2=0.01"
    georig("import", path, *flags.split(), "--save-template", template, "--data", tmp_path)
    assert "# The row of units.\nunits_row = 3" in template.read_text(encoding="utf-8")
    for stated in flags.split(), ["--template", template]:
        found = json.loads(georig("interpret", path, *stated, "--json").out)
        assert (found["max_load_n"], found["max_settlement_m"]) == pytest.approx((1e6, 8.4e-3))
    refusal = georig("import", path, "--template", template, "--save-template", path)
    assert (refusal.status, path.read_text().startswith("Rig 4")) == (2, True)


def test_a_template_keeps_what_the_next_file_would_leave_ambiguous(tmp_path):
    template = template_of(tmp_path, "Date;Level (mm)|13.04.2025 10:00;0,5|14.04.2025 10:00;1,5")
    later = "Date;Level (mm)|01.05.2025 10:00;1,250|01.05.2025 11:00;1,500"
    with pytest.raises(InputError, match="give --decimal"):
        imported(tmp_path, later)
    run, _ = imported(tmp_path, later, template=template, zone="UTC")
    assert (run.info["started"][:10], run["level"][0]) == ("2025-05-01", 1.25e-3)


@pytest.mark.parametrize(
    ("text", "difference"),
    [
        (CURVE.replace("kN", "tf"), r'column 1 is "Load \(tf\)", and not "Load \(kN\)"'),
        (sheet("Dial (mm),Load (kN)", MM, KN), r'column 1 is "Dial \(mm\)"'),
        (sheet("Load (kN),Dial (mm),Dial 2 (mm)", KN, MM, MM), r'column 3 is "Dial 2'),
        (sheet("Load (kN)", KN), r'column 2 is "", and not "Dial'),
        (f"Pile 7,north|{CURVE}", 'column 1 is "Pile 7"'),
    ],
)
def test_a_file_that_has_changed_is_refused_with_the_difference(tmp_path, text, difference):
    template = template_of(tmp_path, CURVE)
    assert matching_templates(tmp_path / "a.csv", {"a": template}) == ["a"]
    with pytest.raises(InputError, match=f"does not match its template: {difference}"):
        imported(tmp_path, text, template=template)
    assert matching_templates(tmp_path / "a.csv", {"a": template}) == []


def test_a_template_names_the_warning_that_it_silences(tmp_path):
    text = CURVE.replace("Load", "Load added")
    template = template_of(tmp_path, text)
    assert '"added" is not understood' in (tmp_path / "t.toml").read_text(encoding="utf-8")
    assert "WARNING" not in imported(tmp_path, text, template=template)[1]


def test_columns_without_headings_are_read_once_the_header_is_stated(tmp_path):
    text = sheet("Load (kN),Dial (mm)", KN, MM, range(6))
    with pytest.raises(InputError, match="more numbers than there are headings"):
        imported(tmp_path, text)
    run, notes = imported(tmp_path, text, header_row=1)
    assert_curve(run)
    assert "WARNING: the headings and the readings have different" in notes


def test_a_table_far_down_is_refused_by_that_cause_and_read_when_stated(tmp_path):
    path = saved(tmp_path, "|" * 50_100 + CURVE)
    with pytest.raises(InputError, match="50,000 rows that are searched; give --header-row"):
        imported(tmp_path, path)
    assert_curve(imported(tmp_path, path, header_row=50_101)[0])


def test_a_far_stray_cell_is_named(tmp_path):
    path = workbook(tmp_path, ["Load (kN)", "Dial (mm)"], *zip(KN, MM, strict=True))
    book = openpyxl.load_workbook(path)
    book.active["XFD1000000"] = "x"
    book.save(path)
    with pytest.raises(InputError, match=r"stray cell.*XFD1000000"):
        imported(tmp_path, path)


@pytest.mark.parametrize("seed", range(8))
def test_names_are_found_above_a_long_list_of_channel_notes(tmp_path, seed):
    """As catman writes a workbook. Some notes look like readings, names or units."""
    notes = [[note] * 3 for note in ("Serial No. 7", "Scaling: linear", "Tare: 0", "", "Off", 0)]
    notes += [["Internal", "Full bridge", "Plunger"], ["s", "mV/V", "mV/V"], ["20 ms"] * 3]
    names = ["Time  1 - default sample rate CH=1", "Load CH=2", "Dial CH=3"]
    rows = [["D:\\Data\\job.XLSX"], names, ["s", "kN", "mm"]]
    rows += [*random.Random(seed).choices(notes, k=45), notes[seed % 5]]
    path = workbook(tmp_path, *rows, *zip(np.arange(6) / 2, KN, MM, strict=True))
    run, _ = imported(tmp_path, path)
    assert_curve(run)
    assert run.time[-1] == 2.5


def test_a_preview_has_the_raw_rows_of_a_file_that_is_refused(tmp_path):
    shown = preview(saved(tmp_path, "Site,A|no readings,here"), ImportOptions(delimiter=","))
    assert (bool(shown.problem), shown.raw_rows[1]) == (True, (2, ["no readings", "here"]))


@pytest.mark.parametrize("name", ["../a", "a/b", "", "nul", "a" * 61])
def test_a_templates_name_stays_a_name(tmp_path, name):
    with pytest.raises(InputError, match="name"):
        TemplateStore(tmp_path).save(name, Template())
    assert not list(tmp_path.rglob("*"))


@pytest.mark.parametrize(
    ("headings", "mark"),
    [("# F[kN] s[mm]", " "), ("% F s|% kN mm", " "), ("Load {id: 1} kN,Dial {id: 2} mm", ",")],
)
def test_marks_in_the_header_neither_shift_nor_hide_it(tmp_path, headings, mark):
    rows = (f"{load}{mark}{dial}" for load, dial in zip(KN, MM, strict=True))
    assert_curve(imported(tmp_path, "|".join([headings, *rows]))[0])


@pytest.mark.parametrize(
    ("headings", "doubt"),
    [("Axial Load (kN) Dial (mm)", "different numbers of columns"), ("Rig", "no row of headings")],
)
def test_headings_that_do_not_fit_the_readings_are_doubted(tmp_path, headings, doubt):
    assert doubt in imported(tmp_path, f"{headings}|0 0|5 1|9 2")[1]
