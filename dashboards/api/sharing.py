"""Lets several viewers share one answer, so that ten cost little more than one."""

import threading
import time
from collections.abc import Callable, Hashable

from pydantic_core import to_json


class SharedAnswers:
    def __init__(self, lasting: float) -> None:
        self._lasting, self._lock = lasting, threading.Lock()
        self._kept: dict[Hashable, tuple[float, bytes]] = {}

    def json(self, key: Hashable, answer: Callable[[], object]) -> bytes:
        with self._lock:
            now = time.monotonic()
            self._kept = {k: kept for k, kept in self._kept.items() if now < kept[0]}
            if key not in self._kept:
                self._kept[key] = (now + self._lasting, to_json(answer()))
            return self._kept[key][1]
