from datetime import date

from rig.config.rig import parse_rig
from rig.runtime.checklist import Observations, checklist
from tests.support.pile import pile_rig, pile_text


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
