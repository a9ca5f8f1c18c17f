"""The cache key of a run: a fingerprint of its file and of the code that reads it."""

import hashlib
from importlib.metadata import version
from pathlib import Path

from daq.runfile import RunReader

_PACKAGES = ("analysis", "daq", "dashboards", "rig")
_LIBRARIES = ("numpy", "scipy", "scikit-fem", "pint")
_SQLITE_HEADER = 100  # bytes. It counts changes, even where a disk keeps only coarse times


def cache_key(path: Path) -> str | None:
    """Results computed from the run are valid while this key is unchanged.

    None while it is recording.
    """
    if RunReader.is_recording(path):
        return None
    revision, log = RunReader(path).revision(), path.with_name(f"{path.name}-wal")
    try:
        with path.open("rb") as file:
            head = file.read(_SQLITE_HEADER)
        files = [path.stat(), *([log.stat()] if log.exists() else [])]
    except OSError:
        return None
    facts = [(f.st_size, f.st_mtime_ns, f.st_ctime_ns, f.st_ino) for f in files if f.st_size]
    return repr((_SOURCE_HASH, str(path.absolute()), revision, head, facts))


def _source_hash() -> str:
    """A hash of the source, since the version number does not change between releases."""
    root, digest = Path(__file__).parents[2], hashlib.sha256()
    for package in _PACKAGES:
        for path in sorted((root / package).rglob("*")):
            if path.suffix in (".py", ".toml"):
                digest.update(path.read_bytes())
    return " ".join([digest.hexdigest(), *map(version, _LIBRARIES)])


# Computed at import: later, an upgrade may have replaced the files of the running code.
_SOURCE_HASH = _source_hash()
