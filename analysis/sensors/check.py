"""The base class of every cross-check, and the readings that one is given."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

from analysis.sensors.diagnosis import GOOD, Diagnosis, Fault, LinearEstimate, Reason, Status

Row = Sequence[float]  # one value for each input; NaN where there is no reading


@dataclass(slots=True)
class Sample:
    time: float
    interval: float  # since the row before
    rows: Sequence[Row]  # the last three, newest last; only the newest if a spike cannot be told
    previous: Row | None  # the row before the newest
    noise: Row  # standard deviations; zero unless the check asks for them
    margins: Row  # how far an earlier check says that each input may be out
    is_sparse: bool  # rows are far apart, as on a field sheet, so each must be judged by itself
    is_usable: bool  # False until the sensors are zeroed, and their noise is known

    def median(self, index: int) -> float:
        return median([row[index] for row in self.rows])


def median(values: Sequence[float]) -> float:
    """The median of up to three values, or the last one if any is NaN or there are only two."""
    if len(values) < 3 or math.isnan(sum(values)):
        return values[-1]
    return sorted(values)[1]


class Check(ABC):
    """A state machine that is shown a sample whenever an input changes by its `resolution`."""

    resolution: Row
    relative_resolution: ClassVar[float] = 0.0  # a share of the input, added to `resolution`
    needs_noise: ClassVar[bool] = False
    is_tared: ClassVar[bool] = True  # so the rows from before a zeroing mean nothing to it
    needs_spikes: ClassVar[bool] = False  # otherwise it is shown a change only once that has lasted

    def __init__(self, delay: float = 0.0) -> None:
        """`delay` is how long a disagreement must last to count, in seconds."""
        self.diagnosis = GOOD
        self.trusted: Collection[int] = ()  # inputs that the engineer has accepted
        self.is_finished = False  # nothing can change its diagnosis any more
        self.wants_every_row = False
        self._delay = delay
        self._pending_since: float | None = None

    def judge(self, sample: Sample) -> Diagnosis:
        self.wants_every_row = not sample.is_usable
        self.diagnosis = self._diagnose(sample)
        return self.diagnosis

    def forgive(self) -> None:
        """Clears the state that came from a wrong reading, which has since been corrected."""
        self.diagnosis, self._pending_since = GOOD, None

    @abstractmethod
    def _diagnose(self, sample: Sample) -> Diagnosis: ...

    def _has_lasted(self, sample: Sample, disagrees: bool) -> bool:
        if not disagrees:
            self._pending_since = None
            return False
        if self._pending_since is None:
            self._pending_since = sample.time
        lasted = sample.is_sparse or sample.time - self._pending_since >= self._delay
        self.wants_every_row |= not lasted
        return lasted

    def _suspect(
        self, reason: Reason, since: float, alternatives: Mapping[int, Sequence[LinearEstimate]]
    ) -> Diagnosis:
        """Blames each input in `alternatives`, unless the engineer has accepted it."""
        blamed = tuple(index for index in sorted(alternatives) if index not in self.trusted)
        if not blamed:
            return GOOD
        by_input = (alternatives[n] if n in blamed else () for n in range(blamed[-1] + 1))
        return Diagnosis((Fault(blamed, Status.SUSPECT, reason, since),), tuple(by_input))
