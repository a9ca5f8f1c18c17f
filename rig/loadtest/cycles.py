"""The summary by cycle: peak load, hold, largest movement and set."""

import math
from typing import Any

from analysis.loadtest.history import Cycle, LoadHistory
from analysis.loadtest.hold import HoldState
from daq.messages import Text
from daq.quantities import FORCE, MINUTES, MOVEMENT
from rig.core.findings import Cell, Findings, Table


def cycle_findings(history: LoadHistory, movement: str, largest: Text) -> Findings:
    """The table of cycles, and its results.

    `movement` is the stem of the results' key, and `largest` the column's heading.
    """
    cycles = [_summary(cycle, movement) for cycle in history.cycles]
    columns = [
        (Text("Cycle"), None),
        (Text("Peak load"), FORCE),
        (Text("Held"), MINUTES),
        (largest, MOVEMENT),
        (Text("Set after unloading"), MOVEMENT),
        (Text("Rebound"), MOVEMENT),
    ]
    rows: list[list[Cell]] = [list(cycle.values()) for cycle in cycles]
    table = Table(Text("Summary by cycle"), columns, rows, part="summary")
    return Findings({"cycles": cycles}, tables=[table] if cycles else [])


def _summary(cycle: Cycle, movement: str) -> dict[str, Any]:
    peak, rest, largest = cycle.peak, cycle.rest, cycle.largest_movement.value
    left = (
        rest.movement.value if rest and rest.hold.state is not HoldState.IN_PROGRESS else math.nan
    )
    return {
        "cycle": cycle.number,
        "peak_load_n": peak.load.value,
        "held_s": (peak.is_held and peak.hold.duration) or math.nan,
        f"max_{movement}_m": largest,
        "set_m": left,
        "rebound_m": largest - left,
    }
