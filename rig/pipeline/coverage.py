"""Finds which of a run's channels the sensor cross-checks cover."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from rig.pipeline.cross_checks import CrossCheck
from rig.pipeline.stage import Series


@dataclass(frozen=True)
class Coverage:
    """The channels that are checked, and those that have a redundant measure.

    In the run's order.
    """

    checked: Sequence[str]  # these can be suspect or failed
    redundant: Sequence[str]  # those that are compared with another measure of their quantity

    @classmethod
    def of(cls, checks: Sequence[CrossCheck], sources: Mapping[str, Sequence[str]]) -> "Coverage":
        """`sources` has the channels behind each series. A channel is its own source."""
        checked, redundant = set[str](), set[str]()
        for check in checks:
            channels = {channel for name in check.inputs for channel in sources.get(name, ())}
            checked |= channels
            if len(channels) > 1 and (check.mean or check.compares_measures):
                redundant |= channels
        return cls([n for n in sources if n in checked], [n for n in sources if n in redundant])

    def has_status(self, series: Series) -> bool:
        return not set(series.channels).isdisjoint(self.checked)
