"""The cylinder from above, with its two rings and their gauges, for the page."""

import math

from rig.contract.kind import Drawing, DrawingLabel
from rig.kinds.grout.settings import TRANSDUCER, GroutSettings

_X, _Y = 240, 200
_RADII = {"inner": 62, "outer": 132}  # not to scale, to leave room for the values
_SHAPES = f"""
<circle class="steel" cx="{_X}" cy="{_Y}" r="196"/>
<circle class="soil" cx="{_X}" cy="{_Y}" r="188"/>
<circle class="grout" cx="{_X}" cy="{_Y}" r="{_RADII["inner"]}"/>
"""


def drawing(settings: GroutSettings) -> Drawing:
    shapes, spots = (
        [_SHAPES],
        [DrawingLabel(TRANSDUCER, _X, _Y)] if TRANSDUCER in settings.channels else [],
    )
    for name, ring in settings.gauged_rings().items():
        radius = _RADII[name]
        shapes.append(f'<circle class="outline" fill="none" cx="{_X}" cy="{_Y}" r="{radius}"/>')
        for place, gauge in enumerate(ring.gauges):
            angle = 2 * math.pi * (place + 0.5 * (name == "outer")) / len(ring.gauges)
            across, up = math.sin(angle), math.cos(angle)
            x, y = _X + radius * across, _Y - radius * up
            shapes.append(f'<circle class="sensor" cx="{x:.0f}" cy="{y:.0f}" r="6"/>')
            beside = 58 * across if name == "inner" else 8 * across
            above = (21 if name == "inner" else 29) * up
            spots.append(
                DrawingLabel(gauge, x + beside, y - above, prefix=gauge.rpartition("_")[2])
            )
    return Drawing("".join(shapes), spots)
