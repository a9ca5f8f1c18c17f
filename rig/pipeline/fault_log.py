"""Records the spans of time in which one cross-check found a fault."""

from collections.abc import Sequence
from dataclasses import replace

from analysis.sensors.diagnosis import Fault

_MOST_SPANS = 10  # per fault; further spans are merged into the last


class FaultLog:
    """The faults that are present now, and those that have ended."""

    def __init__(self) -> None:
        self.present: list[Fault] = []
        self.past: list[tuple[Fault, float]] = []  # each with the time at which it ended

    def update(self, time: float, faults: Sequence[Fault]) -> None:
        ended = [fault for fault in self.present if fault not in faults]
        begun = [fault for fault in faults if fault not in self.present]
        self.present = [fault for fault in self.present if fault in faults]
        for fault in begun:
            # A check that learns more about a fault replaces its first diagnosis.
            revised = [old for old in ended if set(old.inputs) & set(fault.inputs)]
            ended = [old for old in ended if old not in revised]
            repeats = [entry for entry in self.past if entry[0] == fault]
            if len(repeats) >= _MOST_SPANS:
                self.past.remove(repeats[-1])
                revised.append(repeats[-1][0])
            self.present.append(replace(fault, since=min(f.since for f in [fault, *revised])))
        self.past += [(fault, time) for fault in ended]

    def withdraw_latest(self) -> None:
        if not self.present:
            del self.past[-1:]
        self.present = []
