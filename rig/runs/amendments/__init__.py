"""Corrections that are added to a run after the test. Only `Replay` applies them."""

from rig.runs.amendments.listing import corrections_table, photographs
from rig.runs.amendments.model import Amendments

__all__ = ["Amendments", "corrections_table", "photographs"]
