from itertools import pairwise

import numpy as np
import pytest

from tests.support.pile_curves import curve_of

STEPS = [(0, 0), (100, 1), (200, 2.5), (300, 5), (400, 10)]


def reduced(rows):
    load, settlement = np.array(rows, float).T
    curve = curve_of(load * 1e3, settlement / 1e3)
    return list(
        zip(np.round(curve.load / 1e3, 6), np.round(curve.settlement * 1e3, 6), strict=True)
    )


def test_loops_and_the_last_unloading_are_removed():
    loop = [(100, 2), (0, 0.8), (100, 1.9), (190, 2.6)]
    assert reduced([*STEPS[:3], *loop, *STEPS[3:], (300, 10.05), (0, 6)]) == STEPS[1:]


def test_a_hold_counts_once_at_its_end():
    rows = [(0, 0), (100, 0.8), (100, 1), (201, 2), (199, 2.3), (200, 2.5), (300, 4.5), (300, 5)]
    assert reduced(rows) == STEPS[1:4]


def test_a_plunge_and_softening_are_kept():
    failure = [(400, 18), (380, 30), (360, 45)]
    assert reduced([*STEPS, *failure, (200, 44), (0, 41)]) == [*STEPS[1:], *failure]


def test_signs_zero_and_gaps_do_not_matter():
    rows = [(-load, 12 - settlement) for load, settlement in STEPS]
    assert reduced([*rows[:2], (np.nan, 3), (150, np.nan), *rows[2:]]) == STEPS[1:]


@pytest.mark.parametrize("wild", [0.01, 70])
def test_a_mistyped_settlement_costs_only_itself(wild):
    assert reduced([*STEPS[:3], (250, wild), *STEPS[3:]]) == STEPS[1:]


def test_a_mistyped_load_or_rebound_costs_only_itself():
    assert reduced([*STEPS[:3], (2500, 3.5), *STEPS[3:]]) == STEPS[1:]
    assert reduced([*STEPS, (300, 9.5), (200, 85), (0, 6)]) == STEPS[1:]


def test_the_zero_is_the_last_reading_before_loading_or_else_found_from_the_first():
    assert reduced([(0, 2.5), (0, 2.5), *STEPS]) == STEPS[1:]
    straight = [(50, 0.5), (100, 1), (200, 2.5)]
    assert reduced([(load, moved + 10) for load, moved in straight]) == straight
    assert reduced(STEPS[2:]) == STEPS[2:]


def test_a_logged_staircase_gives_the_ends_of_its_holds():
    rng, rows = np.random.default_rng(1), []
    for (load, start), (target, end) in pairwise(STEPS):
        at_once = start + 0.6 * (end - start)
        rows += zip(np.linspace(load, target, 30), np.linspace(start, at_once, 30), strict=True)
        held = target * (1 + rng.uniform(-0.004, 0.004, 600))
        rows += zip(held, np.linspace(at_once, end, 600), strict=True)
    assert np.array(reduced(rows)) == pytest.approx(np.array(STEPS[1:]), rel=0.02)


def test_a_dense_noisy_push_is_thinned_without_losing_its_shape():
    rng, settlement = np.random.default_rng(2), np.linspace(0, 0.05, 200_000)
    load = 2e6 * np.tanh(settlement / 0.008) + rng.normal(0, 1e3, len(settlement))
    curve = curve_of(load, settlement)
    at = np.array([0.002, 0.008, 0.02, 0.049])
    assert len(curve) < 400
    assert curve.load_at(at) == pytest.approx(2e6 * np.tanh(at / 0.008), rel=0.01)
