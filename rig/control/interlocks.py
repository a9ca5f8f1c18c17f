"""Conditions that trip the rig or warn the operator. They are checked on every row."""

import math
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Literal

from daq.messages import Amount, Text
from daq.quantities import TIME
from rig.control.readings import Readings
from rig.pipeline.stage import STEP, Series

Severity = Literal["trip", "warn"]

_LATCH_WINDOW = 10.0  # seconds
_NEAR = 0.1  # of the limit


def in_test(readings: Readings) -> bool:
    """Whether a test has reached its first step, by when the gauges have been zeroed."""
    return bool(readings[STEP].now)


@dataclass
class Interlock(ABC):
    """The base class of every check that can trip the rig or raise a warning.

    A condition is judged on settled values, so that one bad sample latches nothing.
    """

    name: str  # stored in the run's events
    advice: Text  # what to do about it
    severity: Severity = "trip"
    _: KW_ONLY
    when: Callable[[Readings], bool] | None = None  # it is enabled only while this holds
    after: float = 0.0  # how long the condition must last
    holds_pump_meanwhile: bool = False  # while it waits for `after`
    _is_enabled: bool = field(default=True, init=False)
    _since: float | None = field(default=None, init=False)

    def check(self, readings: Readings) -> Text | None:
        """Describes the fault once it has lasted for `after` seconds. Otherwise None."""
        self._is_enabled = self.is_enabled(readings)
        if not self._is_enabled or (wrong := self.condition(readings)) is None:
            self._since = None
            return None
        if self._since is None:
            self._since = readings.time
        return wrong if readings.time - self._since >= self.after else None

    def is_enabled(self, readings: Readings) -> bool:
        return self.when is None or self.when(readings)

    def holds_pump(self, readings: Readings) -> bool:
        """Whether the pump must wait while a fault is only suspected. Call it after `check`."""
        return self.holds_pump_meanwhile and self._since is not None

    def protective_outputs(self, readings: Readings) -> Mapping[str, float] | None:
        """Outputs that override every state and command. Even an empty set keeps a run open."""
        return None

    @abstractmethod
    def condition(self, readings: Readings) -> Text | None: ...


@dataclass(kw_only=True)
class Limit(Interlock):
    """A high or low limit on one series.

    With no `after`, the first sample beyond it stops the pump, and a second latches the trip.
    Stopping the pump may bring the value back at once, so the second need not be the next.
    """

    series: Series
    above: float = math.inf
    below: float = -math.inf
    origin: float = field(default=0.0, init=False)  # what the value counts from
    _crossed_at: float = field(default=-math.inf, init=False)

    def condition(self, readings: Readings) -> Text | None:
        track = readings[self.series.name]
        wrong, newest = self._breach(track.settled), self._breach(track.now)
        if wrong or self.after or not (newest and track.fresh and track.is_wired):
            return wrong
        is_second = readings.time - self._crossed_at <= max(_LATCH_WINDOW, 10 * readings.span)
        self._crossed_at = readings.time
        # A spike leaps across from wherever the value was. A real value has lately been near.
        *earlier, last = (value - self.origin for value in track.samples)
        way, limit = (1, self.above) if last > self.above else (-1, self.below)
        was_near = any(way * (limit - value) <= _NEAR * abs(limit) for value in earlier)
        return newest if is_second and was_near and not track.is_spike() else None

    def holds_pump(self, readings: Readings) -> bool:
        is_beyond = self._breach(readings[self.series.name].now) is not None
        return is_beyond and self._is_enabled and not self.after

    def _breach(self, value: float | None) -> Text | None:
        if value is None or self.below <= (value := value - self.origin) <= self.above:
            return None
        quantity, limit = self.series.quantity, self.below if value < self.below else self.above
        words = {"value": Amount(value, quantity), "limit": Amount(limit, quantity)}
        what = self.series.label
        if value < self.below:
            return Text("{what} is {value}, below its limit of {limit}.", what=what, **words)
        return Text("{what} is {value}, above its limit of {limit}.", what=what, **words)


@dataclass(kw_only=True)
class RateLimit(Interlock):
    """A limit on the rate of change, which is taken over `window` so that noise cancels."""

    series: Series
    above: float = math.inf
    below: float = -math.inf
    window: float = 1.0
    _recent: deque[tuple[float, float]] = field(default_factory=deque, init=False)

    def condition(self, readings: Readings) -> Text | None:
        time, track = readings.time, readings[self.series.name]
        if len(track.samples) == 1:
            self._recent.clear()  # it was zeroed, which is no movement
        if (value := track.settled) is None:
            return None
        self._recent.append((time, value))
        while len(self._recent) > 1 and time - self._recent[1][0] >= self.window:
            self._recent.popleft()
        then, before = self._recent[0]
        span = max(time - then, self.window)
        if self.below <= (value - before) / span <= self.above:
            return None
        return Text(
            "{what} changed by {change} in {span}, faster than its limit.",
            what=self.series.label,
            change=Amount(value - before, self.series.quantity),
            span=Amount(span, TIME),
        )


@dataclass(kw_only=True)
class Stale(Interlock):
    """A series has no good value, whatever the reason."""

    series: Series

    def condition(self, readings: Readings) -> Text | None:
        if readings[self.series.name].now is None:
            return Text("{what} has no good reading.", what=self.series.label)
        return None


@dataclass(kw_only=True)
class Disagreement(Interlock):
    """Two series differ by more than `limit`."""

    series: Series
    other: Series
    limit: float

    def condition(self, readings: Readings) -> Text | None:
        value, other = readings[self.series.name].settled, readings[self.other.name].settled
        if value is None or other is None or abs(value - other) <= self.limit:
            return None
        return Text(
            "{what} is {value}, but {other} is {other_value}.",
            what=self.series.label,
            value=Amount(value, self.series.quantity),
            other=self.other.label,
            other_value=Amount(other, self.other.quantity),
        )


@dataclass(kw_only=True)
class NoResponse(Interlock):
    """Trips if `output` rose by `change`, and `series` did not move by `limit` in `within`.

    A falling command need not move anything: a stopped pump holds its load. With `continuous`,
    as for a pump, the series must keep moving for as long as the output is on. A command that
    comes back from a dip shorter than `within`, as after one bad sample, has not risen.
    """

    series: Series
    output: Series
    change: float
    limit: float
    within: float
    continuous: bool = False
    _lowest: float = field(default=math.inf, init=False)  # command, since the series last moved
    _value: float | None = field(default=None, init=False)
    _asked: float | None = field(default=None, init=False)
    _peaks: deque[tuple[float, float]] = field(default_factory=deque, init=False)  # falling

    def condition(self, readings: Readings) -> Text | None:
        command, value = readings[self.output.name].now, readings[self.series.name].settled
        if command is None or value is None:
            return None
        standing = self._highest_lately(readings.time, command)
        if self._value is None or abs(value - self._value) >= self.limit:
            self._value, self._asked = value, None
            self._lowest = 0.0 if self.continuous else standing
        self._lowest = min(self._lowest, standing)
        if command - self._lowest < self.change:
            self._asked = None
            return None
        if self._asked is None:
            self._asked = readings.time
        if readings.time - self._asked < self.within:
            return None
        return Text(
            "{what} does not respond to {output}.", what=self.series.label, output=self.output.label
        )

    def _highest_lately(self, time: float, command: float) -> float:
        peaks = self._peaks
        while peaks and peaks[-1][1] <= command:
            peaks.pop()
        peaks.append((time, command))
        while time - peaks[0][0] > self.within:
            peaks.popleft()
        return peaks[0][1]
