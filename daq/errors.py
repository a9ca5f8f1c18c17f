"""The error for bad input, which the user is expected to correct."""

import contextlib
import errno
from collections.abc import Iterable, Iterator
from copy import copy
from difflib import get_close_matches
from pathlib import Path
from typing import Self

from daq.messages import Text, joined

MISSING = Text("is missing")

_OS_REASONS = {
    errno.ENOENT: Text("No such file or directory"),
    errno.EACCES: Text("Permission denied"),
    errno.EISDIR: Text("Is a directory"),
    errno.ENOTDIR: Text("Not a directory"),
    errno.ENOSPC: Text("No space left on device"),
    errno.EROFS: Text("Read-only file system"),
    errno.ENAMETOOLONG: Text("File name too long"),
}


class InputError(ValueError):
    """Bad input, read as "source: key: reason". Pydantic validators raise it too.

    `source` is the file, and `key` the dotted key in it. `subject` is a key within `key` that the
    reason is a statement about, as in "pile: length must be more than zero". A form shows the
    reason alone, beside the field. A reason that is a plain string is never translated.
    """

    def __init__(
        self, reason: Text | str, *, source: str | Path = "", key: str = "", subject: str = ""
    ) -> None:
        super().__init__(reason)
        self.reason = reason if isinstance(reason, Text) else Text("{words}", words=reason)
        self.source, self.key, self.subject = str(source), key, subject

    def __str__(self) -> str:
        return str(self.text)

    @property
    def text(self) -> Text:
        """The whole message."""
        reason = self.reason
        if self.subject:
            reason = Text("{subject} {reason}", subject=self.subject, reason=reason)
        return joined([*filter(None, [self.source, self.key]), reason], ": ")

    @property
    def field(self) -> str:
        """The dotted key of the field that is wrong; empty if it is no single field."""
        return dotted(self.key, self.subject)

    def within(self, key: str = "", *, source: str | Path = "") -> Self:
        """The same error, below `key` in the file `source`."""
        error = copy(self)
        if self.source:  # it is about another file, which this one names
            error.reason, error.source, error.key, error.subject = self.text, "", "", ""
        error.source, error.key = str(source), dotted(key, error.key)
        return error


class UnknownKeyError(InputError):
    """A key that its table does not have."""


@contextlib.contextmanager
def errors_at(key: str = "", *, source: str | Path = "") -> Iterator[None]:
    """Puts any InputError from the block below `key` in the file `source`."""
    try:
        yield
    except InputError as error:
        raise error.within(key, source=source) from None


def os_reason(error: OSError) -> Text:
    """The operating system's own words, which are translated for the usual errors."""
    return _OS_REASONS.get(error.errno or 0) or Text("{words}", words=error.strerror or str(error))


def dotted(*names: str) -> str:
    return ".".join(filter(None, names))


def suggest(wrong: str, known: Iterable[str]) -> Text:
    """Finish a message about an unknown name with the nearest known one, or with all of them."""
    names = sorted(known)
    if close := get_close_matches(wrong.lower(), names, n=1):
        return Text("did you mean {name}?", name=close[0])
    return Text("choose from {names}", names=", ".join(names)) if names else Text("there are none")
