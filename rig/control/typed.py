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
    """Keeps each manual channel's last reading, to check the next one against it."""

    def __init__(self, channels: Mapping[str, Channel]) -> None:
        self._channels = channels
        self._last: dict[str, float] = {}
        self._unconfirmed: dict[str, float] = {}

    def recall(self, block: Block) -> None:
        """Restores the last readings from the rows of an interrupted run, channels first."""
        for place, (name, channel) in enumerate(self._channels.items()):
            typed = np.flatnonzero(block.flags[:, place] == Flag.GOOD)
            if channel.device is None and len(typed):
                value = channel.convert(block.values[typed[-1:], place])[0].item()
                self._remember(name, value)

    def enter(self, series: Series, value: float, max_change: float | None) -> Text | None:
        """Accepts a reading and returns None, or returns a request to confirm it.

        It is accepted if it is within `max_change` of the last accepted reading, or of the one that
        the operator was just asked to confirm.
        """
        last, queried = self._last.get(series.name), self._unconfirmed.pop(series.name, math.nan)
        if (
            last is None
            or max_change is None
            or any(abs(value - earlier) <= max_change for earlier in (last, queried))
        ):
            self._remember(series.name, value)
            return None
        self._unconfirmed[series.name] = value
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
