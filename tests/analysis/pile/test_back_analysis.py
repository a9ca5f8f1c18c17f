import tomllib

import numpy as np
import pytest

from analysis.pile.back_analysis import fit_socket
from analysis.pile.first_loading import VirginCurve
from analysis.pile.load_transfer import LoadTransfer
from rig.kinds.pile.case import PileCase
from tests.support.pile_curves import PILE_4

MODEL = PileCase.model_validate(tomllib.loads(PILE_4)).build()


def measured(adhesion, modulus, up_to=0.03, seed=None):
    settlement = np.geomspace(up_to / 30, up_to, 12)
    load = LoadTransfer(MODEL.with_socket(adhesion, modulus)).curve(settlement).load
    noise = 0 if seed is None else np.random.default_rng(seed).normal(0, 0.01 * load.max(), 12)
    return VirginCurve(load + noise, settlement)


@pytest.mark.parametrize("truth", [(70e3, 85e6), (200e3, 50e6), (10e3, 400e6)])
def test_it_finds_the_values_that_made_the_curve(truth):
    fit = fit_socket(MODEL, measured(*truth))
    assert (fit.adhesion.value, fit.base_modulus.value) == pytest.approx(truth, rel=0.005)


def test_the_intervals_hold_the_truth_under_noise_without_being_wide():
    fits = [fit_socket(MODEL, measured(70e3, 85e6, seed=seed)) for seed in range(16)]
    pairs = [pair for fit in fits for pair in [(fit.adhesion, 70e3), (fit.base_modulus, 85e6)]]
    assert sum(found.low < truth < found.high for found, truth in pairs) >= 0.8 * len(pairs)
    assert all(found.high / found.low < 1.5 for found, _ in pairs)


def test_a_shaft_that_has_not_slipped_bounds_c_only_from_below():
    adhesion = fit_socket(MODEL, measured(70e3, 85e6, up_to=0.0015)).adhesion
    assert adhesion.high is None
    assert adhesion.low < 70e3
