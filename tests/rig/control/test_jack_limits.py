"""Each interlock of a jack, just inside and just beyond each limit that the manual gives.

The rig has a 2,000 kN jack, a limit of 1,000 kN and one row a second, and holds 400 kN. By the
default limits it is slack under 5 kN, a clear change is 2 % + 10 kN = 18 kN,
a serious loss is 10 % + 10 kN = 50 kN, and the first guess at the pump is 2,000 kN / 30 s.
The comment above each case works out its number from those.
"""

import pytest

from daq.messages import Text
from rig.control.states import State
from rig.loadtest.pump_gain import PumpGain
from tests.support.rows import Watched, jack_rig

PLAIN, SOLE = {}, {"without": ("jack_pressure",)}
HAND = {"without": ("pump",)}
TYPED = {"gauges": 2, "typed": ("settlement_1", "settlement_2")}
SPOT = {"typed": ("jack_pressure",)}
ON, OFF = {"pump": 1}, {"pump": 0}
LEARNS_40 = [ON, {"pump": 0, "load": 440}]  # kN for each second of pumping
HOLDS_440 = [*LEARNS_40, {"set_point": 440}]
TRIM = [(2, {"valve": 0.1}), (2, {"valve": 0})]
FAR, RESTS = {"set_point": 800}, OFF | {"after": 99, "set_point": 400}
IDLE = {"state": State.IDLE, "step": 0, "set_point": None}
CROSS_CHECKED = {"load_cell_drift"}


def holding(name, options=PLAIN, overrides=(), **keys):
    start = {"step": 1, "load": 400, "set_point": 400, "travel_left": 40} | keys
    if name in CROSS_CHECKED:
        return Watched(jack_rig(*overrides, **options), name, checked=True, **start).feed(3)
    return Watched(jack_rig(*overrides, **options), name, **start).feed()


def stands_still(mm_a_row, set_point=800):
    """The pump gives 40 kN and 0.2 mm in a second, and then runs on while the load reads 440 kN."""
    learns = [ON | {"set_point": set_point}, OFF | {"load": 440, "moved": 0.2}]
    return [*learns, *(ON | {"moved": 0.2 + mm_a_row * row} for row in range(20))]


def by_hand(count, by):
    return [(2, {"load": 400 - by}), (2, {"load": 400})] * count + [(21, {})]


# The interlock, the rig, the rows for a value, a value that passes and one that does not.
LIMITS = [
    # limits.load, on each measure, in a test or not.
    ("overload", PLAIN, lambda x: [{"applied_load": x}], 1000, 1000.01),
    ("overload", PLAIN, lambda x: [{"jack_load": x}], 1000, 1000.01),
    ("overload", PLAIN, lambda x: [IDLE | {"jack_load": x}], 1000, 1000.01),
    ("overload", SOLE, lambda x: [{"load": x}], 1000, 1000.01),
    # limits.runaway is 10 mm.
    ("plunge", PLAIN, lambda x: [{"moved": x}], 10, 10.01),
    ("plunge", PLAIN, lambda x: [{"moved": 5}, {"moved": 5 + x}], 4.99, 5.01),
    # A gain of limits.change and the deadband: 400 × 1.02 + 1 = 409 kN.
    ("plunge", PLAIN, lambda x: [{"moved": 11, "load": x}], 409.1, 409),
    # limits.runaway_within is 600 s.
    ("plunge", PLAIN, lambda x: [{"moved": 11, "after": x}], 600.5, 600),
    # It counts from a rebound only if that is more than limits.moved, 0.1 mm.
    ("plunge", PLAIN, lambda x: [{"moved": x}, {"moved": 9.95}], -0.1, -0.11),
    # Only while a load that can be read is being pushed: to a set point, or by a jog.
    ("plunge", PLAIN, lambda x: [{"moved": 11, "set_point": x}], None, 400),
    ("plunge", PLAIN, lambda x: [{"moved": 11, "state": x}], State.STOPPING, State.PAUSED),
    ("plunge", PLAIN, lambda x: [IDLE | {"moved": 11, "pump": x}], 0, 0.5),
    ("plunge", PLAIN, lambda x: [{"moved": 11, "load": x}], None, 400),
    # limits.disagreement and jack.offset: 400 - (5 % of 400 + 20) = 360, and 420 / 0.95 = 442.1.
    ("load_cell_drift", PLAIN, lambda x: [(7, {"jack_load": x})], 360, 359.9),
    ("load_cell_drift", PLAIN, lambda x: [(7, {"jack_load": x})], 442.1, 442.2),
    # limits.disagreement_for is 5 s, from the second row, which makes the median of three.
    ("load_cell_drift", PLAIN, lambda x: [(x, {"jack_load": 0})], 6, 7),
    # Only in a test, and only between two readings.
    ("load_cell_drift", PLAIN, lambda x: [(7, {"jack_load": 0, "step": x})], 0, 1),
    ("load_cell_drift", PLAIN, lambda x: [(7, {"jack_load": x})], None, 0),
    ("load_cell_drift", PLAIN, lambda x: [(7, {"applied_load": x})], None, 0),
    # limits.typing is 120 s, and the wired measure again needs its second row.
    ("load_cell_drift", {"typed": ("load",)}, lambda x: [(x, {"jack_load": 0})], 121, 122),
    # limits.no_load is 3 s from the first bad row, and limits.no_gauge 300 s, but not in a stop.
    ("no_load", PLAIN, lambda x: [(x, {"load": None})], 3, 4),
    ("no_movement", PLAIN, lambda x: [{"moved": None}, {"after": x}], 299.5, 300),
    ("no_movement", PLAIN, lambda x: [(2, {"moved": None, "after": 300, "state": x})],
     State.STOPPING, State.PAUSED),
    # A serious loss, unless the head and the reaction together have passed limits.moved.
    ("jack_leak", PLAIN, lambda x: [{"load": x}], 350, 349.9),
    ("jack_leak", PLAIN, lambda x: [{"load": 340, "moved": x}], 0.11, 0.1),
    ("jack_leak", PLAIN, lambda x: [{"load": 340, "moved": 0.06, "reaction": x}], 0.05, 0.03),
    ("jack_leak", {"without": ("reaction_1",)}, lambda x: [{"load": 340, "moved": x}], 0.11, 0.09),
    ("jack_leak", PLAIN, lambda x: [{"moved": None, "load": x}], 350, 349.9),
    # limits.leak_within is 300 s, less the last row's second.
    ("jack_leak", PLAIN, lambda x: [{"load": 370, "after": x}, {"load": 340}], 299.5, 299),
    # A clear rise is a new start, and 418.1 - 360 is a serious loss from there.
    ("jack_leak", PLAIN, lambda x: [{"load": x}, {"load": 360}], 418, 418.1),
    # Only while a load is being kept up or jogged, and not by lowering; but a trim is no excuse.
    ("jack_leak", PLAIN, lambda x: [{"load": 340, "set_point": x}], None, 400),
    ("jack_leak", PLAIN, lambda x: [{"load": 340, "set_point": x}], 0, 400),
    ("jack_leak", PLAIN, lambda x: [{"load": 340, "set_point": None, "pump": x}, (2, OFF)], 0, 0.5),
    ("jack_leak", PLAIN, lambda x: [{"load": 340, "state": x}], State.STOPPING, State.PAUSED),
    ("jack_leak", PLAIN, lambda x: [{"valve": 1}, (x, {"valve": 0}), {"load": 340, "valve": 0}],
     0, 1),
    ("jack_leak", PLAIN, lambda x: [*TRIM, {"load": x}], 350, 349.9),
    # limits.pumping is 60 s at full flow, and the last row's oil cannot show in the load yet.
    ("jack_leak", PLAIN, lambda x: [(x, ON | FAR)], 61, 62),
    ("jack_leak", {"on_off": True}, lambda x: [*HOLDS_440, (x, ON)], 61, 62),
    ("jack_leak", PLAIN, lambda x: [FAR, (x, {"pump": 0.5, "after": 4})], 31, 32),
    # The count starts again after limits.moved, or at rest after limits.leak_within: 300 - 40 s.
    ("jack_leak", PLAIN, lambda x: [(40, ON | FAR), (40, {"moved": x})], 0.11, 0.1),
    ("jack_leak", PLAIN, lambda x: [(40, ON | FAR), OFF | {"after": x}, (22, ON)], 260.5, 260),
    # limits.pumping, unless the load falls clearly (382 kN) or the head passes limits.moved.
    ("valve_stuck", PLAIN, lambda x: [(x, {"valve": 1})], 60, 61),
    ("valve_stuck", PLAIN, lambda x: [(40, {"valve": 1}), (40, {"load": x})], 381.9, 382),
    ("valve_stuck", PLAIN, lambda x: [(40, {"valve": 1}), (40, {"moved": x})], -0.11, -0.1),
    # jack.offset is 20 kN, and any less may be no load at all.
    ("valve_stuck", PLAIN, lambda x: [{"jack_load": x}, (62, {"valve": 1})], 20, 20.01),
    # With the valve shut, a clear change is a new start. With it open, only a fall is.
    ("valve_stuck", PLAIN, lambda x: [(40, {"valve": 1}), {"valve": 0, "load": x},
                                      (21, {"valve": 1})], 418.1, 418),
    ("valve_stuck", PLAIN, lambda x: [(40, {"valve": 1}), (21, {"load": x})], 300, 500),
    # A serious loss that lasts 20 s, in one sag or in five. A sag of up to 5 kN is noise.
    ("jack_sags", HAND, lambda x: [(22, {"load": x})], 350, 349.9),
    ("jack_sags", HAND, lambda x: [(x, {"load": 200})], 20, 21),
    ("jack_sags", HAND, lambda x: by_hand(5, x), 10, 10.1),
    ("jack_sags", HAND, lambda x: by_hand(12, x), 5, 5.1),
    # Not if the target falls, the head passes limits.moved, or limits.leak_within is over.
    ("jack_sags", HAND, lambda x: [(2, {"load": 300}), (21, {"set_point": x})], 300, 500),
    ("jack_sags", HAND, lambda x: [(2, {"load": 300}), (21, {"moved": x})], 0.11, 0.1),
    ("jack_sags", HAND, lambda x: [(2, {"set_point": x}), (23, {"load": 345})], 320, 400),
    ("jack_sags", HAND, lambda x: [(2, {"load": 370}), {"after": x}, (22, {"load": 340})],
     299, 200),
    ("jack_sags", HAND, lambda x: [(23, {"load": 0, "set_point": x})], None, 400),
    # A sole sensor: 75 % of the way from 400 kN to the limit is 450 kN.
    # Unlearnt, it is √(66.7 kN a second × 500 kN a millimetre) against 450 kN.
    ("load_unanswered", SOLE, lambda x: [(10, {"pump": x, "moved": 5}), OFF], 0.121, 0.122),
    ("load_unanswered", SOLE, lambda x: [(20, ON), {"moved": x}], 0.303, 0.305),
    ("load_unanswered", SOLE, lambda x: [(20, ON), {"moved": -1}, {"moved": x}], -0.72, -0.71),
    # Without wired dials it is the pump alone: 450 / 66.7 = 6.75 s.
    ("load_unanswered", SOLE, lambda x: [(10, {"pump": x, "moved": None}), OFF], 0.674, 0.676),
    ("load_unanswered", SOLE | TYPED, lambda x: [(10, {"pump": x}), OFF], 0.674, 0.676),
    ("load_unanswered", SOLE | TYPED, lambda x: [(5, {"pump": x, "after": 2}), OFF], 0.674, 0.676),
    # The reading shows 10 kN of it, so 460 / 66.7 = 6.9 s. A fall takes nothing off.
    ("load_unanswered", SOLE | TYPED, lambda x: [(10, {"pump": x, "load": 410}), OFF],
     0.689, 0.691),
    ("load_unanswered", SOLE | TYPED, lambda x: [(10, {"pump": x, "load": 0}), OFF], 0.674, 0.676),
    # At least half a clear change: (19.8 + 10) / 2 = 14.9 kN, or 0.2235 s.
    ("load_unanswered", SOLE | TYPED, lambda x: [{"load": 990}, {"pump": x}, OFF], 0.223, 0.224),
    # 75 % of 560 kN at 40 kN a second is 10.5 s.
    ("load_unanswered", SOLE, lambda x: [*LEARNS_40, (11, {"pump": x}), OFF], 0.954, 0.955),
    # 40 kN in one second and then 20 kN in two: (0.8 × 40 + 20) / (0.8 × 1 + 2) kN a second.
    ("load_unanswered", SOLE, lambda x: [*LEARNS_40, (2, ON), OFF | {"load": 460},
                                         (22, {"pump": x}), OFF], 0.991, 0.992),
    # A jack that is slack, under 5 kN, asks the dials too, and they have not moved.
    ("load_unanswered", SOLE, lambda x: [*LEARNS_40, {"load": x, "valve": 1}, {"valve": 0},
                                         (30, ON)], 5, 5.1),
    # A clear rise from the lowest reading is a response: 418 kN, or 318 kN.
    ("load_unanswered", SOLE | TYPED, lambda x: [(6, ON), OFF | {"load": x}, (3, ON)], 418.1, 403),
    ("load_unanswered", SOLE | TYPED, lambda x: [(6, ON), (2, OFF | {"load": 300}), {"load": x},
                                                 (3, ON), (2, OFF)], 318.1, 318),
    # The seventh second is too much, and shows at 6 + x + 2 s. Top-ups are forgotten after 60 s.
    ("load_unanswered", SOLE | TYPED, lambda x: [(6, ON), OFF | {"after": x}, (3, ON)], 52.5, 52),
    # Oil is a top-up within jack.tolerance of the set point: 400 / 0.99 = 404.04 kN.
    ("load_unanswered", SOLE | TYPED, lambda x: [(6, ON | {"set_point": x}), RESTS, (3, ON)],
     404, 404.1),
    ("load_unanswered", SOLE | TYPED, lambda x: [(6, ON | {"set_point": x}), RESTS, (3, ON)],
     400, None),
    # Two sensors get the same 450 kN, or 6.75 s, and no less than 5 % of the limit: 0.75 s.
    ("load_unanswered", TYPED, lambda x: [(10, {"pump": x}), OFF], 0.674, 0.676),
    ("load_unanswered", TYPED, lambda x: [{"load": 990}, {"pump": x}, OFF], 0.749, 0.751),
    # A second of oil moved the head 0.2 mm. Two sensors are believed at 1.4 times that, or at half
    # of it where there is no set point, as at a constant speed. One sensor never is.
    ("load_unanswered", PLAIN, lambda x: stands_still(x), 0.281, 0.279),
    ("load_unanswered", PLAIN, lambda x: stands_still(x, set_point=None), 0.101, 0.099),
    ("load_unanswered", SOLE, lambda x: stands_still(1)[:x], 13, 14),
    # What the dials do after three clear changes, 56 kN or the second row of oil, is no excuse.
    ("load_unanswered", PLAIN, lambda x: [*stands_still(0.2)[:x], *stands_still(9)[x:]], 4, 5),
    # A serious loss for three scans, with the head between -limits.moved and blind_movement.
    ("load_dropped", SOLE, lambda x: [(4, {"load": x})], 350, 349.9),
    ("load_dropped", SOLE, lambda x: [(x, {"load": 200})], 3, 4),
    ("load_dropped", SOLE, lambda x: [(4, {"load": 200, "moved": x})], 2.01, 2),
    ("load_dropped", SOLE, lambda x: [(4, {"load": 200, "moved": x})], -0.11, -0.1),
    ("load_dropped", SOLE, lambda x: [(4, {"load": x, "moved": None})], None, 200),
    # Only with the valve shut, while the load is pushed, and on every measure that reads.
    ("load_dropped", SOLE, lambda x: [(4, {"load": 200, "valve": x})], 0.1, 0),
    ("load_dropped", SOLE, lambda x: [(4, {"load": 200, "set_point": x})], None, 400),
    ("load_dropped", SOLE, lambda x: [IDLE | ON, {"load": 200}, (3, OFF | {"state": x})],
     State.TRIPPED, State.IDLE),
    ("load_dropped", PLAIN, lambda x: [(4, {"load": 200, "jack_load": x})], 400, None),
    # limits.leak and jack.offset: 400 + 40 + 20 kN, from the pump's second row at rest.
    ("pump_runs_on", PLAIN, lambda x: [(5, {}), {"load": x}], 460, 460.1),
    ("pump_runs_on", PLAIN, lambda x: [ON, (x, OFF), {"load": 500}], 1, 2),
    # It counts from a clear fall (400 - 17.6 kN), and for limits.leak_within.
    ("pump_runs_on", PLAIN, lambda x: [(5, {}), {"load": x}, {"load": 450}], 383, 382),
    ("pump_runs_on", PLAIN, lambda x: [{"load": 500, "after": x}], 301, 300),
    # Or a tenth of limits.pumping at full opening, within a clear change of the target.
    ("pump_runs_on", PLAIN, lambda x: [(5, {}), (x, {"valve": 0.1})], 60, 61),
    ("pump_runs_on", PLAIN, lambda x: [(5, {}), (61, {"valve": 1, "set_point": x})], 381.9, 382),
    # A typed pressure is compared only with the load at which it was typed, for limits.typing.
    ("load_cell_drift", SPOT, lambda x: [(123, {"applied_load": 800, "jack_load": x})], 400, 401),
    ("load_cell_drift", SPOT, lambda x: [{"jack_load": 9}, {"jack_load": x}, (123, {})], 401, 9),
    # limits.no_load, as for two wired measures.
    ("no_load", SPOT, lambda x: [(x, {"applied_load": None})], 3, 4),
    # A typed dial's first reading after a rise (409 kN) belongs to it, if the load is within a
    # clear change of its target: (800 + 10) / 0.98 = 826.5 kN. Then limits.runaway counts anew.
    ("plunge", TYPED, lambda x: [{"load": 800, "set_point": x}, {"moved": 11}], 826, 827),
    ("plunge", TYPED, lambda x: [{"load": x, "set_point": x}, {"moved": 11}], 410, 409),
    ("plunge", TYPED, lambda x: [{"load": 800}, {"moved": 11}, {"moved": x}], 20.99, 21.01),
    # limits.backwards for limits.lasting, or limits.typing; in a test, and above 5 kN.
    ("gauge_backwards", PLAIN, lambda x: [(3, {"settlement_4": x})], -1, -1.01),
    ("gauge_backwards", PLAIN, lambda x: [(x, {"settlement_1": None, "settlement_2": -2})], 2, 3),
    ("gauge_backwards", PLAIN, lambda x: [(3, {"moved": -2, "load": x})], 5, 5.01),
    ("gauge_backwards", PLAIN, lambda x: [(3, {"moved": -2, "step": x})], 0, 1),
    ("gauge_backwards", TYPED, lambda x: [(x, {"moved": -2})], 120, 121),
    # limits.tilt for limits.lasting, above 5 kN.
    ("tilt", PLAIN, lambda x: [(3, {"tilt": x})], 0.499, 0.501),
    ("tilt", PLAIN, lambda x: [(x, {"tilt": 1})], 2, 3),
    ("tilt", PLAIN, lambda x: [(3, {"tilt": 1, "load": x})], 5, 5.01),
    # limits.movement is this rig's 40 mm, and limits.reaction 15 mm, above 5 kN by any measure.
    ("movement", PLAIN, lambda x: [{"moved": x}], 40, 40.01),
    ("reaction_uplift", PLAIN, lambda x: [{"reaction": x}], 15, 15.01),
    ("reaction_uplift", PLAIN, lambda x: [{"reaction": 16, "load": x}], 5, None),
    ("reaction_uplift", PLAIN, lambda x: [{"reaction": 16, "load": 0, "jack_load": x}], 5, 6),
    ("reaction_uplift", PLAIN, lambda x: [{"load": 0, "reaction": 9}, {"load": 400, "reaction": x}],
     15, 15.01),
    # Outside a test it counts from where a jog put load on: 30 + 15 mm.
    ("reaction_uplift", PLAIN, lambda x: [IDLE | {"reaction": x}], 15, 15.01),
    ("reaction_uplift", PLAIN, lambda x: [IDLE | {"load": 0, "reaction": 30}, ON | {"load": 9},
                                          OFF | {"reaction": x}], 44.99, 45.01),
    ("reaction_uplift", PLAIN, lambda x: [IDLE | {"load": 0}, {"load": 9, "pump": x},
                                          {"reaction": 30}], 0, 1),
    # limits.beam for limits.lasting, in a test.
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
        # 1,000 kN and 3 %, for the pressure alone.
        ("overload", "jack.friction=3 %", lambda x: [{"jack_load": x}], 1029.9, 1030.1),
        ("overload", "jack.friction=3 %", lambda x: [{"applied_load": x}], 1000, 1000.1),
        # No delay is less than three scans, and no output is given less than twenty.
        ("no_load", "rate=0.1 Hz", lambda x: [{"load": None}, {"after": x}], 29.9, 30),
        ("load_cell_drift", "rate=0.1 Hz", lambda x: [(2, {"jack_load": 0}), {"after": x}],
         29.9, 30),
        ("valve_stuck", "rate=0.1 Hz", lambda x: [{"valve": 1, "after": x}], 200, 200.1),
        # A rest is forgotten after twice limits.pumping: 400 - 150 s.
        ("valve_stuck", "limits.pumping=200 s",
         lambda x: [(1, {"valve": 1, "after": 150}), {"valve": 0, "after": x},
                    {"valve": 1, "after": 60}], 251, 250),
        # 5 % of 400 kN, and the 5 kN of a slack jack.
        ("load_cell_drift", "jack.offset=0 %", lambda x: [(7, {"jack_load": x})], 375, 374.9),
        # 10 % and twice the deadband.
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
        ("load_cell_drift", PLAIN, [(7, {"jack_load": 100})],
         "The load cell reads 400 kN, but the jack pressure gives 100 kN."),
        ("jack_leak", PLAIN, [(3, {}), (2, {"load": 300})],
         "The jack lost 100 kN in 4 s, with no movement."),
        ("jack_leak", PLAIN, [(121, ON | FAR)],
         "The pump ran for 61 s, and the load did not rise."),
        ("valve_stuck", PLAIN, [(121, {"valve": 1})],
         "The valve was open for 61 s, and the load is still on: 400 kN."),
        ("load_unanswered", SOLE, [*LEARNS_40, (12, ON | {"load": 0})],
         "The load reads 0 kN, but the pump may have raised it to 880 kN."),
        ("load_dropped", SOLE, [(4, {"load": 200})],
         "The load reading fell from 400 kN to 200 kN, but the head did not follow."),
        ("gauge_backwards", PLAIN, [(3, {"settlement_2": -2})],
         "Gauge 2 is -2 mm, below its limit of -1 mm."),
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
    assert (rows.holds_pump, rows.feed(**bad).holds_pump, rows.said) == (False, True, [])
    assert holding(name, wired=True).feed(3).feed(2, **bad).said
    rows = holding(name, wired=True).feed(3)
    assert not rows.feed(**good).holds_pump
    assert not rows.feed(**dict.fromkeys(good)).holds_pump


def test_what_else_makes_the_pump_wait():
    assert not holding("plunge", moved=6).feed(moved=15).holds_pump
    assert holding("plunge", moved=-6, wired=True).feed(3).feed(moved=5).holds_pump
    assert len(holding("plunge").feed(moved=11).feed(moved=22).said) == 2
    assert holding("no_load").feed(load=None).holds_pump
    assert holding("load_cell_drift").feed(2, jack_load=0).holds_pump
    assert not holding("load_cell_drift").feed().holds_pump
    assert holding("load_dropped", SOLE).feed(load=200).holds_pump
    assert not holding("tilt").feed(tilt=1).holds_pump
    assert not holding("reaction_uplift").feed(reaction=16, load=0).holds_pump
    assert not holding("no_movement").feed(moved=None).holds_pump


def test_the_pump_waits_for_a_sole_sensor_to_show_its_last_strokes():
    rows = holding("load_unanswered", SOLE | TYPED).feed(6, pump=1)
    assert (rows.holds_pump, rows.feed().holds_pump, rows.said) == (False, True, [])
    assert not rows.feed(load=None).holds_pump
    slow = holding("load_unanswered", SOLE | TYPED, wired=True).feed(2).feed(6, pump=1)
    for time in (10, 11, 12):  # rows without a new sample show nothing more
        slow.readings._stale_after["load"] = 9
        slow.readings.take(time, slow.values, {"load"})
        slow.on_row()
    assert (slow.holds_pump, slow.said) == (True, [])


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
    rows = holding("load_unanswered", SOLE | TYPED).feed(8, pump=1).feed(pump=0, set_point=None)
    assert rows.wrong
    assert bool(rows.play(script).wrong) != clears


def test_a_pile_that_has_softened_is_reckoned_to_reload_stiffly_as_far_as_its_peak():
    gain = PumpGain(first_guess=1.0)
    assert gain.rise_from(0, 0) == 0
    for before, load, oil in [(100, 190, 1), (190, 220, 1), (220, 250, 1), (250, 260, 10)]:
        gain.learn(oil, before * 1e3, load * 1e3, 0.0)
    gain.learn(10, 50e3, 40e3, 0.0)
    stiff = (0.64 * 90 + 0.8 * 30 + 30) / (0.64 + 0.8 + 1)
    soft = (0.512 * 90 + 0.64 * 30 + 0.8 * 30 + 10) / (0.512 + 0.64 + 0.8 + 10)
    raised = [gain.rise_from(*each) / 1e3 for each in [(2, 100e3), (9, 100e3), (2, 300e3)]]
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
            "reaction_uplift", "load_dropped", "load_without_movement", "relief",
        },
        "warn": {"gauge_near_end", "beam", "pump_runs_on"},
    }  # fmt: skip
    hand = fitted(without=("pump",), typed=("load", "settlement_1"))
    assert hand["warn"] - whole["warn"] == {"jack_sags"}
    assert whole["trip"] - hand["trip"] == {
        "jack_leak", "valve_stuck", "load_unanswered", "no_load", "no_movement", "load_dropped",
        "load_without_movement", "relief",
    }  # fmt: skip
    assert "tilt" not in fitted(gauges=1)["trip"]


def test_the_channels_that_are_zeroed_are_those_that_the_rig_has():
    known = jack_rig(gauges=1, without=("jack_pressure",)).settings.known_channels()
    assert list(known) == ["load", "settlement_1", "reaction_1", "beam_1"]
