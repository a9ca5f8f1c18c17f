import numpy as np
import pytest

from rig.control.procedure import Refused
from rig.control.states import State
from simulators.jack.operator import HandPump
from tests.support.pile import SHORT, PileBench, pile_rig


@pytest.fixture
def short(tmp_path):
    def build(*overrides, procedure=SHORT, **options):
        return PileBench(pile_rig(*overrides, procedure=procedure, folder=tmp_path, **options))

    return build


def kilonewtons(steps):
    return [round(step["target_n"] / 1e3) for step in steps]


def on_off(data):
    for name, point in [("pump", "FIO0"), ("valve", "FIO1")]:
        data["outputs"][name] = {"device": "t7", "point": point, "safe": False}


@pytest.mark.parametrize(
    ("change", "scan", "ram"), [(None, 1, 2e-4), (None, 1, 1e-3), (on_off, 1, 3e-5)]
)
def test_the_true_load_stays_within_one_percent(short, change, scan, ram):
    bench = short(change=change, scan=scan)
    bench.plant.jack.leak, bench.plant.jack.ram_speed = 2e-4, ram
    for step, target in enumerate([250e3, 500e3, 750e3, 375e3], 1):
        bench.until_hold(step)
        loads = [bench.run(1).plant.jack.load for _ in range(115)]
        assert np.abs(np.array(loads) / target - 1).max() < 0.01
    assert not bench.trips()


def test_changes_in_mid_test_are_run_and_logged(short):
    bench = short().until_hold(1)
    bench.act("extend_hold", time="3 min")
    bench.act("add_step", load="300 kN", hold="1 min")
    bench.act("change_step", step="4", load="600 kN", hold="3 min")
    bench.act("remove_step", step="5")
    with pytest.raises(Refused, match="from 0 to"):
        bench.act("add_step", load="1700 kN", hold="1 min")
    with pytest.raises(Refused, match="stays"):
        bench.act("remove_step", step="5")
    steps = bench.run().steps()
    assert kilonewtons(steps) == [250, 300, 500, 600, 0]
    assert [step["held_s"] for step in steps] == [300, 60, 120, 180, 120]
    assert [e.message for e in bench.of_kind("plan")][1:3] == [
        "Step 1 is now held for 5 min.",
        "Step 2 was added: 300 kN for 1 min.",
    ]
    assert bench.outcome == "completed"


def test_a_pause_keeps_the_load_up_and_a_stop_unloads(short):
    bench = short().until_hold(2)
    bench.command("pause")
    bench.run(900)
    assert bench.controller.procedure.step == 2
    assert bench.plant.jack.load == pytest.approx(500e3, rel=0.01)
    bench.command("stop")
    assert kilonewtons(bench.run().steps()) == pytest.approx([250, 500, 375, 250, 125, 0], abs=4)
    assert bench.outcome == "aborted"
    assert bench.plant.jack.load < 100


def test_a_reseated_gauge_leaves_no_step(short):
    bench = short().until_hold(2).run(60)
    start = len(bench.rows)
    bench.act("reseat", gauge="settlement_2")
    bench.run(8)
    bench.plant.reseat("settlement_2")
    bench.run(120)
    assert bench.controller.procedure.step == 2
    bench.act("reseated", gauge="settlement_2")
    frame = bench.run(4).analyse()[1]
    raw = bench.block().values[start:, list(bench.rig.settings.channels).index("settlement_2")]
    assert np.ptp(raw) > 3e-3
    assert np.abs(np.diff(frame.values["settlement"][start:])).max() < 0.1e-3
    assert frame.values["settlement"][-1] == pytest.approx(bench.plant._movement, abs=1e-5)


def test_constant_rate_of_penetration(short):
    bench = PileBench(
        pile_rig("programme.procedure=astm-constant-rate", "programme.test_load=800 kN")
    )
    hold = bench.run().history().steps[0]
    assert np.polyfit(hold.times, hold.readings.movement.value, 1)[0] * 6e4 == pytest.approx(
        0.75, rel=0.05
    )
    assert np.diff(hold.times).max() <= 32
    assert (hold.ending, bench.outcome) == ("load", "completed")


def test_failure_movement_goes_to_the_unloading(short):
    bench = short(procedure=SHORT.replace("[defaults]", '[defaults]\nfailure_movement = "8 mm"'))
    steps = bench.run().steps()
    assert [step["ended"] for step in steps] == ["time", "time", "movement", "time", "time"]
    assert steps[2]["settlement_m"] == pytest.approx(8e-3, abs=5e-4)
    assert steps[3]["target_n"] == pytest.approx(steps[2]["load_n"] / 2)


def test_zeroing_at_an_alignment_load_and_waiting_for_the_operator(short):
    align = '[[steps]]\nload = "100 kN"\nzero = true\nconfirm = true\nprompt = "Check the nut."\n'
    bench = short(procedure=SHORT.replace("[[steps]]", align + "[[steps]]", 1)).until_hold(1)
    assert (bench.run(300).controller.procedure.step, bench.prompt) == (1, "Check the nut.")
    bench.act("next_step")
    seated = bench.plant._movement
    values = bench.until_hold(2).controller.values
    assert values["settlement"] == pytest.approx(bench.plant._movement - seated, abs=1e-5)
    assert values["applied_load"] == pytest.approx(bench.plant.jack.load, abs=300)
    assert bench.steps()[0]["settlement_m"] == pytest.approx(0, abs=1e-5)


def test_by_hand_it_finds_the_increments_and_prompts(short):
    bench, prompts = short(change=lambda data: data.pop("outputs"), scan=2), set()
    bench.run(until=lambda _: prompts.add(bench.prompt))
    steps = bench.steps()
    assert kilonewtons(steps) == [250, 500, 750, 375, 0]
    assert {(step["held_s"], step["ended"]) for step in steps} == {(120, "time")}
    assert {"Go on: pump to 500 kN.", "Read any dials now.", "Lower the load to 375 kN."} <= prompts


def test_by_hand_it_follows_an_operator_who_leaves_the_plan(short):
    bench = short("programme.control=hand", scan=2)
    bench.plant.operator = HandPump([(250e3, 50), (560e3, 170), (750e3, 120), (0, 200)])
    steps = bench.run(3000).steps()
    assert kilonewtons(steps) == pytest.approx([250, 560, 750, 0], abs=5)
    assert [step["ended"] for step in steps] == ["left", "time", "time", "time"]
    assert bench.outcome == "completed"
    assert not bench.block().values[:, -4:-2].any()


def test_typed_dials_are_waited_for(short):
    def typed(data):
        del data["channels"]["settlement_2"], data["channels"]["settlement_4"]
        data["channels"] |= {name: {"unit": "mm"} for name in ["settlement_1", "settlement_3"]}

    def type_in():
        for name in ["settlement_1", "settlement_3"]:
            dial = {"channel": name, "value": f"{bench.plant.read(name, bench.time) * 1e3:.2f} mm"}
            for _ in range(2):  # the second entry confirms a reading that is far from the last
                bench.command("reading", **dial)
            bench.scan()

    bench = short(change=typed).run(60)
    assert bench.prompt == "Type in each dial's first reading."
    type_in()
    bench.run(600)
    assert (bench.controller.procedure.step, bench.of_kind("reading")) == (1, [])
    while bench.run(600, lambda _: "Read the dials now" in bench.prompt).controller.procedure:
        type_in()
        if bench.controller.procedure and not bench.of_kind("corrected"):
            right = bench.steps()[-1]["settlement_m"]
            dial = bench.plant.read("settlement_1", bench.time) + 2e-4
            bench.command("reading", channel="settlement_1", value=f"{dial * 1e3:.2f} mm")
            bench.scan()
            bench.act("correct")
            assert bench.steps()[-1]["settlement_m"] == pytest.approx(right + 1e-4, abs=2e-5)
    steps = bench.steps()
    assert (kilonewtons(steps), bench.trips()) == ([250, 500, 750, 375, 0], [])
    assert steps[-1]["settlement_m"] == pytest.approx(bench.plant._movement, abs=2e-5)


LONG = """
title = "Two days"
[defaults]
hold = "12 h"
readings = ["every 1 h"]
[[steps]]
load = ["300 kN", "600 kN", "800 kN", "0"]
"""


def test_a_two_day_test_survives_power_cuts(short):
    bench = short(procedure=LONG, scan=40).until_hold(2)
    bench.act("change_step", step="3", load="700 kN", hold="12 h")
    bench.act("reseat", gauge="settlement_1")
    bench.plant.reseat("settlement_1")
    bench.run(80).act("reseated", gauge="settlement_1")
    bench.run(5 * 3600).crash(lasting=1800)
    bench.run(200)
    controller = bench.controller
    assert (controller.state, controller.procedure.step) == (State.HOLDING, 2)
    assert controller.outputs == {"pump": 0, "valve": 0}
    assert controller.values["settlement"] == pytest.approx(bench.plant._movement, abs=1e-5)
    assert controller.values["applied_load"] == pytest.approx(bench.plant.jack.load, abs=300)
    bench.command("resume")
    bench.until_hold(3).run(3600).crash(lasting=4 * 3600)  # long enough to lose a quarter
    bench.run(80).command("resume")
    steps = bench.run().steps()
    assert (bench.outcome, len(bench.of_kind("zeroed"))) == ("completed", 1)
    assert kilonewtons(steps) == [300, 600, 700, 700, 0]
    assert [round(step["held_s"] / 3600, 1) for step in steps] == [12, 12, 1, 12, 12]
    assert bench.of_kind("hold_resumed")[0].data["lost"] >= 2000
