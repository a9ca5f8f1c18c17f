"""Marks a grout test's results as suspect where a sensor behind them was faulty."""

import math
from dataclasses import replace

import numpy as np

from analysis.sensors.diagnosis import Status
from daq.messages import Amount, Text
from rig.core.findings import Value
from rig.kinds.grout.settings import INNER, TRANSDUCER, GroutSettings
from rig.pipeline.stage import Frame

Range = tuple[float, float]


class FigureQuality:
    def __init__(self, settings: GroutSettings) -> None:
        self._gauges = {ring: settings.gauges(ring) for ring in ("inner", "outer")}
        self._ever: dict[Status, set[str]] = {Status.SUSPECT: set(), Status.FAILED: set()}
        # By series, how far below and above its value the truth may be.
        self._widest: dict[str, Range] = {}
        self._at_end_of_injection = self._at_last_row = (0.0, 0.0)  # of the inner ring

    def add(self, frame: Frame) -> None:
        """Records each row's faults, since a fault is often found after the peak that it spoilt."""
        for status, channels in self._ever.items():
            channels.update(name for name, rows in frame.statuses.items() if status in rows)
        for name, (low, high) in frame.ranges.items():
            value, (below, above) = frame.get(name), self._widest.get(name, (0.0, 0.0))
            self._widest[name] = (
                float(np.fmax.reduce(value - low, initial=below)),
                float(np.fmax.reduce(high - value, initial=above)),
            )
        self._at_last_row = _margins(frame, INNER, -1)

    def end_of_injection(self, frame: Frame, row: int) -> None:
        self._at_end_of_injection = _margins(frame, INNER, row)

    def failed(self, name: str) -> set[str]:
        """The channels behind a series that were ever left out."""
        return self._ever[Status.FAILED].intersection(self._sources(name))

    def is_suspect(self, name: str) -> bool:
        return not self._ever[Status.SUSPECT].isdisjoint(self._sources(name))

    def range_of(self, name: str, value: float) -> Range | None:
        below, above = self._widest.get(name, (0.0, 0.0))
        if name == INNER:  # the only figure of a ring that is no peak
            below, above = np.fmax(self._at_end_of_injection, self._at_last_row).tolist()
        is_wide = below + above > 0 and self._is_in_doubt(name)
        return (value - below, value + above) if is_wide else None

    def marked(self, name: str, value: Value) -> Value:
        """The value, with a remark if one of its sensors was not good."""
        if not (self._is_in_doubt(name) and isinstance(amount := value.value, Amount)):
            return value
        remark = Text("suspect") if self.is_suspect(name) else Text("without a failed gauge")
        if (bounds := self.range_of(name, amount.value)) and math.isfinite(sum(bounds)):
            low, high = (Amount(bound, amount.quantity) for bound in bounds)
            remark = Text("{status}: {low} to {high}", status=remark, low=low, high=high)
        if value.remark:
            remark = Text("{first}; {second}", first=value.remark, second=remark)
        return replace(value, remark=remark, is_suspect=True)

    def _is_in_doubt(self, name: str) -> bool:
        return self.is_suspect(name) or bool(self.failed(name))

    def _sources(self, name: str) -> list[str]:
        """The channels behind a series: a ring's gauges, or for a model the transducer."""
        if name == "rmse":
            return [TRANSDUCER, *self._gauges["inner"]]
        return self._gauges.get(name.partition("_")[0], [TRANSDUCER])


def _margins(frame: Frame, name: str, row: int) -> Range:
    if name not in frame.ranges:
        return 0.0, 0.0
    (low, high), value = frame.ranges[name], frame.values[name].item(row)
    return value - low.item(row), high.item(row) - value
