"""Reads a run file: finished, still growing, cut short by a crash, or damaged."""

import contextlib
import hashlib
import json
import math
import sqlite3
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from filelock import Timeout

from daq.errors import InputError
from daq.messages import Text
from daq.rows import Block, Event
from daq.runfile import format as stored
from daq.runfile.checksum import Checksum
from daq.runfile.format import END, Header
from daq.runfile.records import RecordReader, connect


@dataclass
class Cursor:
    """The reading position of `batches`. Pass it again to get only what has been added since."""

    block: int = 0
    event: int = 0
    time: float = -math.inf


@dataclass(frozen=True)
class RunSummary:
    outcome: str  # completed, tripped, aborted, interrupted, or recording
    rows: int
    samples: int
    duration: float
    end: Event | None


class RunReader:
    """Reads one run. It keeps no connection open between calls, so it never blocks the writer."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._blocks = RecordReader(path, "blocks", "times, flags, readings")
        self._events = RecordReader(path, "events", "body")
        self.header = self._read_header()

    @property
    def damage(self) -> str | None:
        """A description of the damage found by the reads so far, or None."""
        return str(loss) if (loss := self._damage_text()) else None

    def refuse_if_damaged(self) -> None:
        """Raises InputError if the reading done so far found damage. Call it before adding."""
        if loss := self._damage_text():
            raise InputError(
                Text("{damage}, so nothing is added to it", damage=loss), source=self.path
            )

    def _damage_text(self) -> Text | None:
        if self._blocks.damaged and self._events.damaged:
            return Text("the file is damaged, and some readings and events cannot be read")
        if self._blocks.damaged:
            return Text("the file is damaged, and some readings cannot be read")
        if self._events.damaged:
            return Text("the file is damaged, and some events cannot be read")
        return None

    def events(self) -> list[Event]:
        return [event for _, event in self._events_after(0, self._events.last_id())]

    def amendments(self) -> list[Event]:
        with contextlib.suppress(sqlite3.Error), connect(self.path) as db:
            if _pragma(db, "user_version") < stored.AMENDED_FORMAT:
                return []
        return [event for event in self.events() if event.kind == stored.AMENDMENT]

    def revision(self) -> int:
        """The number of amendments. Results computed at another revision are out of date."""
        return len(self.amendments())

    def attachment(self, sha256: str) -> bytes | None:
        """An attached file's bytes. None if it is damaged, or missing from this copy of the run."""
        with contextlib.suppress(sqlite3.Error, TypeError), connect(self.path) as db:
            query = "SELECT body FROM attachments WHERE sha256 = ?"
            (body,) = db.execute(query, (sha256,)).fetchone()
            if hashlib.sha256(body).hexdigest() == sha256:
                return bytes(body)
        return None

    def batches(
        self, cursor: Cursor | None = None, rows: int = 16384
    ) -> Iterator[tuple[Block, list[Event]]]:
        """Yields blocks of about `rows` rows, each with the events up to its end.

        The last block may be empty. A damaged stretch comes as one row that is all flagged.
        """
        cursor = cursor or Cursor()
        last_block, last_event = self._last_ids()
        waiting = self._events_after(cursor.event, last_event)
        width = len(self.header.columns)
        for ids, parts in self._blocks.read_chunks(
            cursor.block, last_block, rows * (8 + 9 * width)
        ):
            block = stored.decode_block(*(b"".join(column) for column in zip(*parts, strict=True)))
            if ids[0] != cursor.block + 1 and cursor.block:
                gap_time = min(cursor.time + 1e-6, (cursor.time + block.times[0]) / 2)
                block = Block.join([Block.gap(gap_time, width), block])
            cursor.block, cursor.time = ids[-1], float(block.times[-1])
            due = bisect_left(waiting, cursor.time, key=lambda entry: entry[1].time)
            yield block, self._advance_cursor(waiting[:due], cursor)
            del waiting[:due]
        if waiting:
            yield Block.gap(0.0, width)[:0], self._advance_cursor(waiting, cursor)

    def summary(self) -> RunSummary:
        recording = self.is_recording(self.path)
        events = self.events()
        rows, samples, duration = self.totals()
        end = next((event for event in reversed(events) if event.kind == END), None)
        if end and end.time < duration:
            end = None  # the run was resumed after it
        unfinished = "recording" if recording else "interrupted"
        return RunSummary(end.data["outcome"] if end else unfinished, rows, samples, duration, end)

    def checksum(self) -> str:
        """SHA-256 of the raw rows as they are now, to compare with the END event's."""
        checksum = Checksum()
        for block, _ in self.batches():
            checksum.add(stored.encode_block(block))
        return checksum.hexdigest()

    @staticmethod
    def is_recording(path: Path) -> bool:
        lock = stored.writer_lock(path)
        try:
            if Path(lock.lock_file).exists():
                with lock.acquire(timeout=0.05, poll_interval=0.01):
                    pass
        except Timeout:
            return True
        except OSError:
            pass  # a read-only folder cannot hold a live recording
        return False

    def totals(self) -> tuple[int, int, float]:
        """The run's number of rows, number of raw readings, and duration in seconds."""
        query = "SELECT rows_so_far, samples_so_far, times FROM blocks ORDER BY id DESC LIMIT 1"
        if not self.damage:
            with (
                contextlib.suppress(sqlite3.Error, ValueError, TypeError),
                connect(self.path) as db,
            ):
                rows, samples, times = db.execute(query).fetchone() or (0, 0, bytes(8))
                return rows, samples, float(np.frombuffer(times, "<f8")[-1])
        rows, samples, duration = 0, 0, 0.0
        for block, _ in self.batches():
            rows, samples = rows + len(block), samples + block.samples(self.header.columns)
            duration = float(block.times[-1]) if len(block) else duration
        return rows, samples, duration

    def _last_ids(self) -> tuple[int | None, int | None]:
        # In one statement, so that no row is seen without the events that were stored with it.
        query = "SELECT (SELECT max(id) FROM blocks), (SELECT max(id) FROM events)"
        try:
            with connect(self.path) as db:
                block, event = db.execute(query).fetchone()
                return block or 0, event or 0
        except sqlite3.Error:
            return self._blocks.last_id(), self._events.last_id()

    def _events_after(self, after: int, last: int | None) -> list[tuple[int, Event]]:
        return [
            (number, Event(**json.loads(body)))
            for ids, parts in self._events.read_chunks(after, last, 1 << 20)
            for number, (body,) in zip(ids, parts, strict=True)
        ]

    @staticmethod
    def _advance_cursor(entries: list[tuple[int, Event]], cursor: Cursor) -> list[Event]:
        if entries:
            cursor.event = entries[-1][0]
        return [event for _, event in entries]

    def _read_header(self) -> Header:
        if not self.path.is_file():
            raise InputError(Text("no such file"), source=self.path)
        try:
            with connect(self.path) as db:
                marks = [_pragma(db, "application_id"), _pragma(db, "user_version")]
                if marks[0] != stored.APPLICATION_ID:
                    raise InputError(Text("not a georig run file"), source=self.path)
                if marks[1] > stored.NEWEST_FORMAT:
                    raise InputError(
                        Text("written by a newer georig; upgrade to read it"), source=self.path
                    )
                crc, body = db.execute("SELECT crc, body FROM header").fetchone()
            if crc == stored.crc(body):
                return Header.from_json(json.loads(body))
        except (sqlite3.Error, TypeError, UnicodeDecodeError):
            pass
        raise InputError(
            Text("not a georig run file, or its beginning is damaged"), source=self.path
        )


def _pragma(db: sqlite3.Connection, name: str) -> Any:
    return db.execute(f"PRAGMA {name}").fetchone()[0]
