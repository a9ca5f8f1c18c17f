"""Which channels show a rig's load, for commissioning checks and for checking it is unloaded."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from daq.messages import Amount, Text
from daq.quantities import Quantity
from rig.control.procedure import Refused


class MayBeLoaded(Refused):
    """The rig reads a load. A wrong calibration can cause this, so an operator may override it."""


@dataclass(frozen=True)
class LoadSensing:
    """The channels that measure the load or respond to it, and the thresholds of a low load."""

    quantity: Quantity
    measures: Mapping[str, float]  # channels, the main one first, each with its factor to a load
    followers: Sequence[str]  # channels that rise with the load, such as dials
    unloaded: float  # the most that a measure reads with no load
    harmless: float  # the largest load that proving the rig may apply
    # Instructions for checking a follower that so small a load does not move.
    by_hand: Text | None = None
    groups: Sequence[Sequence[str]] = ()  # followers that move alike, as a ring's gauges do

    def refuse_unless_unloaded(self, values: Mapping[str, float]) -> None:
        """Raises MayBeLoaded unless the load is low. `values` are by channel, and NaN where bad."""
        loads = [factor * values.get(name, math.nan) for name, factor in self.measures.items()]
        if not (known := [load for load in loads if math.isfinite(load)]):
            raise MayBeLoaded(Text("georig cannot read the load, so it may still be on."))
        if abs(load := max(known, key=abs)) > self.unloaded:
            amount = Amount(load, self.quantity)
            raise MayBeLoaded(Text("The rig reads {load}. Unload it first.", load=amount))
