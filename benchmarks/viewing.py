"""Zooming in a long run beside a short one."""

from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.common import NAMES, Result, medians, rows, seconds
from daq.plot_store import PlotStore

DAY = 86_400


def _history(duration: int) -> PlotStore:
    history, block = PlotStore(NAMES), rows(86_400)
    for start in range(0, duration, 864):
        history.append(block.times + start, dict(zip(NAMES, block.values.T, strict=True)))
    return history


def _zoom(history: PlotStore, duration: int, span: float) -> float:
    starts = np.linspace(0, duration - span, 20)
    return seconds(lambda: [history.window(NAMES, start, start + span) for start in starts]) / 20


def zooming(folder: Path) -> Result:
    """The worst of nine zooms, each against the same span, or all, of the shorter run."""
    spans = [1, 10, 60, 300, 1800, 8640, 20_000, 43_200, DAY]
    with closing(_history(DAY)) as long, closing(_history(DAY // 10)) as short:
        pairs = [
            medians(
                partial(_zoom, long, DAY, span),
                partial(_zoom, short, DAY // 10, min(span, DAY // 10)),
                rounds=5,
            )
            for span in spans
        ]
    slow, quick = max(pairs, key=lambda pair: pair[0] / pair[1])
    beside, ratio = f"a tenth as long: {quick * 1e3:.1f}", slow / quick
    ours = f"{slow * 1e3:.1f} ms"
    return Result("Zoom in 24 h at 100 Hz", ours, beside, f"{ratio:.2f}×", "≤ 1.5×", ratio <= 1.5)
