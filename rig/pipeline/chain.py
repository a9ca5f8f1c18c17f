"""Passes blocks and events through the conditioner and the stages, in time order."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from daq.rows import Block, Event
from rig.core.findings import Findings
from rig.core.sensor_faults import SensorFault, fault_warnings
from rig.core.settings import RigSettings
from rig.pipeline.conditioning import Conditioner
from rig.pipeline.cross_checks import CrossChecks
from rig.pipeline.run_info import RunInfo
from rig.pipeline.spikes import SpikeFilter
from rig.pipeline.stage import Analysis, Frame, Series, Stage
from rig.pipeline.statuses import mark_if_suspect


class Measurement:
    """The pipeline without the models: cheap enough to run on the control loop."""

    def __init__(
        self,
        conditioner: Conditioner,
        recorded: Sequence[Series],
        stages: Sequence[Stage],
        cross_checks: CrossChecks,
    ) -> None:
        """`cross_checks` is one of the `stages`."""
        self._conditioner, self._stages, self.cross_checks = conditioner, stages, cross_checks
        derived = [series for stage in stages for series in stage.series]
        self.series = {series.name: series for series in [*recorded, *derived]}

    def add(self, stage: Stage) -> None:
        """Appends a stage. Call it before any row is fed."""
        self._stages = [*self._stages, stage]
        self.series = {series.name: series for series in stage.series} | self.series

    def feed(self, block: Block, events: Sequence[Event] = ()) -> Frame:
        """Processes a block, row for row. `events` are in the order they were recorded."""
        frames, first = [], 0
        for event in events:
            end = int(np.searchsorted(block.times, event.time, side="right"))
            if end > first:
                frames.append(self._process(block[first:end]))
                first = end
            self.apply(event)
        if first < len(block):
            frames.append(self._process(block[first:] if first else block))
        if not frames:
            return Frame(block.times, dict.fromkeys(self.series, block.times))
        return Frame.join(frames)

    def apply(self, event: Event) -> None:
        self._conditioner.apply(event)
        for stage in self._stages:
            stage.apply(event)

    def _process(self, block: Block) -> Frame:
        frame = self._conditioner.process(block)
        for stage in self._stages:
            stage.process(frame)
        return frame


class Pipeline(Measurement):
    """The whole pipeline: the measurement, followed by the models."""

    def __init__(
        self, measurement: Measurement, analysis: Analysis, settings: RigSettings, record: RunInfo
    ) -> None:
        checks, measured = measurement.cross_checks, list(measurement.series.values())
        sampled = [name for name in checks.sources if checks.has_spikes(name)]
        despiked = SpikeFilter(analysis, sampled, settings.noise.spike, checks.longest_interval)
        stages = [*measurement._stages, despiked if sampled else analysis]
        super().__init__(measurement._conditioner, measured, stages, checks)
        self.analysis, self._resolutions = analysis, settings.display.resolutions
        analysis.timed = record.is_timed

    def findings(self, *, fit: bool = False) -> Findings:
        return self.with_data_quality(self.analysis.findings(fit=fit), self.cross_checks.faults())

    def with_data_quality(self, found: Findings, faults: Sequence[SensorFault]) -> Findings:
        """Adds the sensor faults and the display resolutions to an analysis's findings."""
        tables = [replace(table, resolutions=self._resolutions) for table in found.tables]
        warnings = [*fault_warnings(faults), *found.warnings]
        values = [mark_if_suspect(value, faults, self.series) for value in found.values]
        return replace(found, values=values, tables=tables, warnings=warnings, data_quality=faults)
