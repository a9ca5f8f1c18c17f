"""A finite-element excavation: ground under its own weight, dug in stages and held by springs.

It is solved by dynamic relaxation. Each iteration moves the ground by its elastic response to the
unbalanced forces, plus Nesterov's momentum, and keeps the plastic strain of that small step. So
the ground either comes to rest or goes on flowing, and a collapse is seen as a movement. Methods
that seek the end of a large step can stall when the dilation is less than the friction, since such
a step may have no solution even in ground that stands.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import splu

from analysis.arrays import Floats, Indices
from analysis.ground.continuum import Continuum
from analysis.ground.springs import Springs

TOLERANCE = 5e-4  # the unbalanced forces over those released, both in the energy norm
SUBSTEPS = 24  # iterations over which a load is applied
MAX_ITERATIONS = 3000
# Ground has collapsed if it is still out of balance when one load has moved it by both of these.
COLLAPSE_SHARE_OF_HEIGHT, COLLAPSE_TIMES_ELASTIC = 0.1, 50
_MOST_MOMENTUM = 0.995

Outcome = Literal["stands", "collapsed", "not_converged"]


class Excavation:
    """A staged excavation; y is the depth.

    Dofs beyond the ground's, up to `size`, are the springs'.
    """

    def __init__(
        self,
        ground: Continuum,
        unit_weights: ArrayLike,
        held: Indices,
        springs: Sequence[Springs] = (),
        size: int = 0,
    ) -> None:
        self.ground, self._held, self._springs = ground, held, springs
        self._unit_weights = np.asarray(unit_weights, float).reshape(-1, 1)
        self.movement, self.load = np.zeros((2, max(size, ground.nodes.size)))
        self._released_energy = 0.0  # the most since the last digging; it scales the tolerance

    def dig(self, elements: np.ndarray) -> None:
        """Removes elements. Their stress and weight are released by the next `settle`."""
        self.ground.remove(elements)
        self._released_energy = 0.0

    def settle(self, height: float, share: float = 1.0) -> Outcome:
        """Releases this share of the unbalanced forces, and raises the springs' preloads.

        `height` is that of the cut or slope, against which a movement counts as a collapse.
        """
        if not share:
            return "stands"
        free, solve = self._factorised()
        at_rest = self._unit_weights * self.ground.unit_weight_load() - self.ground.initial_forces()
        load, step = self.load + self._gather(at_rest), np.zeros_like(self.movement)
        start, released = self.movement.copy(), (load - self._advance(step, 0.0))[free]
        elastic = solve(released)
        self._released_energy = max(self._released_energy, float(released @ elastic))
        allowed = TOLERANCE**2 * self._released_energy + 1e-12
        collapse = max(
            COLLAPSE_SHARE_OF_HEIGHT * height, COLLAPSE_TIMES_ELASTIC * np.abs(elastic).max()
        )
        momentum, since_restart = np.zeros(len(free)), 0
        for number in range(1, MAX_ITERATIONS + 1):
            time = min(number / SUBSTEPS, 1.0)
            level = time**2 * (3 - 2 * time)  # a smooth start and end, so that nothing overshoots
            unbalanced = (load - self._advance(step, level))[free] - (1 - share * level) * released
            correction = solve(unbalanced)
            if number > SUBSTEPS:
                if unbalanced @ correction <= allowed:
                    return "stands"
                if np.abs(self.movement - start).max() > collapse:
                    return "collapsed"
            velocity = momentum + correction
            since_restart = since_restart + 1 if unbalanced @ velocity > 0 else 0
            momentum = min(since_restart / (since_restart + 3), _MOST_MOMENTUM) * velocity
            step[free] = correction + momentum
        return "not_converged"

    def _advance(self, step: Floats, level: float) -> Floats:
        """Commits a displacement `step`, and returns the internal forces on every dof."""
        forces = self._gather(self.ground.forces(step))
        self.ground.commit()
        self.movement += step
        return sum((springs.advance(step, level) for springs in self._springs), forces)

    def _factorised(self) -> tuple[Indices, Callable[[Floats], Floats]]:
        """The dofs that still have stiffness, and a solver of their elastic equations."""
        dofs, size = self.ground.dofs, len(self.movement)
        places = np.repeat(dofs, dofs.shape[1], 1).ravel(), np.tile(dofs, dofs.shape[1]).ravel()
        ground = sparse.coo_array((self.ground.elastic_stiffness.ravel(), places), (size, size))
        matrix = sum((springs.matrix() for springs in self._springs), ground.tocsr())
        free = np.setdiff1d(np.flatnonzero(matrix.diagonal() > 0), self._held)
        factors = splu(
            matrix[free][:, free].tocsc(),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0.0,
            options={"SymmetricMode": True},
        )
        # The matrix is symmetric, and SuperLU solves its transpose faster.
        return free, partial(factors.solve, trans="T")

    def _gather(self, by_element: Floats) -> Floats:
        dofs = self.ground.dofs.ravel()
        return np.asarray(np.bincount(dofs, by_element.ravel(), len(self.movement)), float)
