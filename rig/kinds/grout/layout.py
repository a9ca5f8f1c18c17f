"""Chooses the readouts and time plots for the grout rig's console and report."""

from collections.abc import Collection

from daq.messages import Text
from rig.contract.kind import PageLayout, TimePlot
from rig.kinds.grout.drawing import RING_COLOURS, drawing
from rig.kinds.grout.settings import INNER, OUTER, TRANSDUCER, GroutSettings
from rig.kinds.grout.uncertainty import band_of
from rig.kinds.grout.volume_meter import DIAMETER_FROM_VOLUME, FLOW_RATE, NET_VOLUME
from rig.pipeline.stage import SET_POINT

_TENSIONS = ["inner_tension", "outer_tension"]
_WITH_A_BAND = {INNER, OUTER, *_TENSIONS}
# A prediction has the colour of what it predicts, and is dashed.
_COLOURS = {
    **dict.fromkeys([INNER, "inner_tension", "wall_pressure"], RING_COLOURS["inner"]),
    **dict.fromkeys([OUTER, "outer_tension", "predicted_outer_pressure"], RING_COLOURS["outer"]),
    **dict.fromkeys([TRANSDUCER, NET_VOLUME, FLOW_RATE, DIAMETER_FROM_VOLUME], 2),
    **dict.fromkeys([SET_POINT, "expansion", "effective_diameter"], 3),
}


def layout(settings: GroutSettings, derived: Collection[str]) -> PageLayout:
    """Builds the layout. `derived` names the series that are computed from the channels."""
    there = {*settings.channels, *derived, *([SET_POINT] if settings.outputs else [])}
    if settings.build():
        there |= {"wall_pressure", "consolidation", "expansion", "effective_diameter"}
        there |= {"predicted_outer_pressure"} if OUTER in there else set()

    def plot(key: str, title: Text, *wanted: str) -> TimePlot:
        names = [name for name in wanted if name in there]
        bands = {name: band_of(name) for name in names if name in _WITH_A_BAND}
        colours = {name: _COLOURS[name] for name in names if name in _COLOURS}
        return TimePlot(key, title, names, bands=bands, colours=colours)

    plots = [
        plot("pressure", Text("Pressure"), TRANSDUCER, INNER, SET_POINT, "wall_pressure"),
        plot("tension", Text("Ring tension"), *_TENSIONS),
    ]
    outer = plot("outer", Text("Outer ring pressure"), OUTER, "predicted_outer_pressure")
    tiles = [TRANSDUCER, INNER, "wall_pressure", *_TENSIONS, "consolidation"]
    if NET_VOLUME in there:
        diameters = [DIAMETER_FROM_VOLUME, "effective_diameter"]
        plots += [
            plot("volume", Text("Injected volume"), NET_VOLUME),
            plot("flow", Text("Flow"), FLOW_RATE),
            plot("diameter", Text("Diameter of the bulb"), *diameters),
            outer,
        ]
        tiles = [TRANSDUCER, INNER, "wall_pressure", FLOW_RATE, NET_VOLUME, *diameters]
    else:
        plots += [outer, plot("expansion", Text("Predicted expansion"), "expansion")]
    gauges = [
        plot("inner_gauges", Text("Inner ring strains"), *settings.gauges("inner")),
        plot("outer_gauges", Text("Outer ring strains"), *settings.gauges("outer")),
    ]
    return PageLayout(
        [name for name in tiles if name in there],
        [each for each in plots if each.series],
        drawing(settings),
        [each for each in gauges if each.series],
    )
