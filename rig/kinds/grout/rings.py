"""Derives the hoop tension, pressure and stress of each ring from its strain gauges."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from daq.messages import Amount, Text
from daq.quantities import MOVEMENT, PRESSURE, STRAIN, STRESS, TENSION
from rig.kinds.grout.settings import GroutSettings, Ring
from rig.pipeline.stage import Frame, Series, Stage

_SERIES = {
    "inner": [
        Series("inner_pressure", Text("Inner ring pressure"), PRESSURE),
        Series("inner_tension", Text("Inner ring tension"), TENSION),
        Series("inner_spread", Text("Inner gauge spread"), STRAIN),
        Series("inner_stress", Text("Inner ring stress"), STRESS),
    ],
    "outer": [
        Series("outer_pressure", Text("Outer ring pressure"), PRESSURE),
        Series("outer_tension", Text("Outer ring tension"), TENSION),
        Series("outer_spread", Text("Outer gauge spread"), STRAIN),
        Series("outer_stress", Text("Outer ring stress"), STRESS),
    ],
}


class RingMeasurer(Stage):
    """Derives each ring's values from its pressure, which the cross-checks have given."""

    def __init__(self, settings: GroutSettings) -> None:
        self._rings = list(settings.gauged_rings().values())
        self.series = [
            replace(series, sources=tuple(ring.gauges))
            for ring in self._rings
            for series in _SERIES[ring.name]
        ]

    def process(self, frame: Frame) -> None:
        for ring in self._rings:
            _derive(ring, frame)


def _derive(ring: Ring, frame: Frame) -> None:
    values, pressure, tension = frame.values, f"{ring.name}_pressure", f"{ring.name}_tension"
    values[tension] = values[pressure] * ring.radius
    if pressure in frame.ranges:
        low, high = frame.ranges[pressure]
        frame.ranges[tension] = low * ring.radius, high * ring.radius
    read = np.array([values[name] for name in ring.gauges])
    highest, lowest = np.fmax.reduce(read), np.fmin.reduce(read)
    # The stress includes failed gauges, because a yielding ring looks like a failed gauge.
    values[f"{ring.name}_stress"] = np.fmax(highest, -lowest) * ring.section.modulus
    if frame.statuses:
        read = np.array([frame.unless_failed(name) for name in ring.gauges])
        highest, lowest = np.fmax.reduce(read), np.fmin.reduce(read)
    is_pair = np.isfinite(read).sum(axis=0) > 1
    values[f"{ring.name}_spread"] = np.where(is_pair, highest - lowest, np.nan)


def calibration_warnings(settings: GroutSettings) -> Iterator[Text]:
    for ring in settings.gauged_rings().values():
        if (name := ring.section.compensation) and name not in settings.channels:
            yield Text("There is no channel {name}, so a ring is not compensated.", name=name)
        if ring.is_other_size and ring.section.diameter:
            yield Text(
                "The inner ring's calibration and sizes are those of a ring of {theirs}, not of "
                "this bore of {ours}. They are scaled to it. Give this ring a table of its own.",
                theirs=Amount(ring.section.diameter, MOVEMENT),
                ours=Amount(2 * ring.radius, MOVEMENT),
            )
