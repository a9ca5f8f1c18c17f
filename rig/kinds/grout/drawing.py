"""The page's sketch of the cylinder from above, with its two rings and their gauges."""

import math

from rig.contract.kind import Drawing, DrawingLabel
from rig.kinds.grout.settings import TRANSDUCER, GroutSettings

_X, _Y = 240, 200
_RADII = {"inner": 63, "outer": 182}  # not to scale, to leave room for the values
_DOT, _LABEL_REACH = 10, (54, 12)  # a gauge's radius, and half its label's width and height
_SHAPES = f"""
<circle class="steel" cx="{_X}" cy="{_Y}" r="200"/>
<circle class="soil" cx="{_X}" cy="{_Y}" r="194"/>
<circle class="grout" cx="{_X}" cy="{_Y}" r="{_RADII["inner"]}"/>
"""
RING_COLOURS = {"inner": 0, "outer": 1}  # places in the page's palette


def drawing(settings: GroutSettings) -> Drawing:
    shapes = [_SHAPES]
    labels = [DrawingLabel(TRANSDUCER, _X, _Y)] if TRANSDUCER in settings.channels else []
    for name, ring in settings.gauged_rings().items():
        radius, colour = _RADII[name], f"colour-{RING_COLOURS[name]}"
        shapes.append(f'<circle class="ring {colour}" cx="{_X}" cy="{_Y}" r="{radius}"/>')
        for place, gauge in enumerate(ring.gauges):
            # The outer gauges are drawn between the inner ones, so that the labels do not meet.
            angle = 2 * math.pi * (place + 0.5 * (name == "outer")) / len(ring.gauges)
            across, down = math.sin(angle), -math.cos(angle)
            x, y, number = _X + radius * across, _Y + radius * down, gauge.rpartition("_")[2]
            at = f'transform="translate({x:.0f} {y:.0f})"'
            dot = f'<circle r="{_DOT}"/><text>{number}</text>'
            shapes.append(f'<g class="gauge {colour}" {at}>{dot}</g>')
            labels.append(DrawingLabel(gauge, *_label_centre(x, y, across, down), prefix=number))
    return Drawing("".join(shapes), labels)


def _label_centre(x: float, y: float, across: float, down: float) -> tuple[float, float]:
    """The middle of a label that touches the gauge: outside the ring, where the box has room."""
    half_width, half_height = _LABEL_REACH
    sideways = (_DOT + half_width) * across if abs(down) < 0.3 else half_width * across
    upright = 0.0 if abs(down) < 0.3 else math.copysign(_DOT + half_height + 1, down)
    fits = abs(x + sideways - _X) <= _X - half_width and abs(y + upright - _Y) <= _Y - half_height
    return (x + sideways, y + upright) if fits else (x - sideways, y - upright)
