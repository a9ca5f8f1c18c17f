"""Caches responses for a moment, so that ten viewers cost little more than one."""

import threading
from collections.abc import Callable, Hashable

from cachetools import TTLCache
from pydantic_core import to_json

_MAX_RESPONSES = 256


class ResponseCache:
    def __init__(self, lifetime: float) -> None:
        self._lock = threading.Lock()
        self._responses = TTLCache[Hashable, bytes](_MAX_RESPONSES, lifetime)

    def json(self, key: Hashable, compute: Callable[[], object]) -> bytes:
        with self._lock:
            try:
                return self._responses[key]
            except KeyError:
                self._responses[key] = response = to_json(compute())
                return response
