"""The pipeline stage that derives each level's strain and load, and each telltale's settlement."""

import math

import numpy as np

from analysis.arrays import Floats
from daq.messages import Amount, Text
from daq.quantities import FORCE, LENGTH, MOVEMENT, STRAIN
from daq.rows import Event
from rig.contract.kind import TimePlot
from rig.core import events
from rig.kinds.pile.instrumented.cross_checks import level_strain
from rig.kinds.pile.settings import PileSettings
from rig.loadtest.measurer import APPLIED_LOAD
from rig.pipeline.stage import Frame, Series, Stage

_MOST_IN_A_PLOT = 8  # each has a colour of its own


class EmbeddedGauges(Stage):
    def __init__(self, settings: PileSettings) -> None:
        self._levels, self._telltales = settings.strain_levels, settings.telltales
        self._stiffness = settings.pile.stiffness or math.nan
        self._movement, self._sign = settings.movement, 1.0 if settings.in_tension else -1.0
        self.channels = [name for level in self._levels for name in level.channels]
        self.channels += [telltale.channel for telltale in self._telltales]
        self.zero_load: float | None = None  # the head load when the rig zeroed the gauges
        depths = list(enumerate((Amount(level.depth, LENGTH) for level in self._levels), 1))
        gauges = {n: tuple(level.channels) for n, level in enumerate(self._levels, 1)}
        self.strains = [
            Series(
                level_strain(n), Text("Strain at {depth}", depth=depth), STRAIN, sources=gauges[n]
            )
            for n, depth in depths
        ]
        # A fitted EA and an imported zero are known only later, so those rows get no load.
        self.loads = [
            Series(
                f"level_{n}_load", Text("Load at {depth}", depth=depth), FORCE, sources=gauges[n]
            )
            for n, depth in depths
            if settings.strain.method == "constant" and not settings.is_imported
        ]
        feet = [
            Text("Uplift at {depth}", depth=depth)
            if settings.in_tension
            else Text("Settlement at {depth}", depth=depth)
            for depth in (Amount(telltale.depth, LENGTH) for telltale in self._telltales)
        ]
        self.movements = [
            Series(
                f"telltale_{n}_{settings.movement}",
                label,
                MOVEMENT,
                sources=(*settings.head_gauges, telltale.channel),
            )
            for n, (label, telltale) in enumerate(zip(feet, self._telltales, strict=True), 1)
        ]
        self.series = [*self.loads, *self.movements, *self.strains]

    def gauge_plots(self) -> list[TimePlot]:
        """Strain gauges have a plot for each level, if there are too many to share one."""
        plots = [TimePlot(f"{s.name}_gauges", s.label, s.sources) for s in self.strains]
        if 0 < len(gauges := [name for plot in plots for name in plot.series]) <= _MOST_IN_A_PLOT:
            plots = [TimePlot("strain_gauges", Text("Strain gauges"), gauges)]
        if rods := [telltale.channel for telltale in self._telltales]:
            plots.append(TimePlot("telltales", Text("Telltale readings"), rods))
        return plots

    def apply(self, event: Event) -> None:
        if event.kind == events.ZEROED:
            self.zero_load = math.nan

    def process(self, frame: Frame) -> None:
        if self.zero_load is not None and math.isnan(self.zero_load):
            self.zero_load = _first_good(frame.get(APPLIED_LOAD))
        for level, strain, load in zip(self._levels, self.strains, self.loads, strict=False):
            stiffness = level.axial_stiffness or self._stiffness
            # Strain is positive in tension, and load is positive in the direction of the test.
            frame.values[load.name] = self._sign * frame.values[strain.name] * stiffness
        for telltale, series in zip(self._telltales, self.movements, strict=True):
            frame.values[series.name] = frame.get(self._movement) - frame.get(telltale.channel)


def _first_good(values: Floats) -> float:
    return float(values[np.argmax(np.isfinite(values))])
