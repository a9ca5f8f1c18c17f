"""From cells to a headed table. The loggers' files are made up, in their makers' layouts."""

import numpy as np
import pytest
from nptdms import ChannelObject, TdmsWriter

from daq.errors import InputError
from daq.tables.grid_reader import read_grid
from daq.tables.headings import split_heading
from daq.tables.layout import Layout
from daq.tables.table import RowLog, no_progress
from tests.support.tables import (
    open_table,
)


def table_of(text):
    rows = [line.split("|") for line in text.strip("\n").split("\n")]
    return read_grid(lambda progress, bulk: enumerate(rows, 1), Layout(delimiter=","))


def named(table):
    return [f"{h}~{u}".strip("~") for h, u in zip(table.headings, table.units, strict=True)]


LAYOUTS = {
    "catman": (
        "CATMAN TEST FILE\nSeparator: 9\nCHANNELS: 3\n\nTime 1|Kraft|Weg A\ns|kN|mm\n"
        "Ohne Kommentar|Ring|Taster\nT0 =02.04.24 10:00|T0 =02.04.24 10:00|T0 =02.04.24 10:00\n"
        "02.04.24 10:00:00|02.04.24 10:00:00|02.04.24 10:00:00\n"
        "Tare:0 s|Tare:4 kN|Tare:1 mm\nMX840B|MX840B|MX840B\nInternal|Full bridge|Half bridge\n\n"
        "0|5|0.1\n1|6|0.2",
        ["Time 1~s", "Kraft~kN", "Weg A~mm"],
    ),
    "TML": (
        "TDS-540\n||Load|Dial\nStep|Date Time|CH001|CH002\n|Mode|M|M\n|Unit|kN|mm\n"
        "1|2024/04/02 10:00:00|5|*******\n2|2024/04/02 10:01:00|6|0.2",
        ["Step", "Date Time", "Load CH001~kN", "Dial CH002~mm"],
    ),
    "Graphtec": (
        "Vendor|GRAPHTEC Corporation\nStart time|2024/04/02|10:00:00|\n"
        "End time|2024/04/02|10:00:01|\nTrigger time|2024/04/02|10:00:00|\nAMP settings\n"
        "CH|Signal name|Amp|Input|Range|Filter|Span||Unit\n"
        + "".join(f"CH{n}|Probe {n}|M|DC|5V|Off|25|-25|V\n" for n in range(1, 21))
        + "XY settings\nXY1|On|CH1|CH2\nData\nNo.|Date&Time|ms|CH3|CH4|Alarm1\n"
        "NO.|Time|ms|V|degC|A1234567890\n1|2024/04/02 10:00:00|0|+ 1.5|BURNOUT|LLLL\n"
        "2|2024/04/02 10:00:01|0|- 1.6|+20.1|LLLL",
        ["No.", "Date&Time", "ms~ms", "CH3 Probe 3~V", "CH4 Probe 4~degC", "Alarm1~A1234567890"],
    ),
    "Solinst": (
        "Serial_number:\n2100123\nLocation:\nBH 4\nLEVEL\nUNIT: ft\nOffset: 0.000000 ft\n"
        "TEMPERATURE\nUNIT: °C\nDate|Time|ms|LEVEL|TEMPERATURE\n"
        "4/22/2024|10:00:00 am|0|3.1|9.5\n4/22/2024|10:15:00 am|0|3.2|9.5",
        ["Date", "Time", "ms", "LEVEL~ft", "TEMPERATURE~°C"],
    ),
    "Solinst, without headings": (
        "[Channel|1]\nIdentification|=LEVEL\nUnit|=m\n[Channel|2]\nIdentification|=TEMPERATURE\n"
        "Unit|=Deg C\n[Data]\n2\n2024/04/22 10:00:00.0|3.1|9.5\n2024/04/22 10:15:00.0|3.2|9.5",
        ["Column 1", "LEVEL~m", "TEMPERATURE~Deg C"],
    ),
    "HOBO": (
        "Plot Title: Pit 2\n#|Date Time, GMT+09:00|Abs Pres, kPa (LGR S/N: 7, SEN S/N: 7)|"
        "Stopped (LGR S/N: 7)\n1|04/22/24 10:00:00 AM|101.2|\n2|04/22/24 10:15:00 AM||Logged",
        ["#", "Date Time, GMT+09:00", "Abs Pres~kPa", "Stopped"],
    ),
    "Hydrolab": (
        "MiniSonde 4a 40001\nLog File Name : pit\nSetup Date (M/D/YYYY) : 4/1/2024\n\n"
        "Date|Time||Temp||SpCond|\nM/D/YYYY|HH:MM:SS||°C||µS/cm|\n\n"
        "4/2/2024|10:00:00||9.5||410|\n4/2/2024|11:00:00||9.6|*|412|",
        ["Date~M/D/YYYY", "Time~HH:MM:SS", "Column 3", "Temp~°C", "Column 5", "SpCond~µS/cm"],
    ),
    "numbered columns": (
        "Ступень|Нагрузка, кН|Осадка, мм\n1|2|3\n1|100|0.5\n2|200|1.1",
        ["Ступень", "Нагрузка~кН", "Осадка~мм"],
    ),
    "numbered dials": (
        "Load|Dial (mm)|||\n(kN)|1|2|3|4\n0|0|0|0|0\n50|1|1|1|1",
        ["Load~kN", "Dial 1~mm", "Dial 2~mm", "Dial 3~mm", "Dial 4~mm"],
    ),
    "a small table above": (
        "Diameter (mm)|Length (m)\n600|18\n\nLoad|Settlement\n0|0\n50|1",
        ["Load", "Settlement"],
    ),
    "a long preamble": (
        "".join(f"Setting {n}|{n}\n" for n in range(2500)) + "Q (kN)|s (mm)\n0|0\n50|1",
        ["Q~kN", "s~mm"],
    ),
    "a label before each row": (
        "Name|Load|Disp\nCH|0|1\nRange|5000|5000\nUnit|kN|mm\nCoef|1.5|0.01\n"
        "10:00:00|0|0\n10:01:00|50|1",
        ["Name CH", "Load 0~kN", "Disp 1~mm"],
    ),
    "a bad first cell": ("Q (kN)|s (mm)\n0|nil\n50|1", ["Q~kN", "s~mm"]),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_names_and_units_are_found_by_what_their_rows_hold(layout):
    text, columns = LAYOUTS[layout]
    table, last = table_of(text), text.count("\n") + 1
    assert (named(table), table.sample.row_numbers) == (columns, [last - 1, last])


@pytest.mark.parametrize(
    ("heading", "parts"),
    [
        ("Load [kN] cell 2", ("Load cell 2", "kN")),
        ("Dial (1) (0.01 mm)", ("Dial (1)", "0.01 mm")),
        ("Load (kN) x10", ("Load", "kN x10")),
        ("Stress, kg/cm2", ("Stress", "kg/cm2")),
        ("Load/kN", ("Load", "kN")),
        ("AirT_Min", ("AirT_Min", "")),
        ("Flow in", ("Flow in", "")),
    ],
)
def test_a_unit_is_split_off_only_where_it_surely_is_one(heading, parts):
    assert split_heading(heading) == parts


def test_a_second_table_is_not_run_into_the_first():
    table = table_of("Q (kN)|s (mm)\n0|0\n5|1\n9|2\n\nDepth (m)|Cu (kPa)\n1|40\n2|55")
    assert table.sample.row_numbers == [2, 3, 4]
    list(table.chunks(log := RowLog(), no_progress))
    assert (
        str(log.notes()[-1]) == "WARNING: the table from row 6 has other headings, and is not read"
    )


def test_a_date_on_a_row_of_its_own_goes_with_the_readings_below(tmp_path):
    (path := tmp_path / "a.txt").write_text(
        "Log File Name : pit\nSetup Date (MMDDYY) : 040124\n\n  Time    Temp      DO\n"
        "HHMMSS   deg C   % Sat\n\nDate (MMDDYY) : 040224\n233000    9.50    81.0&\n"
        "Date (MMDDYY) : 040424\n003000   ##.##    82.0&\n"
    )
    table = open_table(path)
    assert named(table) == ["Time~HHMMSS", "Temp~deg C", "DO~% Sat", "Date~MMDDYY"]
    assert table.sample.columns[3] == ("040224", "040424")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"%PDF-1.7\n1 0 obj", "PDF"),
        (b'<?xml version="1.0"?>\n<Body_xle>', "XML"),
        (b'"**PROJ"\n"*PROJ_ID"\n"7"', "AGS3"),
        (b'"GROUP","PROJ"\n"HEADING","PROJ_ID"\n\n"GROUP","LOCA"\n', r"AGS4.*\(PROJ, LOCA\)"),
        (b'"TOB1","CR1000"', "Campbell binary"),
        (b"PAR1 cut short", "damaged"),
    ],
)
def test_what_is_not_read_is_refused_by_name(tmp_path, content, cause):
    (tmp_path / "a.csv").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        open_table(tmp_path / "a.csv")


def test_an_ags4_group_is_read_by_name_if_it_is_one_test(tmp_path):
    text = (
        "GROUP,PLTT\nHEADING,LOCA_ID,PLTT_LOAD,PLTT_SET1\nUNIT,,kN,mm\nTYPE,ID,1DP,2DP\n"
        "DATA,TP1,0,0\nDATA,TP1,40,1.5\n\nGROUP,UNIT\nHEADING,UNIT_UNIT\nDATA,kN\n"
    )
    (path := tmp_path / "a.ags").write_text(text)
    table = open_table(path, "PLTT")
    assert (named(table)[1:], table.sample.row_numbers) == (["Load~kN", "Settlement 1~mm"], [5, 6])
    path.write_text(text.replace("TP1,40", "TP2,40"))
    with pytest.raises(InputError, match="2 tests"):
        open_table(path, "PLTT")


def lvm_segment(clock, step, unit="kN"):
    return (
        f"Channels\t1\nDate\t2024/04/02\nTime\t{clock}\nY_Unit_Label\t{unit}\nX0\t0\n"
        f"Delta_X\t{step}\n***End_of_Header***\nX_Value\tLoad\n\t1,250\n\t2,500\n\n"
    )


def test_each_lvm_segment_has_its_own_start_and_interval(tmp_path):
    start = "LabVIEW Measurement\t\nSeparator\tTab\n***End_of_Header***\n\n"
    text = start + lvm_segment("10:00:00", "0,5") + lvm_segment("10:01:00,25", "2")
    (path := tmp_path / "a.lvm").write_text(text)
    table = open_table(path)
    assert (table.decimal, table.sample.columns[0]) == (",", (0, 0.5, 60.25, 62.25))
    path.write_text(text + lvm_segment("10:02:00", "2", "tf"))
    with pytest.raises(InputError, match="other channels or units"):
        list(open_table(path).chunks(RowLog(), no_progress))


def test_tdms_channels_keep_their_own_times(tmp_path):
    start = np.datetime64("2024-04-02T10:00:00")
    fast = {"wf_start_time": start, "wf_increment": 1.0}
    slow = fast | {"wf_increment": 2.0, "wf_start_offset": 0.5}
    with TdmsWriter(tmp_path / "a.tdms") as file:
        file.write_segment(
            [
                ChannelObject("G", "a", np.arange(3.0), fast),
                ChannelObject("G", "b", np.array([7.0, 8.0]), slow),
            ]
        )
    nan = np.nan
    want = [[0, 0.5, 1, 2, 2.5], [0, nan, 1, 2, nan], [nan, 7, nan, nan, 8]]
    np.testing.assert_array_equal(open_table(tmp_path / "a.tdms").sample.columns, want)


def test_a_tdms_scale_that_cannot_be_applied_is_refused(tmp_path):
    scale = {"NI_Number_Of_Scales": 1, "NI_Scale[0]_Scale_Type": "Unheard of"}
    with TdmsWriter(tmp_path / "a.tdms") as file:
        file.write_segment([ChannelObject("G", "a", np.arange(3), scale)])
    with pytest.raises(InputError, match="cannot be scaled"):
        assert open_table(tmp_path / "a.tdms").sample
