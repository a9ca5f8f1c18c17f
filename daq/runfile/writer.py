"""Appends to a run file. Calls here wait for the disk, so the control loop uses a Recorder."""

import contextlib
import sqlite3
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Self

from filelock import BaseFileLock, Timeout

from daq.errors import InputError, os_reason
from daq.messages import Text
from daq.rows import Block, Event
from daq.runfile import format as stored
from daq.runfile.batch import Batch
from daq.runfile.format import Header
from daq.runfile.reader import RunReader

_BULK_BYTES = 4_000_000  # in one transaction; SQLite reuses a log this short
_WAIT_FOR_READERS = 60_000  # milliseconds, where there is no log
_ADD_EVENT = "INSERT INTO events (crc, body) VALUES (?, ?)"
_ADD_BLOCK = "INSERT INTO blocks VALUES (NULL, ?, ?, ?, ?, ?, ?)"


class DiskFull(OSError):
    """The disk is full. Unlike another program's lock, this will not clear by itself."""


class RunWriter:
    """Writes one run. If `sync` fails, the last `append` is rolled back and can be repeated.

    When appends pile up without a `sync`, a background thread stores them.
    """

    def __init__(
        self, path: Path, header: Header, lock: BaseFileLock, so_far: Batch, *, live: bool = True
    ) -> None:
        self.path, self.header, self._lock = path, header, lock
        self._stored, self._waiting = so_far, so_far.next_batch()
        self._disk = ThreadPoolExecutor(1, "disk")
        self._storing: Future[None] | None = None
        self._db = sqlite3.connect(path, check_same_thread=False)
        sharing = "journal_mode = WAL" if live else f"busy_timeout = {_WAIT_FOR_READERS}"
        self._db.executescript(
            f"PRAGMA page_size = 16384; PRAGMA {sharing}; PRAGMA synchronous = FULL;"
        )

    @classmethod
    def create(cls, path: Path, header: Header, *, live: bool = True) -> Self:
        """Creates a run.

        A `live` one uses SQLite's write-ahead log, so that no reader can block it.

        The log writes each byte twice, so an import does without it. Both are synced in the same
        way.
        """
        with _as_input_error(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch(exist_ok=False)
            writer = cls(path, header, _take_lock(path), Batch(header.columns), live=live)
            try:
                writer._write_header()
            except sqlite3.Error:
                writer.discard()
                raise
        return writer

    @classmethod
    def reopen(cls, path: Path) -> Self:
        """Opens an unfinished run, to append to it."""
        reader = RunReader(path)
        so_far = Batch(reader.header.columns)
        for block, _ in reader.batches():
            so_far.add_rows(block)
            so_far = so_far.next_batch()
        reader.refuse_if_damaged()
        with _as_input_error(path):
            return cls(path, reader.header, _take_lock(path), so_far)

    def append(self, block: Block | None = None, events: Sequence[Event] = ()) -> None:
        if self._waiting.size >= _BULK_BYTES:
            with self._rollback_on_error():
                self._storing = self._disk.submit(self._store, self._next_to_store())
        if block is not None:
            self._waiting.add_rows(block)
        for event in events:
            self._waiting.add_event(event)

    def sync(self) -> None:
        with self._rollback_on_error():
            self._store(self._next_to_store())

    def close(self) -> None:
        try:
            self.sync()
            with contextlib.suppress(sqlite3.Error):  # refused while another program reads
                self._db.execute("PRAGMA journal_mode = DELETE")
        finally:
            self._release()

    def discard(self) -> None:
        """Remove a run that never began, or an import that failed."""
        self._release()
        self.path.unlink(missing_ok=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _write_header(self) -> None:
        self._db.executescript(
            f"BEGIN; PRAGMA application_id = {stored.APPLICATION_ID};"
            f"PRAGMA user_version = {stored.FIRST_FORMAT}; {stored.SCHEMA}"
        )
        self._db.execute("INSERT INTO header VALUES (1, ?, ?)", stored.encode_record(self.header))
        self._store(self._next_to_store())

    def _next_to_store(self) -> Batch:
        storing, self._storing = self._storing, None
        if storing:
            storing.result()
        batch, self._waiting = self._waiting, self._waiting.next_batch()
        return batch

    def _store(self, batch: Batch) -> None:
        with self._db:
            self._db.executemany(_ADD_BLOCK, batch.blocks)
            self._db.executemany(_ADD_EVENT, batch.events)
            if batch.amends:
                self._db.execute(f"PRAGMA user_version = {stored.AMENDED_FORMAT}")
        self._stored = batch.next_batch()
        # So that the file is whole without its -wal companion, which people forget to copy.
        with contextlib.suppress(sqlite3.Error):
            self._db.execute("PRAGMA wal_checkpoint(PASSIVE)")

    def _release(self) -> None:
        self._disk.shutdown()
        self._db.close()
        self._lock.release()
        with contextlib.suppress(OSError):
            Path(self._lock.lock_file).unlink()

    @contextlib.contextmanager
    def _rollback_on_error(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            self._waiting = self._stored.next_batch()
            full = getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_FULL
            raise (DiskFull if full else OSError)(f"{self.path}: {error}") from error


def add_event(path: Path, event: Event) -> None:
    """Add a note or a later measurement to a run that is no longer being recorded."""
    if RunReader(path).summary().outcome == "recording":
        raise InputError(Text("still being recorded"), source=path)
    with _as_input_error(path), contextlib.closing(sqlite3.connect(path)) as db, db:
        db.execute(_ADD_EVENT, stored.encode_record(event))


def _take_lock(path: Path) -> BaseFileLock:
    lock = stored.writer_lock(path)
    try:
        lock.acquire(timeout=1)  # a reader holds it for an instant, to see whether anyone does
    except Timeout:
        raise InputError(Text("another georig is recording this run"), source=path) from None
    return lock


@contextlib.contextmanager
def _as_input_error(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, sqlite3.Error) as error:
        cause = os_reason(error) if isinstance(error, OSError) else str(error)
        raise InputError(Text("cannot be written: {cause}", cause=cause), source=path) from None
