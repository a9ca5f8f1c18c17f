"""The rules for a hold, on small sheets in minutes, kN and mm."""

import math

import numpy as np
import pytest

from analysis.loadtest.bounded_value import BoundedValue
from analysis.loadtest.creep import final_creep_rate
from analysis.loadtest.history import LoadHistory
from analysis.loadtest.judgement import JudgementReason, Requirement
from analysis.loadtest.limits import judge_movement

BEFORE = [(0, 0, 0), (1, 500, 2), (61, 500, 2.2), (62, 1000, 5), (122, 1000, 5.5)]
MINUTES = (0, 5, 15, 30, 60, 120, 180, 240, 300, 360)


def history(rows):
    minutes, load, movement = np.array(rows, float).T
    return LoadHistory.from_rows(60 * minutes, 1e3 * load, movement / 1e3)


def peak(loads, minutes=MINUTES):
    """It settles 10 mm at once, and 1.8 mm more in six hours."""
    return history(
        BEFORE + [(123 + m, q, 10 + m / 200) for m, q in zip(minutes, loads, strict=True)]
    )


def judged(test, limit, load=1500, hours=None):
    required = Requirement(1e3 * load, hours and 3600 * hours)
    found = judge_movement(test, required, lambda _: BoundedValue.exact(limit / 1e3))
    return found.status, found.reason


@pytest.mark.parametrize(
    ("loads", "hours", "expected"),
    [
        ([1490, 1510] * 5, 6, ("pass", None)),
        ([1500, 1478] + [1500] * 8, 6, ("pass", None)),  # a slight dip, soon topped up
        ([1530] + [1500] * 9, 6, ("pass", None)),
        ([1478] * 10, None, ("incomplete", JudgementReason.NOT_REACHED)),
        ([1500] * 7 + [1478] * 3, 6, ("incomplete", JudgementReason.SAGGED)),
        ([1500] * 7 + [1478] * 3, 2, ("pass", None)),
        ([1500] * 5 + [1380] * 5, None, ("incomplete", JudgementReason.SAGGED)),
        ([1500] * 5 + [1200] * 2 + [1500] * 3, None, ("incomplete", JudgementReason.SAGGED)),
    ],
)
def test_a_load_that_sags_was_not_held(loads, hours, expected):
    test = peak(loads)
    assert judged(test, 25, hours=hours) == expected
    assert judged(test, 11.5, hours=hours)[0] == "fail"


@pytest.mark.parametrize(("sag", "status"), [(0.0, "pass"), (0.03, "incomplete")])
@pytest.mark.parametrize("noise", [0.002, 0.01])
def test_noise_and_a_dropout_are_no_sag_and_hide_none(noise, sag, status):
    load = np.repeat([0, 5e5, 1e6, 1.5e6], 3601) * np.random.default_rng(3).normal(1, noise, 14404)
    load[-900:] *= 1 - sag
    load[-2000] = 0
    movement = np.repeat([0, 2e-3, 5e-3, 1e-2], 3601) + np.arange(14404) * 1e-8
    test = LoadHistory.from_rows(np.arange(14404.0), load, movement)
    assert (judged(test, 25, hours=1)[0], len(test.cycles)) == (status, 1)


def test_a_hold_whose_last_dial_reading_is_missing_cannot_pass():
    rows = [*BEFORE, (123, 1500, 10), (183, 1500, 11), (483, 1500, math.nan), (484, 0, 5)]
    assert judged(history(rows), 25) == ("incomplete", JudgementReason.END_NOT_READ)


def test_a_short_hold_below_the_peak_leaves_it_to_the_next():
    test = history([*BEFORE[:4], (123, 1500, 10), (183, 1500, 11)])
    assert judged(test, 6, load=1000) == ("incomplete", JudgementReason.NOT_HELD)
    assert judged(test, 12, load=1000) == ("pass", JudgementReason.HIGHER_LOAD)


def test_a_lower_load_that_settled_more_than_the_limit_stops_a_pass():
    test = history([*BEFORE, (123, 1500, 3), (183, 1500, 4)])
    assert judged(test, 5) == ("incomplete", JudgementReason.CONTRADICTED)


def test_creep_per_log_cycle_allows_for_a_load_that_was_reached_before_its_first_reading():
    rows = [(123 + m, 1500, 10 + math.log10(1 + m)) for m in (0, 1, 2, 5, 10)]
    rate = final_creep_rate(history(BEFORE + rows).holds[-1], None, per_log_cycle=True)
    assert (rate.low, rate.high) == pytest.approx((math.log2(11 / 6) * 1e-3, 1e-3))


def test_a_window_with_no_reading_at_its_start_never_stretches():
    minutes = (0, 10, 20, 40, 60)
    hold = history(BEFORE + [(123 + m, 1500, 10 + math.sqrt(m)) for m in minutes]).holds[-1]
    assert final_creep_rate(hold, 1800, per_log_cycle=False) is None
    rate = final_creep_rate(hold, None, per_log_cycle=False)
    assert rate.low < (math.sqrt(60) - math.sqrt(30)) / 1800e3 < rate.high
