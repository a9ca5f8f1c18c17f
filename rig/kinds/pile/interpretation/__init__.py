"""What a load-settlement curve says, for the live page and `georig interpret` alike."""

from analysis.pile.capacity import Geometry
from rig.kinds.pile.interpretation.refit import back_analyse
from rig.kinds.pile.interpretation.summary import interpret

__all__ = ["Geometry", "back_analyse", "interpret"]
