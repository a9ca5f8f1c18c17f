"""Files that look ordinary, and would give wrong numbers if they were read in the ordinary way."""

import numpy as np
import pytest
from nptdms import ChannelObject, TdmsWriter

from daq.errors import InputError
from tests.support.tables import (
    KN,
    MM,
    assert_curve,
    imported,
    interpreted,
    open_table,
    saved,
    sheet,
    workbook,
)

CURVE = "Load (kN),Settlement (mm)"


def times(factor):
    return [round(factor * mm, 3) for mm in MM]


def opened(folder, headings, page):
    (path := folder / "a.csv").write_bytes(f"{','.join(headings)}\n1,2\n3,4\n".encode(page))
    return open_table(path)


def curve_workbook(folder, *columns):
    return workbook(folder, CURVE.split(","), *zip(*columns, strict=True))


@pytest.mark.parametrize(
    ("headings", "page"),
    [
        (["荷重", "沈下量"], "euc_jp"),
        (["ひずみ", "ロードセル"], "euc_jp"),
        (["載重", "沉陷量"], "big5"),
        (["Obciążenie", "Przemieszczenie głowicy"], "cp1250"),
        (["Čas", "Průhyb"], "cp1250"),
        (["Idő", "Erő"], "cp1250"),
        (["Yük", "Yer değiştirme"], "cp1254"),
        (["Φορτίο", "Καθίζηση"], "cp1253"),
        (["Нагрузка", "Осадка"], "koi8_r"),
        (["Нагрузка", "Осадка"], "cp866"),
        (["Größe", "Höhe"], "cp1252"),
        (["Charge", "Déplacement à la tête"], "cp1252"),
        (["하중", "침하"], "cp949"),
    ],
)
def test_its_words_confirm_a_code_page(tmp_path, headings, page):
    table = opened(tmp_path, headings, page)
    assert (table.headings, table.notes) == (headings, [])


@pytest.mark.parametrize(
    ("headings", "page"), [(["Měření", "Výška"], "cp1250"), (["עומס", "שקיעה"], "cp1255")]
)
def test_a_code_page_that_is_only_likely_is_warned_of(tmp_path, headings, page):
    table = opened(tmp_path, headings, page)
    [said] = map(str, table.notes)
    assert said.startswith("WARNING")
    assert "--encoding" in said
    assert table.headings[0] in said


@pytest.mark.parametrize(
    "other", ["Theoretical settlement", "Ground settlement", "Bleibende Setzung", "Disp_Max"]
)
def test_a_settlement_of_another_sort_is_not_averaged(tmp_path, other):
    run, notes = imported(tmp_path, sheet(f"{CURVE},{other} (mm)", KN, MM, times(0.7)))
    assert_curve(run)
    assert f'WARNING: the settlement is not taken from column 3 ("{other}")' in notes


@pytest.mark.parametrize(
    ("first", "second", "warned"),
    [
        ("Dial A", "LVDT north", False),
        ("침하량1", "침하량2", False),
        ("Прогибомер №1", "Прогибомер №2", False),
        ("Corrected dial 1", "Corrected dial 2", True),
        ("Dial upstream", "Dial downstream", True),
    ],
)
def test_dials_side_by_side_are_averaged(tmp_path, first, second, warned):
    text = sheet(f"Load (kN),{first} (mm),{second} (mm)", KN, times(1.1), times(0.9))
    run, notes = imported(tmp_path, text)
    assert_curve(run)
    assert ("WARNING" in notes) == warned


@pytest.mark.parametrize(
    "headings",
    [
        "Dial initial (mm),Dial final (mm)",
        "Settlement 0 min (mm),Settlement 60 min (mm)",
        "Settlement pile 1 (mm),Settlement pile 2 (mm)",
    ],
)
def test_columns_of_different_moments_or_piles_must_be_chosen_from(tmp_path, headings):
    text = sheet(f"Load (kN),{headings}", KN, times(0.7), MM)
    with pytest.raises(InputError, match=r"not gauges side by side.*--column settlement=NUMBER"):
        imported(tmp_path, text)
    assert_curve(imported(tmp_path, text, columns=["settlement=3"])[0])


def test_two_piles_in_one_table_are_not_taken_for_two_cycles(tmp_path):
    path = saved(tmp_path, sheet(f"Pile No.,{CURVE}", ["P1"] * 6 + ["P2"] * 6, KN * 2, MM * 2))
    with pytest.raises(InputError, match='both "P1" and "P2"'):
        interpreted(path)
    assert len(interpreted(path, columns=["ignore=1"]).load) == 12
    assert_curve(imported(tmp_path, sheet(f"Pile,{CURVE}", ["P1", *[""] * 5], KN, MM))[0])


@pytest.mark.parametrize(("second", "warned"), [("B", True), ("Dial B", False)])
def test_a_dial_that_may_have_been_missed_is_named(tmp_path, second, warned):
    headings = f"Load (kN),Dial A (mm),{second} (mm),Mean settlement (mm)"
    _, notes = imported(tmp_path, sheet(headings, KN, times(1.2), times(0.8), MM))
    assert ("WARNING: the settlement is not taken from column 3" in notes) == warned


@pytest.mark.parametrize(("zero", "warned"), [(0, False), (5, True)])
def test_a_dial_with_no_reading_before_the_load_is_doubted(tmp_path, zero, warned):
    _, notes = imported(tmp_path, sheet(CURVE, KN[1:], [zero + mm for mm in MM[1:]]))
    assert ("begins under load" in notes) == warned


@pytest.mark.parametrize("name", ["Dial 1/100 (mm)", "Dial 0.01 (mm)", "Dial ×10⁻² (mm)"])
def test_a_fraction_before_the_unit_belongs_to_it(tmp_path, name):
    assert_curve(imported(tmp_path, sheet(f"Load (kN),{name}", KN, times(100)))[0])


@pytest.mark.parametrize("name", ["Load ×10³ (kN)", "Load in 1000 (lbs)", "Load/10 (kN)"])
def test_a_factor_that_may_go_either_way_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="is not a unit of force"):
        imported(tmp_path, sheet(f"{name},Settlement (mm)", KN, MM))


@pytest.mark.parametrize(("headings", "rows"), [("Load,Settlement|{},mm", 3), (CURVE, 400)])
def test_a_unit_that_changes_among_the_readings_is_refused(tmp_path, headings, rows):
    first = sheet(headings.format("kN"), range(rows), range(rows))
    second = sheet(headings.format("t").replace("kN", "t"), [50, 60], [401, 402])
    with pytest.raises(InputError, match="has t where the headings have kN"):
        imported(tmp_path, f"{first}|{second}")


@pytest.mark.parametrize("code", ["99.99", "9.99E+09", "9.999E+20", "8388607"])
def test_more_codes_are_no_readings(tmp_path, code):
    run, notes = imported(tmp_path, sheet(CURVE, KN, [*MM[:-1], code]))
    assert np.isnan(run["settlement"][-1])
    assert "a logger's code" in notes


def test_a_number_with_the_other_decimal_mark_is_named_as_that(tmp_path):
    _, notes = imported(tmp_path, "Load (kN);Settlement (mm)|0;0,0|100;0,5|200;1.2|300;2,5")
    assert '"1.2", which is written with another decimal mark' in notes


def test_lakhs_are_read(tmp_path):
    run, _ = imported(tmp_path, 'Load (N),Settlement (mm)|0,0|"95,000",1.5|"1,05,000",2.5')
    assert run["load"] == pytest.approx([0, 95_000, 105_000])


def test_an_empty_cell_of_spaced_text_is_told_by_its_place(tmp_path):
    loads = [0, 200, 400, "", 800, 1000]
    rows = [f"{n:9}  {loads[n]:8}  {MM[n]:8.2f}  {20.5:7}" for n in range(6)]
    run, _ = imported(tmp_path, "|".join(["Time(min)  Load(kN)  Dial(mm)  Temp(C)", *rows]))
    assert run["load"] == pytest.approx([0, 2e5, 4e5, np.nan, 8e5, 1e6], nan_ok=True)
    assert run["settlement"] == pytest.approx(np.array(MM) / 1e3)


@pytest.mark.parametrize(("last", "count"), [("1,000,8.4,", 4), ("8.4", 1)])
def test_a_row_whose_cells_may_be_shifted_is_warned_of(tmp_path, last, count):
    _, notes = imported(tmp_path, sheet(f"{CURVE},Note", KN[:5], MM[:5], [""] * 5) + f"|{last}")
    assert f"WARNING: row 7 has {count} cells and most have 3" in notes


def test_lines_that_are_each_one_quoted_cell_are_split(tmp_path):
    lines = sheet('""Load (kN)"",Settlement (mm)', KN, MM).split("|")
    assert_curve(imported(tmp_path, "|".join(f'"{line}"' for line in lines))[0])
    assert open_table(saved(tmp_path, '"Level"|"0,5"|"1,5"|"2,5"')).decimal == ","


def test_a_workbooks_false_is_no_zero(tmp_path):
    run, notes = imported(tmp_path, curve_workbook(tmp_path, KN, [*MM[:-1], False]))
    assert np.isnan(run["settlement"][-1])
    assert '"FALSE"' in notes


@pytest.mark.parametrize(("load", "settlement"), [("1.000", 8.4), (1000, "8,400")])
def test_doubtful_text_among_a_workbooks_numbers_is_refused(tmp_path, load, settlement):
    with pytest.raises(InputError, match="--decimal"):
        imported(tmp_path, curve_workbook(tmp_path, [*KN[:-1], load], [*MM[:-1], settlement]))


@pytest.mark.parametrize(
    ("headings", "cells", "step"),
    [
        ("Elapsed (min:sec)", "1:30 2:00 2:30 3:00 3:30 4:00", 30),
        ("Time", "11:20am 11:40am 12:00pm 12:20pm 12:40pm 1:00pm", 1200),
        ("Time (HHMM),Seconds", "1458,0 1458,30 1459,0 1459,30 1500,0 1500,30", 30),
        ("Time,Seconds", "9:00,0 9:01,60 9:02,120 9:03,180 9:04,240 9:05,300", 60),
        ("Day,Time", "1,9:00 2,10:00 3,11:00 4,12:00 5,13:00 6,14:00", 25 * 3600),
    ],
)
def test_a_clock_keeps_all_its_parts(tmp_path, headings, cells, step):
    run, _ = imported(tmp_path, sheet(f"{headings},{CURVE}", cells.split(), KN, MM))
    assert run.time == pytest.approx(step * np.arange(6))


@pytest.mark.parametrize("heading", ["Time (min)", "Elapsed"])
def test_an_elapsed_time_with_one_colon_is_not_taken_for_hours(tmp_path, heading):
    with pytest.raises(InputError, match="time=1:mm:ss"):
        imported(tmp_path, sheet(f"{heading},{CURVE}", [f"{n}:30" for n in range(6)], KN, MM))


def test_a_clock_that_lost_its_seconds_is_warned_of(tmp_path):
    stamps = [f"2025-05-14 09:0{n // 10}" for n in range(30)]
    _, notes = imported(tmp_path, sheet("Time,Level (m)", stamps, range(30)))
    assert "WARNING: 27 rows share their time" in notes


def test_a_waveform_may_count_in_milliseconds(tmp_path):
    stated = {"wf_increment": 5.0, "wf_xunit_string": "ms"}
    with TdmsWriter(tmp_path / "a.tdms") as file:
        file.write_segment([ChannelObject("Test", "Level", np.array(MM), stated)])
    assert imported(tmp_path, tmp_path / "a.tdms")[0].time[-1] == pytest.approx(0.025)


def test_catman_numbers_its_channels_and_states_their_start_and_interval(tmp_path):
    above = "CHANNELS: 2||Force CH=1,LVDT CH=2|kN,mm|{0},{0}|dt =5 ms,dt =5 ms|"
    text = sheet(above.format("T0 =05.11.2024 12:13:58"), KN, MM)
    run, _ = imported(tmp_path, text, zone="UTC")
    assert_curve(run)
    assert run.time[-1] == pytest.approx(0.025)
    assert run.info["started"].startswith("2024-11-05T12:13:58")


@pytest.mark.parametrize(
    "above",
    [
        "AMP settings|CH,Signal name,Range,Unit|CH3,Load,50V,kN|CH4,Disp,5V,mm|Data|Time,CH3,CH4",
        "[CHANNEL 1]|Identification =LOAD|Reference =0.000 kN|"
        "[CHANNEL 2]|Identification =2: Disp|Reference =0.00 mm|[Data]",
    ],
)
def test_units_are_taken_from_a_loggers_list_of_channels(tmp_path, above):
    stamps = [f"2025/05/14 09:0{n}:00" for n in range(6)]
    assert_curve(imported(tmp_path, sheet(above, stamps, KN, MM))[0])
