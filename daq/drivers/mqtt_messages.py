"""Finds the numbers in a sensor's MQTT message. Does no I/O."""

import contextlib
import json
import math
import re
from collections.abc import Iterator, Sequence
from functools import lru_cache

from daq.flags import Flag

MAX_MESSAGE_BYTES = 65_536
_NUMBER = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")
# How C, Arduino, Python and JavaScript print a number that a probe could not give.
_NOT_A_NUMBER = re.compile(r"[+-]?(nan(\(\w*\))?|inf|infinity|ovf)|none|null|undefined", re.I)
# In JSON: a string, a value that is left out, or a value without quotes.
_TOKEN = re.compile(r'"(?:\\.|[^"\\])*"?|(?P<missing>:\s*(?=[,}]))|(?P<bare>[^\s,:\[\]{}"]+)', re.S)


def parse_message(payload: bytes, field: str | None, on_off: bool = False) -> tuple[float, Flag]:
    """The number in a message: the whole payload, or the JSON `field`, such as "data.values.0".

    A sensor may send different fields in turn, so a missing field is NOT_SAMPLED, and not a fault.
    """
    if len(payload) > MAX_MESSAGE_BYTES:
        return math.nan, Flag.BAD_FRAME
    text = payload.decode("utf-8-sig", errors="replace").rstrip("\0")
    try:
        for value in _values_at(_parse_json(text), field) if field else [text]:
            return _as_number(value, on_off)
    except (ValueError, OverflowError, RecursionError):
        return math.nan, Flag.BAD_FRAME
    return math.nan, Flag.NOT_SAMPLED


@lru_cache(maxsize=1)  # each channel of a topic asks for the same message in turn
def _parse_json(text: str) -> object:
    """Parses leniently.

    Firmware often prints invalid JSON, and one bad value must not spoil the rest.
    """
    try:
        return json.loads(text, strict=False)
    except ValueError:
        if not text.lstrip().startswith(("{", "[")):
            raise
    return json.loads(_TOKEN.sub(_as_valid_json, text), strict=False)


def _as_valid_json(token: re.Match[str]) -> str:
    """Quotes a bare value, and writes null for a missing one."""
    if token["missing"]:
        return ":null"
    return json.dumps(token[0]) if token["bare"] not in (None, "true", "false") else token[0]


def _values_at(document: object, field: str) -> Iterator[object]:
    if isinstance(document, dict) and field in document:
        yield document[field]
    yield from _descend(document, field.split("."))


def _descend(item: object, parts: Sequence[str]) -> Iterator[object]:
    """Each value that `parts` can name, since a key may itself contain dots."""
    if not parts:
        yield item
    elif isinstance(item, dict):
        for count in range(1, len(parts) + 1):
            if (key := ".".join(parts[:count])) in item:
                yield from _descend(item[key], parts[count:])
    elif isinstance(item, list) and parts[0].removeprefix("-").isdecimal():
        with contextlib.suppress(IndexError):
            yield from _descend(item[int(parts[0])], parts[1:])


def _as_number(value: object, on_off: bool) -> tuple[float, Flag]:
    if isinstance(value, str):
        if _NUMBER.fullmatch(value.strip()):
            value = float(value)
        elif _NOT_A_NUMBER.fullmatch(value.strip()):
            value = None
    if value is None or (isinstance(value, bool) and not on_off):
        return math.nan, Flag.DEVICE_ERROR
    if not isinstance(value, int | float):
        return math.nan, Flag.BAD_FRAME
    return (float(value), Flag.GOOD) if math.isfinite(value) else (math.nan, Flag.DEVICE_ERROR)
