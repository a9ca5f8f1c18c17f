from importlib import import_module

import pytest

from daq.runfile import Header, RunReader, RunWriter, stop_marker_path
from rig.config.rig import parse_rig, template
from rig.control.states import State
from rig.runtime.resuming import change_warning, resumed_controller
from rig.runtime.run import reopen_run
from tests.support.bench import Bench
from tests.support.rigs import SHORT

ABOVE_200_KN = '[{type="value",channel="applied_load",above="200 kN",action="ACTION"}]'
TRIP, WARN = (f"interlocks={ABOVE_200_KN.replace('ACTION', a)}" for a in ("trip", "warn"))


def pile(*overrides, without="\0"):
    text = template("pile").replace(f"\n{without} =", "\n# ")
    return parse_rig(text, "rig.toml", overrides=[*SHORT["pile"], *overrides])


def begun(rig):
    plant = import_module("georig.simulated.pile").build_plant(rig.settings, None, 0)
    return Bench(rig, plant).run(60)


@pytest.mark.parametrize(
    ("then", "now"),
    [
        (pile(), pile("limits.load=200 kN")),
        (pile(), pile("limits.movement=0.5 mm")),
        (pile("limits.movement=0.5 mm"), pile("limits.movement=40 mm")),
        (pile(), pile("limits.reaction=0.1 mm")),
        (pile(), pile("gauges.travel=3 mm")),
        (pile(without="travel"), pile("gauges.travel=3 mm")),
        (pile(), pile(TRIP)),
        (pile(TRIP), pile()),
        (pile(TRIP), pile(WARN)),
        (pile(WARN), pile(TRIP)),
    ],
)
def test_a_resumed_run_keeps_to_the_stricter_limit(then, now):
    test = begun(then)
    assert test.controller.state is State.RUNNING
    test.controller = resumed_controller(then, now, attended=True)
    test.controller.recover([(test.block(), test.events)])
    test.controller.resume()
    test.run(600, until=lambda c: c.state is State.TRIPPED or c.values["applied_load"] > 6e5)
    assert test.controller.state is State.TRIPPED


@pytest.mark.parametrize(("then", "now"), [(1, 5), (5, 1)])
def test_so_does_its_procedure(then, now):
    then, now = (pile(f"limits.typed_movement={most} mm") for most in (then, now))
    controller = resumed_controller(then, now, attended=True)
    controller.begin()
    assert controller.procedure.max_typed_change("settlement_1", 0.0) == 0.001


def test_comments_and_the_start_form_are_no_change():
    now = parse_rig(f"# a remark\n{template('pile')}", "", overrides=SHORT["pile"])
    assert change_warning(pile("programme.test_load=900 kN"), now) is None


def test_the_change_is_an_event_of_the_run_and_a_looser_file_trips_nothing(tmp_path):
    test = begun(then := pile())
    header = Header("a", "pile", "a", 0, test.controller.columns, then.text, then.overrides)
    with RunWriter.create(tmp_path / "a.georig", header) as writer:
        writer.append(test.block(), test.events)
    run = reopen_run(pile("limits.load=1900 kN", without="travel"), writer.path, attended=False)
    for event in run.controller.take_events():
        run.add_event(event)
    run.close()
    said = RunReader(writer.path).events()[-1].message
    assert "gauges.travel 50 mm → –; limits.load 1600 kN → 1900 kN" in said
    test.controller = run.controller
    test.controller.resume()
    assert test.run(200).controller.state is State.RUNNING


@pytest.mark.parametrize(("marked", "state"), [(False, State.RUNNING), (True, State.STOPPING)])
def test_a_stop_that_a_locked_file_missed_is_still_final(tmp_path, marked, state):
    test = begun(rig := pile())
    header = Header("a", "pile", "a", 0, test.controller.columns, rig.text, rig.overrides)
    with RunWriter.create(tmp_path / "a.georig", header) as writer:
        writer.append(test.block(), test.events)
    if marked:
        stop_marker_path(writer.path).touch()
    run = reopen_run(rig, writer.path, attended=True)
    run.controller.resume()
    run.close()
    assert run.controller.state is state
