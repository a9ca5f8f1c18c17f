"""Drives the consolidation model with a measured pressure, by superposition.

Each mode of rate λ is a first-order lag, z' = -λ z + p', and z is smooth in ln λ. So states are
kept for one fixed grid of rates, and the modes of any B and cv are interpolated on that grid. The
same states then serve the prediction and every trial of a fit, and the pressure's history need not
be kept.

Samples are grouped in strides, counted from the first. The state at the start of each is computed
directly from the one before, so that many strides can be stepped through at once, and no digit
depends on where a block was cut.
"""

import math
from collections.abc import Iterator

import numpy as np

from analysis.arrays import Floats

SLOWEST, FASTEST = 1e-6, 1e3  # 1/s
_SPACING = 0.5  # in ln λ
_STRIDE = 64  # samples
_STENCIL = np.arange(8)
_OTHERS = np.array([np.delete(_STENCIL, place) for place in _STENCIL])
_DENOMINATORS = (_STENCIL[:, None] - _OTHERS).prod(axis=1)


class LagFilterBank:
    """A bank of first-order lags, on a logarithmic grid of rates.

    The grid includes `exact_rate`. Give the first mode's, which then has no interpolation error.
    """

    def __init__(self, exact_rate: float = 1.0) -> None:
        below = max(math.ceil(math.log(exact_rate / SLOWEST) / _SPACING), 0)
        count = math.ceil(math.log(FASTEST / exact_rate) / _SPACING) + below + 1
        self.rates = exact_rate * np.exp(_SPACING * (np.arange(count) - below))
        self._states = np.zeros(count)  # at the start of the stride that is under way
        self._open = np.zeros((2, 0))  # the times and pressures from there on

    def weights(self, rates: Floats, shares: Floats) -> Floats:
        """The weight of each grid rate, in a sum of modes with these rates and shares."""
        count = len(self.rates)
        place = np.clip(np.log(rates / self.rates[0]) / _SPACING, 0, count - 1)
        first = np.clip(place.astype(int) - 3, 0, count - len(_STENCIL))
        lagrange = ((place - first)[:, None, None] - _OTHERS).prod(axis=2) / _DENOMINATORS
        indices = first[:, None] + _STENCIL
        parts = (shares[:, None] * lagrange).ravel()
        return np.bincount(indices.ravel(), parts, count).astype(float)

    def advance(self, times: Floats, pressures: Floats) -> Floats:
        """Returns each lag's state at each sample. Exact for a piecewise linear pressure.

        The very first sample is a step from zero. Leave out samples that have no pressure.
        """
        before = self._open if self._open.size else np.array([[times[0]], [0.0]])
        samples = np.concatenate([before, [times, pressures]], axis=1)
        count = samples.shape[1] - 1
        whole = count // _STRIDE
        self._open = samples[:, whole * _STRIDE :].copy()
        steps = np.zeros((2, (whole + 1) * _STRIDE))
        steps[:, :count] = np.diff(samples)
        spans, rises = steps.reshape(2, -1, _STRIDE).transpose(0, 2, 1)[:, :count]
        stepper = _StrideStepper(self.rates, spans, rises)
        starts = [self._states]
        if whole:
            kept = np.exp(-np.diff(samples[0, ::_STRIDE])[:, None] * self.rates)
            *_, added = stepper.steps(np.zeros((whole + 1, len(self.rates))))
            for stride in range(whole):
                starts.append(kept[stride] * starts[-1] + added[stride])
        self._states = starts[-1]
        states = np.empty((whole + 1, len(spans), len(self.rates)))
        for step, reached in enumerate(stepper.steps(np.array(starts))):
            states[:, step] = reached
        return states.reshape(-1, len(self.rates))[count - len(times) : count]


class _StrideStepper:
    """Steps through many strides at once. `spans` and `rises` are steps by strides."""

    def __init__(self, rates: Floats, spans: Floats, rises: Floats) -> None:
        distinct = np.unique(spans)  # a steady scan has few
        ages = np.maximum(distinct[:, None] * rates, 1e-300)
        lost = -np.expm1(-ages)
        self._decays, self._gains = 1 - lost, lost / ages
        self._which, self._rises = distinct.searchsorted(spans), rises

    def steps(self, states: Floats) -> Iterator[Floats]:
        """Changes `states`, and yields them after each step."""
        term = np.empty_like(states)
        for which, rise in zip(self._which, self._rises, strict=True):
            states *= self._decays.take(which, 0, term, "clip")
            self._gains.take(which, 0, term, "clip")
            states += np.multiply(term, rise[:, None], out=term)
            yield states


def weighted_sum(weights: Floats, states: Floats) -> Floats:
    """`weights @ states.T`, sample by sample: a matrix product's rounding depends on its shape."""
    return np.asarray(np.matvec(weights, states).T)
