"""The page's sketch of a nail in its cut, with the jack on its head."""

from collections.abc import Collection, Sequence

from rig.contract.kind import Drawing, DrawingLabel
from rig.loadtest.drawing import dial_labels

_SHAPES = """
<path class="soil" d="M210 30H480V400H0V350H210Z"/>
<rect class="concrete" x="198" y="30" width="12" height="320"/>
<g transform="rotate(15 204 180)">
<rect class="outline" fill="none" x="210" y="169" width="90" height="22"/>
<rect class="grout" x="300" y="169" width="170" height="22"/>
<rect class="steel" x="62" y="177" width="402" height="6"/>
<rect class="steel" x="182" y="146" width="10" height="68"/>
<rect class="steel" x="120" y="160" width="62" height="40"/>
<rect class="sensor" x="96" y="164" width="24" height="32"/>
<rect class="steel" x="86" y="156" width="10" height="48"/>
<circle class="sensor" cx="50" cy="180" r="10"/>
</g>
<path class="outline" fill="none" d="M55 150V310L35 350M55 310L75 350"/>
"""

# Each label, with its leader line.
_SPOTS = [
    (DrawingLabel("applied_load", 146, 84), "M116 140L138 95"),
    (DrawingLabel("movement", 50, 84), "M54 130L51 95"),
    (DrawingLabel("jack_load", 134, 244), "M146 186L137 233"),
]


def drawing(series: Collection[str], dials: Sequence[str]) -> Drawing:
    led = dial_labels(dials, 134, 284, "M55 284H86")
    return Drawing.with_leaders(_SHAPES, [*_SPOTS, *led], [*series, *dials])
