"""Detects a plunge at the end of a curve: settlement that continues with no more load."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.loadtest.tolerance import DEFAULT_TOLERANCE
from analysis.pile.capacity.limits import failure_offset
from analysis.pile.capacity.result import PileGeometry
from analysis.pile.first_loading import VirginCurve

_LEAST_MOVEMENT = 0.01  # metres
_LEVEL_SHARE = 0.5  # of the settlement until the peak load
_STEEP_DROP = 5.0  # times the settlement for each unit of load in the step before, as in JGJ 106
_FLAT, _VERY_FLAT = 0.25, 0.1  # d ln Q / d ln s
_FAR = 0.04  # metres in all, as in JGJ 106: short of it, only a very flat step is a plunge


@dataclass(frozen=True)
class Plunge:
    load: float
    held_load: float  # the last that the pile carried before it


def find_plunge(curve: VirginCurve, pile: PileGeometry) -> Plunge | None:
    if not len(curve):
        return None
    load, settlement = curve.from_origin()
    peak, end = float(load.max()), float(settlement[-1])
    top = int(np.argmax(DEFAULT_TOLERANCE.reaches(load, peak)))
    if end - settlement[top] >= max(_LEAST_MOVEMENT, _LEVEL_SHARE * settlement[top]):
        return Plunge(peak, float(load[top - 1]))
    if top < 3:
        return None
    # A sheet with one row a load shows a plunge as one long last step.
    gained, moved = np.diff(load[top - 2 : top + 1]), np.diff(settlement[top - 2 : top + 1])
    before, moved[1] = float(settlement[top - 1]), end - settlement[top - 1]
    steep = moved[1] * gained[0] >= _STEEP_DROP * moved[0] * gained[1]
    slope = math.log(peak / load[top - 1]) / math.log(end / before)
    flat = slope < (_FLAT if end > _FAR else _VERY_FLAT)
    # A long or wide pile may move as far when its shaft slips, and still be sound.
    failed = end - (pile.compliance or 0.0) * peak > failure_offset(pile)
    if steep and flat and failed and moved[1] >= max(_LEAST_MOVEMENT, before):
        return Plunge(peak, float(load[top - 1]))
    return None
