"""Adds an amendment to a run that is not being recorded."""

import contextlib
import hashlib
import sqlite3

from daq.errors import InputError
from daq.messages import Text
from daq.rows import Event
from daq.runfile import format as stored
from daq.runfile.reader import RunReader


def add_amendment(reader: RunReader, event: Event, after: int, attachment: bytes | None) -> None:
    """Adds it in one transaction. Fails unless the run still has `after` amendments."""
    path = reader.path
    try:
        with contextlib.closing(sqlite3.connect(path, timeout=30)) as db, db:
            db.execute("BEGIN IMMEDIATE")
            if reader.revision() != after or reader.is_recording(path):
                raise InputError(
                    Text("has just been changed by someone else; try again"), source=path.stem
                )
            reader.refuse_if_damaged()
            db.execute(f"PRAGMA user_version = {stored.AMENDED_FORMAT}")
            db.execute("INSERT INTO events (crc, body) VALUES (?, ?)", stored.encode_record(event))
            if attachment:
                db.execute(stored.ATTACHMENTS)
                digest = hashlib.sha256(attachment).hexdigest()
                db.execute("INSERT OR REPLACE INTO attachments VALUES (?, ?)", (digest, attachment))
    except sqlite3.Error as error:
        raise InputError(
            Text("cannot be written: {cause}", cause=str(error)), source=path
        ) from None
