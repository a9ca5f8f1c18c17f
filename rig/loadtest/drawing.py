"""The part of a load test's drawing that piles and nails share."""

from collections.abc import Sequence

from rig.contract.kind import DrawingLabel

_ROW, _DOT = 27, 18  # from one label to the next, and from one dot to the next
_MOST_LABELS, _DOTS_PER_ROW = 4, 6


def dial_labels(
    dials: Sequence[str], x: float, y: float, leader: str
) -> list[tuple[DrawingLabel, str]]:
    """A column of dial labels from (x, y) downward.

    A single dial gets none, as it equals the mean.
    """
    if len(dials) < 2:
        return []
    spots = [
        DrawingLabel(name, x, y + _ROW * n, name.rpartition("_")[2]) for n, name in enumerate(dials)
    ]
    if len(dials) > _MOST_LABELS:
        left = x - _DOT * (_DOTS_PER_ROW - 1) / 2
        spots = [
            DrawingLabel(
                name,
                left + _DOT * (n % _DOTS_PER_ROW),
                y + _DOT * (n // _DOTS_PER_ROW),
                is_dot=True,
            )
            for n, name in enumerate(dials)
        ]
    return [(spot, "" if n else leader) for n, spot in enumerate(spots)]
