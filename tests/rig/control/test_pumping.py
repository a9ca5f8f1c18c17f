"""The pump, the valve and the hand pump's watcher. Loads are in kN."""

import pytest

from rig.loadtest.programme.pumping import AdaptiveDrive, LoadController, SpeedController
from rig.loadtest.step_detection import StepDetector, unplanned_step
from rig.loadtest.steps import LoadStep, RateRule
from tests.support.rows import Rows, jack_rig

GAIN = 0.35 * 30 / 2000  # a kN, at first: 35 % of the error in a second, at 2,000 kN in 30 s


@pytest.mark.parametrize(
    ("rows", "last"),
    [
        ([(0, 10, 5)], 0.1),
        ([(0, 500, 5)], 1),
        ([(0, 10, 5), (1.97, 10, 5)], 0.1),  # within a beat, nothing is learnt
        ([(0, 10, 5), (1.98, 10, 6.9)], 0.125),  # under 20 % closed
        ([(0, 10, 5), (1, 10, 5), (2, 10, 5), (3, 10, 5)], 0.125),
        ([(0, 10, 5), (2, 10, 7)], 0.1),
        ([(0, 10, 5), (2, 10, 10)], 0.1),
        ([(0, 10, 5), (2, 10, 12)], 0.05),  # 70 %, where 35 % is the aim
        ([(0, 10, 5), (2, 10, 995)], 0.01),
        ([(0, 100, 5), (2, 100, 5), (3, 10, 5)], 0.1),  # no winding up at full flow
    ],
)
def test_the_drive_learns_its_gain(rows, last):
    drive = AdaptiveDrive(17.5, 2.0, on_off=False)
    assert [drive.command(*row) for row in rows][-1] == pytest.approx(last)


def test_the_last_stroke_teaches_too():
    drive, switch = AdaptiveDrive(17.5, 2.0, on_off=False), AdaptiveDrive(17.5, 2.0, on_off=True)
    drive.finish(99)
    drive.command(0, 10, 5)
    drive.finish(19)
    assert (drive.command(9, 10, 19), drive.stroke) == (pytest.approx(0.025), 0)
    for progress, stroke in [(8, 3), (4, 0)]:
        assert switch.command(0, 0.1, 5) == 1
        switch.finish(progress)
        assert switch.stroke == stroke


class Held:
    def __init__(self, start, target, *overrides, rate=None, **options):
        self.rows = Rows(jack_rig(*overrides, **options), wired=True, load=start).feed(10, after=1)
        self.holder, self.arrivals = LoadController(self.rows.rig.settings), []
        self.holder.go_to(target * 1e3, 10, start * 1e3, rate)

    def feed(self, *loads):
        """A letter for each row: pump, valve or neither."""
        letters = ""
        for load in loads:
            readings = self.rows.feed(load=load, after=1).readings
            self.arrivals.append(self.holder.arrived(readings))
            self.outputs = self.holder.outputs(readings)
            letters += next(iter(self.outputs), "-")[0]
        return letters


def test_ramps():
    def at(held, *times):
        return [held.holder.ramp.at(10 + time) / 1e3 for time in times]

    assert at(Held(100, 400), 0, 1, 3, 9) == [100, 200, 400, 400]
    assert at(Held(500, 100), 1, 9) == [300, 100]
    assert at(Held(500, 100, rate=50e3), 1) == [450]
    assert at(Held(0, 400, 'jack={capacity="1200 kN", ram_area="1 m2"}'), 3) == [6]


@pytest.mark.parametrize(
    ("loads", "letters"),
    [
        ([400, 398, 398, 397.9, 397.9, 399.9, 400, 399], "----pp--"),  # half of 1 %
        ([400, 402, 402, 402.1, 402.1, 400.1, 400], "----vv-"),
        ([400, 0, 400, 400, 999, 400, 400], "-------"),  # one bad sample starts nothing
        ([400, 390, 390, 999, 390, 390], "--p-pp"),  # but it ends a stroke
    ],
)
def test_top_ups(loads, letters):
    assert Held(400, 400).feed(*loads) == letters


def test_at_a_fast_scan_a_top_up_needs_half_a_seconds_samples():
    assert Held(400, 400, "rate=7 Hz").feed(400, *[390] * 4) == "----p"


def test_commands_are_proportional_and_a_bad_sample_does_not_swell_them():
    held = Held(400, 400)
    held.feed(400, 390, 390)
    assert held.outputs == {"pump": pytest.approx(GAIN * 11)}
    held.feed(0)
    assert held.outputs == {"pump": pytest.approx(1.25 * GAIN * 11)}
    held = Held(400, 400, "rate=0.5 Hz")
    held.feed(400, 410, 410)
    assert held.outputs == {"valve": pytest.approx(GAIN / 2 * 11)}
    held.feed(399, 399, 410, 410)  # it closed the whole error, and is eased to 35 %
    assert held.outputs == {"valve": pytest.approx(0.35 * GAIN / 2 * 11)}


def test_on_a_ramp_it_only_goes_one_way():
    assert Held(100, 900).feed(100, 350, 450, 550, 650, 650) == "p----p"
    assert Held(100, 900).feed(300, 300, 300) == "--p"
    assert Held(900, 100).feed(600, 400, 200) == "---"


def test_an_on_off_pumps_overshoot_is_not_bled_off():
    held = Held(394, 400, on_off=True)
    assert held.feed(394, 404, 404, 404, 410, 410, 410.1, 410.1) == "p------v"
    assert Held(394, 400, on_off=True).feed(394, 404, 404, 397, 397) == "p---p"


@pytest.mark.parametrize(
    ("start", "target", "loads", "arrives"),
    [
        (399, 400, [399.6], True),
        (399, 400, [399.5], False),
        (401, 400, [400.4], True),
        (401, 400, [400.5], False),
        (396, 400, [400], True),
        (395, 400, [400], False),  # one sample alone
        (399, 400, [399, float("nan")], False),
        (390, 400, [390, 400, 398], True),  # after a stroke, half the tolerance will do
        (390, 400, [390, 400, 397.9], False),
        (300, 400, [300, 399, 399.8], True),
        (100, 0, [1, 1], True),
        (100, 0, [1.1] * 60, False),
        (100, 0, [20] * 61, True),  # an offset, once the valve has been open for a minute
        (100, 0, [20.1] * 61, False),
    ],
)
def test_arriving(start, target, loads, arrives):
    held = Held(start, target)
    held.feed(*loads)
    assert held.arrivals == [False] * (len(loads) - 1) + [arrives]


def test_no_hold_begins_on_a_rippling_pumps_peak():
    held = Held(397, 400, on_off=True)
    held.feed(397, 401, 399, 390)
    assert held.arrivals == [False, False, True, True]


def test_the_valve_is_wide_open_at_zero_and_nothing_moves_without_an_aim():
    held = Held(300, 0)
    assert (held.feed(100), held.feed(0), held.outputs) == ("-", "v", {"valve": 1})
    assert held.feed(float("nan")) == "-"
    held.holder.ramp = None
    assert (held.feed(100), held.arrivals[-1]) == ("-", False)


@pytest.mark.parametrize(
    ("rows", "command"),
    [
        ([(2.9, 0)], 0.02),
        ([(3, 3)], 0.02),
        ([(3, 0)], 0.03),
        ([(3, 2)], 0.02 * ((1 + 1 / 24) / (2 / 3)) ** 0.5),
        ([(30, 20)], 0.02 * (1.25 / (2 / 3)) ** 0.5),
        ([(3, 30)], 0.01),
        ([(3, 3), (5, 3), (6, 6)], 0.02),
        ([(3 * n, 0) for n in range(1, 12)], 1),
        ([(3 * n, 30 * n) for n in range(1, 12)], 1e-4),
    ],
)
def test_a_constant_speed(rows, command):
    speed = SpeedController(jack_rig().settings, 2.0, 10, 5)
    outputs = [speed.outputs(10 + time, 5 + 2 * moved) for time, moved in rows]
    assert outputs[-1] == {"pump": pytest.approx(command)}


def test_a_constant_speed_with_an_on_off_pump_or_a_slow_scan():
    speed = SpeedController(jack_rig(on_off=True).settings, 2.0, 10, 5)
    assert [speed.outputs(11, moved)["pump"] for moved in (6.9, 7)] == [1, 0]
    speed = SpeedController(jack_rig("rate=0.5 Hz").settings, 2.0, 0, 0)
    assert [speed.outputs(time, 0)["pump"] for time in (5.9, 6)] == [0.02, 0.03]


def watcher():
    return StepDetector(jack_rig().settings)


def test_by_hand_a_load_is_steady_within_its_tolerance():
    hand, rows = watcher(), [(5, 400), (6, 396.1), (7, 404), (8, 404.1), (10, 404)]
    assert [hand.steady_for(time, load * 1e3) for time, load in rows] == [0, 1, 2, 0, 2]


@pytest.mark.parametrize(
    ("target", "before", "inside", "beyond"),
    [(400, 0, 390, 389.9), (400, 392, 404, 404.1), (400, 400, 410, 410.1), (0, 400, 5, 5.1),
     (400, 399.5, 401, 401.1), (0.5, 400, 3, 3.1)],
)  # fmt: skip
def test_by_hand_on_target(target, before, inside, beyond):
    on = [watcher().on_target(load * 1e3, target * 1e3, before * 1e3) for load in (inside, beyond)]
    assert on == [True, False]


@pytest.mark.parametrize(
    ("target", "following", "inside", "beyond"),
    [(400, 500, 450, 450.1), (400, 500, 300, 299.9), (400, 300, 350, 349.9),
     (400, None, 500, 500.1),
     (400, 404, 410, 410.1), (0, None, 10, 10.1), (400, 400, 300, 299.9)],
)  # fmt: skip
def test_by_hand_a_load_has_left(target, following, inside, beyond):
    following = following and following * 1e3
    left = [watcher().has_left(load * 1e3, target * 1e3, following) for load in (inside, beyond)]
    assert left == [False, True]


@pytest.mark.parametrize(
    ("place", "load", "fitted"),
    [
        (0, 100, None),
        (0, 100.1, [100.1, 400, 600, 300, 0]),
        (1, 290, None),
        (1, 500, [200, 500, 600, 300, 0]),
        (1, 585, [200, 600, 300, 0]),
        (1, 584, [200, 584, 300, 0]),
        (1, 701, [200, 701, 400, 600, 300, 0]),
        (1, 100, [200, 100, 400, 600, 300, 0]),
        (3, 5, [200, 400, 600, 0]),
        (3, 5.1, [200, 400, 600, 5.1]),
    ],
)
def test_by_hand_the_plan_is_fitted_to_the_load(place, load, fitted):
    steps = [LoadStep(kn * 1e3) for kn in (200, 400, 600, 300, 0)]
    found = watcher().fit(steps, place, load * 1e3)
    assert (found and [step.load / 1e3 for step in found]) == fitted


def test_an_unplanned_step_is_held_and_read_like_its_neighbour():
    keys = {"hold": 1, "readings": ((1, 2),), "longest_hold": 3, "rate": RateRule(1, 2)}
    keys["failure_movement"] = 4
    assert unplanned_step(LoadStep(5, zero=True, name="x", **keys), 9) == LoadStep(9, **keys)
