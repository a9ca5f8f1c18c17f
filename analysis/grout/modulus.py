"""Fits one soil modulus to the expansions measured in several tests."""

from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats


@dataclass(frozen=True)
class ModulusFit:
    modulus: float
    each: Floats  # the modulus that each test alone calls for
    left_out_errors: Floats  # relative, of each test as predicted from the others; NaN if alone


def fit_modulus(moduli: Floats, predicted: Floats, measured: Floats) -> ModulusFit:
    """`predicted` is the expansion of each test with its `moduli`, and goes as their inverse.

    The fit is the geometric mean, which is least squares on the logarithm of the expansion.
    """
    each = moduli * predicted / measured
    logs = np.log(each)
    others = (logs.sum() - logs) / (len(logs) - 1 or np.nan)
    return ModulusFit(float(np.exp(logs.mean())), each, np.expm1(logs - others))
