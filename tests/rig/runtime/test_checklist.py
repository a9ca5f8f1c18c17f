import math
from datetime import date
from types import SimpleNamespace

import pytest

from rig.config.rig import parse_rig
from rig.runtime.checklist import Observations, checklist
from rig.runtime.proving.record import save_proof
from tests.support.pile import pile_rig, pile_text
from tests.support.rows import A_TEST, grout_rig, jack_rig


def claims(rig, folder):
    row = dict.fromkeys(rig.settings.channels, 0.0)
    checks = checklist(rig, folder, Observations([], [], [row], date(2030, 1, 1)))
    return {check.name: str(check.problem or check.label) for check in checks}


def test_a_hand_rig_is_not_said_to_have_devices_or_steady_dials(tmp_path):
    def by_hand(data):
        del data["devices"], data["outputs"]
        data["channels"] = {"load": {"unit": "kN"}, "settlement_1": {"unit": "mm"}}

    rig = parse_rig(pile_text(change=by_hand), "rig.toml")
    assert claims(rig, tmp_path) == {
        "gauges": "Each gauge has a reading",
        "disk": "There is disk space",
        "unguarded_1": "The load has one sensor. If it drifts, or reads a steady share of the "
        "truth, nothing keeps the true load within its limit.",
        "unguarded_2": "The head has one gauge. Its drift, and any tilt, would go unseen.",
    }


def test_only_calibrations_with_a_due_date_are_vouched_for(tmp_path):
    assert "calibrations" not in claims(pile_rig(), tmp_path)
    dated = claims(pile_rig("channels.load.calibration.due=2031-01-01"), tmp_path)
    assert "no due date: jack_pressure, settlement_1" in dated["calibrations"]
    overdue = claims(pile_rig("channels.load.calibration.due=2029-01-01"), tmp_path)
    assert overdue["calibrations"] == "Overdue: load."


def items(rig, folder, silent=(), unguarded=(), recent=({},)):
    rows = [dict.fromkeys(rig.settings.channels, 0.0) | row for row in recent]
    found = checklist(rig, folder, Observations(silent, unguarded, rows, date(2030, 1, 1)))
    assert all(item.label for item in found)
    return {item.name: item for item in found}


def test_only_a_silent_device_and_a_full_disk_keep_a_test_from_starting(tmp_path):
    found = items(pile_rig(), tmp_path, ["a", "b"], ["pump", "valve"], [])
    assert [name for name, item in found.items() if item.blocks] == ["devices", "disk"]
    assert {name: str(item.problem) for name, item in found.items() if item.problem} == {
        "devices": "No reply from a, b.",
        "gauges": "There are no readings yet.",
        "watchdog": "No watchdog guards pump, valve.",
    }
    assert "devices" not in items(pile_rig(), tmp_path, recent=[])


def test_what_is_unguarded_is_a_notice(tmp_path):
    found = items(jack_rig(*A_TEST), tmp_path)
    assert [name for name, item in found.items() if item.problem] == ["proof"]
    both, module = (str(item.label) for item in found.values() if item.is_notice)
    assert ("makes both drift or read low" in both, "from the start" in module) == (True, True)
    assert str(found["gauges"].label) == "Gauges are steady, ready to zero"


@pytest.mark.parametrize(
    ("dial", "problem"),
    [
        ([1e-5, math.nan, 2.9e-5], None),  # gauges.steady is 0.02 mm
        ([0.0, 2e-5], None),
        ([1e-5, 4e-5, 2e-5], "Gauge 2 wanders by 0.03 mm."),
        ([0.0, 0.0, 0.0, 0.0, 0.0, 9e-5], None),  # one bad sample, just as the test starts
        ([0.0, 0.0, 0.0, 0.0, 0.0, math.nan], None),
        ([0.0, 0.0, 0.0, 0.0, 9e-5, 9e-5], "Gauge 2 wanders by 0.09 mm."),
        ([0.0, 0.0, 0.0, 0.0, math.nan, math.nan], "Gauge 2 has no good reading."),
        ([0.0, 0.0, math.nan], "Gauge 2 has no good reading."),
    ],
)
def test_a_gauge_must_be_read_and_steady(tmp_path, dial, problem):
    found = items(pile_rig(), tmp_path, recent=[{"settlement_2": mm} for mm in dial])["gauges"]
    assert (found.problem and str(found.problem)) == problem


def test_the_disk_must_have_50_mb_and_room_for_twice_the_programme(tmp_path, monkeypatch):
    """Rows of 8 + 9 × 7 bytes, at 8 Hz for 10,000 s, twice over, are 11.36 MB."""
    rig = grout_rig("injection.duration=10000 s")
    too_little = "61 MB are free, and the test needs 61 MB."
    for free, problem in ((61.37e6, None), (61.35e6, too_little)):
        usage = {tmp_path: SimpleNamespace(free=int(free))}
        monkeypatch.setattr("shutil.disk_usage", usage.get)
        found = items(rig, tmp_path / "not" / "yet")["disk"]
        assert (found.problem and str(found.problem)) == problem


def test_a_real_rig_must_have_been_proved(tmp_path):
    simulated, real = pile_rig(), pile_rig("simulated=false")
    assert "proof" not in items(simulated, tmp_path)
    assert str(items(real, tmp_path)["proof"].problem) == "No proof of the rig is on record."
    for rig in (simulated, real):
        save_proof(rig, tmp_path, date(2029, 5, 6), "Kim", passed=True)
        assert claims(rig, tmp_path)["proof"] == "The rig was proved on 2029-05-06"
    save_proof(real, tmp_path, date(2029, 5, 7), "Kim", passed=False)
    assert claims(real, tmp_path)["proof"] == "The rig failed its proof on 2029-05-07."


def test_a_limit_at_a_load_that_is_never_held_is_named(tmp_path):
    rig = pile_rig('acceptance=[{load="9000 kN", max_settlement="9 mm"}]')
    assert "no hold at 9000 kN" in str(items(rig, tmp_path)["acceptance"].problem)
