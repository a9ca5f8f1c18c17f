"""Limits that only a particular history of rows can reach. Values are as in test_jack_limits."""

from unittest.mock import Mock

import numpy as np
import pytest

from rig.control.readings import Observer
from rig.control.recovery import ActuationHistory
from rig.loadtest.programme.limits import StepState, limit_reached
from rig.loadtest.steps import LoadStep, StopRule
from rig.pipeline.stage import Frame
from tests.rig.control.test_jack_limits import FAR, HAND, OFF, ON, PLAIN, SOLE, TYPED, holding
from tests.support.rows import jack_rig

BLIND, NEAR = SOLE | TYPED, {"set_point": 400}
RISES_UNREAD = {"settlement_1": None, "load": 500, "set_point": 500}

# The interlock, the rig, the rows for a value, a value that passes and one that does not.
HISTORIES = [
    # Six seconds of oil and three more pass 450 kN, unless the first were top-ups that brought
    # the load to its set point. A pause, which makes the reading the set point, forgives no others.
    ("load_unanswered", BLIND, lambda x: [(6, ON), OFF | {"load": x, "after": 99}, (3, ON)],
     400, 399),
    ("load_unanswered", BLIND, lambda x: [(5, ON | x), ON | NEAR, OFF | {"after": 99}, (3, ON)],
     NEAR, FAR),
    # A serious loss, unless the head has passed limits.moved since it was last read.
    ("jack_leak", PLAIN, lambda x: [{"moved": None, "load": 419}, {"moved": 0},
                                    {"load": 340, "moved": x}], 0.11, 0.1),
    ("jack_leak", PLAIN, lambda x: [{"moved": 5}, {"load": 340, "moved": x}], 5.11, 5.09),
    # A serious loss, however long the hold has lasted.
    ("jack_sags", HAND, lambda x: [{"after": 400}, (22, {"load": x})], 350, 349.9),
    # limits.blind_movement from where the head was: 9 + 2 mm.
    ("load_dropped", SOLE, lambda x: [{"moved": 9}, (4, {"load": 100, "moved": x})], 11.1, 10.9),
    # limits.runaway, after 4 mm and half of one dial's late 2 mm. An unread dial adds nothing.
    ("plunge", TYPED, lambda x: [{"moved": 4, "load": 500, "set_point": 500}, {"settlement_1": 6},
                                 {"settlement": x}], 14.99, 15.01),
    ("plunge", TYPED, lambda x: [RISES_UNREAD | {"settlement_1": 0}, {"settlement_1": None},
                                 {"settlement": x}], 10, 10.01),
    # A rise across a gap teaches nothing, so the pump is still taken to be fast.
    ("load_unanswered", BLIND, lambda x: [ON, OFF | {"load": x}, {"load": 440}, (8, ON)],
     400, None),
    ("plunge", TYPED, lambda x: [RISES_UNREAD, {"settlement_1": 0}, {"settlement": x}], 10, 10.01),
]  # fmt: skip


@pytest.mark.parametrize(("name", "options", "script", "inside", "beyond"), HISTORIES)
def test_just_inside_passes_and_just_beyond_does_not(name, options, script, inside, beyond):
    said = [holding(name, options).play(script(x)).said for x in (inside, beyond)]
    assert [bool(texts) for texts in said] == [False, True]


def test_at_a_fast_scan_a_pump_that_runs_on_is_seen_as_soon():
    rows = holding("pump_runs_on", overrides=["rate=10 Hz"]).feed(pump=1).feed(25, pump=0)
    assert rows.feed(load=500).wrong


def test_a_trip_of_the_frame_is_remembered_until_the_load_is_off():
    rows = holding("reaction_uplift").feed(reaction=16).feed(reaction=14).feed(load=0)
    assert not rows.feed(load=400, reaction=28).wrong


def test_the_pumping_between_a_slow_sensors_samples_all_counts():
    rows = holding("load_unanswered", BLIND, ["channels.load.stale_after=9 s"], wired=True).feed(3)
    rows.set(pump=1)
    for time in range(5, 12):
        rows.readings.take(time, rows.values, {"load"})
        rows.on_row()
        assert rows.holds_pump == (time == 11)


def test_a_restart_recalls_each_stroke_with_three_rows_either_side():
    config, times = jack_rig().controller_config(), np.arange(40.0)
    values = dict.fromkeys(config.measurement.series, 0 * times)
    worked = ActuationHistory(config)
    worked.add(Frame(times, values | {"pump": 1.0 * (times == 10), "valve": 1.0 * (times == 25)}))
    kept = [*range(3), *range(7, 14), *range(22, 29), *range(37, 40)]
    observer = Mock(Observer)
    taught = []
    observer.update.side_effect = lambda readings: taught.append(readings.time)
    worked.replay_into(observer)
    assert (taught, observer.interrupt.call_count) == (kept, 1)


@pytest.mark.parametrize(("advances", "stops"), [(None, False), ((9e-3, 1e-3), True)])
def test_a_stop_rule_needs_two_new_loads_to_compare(advances, stops):
    now = StepState(LoadStep(1.0, stop=(StopRule(5),)), True, 1.0, 1.0, 0.01, 0.009, advances)
    assert bool(limit_reached(now, jack_rig().settings)) == stops
