"""Tells how a text file was saved."""

import codecs
import re

_MARKS = [
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_KOREAN = re.compile(r"[가-힣]{2}|[\u3380-\u33dd℃]")


def encoding_of(head: bytes) -> str | None:
    """From a file's beginning. None if it is not text."""
    if marked := next((name for mark, name in _MARKS if head.startswith(mark)), None):
        return marked
    if b"\0" in head.rstrip(b"\0"):
        even, odd = head[0::2].count(0), head[1::2].count(0)
        if max(even, odd) < len(head) / 8 or min(even, odd) > len(head) / 20:
            return None
        return "utf-16-be" if even > odd else "utf-16-le"
    if _decoded(head, "utf-8") is not None:
        return "utf-8"
    # Western accents can decode as CP949 by chance, but not into Korean words.
    return "cp949" if _KOREAN.search(_decoded(head, "cp949") or "") else "cp1252"


def _decoded(head: bytes, encoding: str) -> str | None:
    try:
        return codecs.getincrementaldecoder(encoding)().decode(head)
    except UnicodeDecodeError:
        return None
