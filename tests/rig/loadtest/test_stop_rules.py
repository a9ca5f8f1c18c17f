"""The rules that IS 2911 and JGJ 106 need, each just under and just over its limit."""

from dataclasses import replace
from operator import mul

import numpy as np
import pytest

from daq.errors import InputError
from rig.loadtest.position import ProgrammePosition
from rig.loadtest.programme.limits import StepState, limit_reached
from rig.loadtest.steps import HoldTimer, LoadStep, StopRule
from tests.rig.loadtest.test_schedule import held, minutes_read, shipped
from tests.support.pile import SHORT, PileBench, pile_rig

DAY = 86400.0
SETTINGS = pile_rig().settings


def rising(*mm_each_half_hour):
    """Level after the last."""
    totals = np.cumsum([0.0, *mm_each_half_hour]) / 1e3
    return lambda time: float(np.interp(time / 1800, range(len(totals)), totals))


def test_jgj_106_is_tenths_up_and_double_steps_down():
    steps = shipped("jgj-106")
    assert [round(s.load / 12e3) for s in steps] == [*range(10, 101, 10), 80, 60, 40, 20, 0]
    assert minutes_read(steps[0], 150) == [5, 15, 30, 45, 60, 90, 120, 150]
    assert [s.hold / 3600 for s in steps[10:]] == [1, 1, 1, 1, 3]


@pytest.mark.parametrize(("name", "peak"), [("is-2911-initial", 250), ("is-2911-routine", 150)])
def test_is_2911_is_fifths_of_the_safe_load(name, peak):
    steps = shipped(name)
    up = [*range(20, peak, 20), peak]
    assert [round(s.load / 5e3) for s in steps] == [*up, *range(peak * 4 // 5, -1, -peak // 5)]
    assert steps[len(up) - 1].hold == DAY


@pytest.mark.parametrize(
    ("half_hours", "expected"),
    [([0.1], (30, "rate")), ([0.101, 0.099], (60, "rate")), ([0.101] * 9, (120, "longest"))],
)
def test_is_2911_goes_on_at_a_tenth_of_a_millimetre_in_half_an_hour(half_hours, expected):
    assert held(shipped("is-2911-routine")[0], rising(*half_hours)) == expected


@pytest.mark.parametrize(
    ("half_hours", "minutes"),
    [
        ([], 120),
        ([3, 0.05, 0.05, 0.05], 120),  # the first half hour does not count
        ([3, 0.051, 0.05, 0.05], 150),  # the first hour is over
        ([3, 0.05, 0.05, 0.051], 180),  # the second is
        ([3, 0.2, 0, 0, 0.101], 240),  # once is not enough
    ],
)
def test_jgj_106_is_stable_only_twice_running(half_hours, minutes):
    assert held(shipped("jgj-106")[0], rising(*half_hours)) == (minutes, "rate")


def test_a_repeated_rate_sets_its_own_readings_and_starts_again_after_a_break():
    step = replace(shipped("jgj-106")[0], readings=(), hold=0.0)
    assert held(step, rising()) == (90, "rate")
    hold = HoldTimer(
        step, 0.0, [0.0, 1800.0, 3600.0, 5400.0, 7200.0], [0.0] * 5, unbroken_from=3600.0
    )
    assert hold.ending() is None


def ending(step, total, moved, before, unstable_for=0.0):
    now = StepState(
        step, True, 1.0, 1.0, total / 1e3, 0.0, (moved / 1e3, before / 1e3), unstable_for
    )
    limit = limit_reached(now, SETTINGS)
    assert limit is None or limit.is_failure
    return limit and limit.ending


@pytest.mark.parametrize(
    ("reached", "expected"),
    [
        ((40.01, 15.01, 3), "steep"),
        ((40.0, 15.01, 3), None),
        ((40.01, 15.0, 3), None),
        ((40.01, 0.06, 0.01), "steep"),
        ((20, 6.01, 3, DAY), "unstable"),
        ((20, 0.03, 0.01, DAY), "unstable"),
        ((20, 6.0, 3, DAY), None),
        ((20, 6.01, 3, DAY - 1), None),
        ((59.99, 5, 4), None),
        ((60.0, 5, 4), "movement"),
    ],
)
def test_jgj_106_stops(reached, expected):
    assert ending(shipped("jgj-106")[4], *reached) == expected


@pytest.mark.parametrize(("moved", "expected"), [(0.49, None), (0.51, "steep")])
def test_a_bare_ratio_does_not_stop_on_noise(moved, expected):
    assert ending(LoadStep(1.0, stop=(StopRule(5),)), 1, moved, 0.001) == expected


@pytest.mark.parametrize("name", ["is-2911-initial", "is-2911-routine", "astm-tension"])
def test_failure_is_a_share_of_the_diameter(name):
    step, limit = shipped(name)[2], 60 if name == "astm-tension" else 40
    assert [ending(step, limit + off, 1, 1) for off in (-0.01, 0.01)] == [None, "movement"]


def test_the_time_without_stability_leaves_out_a_break_and_has_its_own_reading():
    step = replace(shipped("jgj-106")[0], stop=(StopRule(2, unstable_after=7000.0),))
    hold = HoldTimer(step, 0.0, [0.0, 3600.0, 5400.0, 7200.0], [0, 1e-3, 2e-3, 3e-3], lost=300.0)
    assert (hold.unstable_for(), hold.next_reading()) == (6900, 7300)
    assert replace(hold, movements=[0.0] * 4).unstable_for() == 0
    assert HoldTimer(step, 0.0).unstable_for() == 0


def after(loads, movements):
    """In the step after those that ended at `movements`."""
    position = ProgrammePosition([LoadStep(load) for load in loads])
    position.apply(0.0, "zeroed", {})
    for index, movement in enumerate([*movements, None], 1):
        position.apply(0.0, "step", {"index": index, "movement": 0.0})
        if movement is not None:
            position.apply(0.0, "hold", {})
            position.apply(0.0, "reading", {"movement": movement - 0.5})
            position.apply(0.0, "reading", {"movement": movement})
    return position


@pytest.mark.parametrize(
    ("loads", "movements", "expected"),
    [
        ([1], [], None),
        ([1, 2], [3], (17, 3)),
        ([1, 2, 3], [3, 7], (13, 4)),
        ([1, 2, 2], [3, 7], None),
        ([1, 1, 2], [3, 7], None),
        ([1, 2, 1], [3, 7], None),
        ([2, 0, 1, 3], [5, 2, 3], None),  # the step before was only a reloading
    ],
)
def test_only_new_loads_are_compared(loads, movements, expected):
    assert after(loads, movements).step_movements(20) == expected


def test_a_corrected_reading_is_the_one_compared():
    position = after([1, 2, 3], [3, 3.1])
    position.apply(0.0, "corrected", {"movement": 8})
    assert position.step_movements(20) == (12, 5)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("stop = [{ ratio = 1 }]", "ratio"),
        ('stop = [{ ratio = 2, unstable_after = "1 h" }]', "unstable_after needs a rate"),
        (
            'stop = [{ ratio = 2, unstable_after = "1 h" }]\nlongest_hold = "1 h"\n'
            'rate = { limit = "1 mm/h", window = "5 min" }',
            "shorter than longest_hold",
        ),
    ],
)
def test_a_stop_that_could_never_act_is_refused(tmp_path, keys, message):
    rig = pile_rig(procedure=SHORT.replace("increments = 3", keys), folder=tmp_path)
    with pytest.raises(InputError, match=message):
        rig.kind.procedure(tmp_path)


def harsh(name, *overrides, scan=60, **options):
    """Three times the noise, a pulsing pump, a leak, and a spike every 20 to 60 scans."""
    settings = [f"programme.procedure={name}", "jack.deadband=1 kN", *overrides]
    bench = PileBench(pile_rig(*settings, scan=scan, **options))
    plant = bench.plant
    plant.noisiness, plant.ripple, plant.jack.leak = 3.0, 0.02, 2e-5
    plant.wiring.spike_every(20, 60)
    plant.wiring.working, plant.wiring.largest_spike = True, 0.6
    return bench


@pytest.mark.parametrize(
    ("name", "count", "hours"),
    [
        ("astm-tension", 25, 1.85),
        ("is-2911-routine", 13, 30.5),
        ("is-2911-initial", 18, 33),
        ("jgj-106", 15, 27),
    ],
)
def test_each_runs_to_its_end_on_a_harsh_rig(name, count, hours):
    bench = harsh(name, "programme.working_load=400 kN").run(3 * DAY)
    steps = bench.steps()
    assert (bench.outcome, bench.trips(), len(steps)) == ("completed", [], count)
    assert {step["ended"] for step in steps} <= {"time", "rate", "longest"}
    assert hours <= sum(step["held_s"] for step in steps) / 3600 < 1.6 * hours
    assert bench.plant.jack.load < 5e3


class Scripted:
    """Settles `mm[n]` in step n of 120 kN, and under the last goes on at `creep` mm/h."""

    def __init__(self, mm, creep=0.0):
        self._mm, self._creep, self._peak, self._crept = mm, creep, 0.0, 0.0

    def movement(self, load):
        steps = max(load, self._peak) / 120e3
        shares = (min(max((steps - n - 0.1) / 0.8, 0), 1) for n in range(len(self._mm)))
        return (sum(map(mul, self._mm, shares)) + self._crept) / 1e3

    def carry(self, load, seconds, spring):
        self._peak = max(self._peak, load)
        self._crept += self._creep * seconds / 3600 * (load > (len(self._mm) - 0.1) * 120e3)


@pytest.mark.parametrize(
    ("pile", "ended", "ultimate"),
    [(Scripted([3, 5, 34]), "steep", 240e3), (Scripted([1, 2, 2], creep=0.12), "unstable", 240e3)],
)
def test_a_stop_rule_unloads_the_pile_and_gives_its_ultimate_load(pile, ended, ultimate):
    bench = harsh("jgj-106", "gauges.travel=100 mm", "limits.runaway=50 mm")
    bench.plant.jack.specimen = pile
    results = bench.run(3 * DAY).analyse()[0].findings().results
    assert (bench.outcome, bench.trips()) == ("completed", [])
    assert [step["ended"] for step in results["steps"]] == ["rate"] * 2 + [ended] + ["time"] * 5
    assert ended == "steep" or results["steps"][2]["held_s"] == pytest.approx(DAY, abs=120)
    before = results["steps"][1]
    assert before["target_n"] == ultimate
    assert results["allowable"]["jgj-106"]["load_n"] == pytest.approx(before["load_n"] / 2)
