"""Solves for equilibrium under growing loads and imposed movements, by Newton's method."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from analysis.arrays import Floats, Indices
from analysis.ground.banded import BandedSystem

TOLERANCE = 2e-3  # the sum of all forces out of balance, over the force applied
MAX_ITERATIONS = 40
MAX_HALVINGS = 5
_LEAST_DAMPING = 1e-6


class ElementGroup(Protocol):
    """Elements of one sort: the ground, a contact, a bar."""

    dofs: Indices  # a row for each element

    def forces(self, step: Floats) -> Floats:
        """The internal forces by element, after a displacement `step` from the committed state."""

    def stiffness(self, damping: float) -> Floats:
        """The tangent at the last `forces`, plus this share of the elastic one where yielded."""

    def commit(self) -> None:
        """Keep the state of the last `forces`."""


class Equilibrium:
    """An incremental Newton solver for several groups of elements.

    Loads are `level` × `load`, and `held` dofs move by `level` × `imposed`.
    """

    def __init__(
        self,
        parts: Sequence[ElementGroup],
        nodes: Floats,
        held: Indices,
        *,
        imposed: Floats | None = None,
        load: Floats | None = None,
        tolerance: float = TOLERANCE,
    ) -> None:
        size = nodes.size
        self._parts, self._tolerance = parts, tolerance
        self._free = np.setdiff1d(np.arange(size), held)
        self._imposed = np.zeros(size) if imposed is None else imposed
        self._load = np.zeros(size) if load is None else load
        dofs = [part.dofs for part in parts]
        self._system = BandedSystem(dofs, self._free, np.repeat(nodes, 2, axis=0))
        self.level = 0.0
        self.movement, self.forces = np.zeros(size), np.zeros(size)
        self._largest_force = 0.0
        self._rate = self._elastic_rate()

    def advance(self, level: float) -> bool:
        """Advances to `level`, halving the step if need be.

        If that fails, keeps the last solution.
        """
        ends, shortest = [level], (level - self.level) / 2**MAX_HALVINGS
        while ends:
            if self._step_to(ends[-1]):
                ends.pop()
            elif ends[-1] - self.level > 1.5 * shortest:
                ends.append((self.level + ends[-1]) / 2)
            else:
                return False
        return True

    def _elastic_rate(self) -> Floats:
        self._internal_forces(np.zeros_like(self.movement))
        matrices = [part.stiffness(1.0) for part in self._parts]
        pushed = [
            (matrix @ self._imposed[part.dofs, None])[..., 0]
            for part, matrix in zip(self._parts, matrices, strict=True)
        ]
        return self._imposed + self._system.solve(matrices, self._load - self._gather(pushed))

    def _step_to(self, level: float) -> bool:
        load, step = level * self._load, (level - self.level) * self._rate
        forces = self._internal_forces(step)
        damping = 1e-3
        for _ in range(MAX_ITERATIONS):
            applied = np.abs(load).sum() + abs(forces @ np.sign(self._imposed))
            scale = max(applied, self._largest_force)
            error = np.abs(load - forces)[self._free].sum()
            if error <= self._tolerance * scale:
                self._commit(level, step, forces)
                self._largest_force = scale
                return True
            matrices = [part.stiffness(damping) for part in self._parts]
            direction = self._system.solve(matrices, load - forces)
            slope = float(direction @ (load - forces))
            if not slope > 0:
                damping = min(damping * 10, 1)
                continue
            length, forces = self._line_search(step, direction, load, slope)
            step = step + length * direction
            if length < 0.5:
                damping = min(damping * 4, 1)
            elif length >= 1:
                damping = max(damping / 3, _LEAST_DAMPING)
        return False

    def _line_search(
        self, step: Floats, direction: Floats, load: Floats, slope: float
    ) -> tuple[float, Floats]:
        """The step length at which the residual does no work, and the forces there."""
        low = (0.0, slope)
        high: tuple[float, float] | None = None
        length = 1.0
        for _ in range(8):
            used = length
            forces = self._internal_forces(step + length * direction)
            now = float(direction @ (load - forces))
            if abs(now) < 0.5 * slope or (now > 0 and length >= 4):
                break
            if now > 0:
                low = (length, now)
            else:
                high = (length, now)
            if high is None:
                length *= 2
            else:
                share = np.clip(low[1] / (low[1] - high[1]), 0.2, 0.8)
                length = low[0] + share * (high[0] - low[0])
        return used, forces

    def _commit(self, level: float, step: Floats, forces: Floats) -> None:
        for part in self._parts:
            part.commit()
        self._rate = step / (level - self.level)
        self.level, self.movement, self.forces = level, self.movement + step, forces

    def _internal_forces(self, step: Floats) -> Floats:
        return self._gather([part.forces(step) for part in self._parts])

    def _gather(self, forces: Sequence[Floats]) -> Floats:
        dofs = np.concatenate([part.dofs.ravel() for part in self._parts])
        values = np.concatenate([each.ravel() for each in forces])
        return np.asarray(np.bincount(dofs, values, len(self.movement)), float)
