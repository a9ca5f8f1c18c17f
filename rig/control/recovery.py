"""The rows of an unfinished run from which the observer learns again what the outputs did."""

from collections import deque

import numpy as np

from daq.rows import Floats
from rig.control.controller_config import ControllerConfig
from rig.control.readings import Observer
from rig.pipeline.stage import Frame

_MOST_ROWS = 5000
_BESIDE = 3  # rows before and after a stroke, in which a value settles


class WorkedRows:
    """The rests are left out, so that a long hold does not push the loading out of memory."""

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

    def teach(self, observer: Observer) -> None:
        readings = self._config.new_readings()
        readings.observer = observer
        for time, row in self._rows:
            readings.take(time, dict(zip(self._names, row.tolist(), strict=True)), ())
        observer.interrupt()
