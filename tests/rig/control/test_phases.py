"""A load programme, row by row. The test plays the plant: a load is where it is put."""

import pytest

from daq.errors import InputError
from daq.rows import Event
from rig.control.procedure import Refused
from rig.loadtest.programme import LoadProgramme
from rig.loadtest.programme.phases import MOVES, LoadPhase, LoadTrigger
from rig.loadtest.schedule import Schedule
from rig.loadtest.steps import LoadStep, RateRule
from tests.support.rows import Running, jack_rig

TYPED = {"gauges": 1, "typed": ("settlement_1",)}
HAND = {"without": ("pump",)}
GAUGES = ["settlement_1", "settlement_2", "settlement_3", "settlement_4", "reaction_1", "beam_1"]


def step(load, hold=10, **keys):
    return LoadStep(load * 1e3, hold, **keys)


STEPS = (step(400, readings=((4, None),)), step(800), step(400), step(0))


def programme(steps=STEPS, overrides=(), wired=False, **options):
    rig = jack_rig(*overrides, **options)
    procedure = LoadProgramme(
        rig.settings, Schedule("T", "S", "U", steps), rig.kind.recorded_series()
    )
    procedure.tell_plan(procedure.plan()[0].label)
    return Running(rig, procedure, wired=wired).collect()


def loading(steps=STEPS, **options):
    """At 5 s, as the first step begins."""
    return programme(steps, **options).feed(5)


def holding(steps=STEPS, **options):
    """At 6 s, as the first hold begins."""
    return loading(steps, **options).feed(load=steps[0].load / 1e3, moved=2)


def crashed(run, steps=STEPS, more=()):
    again = programme(steps)
    again.procedure.restore([*run.events, *more], run.readings.time)
    again.values, again.readings.time, again.events = run.values, run.readings.time, []
    return again


def planned(run):
    return [round(each.target / 1e3, 1) for each in run.procedure.plan()]


def words(run, since):
    return [message for _, message in run.log(since)]


def test_every_phase_and_cue_is_in_the_table():
    assert (
        {phase for moves in MOVES.values() for phase in moves.values()}
        == set(MOVES)
        == {*LoadPhase}
    )
    assert {cue for moves in MOVES.values() for cue in moves} == {*LoadTrigger}


def test_a_whole_programme():
    run = programme((STEPS[0], step(0, 2))).feed(3)
    assert (run.procedure.phase, run.progress()) == ("zeroing", ("Zeroing the gauges", None))
    assert (run.outputs, run.procedure.set_point, run.offered()) == ({}, None, ["use_pressure"])
    run.feed(3)
    assert (run.procedure.phase, run.procedure.set_point, [*run.outputs]) == (
        "loading",
        100e3,
        ["pump"],
    )
    assert run.progress() == ("Step 1 of 2: Load to 400 kN", None)
    assert run.feed(moved=None).outputs == run.feed(moved=1, load=None).outputs == {}
    run.feed(2, load=400, moved=2).feed(3)
    assert (run.procedure.phase, run.procedure.progress(13).remaining) == ("holding", 7)
    run.feed(7, moved=3).feed(moved=None)
    assert [*run.outputs] == ["valve"]
    run.feed(2, load=0, moved=1)
    assert not run.procedure.done
    assert (run.feed().procedure.done, run.outputs, run.procedure.set_point) == (True, {}, None)
    assert run.log() == [
        (1, "Zeroing the gauges"),
        (4, "The gauges were zeroed."),
        (5, "Step 1: Load to 400 kN"),
        (10, "The hold began at 400 kN."),
        (10, "Reading: 400 kN, 2 mm"),
        (14, "Reading: 400 kN, 3 mm"),
        (18, "Reading: 400 kN, 3 mm"),
        (20, "Reading: 400 kN, 3 mm"),
        (20, "Step 1 ended: held for its time."),
        (20, "Step 2: Unload to 0 kN"),
        (22, "The hold began at 0 kN."),
        (22, "Reading: 0 kN, 1 mm"),
        (24, "Reading: 0 kN, 1 mm"),
        (24, "Step 2 ended: held for its time."),
    ]
    assert run.last("zeroing") == {"channels": ["load", "jack_pressure", *GAUGES]}
    assert run.last("step") == {"index": 2, "target": 0, "movement": 3e-3}
    assert (run.last("reading"), run.last("hold_ended")) == ({"movement": 1e-3}, {"ending": "time"})
    plan = run.last("plan")
    assert plan["procedure"] == {"title": "T", "source": "S", "unverified": "U"}
    assert [(each["target"], each["hold"]) for each in plan["steps"]] == [(400e3, 10), (0, 2)]


@pytest.mark.parametrize(
    ("cell", "by_pressure", "kept"),
    [
        (20, 5, []),
        (-20, -20, []),
        (20.1, 0, ["load", "jack_pressure"]),
        (-20.1, 0, ["load", "jack_pressure"]),
        (0, 20.1, ["load", "jack_pressure"]),
        (5.1, 5.1, ["load", "jack_pressure"]),  # two measures agree on it
        (20, None, ["jack_pressure"]),
    ],
)
def test_an_offset_is_tared_and_a_load_never(cell, by_pressure, kept):
    pressure = by_pressure and by_pressure / 0.02
    run = programme().feed(4, load=cell, jack_pressure=pressure)
    assert run.last("zeroed") == {"kept": kept, "missed": []}
    assert ("zeroed under" in words(run, 3)[0]) == (len(kept) == 2 and cell > 5)


@pytest.mark.parametrize(
    ("name", "steady", "unsteady"),
    [("cell", 2, 2.1), ("jack_pressure", 200, 201), ("beam_1", 0.02, 0.021)],
)
def test_how_far_each_channel_may_wander_in_the_zeroing(name, steady, unsteady):
    phases = [programme().feed(2).feed(2, **{name: x}).procedure.phase for x in (steady, unsteady)]
    assert phases == [LoadPhase.BETWEEN, LoadPhase.ZEROING]


@pytest.mark.parametrize(
    ("noise", "phase"), [(0.199, LoadPhase.BETWEEN), (0.201, LoadPhase.ZEROING)]
)
def test_noise_may_be_ten_times_that(noise, phase):
    run = programme().feed()
    for moved in [0, noise] * 4:
        run.feed(beam_1=moved)
    assert run.procedure.phase is phase


def test_a_zeroing_starts_again_after_a_pause_and_warns_if_it_never_settles():
    run = programme().feed(3).pause().feed(9).resume().feed(2).feed(moved=None).feed(4, moved=0)
    assert [time for time, _ in run.log()] == [1, 13, 16, 19]
    assert [time for time, _ in programme().feed(3).pause().resume().feed(4).log()] == [1, 4, 7]
    run = programme()
    for load in range(41):
        run.feed(load=load * 9)
    assert list(run.procedure.warnings(run.readings)) == ["unsteady_zero"]


def test_a_gauge_that_missed_the_zero_is_warned_of_and_zeroed_later_without_load():
    run = programme().feed(5, reaction_1=None, beam_1=None, settlement_2=None).pause()
    assert run.last("zeroed")["missed"] == ["settlement_2", "reaction_1", "beam_1"]
    run.feed(settlement_2=0, beam_1=0)
    ((name, alarm),) = run.procedure.warnings(run.readings).items()
    assert (name, str(alarm.text)) == ("reaction_1_not_zeroed", "Reaction 1 missed the zero.")
    assert "guard" in str(alarm.advice)
    with pytest.raises(Refused, match="Take the load off"):
        run.feed(reaction_1=1, load=6).act("zero_gauge", gauge="reaction_1")
    run.feed(load=0).act("zero_gauge", gauge="reaction_1").feed(2).feed(load=6).feed(9, load=0)
    run.act("zero_gauge", gauge="reaction_1").feed(9)
    assert run.log(5) == [
        (9, "Zeroing Reaction 1"), (21, "Zeroing Reaction 1"), (24, "Reaction 1 was zeroed."),
    ]  # fmt: skip
    assert run.last("zeroing_late") == {"channels": ["reaction_1"]}
    (late,) = (each for each in run.procedure.actions() if each.name == "zero_gauge")
    assert {name: str(label) for name, label in late.fields[0].choices.items()} == {
        "beam_1": "Beam 1"
    }


def test_at_an_alignment_load_only_the_gauges_are_zeroed_and_the_load_is_kept_up():
    steps = (step(100, 0, zero=True), *STEPS)
    run = holding(steps).feed(2, load=90)
    assert (run.procedure.phase, [*run.outputs], run.progress()[0]) == (
        "zeroing", ["pump"], "Zeroing the gauges",
    )  # fmt: skip
    assert crashed(run, steps).procedure.phase is LoadPhase.ZEROING
    assert words(run.feed(2), 6) == [
        "The gauges were zeroed under 90 kN.",
        "Step 2: Load to 400 kN",
    ]
    assert (run.last("zeroing"), run.last("zeroed")["kept"]) == ({"channels": GAUGES}, [])
    assert holding(steps).stop().feed().procedure.step == 2


def test_a_pause_keeps_the_load_where_it_is_and_takes_readings_but_ends_nothing():
    run = loading().feed(load=100).pause().feed(2, load=150)
    assert (run.procedure.set_point, run.procedure.phase) == (150e3, LoadPhase.LOADING)
    assert run.feed(load=400).procedure.phase is LoadPhase.LOADING
    run.resume().feed().pause().feed(14).feed(load=390)
    assert (run.procedure.phase, run.procedure.set_point) == (LoadPhase.HOLDING, 400e3)
    assert [time for time, _ in run.log(10)] == [14, 18, 20, 22]
    assert words(run.resume().feed(), 25)[1:] == [
        "Step 1 ended: held for its time.", "Step 2: Load to 800 kN",
    ]  # fmt: skip


def test_between_steps_only_a_load_that_was_held_is_kept_up():
    run = holding().pause().act("next_step").feed(9, load=390)
    assert (run.procedure.phase, [*run.outputs]) == (LoadPhase.BETWEEN, ["pump"])
    assert run.offered() == ["unload", "reseat", "use_pressure"]
    assert (crashed(run).procedure.phase, run.feed(after=6).outputs) == (LoadPhase.BETWEEN, {})
    run = loading().feed(load=100).pause().feed().act("next_step").feed(2, load=50)
    assert (run.outputs, run.procedure.set_point) == ({}, None)
    assert words(run, 5) == ["Step 1 ended: by the operator."]


def test_the_next_step_takes_one_last_reading():
    assert words(holding().feed().act("next_step"), 6)[0] == "Reading: 400 kN, 2 mm"
    assert words(holding().act("next_step"), 5).count("Reading: 400 kN, 2 mm") == 1
    for unfit in ({"moved": None}, {"load": None}):
        assert len(words(holding().feed(**unfit).act("next_step"), 6)) == 1


def test_a_bad_sample_is_not_read_and_ends_no_step():
    steps = (step(0.5, 10, readings=((4, None),), failure_movement=5e-3), step(0))
    run = programme(steps, wired=True).feed(8, load=0.5).feed(3)
    began = run.events[-1].time
    run.feed(round(began + 3 - run.readings.time)).feed(moved=30).feed(moved=0)
    assert run.log(began) == [(began + 5, "Reading: 0.5 kN, 0 mm")]
    assert (
        "Reading"
        not in words(run.feed(9).feed(moved=30).act("next_step"), run.readings.time - 1)[0]
    )


@pytest.mark.parametrize(
    ("silence", "load", "then"),
    [
        (5, 400, ["Reading: 400 kN, 2 mm"]),
        (6, 400, ["The hold goes on after a break of 0.1 min.", "Reading: 400 kN, 2 mm"]),
        (6, 355, []),
        (6, 354.9, ["Step 1: Load to 400 kN"]),
        (6, 445.1, ["Step 1: Load to 400 kN"]),
    ],
)
def test_a_hold_survives_a_break_unless_a_tenth_of_its_load_has_gone(silence, load, then):
    assert words(holding().feed(after=silence, load=load), 6) == then


def test_the_time_without_control_does_not_count():
    run = holding().feed(after=20, load=380)
    assert (run.procedure.phase, run.progress()[0]) == ("restoring", "Step 1 of 4: Load to 400 kN")
    assert run.pause().feed(load=370).procedure.set_point == 370e3
    run.resume().feed().feed(load=400)
    assert (run.last("hold_resumed"), run.log(28)[1][0]) == ({"lost": 23}, 29)
    assert (run.feed(9).procedure.step, run.feed().procedure.step) == (1, 2)
    slow = holding(overrides=("rate=0.25 Hz",))
    assert slow.feed(after=12, load=380).procedure.phase is not LoadPhase.RESTORING
    for load, phase in [
        (355, LoadPhase.HOLDING),
        (354, LoadPhase.RESTORING),
        (None, LoadPhase.HOLDING),
    ]:
        assert holding().pause().feed(load=load).resume().procedure.phase is phase


def test_after_a_crash():
    assert crashed(programme().feed(2)).procedure.phase is LoadPhase.ZEROING
    assert crashed(programme().feed(4)).procedure.phase is LoadPhase.BETWEEN
    assert crashed(loading()).procedure.phase is LoadPhase.LOADING
    run = crashed(holding().feed().act("add_step", load="500 kN", hold="1 s").act("use_pressure"))
    assert (run.procedure.phase, run.procedure.step) == (LoadPhase.RESTORING, 1)
    assert (planned(run), "use_pressure" in run.offered()) == ([400, 500, 800, 400, 0], False)
    assert run.resume().feed(after=30).last("hold_resumed") == {"lost": 30}
    for state, offered in [("stopping", False), ("paused", True)]:
        moved = [Event(6, "state", "", {"state": state}), Event(6, "state", "", {"state": "idle"})]
        assert ("add_step" in crashed(holding(), more=moved).offered()) == offered


def test_a_stop_unloads_in_four_steps_and_waits_for_no_gauge():
    run = holding().feed().act("reseat", gauge="settlement_1").stop().feed(moved=None)
    assert (planned(run), run.procedure.step) == ([400, 300, 200, 100, 0], 2)
    assert run.offered() == ["next_step", "reseat", "reseated", "use_pressure"]
    assert words(run, 6)[1:4] == [
        "Reading: 400 kN, 2 mm",
        "Step 1 ended: by the operator.",
        "The rest of the programme was replaced by unloading.",
    ]
    assert run.feed(60, load=300).procedure.step == 2
    assert (run.feed(load=20).procedure.step, run.procedure.set_point) == (3, 20e3)
    assert run.last("hold_ended") == {"ending": "time"}
    assert planned(run.stop()) == [400, 300, 20, 15, 10, 5, 0]


@pytest.mark.parametrize(
    ("run", "plan"),
    [
        (lambda: loading().feed(load=200), [200, 150, 100, 50, 0]),
        (lambda: loading().feed(load=200).feed(load=None), [200, 150, 100, 50, 0]),
        (lambda: loading().feed(load=5), [0, 0]),
        (lambda: holding().feed(load=398), [400, 298.5, 199, 99.5, 0]),
        (lambda: holding().feed(after=9, load=380), [380, 285, 190, 95, 0]),
        (lambda: crashed(loading()), [400, 300, 200, 100, 0]),
        (lambda: holding().pause().act("next_step"), [400, 300, 200, 100, 0]),
    ],
)
def test_a_stop_starts_from_the_load_that_is_on(run, plan):
    assert planned(run().stop()) == plan


def test_a_stop_before_the_first_step_lets_any_load_off():
    assert programme().feed(2).stop().feed().procedure.done
    assert programme(**HAND).feed(4, load=300).stop().feed().procedure.done
    run = programme().feed(2, load=300).stop().feed(3).stop().feed(3)
    assert (run.progress()[0], run.outputs, run.procedure.done) == (
        "Taking the load off",
        {"valve": 1},
        False,
    )
    assert (run.feed(load=5).procedure.done, len(run.log())) == (True, 1)
    assert programme().feed(2, load=300).stop().feed(70).feed(load=20).procedure.done


@pytest.mark.parametrize(
    ("cell", "by_pressure", "alarm"),
    [
        (20, 20, None),
        (0, 20.1, "The load is still on: 20.1 kN."),
        (300, None, "The load is still on: 300 kN."),
        (None, None, "The load cannot be read, and may still be on."),
    ],
)
def test_a_load_that_is_left_on_is_an_alarm(cell, by_pressure, alarm):
    run = programme().feed(load=cell, jack_load=by_pressure)
    found = run.procedure.residual_load_alarm(run.readings)
    assert (found and str(found.text)) == alarm
    assert not found or "Keep clear" in str(found.advice)


def test_a_failure_movement_is_read_and_goes_to_the_final_unloading():
    steps = tuple(step(kn, failure_movement=5e-3) for kn in (400, 800, 600, 200))
    run = loading(steps).feed(load=100, moved=4.9).pause().feed(moved=6).resume()
    assert words(run.feed(load=300, moved=5), 5) == [
        "The hold began at 300 kN.",
        "Reading: 300 kN, 5 mm",
        "Step 1 ended: movement limit.",
        "At 5 mm the procedure counts it as failure.",
        "Step 2: Unload to 266.7 kN",
    ]
    assert (planned(run), run.feed(2, moved=9).procedure.step) == ([400, 266.7, 200], 2)


def test_the_pump_waits_from_the_first_sample_beyond_a_steps_limit():
    run = programme((step(400, failure_movement=5e-3), step(0)), wired=True).feed(9)
    assert [[*run.feed(moved=moved).outputs] for moved in (0, 5, 0)] == [["pump"], [], ["pump"]]
    assert run.procedure.step == 1


@pytest.mark.parametrize(("moved", "step_then"), [(3.9, 1), (4, 2), (-1.9, 1), (-2, 2)])
def test_a_movement_within_a_step_ends_it(moved, step_then):
    run = programme((step(400, until_movement=3e-3), *STEPS)).feed(5, moved=1).feed(moved=moved)
    assert (run.procedure.step, planned(run)) == (step_then, [400, 400, 800, 400, 0])


SPEED = (step(800, 0, speed=1e-4, readings=((30, None),)), step(400), step(0))


@pytest.mark.parametrize(("load", "plan"), [(799, None), (800, 800), (445, None), (444, 444)])
def test_a_constant_speed_ends_at_its_ceiling_or_past_the_peak(load, plan):
    run = loading(SPEED).feed(load=500)
    assert (run.outputs, run.procedure.set_point) == ({"pump": 0.02}, None)
    run.feed(load=load)
    assert (run.procedure.step, planned(run)) == (
        (2, [plan, plan / 2, 0]) if plan else (1, [800, 400, 0])
    )
    assert not plan or run.last("hold_ended") == {"ending": "load"}


@pytest.mark.parametrize(("trough", "ends"), [(355.1, False), (354.9, True)])
def test_a_pumps_pulses_do_not_pass_for_the_peak_at_a_constant_speed(trough, ends):
    """600 kN may be a pulse on 500 kN, whose troughs would be 400 kN."""
    run = loading(SPEED).feed(load=600, pump=0.02).feed(load=trough)
    assert (run.procedure.step == 2) == ends


def test_a_constant_speed_waits_and_survives_any_break():
    run = loading(SPEED).feed(6, load=100)
    assert run.outputs["pump"] > 0.02
    assert run.pause().feed().outputs == run.resume().feed(moved=None).outputs == {}
    assert run.feed(moved=1).outputs == {"pump": 0.02}
    assert words(run.feed(after=60), 14)[0] == "The hold goes on after a break of 1 min."
    assert run.last("plan")["steps"][0]["hold"] is None
    hand = loading(SPEED, **HAND).feed(10)
    assert (hand.outputs, hand.progress()[1]) == (
        {},
        "Pump steadily: the gauges should now read 1 mm.",
    )


def test_a_rate_rule_and_a_step_that_waits_for_a_word():
    run = holding((step(400, 0, rate=RateRule(1e-5, 4)), step(0))).feed(4, moved=3)
    assert (run.procedure.step, run.feed(4).last("hold_ended")) == (1, {"ending": "rate"})
    run = loading((step(400, 2, confirm=True), step(0)))
    labels = [
        str(each.procedure.actions()[0].label)
        for each in (run, holding((step(400, confirm=True),)))
    ]
    assert labels == ["Go to the next step", "Done: go on"]
    assert (run.feed(9, load=400).procedure.step, run.procedure.needs_operator) == (1, True)
    assert [programme(**keys).procedure.needs_operator for keys in ({}, TYPED)] == [False, True]


def test_a_gauge_that_is_set_aside_keeps_the_programme_waiting():
    run = holding().act("reseat", gauge="settlement_2").feed(20)
    fields = {a.name: a.fields[0] for a in run.procedure.actions() if a.name.startswith("reseat")}
    assert [(f.key, str(f.label), len(f.choices)) for f in fields.values()] == [
        ("gauge", "Gauge", 3), ("gauge", "Gauge", 1),
    ]  # fmt: skip
    assert (run.procedure.step, run.last("reseating")) == (1, {"channel": "settlement_2"})
    jumps = [
        run.procedure.max_typed_change(name, 9e5)
        for name in ("load", "jack_pressure", *GAUGES[:2], "x")
    ]
    assert jumps == [250e3, pytest.approx(12.5e6), 3e-3, None, None]
    run.act("reseated", gauge="settlement_2").feed()
    assert (run.procedure.step, words(run, 25)[1]) == (2, "Gauge 2 was re-seated, and carries on.")
    assert all(str(action.label) for action in run.procedure.actions())


@pytest.mark.parametrize(
    ("run", "channel", "expected", "slip"),
    [(holding, "load", 430e3, 430.1e3), (holding, "jack_pressure", 18.6e6, 18.4e6),
     (lambda: programme(STEPS[:2]), "load", 25e3, 25.1e3)],
)  # fmt: skip
def test_a_typed_load_on_the_steps_target_is_not_asked_about(run, channel, expected, slip):
    asked = [run().procedure.max_typed_change(channel, x) is not None for x in (expected, slip)]
    assert asked == [False, True]


def test_typed_dials_are_waited_for_and_can_be_corrected():
    run = programme(**TYPED).feed(9, settlement_1=None)
    assert (run.progress()[1], run.log()) == ("Type in each dial's first reading.", [])
    assert run.feed(moved=0).progress()[1] is None
    run.feed(4).feed(load=400, moved=2, dial_age=10.5)
    assert ("correct" in run.offered(), run.progress()[1]) == (
        False,
        "Read the dials now, and type them in.",
    )
    run.feed(dial_age=11).feed(3, dial_age=4).feed(dial_age=4.5)
    assert [time for time, _ in run.log(15)] == [16]
    run.feed(dial_age=5).feed(moved=2.5).act("correct")
    assert run.log(16) == [
        (21, "Reading: 400 kN, 2 mm"), (22, "The last reading was corrected to 2.5 mm."),
    ]  # fmt: skip
    assert run.procedure._position.hold.movements == [2e-3, 2.5e-3]
    assert words(run.feed().act("next_step"), 22) == ["Step 1 ended: by the operator."]


@pytest.mark.parametrize(
    ("action", "missing", "what"),
    [("use_pressure", "jack_load", "Jack pressure"), ("unload", "load", "Load")],
)
def test_an_action_that_needs_a_reading_is_refused_without(action, missing, what):
    with pytest.raises(Refused, match=f"^{what} has no good reading"):
        holding().feed(**{missing: None}).act(action)


def test_the_final_unloading_shrinks_to_the_load_that_is_on():
    run = holding().act("unload")
    assert (planned(run), run.last("hold_ended")) == ([400, 200, 0], {"ending": "operator"})
    assert "unload" not in run.feed().offered()
    assert planned(loading().act("unload")) == [0, 0]
    assert "unload" in holding(STEPS[1:]).offered()
    assert "unload" not in holding(STEPS[:2]).offered()
    rising = (step(400, failure_movement=1e-3), step(800))
    assert planned(holding(rising)) == [400, 300, 200, 100, 0]
    assert "use_pressure" not in holding(without=("jack_pressure",)).offered()


def test_changes_to_the_programme():
    run = holding((step(400, longest_hold=20), *STEPS[1:])).feed(2)
    offered = {a.name: [field.key for field in a.fields] for a in run.procedure.actions()[1:5]}
    assert offered == {
        "extend_hold": ["time"], "add_step": ["load", "hold"],
        "change_step": ["step", "load", "hold"], "remove_step": ["step"],
    }  # fmt: skip
    later = run.procedure.actions()[4].fields[0].choices
    assert {key: str(text) for key, text in later.items()} == {
        "2": "2: Load to 800 kN", "3": "3: Unload to 400 kN", "4": "4: Unload to 0 kN",
    }  # fmt: skip
    run.act("extend_hold", time="50 s").act("add_step", load="400 kN", hold="30 s")
    run.act("change_step", step="3", load="990 kN", hold="0 s").act("remove_step", step="4")
    run.act("change_step", step="4", load=" 0 ", hold="6 s")
    assert words(run, 6) == [
        "Step 1 is now held for 1 min.",
        "Step 2 was added: 400 kN for 0.5 min.",
        "Step 3 is now 990 kN for 0 min.",
        "Step 4 was removed.",
        "Step 4 is now 0 kN for 0.1 min.",
    ]
    assert [(s.load, s.hold, s.longest_hold) for s in run.procedure._position.steps] == [
        (400e3, 60, 60), (400e3, 30, 60), (990e3, 0, None), (0, 6, None),
    ]  # fmt: skip
    assert str(run.procedure.plan()[1].label) == "Stay at 400 kN"
    assert run.feed(57).procedure.step == 1
    late = holding().feed(after=20).pause().feed(14).act("extend_hold", time="5 s")
    assert late.procedure.plan()[0].hold == 17
    assert loading().act("extend_hold", time="5 s").procedure.plan()[0].hold == 15
    assert "extend_hold" not in loading(SPEED).offered()


@pytest.mark.parametrize(
    ("action", "keys", "message"),
    [
        ("add_step", {"load": "990.2 kN", "hold": "1 s"}, "from 0 to 990.1 kN"),
        ("add_step", {"load": "-1 N", "hold": "1 s"}, "from 0 to"),
        ("add_step", {"load": "1 kN", "hold": "-1 s"}, "hold: must be from 0 to a year"),
        ("extend_hold", {"time": "8785 h"}, "time: must be from 0 to a year"),
        ("change_step", {"step": "4", "load": "1 kN", "hold": "1 s"}, "so it stays"),
        ("remove_step", {"step": "4"}, "so it stays"),
    ],
)
def test_a_change_that_is_refused(action, keys, message):
    with pytest.raises((Refused, InputError), match=message):
        holding().act(action, **keys)


def test_no_load_can_be_added_after_the_last_step():
    with pytest.raises(Refused, match="so it stays"):
        holding(STEPS[:1]).act("add_step", load="1 kN", hold="1 s")
    assert planned(holding(STEPS[2:]).act("add_step", load="1 kN", hold="1 s")) == [400, 1, 0]


@pytest.mark.parametrize(
    ("typed", "now", "load", "words_then"),
    [
        (("load",), {"load": 410, "moved": 3}, 410e3, "410 kN, 2 mm"),
        (("load", "settlement_1"), {"load": 600, "moved": 3}, 600e3, "600 kN, 3 mm"),
        (("load", "settlement_1"), {"load": 601, "moved": 3}, None, "3 mm"),
        (("load", "settlement_1"), {"load": 601}, 601e3, "601 kN, 2 mm"),
    ],
)
def test_a_correction_takes_only_what_is_typed_and_meant(typed, now, load, words_then):
    run = loading(gauges=1, typed=typed, without=("pump", "jack_pressure"))
    run.feed(7, load=400, moved=2).act("next_step").feed().feed(**now).act("correct")
    assert run.last("corrected")["load"] == load
    assert run.events[-1].message == f"The last reading was corrected to {words_then}."
    with pytest.raises(Refused, match=r"^Load has no good"):
        run.feed(load=None).act("correct")
    with pytest.raises(Refused, match=r"^Gauge has no good"):
        run.feed(moved=None).act("correct")


def test_by_hand():
    run = loading(**HAND)
    assert (run.procedure.set_point, run.outputs) == (400e3, {})
    assert run.progress()[1] == "Go on: pump to 400 kN."
    assert loading(**HAND).feed(5, load=395.5).progress()[1] == "Go on: pump to 400 kN."
    assert run.feed(5, load=396).progress()[1] == "Keep the load there."
    assert run.feed().procedure.phase is LoadPhase.HOLDING
    run.feed(load=600).feed(load=601).feed(46, load=700)
    assert run.log(12) == [
        (13, "Step 1 ended: the load was changed early."),
        (13, "Step 2: Load to 800 kN"),
        (59, "The load was held at 700 kN, off the plan."),
        (59, "The hold began at 700 kN."),
        (59, "Reading: 700 kN, 0 mm"),
    ]
    assert planned(run) == [400, 700, 400, 0]
    assert loading(**HAND).feed(60, load=100).procedure.phase is LoadPhase.LOADING
    broken = loading(**HAND).feed(6, load=400).feed(after=9, load=370).feed(50)
    assert (broken.procedure.phase, programme(**HAND).feed().procedure.set_point) == (
        "restoring",
        None,
    )
