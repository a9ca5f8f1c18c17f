"""Sends one run from its file to InfluxDB. The cursor advances only on an acknowledgement."""

import contextlib
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

from daq.influx.connection import CONCURRENT_WRITES
from daq.influx.cursor import CursorFile, SendProgress
from daq.influx.delivery import RejectedLines, deliver, is_transient
from daq.influx.line_protocol import LineEncoder, tag_value
from daq.influx.pagination import query_pages
from daq.influx.server import InfluxServer, ServerError
from daq.rows import Block, Event, Flags
from daq.runfile import Header

_ROWS_PER_BATCH = 2500  # two lines each: the 5,000 that InfluxDB advises
_MOST_REFUSED_BYTES = 10_000_000


@dataclass(frozen=True)
class RunChunk:
    """Consecutive rows of a run, with their derived values and events."""

    raw: Block
    derived: Block  # the same rows, with a column for each of the forwarder's derived names
    events: Sequence[Event]
    statuses: Mapping[str, Flags]  # of the derived names that can have one; zero is good


@dataclass(frozen=True)
class _Batch:
    lines: bytes
    rows: int  # the run's totals once these lines have been sent
    events: int


@dataclass(frozen=True)
class RunSource:
    """A run to forward.

    Each call of `new_chunks` yields what the run has gained since the last call.
    """

    path: Path
    header: Header  # as amended
    recorded_header: Mapping[str, object]  # from which the run can be rebuilt
    derived_names: Sequence[str]
    revision: int  # changes when the derived values do
    new_chunks: Callable[[], Iterator[RunChunk]]


def rejected_lines_path(run: Path) -> Path:
    return run.with_name(run.name + ".refused.txt")


class Forwarder:
    """Encodes a run in batches and writes them, resuming from the saved cursor."""

    def __init__(self, source: RunSource, server: InfluxServer, again: bool = False) -> None:
        self._source, self._server, self._encoder = source, server, LineEncoder(source.header)
        self._refused_file = rejected_lines_path(source.path)
        self._cursor = CursorFile(source.path, server.settings)
        self.sent = self._cursor.load() or SendProgress()
        if again or self.sent.revision != source.revision:
            self.sent = SendProgress()
            with contextlib.suppress(OSError):
                self._refused_file.unlink()
        self._rows_read = self._events_read = 0
        self._batches: Iterator[_Batch] = iter(())
        self._unsent: deque[_Batch] = deque()
        self._begun = False
        if not (self.sent.rows or self.sent.events):
            self._cursor.save(self.sent)  # so that the next georig knows to finish this run

    def catch_up(self, carry_on: Callable[[], bool] = lambda: True) -> bool:
        """Sends what is unsent. True if it finished; after a ServerError, call it again."""
        if not self._begun:
            self._begin()
        # Keep one extra batch encoded and queued, so that the server is never idle.
        with ThreadPoolExecutor(CONCURRENT_WRITES, "influx-writer") as writers:
            writes: deque[Future[list[RejectedLines]]] = deque()
            try:
                while carry_on():
                    while len(writes) <= CONCURRENT_WRITES and (batch := self._batch(len(writes))):
                        writes.append(writers.submit(self._deliver, batch.lines))
                    if not writes:
                        return True
                    refusals, batch = writes.popleft().result(), self._unsent.popleft()
                    self._save_progress(
                        refusals, replace(self.sent, rows=batch.rows, events=batch.events)
                    )
            finally:
                writers.shutdown(cancel_futures=True)
        return False

    def mark_finished(self) -> None:
        self._save_progress([], replace(self.sent, finished=True))

    def _begin(self) -> None:
        self._encoder.narrow = self._server.version >= (3,)
        # Always resend the header, since it may have been amended. On 1.x this creates the
        # database.
        refusals = self._deliver(self._encoder.header(self._source.recorded_header))
        sent = replace(self.sent, finished=False)
        if sent.revision != self._source.revision:
            sent = replace(sent, revision=self._source.revision, why_stale=self._delete_derived())
        self._save_progress([] if sent.rows or sent.refused else refusals, sent)
        self._begun = True

    def _delete_derived(self) -> str:
        """Deletes the old derived points, whose fields an overwrite would keep.

        Returns why it failed, or "".
        """
        run = tag_value(self._source.header.name)
        try:
            self._server.delete("derived", run)
        except ServerError as error:
            if is_transient(error):
                raise
            with contextlib.suppress(ServerError):
                if not next(query_pages(self._server, "derived", run, size=1), None):
                    return ""
            return str(error)
        return ""

    def _deliver(self, lines: bytes) -> list[RejectedLines]:
        return deliver(self._server, lines, self._encoder.canary_line)

    def _batch(self, place: int) -> _Batch | None:
        """The unacknowledged batch at this position. None if the file holds no more."""
        if place == len(self._unsent):
            if (batch := next(self._batches, None)) is None:
                self._batches = self._encode()
                if (batch := next(self._batches, None)) is None:
                    return None
            self._unsent.append(batch)
        return self._unsent[place]

    def _encode(self) -> Iterator[_Batch]:
        for chunk in self._source.new_chunks():
            first_row, first_event = self._rows_read, self._events_read
            self._rows_read += len(chunk.raw)
            self._events_read += len(chunk.events)
            events = b"".join(
                self._encoder.event(number, event)
                for number, event in enumerate(chunk.events, first_event + 1)
                if number > self.sent.events
            )
            events_sent = max(self._events_read, self.sent.events)
            starts = range(max(self.sent.rows - first_row, 0), len(chunk.raw), _ROWS_PER_BATCH)
            if events and not starts:
                yield _Batch(events, max(self._rows_read, self.sent.rows), events_sent)
            for start in starts:
                rows = slice(start, start + _ROWS_PER_BATCH)
                raw, derived = chunk.raw[rows], chunk.derived[rows]
                lines = self._encoder.raw(raw, first_row + start + 1) + self._encoder.table(
                    "derived",
                    derived.times,
                    self._source.derived_names,
                    derived.values,
                    derived.flags,
                    every_flag=bool(self.sent.why_stale),
                    statuses={name: status[rows] for name, status in chunk.statuses.items()},
                )
                yield _Batch(events + lines, first_row + start + len(raw), events_sent)
                events = b""

    def _save_progress(self, refusals: Sequence[RejectedLines], sent: SendProgress) -> None:
        for refusal in refusals:
            count = sent.refused + refusal.lines.count(b"\n")
            sent = replace(sent, refused=count, why_refused=sent.why_refused or refusal.why)
            with contextlib.suppress(OSError), self._refused_file.open("ab") as file:
                if file.tell() < _MOST_REFUSED_BYTES:
                    file.write(f"# {refusal.why}\n".encode() + refusal.lines)
        self.sent = sent
        self._cursor.save(sent)
