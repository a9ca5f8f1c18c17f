"""Restores the observer's estimates after a restart, from the rows of the unfinished run."""

from collections import deque

import numpy as np

from daq.rows import Floats
from rig.control.controller_config import ControllerConfig
from rig.control.readings import Observer
from rig.pipeline.stage import Frame

_MOST_ROWS = 5000
_BESIDE = 3  # rows before and after a stroke, in which a value settles


class ActuationHistory:
    """The latest rows in which an output was on. A long hold therefore displaces none."""

    def __init__(self, config: ControllerConfig) -> None:
        self._config, self._names = config, list(config.measurement.series)
        self._rows: deque[tuple[float, Floats]] = deque(maxlen=_MOST_ROWS)

    def add(self, frame: Frame) -> None:
        worked = np.zeros(len(frame), bool)
        for name, output in self._config.settings.outputs.items():
            worked |= frame.get(name) != output.safe_value  # so a gap is kept too
        # A stroke may lie just outside the frame.
        strokes = np.concatenate([[-1], np.flatnonzero(worked), [len(frame)]])
        near = np.unique(strokes[:, None] + np.arange(-_BESIDE, _BESIDE + 1))
        kept = near[(near >= 0) & (near < len(frame))][-_MOST_ROWS:]
        table = np.column_stack([frame.get(name)[kept] for name in self._names])
        self._rows.extend(zip(frame.times[kept].tolist(), table, strict=True))

    def replay_into(self, observer: Observer) -> None:
        readings = self._config.new_readings()
        readings.observer = observer
        for time, row in self._rows:
            readings.take(time, dict(zip(self._names, row.tolist(), strict=True)), ())
        observer.interrupt()
