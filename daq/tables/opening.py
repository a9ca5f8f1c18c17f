"""Tells a file's format from its content, since people rename files."""

from pathlib import Path

from daq.encodings import encoding_of
from daq.errors import InputError
from daq.tables import loggers
from daq.tables.layout import find_table
from daq.tables.table import Table
from daq.tables.text import MOST_BYTES, TextFile

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def open_table(path: Path, sheet: str | None = None, decimal: str | None = None) -> Table:
    try:
        with path.open("rb") as file:
            head = file.read(200)
        if path.stat().st_size > MOST_BYTES:
            raise InputError(f"{path.name}: is larger than {MOST_BYTES // 10**9} GB")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if head.startswith((b"TDSm", *_WORKBOOKS)):
        return _binary(path, head, sheet, decimal)
    text = TextFile.sniff(path)
    first_words = head.decode(encoding_of(head) or "latin-1", "replace").lstrip('"')
    if first_words.startswith("TOA5"):
        return loggers.toa5(text)
    if first_words.startswith("LabVIEW Measurement"):
        return loggers.lvm(text)
    return find_table(text.rows, path.name, text.delimiter, decimal)


def _binary(path: Path, head: bytes, sheet: str | None, decimal: str | None) -> Table:
    from daq.tables.workbook import workbook

    try:
        return (
            loggers.tdms(path, sheet)
            if head.startswith(b"TDSm")
            else workbook(path, sheet, decimal)
        )
    except InputError:
        raise
    except Exception as error:  # the readers' own errors have no common base
        raise InputError(
            f"{path.name}: is damaged, locked with a password, or no workbook: {error}"
        ) from None
