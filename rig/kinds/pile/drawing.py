"""The page's sketch of a pile under its reaction beam."""

from collections.abc import Collection, Iterator

from rig.contract.kind import Drawing, DrawingLabel
from rig.kinds.pile.settings import PileSettings
from rig.loadtest.drawing import dial_labels

_PUSHED = """
<rect class="soil" x="0" y="190" width="480" height="130"/>
<rect class="rock" x="0" y="320" width="480" height="80"/>
<rect class="concrete" x="212" y="160" width="56" height="215"/>
<rect class="concrete" x="34" y="176" width="32" height="180"/>
<rect class="concrete" x="414" y="176" width="32" height="180"/>
<rect class="steel" x="24" y="22" width="432" height="30"/>
<rect class="steel" x="47" y="14" width="6" height="162"/>
<rect class="steel" x="427" y="14" width="6" height="162"/>
<rect class="sensor" x="222" y="52" width="36" height="22"/>
<rect class="steel" x="230" y="74" width="20" height="24"/>
<rect class="steel" x="220" y="98" width="40" height="54"/>
<rect class="steel" x="190" y="152" width="100" height="8"/>
<path class="outline" fill="none" d="M110 190V132H196M370 190V132H284M196 132V152M284 132V152"/>
<circle class="sensor" cx="196" cy="128" r="8"/>
<circle class="sensor" cx="284" cy="128" r="8"/>
"""

# Each label, with its leader line.
_PUSHED_SPOTS = [
    (DrawingLabel("applied_load", 334, 70), "M258 63L292 70"),
    (DrawingLabel("jack_load", 146, 76), "M220 106L188 80"),
    (DrawingLabel("settlement", 344, 106), "M290 122L302 112"),
    (DrawingLabel("tilt", 150, 172), "M200 160L192 168"),
    (DrawingLabel("reaction", 116, 222), "M66 184L84 211"),
    (DrawingLabel("telltale_1_settlement", 334, 360), "M268 368L292 362"),
]

# The beam rests on cribs, and the jack above it pulls on a bar from the pile's head.
_PULLED = """
<rect class="soil" x="0" y="190" width="480" height="130"/>
<rect class="rock" x="0" y="320" width="480" height="80"/>
<rect class="concrete" x="212" y="172" width="56" height="203"/>
<rect class="concrete" x="20" y="116" width="64" height="74"/>
<rect class="concrete" x="396" y="116" width="64" height="74"/>
<rect class="steel" x="24" y="90" width="432" height="26"/>
<rect class="steel" x="237" y="4" width="6" height="168"/>
<rect class="steel" x="220" y="50" width="40" height="40"/>
<rect class="steel" x="230" y="36" width="20" height="14"/>
<rect class="sensor" x="222" y="18" width="36" height="18"/>
<rect class="steel" x="216" y="11" width="48" height="7"/>
<rect class="steel" x="190" y="165" width="100" height="7"/>
<path class="outline" fill="none" d="M110 190V146H196M370 190V146H284M196 146V165M284 146V165"/>
<circle class="sensor" cx="196" cy="142" r="8"/>
<circle class="sensor" cx="284" cy="142" r="8"/>
"""
_PULLED_SPOTS = [
    (DrawingLabel("applied_load", 334, 30), "M258 27L292 30"),
    (DrawingLabel("jack_load", 146, 62), "M220 70L188 64"),
    (DrawingLabel("uplift", 344, 131), "M291 139L302 134"),
    (DrawingLabel("tilt", 150, 172), "M200 172L192 172"),
    (DrawingLabel("reaction", 116, 222), "M66 190L84 211"),
    (DrawingLabel("telltale_1_uplift", 334, 360), "M268 368L292 362"),
]


_AXIS, _HEAD, _TOE, _GAUGES_ACROSS = 240, 196, 366, 36


def drawing(series: Collection[str], settings: PileSettings) -> Drawing:
    shapes, spots = (_PULLED, _PULLED_SPOTS) if settings.in_tension else (_PUSHED, _PUSHED_SPOTS)
    leader = "M290 147L322 202" if settings.in_tension else "M290 134L322 202"
    gauges = [*dial_labels(settings.head_gauges, 334, 214, leader), *_embedded_spots(settings)]
    return Drawing.with_leaders(shapes, [*spots, *gauges], [*series, *settings.channels])


def _embedded_spots(settings: PileSettings) -> Iterator[tuple[DrawingLabel, str]]:
    """A dot for each gauge at its depth: strain gauges in the pile, telltales beside it."""
    depths = [level.depth for level in settings.strain_levels]
    depths += [telltale.depth for telltale in settings.telltales]
    length = max([settings.pile.length or 0.0, *depths]) or 1.0

    def dot(name: str, x: float, depth: float) -> tuple[DrawingLabel, str]:
        return DrawingLabel(name, x, _HEAD + (_TOE - _HEAD) * depth / length, is_dot=True), ""

    for level in settings.strain_levels:
        last = len(level.channels) - 1
        for n, name in enumerate(level.channels):
            yield dot(name, _AXIS + _GAUGES_ACROSS * (n - last / 2) / max(last, 1), level.depth)
    for telltale in settings.telltales:
        yield dot(telltale.channel, _AXIS - _GAUGES_ACROSS, telltale.depth)
