"""Splits a text file into cells, whatever its encoding and delimiter."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import TypeVar

import numpy as np

from daq.encodings import confirmed_encoding, encoding_of, is_plausible
from daq.errors import InputError
from daq.messages import Text
from daq.tables.arrow_reader import ArrowColumn, split_columns
from daq.tables.cells import is_value
from daq.tables.layout import DELIMITERS
from daq.tables.table import Chunk, Progress, Row, no_progress

MAX_BYTES = 20_000_000_000
_HEAD_BYTES = _LONGEST_LINE = 1_000_000
_PIECE, _SMALLEST_BULK = 2_000_000, 30_000  # characters
_SNIFFED_LINES, _LINES_PER_CELL = 60, 20
_STRAY_BYTES = "\0\x1a\ufeff"  # left by a power cut, by DOS, and by joining files
# A word with any unit in brackets after it, a quoted phrase, or a date with its time.
_SPACED = re.compile(
    r'"([^"]*)"|([\d./-]{8,10} \d+:[\d:.]+(?: [AP]M\b)?|[(\[]?[^\s(\[]+(?: ?[(\[][^)\]]*[)\]])?)'
)
_WRAPPED = re.compile(r'^"((?:[^"\n]|"")*+)"$', re.MULTILINE)
_WITHOUT_NUMBERS = str.maketrans("", "", "0123456789+-.,eE \t\n")

Item = TypeVar("Item")
# Given the number of a batch's first row and its columns: a chunk, if all are plain readings.
BulkFilter = Callable[[int, list[ArrowColumn]], Chunk | None]


@dataclass(frozen=True)
class TextFile:
    """A delimited text file, with the encoding and delimiter needed to read it."""

    path: Path
    encoding: str
    delimiter: str
    guessed: bool = False  # whether nothing confirms the encoding
    wrapped: bool = False  # whether each line is one quoted cell, as a spreadsheet may save it

    @classmethod
    def sniff(cls, path: Path, encoding: str | None, delimiter: str | None = None) -> "TextFile":
        """Detects the encoding and the delimiter, where they are not given."""
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
        encoding, guessed = (encoding, False) if encoding else _detect_encoding(head)
        lines = [line for line in head.decode(encoding, "replace").splitlines() if line.strip()]
        if len(lines) > 2 * _SNIFFED_LINES:  # the first may all be a preamble
            lines = lines[: _SNIFFED_LINES // 2] + lines[-_SNIFFED_LINES:]
        sample = [line[:20_000] for line in lines]
        if wrapped := _is_wrapped(sample):
            sample = list(map(_unwrapped, sample))
        delimiter = delimiter or max(DELIMITERS.values(), key=partial(_delimiter_score, sample))
        return cls(path, encoding, delimiter, guessed, wrapped)

    def head(self, count: int) -> list[list[str]]:
        rows = islice(self.rows(no_progress), count)
        return [[str(cell).strip() for cell in cells] or [""] for _, cells in rows]

    def rows(self, progress: Progress) -> Iterator[Row]:
        return (part for part in self.parts(progress, None) if not isinstance(part, Chunk))

    def parts(self, progress: Progress, bulk: BulkFilter | None) -> Iterator[Row | Chunk]:
        """Yields single rows, or whole chunks where `bulk` accepts them.

        With `bulk`, a thread parses the next batch while the caller works on this one.
        """
        batches = self._batches(progress, bulk)
        for batch in _read_ahead(batches) if bulk else batches:
            yield from batch

    def _batches(
        self, progress: Progress, bulk: BulkFilter | None
    ) -> Iterator[Sequence[Row | Chunk]]:
        """Parses the file in batches. Text that `bulk` rejects is halved, then read row by row."""
        number = 1
        for piece in self._text_blocks(progress):
            waiting = [piece]
            while waiting:
                text = waiting.pop()
                if len(text) > _SMALLEST_BULK:
                    if bulk and number > 1 and (chunk := self._parse_chunk(text, number, bulk)):
                        number += len(chunk.row_numbers)
                        yield [chunk]
                        continue
                    if (middle := _end_of_row(text, len(text) // 2)) < len(text):
                        waiting += [text[middle:], text[:middle]]
                        continue
                rows = list(enumerate(self._cells(text, number), number))
                number += len(rows)
                yield rows

    def _text_blocks(self, progress: Progress) -> Iterator[str]:
        """Yields the decoded text in large blocks that end at the end of a row."""
        size = max(self.path.stat().st_size, 1)
        with self.path.open("rb") as raw, io.TextIOWrapper(raw, self.encoding, "replace") as file:
            while piece := file.read(_PIECE):
                piece += (rest := file.readline(_LONGEST_LINE))
                if len(rest) == _LONGEST_LINE:
                    raise InputError(
                        Text("a line is over {count} characters", count=f"{len(rest):,}")
                    )
                for _ in range(_LINES_PER_CELL):
                    if not _is_in_quotes(piece):
                        break
                    piece += file.readline(_LONGEST_LINE)
                progress(raw.tell() / size)
                for mark in (mark for mark in _STRAY_BYTES if mark in piece):  # ten times as quick
                    piece = piece.replace(mark, "")
                yield _unwrapped(piece) if self.wrapped else piece

    def _parse_chunk(self, text: str, number: int, bulk: BulkFilter) -> Chunk | None:
        """Parses a block with Arrow. Returns None if it must be read row by row."""
        if self.delimiter == " ":
            return self._parse_spaced_chunk(text, number, bulk)
        if '"' in text and " " in text and f'{self.delimiter} "' in text:  # Arrow keeps those marks
            return None
        width = len(next(self._cells(text[: text.find("\n") + 1], number), []))
        columns = split_columns(text, self.delimiter, width) if width else None
        if not columns or ('"' in text and len(columns[0]) < _count_character(text, "\n")):
            return None
        return bulk(number, columns)

    def _parse_spaced_chunk(self, text: str, number: int, bulk: BulkFilter) -> Chunk | None:
        """Parses space-delimited text, if it is all numbers: dates and words may hold spaces."""
        if text.translate(_WITHOUT_NUMBERS):
            return None
        lines = ["\t".join(line.split()) for line in text.splitlines()]
        columns = split_columns("\n".join(lines), "\t", lines[0].count("\t") + 1)
        return bulk(number, columns) if columns and len(columns[0]) == len(lines) else None

    def _cells(self, text: str, first: int) -> Iterator[list[str]]:
        csv.field_size_limit(2 * (_PIECE + _LINES_PER_CELL * _LONGEST_LINE))
        quoted, swallowed = '"' in text, re.compile(rf"\n[\d\"].*{re.escape(self.delimiter)}.*\d")
        for number, cells in enumerate(_split(io.StringIO(text), self.delimiter), first):
            if quoted and any("\n" in cell and swallowed.search(cell) for cell in cells):
                said = Text("row {row} has a quotation mark that is never closed", row=number)
                raise InputError(said)
            yield cells


def _read_ahead(items: Iterator[Item]) -> Iterator[Item]:
    reader = ThreadPoolExecutor(1, "reading")
    try:
        coming = reader.submit(next, items, None)
        while (item := coming.result()) is not None:
            coming = reader.submit(next, items, None)
            yield item
    finally:
        reader.shutdown(wait=False)


def _detect_encoding(head: bytes) -> tuple[str, bool]:
    """The encoding, and whether it is only a guess."""
    if not encoding_of(head) and not re.search(rb"[\x01-\x08\x0e-\x19]", head):
        head = head.replace(b"\0", b"")  # left by a power cut
    if not (encoding := encoding_of(head)):
        raise InputError(Text("is not text, a workbook, or a TDMS or Parquet file"))
    if confirmed := confirmed_encoding(head, encoding):
        return confirmed, False
    if not is_plausible(head, encoding):
        said = Text(
            "its code page cannot be told; give --encoding, such as cp1252 (Western), cp1250, "
            "cp1251 (Cyrillic), cp949 (Korean), gbk, big5 or shift_jis"
        )
        raise InputError(said)
    return encoding, True


def _is_wrapped(lines: list[str]) -> bool:
    """Whether each line is one quoted cell, and the file is not just one quoted column."""
    whole = [line for line in lines if _WRAPPED.fullmatch(line)]
    bare = not any(re.search(r"[,;\t]", line) for line in lines if line not in whole)
    return bare and len(whole) > 2 and any(re.search(r"[^\d\s][,;\t][^\d\s]", w) for w in whole)


def _unwrapped(text: str) -> str:
    return _WRAPPED.sub(lambda line: line[1].replace('""', '"'), text)


def _is_in_quotes(text: str) -> bool:
    return '"' in text and _count_character(text, '"') % 2 == 1


def _count_character(text: str, sign: str) -> int:
    """Counts an ASCII character, three times as fast as `str.count`."""
    letters = np.frombuffer(text.encode(errors="replace"), np.uint8)
    return int(np.count_nonzero(letters == ord(sign)))


def _end_of_row(text: str, place: int) -> int:
    """The end of the row at `place`: outside quotation marks, unless they are never closed."""
    first = end = text.find("\n", place) + 1 or len(text)
    for _ in range(_LINES_PER_CELL):
        if not _is_in_quotes(text[:end]):
            return end
        end = text.find("\n", end) + 1 or len(text)
    return first


def _split(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    if delimiter != " ":
        return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    return _spaced_rows(lines)


def _spaced_rows(lines: Iterable[str]) -> Iterator[list[str]]:
    """Splits space-aligned lines into cells, finding empty cells from the alignment."""
    full, width = "", 0
    for line in lines:
        cells = _split_spaced(line)
        if 1 < len(cells) < width and (placed := _align_cells(line, full)):
            cells = placed
        elif len(cells) > 1 and cells[1][-1:].isdigit():
            full, width = line, len(cells)
        yield cells


def _align_cells(line: str, full: str) -> list[str] | None:
    """Assigns a short line's cells to a full line's columns. None if any is not aligned."""
    over, own = list(_SPACED.finditer(full)), list(_SPACED.finditer(line))
    if "  " not in full or "\t" in full + line or not all(is_value(c[0]) for c in over + own):
        return None
    placed = [""] * len(over)
    for cell in own:
        under = [n for n, c in enumerate(over) if c.start() < cell.end() and cell.start() < c.end()]
        flush = [n for n in under if cell.start() == over[n].start() or cell.end() == over[n].end()]
        if len(under) != 1 or not flush or placed[under[0]]:
            return None
        placed[under[0]] = cell[0]
    return placed


def _split_spaced(line: str) -> list[str]:
    words = [quoted or word for quoted, word in _SPACED.findall(line)]
    phrases = re.split(r"\s{2,}|\t", line.strip())
    is_heading = len(phrases) > 1 and '"' not in line and not is_value(phrases[0].split()[0])
    return phrases if is_heading else words


def _delimiter_score(lines: list[str], delimiter: str) -> float:
    """Scores a delimiter by the share of the resulting cells that are values."""
    rows = [[c for c in row if c.strip()] for line in lines for row in _split([line], delimiter)]
    # A cell that still holds a semicolon or a tab was cut in the wrong place.
    rows = [row for row in rows if len(row) > 1 and not re.search(r"[;\t][-+]?\d+$", row[0])]
    counts = [(sum(map(is_value, row)), len(row)) for row in rows]
    fit = sum(values / cells for values, cells in counts if values > 1)
    # A date and its time also fall apart at a space, so spaces must do clearly better.
    return fit * (0.6 if delimiter == " " else 1.0) + 1e-3 * sum(v for v, _ in counts) * (not fit)
