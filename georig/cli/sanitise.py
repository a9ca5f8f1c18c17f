"""Keeps control codes in users' text, from a file, a form or a device, out of the terminal."""

import re
import sys
from typing import Any, TextIO, cast

# All but tabs and line ends; and the marks that reverse the order of what follows.
_CODES = re.compile(r"\r(?!\n)|[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def sanitise(text: str) -> str:
    r"""Each code is spelt out, as in \x1b, so that the reader sees that it was there."""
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
    """For every print, log line and traceback from here on."""
    if sys.stdout and sys.stderr:  # pythonw has neither
        sys.stdout = cast(TextIO, _Filtered(unfiltered(sys.stdout)))
        sys.stderr = cast(TextIO, _Filtered(unfiltered(sys.stderr)))


def unfiltered(stream: TextIO) -> TextIO:
    """For a writer that needs codes of its own, and filters its text itself."""
    return getattr(stream, "unfiltered", stream)
