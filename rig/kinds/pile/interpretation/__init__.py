"""Interprets a load-settlement curve, for the live page and for `georig interpret`."""

from analysis.pile.capacity import PileGeometry
from rig.kinds.pile.interpretation.back_analysis import back_analyse
from rig.kinds.pile.interpretation.summary import interpret

__all__ = ["PileGeometry", "back_analyse", "interpret"]
