"""The figures of one hold, built by hand. It settles by the square root of its minutes, in mm."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from analysis.loadtest.bounded_value import BoundedValue
from analysis.loadtest.creep import creep_between, creep_rate_rise, final_creep_rate, reading_at
from analysis.loadtest.history import LoadHistory
from analysis.loadtest.hold import Hold, HoldState
from analysis.loadtest.judgement import JudgementReason, Requirement
from analysis.loadtest.limits import judge_creep, judge_hold
from analysis.loadtest.readings import BoundedSeries, LoadReadings
from analysis.loadtest.tolerance import DEFAULT_TOLERANCE

ONE_LOW = [1000, 1000, 950, 1000, 1000, 1000]  # kN


def readings(minutes, loads, below=0.0):
    minutes = np.array(minutes, float)
    loads = 1e3 * np.broadcast_to(loads, minutes.shape)
    load = BoundedSeries.of(loads, (loads - 1e3 * below, loads))
    return LoadReadings(60 * minutes, load, BoundedSeries.of(np.sqrt(minutes) / 1e3))


def hold(minutes=(0, 1, 4, 9, 16, 25), loads=1000, below=0.0, **more):
    return replace(Hold(readings(minutes, loads, below), 1e6, HoldState.COMPLETE, 0.0), **more)


def mm(figure):
    return figure and pytest.approx(1e3 * figure.value)


@pytest.mark.parametrize(
    ("times", "due", "place"),
    [
        ([0, 90], 60, 1),
        ([0, 91], 60, None),
        ([0, 660], 600, 1),
        ([0, 661], 600, None),
        ([], 0, None),
    ],
)
def test_a_reading_may_be_off_its_time_by_a_tenth_or_half_a_minute(times, due, place):
    assert reading_at(times, due) == place


@pytest.mark.parametrize(
    ("its", "start", "end", "moved"),
    [
        (hold(), 1, 16, 3),
        (hold(unbroken_from=60.0), 1, 16, 3),
        (hold(unbroken_from=61.0), 1, 16, None),
        (hold(), 2.5, 16, None),
        (hold(), 1, 20, None),
        (hold(), 1, 26, None),  # 25 min is near enough for a reading, but the hold was too short
    ],
)
def test_creep_needs_a_reading_at_each_end_and_no_break_between(its, start, end, moved):
    assert mm(creep_between(its, 60 * start, 60 * end)) == moved


def test_a_creep_rate_that_rises():
    """1 mm in 3 min would be 5/3 mm in the next 5 min, and 1 mm in those 7/5 mm in the next 7."""
    assert mm(creep_rate_rise(hold(), [60, 240, 540, 960])) == 1 - 7 / 5
    assert creep_rate_rise(hold(), [60, 240, 540, 1200]) is None


@pytest.mark.parametrize(
    ("its", "over", "per_log_cycle", "rate"),
    [
        (hold(), 9, False, 1 / 540),
        (hold(), 21, True, 3 / math.log10(25 / 4)),
        (hold(), 25, False, 5 / 1500),
        (hold(), 25, True, None),  # no log cycle begins at zero
        (hold(unbroken_from=960.0), 9, False, 1 / 540),
        (hold(unbroken_from=961.0), 9, False, None),
        (hold([0, 196, 256]), None, False, 2 / 3600),  # an hour at most
        (hold([0, 4, 25]), None, False, None),  # no reading in the second half but the last
        (hold([20, 22, 25]), None, False, None),  # nor before it
        (hold(), None, False, 2 / 960),  # from the reading before 12.5 min
    ],
)
def test_the_final_creep_rate(its, over, per_log_cycle, rate):
    assert mm(final_creep_rate(its, over and 60 * over, per_log_cycle)) == rate


@pytest.mark.parametrize(
    ("its", "minutes", "is_kept"),
    [
        (hold(), None, True),
        (hold(), 25.25, True),  # it may fall short by 1 %
        (hold(), 25.26, False),
        (hold(lead=6.0, overrun=6.0), 25.45, True),  # (25 + 0.2) / 0.99
        (hold(lead=6.0, overrun=6.0), 25.46, False),
        (hold(lost=300.0), 20, True),
        (hold(lost=300.0), 20.3, False),
        (hold(may_go_on=True), None, False),
        (hold(may_go_on=True).as_read(), None, True),
        (hold(state=HoldState.CUT_SHORT), None, False),
        (hold(state=HoldState.CUT_SHORT), 25, True),
        # One low reading loses the time on both sides of it: 8 min.
        (hold(loads=ONE_LOW), 17, True),
        (hold(loads=ONE_LOW), 17.3, False),
        (hold(loads=ONE_LOW, planned_time=1020.0), None, True),
        (hold(loads=ONE_LOW, planned_time=1040.0), None, False),
        (hold(loads=ONE_LOW, planned_time=1020.0, lost=60.0), None, False),
        # A dip to twice the tolerance does not count, if it is under a tenth of the hold.
        (hold(loads=[981, 1000, 1000, 1000, 1000, 1000]), None, True),
        (hold(loads=[979, 1000, 1000, 1000, 1000, 1000]), None, False),
        (hold(loads=[1000, 981, 1000, 1000, 1000, 1000]), None, False),
        # The load between the readings counts, and so does its doubt.
        (hold(trace=readings([0, 10, 25], [1000, 950, 1000])), None, False),
        (hold(trace=readings([0, 10, 25], [1000, 950, 1000])).as_read(), None, False),
        (hold(trace=readings([0, 10, 25], 1000, below=50)), None, False),
        (hold(trace=readings([0, 10, 25], 1000, below=50)).as_read(), None, True),
    ],
)  # fmt: skip
def test_whether_a_load_was_kept(its, minutes, is_kept):
    assert its.kept(1e6, DEFAULT_TOLERANCE, minutes and 60 * minutes) == is_kept


@pytest.mark.parametrize(
    ("its", "load"),
    [
        (hold(loads=[1000, 995, 1000, 1000, 1000, 1000]), 1000),
        (hold(loads=ONE_LOW), 950),
        (hold(below=50), 950),
        (hold(below=2000), 0),
    ],
)
def test_the_load_that_was_certainly_held(its, load):
    assert its.sustained_load(DEFAULT_TOLERANCE) == 1e3 * load


def only(its):
    return LoadHistory(its.readings, [its])


@pytest.mark.parametrize(
    ("its", "from_start", "reason"),
    [
        (hold(), False, None),
        (hold(state=HoldState.IN_PROGRESS), True, None),
        (hold(state=HoldState.IN_PROGRESS), False, JudgementReason.IN_PROGRESS),
        (hold(state=HoldState.END_NOT_READ), False, JudgementReason.END_NOT_READ),
        (hold(loads=[1000] * 5 + [950]), True, None),
        (hold(loads=[1000] * 5 + [950]), False, JudgementReason.SAGGED),
        (hold(loads=[1000, 950] + [1000] * 4), True, JudgementReason.SAGGED),
    ],
)
def test_creep_from_the_start_needs_only_its_own_part_of_the_hold(its, from_start, reason):
    measure, limit = partial(creep_between, start=60, end=540), BoundedValue.exact(2.1e-3)
    required = Requirement(1e6, hold=540)
    found = judge_creep(only(its), required, measure, limit, *[True] * from_start)
    assert (found.status, found.reason) == ("incomplete" if reason else "pass", reason)


@pytest.mark.parametrize(
    ("state", "status", "reason"),
    [
        (HoldState.COMPLETE, "pass", None),
        (HoldState.END_NOT_READ, "incomplete", JudgementReason.END_NOT_READ),
        (HoldState.MOVING, "incomplete", JudgementReason.NOT_HELD),
    ],
)
def test_whether_a_test_held_its_load(state, status, reason):
    found = judge_hold(only(hold(state=state)), Requirement(1e6))
    assert (found.status, found.reason, found.load) == (status, reason, 1e6)
