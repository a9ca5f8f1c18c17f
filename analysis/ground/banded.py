"""Assembles element matrices directly into LAPACK's band storage, and solves the system.

The sparsity pattern never changes, so each entry's position is computed once.
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg.lapack import dgbsv

from analysis.arrays import Floats, Indices


class BandedSystem:
    """A linear system over the free dofs, stored as a band."""

    def __init__(self, dofs: Sequence[Indices], free: Indices, places: Floats) -> None:
        """Orders the dofs for a narrow band, by their x and y in `places`."""
        self._size = len(places)
        x, y = np.round(places[free], 9).T
        orders = [free[np.lexsort(keys)] for keys in ((x, y), (y, x))]
        self._order = min(orders, key=lambda order: self._entries(dofs, order)[0])
        self._band, self._kept, self._slots = self._entries(dofs, self._order)

    def solve(self, matrices: Sequence[Floats], load: Floats) -> Floats:
        """The displacements, which are zero at the held dofs. NaN if the matrix is singular."""
        entries = np.concatenate([matrix.ravel() for matrix in matrices])[self._kept]
        count, height = len(self._order), 3 * self._band + 1
        band = np.bincount(self._slots, entries, count * height).reshape(count, height).T
        *_, solved, failed = dgbsv(
            self._band, self._band, band, load[self._order], overwrite_ab=True
        )
        movement = np.zeros(self._size)
        movement[self._order] = np.nan if failed else solved
        return movement

    def _entries(self, dofs: Sequence[Indices], order: Indices) -> tuple[int, Indices, Indices]:
        number = np.full(self._size, -1)
        number[order] = np.arange(len(order))
        rows = np.concatenate([np.repeat(number[d], d.shape[1], axis=1).ravel() for d in dofs])
        columns = np.concatenate([np.tile(number[d], d.shape[1]).ravel() for d in dofs])
        kept = np.flatnonzero((rows >= 0) & (columns >= 0))
        rows, columns = rows[kept], columns[kept]
        band = int(np.abs(rows - columns).max())
        return band, kept, columns * (3 * band + 1) + 2 * band + rows - columns
