import math

import pytest

from daq.errors import InputError
from georig.simulated import nail as hidden
from tests.support.rigs import bench

SLOW = ['rate="0.2 Hz"', 'devices.t7.watchdog="20 s"']


def run(procedure, fault=None):
    return bench("nail", *SLOW, f"programme.procedure={procedure}", fault=fault)


def judged(test):
    results = test.analyse()[0].findings().results
    return results, {key: entry["status"] for key, entry in results["criteria"].items()}


def test_a_sound_nail_passes_verification_criterion_by_criterion():
    test = run("fhwa-verification").run(80 * 60)
    results, statuses = judged(test)
    assert (results["verdict"], statuses["creep_1_to_10"], statuses["creep_6_to_60"]) == (
        "open",
        "pass",
        "open",
    )
    results, statuses = judged(test.run())
    assert (results["verdict"], set(statuses.values()), len(statuses)) == ("pass", {"pass"}, 5)
    shares = [step["target_n"] / results["steps"][8]["target_n"] for step in results["steps"][:9]]
    assert shares == pytest.approx([0.025, 0.13, 0.25, 0.38, 0.5, 0.63, 0.75, 0.88, 1])
    assert results["apparent_free_length_m"] == pytest.approx(
        3.5 + 6 * hidden.STRETCHING_BOND, rel=0.03
    )
    assert results["bond"]["status"] == "lower_bound"


def test_creep_extends_a_proof_hold_to_an_hour_which_then_decides():
    results, statuses = judged(run("fhwa-proof", "creep").run())
    assert max(step["held_s"] for step in results["steps"]) == pytest.approx(3600, abs=10)
    assert (statuses["creep_1_to_10"], statuses["creep_6_to_60"]) == ("superseded", "pass")


def test_creep_fails_a_creep_test():
    results, statuses = judged(run("fhwa-creep", "creep").run())
    assert (results["verdict"], statuses["creep_1_to_10"]) == ("fail", "fail")


def test_a_pull_out_trips_fails_and_measures_the_bond():
    test = run("fhwa-proof", "pull-out").run()
    results, statuses = judged(test)
    assert (test.outcome, statuses["no_pull_out"], statuses["creep_1_to_10"]) == (
        "tripped",
        "fail",
        "not_tested",
    )
    assert results["bond"]["status"] == "measured"
    assert results["bond"]["ratio"] == pytest.approx(hidden.PULLS_OUT_AT, rel=0.05)


def test_lock_off_waits_for_the_operator_and_lift_off_finds_what_the_nut_holds():
    test = run("pretension")
    test.run(1500, lambda c: "Tighten the nut" in str(c.procedure.progress(test.time).prompt))
    assert test.plant.jack.load == pytest.approx(27582, rel=0.01)  # and no longer being stressed
    test.run(900)
    assert "Tighten the nut" in str(test.controller.procedure.progress(test.time).prompt)
    test.controller.act("next_step", {})
    results, statuses = judged(test.run())
    assert results["lock_off_load_n"] == pytest.approx(27582, rel=0.01)
    assert results["lift_off_load_n"] == pytest.approx(0.97 * 27582, rel=0.02)
    assert statuses["lift_off"] == "pass"


def test_a_nut_that_was_never_tightened_fails_lift_off():
    test = run("pretension").run(1500)
    test.plant.jack.specimen.lock_off = math.inf
    test.controller.act("next_step", {})
    assert judged(test.run())[1]["lift_off"] == "fail"
    values = {str(v.label): str(v.value) for v in test.analyse()[0].findings().values}
    assert values["Lift-off load"].startswith("at most")


def test_creep_at_less_than_the_planned_load_is_not_judged():
    test = run("fhwa-creep").run(600)
    names = [each.name for each in test.controller.procedure._position.steps]
    step = str(names.index("creep") + 1)
    test.controller.act("change_step", {"step": step, "load": "18 kN", "hold": "60 min"})
    assert judged(test.run())[1]["creep_6_to_60"] == "not_tested"


def test_a_gauge_that_stands_still_is_an_alarm_and_is_left_out():
    test = run("fhwa-proof")
    read = test.plant.read
    test.plant.read = lambda name, now: 0.003 if name == "movement_2" else read(name, now)
    (fault,) = test.run().analyse()[0].findings().data_quality
    assert (fault.channels, fault.status.label) == (["movement_2"], "failed")
    assert "gauge_still" in [event.data.get("alarm") for event in test.events]


def test_after_a_break_in_a_proof_hold_the_hour_decides():
    test = run("fhwa-proof")
    test.run(until=lambda c: (hold := c.procedure._position.hold) and hold.step.name == "creep")
    test.run(130).time += 40
    results, statuses = judged(test.run())
    assert (results["verdict"], statuses["creep_6_to_60"]) == ("pass", "pass")


def test_a_programme_that_would_yield_the_bar_is_refused():
    with pytest.raises(InputError, match="90 % of the bar's yield load"):
        bench("nail", 'nail.bar_diameter="10 mm"').run()
