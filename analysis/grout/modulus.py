"""Back-analysis of one soil modulus from the expansions measured in several tests."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from analysis.arrays import Floats
from analysis.grout.cavity import Cavity

_SEARCH_FACTOR, _SEARCH_STEPS = 4.0, 10


@dataclass(frozen=True)
class MeasuredExpansion:
    """One test's radial expansion, with the cavity and the pressure that should explain it."""

    cavity: Cavity
    pressure: float  # the highest that the soil bore
    expansion: float

    def predicted(self, modulus: float) -> float:
        return float(self.cavity.with_modulus(modulus).expansion(self.pressure))


@dataclass(frozen=True)
class ModulusFit:
    """The modulus of a series, and how well it predicts each test."""

    modulus: float  # the geometric mean of `each`; NaN if no test has one
    each: Floats  # the modulus that fits each test alone; NaN where none does
    left_out_errors: Floats  # the relative error of each test, as predicted from the others


def fit_modulus(tests: Sequence[MeasuredExpansion]) -> ModulusFit:
    each = np.array([back_analysed_modulus(test) for test in tests])
    errors = [
        test.predicted(others) / test.expansion - 1 if math.isfinite(others) else math.nan
        for place, test in enumerate(tests)
        for others in [_geometric_mean(np.delete(each, place))]
    ]
    return ModulusFit(_geometric_mean(each), each, np.array(errors))


def back_analysed_modulus(test: MeasuredExpansion) -> float:
    """The soil modulus at which the model gives the measured expansion.

    It is NaN if there is none, as when compaction alone gives more.
    """

    def excess(log_modulus: float) -> float:
        return test.predicted(math.exp(log_modulus)) - test.expansion

    near = math.log(test.cavity.soil.modulus)
    is_too_soft = excess(near) > 0
    step = math.log(_SEARCH_FACTOR) * (1 if is_too_soft else -1)
    for _ in range(_SEARCH_STEPS):
        if math.isnan(found := excess(near + step)):  # beyond the model's range
            step /= 2
        elif (found > 0) != is_too_soft:
            return math.exp(brentq(excess, near, near + step, xtol=1e-7))
        else:
            near += step
    return math.nan


def _geometric_mean(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(np.exp(np.log(known).mean())) if len(known) else math.nan
