"""The grout cylinder's faults in closed loop, judged by the plant's true pressure.

The inner ring is well matched to the transducer, so that no warning comes before the fault.
"""

import math
from itertools import pairwise

import pytest

from rig.control.states import State
from tests.support.harsh import PEAK
from tests.support.situations import (
    LONGEST,
    at,
    block_the_pipe,
    crack,
    cylinder,
    each,
    thin_ring,
    wait,
)


@each(
    ("share", "depth", "within", "rig"),
    (0.7, 0.5, 8, {"rate": 20.0}),
    (0.5, 0.8, 5, {"ramp": 30e3, "pulses": 0.2, "sole": True}),
    (0.9, 0.3, 10, {"rate": 2.0, "ramp": 30e3}),
    (0.3, 0.5, 13, {"ramp": 10e3}),
    # The pressure never falls, but comes to rest far below its set point.
    (0.3, 0.5, 15, {}),
    (0.7, 0.3, 13, {"ramp": 300e3, "rate": 2.0}),
)
def test_a_crack_on_the_ramp_trips_and_vents(share, depth, within, rig):
    bench = at(cylinder(**rig), share)
    assert crack(bench, depth) < within
    assert bench.alarms("trip")[0] in ("hydrofracture", "no_pressure")
    assert max(values[-4] for _, values, _ in bench.rows) < 1.05 * PEAK["grout"]  # the regulator
    wait(bench, 8).command("reset")
    assert (bench.outcome, bench.controller.state, bench.truth < 5e3) == (
        "tripped",
        State.IDLE,
        True,
    )


@each(
    ("rig",),
    ({"lag": 10.0, "ramp": 300e3, "rate": 2.0},),
    ({"lag": 5.0, "ramp": 30e3, "rate": 1.0, "pulses": 0.1, "strokes": 0.2},),
    ({"lag": 2.0, "pulses": 0.2, "strokes": 0.12},),
    ({"lag": 0.2, "ramp": 300e3, "pulses": 0.2, "strokes": 0.33, "rate": 2.0},),
)
def test_a_slow_regulator_or_a_slow_pump_is_no_crack(rig):
    bench = cylinder(**rig).until_trip(LONGEST)
    assert (bench.outcome, bench.alarms("trip")) == ("completed", [])


def test_a_droop_that_is_made_up_trips_nothing():
    bench = at(cylinder(hold=80.0, rate=5.0), 0.9)
    for second in range(70):
        bench.plant.supply.leak = min(0.002 * second, 0.11)
        wait(bench, 1)
    commands = [values[-4] for _, values, _ in bench.rows[-300:]]
    assert commands[-1] - commands[0] > 30e3
    assert (bench.alarms(), bench.truth) == ([], pytest.approx(PEAK["grout"], rel=0.01))


@each(("depth", "rig"), (0.6, {}), (0.9, {"rate": 2.0, "lag": 1.5}), (0.6, {"rate": 50.0}))
def test_a_crack_behind_a_plugged_transducer_trips(depth, rig):
    bench = wait(at(cylinder(**rig), 0.9), 5)
    bench.plant.wiring.stick("injection_pressure")
    assert wait(bench, 1).alarms() == []
    assert (crack(bench, depth) < 6, bench.alarms("trip")) == (True, ["ring_falls"])


@pytest.mark.parametrize("then", [None, "stop", "emergency_stop"])
def test_a_blocked_pipe_is_never_called_vented(then):
    bench = block_the_pipe(wait(at(cylinder(hold=10.0, rate=5.0), 0.9), 2))
    assert bench.alarms() == []
    if then:
        bench.command(then)
    assert bench.run(LONGEST).outcome == ("aborted" if then == "emergency_stop" else "tripped")
    assert "Do not open" in str(bench.controller.alarms.shown["left_loaded"].condition.advice)
    bench.command("reset")


@each(
    ("bears", "rig"),
    (0.85, {"rate": 1.0, "ramp": 400e3, "lag": 0.05}),  # each scan leaps from nothing to the peak
    (0.93, {"rate": 5.0, "lag": 0.3}),
    (0.85, {"rate": 20.0, "lag": 0.05, "pulses": 0.1}),
    (0.5, {"rate": 100.0, "ramp": 400e3, "lag": 0.3}),
)
def test_a_limit_latches_although_shutting_the_regulator_brings_it_back(bears, rig):
    bench = thin_ring(bears, **rig).until_trip(20)
    commands = [values[-4] for _, values, _ in bench.rows]
    assert bench.alarms("trip") == ["inner_overstress"]
    assert sum(before > 0 == after for before, after in pairwise(commands)) <= 3


@pytest.mark.parametrize("reading", [math.nan, 0.0, None], ids=["open", "dead", "frozen"])
@each(("share", "ramp"), (0.0, 30e3), (0.4, 10e3))
def test_a_ring_without_sound_gauges_is_given_no_more_than_it_can_bear(reading, share, ramp):
    """Or than the ramp adds in the two scans that latch a trip, and while the regulator shuts."""
    bench = at(thin_ring(0.7, ramp=ramp), share)
    for name in ("inner_1", "inner_2"):
        bench.plant.wiring.stick(name, reading)
    wait(bench.until_trip(LONGEST), 2)
    assert bench.alarms("trip")
    assert bench.worst < 1.05 * 0.7 * PEAK["grout"]


def test_a_sound_ring_lets_grout_that_drains_be_given_more():
    bench = thin_ring(0.9, ramp=10e3, hold=5.0, rate=5.0, drains=True).until_trip(LONGEST)
    assert (bench.outcome, bench.alarms("trip")) == ("completed", [])


def test_a_slow_scan_does_not_take_the_ramp_for_an_offset():
    assert cylinder(rate=1.0, ramp=300e3, sole=True).until_trip(LONGEST).alarms() == []
