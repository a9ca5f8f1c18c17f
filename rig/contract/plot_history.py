"""The data behind the plots against time, whether live, replayed or in a report."""

from collections.abc import Sequence

import numpy as np

from daq.plot_store import PlotStore
from daq.rows import Event
from rig.contract.kind import Kind
from rig.core import events
from rig.pipeline.stage import Frame


class PlotHistory(PlotStore):
    """Stores a kind's plotted series.

    It restarts at the zeroing, as raw dials would dwarf a settlement.
    """

    def __init__(self, kind: Kind) -> None:
        layout = kind.layout()
        plotted = [name for plot in layout.plots for name in (*plot.series, *plot.bands.values())]
        spots = [spot.series for spot in layout.drawing.spots] if layout.drawing else []
        super().__init__([*plotted, *layout.tiles, *spots, *kind.settings.channels])
        self._begun = False

    def add(self, frame: Frame, frame_events: Sequence[Event]) -> None:
        first = 0
        for event in frame_events:
            if event.kind == events.ZEROED and not self._begun:
                self.clear()
                first = int(np.searchsorted(frame.times, event.time, side="right"))
            self._begun |= event.kind in (events.ZEROED, events.STEP)
        if first < len(frame):
            self.append(frame.times[first:], {n: v[first:] for n, v in frame.values.items()})
        for slip in frame.slips:
            self.blank(slip.names, slip.start, slip.end)
