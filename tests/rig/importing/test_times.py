"""Times that step back, stand in several columns, or are written in doubtful ways."""

import numpy as np
import pytest

from daq.errors import InputError
from tests.support.tables import KN, MM, assert_curve, imported, sheet


@pytest.mark.parametrize("row", [1, 500, 1000, 1497])
@pytest.mark.parametrize("back", [1.5, 3.5])
def test_a_small_step_back_costs_only_its_rows(tmp_path, row, back):
    times = np.arange(1500.0) - back * (np.arange(1500) >= row)
    run, notes = imported(tmp_path, sheet("Time (s),Count (V)", times, range(1500)))
    assert 1497 <= len(run.time) < 1500
    assert np.diff(run.time) == pytest.approx(np.diff(times[run["count"].astype(int)]))
    assert "WARNING: rows that are left out because time goes backwards" in notes


def test_a_time_that_begins_again_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"row 102.*time goes backwards"):
        imported(tmp_path, sheet("Time (s),a (V)", [*range(100), *range(60)], range(160)))


@pytest.mark.parametrize(
    ("cells", "step", "warned"),
    [("8.30 8.45 9.00 9.15 9.30 9.45", 900, True), ("0.00 0.25 0.50 0.75 1.00 1.25", 900, False)],
)
def test_hours_with_a_point_are_a_clock_or_a_decimal(tmp_path, cells, step, warned):
    run, notes = imported(tmp_path, sheet("Time (h),Load (kN),Dial (mm)", cells.split(), KN, MM))
    assert (np.diff(run.time), "WARNING" in notes) == (pytest.approx(step), warned)


def test_of_several_dates_the_plain_one_is_taken_or_there_is_a_warning(tmp_path):
    cast, read = ["2025-01-02"] * 6, [f"2025-03-0{day}" for day in range(1, 7)]
    run, notes = imported(tmp_path, sheet("Date cast,Date,a (V)", cast, read, KN), zone="UTC")
    assert (run.info["started"][:10], "WARNING" in notes) == ("2025-03-01", False)
    notes = imported(tmp_path, sheet("Date sent,Date seen,a (V)", read, read, KN))[1]
    assert '("Date seen") could also be meant' in notes


@pytest.mark.parametrize("head", ["Time (Pacific Daylight Time)", "Time zone: Seoul|Time"])
def test_a_zone_in_words_is_asked_about(tmp_path, head):
    text = f"{head},a (V)|2025-06-01 10:00,1|2025-06-01 11:00,2"
    assert "is not understood; give --zone" in imported(tmp_path, text)[1]
    assert "WARNING" not in imported(tmp_path, text, zone="+09:00")[1]


def test_series_in_one_column_become_channels(tmp_path):
    rows = [
        f"{name};2025-06-01T10:0{n}:00Z;{value}"
        for name, values in (("Load (kN)", KN), ("Dial (mm)", MM))
        for n, value in reversed(list(enumerate(values)))
    ]
    assert_curve(imported(tmp_path, "|".join(["Series;Time;Value", *rows]))[0])


def test_series_are_told_by_their_repeated_times_whatever_heads_them(tmp_path):
    rows = [
        f"2025-06-01,10:0{n},{name},{n + base},20,{'low' if n == 2 else 'ok'}"
        for n in range(4)
        for name, base in (("PZ1", 100), ("PZ2", 50))
    ]
    run, _ = imported(tmp_path, "|".join(["Date,Time,Borehole,Head (kPa),Temp (C),Status", *rows]))
    assert (run["pz1_head"][-1], run["pz2_head"][2], len(run.units)) == (103e3, 52e3, 4)


def test_rows_that_share_only_a_day_are_no_series(tmp_path):
    days = [f"2025-06-0{1 + n // 2}" for n in range(6)]
    text = sheet("Date,When,Load (kN),Dial (mm)", days, ["start", "end"] * 3, KN, MM)
    assert_curve(imported(tmp_path, text)[0])


def test_a_table_with_its_newest_row_first_is_turned(tmp_path):
    counts = np.arange(6000)[::-1]
    run, _ = imported(tmp_path, sheet("Time,Count (V)", 1_750_000_000 + counts, counts))
    assert run.time.tolist() == run["count"].tolist() == list(range(6000))
