"""Reads the intact records of one table of a run file, skipping any damage."""

import contextlib
import sqlite3
from collections.abc import Iterator
from pathlib import Path

from daq.runfile.format import crc

_MOST_MISSES = 2000  # consecutive unreadable records before giving up on a truncated table
_NO_END = 2**62

Parts = tuple[bytes, ...]


@contextlib.contextmanager
def connect(path: Path) -> Iterator[sqlite3.Connection]:
    """A read-only connection."""
    uri = path.absolute().as_uri().replace("file://", "file:////" if _is_share(path) else "file://")
    try:
        db = _open(f"{uri}?mode=ro")
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode & 0xFF not in (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY):
            raise
        db = _open(f"{uri}?immutable=1")  # an unfinished run in a read-only folder
    with contextlib.closing(db):
        yield db


def _is_share(path: Path) -> bool:
    return path.absolute().drive.startswith("\\\\")


def _open(uri: str) -> sqlite3.Connection:
    db = sqlite3.connect(uri, uri=True, timeout=30)
    try:
        db.text_factory = bytes
        # Without this SQLite refuses the whole of a file that has lost its end.
        db.execute("PRAGMA writable_schema = ON")
        db.execute("SELECT 1 FROM sqlite_master LIMIT 1").fetchall()
    except sqlite3.Error:
        db.close()
        raise
    return db


class RecordReader:
    """Reads one table's records. Ids run from 1 without a break, so a gap shows a lost record."""

    def __init__(self, path: Path, table: str, columns: str) -> None:
        self._path, self._table = path, table
        self._query = f"SELECT id, crc, {columns} FROM {table} WHERE id BETWEEN ? AND ? ORDER BY id"
        self.damaged = False

    def last_id(self) -> int | None:
        """The highest record id, or None if damage prevents reading it."""
        try:
            with connect(self._path) as db:
                return db.execute(f"SELECT max(id) FROM {self._table}").fetchone()[0] or 0
        except sqlite3.DatabaseError:
            self.damaged = True
            return None

    def read_chunks(
        self, after: int, last: int | None, size: int
    ) -> Iterator[tuple[list[int], list[Parts]]]:
        """Yields the ids and columns of consecutive records, about `size` bytes at a time."""
        wanted, misses = after + 1, 0
        while (last is None or wanted <= last) and misses < _MOST_MISSES:
            ids, parts = ([], []) if misses else self._read(wanted, last or _NO_END, size)
            if not ids:  # the cursor reads ahead, so the fault may lie in the next record
                ids, parts = self._read(wanted, wanted, size)
            if ids:
                yield ids, parts
                wanted, misses = ids[-1] + 1, 0
            else:
                self.damaged = True
                wanted, misses = wanted + 1, misses + 1

    def _read(self, first: int, last: int, size: int) -> tuple[list[int], list[Parts]]:
        ids: list[int] = []
        records: list[Parts] = []
        query = self._query if first < last else self._query.replace("BETWEEN ? AND ?", "= ?")
        with contextlib.suppress(sqlite3.DatabaseError, TypeError), connect(self._path) as db:
            for number, stored_crc, *parts in db.execute(query, sorted({first, last})):
                if number != first + len(ids) or stored_crc != crc(*parts):
                    break
                ids.append(number)
                records.append(tuple(parts))
                size -= sum(map(len, parts))
                if size <= 0:
                    break
        return ids, records
