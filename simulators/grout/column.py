"""Simulates the grout's radial consolidation by finite volumes, not by the Bessel series."""

import numpy as np

_CELLS = 60


class GroutColumn:
    def __init__(self, biot: float, coefficient: float, radius: float) -> None:
        # Nodes crowd towards the wall, where the gradient is steep. The last lies on it.
        nodes = np.sin(np.linspace(0, np.pi / 2, _CELLS + 1))
        faces = (nodes[1:] + nodes[:-1]) / 2
        volumes = np.diff(np.concatenate([[0.0], faces, [1.0]]) ** 2) / 2
        differences = np.diff(np.eye(len(nodes)), axis=0)
        outflow = differences.T @ (differences * (faces / np.diff(nodes))[:, None])
        outflow[-1, -1] += biot

        # Stepping in the eigenvectors of the grid is stable and exact for any length of step.
        root = np.sqrt(volumes)
        rates, vectors = np.linalg.eigh(outflow / np.outer(root, root))
        self._rates = np.maximum(rates, 1e-12) * coefficient / radius**2
        self._uniform, self._at_wall = vectors.T @ root, vectors[-1] / root[-1]
        self._state = np.zeros(len(nodes))
        self._span = 0.0
        self._decay = self._gain = self._state

    @property
    def wall_pressure(self) -> float:
        return float(self._at_wall @ self._state)

    @property
    def mean_pressure(self) -> float:
        return 2 * float(self._uniform @ self._state)

    def step(self, span: float, rise: float) -> None:
        """Advances one step, in which the injection and pore pressures rise evenly by `rise`."""
        if abs(span - self._span) > 1e-9 * span:
            ages = self._rates * span
            self._span, self._decay = span, np.exp(-ages)
            self._gain = self._uniform * -np.expm1(-ages) / ages
        self._state = self._decay * self._state + self._gain * rise
