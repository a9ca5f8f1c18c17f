"""Sends one run from its file. The cursor moves only when the server has acknowledged."""

import contextlib
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

from daq.influx.connection import WRITES_AT_ONCE
from daq.influx.cursor import CursorFile, SendProgress
from daq.influx.delivery import RejectedLines, deliver, is_passing
from daq.influx.line_protocol import LineEncoder, tag_value
from daq.influx.points import pages
from daq.influx.server import InfluxServer, ServerError
from daq.rows import Block, Event, Flags
from daq.runfile import Header

_ROWS_A_BATCH = 2500  # two lines each: the 5,000 that InfluxDB advises
_MOST_REFUSED_BYTES = 10_000_000


@dataclass(frozen=True)
class RunChunk:
    raw: Block
    derived: Block  # the same rows, with a column for each of the forwarder's derived names
    events: Sequence[Event]
    statuses: Mapping[str, Flags]  # of the derived names that can have one; zero is good


@dataclass(frozen=True)
class _Batch:
    lines: bytes
    rows: int  # of the run, that will have been sent once these lines are
    events: int


@dataclass(frozen=True)
class RunSource:
    """`portions` gives what the run has gained since it was last called, from the first row on."""

    path: Path
    header: Header  # as amended
    recorded_header: Mapping[str, object]  # from which the run can be rebuilt
    derived_names: Sequence[str]
    revision: int  # changes when the derived values do
    portions: Callable[[], Iterator[RunChunk]]


def refused_file(run: Path) -> Path:
    return run.with_name(run.name + ".refused.txt")


class Forwarder:
    def __init__(self, source: RunSource, server: InfluxServer, again: bool = False) -> None:
        self._source, self._server, self._encoder = source, server, LineEncoder(source.header)
        self._refused_file = refused_file(source.path)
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
        """True if all that the file held was sent. After a ServerError, call it again."""
        if not self._begun:
            self._begin()
        # One batch more than can be written waits ready, so that the server never waits for us.
        with ThreadPoolExecutor(WRITES_AT_ONCE, "influx-writer") as writers:
            writes: deque[Future[list[RejectedLines]]] = deque()
            try:
                while carry_on():
                    while len(writes) <= WRITES_AT_ONCE and (batch := self._batch(len(writes))):
                        writes.append(writers.submit(self._deliver, batch.lines))
                    if not writes:
                        return True
                    refusals, batch = writes.popleft().result(), self._unsent.popleft()
                    self._move(refusals, replace(self.sent, rows=batch.rows, events=batch.events))
            finally:
                writers.shutdown(cancel_futures=True)
        return False

    def mark_finished(self) -> None:
        self._move([], replace(self.sent, finished=True))

    def _begin(self) -> None:
        self._encoder.narrow = self._server.version >= (3,)
        # Each time, since its details may have been amended. On 1.x it also makes the database.
        refusals = self._deliver(self._encoder.header(self._source.recorded_header))
        sent = replace(self.sent, finished=False)
        if sent.revision != self._source.revision:
            sent = replace(sent, revision=self._source.revision, why_stale=self._delete_derived())
        self._move([] if sent.rows or sent.refused else refusals, sent)
        self._begun = True

    def _delete_derived(self) -> str:
        """Writing over a point leaves the fields that it no longer has. Says why they stay."""
        run = tag_value(self._source.header.name)
        try:
            self._server.delete("derived", run)
        except ServerError as error:
            if is_passing(error):
                raise
            with contextlib.suppress(ServerError):
                if not next(pages(self._server, "derived", run, size=1), None):
                    return ""
            return str(error)
        return ""

    def _deliver(self, lines: bytes) -> list[RejectedLines]:
        return deliver(self._server, lines, self._encoder.complaint)

    def _batch(self, place: int) -> _Batch | None:
        """Among those not yet acknowledged. None if the file holds no more."""
        if place == len(self._unsent):
            if (batch := next(self._batches, None)) is None:
                self._batches = self._encode()
                if (batch := next(self._batches, None)) is None:
                    return None
            self._unsent.append(batch)
        return self._unsent[place]

    def _encode(self) -> Iterator[_Batch]:
        for portion in self._source.portions():
            first_row, first_event = self._rows_read, self._events_read
            self._rows_read += len(portion.raw)
            self._events_read += len(portion.events)
            events = b"".join(
                self._encoder.event(number, event)
                for number, event in enumerate(portion.events, first_event + 1)
                if number > self.sent.events
            )
            events_sent = max(self._events_read, self.sent.events)
            starts = range(max(self.sent.rows - first_row, 0), len(portion.raw), _ROWS_A_BATCH)
            if events and not starts:
                yield _Batch(events, max(self._rows_read, self.sent.rows), events_sent)
            for start in starts:
                rows = slice(start, start + _ROWS_A_BATCH)
                raw, derived = portion.raw[rows], portion.derived[rows]
                lines = self._encoder.raw(raw, first_row + start + 1) + self._encoder.table(
                    "derived",
                    derived.times,
                    self._source.derived_names,
                    derived.values,
                    derived.flags,
                    every_flag=bool(self.sent.why_stale),
                    statuses={name: status[rows] for name, status in portion.statuses.items()},
                )
                yield _Batch(events + lines, first_row + start + len(raw), events_sent)
                events = b""

    def _move(self, refusals: Sequence[RejectedLines], sent: SendProgress) -> None:
        for refusal in refusals:
            count = sent.refused + refusal.lines.count(b"\n")
            sent = replace(sent, refused=count, why_refused=sent.why_refused or refusal.why)
            with contextlib.suppress(OSError), self._refused_file.open("ab") as file:
                if file.tell() < _MOST_REFUSED_BYTES:
                    file.write(f"# {refusal.why}\n".encode() + refusal.lines)
        self.sent = sent
        self._cursor.save(sent)
