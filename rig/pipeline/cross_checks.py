"""The stage that compares sensors with each other, for live, replayed and imported runs alike."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from analysis.sensors.check import Check
from analysis.sensors.diagnosis import Diagnosis, Fault, LinearEstimate, Reason
from analysis.sensors.dials import DialGroup
from analysis.sensors.sampler import Sampler
from daq.flags import Flag
from daq.rows import Event, Floats
from rig.core import events
from rig.core.sensor_faults import SensorFault
from rig.core.settings import RigSettings
from rig.pipeline.fault_log import FaultLog
from rig.pipeline.run_info import RunInfo
from rig.pipeline.stage import STEP, Frame, Series, Stage


@dataclass(frozen=True)
class CrossCheck:
    """A kind's declaration of one comparison."""

    name: str  # also names its alarm in a live test
    make: Callable[[], Check]
    inputs: Sequence[str]  # channels, or series that an earlier stage or check has made
    mean: str | None = None  # for a group of gauges: the series that gets their validated mean
    factor: float = 1.0  # by which that mean is multiplied
    needs_zero: bool = True  # in a live run, it waits until the gauges have been zeroed
    # Its inputs measure one quantity, so it can detect a wrong gain.
    compares_measures: bool = False


class CrossChecks(Stage):
    """Runs the checks, and adds group means, statuses and suspect values' ranges to a frame."""

    def __init__(
        self,
        declared: Sequence[CrossCheck],
        settings: RigSettings,
        known: Sequence[Series],
        record: RunInfo,
    ) -> None:
        """`known` has the run's columns, and the series that are derived from them."""
        self._labels, self._record = {series.name: series.label for series in known}, record
        self._channels, self._is_live = settings.channels, STEP in self._labels
        # By series, the channels that it comes from.
        self.sources = {s.name: s.sources for s in known if s.sources}
        self.sources |= {name: (name,) for name in settings.channels if name in self._labels}
        self.sources |= {each.mean: tuple(each.inputs) for each in declared if each.mean}
        self.longest_interval = math.inf if self._is_live else record.longest_logged_interval
        self._time = 0.0
        self._running = [self._start(each) for each in declared]

    def has_spikes(self, name: str) -> bool:
        """Whether a series can have electrical spikes, which typed readings cannot."""
        channels = [self._channels.get(channel) for channel in self.sources.get(name, ())]
        return bool(channels) and all(c and (c.device or not self._is_live) for c in channels)

    def apply(self, event: Event) -> None:
        for running in self._running:
            running.apply(event)

    def process(self, frame: Frame) -> None:
        for running in self._running:
            running.process(frame)
        self._time = frame.times.item(-1)

    def faults(self) -> list[SensorFault]:
        """All the faults found so far, in the order in which they began."""
        found = [
            self._as_sensor_fault(running, fault, end)
            for running in self._running
            for fault, end in [*running.log.past, *((fault, None) for fault in running.log.present)]
        ]
        return sorted(found, key=lambda fault: fault.start)

    def present_faults(self) -> list[tuple[str, SensorFault]]:
        """The faults that are present now, each with the name of its check."""
        return [
            (running.declared.name, self._as_sensor_fault(running, fault, None))
            for running in self._running
            for fault in running.log.present
        ]

    def _start(self, declared: CrossCheck) -> "_RunningCheck":
        channels = [self.sources.get(name, ()) for name in declared.inputs]
        accepted = set(self._record.accepted)
        trusted = [n for n, names in enumerate(channels) if names and accepted.issuperset(names)]
        sampler = Sampler(
            declared.make(),
            longest_interval=self.longest_interval,
            has_spikes=any(map(self.has_spikes, declared.inputs)),
        )
        sampler.check.trusted = trusted
        sampler.is_zeroed = not (self._is_live and declared.needs_zero)
        blamable = [[name for name in names if name not in accepted] for names in channels]
        return _RunningCheck(declared, sampler, channels if declared.mean else blamable)

    def _as_sensor_fault(
        self, running: "_RunningCheck", fault: Fault, end: float | None
    ) -> SensorFault:
        channels = running.channels_of(fault)
        return SensorFault(
            channels,
            [self._labels[name] for name in channels],
            fault.status,
            fault.reason,
            fault.since,
            self._time if end is None else end,
            is_over=end is not None,
            is_timed=self._record.is_timed,
        )


class _RunningCheck:
    def __init__(
        self, declared: CrossCheck, sampler: Sampler, channels: Sequence[Sequence[str]]
    ) -> None:
        """`channels` are those behind each input."""
        self.declared, self.log = declared, FaultLog()
        self._sampler, self._channels = sampler, channels
        self._diagnosis = sampler.check.diagnosis
        self._set_aside: set[str] = set()

    def channels_of(self, fault: Fault) -> list[str]:
        return [name for index in fault.inputs for name in self._channels[index]]

    def apply(self, event: Event) -> None:
        if event.kind == events.ZEROED and self.declared.needs_zero:
            self._restart(event.time)
            self._sampler.is_zeroed = True
            for name in event.data.get("missed", ()):
                self._rejoin(name)
        elif event.kind == events.CORRECTED and self.declared.needs_zero:
            self.log.withdraw_latest()  # a mistyped reading is not a sensor fault
            self._sampler.forgive()
        elif event.kind == events.RESEATING and self._has_dial(event.data["channel"]):
            self._set_aside.add(event.data["channel"])
        elif event.kind == events.RESEATED and event.data["channel"] in self._set_aside:
            self._set_aside.remove(event.data["channel"])
            self._rejoin(event.data["channel"])

    def process(self, frame: Frame) -> None:
        for name in self._set_aside:
            frame.values[name] = np.full(len(frame), np.nan)
            frame.flags[name] = np.full(len(frame), Flag.SET_ASIDE, np.uint8)
        names = self.declared.inputs
        columns = [frame.get(name) for name in names]
        changes = self._sampler.run(frame.times, columns, lambda row: _margins(frame, names, row))
        last = self._diagnosis
        if not (changes or last.alternatives or last.faults or last.offsets):  # as nearly always
            if self.declared.mean:
                frame.values[self.declared.mean] = self._value(last.mean, columns)
            return
        diagnoses = [last]
        for row, found in changes:
            self._diagnosis = self._ignore_excluded_gauges(found, frame, row)
            diagnoses.append(self._diagnosis)
            self.log.update(frame.times.item(row), self._diagnosis.faults)
        edges = pairwise([0, *(row for row, _ in changes), len(frame)])
        self._write(frame, [(slice(*rows), d) for rows, d in zip(edges, diagnoses, strict=True)])

    def _write(self, frame: Frame, parts: Sequence[tuple[slice, Diagnosis]]) -> None:
        declared = self.declared
        columns = [frame.get(name) for name in declared.inputs]
        if any(diagnosis.offsets for _, diagnosis in parts):
            columns = [column.copy() for column in columns]
            for rows, diagnosis in parts:
                for column, offset in zip(columns, diagnosis.offsets, strict=False):
                    column[rows] += offset
            frame.values.update(zip(declared.inputs, columns, strict=True))
            shifts = zip(declared.inputs, parts[-1][1].offsets, strict=False)
            frame.zeros = frame.zeros | {n: frame.zeros.get(n, 0.0) - shift for n, shift in shifts}
        if declared.mean:
            frame.values[declared.mean] = np.empty(len(frame))
        targets = [declared.mean] if declared.mean else declared.inputs
        for rows, diagnosis in parts:
            inputs = [column[rows] for column in columns]
            if declared.mean:
                frame.values[declared.mean][rows] = self._value(diagnosis.mean, inputs)
            for fault in diagnosis.faults:
                for name in self.channels_of(fault):
                    status = frame.statuses.setdefault(name, np.zeros(len(frame), np.uint8))
                    status[rows] = np.maximum(status[rows], fault.status)
        for rows, diagnosis in parts:
            inputs = [column[rows] for column in columns]
            for name, alternatives in zip(targets, diagnosis.alternatives, strict=False):
                for alternative in alternatives:
                    _widen(frame, name, rows, self._value(alternative, inputs))

    def _value(self, estimate: LinearEstimate, inputs: Sequence[Floats]) -> Floats:
        value = estimate.of(inputs)
        value = np.full(len(inputs[0]), value) if isinstance(value, float) else value
        return np.asarray(value if self.declared.factor == 1 else value * self.declared.factor)

    def _ignore_excluded_gauges(self, found: Diagnosis, frame: Frame, row: int) -> Diagnosis:
        """Keeps a gauge that was deliberately taken out from making the others suspect."""
        if not self.declared.mean:
            return found
        flags: Mapping[int, int] = {
            index: flag
            for index, name in enumerate(self.declared.inputs)
            if (flag := frame.flag(name).item(row)) != Flag.GOOD
        }
        excused = {n for n, flag in flags.items() if flag in (Flag.SET_ASIDE, Flag.LEFT_OUT)}
        faults = []
        for fault in found.faults:
            if fault.reason is not Reason.NO_READING or fault.inputs[0] not in excused:
                faults.append(fault)
            elif flags[fault.inputs[0]] == Flag.LEFT_OUT:
                faults.append(replace(fault, reason=Reason.LEFT_OUT))
        doubted = flags.keys() | {index for fault in found.faults for index in fault.inputs}
        alternatives = () if doubted <= excused else found.alternatives
        return replace(found, faults=tuple(faults), alternatives=alternatives)

    def _restart(self, time: float) -> None:
        check = self.declared.make()
        check.trusted = self._sampler.check.trusted
        self._sampler.restart(check)
        self._diagnosis = check.diagnosis
        self.log.update(time, ())

    def _has_dial(self, name: str) -> bool:
        return isinstance(self._sampler.check, DialGroup) and name in self.declared.inputs

    def _rejoin(self, name: str) -> None:
        if isinstance(check := self._sampler.check, DialGroup) and name in self.declared.inputs:
            check.rejoin(self.declared.inputs.index(name))


def _margins(frame: Frame, names: Sequence[str], row: int) -> list[float]:
    margins = [0.0] * len(names)
    for index, name in enumerate(names):
        if name in frame.ranges and math.isfinite(value := frame.values[name].item(row)):
            low, high = frame.ranges[name]
            margins[index] = max(value - low.item(row), high.item(row) - value)
    return margins


def _widen(frame: Frame, name: str, rows: slice, alternative: Floats) -> None:
    value = frame.get(name)
    if name not in frame.ranges:
        frame.ranges[name] = value.copy(), value.copy()
    alternative = np.where(np.isnan(alternative), value[rows], alternative)
    low, high = frame.ranges[name]
    low[rows], high[rows] = np.minimum(low[rows], alternative), np.maximum(high[rows], alternative)
