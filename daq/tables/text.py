"""Splits a text file into cells, whatever its encoding and delimiter."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path

from daq.encodings import encoding_of
from daq.errors import InputError
from daq.tables.numbers import is_value
from daq.tables.table import SAMPLE_ROWS, Progress, Row

MOST_BYTES = 20_000_000_000
_HEAD_BYTES = _LONGEST_LINE = 1_000_000
_DELIMITERS = ("\t", ";", "|", ",", " ")
# A word with any unit in brackets after it, a quoted phrase, or a date with its time.
_SPACED = re.compile(
    r'"([^"]*)"|([\d./-]{8,10} \d+:[\d:.]+|[(\[]?[^\s(\[]+(?: ?[(\[][^)\]]*[)\]])?)'
)


@dataclass(frozen=True)
class TextFile:
    path: Path
    encoding: str
    delimiter: str

    @classmethod
    def sniff(cls, path: Path) -> "TextFile":
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
        if not (encoding := encoding_of(head)):
            raise InputError(f"{path.name}: is not text, a workbook or a TDMS file")
        lines = head.decode(encoding, "replace").replace("\r", "\n").split("\n")
        sample = [line[:20_000] for line in islice(filter(str.strip, lines), SAMPLE_ROWS // 5)]
        return cls(path, encoding, max(_DELIMITERS, key=partial(_fit, sample)))

    def rows(self, progress: Progress) -> Iterator[Row]:
        size, number = max(self.path.stat().st_size, 1), 0
        csv.field_size_limit(_LONGEST_LINE)
        with self.path.open("rb") as raw, io.TextIOWrapper(raw, self.encoding, "replace") as file:
            try:
                for number, cells in enumerate(_split(self._lines(file), self.delimiter), 1):
                    if not number % 5000:
                        progress(raw.tell() / size)
                    yield number, cells
            except csv.Error:
                raise InputError(
                    f"{self.path.name}: row {number + 1} has a quotation mark that is never closed"
                ) from None

    def _lines(self, file: io.TextIOWrapper) -> Iterator[str]:
        for line in iter(partial(file.readline, _LONGEST_LINE), ""):
            if len(line) == _LONGEST_LINE:
                raise InputError(f"{self.path.name}: a line is over {_LONGEST_LINE:,} characters")
            yield line.strip("\0\x1a\ufeff")  # left by a power cut, by DOS, and by joining files


def _split(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    if delimiter != " ":
        return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    return map(_split_spaced, lines)


def _split_spaced(line: str) -> list[str]:
    words = [quoted or word for quoted, word in _SPACED.findall(line)]
    phrases = re.split(r"\s{2,}|\t", line.strip())
    is_heading = len(phrases) > 1 and '"' not in line and not is_value(phrases[0].split()[0])
    return phrases if is_heading else words


def _fit(lines: list[str], delimiter: str) -> float:
    """How much of the text becomes values. The earlier delimiter wins a tie."""
    rows = [
        [cell for cell in row if cell.strip()]
        for line in lines
        for row in _split([line], delimiter)
    ]
    counts = [(sum(map(is_value, row)), len(row)) for row in rows if len(row) > 1]
    fit = sum(values / cells for values, cells in counts if values > 1)
    # A date and its time also fall apart at a space, so spaces must do clearly better.
    return fit * (0.6 if delimiter == " " else 1.0) + 1e-3 * sum(v for v, _ in counts) * (not fit)
