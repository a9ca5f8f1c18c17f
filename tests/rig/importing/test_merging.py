"""Gauges in the pile: their depths from a case file, their readings from a second logger."""

import numpy as np
import pytest

import georig as package
from analysis.sensors.clock_alignment import pair_readings
from daq.flags import Flag
from tests.support import instrumented_files as files
from tests.support.cli import georig


def merged(folder, wires, *flags, case=files.CASE, head=None):
    texts = {"head.csv": head or files.head_file(), "wires.dat": wires, "case.toml": case}
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="utf-8")
    more = ["--case", folder / "case.toml", *["--merge", folder / "wires.dat"] * bool(wires)]
    return georig("import", folder / "head.csv", *more, *flags, "--data", folder, "--json")


def assert_strains_follow_the_load(run):
    for level, share in enumerate(files.SHARES, 1):
        strain = run[f"level_{level}_strain"]
        read = np.isfinite(strain)
        want = -share * run["load"][read] / files.STIFFNESS
        np.testing.assert_allclose(strain[read], want, atol=1e-7)
    return read


def test_hertz_digits_and_a_thermistor_become_strain_at_their_depths(tmp_path):
    result = merged(tmp_path, files.wires_file())
    run = package.open_run(result.json["run"])
    assert assert_strains_follow_the_load(run).all()
    assert "WARNING" not in result.err
    # The telltale is named like a dial, and must not be averaged with it.
    assert (run["settlement"][-1], run["telltale_1_settlement"][-1]) == pytest.approx((8e-3, 6e-3))
    assert run["second_batt"][0] == 12.6


def test_a_gap_is_flagged_and_never_bridged(tmp_path):
    times = [t for t in range(-53, 3000, 60) if not 1300 < t < 1700]
    result = merged(tmp_path, files.wires_file(times))
    run = package.open_run(result.json["run"])
    lost = ((run.time > 1267 + 66) & (run.time < 1747 - 66)) | (run.time >= 3000)
    assert (assert_strains_follow_the_load(run) == ~lost).all()
    assert set(run.flags("toe")[lost]) == {Flag.STALE}
    assert "from 22 min 20 s to 28 min into the run" in result.err


@pytest.mark.parametrize("error", [-300, 1800])
def test_a_wrong_clock_is_noticed_and_can_be_shifted(tmp_path, error):
    wires = files.wires_file(clock_error=error)
    said = merged(tmp_path, wires).err
    advised = said.partition('--merge-shift "')[2].partition(" s")[0]
    assert float(advised) == pytest.approx(-error, abs=45)
    result = merged(tmp_path, wires, "--merge-shift", f"{-error} s")
    assert assert_strains_follow_the_load(package.open_run(result.json["run"])).all()


def test_a_logger_on_utc_does_not_overlap_until_its_zone_is_given(tmp_path):
    wires, here = files.wires_file(clock_error=-9 * 3600), ["--zone", "Asia/Seoul"]
    refusal = merged(tmp_path, wires, *here)
    assert (refusal.status, "begins 9 h 1 min earlier than head.csv" in refusal.err) == (2, True)
    assert not list(tmp_path.glob("*.georig"))
    assert "WARNING" not in merged(tmp_path, wires, *here, "--merge-zone", "UTC").err


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("SG_9", "SG_8", 'no column of readings is headed "toe"'),
        ("Therm", "T1", 'no column of readings is headed "Therm"'),
        ("Digits", "mV", "is in mV, but the case file's toe needs µε.*--merge-column"),
    ],
)
def test_a_gauge_that_cannot_be_read_is_refused_by_name(tmp_path, old, new, message):
    result = merged(tmp_path, files.wires_file().replace(old, new))
    assert result.status == 2
    assert all(part in result.err for part in message.split(".*"))


def test_one_file_in_microstrain_with_a_column_named_by_a_flag(tmp_path):
    head = "Load (kN),s (mm),VW Top (µε),CH7 (µε)\n0,0,3000,50\n400,2,2900,10\n800,5,2800,-30"
    result = merged(tmp_path, "", "--column", "toe=4", head=head)
    assert assert_strains_follow_the_load(package.open_run(result.json["run"])).all()
    assert '"VW Top" is already in µε' in result.err
    assert "the case file's telltales are left out" in result.err


def test_an_elapsed_time_needs_the_shift(tmp_path):
    rows = files.wires_file(range(7, 3600, 60)).splitlines()[4:]
    lines = [f"{n}{row[19:]}" for n, row in enumerate(rows)]
    wires = "\n".join(["t (min),VW Top (Hz),SG 9 (digits),Therm (Ω),Batt (V)", *lines])
    assert "only an elapsed time; give --merge-shift" in merged(tmp_path, wires).err
    result = merged(tmp_path, wires, "--merge-shift", "7 s")
    assert assert_strains_follow_the_load(package.open_run(result.json["run"])).all()


def test_a_field_sheets_row_takes_no_reading_from_another_load():
    times, load = np.array([0.0, 600, 1200, 1800]), np.array([0.0, 100, 200, 300])
    others = np.array([10.0, 500, 690, 1400, 1790])
    assert pair_readings(times, load, others).tolist() == [0, 1, -1, 4]
