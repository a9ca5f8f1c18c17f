"""Splits the bytes from a text device into lines, as its profile frames them. Does no I/O."""

import re

from daq.profiles.ascii import AsciiProfile

MAX_FRAME = 1024  # bytes
_LINE_END = re.compile(rb"[\r\n]+")


class LineSplitter:
    """Splits bytes into frames and lines.

    CR and LF always end a line. `reply_start` and `reply_end` can frame one line or several.
    """

    def __init__(self, profile: AsciiProfile) -> None:
        self._profile = profile
        self._start = profile.reply_start.encode("latin-1")
        end = re.escape(profile.reply_end.encode("latin-1"))
        if end and not self._start:
            end += b"|" + _LINE_END.pattern
        self._frame_end = re.compile(end) if end else _LINE_END

    def split(self, data: bytes | bytearray) -> tuple[list[bytes], bytes]:
        """Returns the frames that have ended, and the unfinished rest."""
        *frames, rest = self._frame_end.split(bytes(data))
        return frames, rest

    def is_whole(self, frame: bytes) -> bool:
        """Whether the frame contains its start marker, which proves that it is complete."""
        return bool(self._start) and self._start in frame

    def lines(self, frame: bytes) -> list[str | None]:
        """The lines of a frame, without their checksums. A damaged one is None.

        What precedes `reply_start`, such as the last frame's check character, is dropped.
        """
        if len(frame) > MAX_FRAME:
            return [None]
        if self.is_whole(frame):
            frame = frame.rpartition(self._start)[2]
        elif self._start and frame.strip(b"\r\n"):
            return [None]
        return [self._profile.unframe(line) for line in _LINE_END.split(frame) if line]
