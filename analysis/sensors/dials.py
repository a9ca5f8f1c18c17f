"""Cross-checks the displacement gauges (dials) on the head of a pile or a nail."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import permutations

from analysis.sensors.check import Row, Sample
from analysis.sensors.diagnosis import Diagnosis, Fault, LinearEstimate, Reason, Status
from analysis.sensors.group import Members, SensorGroup

# For each way of numbering four dials, the dial that is opposite each.
_OPPOSITES = ((2, 3, 0, 1), (1, 0, 3, 2), (3, 2, 1, 0))
_TWIST = 0.08  # of the mean movement; it puts the mean out by a quarter of that
_MISPLACEMENT = 0.1  # of the difference that tilt makes, since dials are not set exactly
_ALIKE, _STILL = 0.3, 1 / 6  # of the floor
_NEGLIGIBLE = 0.05  # of the mean movement


class DialGroup(SensorGroup):
    """Finds a faulty dial by comparing each with the others on the same head.

    Four dials lie on a plane. Fewer cannot prove a tilt, so they must move much alike.
    """

    def __init__(
        self, count: int, floor: float, spread: float, *, in_order: bool, delay: float = 0.0
    ) -> None:
        """Dials may differ by `floor`, or by the share `spread` of their mean.

        Unless they are known to be numbered `in_order` round the head, any order is considered.
        """
        super().__init__(count, delay)
        self.resolution = [floor / 12] * count
        self._floor, self._spread = floor, spread
        self._opposites = list(_OPPOSITES[: 1 if in_order else 3]) if count == 4 else []
        self._last = [0.0] * count  # the last row that was learnt from
        # A cumulative sum for each ordered pair: how far the first has outrun the second.
        self._leads: dict[tuple[int, int], float] = dict.fromkeys(permutations(self._all, 2), 0.0)
        self._agreed = [0.0] * count  # the last row in which all were trusted
        self._shares: list[float] | None = None  # each dial's movement over the mean
        self._furthest = 0.0
        self._parted_at: float | None = None  # since when one dial has been outrunning another
        self._from_zero = self._from_suspicion = _MotionDetector([0.0] * count, _STILL * floor)
        self._offsets = [0.0] * count
        self._rejoining: set[int] = set()

    def rejoin(self, dial: int) -> None:
        """Offsets a re-seated dial, at its next reading, to continue from the others' estimate."""
        self._rejoining.add(dial)

    def _diagnose(self, sample: Sample) -> Diagnosis:
        if sample.previous and math.isnan(sum(sample.rows[-1])) and not self.diagnosis.faults:
            before = self._shifted(sample.previous)
            if not math.isnan(sum(before)) and self._lag(before, self._all) < _ALIKE:
                self._agreed = before
        returned = [n for n in self._rejoining if not math.isnan(sample.rows[-1][n])]
        for dial in returned:
            self._set_offset(dial, self._shifted(sample.rows[-1]))
        rows = [self._shifted(row) for row in sample.rows]
        self._from_zero.take(rows)
        if self._suspects:
            self._from_suspicion.take(rows)
        else:
            self._from_suspicion = _MotionDetector(rows[-1], _STILL * self._floor)
        found = super()._diagnose(replace(sample, rows=rows))
        return replace(found, offsets=tuple(self._offsets)) if any(self._offsets) else found

    def _shifted(self, row: Row) -> list[float]:
        return [value + offset for value, offset in zip(row, self._offsets, strict=True)]

    def _set_offset(self, dial: int, row: Row) -> None:
        unfit = self._rejoining | self._failed.keys()
        others = tuple(n for n in self._all if n not in unfit and not math.isnan(row[n]))
        moved = self._estimates(others)[0].of(row) - _mean(self._agreed) if others else 0.0
        expected = self._agreed[dial] + moved * (self._shares[dial] if self._shares else 1.0)
        if len(self._all) == len(others) + 1:
            expected = (moved + _mean(self._agreed)) * len(self._all) - sum(row[n] for n in others)
        self._offsets[dial] += expected - row[dial]
        self._last[dial] = math.nan
        self._rejoining.discard(dial)
        self._failed.pop(dial, None)

    def _misfit(self, row: Row, members: Members) -> float:
        if len(members) < 2:
            return 0.0
        if self._opposites and len(members) == 4:
            return min(self._twist(row, opposites) for opposites in self._opposites)
        return max(self._lag(row, members), self._tilt(row, members))

    def _twist(self, row: Row, opposites: Members) -> float:
        """How far four dials are from a plane, where opposite pairs would have equal sums."""
        twist = 2 * (row[0] + row[opposites[0]]) - sum(row)
        tilt = max(abs(row[n] - row[opposites[n]]) for n in self._all)
        return abs(twist) / max(self._floor, _TWIST * abs(_mean(row)), _MISPLACEMENT * tilt)

    def _lag(self, row: Row, members: Members) -> float:
        return max(self._leads_at(row, members).values(), default=0.0) / self._floor

    def _leads_at(self, row: Row, members: Members) -> dict[tuple[int, int], float]:
        """How far each dial has moved ahead of each other one, beyond what a tilt explains."""
        shares = self._shares or [1.0] * len(row)
        moved = [(row[n] - self._last[n]) / shares[n] for n in self._all]
        by_tilt = 2 * self._spread / (1 - self._spread)
        leads = {}
        for pair in permutations(members, 2):
            first, second = moved[pair[0]], moved[pair[1]]
            explained = by_tilt * min(abs(first), abs(second)) * (first * second > 0)
            lead = self._leads[pair] + first - second - explained
            leads[pair] = lead if lead > 0 else 0.0  # and zero if a dial has just come back
        return leads

    def _tilt(self, row: Row, members: Members) -> float:
        if (
            self._opposites
            and self._shares
            and max(abs(s - 1) for s in self._shares) > self._spread
        ):
            return 0.0  # the plane has proved that the head tilts by more
        values = [row[n] for n in members]
        mean = _mean(values)
        allowed = max(self._floor, self._spread * max(abs(mean), self._furthest))
        return (max(values) - min(values)) / 2 / allowed

    def _has_recovered(self, row: Row, members: Members) -> bool:
        if self._misfit(row, members) > 0.7:
            return False
        if self._opposites and len(members) == 4:
            return True
        shares = self._shares or [1.0] * len(row)
        moved = [(row[n] - self._agreed[n]) / shares[n] for n in members]
        negligible = _NEGLIGIBLE * abs(_mean([row[n] for n in members]))
        return max(moved) - min(moved) < max(self._floor / 2, negligible)

    def _learn(self, sample: Sample, row: Row, members: Members) -> None:
        if not sample.is_usable:
            self._agreed = list(row) if members == self._all else self._agreed
            return
        leads = self._leads_at(row, members)
        self._leads = dict.fromkeys(self._leads, 0.0) | leads
        self._last = [row[n] if n in members else math.nan for n in self._all]
        if members and not self._suspects:
            self._furthest = max(self._furthest, abs(_mean([row[n] for n in members])))
        has_parted = max(leads.values(), default=0.0) > _STILL * self._floor
        self._parted_at = (self._parted_at or sample.time) if has_parted else None
        is_alike = max(leads.values(), default=0.0) < _ALIKE * self._floor
        if members == self._all and not self._suspects and is_alike:
            self._agreed = list(row)
            self._opposites = [each for each in self._opposites if self._twist(row, each) <= 1]
            if abs(mean := _mean(row)) >= max(self._furthest, 3 * self._floor):
                self._shares = [min(max(value / mean, 0.5), 1.5) for value in row]

    def _estimates(self, members: Members) -> Sequence[LinearEstimate]:
        if self._opposites and len(members) == 3:
            (lost,) = set(self._all) - set(members)
            diagonals = [
                [float(n not in (lost, opposites[lost])) for n in self._all]
                for opposites in self._opposites
            ]
            return [self._from_agreed(weights, 2.0) for weights in diagonals]
        weights = [float(n in members) for n in self._all]
        total = sum(self._shares[n] for n in members) if self._shares else float(len(members))
        doubt = self._spread * min(len(self._all) / len(members) - 1, 1)
        doubt /= 3 if self._shares else 1
        return [self._from_agreed(weights, total * f) for f in (1, 1 - doubt, 1 + doubt)]

    def _from_agreed(self, weights: Sequence[float], divisor: float) -> LinearEstimate:
        """An estimate that is offset to continue from the last trusted mean without a step."""
        then = LinearEstimate(weights, divisor).of(self._agreed)
        return LinearEstimate(weights, divisor, _mean(self._agreed) - then)

    def _onset(self, noticed: float) -> float:
        return min(noticed, self._parted_at or noticed)

    def _can_vote_out(self, members: Members) -> bool:
        """Whether a dial can be outvoted. Never among three, which always fit a tilted plane."""
        return len(members) > 3 or (len(members) == 2 and bool(self.trusted))

    def _suspicion(self, suspects: Members) -> Fault:
        """Diagnoses a dial as failed if it never left zero, or is still while two others move."""
        fault = super()._suspicion(suspects)
        dead = tuple(n for n in suspects if n not in self._from_zero.moved)
        stuck = tuple(n for n in suspects if n not in self._from_suspicion.moved)
        if len(dead) == 1:
            return replace(fault, inputs=dead, status=Status.FAILED, reason=Reason.STUCK)
        if len(stuck) != 1 or not self._from_suspicion.moved:
            return fault
        status = Status.FAILED if len(suspects) == 1 else Status.SUSPECT
        return replace(fault, status=status, reason=Reason.STUCK)


class _MotionDetector:
    """Detects which dials have moved from a reference position."""

    def __init__(self, start: Row, threshold: float) -> None:
        self._start, self._threshold = start, threshold
        self.moved: set[int] = set()

    def take(self, rows: Sequence[Row]) -> None:
        for n, start in enumerate(self._start):
            if n not in self.moved and all(abs(row[n] - start) > self._threshold for row in rows):
                self.moved.add(n)


def _mean(values: Row) -> float:
    return sum(values) / len(values)
