"""Corrects vibrating-wire gauges for the temperature that another channel reads."""

from collections.abc import Mapping, Sequence

import numpy as np

from daq.flags import Flag
from daq.hardware import Channel
from daq.rows import Flags, Floats


class TemperatureCorrections:
    def __init__(self, names: Sequence[str], channels: Mapping[str, Channel]) -> None:
        rows = {name: row for row, name in enumerate(names)}
        self._gauges = [
            (row, rows.get(wire.temperature or ""), wire)
            for name, row in rows.items()
            if (wire := channels[name].temperature_corrected_calibration)
        ]

    def apply(self, values: Floats, flags: Flags) -> None:
        """Corrects `values` in place. A gauge whose temperature is missing becomes NaN."""
        for row, source, wire in self._gauges:
            values[row] += np.nan if source is None else wire.correction(values[source])
            flags[row, np.isnan(values[row]) & (flags[row] == Flag.GOOD)] = Flag.NO_INPUT
