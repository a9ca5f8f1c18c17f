"""A disk cache of results that can be recomputed. Any file in it may be deleted at any time.

It lives in the user's cache folder, never beside the runs, and holds data only: nothing in it is
executed. Failing to read or write it is not an error.
"""

import contextlib
import hashlib
import os
import re
import secrets
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import IO

import platformdirs

MAX_BYTES = 4_000_000_000
MIN_FREE_BYTES = 2_000_000_000  # bytes, since a test may be recording on the same disk
_ENTRY_NAME = re.compile(r"[0-9a-f]{64}\.(kept|[0-9a-f]{8}\.part)")
_SMALLEST_FILE = 4096  # bytes of disk
_DIGEST_BYTES = 32  # bytes


def folder() -> Path:
    return Path(os.environ.get("GEORIG_CACHE") or platformdirs.user_cache_dir("georig", False))


def read(key: str) -> bytes | None:
    with contextlib.suppress(OSError), open_large(key) as file:
        digest, content = file.read(_DIGEST_BYTES), file.read()
        if digest == hashlib.sha256(content).digest():
            return content
    return None


def write(key: str, content: bytes) -> None:
    """Stores a small entry with a checksum. Call `trim` after a series of writes."""
    _store(key, len(content), lambda file: file.write(hashlib.sha256(content).digest() + content))


def open_large(key: str) -> IO[bytes]:
    """Opens an entry written by `write_large`. Raises OSError if there is none."""
    path = _path(key)
    with contextlib.suppress(OSError):
        os.utime(path)  # marks it as recently used, for `trim`
    return path.open("rb")


def write_large(key: str, size: int, fill: Callable[[IO[bytes]], object]) -> None:
    """Stores an entry that will be read in parts. It has no checksum, so it is synced to disk."""

    def fill_and_sync(file: IO[bytes]) -> None:
        fill(file)
        file.flush()
        os.fsync(file.fileno())

    if size <= MAX_BYTES:
        trim(room_for=size)
        _store(key, size, fill_and_sync)


def trim(room_for: int = 0) -> None:
    """Deletes the least recently used entries until the cache fits its size limit."""
    found = []
    with contextlib.suppress(OSError), os.scandir(folder()) as entries:
        for entry in entries:
            with contextlib.suppress(OSError):
                if _ENTRY_NAME.fullmatch(entry.name):
                    facts = entry.stat()
                    found.append(
                        (facts.st_mtime_ns, max(facts.st_size, _SMALLEST_FILE), entry.path)
                    )
    excess = sum(size for _, size, _ in found) + room_for - MAX_BYTES
    for _, size, path in sorted(found):
        if excess > 0:
            with contextlib.suppress(OSError):
                Path(path).unlink()
                excess -= size


def _path(key: str) -> Path:
    return folder() / f"{hashlib.sha256(key.encode(errors='surrogatepass')).hexdigest()}.kept"


def _store(key: str, size: int, fill: Callable[[IO[bytes]], object]) -> None:
    path = _path(key)
    part = path.with_suffix(f".{secrets.token_hex(4)}.part")
    with contextlib.suppress(OSError):
        path.parent.mkdir(0o700, parents=True, exist_ok=True)
        if size > _SMALLEST_FILE and shutil.disk_usage(path.parent).free < size + MIN_FREE_BYTES:
            return
        try:
            with part.open("wb") as file:
                fill(file)
            part.replace(path)
        finally:
            part.unlink(missing_ok=True)
