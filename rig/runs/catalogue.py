"""The list of a folder's runs, with what is known of each one's soundness and verdict.

Damage shows only to one who reads a whole file, and a verdict needs a replay. So both are
remembered for as long as the file stays as it is.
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
from rig.runs.replay import Replay, describe

READ_AT_A_LISTING = 256_000_000  # bytes, which take about a second
_MOST_ROWS_TO_JUDGE = 500_000

Listed = dict[str, Any]  # `describe`'s keys, and those of _UNKNOWN
_UNKNOWN = {"damaged": False, "checked": False, "verdict": None, "judged": False}


def list_runs(
    folder: Path, *, check_all: bool = False, progress: Callable[[float], None] = lambda _: None
) -> tuple[list[Listed], list[str]]:
    """The runs, oldest first, and why any other file could not be read.

    Each listing reads some more of the files through. `check_all` reads every one, afresh.
    """
    found, unreadable, allowance = [], [], READ_AT_A_LISTING
    paths = run_paths(folder)
    for done, path in enumerate(reversed(paths), 1):
        try:
            entry, size = CatalogueEntry(path, cache_key(path)), path.stat().st_size
            if check_all or (entry.stamp and not entry.run["checked"] and size <= allowance):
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


def examine(path: Path) -> Listed:
    """Reads a run through if that has not been done, and replays a short one for its verdict."""
    entry = CatalogueEntry(path, cache_key(path))
    if entry.stamp and not entry.run["checked"]:
        entry.check()
    if entry.stamp and not entry.run["judged"] and entry.run["rows"] <= _MOST_ROWS_TO_JUDGE:
        with contextlib.suppress(InputError):  # its own page will say why
            replay = Replay(path)
            entry.replayed(replay, replay.findings().verdict)
    return entry.run


class CatalogueEntry:
    """One run's line in the list. Without a stamp, nothing is remembered."""

    def __init__(self, path: Path, stamp: str | None) -> None:
        self.path, self.stamp = path, stamp
        kept = stamp and cache.read(f"listed {stamp}")
        self.run: Listed = json.loads(kept) if kept else {}
        if not kept:
            reader = RunReader(path)
            self._learn(**describe(path, reader), **_UNKNOWN | {"damaged": bool(reader.damage)})

    def check(self) -> None:
        reader = RunReader(self.path)
        checksum, end = reader.checksum(), reader.summary().end
        damaged = bool(reader.damage or (end and end.data.get("sha256", checksum) != checksum))
        if damaged != self.run["damaged"]:
            self.run |= {"verdict": None, "judged": False}
        self._learn(damaged=damaged, checked=True)

    def replayed(self, replay: Replay, verdict: Verdict | None) -> None:
        """Of the whole run, as recorded. A damaged run has no verdict in the list."""
        damaged = self.run["damaged"] or bool(replay.reader.damage)
        self._learn(damaged=damaged, verdict=None if damaged else verdict, judged=True)

    def _learn(self, **facts: Any) -> None:
        self.run |= facts
        if self.stamp:
            cache.write(f"listed {self.stamp}", json.dumps(self.run).encode())
