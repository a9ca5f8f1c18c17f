"""Faults of the link between georig and a simulated device."""

import math
import random
from collections.abc import Mapping

DEVICE_FAULTS = ("link-drop", "late-reply", "bad-crc")

DROP_LASTS = 5.0  # seconds
LATE_EVERY = 5.0  # seconds
LATE_BY = 1.25  # time-outs
DAMAGE_EVERY = 2.0  # seconds


class LinkFaults:
    """`begins` gives each fault's time. The link drops once; the others recur from then on."""

    def __init__(self, begins: Mapping[str, float], timeout: float, seed: int) -> None:
        self.drops_at = begins.get("link-drop", math.inf)
        self._next_late = begins.get("late-reply", math.inf)
        self._next_damage = begins.get("bad-crc", math.inf)
        self._timeout, self._random = timeout, random.Random(seed)

    def down(self, now: float) -> bool:
        return self.drops_at <= now < self.drops_at + DROP_LASTS

    def lateness(self, now: float) -> float:
        """How long the reply that is due now is held back."""
        if now < self._next_late:
            return 0.0
        self._next_late = now + self._pause(max(LATE_EVERY, 10 * self._timeout))
        return LATE_BY * self._timeout

    def damages(self, now: float) -> bool:
        """Whether the reply that is due now is damaged."""
        if now < self._next_damage:
            return False
        self._next_damage = now + self._pause(max(DAMAGE_EVERY, 4 * self._timeout))
        return True

    def _pause(self, usual: float) -> float:
        return usual * self._random.uniform(0.8, 1.2)
