"""The plain kind, which records and plots its channels until it is stopped."""

import math
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from daq.messages import Amount, Text
from daq.quantities import NUMBER, Quantity
from rig.contract.kind import Kind, PageLayout, TimePlot
from rig.control.procedure import Procedure, Progress, Step, Values
from rig.control.readings import Readings
from rig.core import events
from rig.core.findings import Findings, Table
from rig.pipeline.stage import Analysis, Frame, Series, Stage


class _NoDerivedValues(Stage):
    def process(self, frame: Frame) -> None:
        pass


class _MinMaxAnalysis(Analysis):
    def __init__(self, channels: Sequence[Series]) -> None:
        self._channels = channels
        self._lowest, self._highest = np.full((2, len(channels)), math.nan)

    def process(self, frame: Frame) -> None:
        for index, channel in enumerate(self._channels):
            values = frame.get(channel.name)
            self._lowest[index] = np.fmin.reduce(values, initial=self._lowest[index])
            self._highest[index] = np.fmax.reduce(values, initial=self._highest[index])

    def findings(self, *, fit: bool = False) -> Findings:
        ranges = list(zip(self._channels, self._lowest, self._highest, strict=True))
        results = {
            channel.name: {"unit": channel.quantity.base, "min": low, "max": high}
            for channel, low, high in ranges
        }
        table = Table(
            Text("Channels"),
            [(Text("Channel"), None), (Text("Lowest"), NUMBER), (Text("Highest"), NUMBER)],
            [
                (c.label, Amount(low, c.quantity), Amount(high, c.quantity))
                for c, low, high in ranges
            ],
        )
        return Findings({"channels": results}, tables=[table])


class _RecordUntilStopped(Procedure):
    def __init__(self) -> None:
        super().__init__()
        self.open_ended = True

    def plan(self) -> Sequence[Step]:
        return [Step(Text("Record until stopped"))]

    def tick(self, readings: Readings) -> Values:
        if not self.step:
            self.step = 1
            self.tell(events.STEP, Text("Record until stopped"), index=1, target=None)
        return {}

    def progress(self, time: float) -> Progress:
        return Progress(Text("Record until stopped"))

    def stop(self, readings: Readings) -> None:
        self.done = self.fulfilled = True


class PlainRecording(Kind):
    title = Text("Plain recording")
    safe_state = Text("The outputs are in their safe state.")

    def measurer(self) -> Stage:
        return _NoDerivedValues()

    def analysis(self) -> Analysis:
        return _MinMaxAnalysis(self._channels())

    def layout(self) -> PageLayout:
        alike: dict[Quantity, list[Series]] = defaultdict(list)
        for channel in self._channels():
            alike[channel.quantity].append(channel)
        plots = [
            TimePlot(first.name, Text("Reading") if rest else first.label, [first.name, *rest])
            for first, rest in ((g[0], [c.name for c in g[1:]]) for g in alike.values())
        ]
        return PageLayout(list(self.settings.channels)[:6], plots)

    def procedure(self, folder: Path) -> Procedure:
        return _RecordUntilStopped()

    def _channels(self) -> list[Series]:
        return [
            Series(name, self.label(name, channel.label), channel.quantity)
            for name, channel in self.settings.channels.items()
        ]


KIND = PlainRecording
