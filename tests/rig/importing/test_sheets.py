"""Field sheets and loggers' files in their less usual forms."""

import datetime
import zipfile
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from daq.errors import InputError
from daq.messages import Display
from daq.settings import read_text
from dashboards.api.import_wording import for_the_page
from rig.importing import ImportOptions, import_file, preview
from tests.support.tables import (
    KN,
    MM,
    assert_curve,
    imported,
    interpreted,
    saved,
    sheet,
)

STEPS = [0, 0.8, 1.1, 1.4, 1.9, 3.2]
BEGAN = datetime.datetime(2024, 2, 29, 11, 20, tzinfo=datetime.UTC)


@pytest.mark.parametrize(
    ("headings", "form"),
    [
        ("Year,Month,Day,Hour,Minute,Second", "%Y,%m,%d,%H,%M,%S"),
        ("DD,MM,YY,hh,mm", "%d,%m,%y,%H,%M"),
        ("년,월,일,시각", "%Y,%m,%d,%H:%M"),
        ("Year,Julian Day,Hour Minute,Seconds", "%Y,%j,%H%M,%S"),
        ("Date,Time,AM/PM", "%m/%d/%Y,%I:%M,%p"),
        ("Date,Time (hrs)", "%d/%m/%Y,%H%M"),
        ("Date,Time (hrs)", "%d/%m/%Y,%H.%M"),
        ("Datum,Uhrzeit", "%d.%m.%Y,%H:%M Uhr"),
        ("Date,Time", "%a %d/%m/%Y,%I.%M.%S %p"),
        ("Stamp time", "%Y%m%d%H%M%S"),
        ("Time", "%Y%m%d_%H%M%S"),
        ("Time", "%a %b %d %H:%M:%S %Y"),
        ("日時", "%Y年%m月%d日 %H時%M分"),
        ("Date Time", "%Y-%m-%d,%H:%M"),
        (None, "%Y-%m-%d %H:%M"),
    ],
)
def test_a_time_is_read_however_it_is_laid_out(tmp_path, headings, form):
    stamps = [f"{BEGAN + datetime.timedelta(minutes=20 * n):{form}}" for n in range(6)]
    names = f"{headings}," * bool(headings) + "Load (kN),Settlement (mm)"
    run, _ = imported(tmp_path, sheet(names, stamps, KN, MM), zone="UTC")
    assert run.time == pytest.approx(range(0, 7200, 1200))
    assert datetime.datetime.fromisoformat(run.info["started"]) == BEGAN
    assert_curve(run)


@pytest.mark.parametrize(
    ("heading", "after", "hours"),
    [
        ("Time (Asia/Tokyo)", "", 9),
        ("Time (-03:00)", "", -3),
        ("Time (UTC+5.5)", "", 5.5),
        ("Time", " NZST", 12),
        ("Time zone: GMT+8|Time", "", 8),
    ],
)
def test_a_zone_is_taken_wherever_it_is_stated(tmp_path, heading, after, hours):
    stamps = [f"2024-02-29 11:2{n}:00{after}" for n in range(6)]
    run, _ = imported(tmp_path, sheet(f"{heading},Load (kN),Settlement (mm)", stamps, KN, MM))
    started = datetime.datetime.fromisoformat(run.info["started"])
    assert started == BEGAN - datetime.timedelta(hours=hours)


@pytest.mark.parametrize(
    ("headings", "step"),
    [
        ("Minutes,Load (kN),Dial (mm)", 300),
        (",Load,Dial|h,kN,mm", 18000),
        ("Sampling rate (Hz),0.2|Name,Load,Dial|Unit,kN,mm", 5),
    ],
)
def test_an_elapsed_time_needs_no_name(tmp_path, headings, step):
    run, _ = imported(tmp_path, sheet(headings, range(0, 30, 5), KN, MM))
    assert run.time == pytest.approx(step * np.arange(6))


def test_a_count_of_hours_is_no_time_of_day(tmp_path):
    run, _ = imported(tmp_path, sheet("Time (h),Load (kN),Dial (mm)", range(100, 160, 10), KN, MM))
    assert run.time[-1] == 50 * 3600


def test_holds_that_are_timed_apart_are_put_end_to_end_but_a_slip_is_not(tmp_path):
    names, loads = "Load (kN),Time (min),Dial (mm)", [200, '""""', 400, "-do-", 600, 600]
    run, _ = imported(tmp_path, sheet(names, loads, [1, 30, 1, 60, 1, 30], MM))
    assert run.time / 60 == pytest.approx([0, 29, 30, 89, 90, 119])
    assert run["load"] / 1e3 == pytest.approx([200, 200, 400, 400, 600, 600])
    run, notes = imported(tmp_path, sheet(names, loads, [1, 30, 4, 60, 70, 90], MM))
    assert (run.time[-1] / 60, "WARNING: rows that are left out" in notes) == (89, True)


@pytest.mark.parametrize(
    "text",
    [
        sheet("Last (kN),Setzung (mm),Gesamtsetzung (mm)", KN, STEPS, MM),
        sheet("Load (kN),Settlement (mm),So far (mm)", KN, STEPS, MM),
        sheet("Load (in kN),Dial x 0.01 (mm)", KN, [100 * s for s in MM]),
        sheet("Load (kN),Dial 1 (div),Settlement in mm.", KN, [100 * s for s in MM], MM),
        sheet("Load (kN),Load (t),Dial (mm)", KN, [q / 10 for q in KN], MM),
        sheet("Load (kN),Dial (mm)", [-q for q in KN], MM),
        sheet("Load,Dial gauges (mm),|(kN),A,B", KN, MM, [30 - s for s in MM]),
        sheet(
            "Time,Load,Dial|s,kN,mm|6,6,6|T0 =0,T0 =0,T0 =0|dt =1 s,dt =1 s,dt =1 s",
            range(6),
            KN,
            MM,
        ),
        "|".join(",".join(map(str, row)) for row in (["Load (kN)", *KN], ["Dial (mm)", *MM])),
    ],
)
def test_the_curve_is_found_in_any_sheet(tmp_path, text):
    assert_curve(imported(tmp_path, text)[0])
    curve = interpreted(saved(tmp_path, text))
    assert (curve.load[-1], curve.settlement[-1]) == pytest.approx((1e6, 8.4e-3))


def test_a_factor_that_may_go_either_way_is_refused(tmp_path):
    with pytest.raises(InputError, match="kg x 1000"):
        imported(tmp_path, sheet("Load x 1000 (kg),Dial (mm)", KN, MM))


@pytest.mark.parametrize("code", [-99, -99.99, -8888.8, 3276.7])
def test_a_code_in_the_first_row_is_not_taken_for_the_dials_zero(tmp_path, code):
    run, _ = imported(tmp_path, sheet("Load (kN),Dial (mm)", KN, [code, *MM[1:]]))
    assert run["settlement"] * 1e3 == pytest.approx([np.nan, *MM[1:]], nan_ok=True)


def test_a_dial_whose_zero_is_lost_takes_it_from_the_other(tmp_path):
    late = ["", *(30 - s for s in MM[1:])]
    assert_curve(imported(tmp_path, sheet("Load (kN),Dial 1 (mm),Dial 2 (mm)", KN, late, MM))[0])


@pytest.mark.parametrize(
    ("loads", "dial"),
    [([*KN, 0], [0, 0.8, 19, *MM[3:], 2]), ([0, 200, 400, 400, 600, 800], [0, 10, 24, 2, 15, 26])],
)
def test_a_slip_of_the_pen_and_a_reset_are_left_to_the_cross_checks(tmp_path, loads, dial):
    run, _ = imported(tmp_path, sheet("Load (kN),Dial (mm)", loads, dial))
    assert "settlement_1" in [fault["channel"] for fault in run.data_quality]


def test_a_zero_from_which_the_dial_leaps_is_doubted(tmp_path):
    names = "Load (kN),Dial (mm)"
    assert "WARNING" not in imported(tmp_path, sheet(names, [*KN, 0], [*MM, 2]))[1]
    assert "leaps" in imported(tmp_path, sheet(names, KN, [-55, *MM[1:]]))[1]


def ods(path):
    """As error.xls. The load is written once for each hold, and the third is #DIV/0!."""

    def cell(value):
        kind = f'"float" office:value="{value}"' if isinstance(value, int) else '"string"'
        kind += ' office:string-value=""' * (value == "#DIV/0!")
        filled = f"<table:table-cell office:value-type={kind}><text:p>{value}</text:p>"
        return f"{filled}</table:table-cell>" if value else "<table:table-cell/>"

    rows = [
        ["Load (kN)", "Dial (mm)"],
        *zip([100, "", 200, "", "#DIV/0!", ""], range(1, 7), strict=True),
    ]
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    with zipfile.ZipFile(path, "w") as file:
        file.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        file.writestr("META-INF/manifest.xml", "<manifest/>")
        file.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            '<table:table table:name="Test"><table:table-row table:number-rows-repeated="2">'
            f"<table:table-cell/></table:table-row>{body}</table:table>"
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return path


@pytest.mark.parametrize("ending", ["xls", "ods"])
def test_an_error_in_an_older_workbook_is_not_an_empty_cell(tmp_path, ending):
    path = ods(tmp_path / "a.ods") if ending == "ods" else Path(__file__).with_name("error.xls")
    run, notes = imported(tmp_path, path)
    assert run["load"] / 1e3 == pytest.approx([100, 100, 200, 200, np.nan, np.nan], nan_ok=True)
    assert "#DIV/0!" in notes


@pytest.mark.parametrize(
    ("name", "page"),
    [("Свая № 7", "cp1251"), ("京沪高铁项目", "gbk"), ("한빛 건설", "cp949"), ("Müller", "cp1252")],
)
def test_a_settings_file_keeps_its_names(tmp_path, name, page):
    (tmp_path / "a.toml").write_bytes(f'name = "{name}"'.encode(page))
    assert read_text(tmp_path / "a.toml") == f'name = "{name}"'


@pytest.mark.parametrize(
    ("name", "page"),
    [("С-1", "cp1251"), ("北京", "gbk"), ("Obciążenie", "cp1250"), ("基樁", "big5")],
)
def test_or_is_refused_unless_the_doubt_is_in_a_comment(tmp_path, name, page):
    (path := tmp_path / "a.toml").write_bytes(f'a = 1\nname = "{name}"'.encode(page))
    with pytest.raises(InputError, match=r"line 2 .* save it as UTF-8"):
        read_text(path)
    path.write_bytes(f"a = 1  # {name}".encode(page))
    assert read_text(path).startswith("a = 1")


def test_the_page_has_notes_in_its_language_and_boxes_for_flags(tmp_path):
    path = saved(tmp_path, sheet("Load (kN),Dial (m)", KN, MM))
    lines = import_file(path, tmp_path, ImportOptions())[1]
    english, korean = (for_the_page(lines[-1], Display(name)) for name in ("en", "ko"))
    assert english.endswith("give the right one with the boxes above the columns")
    assert korean.startswith("WARNING: 최대 침하량이 8.4 m입니다")
    path = saved(tmp_path, "Date,Load (kN)|03/04/2024,1|03/04/2024,2")
    problem = preview(path, ImportOptions(), say=partial(for_the_page, shown=Display())).problem
    assert problem.endswith("day first in the box Dates or month first in the box Dates")
