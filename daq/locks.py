"""Keeps a second georig on this computer away from devices that are in use."""

import contextlib
import hashlib
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from filelock import FileLock, Timeout

from daq.errors import InputError


@contextlib.contextmanager
def hold_endpoints(endpoints: Iterable[str]) -> Iterator[None]:
    """The system frees the locks however the process ends. A broker is shared, and not locked."""
    with contextlib.ExitStack() as held:
        for endpoint in sorted({name for name in endpoints if not name.startswith("mqtt")}):
            digest = hashlib.sha256(endpoint.encode()).hexdigest()[:24]
            lock = FileLock(Path(tempfile.gettempdir()) / f"georig-{digest}.lock", mode=0o666)
            try:
                held.enter_context(lock.acquire(timeout=0))
            except (Timeout, PermissionError):
                raise InputError(
                    f"{endpoint} is in use by another georig; stop that first"
                ) from None
        yield
