"""The findings from telltales: settlement with depth, and the mean force between their feet."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from analysis.arrays import Floats
from analysis.pile.instrumented.stiffness import Stiffness
from analysis.pile.instrumented.transfer import length_change, telltale_forces, toe_load_range
from daq.messages import Amount, Text
from daq.quantities import FORCE, LENGTH, MOVEMENT
from rig.core.findings import Axis, Figure, Findings, Trace, Value
from rig.kinds.pile.direction import movement_axis
from rig.kinds.pile.instrumented.readings import GaugeReadings
from rig.kinds.pile.instrumented.transfer import span_label, tables_by_load
from rig.kinds.pile.settings import PileSettings

_TO_THE_TOE = 0.9  # of the pile's length
_TOLERANCE, _MIN_TOLERANCE = 0.15, 1e-4  # of the gauges' figure; metres


def telltale_findings(
    readings: GaugeReadings, stiffness: Stiffness | None, settings: PileSettings
) -> Findings:
    depth, load = np.array([rod.depth for rod in settings.telltales]), readings.load
    # A rod may be read either way round, and the pile can only shorten under a push,
    # or stretch under a pull.
    shortening = readings.shortenings * np.copysign(1.0, np.nansum(readings.shortenings, axis=0))
    settlement = readings.settlement[:, None] - shortening
    law = stiffness or Stiffness(math.nan)
    forces = np.array([telltale_forces(depth, row, law) for row in shortening])
    whole = law.force(shortening[:, -1] / depth[-1])
    if settings.in_tension or depth[-1] < _TO_THE_TOE * (settings.pile.length or math.inf):
        whole = whole * math.nan
    toe = np.array([toe_load_range(*step) for step in zip(load, whole, strict=True)])
    results = [
        {
            "load_n": load[step],
            "depth_m": depth.tolist(),
            "settlement_m": settlement[step].tolist(),
            "mean_force_n": forces[step].tolist(),
            "base_range_n": toe[step].tolist(),
        }
        for step in range(len(load))
    ]

    feet = [Text("{words}", words=Amount(each, LENGTH)) for each in depth.tolist()]
    places, moved = [Text("Head"), *feet], np.column_stack([readings.settlement, settlement])
    title = (
        Text("Uplift by the telltales")
        if settings.in_tension
        else Text("Settlement by the telltales")
    )
    tables = list(tables_by_load(title, load, places, moved, MOVEMENT))
    if stiffness:
        spans = [span_label(*ends) for ends in pairwise([0.0, *depth.tolist()])]
        tables += tables_by_load(Text("Mean force by the telltales"), load, spans, forces, FORCE)
    figure = Figure(
        "telltales",
        Text("Telltales"),
        Axis(Text("Load"), FORCE, from_zero=True),
        movement_axis(settings.in_tension),
        [Trace(place, load, line, "measured") for place, line in zip(places, moved.T, strict=True)],
    )
    values = [_base_load(float(load[-1]), *toe[-1])] if np.isfinite(toe[-1]).all() else []
    warnings = [
        Text("The telltale to {depth} has no zero or no readings.", depth=foot)
        for foot, column in zip(feet, shortening.T, strict=True)
        if np.isnan(column).all()
    ]
    warnings += _disagreements(readings, depth, shortening[-1], law) if stiffness else []
    return Findings({"telltales": results}, values, tables, [figure], warnings)


def _disagreements(
    readings: GaugeReadings, depths: Floats, by_rods: Floats, stiffness: Stiffness
) -> Iterator[Text]:
    """Warns where a telltale disagrees with the integral of the strains above its foot."""
    levels = [level for level in readings.levels if np.isfinite(level.strain[-1])]
    gauged = np.array([0.0, *(level.settings.depth for level in levels)])
    strain = np.append(stiffness.strain(readings.load[-1:]), [level.strain[-1] for level in levels])
    for depth, by_rod in zip(depths.tolist(), by_rods.tolist(), strict=True):
        by_gauges = length_change(gauged, strain, depth)
        apart = abs(by_rod - by_gauges) > max(_TOLERANCE * abs(by_gauges), _MIN_TOLERANCE)
        if gauged[-1] >= _TO_THE_TOE * depth and apart:
            yield Text(
                "The telltale to {depth} and the strain gauges disagree: under {load} it shows a "
                "change in length of {by_rod}, and they show {by_gauges}. Treat the load with "
                "depth with caution.",
                depth=Amount(depth, LENGTH),
                load=Amount(float(readings.load[-1]), FORCE),
                by_rod=Amount(by_rod, MOVEMENT),
                by_gauges=Amount(by_gauges, MOVEMENT),
            )


def _base_load(load: float, low: float, high: float) -> Value:
    return Value(
        Text("Base load by the telltale"),
        Text("{top} to {bottom}", top=Amount(low, FORCE), bottom=Amount(high, FORCE)),
        Text(
            "under {load}; the first if friction grows evenly with depth, the second if it is "
            "uniform. Other patterns can lie outside these",
            load=Amount(load, FORCE),
        ),
    )
