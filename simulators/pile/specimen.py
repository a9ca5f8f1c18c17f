"""A simulated pile in compression or tension: first loading, creep, unloading and failure."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from analysis.arrays import Floats
from analysis.pile.load_transfer import LoadTransfer
from analysis.pile.model import PileModel

# Equal creep in each decade of time, as a share of the settlement that is not elastic.
_CREEP_TIMES = (20.0, 200.0, 2e3, 2e4, 2e5)
_CREEP_SHARE = 0.02
_IN_THE_MODEL = 2.0  # decades of creep that the model's curve includes: holds of a few minutes
_RECOVERED = 0.12  # the share that comes back on unloading
_RESIDUAL, _SOFTENING = 0.9, 0.02  # of the capacity, and over how many metres of plunge
_VISCOSITY = 5e7  # N over the capacity for each m/s of plunge
_POINTS, _PROFILES = 240, 24
_HALF_SLIP, _ASYMPTOTE = 2.5e-3, 1.1  # of a pulled shaft: at half its asymptote; over its capacity


class SimulatedPile:
    """A pile as a jack's Specimen, built on a given curve of first loading."""

    def __init__(self, loads: Floats, movements: Floats, capacity: float) -> None:
        """The curve of first loading starts at the origin. Above `capacity` it runs away."""
        self._loads, self._capacity = loads, capacity
        self._compliance = float(0.9 * movements[1] / loads[1])
        self._inelastic = np.maximum.accumulate(movements - self._compliance * loads)
        self._creep = [0.0] * len(_CREEP_TIMES)
        self._load = self._peak = self._set = self._recovery = self._plunge = 0.0

    def movement(self, load: float) -> float:
        inelastic = self._inelastic_at(load)
        instant = inelastic * (1 - _IN_THE_MODEL * _CREEP_SHARE - self._recovery_at(load))
        return self._compliance * load + instant + sum(self._creep) + self._plunge

    def carry(self, load: float, seconds: float, spring: float) -> None:
        self._set, self._recovery = self._inelastic_at(load), self._recovery_at(load)
        self._load, self._peak = load, max(load, self._peak)
        # Below the peak it stops creeping down, and slowly gives a part back.
        share = _CREEP_SHARE * self._set
        driven = load / self._peak if self._peak else 0.0
        for n, time in enumerate(_CREEP_TIMES):
            aim = min(max(self._creep[n], share * driven**4), share * (0.5 + driven / 2))
            self._creep[n] += (aim - self._creep[n]) * -math.expm1(-seconds / time)
        softened = 1 - (1 - _RESIDUAL) * min(self._plunge / _SOFTENING, 1.0)
        if (excess := load - self._capacity * softened) > 0:
            self._plunge += excess * seconds / (_VISCOSITY + spring * seconds)

    def _inelastic_at(self, load: float) -> float:
        if load <= self._peak:
            return self._set
        return float(np.interp(load, self._loads, self._inelastic))

    def _recovery_at(self, load: float) -> float:
        """The rebound at a load. Unloading and reloading follow different curves (hysteresis)."""
        off = max(1 - load / self._peak, 0.0) if self._peak else 0.0
        return min(max(self._recovery, _RECOVERED * off**3), _RECOVERED * off)


class SocketedPile(SimulatedPile):
    """A simulated pile in compression, whose first loading follows the load-transfer model."""

    def __init__(self, model: PileModel, capacity: float) -> None:
        solver = LoadTransfer(model)
        self._stiffness, reach = model.pile.axial_stiffness, model.pile.diameter / 2
        curve = solver.curve(np.append(0.0, np.geomspace(1e-5, reach, _POINTS)))
        rising = np.append(True, curve.load[1:] > np.maximum.accumulate(curve.load)[:-1])
        super().__init__(curve.load[rising], curve.settlement[rising], capacity)
        self._profiles = [solver.profile(s) for s in np.geomspace(2e-4, reach, _PROFILES)]

    def strain_gauge(self, depth: float) -> Callable[[], float]:
        """A function that reads the strain at `depth`. Tension is positive."""
        return self._gauge(
            [-np.interp(depth, p.depth, p.load) / self._stiffness for p in self._profiles]
        )

    def telltale(self, depth: float) -> Callable[[], float]:
        """Reads the shortening between the head and `depth`."""
        return self._gauge(
            [p.movement[0] - np.interp(depth, p.depth, p.movement) for p in self._profiles]
        )

    def _gauge(self, readings: Sequence[float]) -> Callable[[], float]:
        """A simulated embedded gauge. On unloading, its peak reading scales down with the load."""
        loads = np.maximum.accumulate([0.0, *(profile.load[0] for profile in self._profiles)])
        table = np.array([0.0, *readings])
        return lambda: float(np.interp(self._peak, loads, table)) * self._load / (self._peak or 1.0)


class PulledPile(SimulatedPile):
    """A pile in tension. Its shaft friction is uniform, and grows with slip along a hyperbola."""

    def __init__(self, length: float, stiffness: float, capacity: float) -> None:
        self._length, self._stiffness = length, stiffness
        loads = np.linspace(0.0, 0.99 * _ASYMPTOTE * capacity, _POINTS)
        slip = _HALF_SLIP * loads / (_ASYMPTOTE * capacity - loads)
        super().__init__(loads, slip + loads * length / (2 * stiffness), capacity)

    def strain_gauge(self, depth: float) -> Callable[[], float]:
        return lambda: self._load * (1 - depth / self._length) / self._stiffness

    def telltale(self, depth: float) -> Callable[[], float]:
        """Reads the stretch between the head and `depth`."""
        return lambda: self._load * depth * (1 - depth / (2 * self._length)) / self._stiffness
