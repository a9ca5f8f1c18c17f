"""Caches replays, so that the page does not read a run twice.

The last few replays stay open in their worker. For a finished run with no overrides, the responses
and the plots also go into the disk cache, which outlasts the worker and georig itself.
"""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from itertools import product
from pathlib import Path
from typing import get_args

from cachetools import LRUCache

from daq import cache
from daq.messages import Display, Language
from daq.plot_store import PlotStore
from daq.quantities import UnitSystem
from daq.rows import Event
from rig.contract.plot_history import PlotHistory
from rig.core.findings import Findings
from rig.runs.cache_key import cache_key
from rig.runs.catalogue import CatalogueEntry
from rig.runs.replay import Replay

_MOST_OPEN = 10


class OpenReplay:
    """A replay that is kept open, with the plot data and events that it has gathered."""

    def __init__(self, path: Path, overrides: Sequence[str]) -> None:
        self.replay = Replay(path, overrides)
        self.history = PlotHistory(self.replay.rig.kind)
        self.events: list[Event] = []
        self.state: str | None = None

    def catch_up(self) -> None:
        """Replays any rows that have been recorded since the last call."""
        for _, frame, events in self.replay.frames():
            self.history.add(frame, events)
            self.events += events


Present = Callable[[OpenReplay, Findings], Callable[[Display], bytes]]
_ReplayKey = tuple[Path, tuple[str, ...]]


class _OpenReplays(LRUCache[_ReplayKey, OpenReplay]):
    def popitem(self) -> tuple[_ReplayKey, OpenReplay]:
        """The cache evicts through this method."""
        key, evicted = super().popitem()
        evicted.history.close()
        return key, evicted


_open = _OpenReplays(_MOST_OPEN)


def close_open_replays() -> None:
    while _open:
        _open.popitem()


def cached_response(
    path: Path, overrides: Sequence[str], shown: Display, fit: bool, present: Present
) -> bytes:
    entry, state = _cache_state(path)
    if state and not overrides and (kept := cache.read(f"{shown} {fit} {state}")):
        return kept
    opened = _open_replay(path, overrides, state)
    found = opened.replay.findings_so_far(fit=fit)
    answer_in = present(opened, found)
    if entry and not overrides and _cache_state(path)[1] == state:
        entry.record_verdict(opened.replay, found.verdict)
        if not entry.run["damaged"]:
            _save_plots(opened)
            for each in (Display(*d) for d in product(get_args(Language), get_args(UnitSystem))):
                cache.write(f"{each} {fit} {state}", answer_in(each))
            cache.trim()
    return answer_in(shown)


@contextlib.contextmanager
def cached_plots(path: Path, overrides: Sequence[str]) -> Iterator[PlotStore]:
    _, state = _cache_state(path)
    kept = _load_plots(state) if state and not overrides else None
    if kept:
        with contextlib.closing(kept):
            yield kept
        return
    opened = _open_replay(path, overrides, state)
    if state and not overrides and _cache_state(path)[1] == state:
        _save_plots(opened)
    yield opened.history


def _cache_state(path: Path) -> tuple[CatalogueEntry | None, str | None]:
    """The run's catalogue entry and cache key, or None while it grows.

    The key includes any damage found.
    """
    if not (stamp := cache_key(path)):
        return None, None
    entry = CatalogueEntry(path, stamp)
    return entry, f"{stamp} {entry.run['damaged']}"


def _open_replay(path: Path, overrides: Sequence[str], state: str | None) -> OpenReplay:
    key = (path, tuple(overrides))
    found = _open.pop(key, None)
    if found and (found.state not in (None, state) or found.replay.was_amended_since()):
        found.history.close()
        found = None
    found = found or OpenReplay(path, overrides)
    try:
        found.catch_up()
    except Exception:
        found.history.close()
        raise
    found.state, _open[key] = state, found
    return found


def _load_plots(state: str | None) -> PlotStore | None:
    with contextlib.suppress(OSError, ValueError, TypeError), contextlib.ExitStack() as on_failure:
        kept = PlotStore.load(on_failure.enter_context(cache.open_large(f"plots {state}")))
        on_failure.pop_all()
        return kept
    return None


def _save_plots(opened: OpenReplay) -> None:
    if kept := _load_plots(opened.state):
        kept.close()
    elif not opened.replay.reader.damage:
        cache.write_large(f"plots {opened.state}", opened.history.size, opened.history.save)
