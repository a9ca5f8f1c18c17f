"""Sends one run from its file. The cursor moves only when the server has acknowledged."""

import contextlib
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

from daq.influx.cursor import CursorFile, Sent
from daq.influx.delivery import deliver
from daq.influx.lines import Encoder
from daq.influx.server import Server
from daq.rows import Block, Event
from daq.runfile import Header

_ROWS_A_BATCH = 2500  # two lines each: the 5,000 that InfluxDB advises
_MOST_REFUSED_BYTES = 10_000_000


@dataclass(frozen=True)
class Portion:
    raw: Block
    derived: Block  # the same rows, with a column for each of the forwarder's derived names
    events: Sequence[Event]


class Forwarder:
    """`portions` gives what the run has gained since it was last called, from the first row on."""

    def __init__(
        self,
        run: Path,
        header: Header,
        derived_names: Sequence[str],
        portions: Callable[[], Iterator[Portion]],
        server: Server,
        again: bool = False,
    ) -> None:
        self.refused_file = run.with_name(run.name + ".refused.txt")
        self._cursor = CursorFile(run, server.settings)
        self.sent = (None if again else self._cursor.load()) or Sent()
        self._encoder, self._names, self._server = Encoder(header), derived_names, server
        self._portions = portions
        self._rows_read = self._events_read = self._refused = 0
        self._batches: Iterator[tuple[bytes, int, int]] = iter(())
        self._ready: deque[tuple[bytes, int, int]] = deque()
        if not (self.sent.rows or self.sent.events):
            self._ready.append((self._encoder.header(), 0, 0))
            self._cursor.save(self.sent)

    def catch_up(self, carry_on: Callable[[], bool] = lambda: True) -> bool:
        """True if all that the file held was sent. After a ServerError, call it again."""
        with ThreadPoolExecutor(1, "influx-encoder") as encoder:
            if not self._ready:
                self._prepare()
            while self._ready and carry_on():
                lines, rows, events = self._ready[0]
                # The next batch is encoded while the server works on this one.
                next_batch = encoder.submit(self._prepare) if len(self._ready) == 1 else None
                self._refused = 0
                deliver(self._server, lines, self._set_aside)
                self._ready.popleft()
                self._move(Sent(rows, events, self.sent.refused + self._refused))
                if next_batch:
                    next_batch.result()
        return not self._ready

    def mark_finished(self) -> None:
        self._move(replace(self.sent, finished=True))

    def _prepare(self) -> None:
        batch = next(self._batches, None)
        if batch is None:
            self._batches = self._encode()
            batch = next(self._batches, None)
        if batch:
            self._ready.append(batch)

    def _encode(self) -> Iterator[tuple[bytes, int, int]]:
        """Lines, with the rows and events that will have been sent once they are."""
        for portion in self._portions():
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
                yield events, max(self._rows_read, self.sent.rows), events_sent
            for start in starts:
                rows = slice(start, start + _ROWS_A_BATCH)
                raw, derived = portion.raw[rows], portion.derived[rows]
                lines = self._encoder.raw(raw, first_row + start + 1) + self._encoder.table(
                    "derived", derived.times, self._names, derived.values, derived.flags
                )
                yield events + lines, first_row + start + len(raw), events_sent
                events = b""

    def _move(self, sent: Sent) -> None:
        self.sent = sent
        self._cursor.save(sent)

    def _set_aside(self, lines: bytes, why: str) -> None:
        self._refused += lines.count(b"\n")
        with contextlib.suppress(OSError), self.refused_file.open("ab") as file:
            if file.tell() < _MOST_REFUSED_BYTES:
                file.write(f"# {why}\n".encode() + lines)
