"""The tables of a run file, and how a header, a block and an event are stored in them."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime, timedelta
from importlib.metadata import version
from pathlib import Path
from typing import Any, Literal

import numpy as np
from fastcrc import crc32
from filelock import BaseFileLock, FileLock

from daq.errors import InputError
from daq.messages import Text
from daq.rows import Block, Column, Event

# A run keeps the first format until it is amended. Then an older georig must refuse it, since it
# would give the results without the corrections.
FIRST_FORMAT, AMENDED_FORMAT = 1, 2
NEWEST_FORMAT = AMENDED_FORMAT
APPLICATION_ID = int.from_bytes(b"GRIG")
END = "end"  # the kind of the event that closes a run
AMENDMENT = "amendment"  # the kind of an event that corrects it

SCHEMA = """
CREATE TABLE header (id INTEGER PRIMARY KEY, crc INTEGER NOT NULL, body BLOB NOT NULL);
CREATE TABLE events (id INTEGER PRIMARY KEY, crc INTEGER NOT NULL, body BLOB NOT NULL);
CREATE TABLE blocks (
    id INTEGER PRIMARY KEY,
    crc INTEGER NOT NULL,
    rows_so_far INTEGER NOT NULL,
    samples_so_far INTEGER NOT NULL,
    times BLOB NOT NULL,
    flags BLOB NOT NULL,
    readings BLOB NOT NULL
);
"""
ATTACHMENTS = "CREATE TABLE IF NOT EXISTS attachments (sha256 TEXT PRIMARY KEY, body BLOB NOT NULL)"


@dataclass(frozen=True)
class Header:
    """The metadata that is stored when a run begins."""

    name: str
    kind: str
    rig: str
    started_ns: int  # UTC
    columns: Sequence[Column]
    rig_text: str  # the rig file, and with it the calibrations, as they were
    overrides: Sequence[str] = ()  # KEY=VALUE, on top of the rig file
    details: Mapping[str, str] = field(default_factory=dict)  # project, specimen, operator
    simulated: bool = False
    origin: Literal["live", "import"] = "live"
    timed: bool = True  # false if an imported table had no times, and its rows are only counted
    dated: bool = True  # false if it had no date, and `started_ns` is the file's
    software: str = field(default_factory=lambda: f"georig {version('georig')}")

    def utc(self, time: float = 0.0) -> datetime:
        """The date and time that is `time` seconds into the run."""
        epoch = datetime(1970, 1, 1, tzinfo=UTC)
        return epoch + timedelta(microseconds=self.started_ns // 1000, seconds=time)

    def to_json(self, *, amended: bool = False) -> dict[str, Any]:
        """The header for a copy elsewhere. `format` makes an older georig refuse an amended run."""
        return asdict(self) | ({"format": AMENDED_FORMAT} if amended else {})

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "Header":
        fields = {**data, "columns": [Column(**column) for column in data["columns"]]}
        if fields.pop("format", FIRST_FORMAT) > NEWEST_FORMAT:
            raise InputError(Text("the run was written by a newer georig; upgrade to read it"))
        return cls(**fields)


def writer_lock(path: Path) -> BaseFileLock:
    """The lock held while a run is recorded. The system frees it when the process dies."""
    return FileLock(path.with_name(path.name + ".lock"), thread_local=False)


def stop_marker_path(path: Path) -> Path:
    """The path of an empty marker file that records a stop until the run file has recorded it."""
    return path.with_name(path.name + ".stopped")


def crc(*parts: bytes) -> int:
    """The same CRC-32 as zlib's, computed three times as fast."""
    total = 0
    for part in parts:
        total = crc32.iso_hdlc(part, total)
    return total


def encode_record(record: Header | Event) -> tuple[int, bytes]:
    body = json.dumps(asdict(record), allow_nan=False).encode()
    return crc(body), body


def encode_block(block: Block) -> tuple[bytes, bytes, bytes]:
    """Encodes a block row by row, so that the bytes of neighbouring blocks can be joined."""
    return (
        block.times.astype("<f8", copy=False).tobytes(),
        block.flags.astype("u1", copy=False).tobytes(),
        block.values.astype("<f8", copy=False).tobytes(),
    )


def decode_block(times: bytes, flags: bytes, values: bytes) -> Block:
    rows = len(times) // 8
    return Block(
        np.frombuffer(times, "<f8"),
        np.frombuffer(values, "<f8").reshape(rows, -1),
        np.frombuffer(flags, "u1").reshape(rows, -1),
    )
