"""Each interlock of a jack, just inside and just beyond each limit that the manual gives."""

import pytest

from rig.control.states import State
from rig.core.text import Text
from rig.jack.interlocks.pump_meter import PumpMeter
from tests.support.rows import Watched, jack_rig

PLAIN, SOLE = {}, {"without": ("jack_pressure",)}
HAND, TWO = {"without": ("pump",)}, {"gauges": 2}
TYPED = {"gauges": 2, "typed": ("settlement_1", "settlement_2")}
SPOT = {"typed": ("jack_pressure",)}
ON, OFF = {"pump": 1}, {"pump": 0}
LEARNS_40 = [ON, {"pump": 0, "load": 440}]  # kN for each second of pumping
HOLDS_440 = [*LEARNS_40, {"set_point": 440}]
TRIM = [(2, {"valve": 0.1}), (2, {"valve": 0})]
FAR, TRICKLE = {"set_point": 800}, {"pump": 0.01}
IDLE = {"state": State.IDLE, "step": 0, "set_point": None}


def holding(name, options=PLAIN, overrides=(), **keys):
    start = {"step": 1, "load": 400, "set_point": 400, "travel_left": 40} | keys
    return Watched(jack_rig(*overrides, **options), name, **start).feed()


def sags(count, by, pump=1):
    return [OFF, {"load": 400 - by}, {"load": 400, "pump": pump}] * count


def but_for(gauge, moved, rows=3):
    return (rows, {"moved": moved, f"settlement_{gauge}": 0})


def by_hand(count, by):
    return [(2, {"load": 400 - by}), (2, {"load": 400})] * count + [(21, {})]


# The interlock, the rig, the rows for a value, a value that passes and one that does not.
LIMITS = [
    ("overload", PLAIN, lambda x: [{"applied_load": x}], 1000, 1000.01),
    ("overload", PLAIN, lambda x: [{"jack_load": x}], 1000, 1000.01),
    ("overload", PLAIN, lambda x: [IDLE | {"jack_load": x}], 1000, 1000.01),
    ("overload", SOLE, lambda x: [{"load": x}], 1000, 1000.01),
    ("plunge", PLAIN, lambda x: [{"moved": x}], 10, 10.01),
    ("plunge", PLAIN, lambda x: [{"moved": 5}, {"moved": 5 + x}], 4.99, 5.01),
    ("plunge", PLAIN, lambda x: [{"moved": 11, "load": x}], 409.1, 409),
    ("plunge", PLAIN, lambda x: [{"moved": 11, "after": x}], 600.5, 600),
    ("plunge", PLAIN, lambda x: [{"moved": x}, {"moved": 9.95}], -0.1, -0.11),
    ("plunge", PLAIN, lambda x: [{"moved": 11, "set_point": x}], None, 400),
    ("plunge", PLAIN, lambda x: [{"moved": 11, "state": x}], State.STOPPING, State.PAUSED),
    ("plunge", PLAIN, lambda x: [IDLE | {"moved": 11, "pump": x}], 0, 0.5),
    ("plunge", PLAIN, lambda x: [{"moved": 11, "load": x}], None, 400),
    ("load_cell_drift", PLAIN, lambda x: [(6, {"jack_load": x})], 360, 359.9),
    ("load_cell_drift", PLAIN, lambda x: [(6, {"jack_load": x})], 442.1, 442.2),
    ("load_cell_drift", PLAIN, lambda x: [(x, {"jack_load": 0})], 5, 6),
    ("load_cell_drift", PLAIN, lambda x: [(6, {"jack_load": 0, "step": x})], 0, 1),
    ("load_cell_drift", PLAIN, lambda x: [(6, {"jack_load": x})], None, 0),
    ("load_cell_drift", PLAIN, lambda x: [(6, {"applied_load": x})], None, 0),
    ("load_cell_drift", {"typed": ("load",)}, lambda x: [(x, {"jack_load": 0})], 120, 121),
    ("load_measures_differ", PLAIN, lambda x: [(6, {"jack_load": 0, "step": x})], 1, 0),
    ("load_measures_differ", PLAIN, lambda x: [(x, {"jack_load": 0, "step": 0})], 5, 6),
    ("no_load", PLAIN, lambda x: [(x, {"load": None})], 3, 4),
    ("no_movement", PLAIN, lambda x: [{"moved": None}, {"after": x}], 299.5, 300),
    ("no_movement", PLAIN, lambda x: [(2, {"moved": None, "after": 300, "state": x})],
     State.STOPPING, State.PAUSED),
    # Oil that goes nowhere.
    ("jack_leak", PLAIN, lambda x: [{"load": x}], 350, 349.9),
    ("jack_leak", PLAIN, lambda x: [{"load": 340, "moved": x}], 0.11, 0.1),
    ("jack_leak", PLAIN, lambda x: [{"load": 340, "moved": 0.06, "reaction": x}], 0.05, 0.03),
    ("jack_leak", {"without": ("reaction_1",)}, lambda x: [{"load": 340, "moved": x}], 0.11, 0.09),
    ("jack_leak", PLAIN, lambda x: [{"moved": None, "load": x}], 350, 349.9),
    ("jack_leak", PLAIN, lambda x: [{"load": 370, "after": x}, {"load": 340}], 300.5, 300),
    ("jack_leak", PLAIN, lambda x: [{"load": x}, {"load": 360}], 418, 418.1),
    ("jack_leak", PLAIN, lambda x: [{"load": 340, "set_point": x}], None, 400),
    ("jack_leak", PLAIN, lambda x: [{"load": 340, "set_point": x}], 0, 400),
    ("jack_leak", PLAIN, lambda x: [{"load": 340, "set_point": None, "pump": x}, (2, OFF)], 0, 0.5),
    ("jack_leak", PLAIN, lambda x: [{"load": 340, "state": x}], State.STOPPING, State.PAUSED),
    ("jack_leak", PLAIN, lambda x: [{"valve": 1}, (x, {"valve": 0}), {"load": 340, "valve": 0}],
     0, 1),
    ("jack_leak", {"on_off": True}, lambda x: [*HOLDS_440, (x, ON)], 60, 61),
    ("jack_leak", PLAIN, lambda x: [*TRIM, {"load": x}], 350, 349.9),
    ("jack_leak", PLAIN, lambda x: [(x, ON | FAR)], 60, 61),
    ("jack_leak", PLAIN, lambda x: [FAR, (x, {"pump": 0.5, "after": 4})], 30, 31),
    ("jack_leak", PLAIN, lambda x: [(40, ON | FAR), (40, {"moved": x})], 0.11, 0.1),
    ("jack_leak", PLAIN, lambda x: [(x, TRICKLE)], 60, 61),
    ("jack_leak", PLAIN, lambda x: [(40, TRICKLE), (x, OFF), (40, TRICKLE)], 20, 19),
    ("jack_leak", PLAIN, lambda x: [(99, OFF), (x, TRICKLE)], 60, 61),
    ("jack_leak", PLAIN, lambda x: [(40, TRICKLE), (40, {"moved": x})], 0.11, 0.1),
    ("jack_leak", PLAIN, lambda x: [(61, TRICKLE | {"set_point": x})], 418.1, 418),
    ("jack_leak", PLAIN, lambda x: [(61, TRICKLE | {"load": x})], None, 400),
    ("jack_leak", PLAIN, lambda x: [(40, ON | FAR), OFF | {"after": x}, (21, ON)],
     260.5, 260),
    ("valve_stuck", PLAIN, lambda x: [(x, {"valve": 1})], 60, 61),
    ("valve_stuck", PLAIN, lambda x: [(40, {"valve": 1}), (40, {"load": x})], 381.9, 382),
    ("valve_stuck", PLAIN, lambda x: [(40, {"valve": 1}), (40, {"moved": x})], -0.11, -0.1),
    ("valve_stuck", PLAIN, lambda x: [{"jack_load": x}, (62, {"valve": 1})], 20, 20.01),
    ("valve_stuck", PLAIN, lambda x: [(40, {"valve": 1}), {"valve": 0, "load": x},
                                      (21, {"valve": 1})], 418.1, 418),
    ("valve_stuck", PLAIN, lambda x: [(40, {"valve": 1}), (21, {"load": x})], 300, 500),
    ("jack_sags", HAND, lambda x: [(22, {"load": x})], 350, 349.9),
    ("jack_sags", HAND, lambda x: [(x, {"load": 200})], 20, 21),
    ("jack_sags", HAND, lambda x: by_hand(5, x), 10, 10.1),
    ("jack_sags", HAND, lambda x: by_hand(12, x), 5, 5.1),
    ("jack_sags", HAND, lambda x: [(2, {"load": 300}), (21, {"set_point": x})], 300, 500),
    ("jack_sags", HAND, lambda x: [(2, {"load": 300}), (21, {"moved": x})], 0.11, 0.1),
    ("jack_sags", HAND, lambda x: [(2, {"set_point": x}), (23, {"load": 335})], 320, 390),
    ("jack_sags", HAND, lambda x: [(2, {"load": 370}), {"after": x}, (22, {"load": 340})],
     299, 200),
    ("jack_sags", HAND, lambda x: [(23, {"load": 0, "set_point": x})], None, 400),
    # A sole sensor: 75 % of the way from 400 kN to the limit is 450 kN.
    # Unlearnt, it is √(66.7 kN a second × 500 kN a millimetre) against 450 kN.
    ("load_unanswered", SOLE, lambda x: [(10, {"pump": x, "moved": 5}), OFF], 0.121, 0.122),
    ("load_unanswered", SOLE, lambda x: [(20, ON), {"moved": x}], 0.303, 0.305),
    ("load_unanswered", SOLE, lambda x: [(20, ON), {"moved": -1}, {"moved": x}], -0.72, -0.71),
    ("load_unanswered", SOLE, lambda x: [(10, {"pump": x, "moved": None}), OFF], 0.674, 0.676),
    ("load_unanswered", SOLE | TYPED, lambda x: [(10, {"pump": x}), OFF], 0.674, 0.676),
    ("load_unanswered", SOLE | TYPED, lambda x: [(5, {"pump": x, "after": 2}), OFF], 0.674, 0.676),
    ("load_unanswered", SOLE | TYPED, lambda x: [(10, {"pump": x, "load": 410}), OFF],
     0.689, 0.691),
    ("load_unanswered", SOLE | TYPED, lambda x: [(10, {"pump": x, "load": 0}), OFF], 0.674, 0.676),
    ("load_unanswered", SOLE | TYPED, lambda x: [{"load": 990}, {"pump": x}, OFF], 0.223, 0.224),
    ("load_unanswered", SOLE, lambda x: [*LEARNS_40, (11, {"pump": x}), OFF], 0.954, 0.955),
    # 40 kN in one second and then 20 kN in two: (0.8 × 40 + 20) / (0.8 × 1 + 2) kN a second.
    ("load_unanswered", SOLE, lambda x: [*LEARNS_40, (2, ON), OFF | {"load": 460},
                                         (22, {"pump": x}), OFF], 0.991, 0.992),
    ("load_unanswered", SOLE, lambda x: [*LEARNS_40, {"load": x, "valve": 1}, {"valve": 0},
                                         (30, ON)], 5, 5.1),
    ("load_unanswered", SOLE | TYPED, lambda x: [(6, ON), OFF | {"load": x}, (3, ON)], 418.1, 403),
    ("load_unanswered", SOLE | TYPED, lambda x: [(6, ON), OFF | {"load": 300}, {"load": x},
                                                 (3, ON)], 318.1, 318),
    ("load_unanswered", SOLE | TYPED, lambda x: [(6, ON), OFF | {"after": x}, (3, ON)], 54.5, 54),
    ("load_unanswered", SOLE | TYPED, lambda x: [(6, ON | {"set_point": x}), OFF | {"after": 99},
                                                 (3, ON)], 404, 404.1),
    ("load_unanswered", SOLE | TYPED, lambda x: [(6, ON | {"set_point": x}), OFF | {"after": 99},
                                                 (3, ON)], 400, None),
    ("load_unanswered", SOLE | TYPED, lambda x: [(x, ON), OFF | {"after": 99}], 6, 7),
    ("load_unanswered", TYPED, lambda x: [(9, ON | {"jack_load": x})], 401, 400),
    ("load_unanswered", TYPED, lambda x: [(9, ON | {"jack_load": x})], 401, None),
    ("load_unanswered", TYPED, lambda x: [{"jack_load": 401}, (x, ON)], 9, 18),
    ("load_unanswered", {"typed": ("jack_pressure", "settlement_1")},
     lambda x: [{"jack_load": 401}, (x, ON)], 7, 8),
    ("load_dropped", SOLE, lambda x: [(4, {"load": x})], 350, 349.9),
    ("load_dropped", SOLE, lambda x: [(x, {"load": 200})], 3, 4),
    ("load_dropped", SOLE, lambda x: [(4, {"load": 200, "moved": x})], 2.01, 2),
    ("load_dropped", SOLE, lambda x: [(4, {"load": 200, "moved": x})], -0.11, -0.1),
    ("load_dropped", SOLE, lambda x: [(4, {"load": x, "moved": None})], None, 200),
    ("load_dropped", SOLE, lambda x: [(4, {"load": 200, "valve": x})], 0.1, 0),
    ("load_dropped", SOLE, lambda x: [(4, {"load": 200, "set_point": x})], None, 400),
    ("load_dropped", SOLE, lambda x: [IDLE | ON, {"load": 200}, (3, OFF | {"state": x})],
     State.TRIPPED, State.IDLE),
    ("load_dropped", PLAIN, lambda x: [(4, {"load": 200, "jack_load": x})], 400, None),
    ("pump_runs_on", PLAIN, lambda x: [(5, {}), {"load": x}], 460, 460.1),
    ("pump_runs_on", PLAIN, lambda x: [ON, (x, OFF), {"load": 500}], 5, 6),
    ("pump_runs_on", PLAIN, lambda x: [(5, {}), {"load": x}, {"load": 450}], 383, 382),
    ("pump_runs_on", PLAIN, lambda x: [(5, {}), {"load": 500, "after": x}], 301, 300),
    ("pump_runs_on", PLAIN, lambda x: [(5, {}), (x, {"valve": 0.1})], 60, 61),
    ("pump_runs_on", PLAIN, lambda x: [(5, {}), (61, {"valve": 1, "set_point": x})], 381.9, 382),
    # Typed values, which lag the load.
    ("load_cell_drift", SPOT, lambda x: [(121, {"applied_load": 800, "jack_load": x})], 400, 401),
    ("load_cell_drift", SPOT, lambda x: [{"jack_load": 9}, {"jack_load": x}, (121, {})], 401, 9),
    ("no_load", SPOT, lambda x: [(x, {"applied_load": None})], 3, 4),
    ("plunge", TYPED, lambda x: [{"load": 800, "set_point": x}, {"moved": 11}], 826, 827),
    ("plunge", TYPED, lambda x: [{"load": x, "set_point": x}, {"moved": 11}], 410, 409),
    ("plunge", TYPED, lambda x: [{"load": 800}, {"moved": 11}, {"moved": x}], 20.99, 21.01),
    # Gauges and the frame.
    ("gauge_backwards", PLAIN, lambda x: [(3, {"settlement_4": x})], -1, -1.01),
    ("gauge_backwards", PLAIN, lambda x: [(x, {"settlement_1": None, "settlement_2": -2})], 2, 3),
    ("gauge_backwards", PLAIN, lambda x: [(3, {"moved": -2, "load": x})], 5, 5.01),
    ("gauge_backwards", PLAIN, lambda x: [(3, {"moved": -2, "step": x})], 0, 1),
    ("gauge_backwards", TYPED, lambda x: [(x, {"moved": -2})], 120, 121),
    ("tilt", PLAIN, lambda x: [(3, {"tilt": x})], 0.499, 0.501),
    ("tilt", PLAIN, lambda x: [(x, {"tilt": 1})], 2, 3),
    ("tilt", PLAIN, lambda x: [(3, {"tilt": 1, "load": x})], 5, 5.01),
    # Gauge 2 is stuck, and 0.5° is 4.363 mm between gauges 1 and 3.
    ("tilt", PLAIN, lambda x: [(3, {"tilt": 9, "settlement_1": 7 + x, "settlement_3": 7 - x,
                                    "settlement_4": 7})], 2.18, 2.19),
    ("tilt", PLAIN, lambda x: [(3, {"tilt": 9, "moved": 7, "settlement_2": 0,
                                    "settlement_4": x})], 9.18, 9.19),
    ("tilt", PLAIN, lambda x: [(3, {"tilt": 9, "moved": 7, "settlement_2": x,
                                    "settlement_4": None})], 0, 1),
    ("movement", PLAIN, lambda x: [{"moved": x}], 40, 40.01),
    ("reaction_uplift", PLAIN, lambda x: [{"reaction": x}], 15, 15.01),
    ("reaction_uplift", PLAIN, lambda x: [{"reaction": 16, "load": x}], 5, None),
    ("reaction_uplift", PLAIN, lambda x: [{"reaction": 16, "load": 0, "jack_load": x}], 5, 6),
    ("reaction_uplift", PLAIN, lambda x: [{"load": 0, "reaction": 9}, {"load": 400, "reaction": x}],
     15, 15.01),
    ("reaction_uplift", PLAIN, lambda x: [IDLE | {"reaction": x}], 15, 15.01),
    ("reaction_uplift", PLAIN, lambda x: [IDLE | {"load": 0, "reaction": 30}, ON | {"load": 9},
                                          OFF | {"reaction": x}], 44.99, 45.01),
    ("reaction_uplift", PLAIN, lambda x: [IDLE | {"load": 0}, {"load": 9, "pump": x},
                                          {"reaction": 30}], 0, 1),
    ("beam", PLAIN, lambda x: [(3, {"beam": x})], 0.25, 0.251),
    ("beam", PLAIN, lambda x: [(x, {"beam": 1})], 2, 3),
    ("beam", PLAIN, lambda x: [(3, {"beam": 1, "step": x})], 0, 1),
    ("gauge_travel", PLAIN, lambda x: [{"travel_left": x}], 1, 0.99),
    ("gauge_near_end", PLAIN, lambda x: [{"travel_left": x}], 5, 4.99),
]  # fmt: skip


def rows_of(name):
    return [(place, *row[1:]) for place, row in enumerate(LIMITS) if row[0] == name]


@pytest.mark.parametrize("name", dict.fromkeys(row[0] for row in LIMITS))
def test_just_inside_passes_and_just_beyond_does_not(name):
    wrong = [
        (place, value)
        for place, options, script, inside, beyond in rows_of(name)
        for value, expected in ((inside, False), (beyond, True))
        if bool(holding(name, options).play(script(value)).said) != expected
    ]
    assert wrong == []


@pytest.mark.parametrize(
    ("name", "key", "script", "inside", "beyond"),
    [
        ("overload", "jack.friction=3 %", lambda x: [{"jack_load": x}], 1029.9, 1030.1),
        ("overload", "jack.friction=3 %", lambda x: [{"applied_load": x}], 1000, 1000.1),
        ("no_load", "rate=0.1 Hz", lambda x: [{"load": None}, {"after": x}], 29.9, 30),
        ("load_cell_drift", "rate=0.1 Hz", lambda x: [{"jack_load": 0}, {"after": x}], 29.9, 30),
        ("jack_leak", "rate=0.1 Hz", lambda x: [TRICKLE | {"after": x}], 400, 400.1),
        ("valve_stuck", "rate=0.1 Hz", lambda x: [{"valve": 1, "after": x}], 200, 200.1),
        ("valve_stuck", "limits.pumping=200 s",
         lambda x: [(1, {"valve": 1, "after": 150}), {"valve": 0, "after": x},
                    {"valve": 1, "after": 60}], 251, 250),
        ("load_measures_differ", "jack.offset=0 %",
         lambda x: [(6, {"step": 0, "jack_load": x})], 375, 374.9),
        ("jack_leak", "jack.deadband=10 kN", lambda x: [{"load": x}], 340, 339.9),
    ],
)  # fmt: skip
def test_a_key_or_a_slow_scan_moves_the_limit(name, key, script, inside, beyond):
    said = [holding(name, overrides=(key,)).play(script(x)).said for x in (inside, beyond)]
    assert [bool(texts) for texts in said] == [False, True]


@pytest.mark.parametrize(
    ("name", "options", "script", "words"),
    [
        ("plunge", PLAIN, [{"moved": -1}, (4, {}), {"moved": 11}],
         "It moved 12 mm in 5 s without taking more load."),
        ("load_cell_drift", PLAIN, [(6, {"jack_load": 100})],
         "The load cell reads 400 kN, but the jack pressure gives 100 kN."),
        ("jack_leak", PLAIN, [(3, {}), (2, {"load": 300})],
         "The jack lost 100 kN in 4 s, with no movement."),
        ("jack_leak", PLAIN, [(121, ON | FAR)],
         "The pump ran for 61 s, and the load did not rise."),
        ("jack_leak", PLAIN, [(121, TRICKLE)], "The pump hardly rests, though nothing moves."),
        ("valve_stuck", PLAIN, [(121, {"valve": 1})],
         "The valve was open for 61 s, and the load is still on: 400 kN."),
        ("load_unanswered", SOLE, [*LEARNS_40, (12, ON | {"load": 0})],
         "The load reads 0 kN, but the pump may have raised it to 880 kN."),
        ("load_dropped", SOLE, [(4, {"load": 200})],
         "The load reading fell from 400 kN to 200 kN, but the head did not follow."),
        ("gauge_backwards", PLAIN, [(3, {"settlement_2": -2})], "Gauge 2 reads -2 mm under load."),
    ],
)  # fmt: skip
def test_what_is_said_once(name, options, script, words):
    assert holding(name, options).play(script).said == [words]


@pytest.mark.parametrize(
    ("name", "bad", "good"),
    [
        ("overload", {"applied_load": 1001}, {"applied_load": 400}),
        ("overload", {"jack_load": 1001}, {"jack_load": 400}),
        ("plunge", {"moved": 10.01}, {"moved": 10}),
        ("movement", {"moved": 41}, {"moved": 40}),
        ("reaction_uplift", {"reaction": 16}, {"reaction": 15}),
        ("gauge_travel", {"travel_left": 0.9}, {"travel_left": 1}),
    ],
)
def test_one_sample_stops_the_pump_and_only_a_second_latches(name, bad, good):
    rows = holding(name, wired=True).feed(3)
    assert (rows.suspect, rows.feed(**bad).suspect, rows.said) == (False, True, [])
    assert holding(name, wired=True).feed(3).feed(2, **bad).said
    rows = holding(name, wired=True).feed(3)
    assert not rows.feed(**good).suspect
    assert not rows.feed(**dict.fromkeys(good)).suspect


def test_what_else_makes_the_pump_wait():
    assert not holding("plunge", moved=6).feed(moved=15).suspect
    assert holding("plunge", moved=-6, wired=True).feed(3).feed(moved=5).suspect
    assert len(holding("plunge").feed(moved=11).feed(moved=22).said) == 2
    assert holding("no_load").feed(load=None).suspect
    assert holding("load_cell_drift").feed(jack_load=0).suspect
    assert not holding("load_cell_drift").feed().suspect
    assert holding("load_dropped", SOLE).feed(load=200).suspect
    assert not holding("tilt").feed(tilt=1).suspect
    assert not holding("reaction_uplift").feed(reaction=16, load=0).suspect
    assert not holding("no_movement").feed(moved=None).suspect


def test_the_pump_waits_for_a_sole_sensor_to_show_its_last_strokes():
    rows = holding("load_unanswered", SOLE | TYPED).feed(6, pump=1)
    assert (rows.suspect, rows.feed().suspect, rows.said) == (False, True, [])
    assert not rows.feed(load=None).suspect
    witnessed = holding("load_unanswered", TYPED).feed(after=9, pump=1, jack_load=401)
    assert not witnessed.suspect
    slow = holding("load_unanswered", SOLE | TYPED, wired=True).feed(2).feed(6, pump=1)
    for time in (10, 11, 12):  # rows without a new sample show nothing more
        slow.readings._stale_after["load"] = 9
        slow.readings.take(time, slow.values, {"load"})
        slow.on_row()
    assert (slow.suspect, slow.said) == (True, [])


@pytest.mark.parametrize(
    ("script", "clears"),
    [
        ([{"valve": 1, "load": 390}, {"load": 381.9}], True),
        ([{"valve": 1, "load": 390}, {"load": 382}], False),
        ([{"load": 300}, {"valve": 1}], False),
        ([(60, {"valve": 0.5, "after": 2})], False),
        ([(61, {"valve": 0.5, "after": 2})], True),
        ([{"after": 900}], False),
    ],
)
def test_a_sensor_that_did_not_answer_must_prove_itself(script, clears):
    rows = holding("load_unanswered", SOLE | TYPED).feed(8, pump=1).feed(pump=0)
    assert rows.wrong
    assert bool(rows.play(script).wrong) != clears


def test_a_gauge_that_frees_itself_does_not_put_the_blame_on_the_other():
    for name in ("tilt",):
        rows = holding(name, TWO).play([but_for(2, 9), (9, {"settlement_2": 9})])
        assert not rows.wrong


def test_a_pile_that_has_softened_is_reckoned_to_reload_stiffly_as_far_as_its_peak():
    meter = PumpMeter(jack_rig().settings)
    assert meter.raised_by(0, 0) == 0
    for before, load, oil in [(100, 190, 1), (190, 220, 1), (220, 250, 1), (250, 260, 10)]:
        meter.shown = oil
        meter.learn(before * 1e3, load * 1e3)
    meter.learn(50e3, 40e3)
    stiff = (0.64 * 90 + 0.8 * 30 + 30) / (0.64 + 0.8 + 1)
    soft = (0.512 * 90 + 0.64 * 30 + 0.8 * 30 + 10) / (0.512 + 0.64 + 0.8 + 10)
    raised = [meter.raised_by(*each) / 1e3 for each in [(2, 100e3), (9, 100e3), (2, 300e3)]]
    assert raised == pytest.approx([2 * stiff, 160 + (9 - 160 / stiff) * soft, 2 * soft])


def test_a_frame_that_has_tripped_counts_anew_once_unloaded():
    rows = holding("reaction_uplift").feed(reaction=16).feed(reaction=14).feed(reaction=16)
    assert len(rows.said) == 2
    assert not rows.feed(load=0, reaction=12).feed(reaction=20).feed(load=400, reaction=26.9).wrong
    assert rows.feed(reaction=27.1).wrong
    assert not rows.feed(step=0).feed(step=1, reaction=15).wrong
    assert rows.feed(reaction=15.1).wrong


def fitted(*overrides, **options):
    interlocks = jack_rig(*overrides, **options).kind.interlocks()
    assert all(isinstance(interlock.advice, Text) for interlock in interlocks)
    return {
        severity: {each.name for each in interlocks if each.severity == severity}
        for severity in ("trip", "warn")
    }


def test_which_trip_and_which_only_warn():
    whole = fitted()
    assert whole == {
        "trip": {
            "plunge", "overload", "jack_leak", "valve_stuck", "no_load", "load_unanswered",
            "load_cell_drift", "no_movement", "gauge_backwards", "movement", "gauge_travel", "tilt",
            "reaction_uplift", "load_dropped",
        },
        "warn": {"load_measures_differ", "gauge_near_end", "beam", "pump_runs_on"},
    }  # fmt: skip
    hand = fitted(without=("pump",), typed=("load", "settlement_1"))
    assert hand["warn"] - whole["warn"] == {"jack_sags"}
    assert whole["trip"] - hand["trip"] == {
        "jack_leak", "valve_stuck", "load_unanswered", "no_load", "no_movement", "load_dropped",
    }  # fmt: skip
    assert "tilt" not in fitted(gauges=1)["trip"]


def test_the_channels_that_are_zeroed_are_those_that_the_rig_has():
    known = jack_rig(gauges=1, without=("jack_pressure",)).settings.known_channels()
    assert list(known) == ["load", "settlement_1", "reaction_1", "beam_1"]
