"""Solves the axisymmetric model by pushing the pile's head down in steps."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.ground.equilibrium import Equilibrium
from analysis.pile.axisymmetric.contacts import ShaftContact, ToeContact
from analysis.pile.axisymmetric.mesh import PileMesh
from analysis.pile.model import HeadCurve, PileModel

STEPS = 24


@dataclass(frozen=True)
class Solution:
    """The results of the steps that converged."""

    curve: HeadCurve
    depths: Floats
    loads_with_depth: Floats  # by point of the curve, then depth
    yielded: Floats  # rectangles of ground: by corner, the radius and depth
    failed_at: float | None  # the settlement that could not be reached


def solve(
    model: PileModel,
    max_settlement: float,
    progress: Callable[[float], None] = lambda share: None,
    refinement: int = 1,
) -> Solution:
    section = PileMesh(model, refinement)
    shaft, toe, ground = ShaftContact(section), ToeContact(section), section.continuum
    head = 2 * section.nodes(pile=True, depth=0.0) + 1
    imposed = np.zeros(ground.nodes.size)
    imposed[head] = 1.0
    held = np.concatenate([head, ground.box_supports()])
    equilibrium = Equilibrium([ground, shaft, toe], ground.nodes, held, imposed=imposed)
    depths = np.append(0.0, shaft.depths[:, -1])
    settlements, profiles, failed_at = [0.0], [np.zeros(len(depths))], None
    # Close together at first, where the interface slips.
    for step, settlement in enumerate(max_settlement * np.linspace(0, 1, STEPS + 1)[1:] ** 2, 1):
        if not equilibrium.advance(settlement):
            failed_at = float(settlement)
            break
        by_element = shaft.carried.reshape(-1, 3).sum(axis=1)
        profiles.append(np.cumsum(np.append(by_element, toe.carried.sum())[::-1])[::-1])
        settlements.append(settlement)
        progress(step / STEPS)
    loads = np.array(profiles)
    curve = HeadCurve(loads[:, 0], np.array(settlements), loads[:, 0] - loads[:, -1], loads[:, -1])
    return Solution(curve, depths, loads, ground.yielded_quarters(ground.corners), failed_at)
