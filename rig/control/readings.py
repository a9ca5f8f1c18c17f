"""The latest readings, as interlocks and procedures see them. A missing one is None, not NaN."""

import math
from collections import deque
from collections.abc import Collection, Iterable, Mapping, Sequence, Set
from itertools import pairwise

from rig.control.states import State
from rig.core.sensor_faults import SensorFault

SETTLING = 2  # samples, until `settled` shows all of a change
_KEPT = 9  # samples
_CERTAIN = (0.0, 0.0)


class SeriesSamples:
    """The recent samples of one series. Stop on `now`; start, record and latch on `settled`.

    `settled` is the middle one of the last three samples, so one bad sample never shows in it. A
    value that no device gives, such as a command or a typed reading, is settled at once,
    unless it is unconfirmed.
    """

    def __init__(self, sources: Iterable[str], spike: float) -> None:
        """`sources` are the wired channels that it comes from."""
        self._spike = spike
        self.now: float | None = None
        self.settled: float | None = None
        self.fresh = False  # `now` is a new sample, not one that is held from an earlier scan
        self.misses = 0  # bad samples in a row
        self.margins = _CERTAIN  # how far below and above `now` the cross-checks say it may be
        self.samples: deque[float] = deque(maxlen=_KEPT)  # the good ones
        self._sources = self._awaited = frozenset(sources)

    def take(self, value: float, held: Set[str]) -> None:
        self.now = value if math.isfinite(value) else None
        self._awaited &= held
        self.fresh = not self._awaited
        if self.fresh:
            self._awaited = self._sources
            self._count()
        samples = self.samples
        if self.now is None or not self._sources:
            self.settled = self.now
        elif len(samples) >= 3:
            self.settled = sorted((samples[-1], samples[-2], samples[-3]))[1]

    @property
    def is_wired(self) -> bool:
        return bool(self._sources)

    def forget(self) -> None:
        self.samples.clear()
        self.settled = None

    def is_spike(self) -> bool:
        """Whether the newest sample has jumped, so that only the next can tell if it is real."""
        if self.now is None or self.settled is None or not self._sources:
            return False
        usual = max(abs(a - b) for a, b in pairwise(list(self.samples)[:-1]))
        return abs(self.now - self.settled) > self._spike * usual

    def _count(self) -> None:
        if self.now is None:
            self.misses += 1
        else:
            self.misses = 0
            self.samples.append(self.now)


class Observer:
    """A kind's estimate of what its plant is doing. It is updated before anything is decided."""

    def update(self, readings: "Readings") -> None:
        pass

    def interrupt(self) -> None:
        """Notes a gap in the rows, during which the outputs may have been on."""


class Readings:
    """The newest row, by series and in SI, with its time and the rig's state."""

    def __init__(
        self,
        sources: Mapping[str, Sequence[str]],
        stale_after: Mapping[str, float],
        spike: float,
        observer: Observer,
    ) -> None:
        """`sources` has every series; `stale_after` has every wired channel."""
        self.time = 0.0
        self.span = 0.0  # since the row before
        self.state, self.observer = State.IDLE, observer
        self.faults: Mapping[str, SensorFault] = {}  # by the name of the cross-check
        self.unconfirmed: set[str] = set()  # typed channels whose last reading may be a slip
        self._sources = sources
        self._tracks = {
            name: SeriesSamples((channel for channel in channels if channel in stale_after), spike)
            for name, channels in sources.items()
        }
        self._stale_after = stale_after
        self._sampled_at = dict.fromkeys(stale_after, -math.inf)
        self._last_row: float | None = None

    def __getitem__(self, name: str) -> SeriesSamples:
        return self._tracks[name]

    def __contains__(self, name: str) -> bool:
        return name in self._tracks

    def take(
        self,
        time: float,
        values: Mapping[str, float],
        unsampled: Collection[str],
        margins: Mapping[str, tuple[float, float]] | None = None,
    ) -> None:
        """Stores a new row. `unsampled` are the channels that were not due in it."""
        self.span = 0.0 if self._last_row is None else time - self._last_row
        self.time = self._last_row = time
        held = set()
        for name, stale_after in self._stale_after.items():
            if name not in unsampled:
                self._sampled_at[name] = time
            elif time - self._sampled_at[name] <= stale_after:
                held.add(name)
        for name, track in self._tracks.items():
            before = track.settled
            track.take(values[name], held)
            track.margins = margins.get(name, _CERTAIN) if margins else _CERTAIN
            if self.unconfirmed and not self.unconfirmed.isdisjoint(self._sources[name]):
                track.settled = before
        self.observer.update(self)

    def forget(self) -> None:
        """Discards earlier samples, which are not comparable with those after a zeroing."""
        for track in self._tracks.values():
            track.forget()

    def has_spike(self) -> bool:
        return any(self._tracks[name].is_spike() for name in self._stale_after)

    def is_on(self, output: str) -> bool:
        return output in self._tracks and bool(self._tracks[output].now)


class Average:
    """The mean over the last `window` seconds, in which a pump's pulses cancel."""

    def __init__(self, window: float) -> None:
        self._window = window
        self._recent: deque[tuple[float, float]] = deque()
        self._sum = 0.0

    def add(self, time: float, value: float) -> float:
        self._recent.append((time, value))
        self._sum += value
        while time - self._recent[0][0] >= self._window:
            self._sum -= self._recent.popleft()[1]
        return self._sum / len(self._recent)
