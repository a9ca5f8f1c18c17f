"""Runs blocks and events through the conditioner and a kind's stages, in the order of time."""

from collections.abc import Sequence

import numpy as np

from daq.quantities import NUMBER
from daq.rows import Block, Column, Event
from rig.findings import Findings
from rig.kind import Kind
from rig.pipeline.conditioning import Conditioner
from rig.pipeline.stage import SET_POINT, STEP, Frame, Series, Stage
from rig.text import Text


class Measurement:
    """What is measured, without the models: cheap enough for the control loop."""

    def __init__(self, kind: Kind, columns: Sequence[Column]) -> None:
        self._conditioner = Conditioner(kind.settings, columns)
        self._stages: list[Stage] = []
        recorded = recorded_series(kind)
        self.series = {column.name: recorded[column.name] for column in columns}
        self._add(kind.measurer())

    def feed(self, block: Block, events: Sequence[Event] = ()) -> Frame:
        """One row out for each row in. `events` are in the order they were recorded."""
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

    def _add(self, stage: Stage) -> None:
        self._stages.append(stage)
        self.series |= {series.name: series for series in stage.series}

    def _process(self, block: Block) -> Frame:
        frame = self._conditioner.process(block)
        for stage in self._stages:
            stage.process(frame)
        return frame


class Pipeline(Measurement):
    """The measurement with the kind's models after it."""

    def __init__(self, kind: Kind, columns: Sequence[Column]) -> None:
        super().__init__(kind, columns)
        self.analysis = kind.analysis()
        self._add(self.analysis)

    def findings(self, *, fit: bool = False) -> Findings:
        return self.analysis.findings(fit=fit)


def recorded_series(kind: Kind) -> dict[str, Series]:
    """The series that are columns of a live run: channels, then commands."""
    settings = kind.settings
    wired = [*settings.channels.items(), *settings.outputs.items()]
    series = [Series(name, kind.label(name, point.label), point.quantity) for name, point in wired]
    series += [
        Series(SET_POINT, Text("Set point"), kind.controls),
        Series(STEP, Text("Step"), NUMBER),
    ]
    return {entry.name: entry for entry in series}


def live_columns(kind: Kind) -> list[Column]:
    channels = kind.settings.channels
    return [
        Column(name, channels[name].raw_unit)
        if name in channels
        else Column(name, series.quantity.base, "command")
        for name, series in recorded_series(kind).items()
    ]
