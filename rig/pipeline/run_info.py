"""Facts about a run that are not in its rig file, such as its length and reversed channels."""

import math
from collections.abc import Collection
from dataclasses import dataclass

_SHORTEST_LOG, _SHORTEST_UNTIMED_LOG = 40, 500  # rows


@dataclass(frozen=True)
class RunInfo:
    is_timed: bool = True  # False for an imported table without times, whose rows are counted
    rows: float = math.inf  # how many an imported table has
    reversed: Collection[str] = ()  # channels whose sign an amendment has turned
    accepted: Collection[str] = ()  # channels that an amendment says are sound

    @property
    def longest_logged_interval(self) -> float:
        """Seconds between imported rows beyond which they count as written by hand, not logged."""
        is_log = self.rows >= (_SHORTEST_LOG if self.is_timed else _SHORTEST_UNTIMED_LOG)
        return 10.0 if is_log else 0.0


AS_RECORDED = RunInfo()
