"""A jack's faults in closed loop, judged by the plant's true load.

The limit is 1.25 times the programme's peak, and no true load may pass 110 % of it.
"""

import math

import pytest

from rig.control.procedure import Refused
from rig.control.states import State
from tests.support.harsh import LIMIT, PEAK
from tests.support.pile import SHORT, PileBench, pile_rig
from tests.support.situations import (
    LOAD_SENSORS,
    LONGEST,
    at,
    each,
    end_of_stroke,
    jack,
    misread,
    of_limit,
    sensors_stick,
    wait,
    weld_the_pump,
)

SOFTENING = {"asymptote": 1.5, "capacity": 1.4}
RUNAWAY = {"pile": "plunge", "nail": "pull_out"}


def wind_down(bench, outcome="tripped"):
    """As the manual says: lower the load by hand until the trip resets, and then stop."""
    for _ in range(round(150 * bench.variant.rate)):
        try:
            bench.command("reset")
            break
        except Refused:
            bench.command("jog", jog="lower")
            bench.scan()
    bench.command("jog")
    bench.command("stop")
    trips = bench.alarms("trip")
    assert (bench.until_trip(2 * LONGEST).outcome, bench.alarms("trip")) == (outcome, trips)
    assert bench.truth < 0.03 * LIMIT[bench.variant.kind]


@each(
    ("share", "reading", "rig"),
    (0.0, 0.0, {}),
    (0.0, 0.0, {"kind": "nail", "rate": 10.0, "pump": 1.5}),
    (0.1, None, {"ground": SOFTENING}),  # whose dials speed up, but only later
    (0.3, None, {"kind": "nail", "ground": SOFTENING, "rate": 2.0, "pulses": 0.1}),
    (0.5, None, {"on_off": True}),
    (0.7, 0.0, {"pump": 0.3}),
    (0.9, None, {"kind": "nail", "pulses": 0.2}),
)
def test_two_load_sensors_that_fail_together_are_stopped_within_the_limit(share, reading, rig):
    bench = sensors_stick(jack(**rig), share, LOAD_SENSORS, reading)
    assert (bench.controller.state, of_limit(bench) < 1.05) == (State.TRIPPED, True)


def test_so_is_a_module_that_freezes_with_its_dials():
    bench = jack()
    assert of_limit(sensors_stick(bench, 0.6, bench.rig.settings.channels)) < 1
    assert bench.alarms("trip") == ["load_unanswered"]


def test_so_is_a_jog():
    bench = wait(jack(), 5)
    for second in range(60):
        if second == 10:
            for name in LOAD_SENSORS:
                bench.plant.wiring.stick(name)
        if bench.controller.state is State.IDLE:
            bench.command("jog")  # a spike cuts a jog off, so the button is pressed afresh
            bench.command("jog", jog="raise")
        bench.scan()
    assert (bench.alarms("trip"), 0.5 < of_limit(bench) < 1) == (["load_unanswered"], True)


@each(("interruption",), ("pause",), ("crash",))
def test_an_interruption_gives_frozen_sensors_no_fresh_allowance(interruption):
    """Frozen at 48 % of the limit, they are allowed 75 % of the rest: up to 87 %."""
    bench = at(jack(), 0.6)
    for name in LOAD_SENSORS:
        bench.plant.wiring.stick(name)
    at(bench, 0.8)
    bench.restart() if interruption == "crash" else bench.command("pause")
    wait(bench, 130).command("resume")
    wait(bench.until_trip(LONGEST), 3)
    assert (bench.alarms("trip")[0], of_limit(bench) < 0.9) == ("load_unanswered", True)


def test_a_frozen_sensor_is_stopped_before_a_nails_bar_yields():
    """A 25 mm bar of 100 MPa yields at 49 kN, far below this limit."""
    bench = jack("nail", limit=90e3, keys=("nail.yield_strength=100 MPa",))
    assert sensors_stick(bench, 0.6, LOAD_SENSORS).worst < 49e3


@each(
    ("kind", "capacity", "asymptote", "rig"),
    ("pile", 0.3, math.inf, {}),
    ("pile", 0.78, math.inf, {"rate": 4.0, "pump": 1.5}),
    ("pile", 0.7, 0.84, {"pulses": 0.1}),
    ("nail", 0.7, 1.4, {"pump": 0.3}),
    ("nail", 0.5, math.inf, {"on_off": True}),
)
def test_a_real_failure_is_not_put_down_to_two_sound_sensors(kind, capacity, asymptote, rig):
    bench = jack(kind, ground={"capacity": capacity, "asymptote": asymptote}, **rig)
    assert bench.until_trip(LONGEST).alarms("trip") == [RUNAWAY[kind]]
    wind_down(wait(bench, 3))


@each(("kind", "capacity", "asymptote"), ("pile", 0.9, math.inf), ("nail", 0.7, 0.84))
def test_a_constant_speed_runs_to_failure_and_unloads(kind, capacity, asymptote):
    bench = jack(kind, speed="10 mm/min", ground={"capacity": capacity, "asymptote": asymptote})
    assert (bench.until_trip(LONGEST).outcome, bench.alarms()) == ("completed", [])
    assert of_limit(bench) == pytest.approx(capacity, abs=0.01)


@each(
    ("share", "rig"),
    (0.02, {"sole": True}),
    (0.4, {"rate": 3.0, "pulses": 0.1}),
    (0.75, {"kind": "nail"}),
)
def test_a_ram_at_the_end_of_its_stroke_trips(share, rig):
    bench = end_of_stroke(jack(hold=30.0, **rig), share).until_trip(LONGEST)
    assert bench.alarms("trip") == ["load_without_movement"]
    wind_down(bench)


def emergency_stop(bench):
    bench.command("emergency_stop")


def holding(bench):
    emergency_stop(bench)
    bench.command("reset")


def idle(bench):
    holding(bench)
    bench.command("end")


def restarted(bench):
    bench.restart()


def without_dials(bench):
    emergency_stop(bench)
    for name in bench.rig.settings.head_gauges:
        bench.plant.wiring.cut(name)


def with_a_stuck_cell(bench):
    emergency_stop(bench)
    bench.plant.wiring.stick("load")


@each(
    ("then", "flow", "rig"),
    (emergency_stop, 0.9, {"rate": 10.0}),
    (emergency_stop, 0.4, {"sole": True, "pulses": 0.1}),
    (holding, 0.1, {"kind": "nail"}),
    (idle, 0.4, {"kind": "nail", "rate": 2.0}),
    (restarted, 0.4, {}),
    (without_dials, 0.4, {}),
    (with_a_stuck_cell, 0.4, {"kind": "nail"}),
)
def test_the_valve_relieves_a_welded_pump_in_every_state(then, flow, rig):
    bench = wait(at(jack(hold=900.0, **rig), 0.99), 3)
    then(bench)
    bench.plant.jack.specimen._capacity = math.inf
    wait(weld_the_pump(bench, flow), 25 / flow)
    assert ("relief" in bench.alarms("trip"), of_limit(bench) < 1.1) == (True, True)
    assert bench.truth > 0.7 * LIMIT[bench.variant.kind]


def test_an_emergency_stop_does_not_shut_the_relief_and_it_resets_once_the_pump_is_off():
    bench = wait(at(jack("nail", hold=900.0), 0.99), 3)
    emergency_stop(bench)
    weld_the_pump(bench, 0.4).run(LONGEST, lambda controller: controller.outputs["valve"])
    emergency_stop(bench)
    assert bench.controller.outputs == {"pump": 0, "valve": 1}
    del bench.plant.write
    with pytest.raises(Refused, match="relieving"):
        wait(bench, 25).command("reset")
    wind_down(wait(bench, 10), "aborted")


def test_a_run_that_nobody_attends_stays_open_while_it_is_relieved():
    bench = jack("nail", hold=900.0, limit=1.06 * PEAK["nail"])
    bench.controller = bench.rig.controller()
    emergency_stop(wait(at(bench, 0.99), 5))
    assert wait(weld_the_pump(bench), 60).outcome is None
    del bench.plant.write
    assert wait(bench, 35).outcome == "aborted"


MISREADINGS = {
    "jump": lambda value, age: 1.6 * value,
    "drift": lambda value, age: value * (1 + 0.01 * age),
    "fast drift": lambda value, age: value * (1 + 0.1 * age),
    "loose wire": lambda value, age: value * (1 + 0.5 * (age // 3 % 2)),
}


@pytest.mark.parametrize("fault", MISREADINGS)
@each(("names", "rig"), (("load",), {"sole": True}), (LOAD_SENSORS, {"kind": "nail"}))
def test_no_sensor_fault_drops_a_held_load(fault, names, rig):
    bench = wait(at(jack(hold=900.0, noisiness=7.0, **rig), 0.99), 2)
    emergency_stop(bench)
    rows = len(misread(bench, names, MISREADINGS[fault]).rows)
    assert "overload" in wait(bench, 60).alarms("trip")
    assert {values[-3] for _, values, _ in bench.rows[rows:]} == {0}  # the valve


def test_top_ups_through_a_long_hold_near_the_limit_trip_nothing():
    bench = jack(hold=600.0, limit=1.06 * PEAK["pile"], pulses=0.0)
    bench.plant.jack.leak, bench.plant.jack.dead_band = 2e-4, 0.1
    assert (bench.until_trip(900).outcome, bench.alarms()) == ("completed", [])


@pytest.mark.parametrize("is_real", [False, True])
def test_a_typed_plunge_stops_the_pump_and_trips_only_when_it_is_confirmed(is_real, tmp_path):
    def typed(data):
        for number in (2, 3, 4):
            del data["channels"][f"settlement_{number}"]
        data["channels"]["settlement_1"] = {"unit": "mm"}

    def enter(mm):
        bench.command("reading", channel="settlement_1", value=f"{mm} mm")
        return bench.run(12).controller

    bench = PileBench(pile_rig(procedure=SHORT, folder=tmp_path, change=typed)).run(8)
    enter(0)
    bench.until_hold(1)
    enter(1.1)
    assert (enter(13).state, bench.controller._holds_pump) == (State.RUNNING, True)
    assert "settlement_1_unconfirmed" in bench.controller.alarms.shown
    enter(13.5 if is_real else 1.3)
    assert bench.trips() == ["plunge"] * is_real
