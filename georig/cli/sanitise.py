"""Escapes control codes in users' text, so that they cannot act on the terminal."""

import re
import sys
from typing import Any, TextIO, cast

# All control codes but tabs and line ends, and the marks that reverse the direction of text.
_CODES = re.compile(r"\r(?!\n)|[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def sanitise(text: str) -> str:
    """Writes each control code as its escape sequence, so that the reader can see it."""
    return _CODES.sub(lambda code: code[0].encode("unicode_escape").decode(), text)


class _Filtered:
    def __init__(self, stream: TextIO) -> None:
        self.unfiltered = stream

    def write(self, text: str) -> int:
        self.unfiltered.write(sanitise(text))
        return len(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.unfiltered, name)


def filter_standard_streams() -> None:
    """Sanitises every print, log line and traceback from here on."""
    if sys.stdout and sys.stderr:  # pythonw has neither
        sys.stdout = cast(TextIO, _Filtered(unfiltered(sys.stdout)))
        sys.stderr = cast(TextIO, _Filtered(unfiltered(sys.stderr)))


def unfiltered(stream: TextIO) -> TextIO:
    """The underlying stream, for a writer that needs control codes and sanitises its own text."""
    return getattr(stream, "unfiltered", stream)
