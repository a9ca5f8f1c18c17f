"""Elastic, perfectly plastic springs, which model bars, bond and beams."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from analysis.arrays import Floats


class Springs:
    """A set of springs.

    The matrix `stretch` maps displacements to extensions. Only engaged ones act.
    """

    def __init__(
        self,
        stretch: sparse.sparray,
        stiffness: ArrayLike,
        *,
        limit: ArrayLike = np.inf,
        takes_tension: bool = True,
    ) -> None:
        self._stretch, self._spread = sparse.csr_array(stretch), sparse.csr_array(stretch.T)
        self._stiffness = np.asarray(stiffness)
        self._least, self._most = -np.asarray(limit), np.asarray(limit if takes_tension else 0.0)
        self.engaged = np.zeros(stretch.shape[0], bool)
        self.force: Floats = np.zeros(stretch.shape[0])  # tension is positive
        self.preload: Floats = np.zeros(stretch.shape[0])  # the least force, where a jack keeps one

    def advance(self, step: Floats, level: float = 1.0) -> Floats:
        """Moves by `step`, with the jacks at this share of their preloads. Gives nodal forces."""
        trial = self.force + self.engaged * self._stiffness * (self._stretch @ step)
        least = np.where(self.preload > 0, level * self.preload, self._least)
        self.force = np.clip(trial, least, self._most)
        return np.asarray(self._spread @ self.force)

    def matrix(self) -> sparse.sparray:
        return self._spread @ sparse.diags_array(self.engaged * self._stiffness) @ self._stretch
