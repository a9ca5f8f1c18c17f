import pytest

from rig.control.procedure import Refused
from rig.control.states import State
from tests.support.pile import PileBench, pile_rig


def tripped(fault):
    return PileBench(pile_rig("programme.hold=1 min"), fault).until_trip()


@pytest.mark.parametrize(
    "fault", ["plunge", "reaction-uplift", "tilt", "load-cell-drift", "jack-leak", "gauge-travel"]
)
def test_a_fault_trips_holds_the_load_and_lets_it_be_taken_off(fault):
    bench = tripped(fault)
    assert bench.trips() == [fault.replace("-", "_")]
    before = bench.plant.jack.load
    assert bench.run(4).controller.outputs == {"pump": 0, "valve": 0}
    assert bench.plant.jack.load > 0.9 * before > 250e3
    with pytest.raises(Refused):
        bench.command("jog", jog="raise")
    bench.relieve()
    assert bench.plant.jack.load < 1e3  # the pile goes on rebounding against the shut valve
    bench.command("end")
    assert bench.outcome == "tripped"


def test_a_plunge_is_on_the_curve_and_the_test_can_be_unloaded():
    bench = tripped("plunge").run(60)
    bench.command("reset")
    bench.act("unload")
    bench.command("resume")
    results = bench.run().analyse()[0].findings().results
    assert (bench.outcome, bench.trips()) == ("completed", ["plunge"])
    assert results["near_failure"]
    assert results["max_load_n"] == pytest.approx(0.57 * 1200e3, rel=0.04)
    assert results["permanent_set_m"] > 10e-3


def mend_gauge(bench):
    bench.act("reseat", gauge="settlement_1")
    bench.plant.reseat("settlement_1")
    bench.run(8).act("reseated", gauge="settlement_1")


def mend_frame(bench):
    bench.relieve()
    bench.plant.fault = None


@pytest.mark.parametrize(
    ("fault", "mend"),
    [
        ("gauge-travel", mend_gauge),
        ("load-cell-drift", lambda bench: bench.act("use_pressure")),
        ("tilt", mend_frame),
        ("reaction-uplift", mend_frame),
    ],
)
def test_the_test_goes_on_once_the_cause_is_mended(fault, mend):
    bench = tripped(fault).run(8)
    step = bench.controller.procedure.step
    with pytest.raises(Refused, match="Not clear yet"):
        bench.command("reset")
    mend(bench)
    bench.run(8).command("reset")
    bench.command("resume")
    bench.run(900, lambda controller: controller.procedure.step == step + 2)
    assert (bench.controller.state, bench.controller.procedure.step) == (State.RUNNING, step + 2)
    assert bench.controller.values["settlement"] == pytest.approx(bench.plant._movement, abs=5e-5)


def test_a_dead_pump_trips():
    bench = PileBench(pile_rig())
    bench.plant.jack.ram_speed = 0.0
    assert bench.until_trip().trips() == ["jack_leak"]


def test_gauges_that_count_down_trip_before_they_can_hide_a_plunge():
    bench = PileBench(pile_rig("programme.hold=1 min"), "plunge")
    read = bench.plant.read
    bench.plant.read = lambda name, now: (
        0.04 - read(name, now) if name.startswith("settlement") else read(name, now)
    )
    assert bench.until_trip().trips() == ["gauge_backwards"]
    assert bench.plant._movement < 2e-3


def test_the_last_step_cannot_be_made_to_leave_the_load_on():
    bench = PileBench(pile_rig("programme.hold=1 min")).until_hold(3)
    last = str(len(bench.controller.procedure.plan()))
    with pytest.raises(Refused, match="takes the load off"):
        bench.act("change_step", step=last, load="900 kN", hold="1 min")
    bench.command("emergency_stop")
    bench.command("end")
    assert "still on the jack" in str(bench.analyse()[0].findings().warnings)
