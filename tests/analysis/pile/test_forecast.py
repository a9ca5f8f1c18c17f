from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.pile.first_loading import VirginCurve
from analysis.pile.forecast import FITTED, forecast, log_slope, plunge_chance
from benchmarks import forecast as benchmark
from tests.support.pile_curves import hyperbola


def test_it_beats_chin_on_real_piles_left_out_of_the_fit(public_data):
    tests = benchmark.read_tests(public_data / "piles")
    trials = benchmark.scored_trials(tests)
    chin = benchmark.baseline(trials)
    assert (len(trials), round(chin["median"], 3), round(chin["90th"], 2)) == (83, 0.102, 0.59)
    training = benchmark.Training(benchmark.training_trials(tests))
    ours = benchmark.score(trials, {pile: training.fit(without=pile) for pile in tests})
    assert ours["median"] < chin["median"]
    assert ours["90th"] < chin["90th"]
    assert 0.8 <= ours["inside"] <= 0.97
    assert astuple(FITTED) == pytest.approx(astuple(training.fit()), rel=0.01)


def test_the_slope_of_a_power_law_is_its_power():
    settlement = np.array([1, 1.2, 4, 9, 10]) / 1e3
    assert log_slope(VirginCurve(settlement**0.37, settlement)) == pytest.approx(0.37)


@pytest.mark.parametrize("count", [8, 30, 300])
@pytest.mark.parametrize("up_to", [0.003, 0.01, 0.03])
def test_a_hyperbola_stays_in_the_band_however_densely_it_is_read(up_to, count):
    at = up_to * np.array([1.2, 2, 4])
    ahead, truth = forecast(hyperbola(up_to, count), at), 2e6 * at / (4e-3 + at)
    assert np.all((ahead.low < truth) & (truth < ahead.high))
    assert ahead.load == pytest.approx(truth, rel=0.15)


@given(st.lists(st.tuples(st.floats(0, 5e5), st.floats(1e-6, 0.02)), min_size=3, max_size=12))
def test_the_band_starts_at_the_last_point_and_holds_the_forecast(steps):
    load, settlement = np.cumsum(steps, axis=0).T
    ahead = forecast(VirginCurve(load + 1e4, settlement), settlement[-1] * np.geomspace(1, 20, 9))
    assert (ahead.low[0], ahead.high[0]) == pytest.approx((load[-1] + 1e4,) * 2)
    assert np.all((ahead.low > 0) & (ahead.low <= ahead.load) & (ahead.load <= ahead.high))


def test_a_plunge_is_likely_only_near_the_asymptote():
    assert plunge_chance(hyperbola(up_to=0.002), 0.8e6) < 0.05
    assert plunge_chance(hyperbola(up_to=0.02), 2e6) > 0.9
