import contextlib
import csv
import datetime
import tempfile
import tomllib
from pathlib import Path

import numpy as np
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

import georig as package
from daq.errors import InputError
from daq.flags import Flag
from rig.core.events import ZEROED
from rig.importing import ImportOptions, import_file, preview
from tests.support import tables
from tests.support.cli import georig
from tests.support.rigs import bench
from tests.support.tables import interpreted

CLEAN = "Load (kN),Settlement (mm)\n0,0\n500,1.27\n1250,5.08\n"
LOADS, SETTLEMENTS = [0, 5e5, 1.25e6], [0, 1.27e-3, 5.08e-3]


def saved(folder, text, encoding="utf-8"):
    (folder / "test.csv").write_bytes(text.encode(encoding))
    return folder / "test.csv"


def imported(folder, text, **options):
    return tables.imported(folder, saved(folder, text), **options)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8-sig"),
        (CLEAN.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        (CLEAN, "utf-16-le"),
        (CLEAN.upper().replace("\n", "\r"), "utf-8"),
        (
            "재하\n\n시간(분),하중(kN),침하량(㎜)\n0,0,0\n4,500,1.27\n8,1250,5.08\n비고: 끝\n",
            "cp949",
        ),
        ("Prüfung 7\nLoad [kN];Settlement [mm]\n0;0\n500;1,27\n1.250;5,08\n", "cp1252"),
        ('load_kN,settlement_mm\n0,0\n500,-1.27\n"1,250",−5.08\n', "utf-8"),
        (
            "Pile,P1\nDiameter,400\n,\nLoad,Settlement\n(MN),(in)\n0,0\n\n0.5,0.05\n1.25,0.2\n\nLength,10\n",
            "utf-8",
        ),
        ("Load, tf;Settlement, cm\n0;0\n50.985811;0.127\n127.464527;0.508\n", "utf-8"),
        ("Load (kip)  Settlement (mm)\n  0  0\n112.404472   1.27\n281.011179 5.08\n", "utf-8"),
        ("Load (kN) Settlement (mm)\n0 0\n500 1,27\n1250 5,08\n", "utf-8"),
        (
            "Step,Load (%),Load (kN),Dial 1 (mm),Dial 2 (mm),Mean (mm)\n"
            "1,0,0,0,0,0\n2,40,500,1.2,1.34,9\n3,100,1250,5,5.16,9\nMax,100,1250,5,5.16,9\n",
            "utf-8",
        ),
        ("Load (kN),Settlement (mm),\n,A,B\n0,0,0\n500,1.2,1.34\n1250,5,5.16\n", "utf-8"),
        (
            "| Load (kN) | Settlement (mm) |\n|---|---|\n"
            "| 0 | 0 |\n| 500 | 1.27 |\n| 1 250 | 5.08 |\n",
            "utf-8",
        ),
    ],
)
def test_files_as_people_save_them_give_the_clean_result(tmp_path, text, encoding):
    load, settlement, *_ = interpreted(saved(tmp_path, text, encoding))
    np.testing.assert_allclose([load, settlement], [LOADS, SETTLEMENTS], rtol=1e-7)


@pytest.mark.parametrize(
    "text",
    [
        "Load (kN),Dial No.1 (0.01mm),Dial No.2 (1/100 mm)|0,0,0|500,127,127|1250,508,508",
        "Load (kN),Dial 1 (mm),Dial 2 (mm)|0,0,0|500,1.27,0|1250,5.08,0",
        "Load (kN),Dial 1 (mm),Dial 2 (mm)|0,12.4,0|0,0,0|500,1.27,-1.27|1250,5.08,-5.08",
        "Load (kN),s (mm),Incremental settlement (mm),허용 침하량 (mm)"
        "|0,0,0,25|500,1.27,1.27,25|1250,5.08,3.81,25",
        "하중,침하량(mm),,|(kN),1,2,평균|0,0,0,0|500,1.27,1.27,1.27|1250,5.08,5.08,5.08",
        "Load (kN),s (mm)|0,0|,0|500,1|,1.27|1250,4|,5.08",
        "Stage,Load (kN),s (mm)|Zero,0,0|Half,500,1.27|Max,1250,5.08",
        "t (min),Load (kN),s (mm)|0,0,0|4,500,1.27|8,1250,5.08||Ultimate,2800,25",
        "Site,Port|D (mm),600,L (m),20|Design,1500,Test,3000||" + CLEAN.replace("\n", "|"),
    ],
)
def test_field_sheets_give_the_clean_curve_by_either_command(tmp_path, text):
    path = saved(tmp_path, text.replace("|", "\n"))
    for source in (path, import_file(path, tmp_path, ImportOptions())[0]):
        curve = georig("interpret", source, "--json").json["virgin_curve"]
        np.testing.assert_allclose(
            [list(point.values()) for point in curve], np.c_[LOADS, SETTLEMENTS][1:]
        )


def test_one_dials_gaps_do_not_keep_anothers_sign_from_being_turned(tmp_path):
    run, _ = imported(tmp_path, "Load (kN),Dial 1 (mm),Dial 2 (mm)\n0,0,0\n500,-1,\n900,-3,\n")
    assert run["settlement_1"].tolist() == [0, 1e-3, 3e-3]


def test_merged_cells_and_a_clock_past_midnight_in_a_workbook(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet, clock = book.add_worksheet(), book.add_format({"num_format": "h:mm"})
        sheet.write_row(1, 1, ["Time", "Load (kN)", "Settlement (mm)"])
        sheet.write_column(2, 1, [hour / 24 for hour in range(22, 27)], clock)
        sheet.write_column(2, 2, [0, 500, None, 900, 1250])
        sheet.merge_range(3, 2, 4, 2, 500)
        sheet.write_column(2, 3, [0, 1, 1.27, 3, 5.08])
    run = package.open_run(import_file(tmp_path / "a.xlsx", tmp_path, ImportOptions())[0])
    assert (run.time / 3600).tolist() == [0, 1, 2, 3, 4]
    assert (run["applied_load"] / 1e3).tolist() == [0, 500, 500, 900, 1250]


def test_a_grout_loggers_file_gives_the_live_runs_figures(tmp_path):
    test = bench("grout", 'rate="10 Hz"', "injection.duration=60 s").run()
    pipeline, frame = test.analyse()
    gauges = [frame.values[f"inner_{n}"] * 1e6 for n in (1, 2, 3, 4)]
    rows = np.column_stack([frame.times, frame.values["injection_pressure"], *gauges])
    rows = rows[frame.times > next(event.time for event in test.events if event.kind == ZEROED)]
    headings = "시간(s),주입압(Pa)," + ",".join(f"Inner {n} (µε)" for n in (1, 2, 3, 4))
    np.savetxt(tmp_path / "a.csv", rows, "%.3f", ",", header=headings, encoding="utf-8")
    specimen = tomllib.loads(test.rig.text)
    run = import_file(tmp_path / "a.csv", tmp_path, ImportOptions(), specimen)[0]
    found, live = package.open_run(run).results, pipeline.findings().results
    for key in ("consolidation", "wall_pressure_pa", "inner_ring_pressure_pa"):
        assert found[key] == pytest.approx(live[key], rel=0.02)


def test_a_workbook_with_a_cover_sheet_dates_and_a_margin(tmp_path):
    with xlsxwriter.Workbook(
        tmp_path / "a.xlsx", {"default_date_format": "yyyy-mm-dd hh:mm"}
    ) as book:
        book.add_worksheet().write_row(0, 0, ["Site", "Harbour"])
        sheet = book.add_worksheet()
        sheet.write_row(2, 1, ["일시", "하중 (kN)", "침하량 (mm)"])
        for n, row in enumerate([(0, 0), (500, 1.27), (1250, "5.08")]):
            sheet.write_row(3 + n, 1, [datetime.datetime(2024, 3, 1, 9, 5 * n), *row])
    run = package.open_run(import_file(tmp_path / "a.xlsx", tmp_path, ImportOptions())[0])
    np.testing.assert_allclose(
        [run.time, run["applied_load"], run["settlement"]], [[0, 300, 600], LOADS, SETTLEMENTS]
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "Load,Settlement\n0,0\n5,1\n",
            r'column 1 \("Load"\): it has no unit.*--column unit=1:UNIT',
        ),
        ("0,0\n5,1\n", "no column is recognised as load; give --column"),
        ("Load (ton),Settlement (in)\n0,0\n5,1\n", "ambiguous"),
        ("Load (kN);Settlement (mm)\n0;0\n1,250;2,500\n", "--decimal"),
        (
            "Load (kN),Jack load (kN),s (mm)\n0,0,0\n5,5,1\n",
            r'"Load".*"Jack load".*--column load=NUMBER',
        ),
        (CLEAN.replace("1.27", "1.2o"), r'row 3, column 2 \("Settlement"\) holds "1.2o"'),
        (CLEAN.replace(".", ","), "row 3 has more numbers than there are headings"),
        (CLEAN.replace("5.08", "5.08*"), r'row 4.*holds "5.08\*"'),
        (CLEAN.replace("1.27", "-9999"), "row 3.*a logger's code for no reading"),
        (CLEAN + "\n" + CLEAN, "row 6 begins a second test"),
        ("Load (kN)\ts (mm)\n0\t0\n500\t1\n1.250\t5\n", "--decimal"),
        ("", "no rows of numbers"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused_with_its_remedy(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        interpreted(saved(tmp_path, text))


def test_flags_settle_it_and_the_mapping_is_printed(tmp_path):
    path = saved(tmp_path, "a,b\n0,0\n1.27,500\n5.08,1250\n")
    result = georig(
        "interpret", path, "--column", "load=b:kN", "--column", "settlement=1:mm", "--json"
    )
    assert (result.json["max_load_n"], 'column 2 ("b") is load in kN' in result.err) == (
        1.25e6,
        True,
    )


@pytest.mark.parametrize(
    ("heading", "cells", "options"),
    [
        ("Time (min)", ["10", "11", "13"], {}),
        ("Date", ["21 Mar 2024 23:59", "22-Mar-24 00:00", '"March 22, 2024 00:02"'], {}),
        ("Time", ["23:59", "00:00", "00:02"], {}),
        ("Time", ["11:59:00 PM", "12:00:00 AM", "12:02:00 AM"], {}),
        ("Time (mm:ss)", ["0:00", "1:00", "3:00"], {}),
        ("Date,Time", ["2024-02-29,23:59:00", "2024-03-01,00:00:00", "2024-03-01,00:02:00"], {}),
        (
            "일시",
            ["2024. 2. 29. 오후 11:59", "2024. 3. 1. 오전 12:00", "2024. 3. 1. 오전 12:02"],
            {},
        ),
        ("When", ["2024-02-29T23:59:00Z", "2024-03-01T09:00:00+09:00", "2024-03-01T00:02:00Z"], {}),
        ("Date,Time", ["2024-02-29,23:59", "2024-03-01,00:00", ",00:02"], {}),
        ("Time,Date", ["23:59,2024-02-29", "00:00,2024-03-01", "00:02,2024-03-01"], {}),
        ("Date,Elapsed (min)", ["2024-02-29,0", "2024-02-29,1", "2024-02-29,3"], {}),
        ("Date", ["24.03.21 23:59", "24.03.22 00:00", "24.03.22 00:02"], {}),
        ("일시", ["03/21/24 23:59", "03/22/24 00:00", "03/22/24 00:02"], {}),
        ("Time", ["58:30.5", "59:30.5", "01:30.5"], {}),
        ("Time", ["00:00", "01:00", "03:00"], {"columns": ["time=1:mm:ss"]}),
        ("Date", ["29.02.2024 23:59", "01.03.2024 00:00", "01.03.2024 00:02"], {}),
        ("Date", ["03/01/24 23:59", "03/02/24 00:00", "03/02/24 00:02"], {"dates": "mdy"}),
    ],
)
def test_times_in_their_many_forms(tmp_path, heading, cells, options):
    run, _ = imported(
        tmp_path, "\n".join([f"{heading},주입압 (kg/cm2)", *(f"{c},4" for c in cells)]), **options
    )
    assert (run.time.tolist(), run.info["kind"]) == ([0, 60, 180], "grout")
    assert run.results["peak_pressure_pa"] == 392266


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("Date,a\n03/01/24 10:00,1\n03/02/24 10:00,2", "--dates dmy"),
        ("t (s),a\n0,1\n2,1\n1,1", "row 4.*backwards"),
        ("Time,a\n12:00,1\n12:30,1\n1:00,1", "row 4.*backwards"),
        ("Time,a\n11:00,1\n12:00,1\n10:30,1", "row 4.*backwards"),
        ("일시,a\n03/01/24 10:00,1\n03/01/24 11:00,2", "--dates dmy"),
        ("일시,a\n24.03.21 10:00,1\n24.03.21 11:00,2", "--dates ymd"),
        ("Time,a\n00:00,1\n05:00,1", "time=1:mm:ss"),
    ],
)
def test_doubtful_times_are_refused_and_leave_no_run(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        imported(tmp_path, rows)
    assert not list(tmp_path.glob("*.georig*"))


def test_a_bad_cell_is_flagged_and_named_and_equal_times_are_kept(tmp_path):
    run, notes = imported(
        tmp_path, "Time (s),T (°C),p (bar)\n0,20,1\n1,oops,2\n1,22,3\n2,23,4\nEnd of log\n"
    )
    assert run.flags("t").tolist() == [0, Flag.UNREADABLE, 0, 0]
    assert (run.time.tolist(), run["p"].tolist()) == ([0, 1, 1.000001, 2], [1e5, 2e5, 3e5, 4e5])
    assert 'row 3, column 2 ("T") holds "oops"' in notes
    assert "row 6 is not a reading" in notes


def test_real_logger_files_come_in_whole(public_data, tmp_path):
    firsts = {
        "tri": 0.0029,
        "lvm_w": 1.833787e6,
        "lvm_s": 0.914018,
        "lvm_m": -0.035229,
        "np": -0.184027,
        "toa": 13.23,
    }
    with (public_data / "loggers" / "sources.tsv").open(encoding="utf-8") as file:
        sources = list(csv.DictReader(file, delimiter="\t"))
    assert len(sources) == len(firsts)
    for source in sources:
        facts = georig(
            "import", public_data / "loggers" / source["file"], "--data", tmp_path, "--json"
        ).json
        run = package.open_run(facts["run"])
        assert (facts["rows"], facts["kind"]) == (int(source["data_rows"]), "plain")
        first = next(value for name, value in firsts.items() if source["file"].startswith(name))
        assert pytest.approx(first, rel=1e-5) in [run[name][0] for name in run.units]


def test_every_real_pile_test_is_read_and_interpreted(public_data):
    with (public_data / "piles" / "index.csv").open(encoding="utf-8") as file:
        piles = [pile for pile in csv.DictReader(file) if pile["davisson_kN"][:1].isdigit()]
    assert len(piles) > 10
    for pile in piles:
        geometry = ["--diameter", pile["diameter_m"] + " m", "--length", pile["length_m"] + " m"]
        stiffness = ["--axial-stiffness", pile["ea_kN"] + " kN"]
        found = georig(
            "interpret", public_data / "piles" / pile["file"], *geometry, *stiffness, "--json"
        ).json
        assert found["capacity"]["davisson"]["load_n"] == pytest.approx(
            1e3 * float(pile["davisson_kN"]), abs=100
        )


PIECES = ["Load (kN)", "Settlement (mm)", "Time", "TOA5", "LabVIEW Measurement", "X_Value", "1"]
PIECES += ["2.5", "-3,1", "1e999", "10:00", "1/2/24", "nan", *'"\0,,;\t \n\n']


@settings(max_examples=200)
@given(
    st.binary(max_size=60).map(lambda junk: b"TDSm" + junk)
    | st.binary(max_size=60)
    | st.tuples(
        st.sampled_from(["", CLEAN, "Time,a\n"]), st.lists(st.sampled_from(PIECES), max_size=30)
    ).map(lambda parts: (parts[0] + "".join(parts[1])).encode())
)
def test_fuzzed_files_give_a_result_or_a_clear_error(content):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "a.csv").write_bytes(content)
        with contextlib.suppress(InputError):
            assert not np.isinf(interpreted(path)).any()
        if not preview(path, ImportOptions()).problem:
            with contextlib.suppress(InputError):
                times = package.open_run(import_file(path, Path(folder), ImportOptions())[0]).time
                assert (np.diff(times) > 0).all()
