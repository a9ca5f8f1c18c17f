"""From bytes to cells, and from cells to numbers and times."""

import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from daq.encodings import encoding_of
from daq.errors import InputError
from daq.tables import text
from daq.tables.arrow_reader import ArrowColumn
from daq.tables.dates import midnights
from daq.tables.logger_codes import LoggerCodeDetector
from daq.tables.numbers import to_numbers
from daq.tables.table import RowLog, no_progress
from daq.tables.timestamps import parse_timestamps
from daq.tables.zones import LocalClock
from tests.support.tables import (
    open_table,
)


@pytest.mark.parametrize(
    ("words", "page"),
    [
        ("Время,Нагрузка (кН),Осадка (мм)", "cp1251"),
        ("Температура воздуха;Влажность", "cp1251"),
        ("时间,荷载(kN),沉降(mm)", "gbk"),
        ("孔隙水压,土体应变", "gbk"),
        ("経過時間,荷重,沈下量", "cp932"),
        ("ひずみ,ロードセル", "cp932"),
        ("간극수압,온도(℃)", "cp949"),
        ("Temp (℃)", "cp949"),
        ("Größe,Pressão,Temp (°C),µm", "cp1252"),
        ("Déplacement à la tête (mm²)", "cp1252"),
    ],
)
def test_a_code_page_is_told_by_its_words(words, page):
    assert encoding_of(f"{words}\n1,2\n".encode(page)) == page


def test_a_code_page_that_cannot_be_told_is_asked_for(tmp_path):
    (path := tmp_path / "a.csv").write_bytes("น้ำหนักบรรทุก,การทรุดตัว\n1,2\n".encode("cp874"))
    with pytest.raises(InputError, match="--encoding"):
        open_table(path)
    assert open_table(path, encoding="cp874").headings[1] == "การทรุดตัว"


@pytest.mark.parametrize(("delimiter", "mark"), [(",", "."), (";", ",")])
def test_stretches_read_in_bulk_are_as_read_by_rows(tmp_path, monkeypatch, delimiter, mark):
    rows = [[str(n), f"{n / 8}".replace(".", mark), f" {-n}", "ok"] for n in range(9000)]
    rows[3000][1], rows[3001][2], rows[7000][3] = "OVER", "", '"two\nlines"'
    rows[5000], rows[6000], rows[8000] = ["Pump refilled"], [], rows[8000][:2]
    lines = [delimiter.join(row) for row in [["t (s)", "a", "b", "note"], *rows]]
    (path := tmp_path / "a.csv").write_text("\n".join(lines))
    monkeypatch.setattr(text, "_PIECE", 40_000)
    monkeypatch.setattr(text, "_SMALLEST_BULK", 2000)
    table, notes = open_table(path), RowLog()
    chunks = list(table.chunks(notes, no_progress))
    assert sum(len(c.row_numbers) for c in chunks if isinstance(c.columns[0], ArrowColumn)) > 8000
    kept = np.delete(np.arange(9000.0), [5000, 6000])
    want = [kept, np.where(kept == 3000, np.nan, kept / 8)]
    want.append(np.where(np.isin(kept, [3001, 8000]), np.nan, -kept))
    for column, values in enumerate(want):
        found = np.concatenate([to_numbers(c.columns[column], table.decimal) for c in chunks])
        np.testing.assert_array_equal(found, values)
    assert [n for chunk in chunks for n in chunk.row_numbers] == (kept + 2).tolist()
    left_out, short = map(str, notes.notes())
    assert left_out == 'row 5002 is not a reading, and is left out: "Pump refilled"'
    assert short.startswith("WARNING: row 8002 has 2 cells and most have 4")


def test_spaced_numbers_are_read_in_bulk_too(tmp_path):
    lines = (f"{n:8d} {-n / 4:11.2f}" if n != 9000 else "" for n in range(20_000))
    (path := tmp_path / "a.txt").write_text("\n".join(["t (s)  a (V)", *lines]))
    chunks = list(open_table(path).chunks(RowLog(), no_progress))
    numbers = np.concatenate([chunk.row_numbers for chunk in chunks])
    values = np.concatenate([to_numbers(chunk.columns[1], ".") for chunk in chunks])
    assert isinstance(chunks[-1].columns[0], ArrowColumn)
    assert (len(values), (values == (2 - numbers) / 4).all()) == (19_999, True)


def test_a_stray_byte_and_a_power_cuts_zeros_are_passed_over(tmp_path):
    content = "시험 하중 값 (kN),머리 침하량의 평균 (mm)\n0,0\n".encode() + b"\0" * 9 + b"5,1\n\xff"
    (path := tmp_path / "a.csv").write_bytes(content)
    assert open_table(path).sample.columns == [("0", "5"), ("0", "1")]
    assert open_table(path).headings[0] == "시험 하중 값"


def test_a_quotation_mark_cannot_swallow_rows(tmp_path):
    (path := tmp_path / "a.csv").write_text('a,b,note\n1,2,\n3,4,"dial stuck\n5,6,\n7,8,\n')
    with pytest.raises(InputError, match="row 3 has a quotation mark"):
        open_table(path)


@pytest.mark.parametrize(
    ("values", "coded"),
    [
        ([0, 15, 30, 7999, 7999, 45], [3, 4]),
        ([-9999, -9999, 3, 4], [0, 1]),
        ([4000, 4500, 5000, 7999, 5500], [3]),
        ([1, 2, 9.9e37, -3.4e38, -555555, 32767], [2, 3, 4, 5]),
        ([9999, 9999], [0, 1]),
        ([0, 4000, 7999, 12000], []),
        ([0, 333, 333, 666, 666, 999, 999, 666], []),
        ([8001, 8000, 7999], []),
        ([-6990, -6995, -6999], []),
    ],
)
def test_a_code_is_told_from_a_reading_by_its_neighbours(values, coded):
    assert np.flatnonzero(LoggerCodeDetector().find(np.array(values, float))).tolist() == coded


def test_neighbours_are_remembered_from_the_chunk_before():
    codes = LoggerCodeDetector()
    codes.find(np.array([997.0, 998.0]))
    assert codes.find(np.array([999.0, -9999.0])).tolist() == [False, True]


@pytest.mark.parametrize(
    "cell",
    [
        "2024-03-21T14:05:09",
        "21.03.2024 14.05.09",
        "21/3/24 2:05:09 p.m.",
        "2024年3月21日 下午 2:05:09",
        "2024/03/21 午後 02:05:09",
        "14:05:09 21-03-2024",
        "Thu, 21 Mar 2024 14:05:09",
        "March 21, 2024 2:05:09PM",
        "21-Mar-24 14:5:9",
        "21. März 2024 14:05:09",
        "2024-03-21 14:05:09:000",
        datetime.datetime(2024, 3, 21, 14, 5, 9),
    ],
)
def test_one_moment_in_many_hands(cell):
    written = parse_timestamps([cell, "none", "2024-03-21 14:65"])
    seconds = midnights(written.date, "dmy") + written.clock
    moment = datetime.datetime(2024, 3, 21, 14, 5, 9, tzinfo=datetime.UTC)
    np.testing.assert_array_equal(seconds, [moment.timestamp(), np.nan, np.nan])


@pytest.mark.parametrize("step", [60, 1800, 3600, 7200])
@pytest.mark.parametrize("follows", [True, False])
@pytest.mark.parametrize(
    ("name", "first"),
    [
        ("America/Chicago", "2024-03-09T20:00Z"),
        ("America/Chicago", "2024-11-02T20:00Z"),
        ("Australia/Sydney", "2024-04-06T03:00Z"),
    ],
)
def test_a_clock_across_a_change_of_daylight_saving(name, first, follows, step):
    zone, start = ZoneInfo(name), datetime.datetime.fromisoformat(first)
    true = start.timestamp() + np.arange(0, 86400, step)
    shown = [datetime.datetime.fromtimestamp(t if follows else true[0], zone) for t in true]
    wall = true + [moment.utcoffset().total_seconds() for moment in shown]
    for parts in (1, 5):
        clock = LocalClock(zone)
        found = np.concatenate([clock.utc(part) for part in np.array_split(wall, parts)])
        np.testing.assert_array_equal(found, true)
        assert ["did not follow" not in str(note) for note in clock.notes] == [follows]
