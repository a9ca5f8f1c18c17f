"""A bounded buffer that passes rows and events from the control loop to a slower thread."""

import threading
from array import array
from collections.abc import Sequence

import numpy as np

from daq.rows import Block, Event


class RowBuffer:
    """Holds up to `most_bytes` of rows. One thread adds, and another takes them all."""

    def __init__(self, width: int, most_bytes: int) -> None:
        self._width = width
        self._most_rows = most_bytes // (8 + 9 * width)
        self._lock = threading.Lock()
        self._empty()

    @property
    def fullness(self) -> float:
        return len(self._times) / self._most_rows

    def add_row(self, time: float, values: list[float], flags: Sequence[int]) -> bool:
        """Returns False, and drops the row, if the buffer is full."""
        with self._lock:
            if len(self._times) >= self._most_rows:
                return False
            self._times.append(time)
            self._values.fromlist(values)
            self._flags.extend(flags)
            return True

    def add_event(self, event: Event) -> None:
        with self._lock:
            self._events.append(event)

    def take(self) -> tuple[Block, list[Event]]:
        with self._lock:
            times, values, flags, events = self._times, self._values, self._flags, self._events
            self._empty()
        shape = (len(times), self._width)
        block = Block(
            np.asarray(times),
            np.asarray(values).reshape(shape),
            np.asarray(flags, np.uint8).reshape(shape),
        )
        return block, events

    def _empty(self) -> None:
        self._times, self._values, self._flags = array("d"), array("d"), bytearray()
        self._events: list[Event] = []
