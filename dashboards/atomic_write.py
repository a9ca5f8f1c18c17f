"""Writes a file atomically, so that a failure leaves the old one intact."""

import contextlib
import secrets
from pathlib import Path

from daq.errors import InputError, os_reason
from daq.messages import Text


def write_atomically(path: Path, content: bytes) -> None:
    part = path.with_name(f".{secrets.token_hex(4)}.part")
    try:
        part.write_bytes(content)
        part.replace(path)
    except OSError as error:
        with contextlib.suppress(OSError):
            part.unlink()
        is_open = isinstance(error, PermissionError) and path.is_file()
        advice = Text("; if another program has it open, close it there") if is_open else ""
        raise InputError(
            Text("{cause}{advice}", cause=os_reason(error), advice=advice), source=path
        ) from None
