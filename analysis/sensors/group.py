"""Finds a failed sensor among redundant ones, by leaving out each in turn until the rest agree."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from operator import itemgetter

from analysis.sensors.check import Check, Row, Sample
from analysis.sensors.diagnosis import UNKNOWN, Diagnosis, Fault, LinearEstimate, Reason, Status

Members = tuple[int, ...]  # positions in the group

_SURELY_SOUND = 0.85  # a misfit
_SHORTEST_GAP = 3.0  # seconds; a shorter gap in a logged signal is bridged without remark


class SensorGroup(Check):
    """Sensors whose mean is the measurement. A subclass gives their geometry."""

    needs_spikes = True

    def __init__(self, count: int, delay: float = 0.0) -> None:
        super().__init__(delay)
        self._all: Members = tuple(range(count))
        self._plain_mean = LinearEstimate((1.0,) * count, count)
        self._failed: dict[int, Fault] = {}
        self._suspects: Members = ()
        self._missing_since: dict[int, float] = {}
        self._suspect_since = 0.0
        self._spike: int | None = None  # the sensor that is left out of the newest row alone
        self.diagnosis = self._sound = Diagnosis(mean=self._plain_mean)

    def forgive(self) -> None:
        super().forgive()
        self._failed, self._suspects = {}, ()

    @abstractmethod
    def _misfit(self, row: Row, members: Members) -> float:
        """How much these sensors disagree, as a share of the most that sound ones do."""

    @abstractmethod
    def _has_recovered(self, row: Row, members: Members) -> bool:
        """Whether these sensors agree so closely that an earlier fault must be over."""

    @abstractmethod
    def _learn(self, sample: Sample, row: Row, members: Members) -> None:
        """Called with each row in which `members` agree, or cannot yet be judged."""

    @abstractmethod
    def _estimates(self, members: Members) -> Sequence[LinearEstimate]:
        """The whole group's mean from only some of it: the best value, and then its extremes."""

    def _diagnose(self, sample: Sample) -> Diagnosis:
        present, rows, self._spike = self._all, sample.rows, None
        if math.isnan(sum(map(sum, rows))):
            present = tuple(n for n in self._all if not math.isnan(rows[-1][n]))
            rows = [row for row in rows if not math.isnan(sum(row[n] for n in present))]
        members = tuple(n for n in present if n not in self._failed) if self._failed else present
        if sample.is_usable and len(rows) == len(sample.rows):
            self._vote(sample, present, members)
        else:
            self.wants_every_row = True
            if not sample.is_usable:
                self._learn(sample, rows[-1], members)
        return self._describe(sample, present)

    def _vote(self, sample: Sample, present: Members, members: Members) -> None:
        row = sample.rows[-1]
        misfit = newest = self._misfit(row, members)
        if misfit > _SURELY_SOUND or self.diagnosis.faults or self._pending_since is not None:
            # The row of median misfit, so that a lone spike neither accuses nor teaches.
            scored = [(self._misfit(each, members), each) for each in sample.rows[:-1]]
            misfit, row = sorted([*scored, (misfit, row)], key=itemgetter(0))[len(scored) // 2]
        if self._has_lasted(sample, misfit > 1):
            self._find_culprit(sample.time, row, members)
        elif misfit <= 1:
            if newest > 1:
                self._leave_out_spike(sample.rows, members)
            if self._suspects and self._has_recovered(row, members):
                self._suspects = ()
            for n in [n for n in self._failed if n in present]:
                if self._has_recovered(row, tuple(sorted((*members, n)))):
                    del self._failed[n]
            self._learn(sample, row, members)

    def _leave_out_spike(self, rows: Sequence[Row], members: Members) -> None:
        """Excludes the sensor that explains the disagreement. In a tie, the largest jump goes."""
        *_, before, row = rows
        explain = [n for n in members if self._misfit(row, _without(members, n)) <= 1]
        self._spike = max(explain, key=lambda n: abs(row[n] - before[n]), default=None)
        self.wants_every_row = True

    def _find_culprit(self, time: float, row: Row, members: Members) -> None:
        explain = [n for n in members if self._misfit(row, _without(members, n)) <= 1]
        narrowed = [n for n in explain if n in self._suspects] or explain or members
        if not self._suspects:
            self._suspect_since = self._onset(self._pending_since or time)
        self._suspects = tuple(n for n in narrowed if n not in self.trusted)
        if not self._suspects:
            self._pending_since = None
        elif len(self._suspects) == 1 and self._can_vote_out(members):
            (culprit,), self._suspects = self._suspects, ()
            others = sum(row[n] for n in _without(members, culprit)) / (len(members) - 1)
            is_reversed = others and -1.5 < row[culprit] / others < -0.5
            reason = Reason.REVERSED if is_reversed else Reason.OUTVOTED
            self._failed[culprit] = Fault((culprit,), Status.FAILED, reason, self._suspect_since)

    def _onset(self, noticed: float) -> float:
        """When a fault that was noticed at this time is likely to have begun."""
        return noticed

    def _can_vote_out(self, members: Members) -> bool:
        """Whether the group still has enough redundancy to exclude a sensor."""
        return members == self._all or len(members) > 3

    def _describe(self, sample: Sample, present: Members) -> Diagnosis:
        if present == self._all and not (self._failed or self._suspects) and self._spike is None:
            self._missing_since = {}
            return self._sound
        faults = [*self._failed.values(), *self._gaps(sample, present)]
        members = tuple(n for n in present if n not in self._failed and n != self._spike)
        suspects = tuple(n for n in self._suspects if n in members)
        fault = self._suspicion(suspects) if suspects else None
        faults += [fault] if fault else []
        if fault and fault.status is Status.FAILED:
            members, suspects = _without(members, fault.inputs[0]), ()
        if not members:
            return Diagnosis(tuple(faults), mean=UNKNOWN)
        mean, *extremes = (self._plain_mean,) if members == self._all else self._estimates(members)
        if self._spike is not None and not (faults or suspects):
            extremes = []
        for rest in filter(None, (_without(members, n) for n in suspects)):
            extremes += self._estimates(rest)
        return Diagnosis(tuple(faults), (extremes,) if extremes else (), mean)

    def _suspicion(self, suspects: Members) -> Fault:
        """Diagnoses a disagreement. A subclass may use more evidence than the vote."""
        return Fault(suspects, Status.SUSPECT, Reason.GROUP_DISAGREES, self._suspect_since)

    def _gaps(self, sample: Sample, present: Members) -> list[Fault]:
        """The faults of sensors with no reading. A gap in all of them at once is not a fault."""
        missing = [n for n in self._all if n not in present] if present else []
        self._missing_since = {n: self._missing_since.get(n, sample.time) for n in missing}
        faults = [
            Fault((n,), Status.FAILED, Reason.NO_READING, since)
            for n, since in self._missing_since.items()
            if sample.is_usable and (sample.is_sparse or sample.time - since >= _SHORTEST_GAP)
        ]
        self.wants_every_row |= len(faults) < len(missing)
        return [fault for fault in faults if fault.inputs[0] not in self._failed]


def _without(members: Members, left_out: int) -> Members:
    return tuple(n for n in members if n != left_out)
