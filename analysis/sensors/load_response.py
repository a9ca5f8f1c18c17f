"""Checks that a movement or a strain follows the load that causes it."""

import math
from dataclasses import dataclass

from analysis.sensors.check import Check, Sample
from analysis.sensors.diagnosis import GOOD, UNBOUNDED, Diagnosis, Reason

LOAD, RESPONSE = 0, 1

_STILL = 1 / 6  # of the floor: less than this is no response at all
# Changes of load that must have some effect, as shares of the peak. Friction in the jack and the
# ground can absorb the start of an unloading or a reloading.
_FIRST_LOADING, _ANY_LOADING = 0.08, 0.35
_RECOVERY = 0.05  # of the largest response: how far it may creep back under a steady load
_UNLOADED = 0.25  # of the peak
_NO_LOAD = 0.1  # of the least load
_TARED = 0.1  # of the peak: a seating load that was zeroed out may show as a negative load
_BEDDING_IN = 15.0  # times the floor: how far a head may move before it takes any load


@dataclass(frozen=True)
class _Point:
    time: float
    load: float
    response: float


class LoadResponse(Check):
    """Checks that a movement or a strain follows the load.

    It catches sensors that fail together, since it compares two different quantities.
    """

    relative_resolution = 0.002

    def __init__(
        self,
        floor: float,
        least_load: float,
        delay: float,
        *,
        must_respond: bool = True,
        is_embedded: bool = False,
        can_be_locked: bool = False,
    ) -> None:
        """A response under `floor` and a load under `least_load` prove nothing.

        Readings that are typed lag the load, so `must_respond` is False for them. A gauge that
        `is_embedded` in a pile may feel no load, may count either way, and casts no doubt on the
        load sensor. A nail that `can_be_locked` hardly moves while its nut holds it.
        """
        super().__init__(delay)
        self.resolution = [least_load / 4, floor * _STILL / 2]
        self._floor, self._least_load, self._sign = floor, least_load, 0.0 if is_embedded else 1.0
        self._must_respond, self._is_embedded = must_respond, is_embedded
        self._can_be_locked = can_be_locked
        self._origin: _Point | None = None
        self._last_moved = self._last_good = _Point(0.0, 0.0, 0.0)
        self._peak_load = self._peak_when_moved = self._furthest = 0.0
        self._starts_afresh = False

    def forgive(self) -> None:
        super().forgive()
        self._starts_afresh = True

    def _diagnose(self, sample: Sample) -> Diagnosis:
        load, response = sample.median(LOAD), sample.median(RESPONSE)
        if not sample.is_usable or math.isnan(load + response):
            return self.diagnosis
        if self._origin is None:
            self._origin = _Point(sample.time, load, response)
            self._last_moved = self._last_good = _Point(sample.time, 0.0, 0.0)
        response -= self._origin.response
        if not self._sign and abs(response) > self._floor:
            self._sign = math.copysign(1.0, response)
        now = _Point(sample.time, load - self._origin.load, self._sign * response)
        if self._is_latched(now):
            return self.diagnosis
        is_doubted = any(sample.margins)  # by an earlier check
        if is_doubted or self._starts_afresh:
            self._starts_afresh, self._pending_since = is_doubted, None
            self._follow(now, is_trusted=False)
            return GOOD
        reason = Reason.NEGATIVE_LOAD if self._is_negative(load) else self._violation(now)
        has_lasted = self._has_lasted(sample, reason is not None)
        if reason is None:
            self._follow(now, is_trusted=True)
        if reason is None or not has_lasted:
            return GOOD
        blamed = [RESPONSE] if self._is_embedded else [LOAD, RESPONSE]
        if reason is Reason.NEGATIVE_LOAD:
            blamed = [LOAD]
        since = (self._last_moved if reason is Reason.NO_RESPONSE else self._last_good).time
        return self._suspect(reason, since, dict.fromkeys(blamed, UNBOUNDED))

    def _is_negative(self, load: float) -> bool:
        """Whether the load reads negative, which is a fault because a jack cannot pull."""
        allowed = max(4 * self._least_load, _TARED * self._peak_load)
        return load < -allowed and not self._is_embedded

    def _violation(self, now: _Point) -> Reason | None:
        peak, furthest = max(self._peak_load, now.load, self._least_load), self._furthest
        # A specimen rebounds by less than it has moved, and only as its load comes off.
        rebound = min(2 * (peak - now.load) / peak, 1.0) + _RECOVERY
        if furthest - now.response > self._floor + rebound * furthest:
            return Reason.AGAINST_LOAD
        is_unloaded = peak > 4 * self._least_load and now.load < _UNLOADED * peak
        if is_unloaded and now.response > self._floor + (1 + _RECOVERY) * furthest:
            return Reason.AGAINST_LOAD
        has_no_load = max(self._peak_load, abs(now.load)) < _NO_LOAD * self._least_load
        if has_no_load and now.response > _BEDDING_IN * self._floor and not self._is_embedded:
            return Reason.AGAINST_LOAD
        is_still = abs(now.response - self._last_moved.response) <= _STILL * self._floor
        if self._must_respond and is_still and self._should_have_moved(now):
            return Reason.NO_RESPONSE
        return None

    def _should_have_moved(self, now: _Point) -> bool:
        peak = max(self._peak_when_moved, self._least_load)
        if self._furthest <= _STILL * self._floor:
            enough = (20 if self._can_be_locked else 4) * self._least_load
            return not self._is_embedded and now.load > enough
        change = abs(now.load - self._last_moved.load)
        if self._can_be_locked or change <= _ANY_LOADING * peak:
            change = now.load - peak if now.load > (1 + _FIRST_LOADING) * peak else 0.0
        return change > self._least_load and change / peak * self._furthest > self._floor

    def _follow(self, now: _Point, is_trusted: bool) -> None:
        self._last_good, self._peak_load = now, max(self._peak_load, now.load)
        self._furthest = (max if is_trusted else min)(self._furthest, max(now.response, 0.0))
        if not is_trusted or abs(now.response - self._last_moved.response) > _STILL * self._floor:
            self._last_moved, self._peak_when_moved = now, self._peak_load

    def _is_latched(self, now: _Point) -> bool:
        """Whether a jump's fault persists. It clears only if the sensor returns to where it was."""
        if all(fault.reason is Reason.NO_RESPONSE for fault in self.diagnosis.faults):
            return False
        good = self._last_good
        same_load = abs(now.load - good.load) < _FIRST_LOADING * self._peak_load
        return not (same_load and abs(now.response - good.response) < self._floor)
