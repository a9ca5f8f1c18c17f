"""Detects a typed reading that is so far from the last that it may be a typing mistake."""

import math
from collections.abc import Mapping

import numpy as np

from daq.flags import Flag
from daq.hardware import Channel
from daq.messages import Amount, Text
from daq.rows import Block
from rig.pipeline.stage import Series


class TypedReadings:
    def __init__(self, channels: Mapping[str, Channel]) -> None:
        self._channels = channels
        self._last: dict[str, float] = {}
        self._queried: dict[str, float] = {}

    def recall(self, block: Block) -> None:
        """From the rows of an unfinished run, whose first columns are the channels."""
        for place, (name, channel) in enumerate(self._channels.items()):
            typed = np.flatnonzero(block.flags[:, place] == Flag.GOOD)
            if channel.device is None and len(typed):
                value = channel.convert(block.values[typed[-1:], place])[0].item()
                self._remember(name, value)

    def enter(self, series: Series, value: float, max_change: float | None) -> Text | None:
        """The question to ask, unless it is near the last reading or bears out a doubted one."""
        last, queried = self._last.get(series.name), self._queried.pop(series.name, math.nan)
        if (
            last is None
            or max_change is None
            or any(abs(value - earlier) <= max_change for earlier in (last, queried))
        ):
            self._remember(series.name, value)
            return None
        self._queried[series.name] = value
        return Text(
            "{what}: is {value} right? The last reading was {last}. "
            "Enter it again if it is, or else the right value.",
            what=series.label,
            value=Amount(value, series.quantity),
            last=Amount(last, series.quantity),
        )

    def _remember(self, name: str, value: float) -> None:
        if math.isfinite(value):
            self._last[name] = value
