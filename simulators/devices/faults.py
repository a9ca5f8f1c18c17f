"""Faults of the link between georig and a simulated device."""

import math
import random
from collections.abc import Mapping
from typing import NamedTuple

DEVICE_FAULTS = (
    "link-drop",
    "late-reply",
    "bad-crc",
    "busy",
    "hang-up",
    "slow-unit",
    "dead-point",
    "restart",
)

DROP_LASTS = 5.0  # seconds
LATE_EVERY = 5.0  # seconds
LATE_BY = 1.25  # time-outs
DAMAGE_EVERY = 2.0  # seconds
BUSY_EVERY = 5  # requests


class LinkQuirks(NamedTuple):
    """The limitations that a link and its devices have even without a fault."""

    echo: bool = False
    pause: float = 0.0  # a request that follows a reply sooner than this is not heard
    settle: float = 0.0  # nor is one that follows the connection sooner than this


class LinkFaults:
    """Schedules link faults from their times in `begins`. Drops and restarts happen once."""

    def __init__(self, begins: Mapping[str, float], timeout: float, seed: int) -> None:
        self.drops_at = begins.get("link-drop", math.inf)
        self.restarts_at = begins.get("restart", math.inf)
        self.point_dies_at = begins.get("dead-point", math.inf)
        self.hangs_up_from = begins.get("hang-up", math.inf)
        self._busy_from, self._requests = begins.get("busy", math.inf), 0
        self._next_slow = begins.get("slow-unit", math.inf)
        self._next_late = begins.get("late-reply", math.inf)
        self._next_damage = begins.get("bad-crc", math.inf)
        self._timeout, self._random = timeout, random.Random(seed)

    def down(self, now: float) -> bool:
        return self.drops_at <= now < self.drops_at + DROP_LASTS

    def reply_delay(self, now: float) -> float:
        """The extra delay of the reply that is due now."""
        if now < self._next_late:
            return 0.0
        self._next_late = now + self._pause(max(LATE_EVERY, 10 * self._timeout))
        return LATE_BY * self._timeout

    def delay_past_timeout(self, now: float) -> float:
        """How long after the gateway's time-out its device answers the request that is due now."""
        if now < self._next_slow:
            return 0.0
        self._next_slow = now + self._pause(max(LATE_EVERY, 10 * self._timeout))
        return self._timeout / 2

    def busy(self, now: float) -> bool:
        """Whether the request that is due now finds its unit busy."""
        self._requests += now >= self._busy_from
        return self._requests % BUSY_EVERY == 1

    def damages(self, now: float) -> bool:
        """Whether the reply that is due now is damaged."""
        if now < self._next_damage:
            return False
        self._next_damage = now + self._pause(max(DAMAGE_EVERY, 4 * self._timeout))
        return True

    def _pause(self, usual: float) -> float:
        return usual * self._random.uniform(0.8, 1.2)
