import math

import pytest

from daq.errors import InputError
from rig.loadtest.steps import CreepRule, HoldTimer, LoadStep, RateRule
from tests.support.cli import georig
from tests.support.pile import SHORT, pile_rig

MM_H = 1e-3 / 3600


def shipped(name, *overrides):
    rig = pile_rig(f"programme.procedure={name}", *overrides)
    rig.kind.procedure(rig.folder)
    return rig.kind.schedule(rig.folder).steps


def minutes_read(step, until):
    times = [0.0]
    while (due := step.scheduled_after(times[-1])) <= until * 60:
        times.append(due)
    return [time / 60 for time in times[1:]]


def test_quick_is_twenty_steps_up_and_five_down():
    steps = shipped("astm-quick", "programme.hold=15 min")
    assert [round(s.load / 12e3) for s in steps] == [*range(5, 101, 5), 80, 60, 40, 20, 0]
    assert minutes_read(steps[0], steps[0].hold / 60) == [0.5, 1, 2, 4, 8, 15]


def test_maintained_is_read_less_often_as_the_peak_goes_on():
    steps = shipped("astm-maintained")
    assert [round(s.load / 6e3) for s in steps] == [*range(25, 201, 25), 150, 100, 50, 0]
    expected = [5, 10, *range(20, 121, 20), *range(180, 721, 60), *range(840, 1441, 120)]
    assert minutes_read(steps[7], 1440) == expected


def test_cyclic_loads_are_the_standards():
    cycles = (
        "25 50 25 0 50 75 100 75 50 0 50 100 125 150 125 100 50 0 50 100 150 175 200 150 100 50 0"
    )
    assert [round(s.load / 6e3) for s in shipped("astm-cyclic")] == list(map(int, cycles.split()))


def test_sperw_is_its_table():
    found = [(round(s.load / 1e3), s.hold / 60) for s in shipped("ice-sperw")]
    up, down = [(150, 30), (300, 30), (450, 30)], [(450, 10), (300, 10), (150, 10), (0, 60)]
    peak = [(600, 360), (725, 60), (850, 360), (725, 10), (600, 10)]
    assert found == [*up, (600, 60), *down, *peak, *down]


@pytest.mark.parametrize(("name", "cycles"), [("kcs", 1), ("kcs-cyclic", 4)])
def test_kcs_holds_depend_on_whether_a_load_is_new(name, cycles):
    steps, most, new = shipped(name), 0, 0
    for step in steps:
        assert step.hold == (1800 if step.load > most + 1 else 120 if step.load else 900)
        new, most = new + (step.load > most + 1), max(most, step.load)
    assert (new, sum(step.load == 0 for step in steps)) == (8, cycles)
    assert steps[0].loading_rate * 60 == pytest.approx(1200e3 / 8)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"750 kN"', '"750"', "steps.1.load: 750 needs a unit"),
        ('"750 kN"', '"50 % desing_load"', "did you mean design_load"),
        ('"750 kN"', '"-5 kN"', "must not be negative"),
        ('"750 kN"', '"1599 kN"', "limits.load: is below the programme's peak"),
        ("increments = 3", "incremnts = 3", "steps.1.incremnts: unknown key"),
        ("increments = 3", "increments = 500", "at most 500 steps"),
        ("increments = 3", 'speed = "1 mm/min"', "speed: needs until_movement"),
        ('["every 1 min"]', '["2 min", "1 min"]', "defaults.readings: must be in order"),
        ('["every 1 min"]', '["every 0 s"]', "at least 0.1 s"),
    ],
)
def test_a_mistake_is_named(tmp_path, old, new, message):
    rig = pile_rig(procedure=SHORT.replace(old, new), folder=tmp_path)
    with pytest.raises(InputError, match=message):
        rig.kind.procedure(tmp_path)


def test_init_writes_procedures_to_copy(tmp_path):
    assert georig("init", "pile", tmp_path).status == 0
    copy = tmp_path / "procedures" / "kcs.toml"
    copy.write_text(copy.read_text().replace('"30 min"', '"20 min"'), encoding="utf-16")
    rig = pile_rig("programme.procedure=procedures/kcs.toml")
    assert rig.kind.schedule(tmp_path).steps[0].hold == 1200


def held(step, movement):
    hold = HoldTimer(step, 0.0)
    while not hold.ending():
        hold.times.append(time := hold.next_reading())
        hold.movements.append(movement(time))
    return hold.times[-1] / 60, hold.ending()


@pytest.mark.parametrize(("creep", "expected"), [(0.25e-3, (80, "rate")), (1e-3, (120, "longest"))])
def test_the_rate_rule_on_logarithmic_creep(creep, expected):
    # 0.25 mm × ln(t / (t − 20 min)) is within 0.0833 mm from t = 70.6 min.
    step = LoadStep(1.0, longest_hold=7200, rate=RateRule(0.25 * MM_H, 1200))
    assert held(step, lambda time: creep * math.log(time + 1)) == expected


def test_a_rate_that_rises_does_not_end_a_hold_that_needs_it_falling():
    step = LoadStep(1.0, 3600, longest_hold=7200, rate=RateRule(0.25 * MM_H, 1800, falling=True))
    assert held(step, lambda time: 5e-5 * (time / 3600) ** 2) == (120, "longest")
    assert held(step, lambda time: 2e-4 * (time / 3600) ** 0.5) == (60, "rate")


def test_the_later_sperw_limit_grows_with_settlement():
    rule = RateRule(0.1 * MM_H, 1800, share=0.01 / 3600, ceiling=0.24 * MM_H)
    limits = [rule.limit_at(mm / 1e3) / MM_H for mm in (5, 17, 40)]
    assert limits == pytest.approx([0.1, 0.17, 0.24])


@pytest.mark.parametrize(("per_decade", "minutes"), [(0.9e-3, 10), (1.1e-3, 60)])
def test_creep_lengthens_a_hold(per_decade, minutes):
    step = LoadStep(1.0, 600, creep=CreepRule(60, 600, 1e-3, 3600))
    assert held(step, lambda time: per_decade * math.log10(time + 1)) == (minutes, "time")
