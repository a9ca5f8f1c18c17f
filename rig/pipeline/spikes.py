"""Keeps single bad samples out of the analysis, where they would fake a peak or spoil a fit."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from daq.rows import Event, Floats
from rig.core import events
from rig.pipeline.stage import Frame, Stage

_WINDOW = 8  # steps; a power of two
_CHUNK_SAMPLES = 16384  # samples, which stay in the processor's cache


class SpikeFilter(Stage):
    """Wraps `stage`, and gives it the previous row in place of any row in which a sample jumps.

    A real jump therefore reaches it one row late, in all its series together. Plots and exports
    keep what was read.
    """

    def __init__(
        self, stage: Stage, names: Sequence[str], spike: float, longest_interval: float
    ) -> None:
        """A jump is more than `spike` times the largest step between the preceding samples.

        A row more than `longest_interval` after the last was written by hand, and is never
        filtered.
        """
        self._spike, self._longest_interval = spike, longest_interval
        self._stage, self._names, self.series = stage, names, stage.series
        self._tail = np.full((len(names), _WINDOW + 1), np.nan)
        self._time = 0.0
        self._last_given = dict.fromkeys(names, np.nan)

    def apply(self, event: Event) -> None:
        if event.kind in (events.ZEROED, events.ZEROED_LATE):
            self._tail[:, -1] = np.nan  # so the step to the tared values is not measured
        self._stage.apply(event)

    def process(self, frame: Frame) -> None:
        seen = replace(frame, values=dict(frame.values), ranges=dict(frame.ranges))
        if len(rows := np.flatnonzero(self._jumps(frame))):
            # Each takes the last row that had no jump, which may be in the frame before.
            is_first = np.diff(rows, prepend=-2) > 1
            sources = np.maximum.accumulate(np.where(is_first, rows - 1, -1))
            for name in self._names:
                self._replace(seen, name, rows, sources)
        self._last_given = {name: seen.get(name).item(-1) for name in self._names}
        self._stage.process(seen)
        as_read = {name: frame.values[name] for name in self._names if name in frame.values}
        frame.values, frame.slips = seen.values | as_read, seen.slips
        frame.ranges = seen.ranges | frame.ranges

    def _replace(self, frame: Frame, name: str, rows: np.ndarray, sources: np.ndarray) -> None:
        read = frame.get(name)
        earlier = np.where(sources < 0, self._last_given[name], read[sources])
        earlier = np.where(np.isnan(earlier + read[rows]), read[rows], earlier)
        frame.values[name] = _with_replaced(read, rows, earlier)
        if name in frame.ranges:
            low, high = (
                _with_replaced(b, rows, earlier + (b[rows] - read[rows]))
                for b in frame.ranges[name]
            )
            frame.ranges[name] = low, high

    def _jumps(self, frame: Frame) -> np.ndarray:
        found, together = np.zeros(len(frame), bool), max(_CHUNK_SAMPLES // len(frame), 1)
        for first in range(0, len(self._names), together):
            names, tail = (
                self._names[first : first + together],
                self._tail[first : first + together],
            )
            rows = np.concatenate([tail, [frame.get(name) for name in names]], axis=1)
            tail[:] = rows[:, -_WINDOW - 1 :]
            found |= _find_spikes(rows, self._spike).any(axis=0)
        intervals, self._time = np.diff(frame.times, prepend=self._time), frame.times.item(-1)
        return np.asarray(found & (intervals <= self._longest_interval))


def _with_replaced(values: Floats, rows: np.ndarray, replacements: Floats) -> Floats:
    changed = values.copy()
    changed[rows] = replacements
    return changed


def _find_spikes(rows: np.ndarray, spike: float) -> np.ndarray:
    steps = usual = np.abs(np.diff(rows))
    width = 1
    while width < _WINDOW:
        usual, width = np.fmax(usual[:, width:], usual[:, :-width]), 2 * width
    usual = usual[:, :-1]
    return np.asarray((steps[:, _WINDOW:] > spike * usual) & (usual > 0))
