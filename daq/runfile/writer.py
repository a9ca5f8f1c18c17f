"""Adds to a run file. Every call here waits for the disk; the control loop uses a Recorder."""

import contextlib
import sqlite3
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from filelock import BaseFileLock, Timeout

from daq.errors import InputError
from daq.rows import Block, Event
from daq.runfile import format as stored
from daq.runfile.checksum import Checksum
from daq.runfile.format import END, Header
from daq.runfile.reader import RunReader

_MOST_ROWS_A_BLOCK = 4096  # what one damaged spot can cost
_ADD_EVENT = "INSERT INTO events (crc, body) VALUES (?, ?)"


@dataclass
class _Totals:
    rows: int
    samples: int
    checksum: Checksum

    def copy(self) -> "_Totals":
        return replace(self, checksum=self.checksum.copy())


class RunWriter:
    """If `append` or `sync` fails, all since the last sync is undone and can be appended again."""

    def __init__(self, path: Path, header: Header, lock: BaseFileLock, totals: _Totals) -> None:
        self.path, self.header, self._lock = path, header, lock
        self._totals, self._synced = totals, totals.copy()
        self._db = sqlite3.connect(path, check_same_thread=False)
        self._db.executescript(
            "PRAGMA page_size = 16384; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
        )

    @classmethod
    def create(cls, path: Path, header: Header) -> Self:
        with _as_input_error(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch(exist_ok=False)
            writer = cls(path, header, _take_lock(path), _Totals(0, 0, Checksum()))
            try:
                writer._write_header()
            except sqlite3.Error:
                writer.discard()
                raise
        return writer

    @classmethod
    def reopen(cls, path: Path) -> Self:
        """Carry on an unfinished run."""
        reader = RunReader(path)
        totals = _Totals(0, 0, Checksum())
        for block, _ in reader.batches():
            totals.rows += len(block)
            totals.samples += block.samples(reader.header.columns)
            totals.checksum.add(stored.encode_block(block))
        if reader.damage:
            raise InputError(f"{path}: {reader.damage}, so nothing is added to it")
        with _as_input_error(path):
            return cls(path, reader.header, _take_lock(path), totals)

    def append(self, block: Block | None = None, events: Sequence[Event] = ()) -> None:
        """An END event is given the checksum of the rows so far, unless it brings its own."""
        with self._undone_on_error():
            if block is not None:
                for first in range(0, len(block), _MOST_ROWS_A_BLOCK):
                    self._add_block(block[first : first + _MOST_ROWS_A_BLOCK])
            for event in events:
                if event.kind == END:
                    checksum = self._totals.checksum.hexdigest()
                    event = replace(event, data={"sha256": checksum, **event.data})
                self._db.execute(_ADD_EVENT, stored.encode_record(event))

    def sync(self) -> None:
        with self._undone_on_error():
            self._db.commit()
        self._synced = self._totals.copy()
        # So that the file is whole without its -wal companion, which people forget to copy.
        with contextlib.suppress(sqlite3.Error):
            self._db.execute("PRAGMA wal_checkpoint(PASSIVE)")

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
            f"PRAGMA user_version = {stored.FORMAT_VERSION}; {stored.SCHEMA}"
        )
        self._db.execute("INSERT INTO header VALUES (1, ?, ?)", stored.encode_record(self.header))
        self.sync()

    def _add_block(self, block: Block) -> None:
        encoded, totals = stored.encode_block(block), self._totals
        totals.rows += len(block)
        totals.samples += block.samples(self.header.columns)
        totals.checksum.add(encoded)
        self._db.execute(
            "INSERT INTO blocks VALUES (NULL, ?, ?, ?, ?, ?, ?)",
            (stored.crc(*encoded), totals.rows, totals.samples, *encoded),
        )

    def _release(self) -> None:
        self._db.close()
        self._lock.release()
        with contextlib.suppress(OSError):
            Path(self._lock.lock_file).unlink()

    @contextlib.contextmanager
    def _undone_on_error(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            self._db.rollback()
            self._totals = self._synced.copy()
            raise OSError(f"{self.path}: {error}") from error


def add_event(path: Path, event: Event) -> None:
    """Add a note or a later measurement to a run that is no longer being recorded."""
    if RunReader(path).summary().outcome == "recording":
        raise InputError(f"{path}: still being recorded")
    with _as_input_error(path), contextlib.closing(sqlite3.connect(path)) as db, db:
        db.execute(_ADD_EVENT, stored.encode_record(event))


def _take_lock(path: Path) -> BaseFileLock:
    lock = stored.writer_lock(path)
    try:
        lock.acquire(timeout=1)  # a reader holds it for an instant, to see whether anyone does
    except Timeout:
        raise InputError(f"{path}: another georig is recording this run") from None
    return lock


@contextlib.contextmanager
def _as_input_error(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, sqlite3.Error) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be written: {cause}") from None
