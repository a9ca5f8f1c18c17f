"""How a kind's load shows on its sensors, for proving a rig and for knowing that it is unloaded."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from daq.messages import Amount, Text
from daq.quantities import Quantity
from rig.control.procedure import Refused


class MayBeLoaded(Refused):
    """A wrong calibration does this too, so an operator who has looked may overrule it."""


@dataclass(frozen=True)
class LoadSensing:
    quantity: Quantity
    measures: Mapping[str, float]  # channels, the main one first, each with its factor to a load
    followers: Sequence[str]  # channels that rise with the load, if they move at all
    unloaded: float  # the most that a measure reads with no load
    harmless: float  # the most that proving the rig may put on
    by_hand: Text | None = None  # how to check a follower that so small a load does not move
    groups: Sequence[Sequence[str]] = ()  # followers that move alike, as a ring's gauges do

    def refuse_unless_unloaded(self, values: Mapping[str, float]) -> None:
        """`values` are by channel, and NaN or left out where there is no good reading."""
        loads = [factor * values.get(name, math.nan) for name, factor in self.measures.items()]
        if not (known := [load for load in loads if math.isfinite(load)]):
            raise MayBeLoaded(Text("georig cannot read the load, so it may still be on."))
        if abs(load := max(known, key=abs)) > self.unloaded:
            amount = Amount(load, self.quantity)
            raise MayBeLoaded(Text("The rig reads {load}. Unload it first.", load=amount))
