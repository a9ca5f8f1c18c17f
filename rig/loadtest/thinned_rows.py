"""Keeps an even sample of any number of rows in bounded memory."""

import numpy as np

from analysis.loadtest.history import MOST_ROWS
from daq.rows import Floats


class ThinnedRows:
    """Keeps every row, or every second, fourth and so on, and the last: never more than `most`."""

    def __init__(self, width: int, most: int = MOST_ROWS - 1) -> None:
        self._kept = self._last = np.empty((0, width))
        self._seen, self._stride, self._most = 0, 1, most

    def add(self, rows: Floats) -> None:
        if not len(rows):
            return
        self._kept = np.concatenate([self._kept, rows[-self._seen % self._stride :: self._stride]])
        self._seen, self._last = self._seen + len(rows), rows[-1:].copy()
        while len(self._kept) > self._most:
            self._kept, self._stride = self._kept[::2].copy(), self._stride * 2

    @property
    def rows(self) -> Floats:
        last_is_kept = (self._seen - 1) % self._stride == 0
        return self._kept if last_is_kept else np.concatenate([self._kept, self._last])
