"""The load-transfer (t-z) model: an elastic bar on shaft springs and a base spring.

Given the toe's movement, equilibrium gives the rest by marching up the shaft. That needs no
iteration, and follows a softening shaft past its peak.
"""

import math
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.pile.model import PAD_CRUSH_STRAIN, HeadCurve, PileModel

MIN_ELEMENTS, MAX_ELEMENTS = 40, 600
_ELEMENTS_PER_DECAY_LENGTH = 8
_MIN_INFLUENCE_RADII = 5.0  # Randolph's floor for stubby piles
_BRITTLE_DROP = 0.02  # of the movement at peak, over which a brittle spring sheds its load
_TINY_MOVEMENT = 1e-250


@dataclass(frozen=True)
class DepthProfile:
    """The state of the pile with depth, from head to toe."""

    depth: Floats
    load: Floats
    movement: Floats


class LoadTransfer:
    """Solves the model for a head curve, or for the profile with depth."""

    def __init__(self, model: PileModel) -> None:
        self._model = model
        self._depth = _mesh(model)
        self._heights = np.diff(self._depth)
        self._springs = _shaft_springs(model, self._depth)

    def curve(self, settlement: Floats) -> HeadCurve:
        """The head curve at these settlements, which must not be negative."""
        toe = self._toe_movements(settlement)
        loads, movements = self._march(toe)
        kept = _advancing(movements[0])
        load, base = (np.interp(settlement, movements[0, kept], loads[i, kept]) for i in (0, -1))
        return HeadCurve(load, settlement, load - base, base)

    def profile(self, settlement: float) -> DepthProfile:
        loads, movements = self._march(self._toe_movements(np.array([settlement])))
        kept = _advancing(movements[0])

        def at_settlement(rows: Floats) -> Floats:
            return np.array([np.interp(settlement, movements[0, kept], row[kept]) for row in rows])

        return DepthProfile(self._depth, at_settlement(loads), at_settlement(movements))

    def _toe_movements(self, settlement: Floats) -> Floats:
        """Toe movements whose head settlements span `settlement` and fall close to each."""
        largest = max(float(settlement.max()), 1e-6)
        amplification = self._march(np.array([_TINY_MOVEMENT]))[1][0, 0] / _TINY_MOVEMENT
        smallest = min(largest, self._model.interface.peak_slip) / amplification / 2
        count = 150 + int(20 * math.log(amplification))
        toe = np.append(0.0, np.geomspace(smallest, largest, count))
        head = self._march(toe)[1][0]
        kept = _advancing(head)
        return np.union1d(toe, np.interp(settlement, head[kept], toe[kept]))

    def _march(self, toe: Floats) -> tuple[Floats, Floats]:
        """Axial load and movement at each node (rows) for each toe movement (columns)."""
        loads, movements = np.empty((2, len(self._depth), len(toe)))
        loads[-1], movements[-1] = base_load(self._model, toe), toe
        half_compliance = self._heights / 2 / self._model.pile.axial_stiffness
        for i in reversed(range(len(self._heights))):
            middle = movements[i + 1] + loads[i + 1] * half_compliance[i]
            loads[i] = loads[i + 1] + np.interp(middle, *self._springs[i])
            movements[i] = middle + loads[i] * half_compliance[i]
        return loads, movements


def base_load(model: PileModel, movement: Floats) -> Floats:
    """The toe's load, as a rigid punch on ground of modulus Eb, through any pad."""
    base, pile = model.base, model.pile
    if base.contact == "void":
        return np.zeros_like(movement)
    punch = base.modulus * pile.diameter / (1 - model.under_toe.poisson**2)
    load = punch * movement
    if base.contact == "pad":
        pad = base.pad_modulus * pile.area / base.pad_thickness
        crushed = punch * (movement - PAD_CRUSH_STRAIN * base.pad_thickness)
        load = np.maximum(movement / (1 / pad + 1 / punch), crushed)
    return np.minimum(load, base.bearing_limit * pile.area)


def influence_factor(model: PileModel) -> float:
    """Randolph & Wroth's ζ = ln(rm / r0), with rm = 2.5 ρ (1 − ν) L."""
    pile = model.pile
    beside = model.layers[: model.socket_index + 1]
    lengths = np.diff([*model.boundaries[: len(beside)], pile.length])
    mean_modulus = np.average([layer.shear_modulus for layer in beside], weights=lengths)
    poisson = np.average([layer.poisson for layer in beside], weights=lengths)
    homogeneity = min(mean_modulus / beside[-1].shear_modulus, 1.0)
    radii = 2.5 * homogeneity * (1 - poisson) * pile.length / (pile.diameter / 2)
    return math.log(max(radii, _MIN_INFLUENCE_RADII))


def _mesh(model: PileModel) -> Floats:
    """Node depths, with a node at each layer boundary and short elements in stiff ground."""
    pile, zeta = model.pile, influence_factor(model)
    edges = [*model.boundaries[: model.socket_index + 1], pile.length]
    nodes = [np.zeros(1)]
    for layer, top, bottom in zip(model.layers, edges, edges[1:], strict=False):
        decay = math.sqrt(2 * math.pi * layer.shear_modulus / zeta / pile.axial_stiffness)
        wanted = _ELEMENTS_PER_DECAY_LENGTH * decay * pile.length
        share = (bottom - top) / pile.length
        count = math.ceil(share * min(max(wanted, MIN_ELEMENTS), MAX_ELEMENTS))
        nodes.append(np.linspace(top, bottom, count + 1)[1:])
    return np.concatenate(nodes)


def _shaft_springs(model: PileModel, depth: Floats) -> Floats:
    """For each element, the corners of its spring: three movements, then three forces."""
    # The ground responds to the force per length of shaft, whatever the shaft's shape.
    interface, radius = model.interface, model.pile.perimeter / (2 * math.pi)
    middle = (depth[:-1] + depth[1:]) / 2
    vertical, zeta = model.vertical_stress(middle), influence_factor(model)
    surface = model.pile.perimeter * np.diff(depth)
    springs = np.zeros((len(middle), 2, 3))
    edges = np.append(np.searchsorted(middle, model.boundaries[:-1]), len(middle))
    for layer, rows in zip(model.layers, map(slice, edges, edges[1:]), strict=False):
        peak, final = interface.strengths(layer, layer.at_rest * vertical[rows])
        ground = radius * zeta / layer.shear_modulus
        at_peak = interface.peak_slip + ground * peak
        # Soft ground can spring back further than the interface slips as it softens.
        at_final = np.maximum(interface.final_slip + ground * final, at_peak * (1 + _BRITTLE_DROP))
        springs[rows, 0, 1:] = np.column_stack([at_peak, at_final])
        springs[rows, 1, 1:] = np.column_stack([peak, final]) * surface[rows, None]
    return springs


def _advancing(head: Floats) -> np.ndarray:
    """Masks out snap-back, which a pile under a growing settlement skips."""
    return np.append(True, head[1:] > np.maximum.accumulate(head)[:-1])
