"""Lists a folder's runs, each with its integrity and its verdict where those are known.

Finding damage needs a full read, and a verdict needs a replay, so both are cached until the file
changes.
"""

import contextlib
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from daq import cache
from daq.errors import InputError
from daq.runfile import RunReader, run_paths
from rig.core.findings import Verdict
from rig.runs.cache_key import cache_key
from rig.runs.replay import Replay, describe_run

BYTES_CHECKED_PER_LISTING = 256_000_000  # bytes, which take about a second
_MOST_ROWS_TO_JUDGE = 500_000

RunListing = dict[str, Any]  # `describe_run`'s keys, and those of _UNKNOWN
_UNKNOWN = {"damaged": False, "checked": False, "verdict": None, "judged": False}


def list_runs(
    folder: Path, *, check_all: bool = False, progress: Callable[[float], None] = lambda _: None
) -> tuple[list[RunListing], list[str]]:
    """Returns the runs, oldest first, and the errors of any unreadable files.

    Each call checks the integrity of some more files. `check_all` checks every one again.
    """
    found, unreadable, allowance = [], [], BYTES_CHECKED_PER_LISTING
    paths = run_paths(folder)
    for done, path in enumerate(reversed(paths), 1):
        try:
            entry, size = CatalogueEntry(path, cache_key(path)), path.stat().st_size
            if check_all or (entry.run_key and not entry.run["checked"] and size <= allowance):
                entry.check()
                allowance -= size
            found.append(entry.run)
        except InputError as error:
            unreadable.append(str(error))
        except OSError as error:
            unreadable.append(f"{path}: {error.strerror}")
        progress(done / len(paths))
    cache.trim()
    return sorted(found, key=lambda run: (run["started"], run["name"])), sorted(unreadable)


def examine(path: Path) -> RunListing:
    """Checks a run's integrity if not yet done, and replays a short run for its verdict."""
    entry = CatalogueEntry(path, cache_key(path))
    if entry.run_key and not entry.run["checked"]:
        entry.check()
    if entry.run_key and not entry.run["judged"] and entry.run["rows"] <= _MOST_ROWS_TO_JUDGE:
        with contextlib.suppress(InputError):  # the run's own page shows the error
            replay = Replay(path)
            entry.record_verdict(replay, replay.findings().verdict)
    return entry.run


class CatalogueEntry:
    """One run's entry in the list. It is cached under `run_key`, unless that is None."""

    def __init__(self, path: Path, run_key: str | None) -> None:
        self.path, self.run_key = path, run_key
        kept = run_key and cache.read(f"listed {run_key}")
        self.run: RunListing = json.loads(kept) if kept else {}
        if not kept:
            reader = RunReader(path)
            self._update(
                **describe_run(path, reader), **_UNKNOWN | {"damaged": bool(reader.damage)}
            )

    def check(self) -> None:
        reader = RunReader(self.path)
        checksum, end = reader.checksum(), reader.summary().end
        damaged = bool(reader.damage or (end and end.data.get("sha256", checksum) != checksum))
        if damaged != self.run["damaged"]:
            self.run |= {"verdict": None, "judged": False}
        self._update(damaged=damaged, checked=True)

    def record_verdict(self, replay: Replay, verdict: Verdict | None) -> None:
        """Caches the verdict of a full replay. A damaged run has no verdict in the list."""
        damaged = self.run["damaged"] or bool(replay.reader.damage)
        self._update(damaged=damaged, verdict=None if damaged else verdict, judged=True)

    def _update(self, **facts: Any) -> None:
        self.run |= facts
        if self.run_key:
            cache.write(f"listed {self.run_key}", json.dumps(self.run).encode())
