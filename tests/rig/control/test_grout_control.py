"""The cylinder's interlocks at each limit that the manual gives, and its procedure."""

from pathlib import Path

import pytest

from daq.messages import Text
from rig.control.procedure import Refused
from rig.control.states import State
from rig.kinds.grout.phases import MOVES, InjectionPhase
from rig.kinds.grout.regulation import PressureController
from tests.support.rows import Running, Watched, grout_rig

VENTED = {"vent": 1, "pressure": 0, "after": 15}


def injecting(name, *overrides, **keys):
    start = {"step": 1, "pressure": 400, "set_point": 400, "regulator": 400} | keys
    return Watched(grout_rig(*overrides), name, **start).feed(16)


def pulses(by):
    return [(8, {"pressure": 400 * (1 + by)}), (8, {"pressure": 400 * (1 - by)})] * 3


# There are eight rows a second, at 400 kPa. The keys' defaults are in docs/reference/rigs/grout.md.
LIMITS = [
    # The rating, on either measure, in a test or not.
    ("overpressure", lambda x: [{"pressure": x}], 1000, 1000.1),
    ("overpressure", lambda x: [{"inner_pressure": x}], 1000, 1000.1),
    ("overpressure", lambda x: [{"pressure": x, "set_point": None, "step": 0}], 1000, 1000.1),
    # 60 % of 300 MPa.
    ("inner_overstress", lambda x: [{"inner_stress": x}], 179.99, 180.01),
    # 2 s from the first bad row.
    ("inner_lost", lambda x: [(x, {"inner_pressure": None})], 16, 17),
    # limits.rise: 400 × 1.2 + 30 = 510 kPa in the mean, or 510 × 1.2 at once, for 0.2 s.
    ("runaway", lambda x: [(20, {"pressure": x})], 510, 510.1),
    ("runaway", lambda x: [(3, {"pressure": x})], 611.9, 612.1),
    ("runaway", lambda x: [(x, {"pressure": 900})], 2, 3),
    # After a step down the limit follows the pressure, here to 100 × 1.2 + 30 kPa.
    ("runaway", lambda x: [(20, {"set_point": 100}), (20, {"pressure": x})], 510, 510.1),
    ("runaway", lambda x: [(20, {"set_point": 100, "pressure": 100}), (20, {"pressure": x})],
     150, 150.1),
    # Only while injecting. A set point of zero starts it afresh.
    ("runaway", lambda x: [(20, {"pressure": 900, "set_point": x})], None, 400),
    ("runaway", lambda x: [{"set_point": x}, (3, {"set_point": 100})], 400, 0),
    # Pulses of limits.pulsation pass; 640 kPa is beyond 612.
    ("runaway", pulses, 0.2, 0.6),
    # limits.fall: 400 × 0.85 - 10 = 330 kPa. Under 400 × 0.8 / 1.2 - 10, no pulse explains it.
    ("hydrofracture", lambda x: [(60, {"pressure": x})], 330, 329.9),
    ("hydrofracture", lambda x: [(20, {"pressure": x})], 256.7, 256.6),
    # 16 rows until the mean is there, 40 for half of limits.stroke, and 2 for 0.2 s.
    ("hydrofracture", lambda x: [(x, {"pressure": 329})], 57, 58),
    # Calm for 3.3 s, so no slow pump: a shallow fall need not wait.
    ("hydrofracture", lambda x: [(x, {}), (20, {"pressure": 300})], 7, 8),
    # A mean more than half of limits.fall above the set point, 430 kPa, may be a slow pump's.
    ("hydrofracture", lambda x: [(20, {}), (16, {"pressure": x}), (24, {"pressure": 320})],
     430.1, 430),
    ("hydrofracture", lambda x: [(40, {"pressure": x}), (24, {"pressure": 320})], 430.1, 430),
    # The calm must be at one set point.
    ("hydrofracture", lambda x: [{"set_point": x}, {"set_point": 400}, (8, {}),
                                 (20, {"pressure": 300})], 401, 400),
    # Three rows of 16 take the mean under 330 kPa, and 0.2 s is two more.
    ("hydrofracture", lambda x: [(x, {"pressure": 0})], 4, 5),
    # An overshoot does not raise the 330 kPa, and a trough may last for half a stroke, 40 rows.
    ("hydrofracture", lambda x: [(20, {"pressure": 480}), (60, {"pressure": x})], 330, 329.9),
    ("hydrofracture", lambda x: [(16, {"pressure": 480}), (x, {"pressure": 320})] * 3, 40, 60),
    # Not if the set point fell too, if nothing is read, or for pulses of limits.pulsation.
    ("hydrofracture", lambda x: [(20, {"pressure": 100, "set_point": x})], 100, 400),
    ("hydrofracture", lambda x: [(20, {"pressure": x})], None, 0),
    ("hydrofracture", lambda x: [*pulses(0.2), (20, {"pressure": x})], 400, 280),
    # 15 % + 10 kPa either way, for limits.settling, 15 s.
    ("off_set_point", lambda x: [(140, {"pressure": x})], 470, 470.1),
    ("off_set_point", lambda x: [(140, {"pressure": x})], 330, 329.9),
    ("off_set_point", lambda x: [{"pressure": 0, "after": 2}, {"after": x}], 14.875, 15),
    # 1.5 times the time-out of 0.5 s.
    ("transducer_stale", lambda x: [(x, {"pressure": None})], 6, 7),
    # limits.vented below zero, for limits.response_within, outside a test.
    ("transducer_offset", lambda x: [(41, {"step": 0, "pressure": x})], -20, -20.01),
    ("transducer_offset", lambda x: [(x, {"step": 0, "pressure": -30})], 40, 41),
    ("transducer_offset", lambda x: [(41, {"step": x, "pressure": -30})], 1, 0),
    ("transducer_offset", lambda x: [(41, {"step": 0, "pressure": x})], None, -30),
    # limits.vented, after limits.settling with the vent open.
    ("not_venting", lambda x: [(2, {"vent": 1, "pressure": x, "after": 15})], 19.99, 20),
    ("not_venting", lambda x: [{"vent": 1}, {"after": x}], 14.875, 15),
    ("not_venting", lambda x: [(2, {"vent": x, "after": 15})], 0, 1),
    ("not_venting", lambda x: [(2, {"vent": 1, "pressure": x, "after": 15})], None, 400),
    # On the inner ring, five times limits.vented, and only in a test, which has zeroed it.
    ("not_venting", lambda x: [(2, VENTED | {"inner_pressure": x})], 99.9, 100),
    ("not_venting", lambda x: [(2, VENTED | {"inner_pressure": 400, "step": x})], 0, 1),
    ("not_venting", lambda x: [(2, VENTED | {"inner_pressure": 400, "state": x})],
     State.TRIPPED, State.STOPPING),
    # Hoop stress: 180 MPa × 0.5 mm / 57.5 mm = 1,565.2 kPa, if the ring is not read.
    ("inner_unguarded", lambda x: [{"inner_pressure": None, "pressure": x}], 1565.2, 1565.3),
    # Or unless it has risen by 3 % of that, 46.96 kPa. It then bears the pressure less the lead
    # that the transducer had as that rise began: here 300 kPa. A fall proves nothing.
    ("inner_unguarded", lambda x: [{"inner_pressure": -50}, {"inner_pressure": x},
                                   {"pressure": 1600}], -3, -3.1),
    ("inner_unguarded", lambda x: [{"inner_pressure": 100}, {"inner_pressure": 200},
                                   {"pressure": x}], 1865.2, 1865.3),
    ("inner_unguarded", lambda x: [{"inner_pressure": 100}, {"inner_pressure": 200},
                                   {"inner_pressure": 0}, {"pressure": x}], 1865.2, 1865.3),
    # A ring that reads within twice that of the estimate, 1,600 - 93.9 kPa, has its own limit.
    ("inner_unguarded", lambda x: [{"inner_pressure": x, "pressure": x}, {"pressure": 1600}],
     1506.1, 1506),
    # 15 % + 10 kPa below the set point: (400 + 10) / 0.85 = 482.35 kPa. And at least 50 kPa.
    ("no_pressure", lambda x: [(60, {"set_point": x})], 482.3, 482.4),
    ("no_pressure", lambda x: [{"set_point": 0}, (20, {"pressure": 0, "set_point": 1}),
                               (60, {"set_point": x})], 49.9, 50),
    # For limits.response_within, 40 rows, from the third, when the mean set point is 512.5 kPa.
    ("no_pressure", lambda x: [(x, {"set_point": 1000})], 42, 43),
    # Unless the mean closes a fifth of the gap that is left: 100 of 500 kPa.
    ("no_pressure", lambda x: [(16, {"set_point": 1000}), (27, {"pressure": x})], 500, 499.9),
    # A fall is left to `hydrofracture`, and a command that makes up a droop asks for nothing.
    ("no_pressure", lambda x: [(60, {"set_point": 1000, "pressure": x})], 329, 400),
    ("no_pressure", lambda x: [(60, {"regulator": 500, "set_point": x})], 400, 500),
    # Half of 5 % of the rating, for limits.response_within, outside a test.
    ("leak_check", lambda x: [(41, {"step": 0, "regulator": 50, "pressure": x})], 25, 24.9),
    ("leak_check", lambda x: [(x, {"step": 0, "regulator": 50, "pressure": 0})], 40, 41),
    ("leak_check", lambda x: [(41, {"step": x, "regulator": 50, "pressure": 0})], 1, 0),
    ("leak_check", lambda x: [(41, {"step": 0, "regulator": x, "pressure": 0})], 0, 50),
    ("leak_check", lambda x: [(41, {"step": 0, "pressure": x})], None, 0),
]  # fmt: skip


@pytest.mark.parametrize("name", dict.fromkeys(row[0] for row in LIMITS))
def test_just_inside_passes_and_just_beyond_does_not(name):
    wrong = [
        (place, value)
        for place, (its_name, script, inside, beyond) in enumerate(LIMITS)
        for value, expected in ((inside, False), (beyond, True))
        if its_name == name and bool(injecting(name).play(script(value)).said) != expected
    ]
    assert wrong == []


@pytest.mark.parametrize(
    ("name", "key", "seconds"),
    [
        ("transducer_stale", "devices.io.timeout=1 s", 1.5),
        ("transducer_stale", "devices.io.timeout=5 s", 2),
        ("transducer_stale", "limits.no_reading=4 s", 4),
        ("transducer_stale", "rate=1 Hz", 3),
        ("inner_lost", "rate=1 Hz", 3),
    ],
)
def test_how_long_a_sensor_may_be_silent(name, key, seconds):
    rows = injecting(name, key).feed(pressure=None, inner_pressure=None)
    assert not rows.feed(after=seconds - 0.125).said
    assert rows.feed(after=0.125).said


@pytest.mark.parametrize(
    ("name", "rows", "words"),
    [
        ("runaway", {"pressure": 900},
         "The pressure is 900 kPa, far above its set point of 400 kPa."),
        ("hydrofracture", {"pressure": 90},
         "Hydrofracture: the pressure is 90 kPa, where the command should give 400 kPa."),
        ("off_set_point", {"pressure": 90},
         "The pressure stays at 90 kPa, off its set point of 400 kPa."),
        ("not_venting", {"vent": 1}, "The vent is open, but the pressure is still 400 kPa."),
        ("no_pressure", {"set_point": 900},
         "The pressure stays at 400 kPa, off its set point of 900 kPa."),
    ],
)  # fmt: skip
def test_what_is_said(name, rows, words):
    assert injecting(name).feed(2, after=15, **rows).wrong == [words]


def test_which_only_warn():
    interlocks = grout_rig().kind.interlocks()
    assert all(isinstance(interlock.advice, Text) for interlock in interlocks)
    warnings = {i.name for i in interlocks if i.severity != "trip"}
    assert warnings == {"off_set_point", "inner_lost", "leak_check"}
    assert {i.severity for i in interlocks} == {"trip", "warn"}


def injection(*overrides, **keys):
    rig = grout_rig(*overrides)
    return Running(rig, rig.kind.procedure(Path()), **keys)


def test_a_whole_injection():
    run = injection().feed(16)
    assert not any([run.procedure.needs_operator, run.procedure.open_ended])
    assert (run.outputs, run.procedure.set_point) == ({}, 0)
    assert (run.progress(), run.offered()) == (("Zeroing the gauges", None), [])
    run.feed()
    assert run.outputs == {"regulator": pytest.approx(0.97 * 50e3), "vent": 0}
    assert (run.procedure.set_point, run.procedure.progress(0).remaining) == (50e3, 2)
    assert run.progress()[0] == "Step 1 of 3: Inject at 200 kPa for 2 s"
    assert run.feed(31).procedure.set_point == 400e3
    assert (run.feed(pressure=300).outputs, run.procedure.set_point, run.offered()) == ({}, 0, [])
    assert not run.feed(39, pressure=0).procedure.done
    assert not run.feed(pressure=20).feed(pressure=None).procedure.done
    assert run.procedure.progress(0).remaining == 0
    assert (run.feed(pressure=19.9).procedure.done, run.procedure.phase) == (
        True,
        InjectionPhase.DONE,
    )
    assert run.log() == [
        (0.125, "Zeroing the gauges"),
        (2.125, "The gauges were zeroed."),
        (2.125, "Step 1: Inject at 200 kPa for 2 s"),
        (4.125, "Step 2: Inject at 400 kPa for 2 s"),
        (6.125, "Step 3: Vent"),
    ]
    assert run.last("zeroing") == {"channels": ["inner_1", "inner_2"]}
    assert (run.last("zeroed"), run.last("step")) == ({"missed": []}, {"index": 3, "target": 0})


@pytest.mark.parametrize("pressure", [20, -20, None])
def test_no_zero_is_taken_under_pressure_or_through_a_pause(pressure):
    run = injection().feed(10).feed(30, pressure=pressure)
    assert run.progress() == ("Zeroing the gauges", "Waiting for the pressure to fall to zero.")
    run.feed(10, pressure=19).pause().feed(30).resume().feed(16)
    assert not run.procedure.step
    assert run.feed().procedure.step == 1


def test_a_gauge_that_is_away_or_unsteady_at_the_zeroing():
    assert injection(inner_2=None).feed(17).last("zeroed") == {"missed": ["inner_2"]}
    run = injection()
    for strain in range(90):
        run.feed(inner_1=strain)
    assert (run.procedure.step, list(run.procedure.warnings(run.readings))) == (
        0,
        ["unsteady_zero"],
    )


def test_a_pause_a_new_set_point_and_the_next_step():
    run = injection().feed(18).pause().feed(40)
    assert (run.procedure.step, run.procedure.set_point) == (1, 100e3)
    for wrong in ("0 kPa", "1000.1 kPa"):
        with pytest.raises(Refused, match="at most 1000 kPa"):
            run.act("set_point", pressure=wrong)
    run.act("set_point", pressure="1 Pa").act("set_point", pressure="1000 kPa").feed(90, pressure=0)
    assert run.outputs["regulator"] == run.procedure.set_point == 1000e3
    assert [(step.target, step.hold) for step in run.procedure.plan()] == [
        (1000e3, 2), (400e3, 2), (0, 5),
    ]  # fmt: skip
    assert [words for _, words in run.log()[-2:]] == [
        "The set point was changed to 1000 kPa.",
        "Step 1: Inject at 1000 kPa for 2 s",
    ]
    (change, following) = run.procedure.actions()
    assert (str(change.label), str(following.label)) == (
        "Change the set point",
        "Go to the next step",
    )
    assert [(f.key, str(f.label), f.example) for f in change.fields] == [
        ("pressure", "Pressure", "3 kg/cm2")
    ]
    assert run.act("next_step").act("next_step").procedure.phase is InjectionPhase.VENTING


@pytest.mark.parametrize("rows", [5, 20])
def test_a_stop_vents_once(rows):
    run = injection().feed(rows).stop().feed(20).stop()
    assert (run.outputs, run.procedure.step, run.feed(20).procedure.done) == ({}, 3, True)


@pytest.mark.parametrize(
    ("pressure", "words"),
    [
        (19.9, None),
        (20, "The pressure is still on: 20 kPa."),
        (None, "The pressure cannot be read, and may still be on."),
    ],
)
def test_a_pressure_that_is_left_on_is_an_alarm(pressure, words):
    run = injection().feed(pressure=pressure)
    alarm = run.procedure.residual_load_alarm(run.readings)
    assert (alarm and str(alarm.text)) == words
    assert not alarm or "Do not open" in str(alarm.advice)


def test_every_phase_can_be_reached_and_left():
    assert {phase for moves in MOVES.values() for phase in moves.values()} == {*InjectionPhase} - {
        InjectionPhase.ZEROING
    }
    assert [phase for phase in InjectionPhase if not MOVES[phase]] == [InjectionPhase.DONE]


def commands(regulator, count, target, pressure, span=1.0, paused=False):
    return [regulator.command(target, pressure, span, paused) / 1e3 for _ in range(count)]


def test_the_regulator_ramps_settles_for_three_seconds_and_then_trims_a_quarter_a_second():
    regulator = PressureController(100e3)
    ramp = [97, 194, 242.5, 242.5, 242.5]
    assert commands(regulator, 7, 250e3, 246e3) == pytest.approx([*ramp, 243.5, 244.5])
    assert commands(regulator, 1, 250e3, 246e3, span=0.5) == pytest.approx([245])
    assert commands(regulator, 1, 250e3, 246e3, span=2) == pytest.approx([246])
    assert commands(regulator, 1, 250e3, None) == pytest.approx([246])
    # No more than 3 % of the set point counts as an error.
    assert commands(regulator, 1, 250e3, 0) == pytest.approx([246 + 7.5 / 4])
    assert commands(regulator, 1, 250e3, 600e3) == pytest.approx([246])
    assert commands(regulator, 40, 250e3, 0)[-1] == pytest.approx(242.5 + 57.5)
    assert commands(regulator, 70, 250e3, 600e3)[-1] == pytest.approx(242.5 - 57.5)
    assert commands(regulator, 3, 10e3, 600e3) == pytest.approx([103, 21, 0])


def test_the_regulator_raises_nothing_blind_or_paused_and_ignores_noise():
    regulator = PressureController(100e3)
    assert (
        commands(regulator, 2, 200e3, None) + commands(regulator, 1, 200e3, 0, paused=True)
        == [0] * 3
    )
    regulator.follow_while_paused()
    assert commands(regulator, 2, 200e3, 0, paused=True) == [97, 194]
    assert commands(regulator, 2, 300e3, 200e3, paused=True) == [194, 194]
    assert commands(regulator, 2, 200e3, 199.7e3) == pytest.approx([194, 194.15])
