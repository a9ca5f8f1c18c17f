"""Writes a batch to InfluxDB, isolates the lines that it rejects, and decides when to retry."""

from collections.abc import Callable
from dataclasses import dataclass

from daq.influx.server import InfluxServer, LinesRefused, ServerError

_TOO_LARGE, _CONFIGURATION_ERRORS = 413, (401, 403, 404)
_MOST_BYTES = 5_000_000  # InfluxDB 3 takes 10 MB
_MOST_SPLITS = 100  # per batch; if nearly every line is bad, finding each is too slow
_SLOW_RETRY, _LONGEST_BACK_OFF, _LONGEST_DELAY = 30.0, 10.0, 600.0


@dataclass(frozen=True)
class RejectedLines:
    lines: bytes
    why: str


def deliver(
    server: InfluxServer, lines: bytes, canary_line: Callable[[str], bytes]
) -> list[RejectedLines]:
    """Writes the lines, and returns those that were rejected. After ServerError, resend them all.

    A rejection is blamed on the lines only if the server accepts a known good line,
    `canary_line(message)`, both before and after it. Otherwise the request or the network is at
    fault.
    """
    waiting, rejections, refused = [lines], 0, []
    while waiting:
        part = waiting.pop()
        if len(part) > _MOST_BYTES and (halves := _halves(part)):
            waiting += halves
            continue
        try:
            server.write(part)
        except ServerError as error:
            if error.status == _TOO_LARGE and (halves := _halves(part)):
                waiting += halves
                continue
            if not isinstance(error, LinesRefused):
                raise
            rejections += 1
            if rejections == 1:
                server.write(canary_line(str(error)))
                waiting.append(part)
            elif rejections <= _MOST_SPLITS and (halves := _halves(part)):
                waiting += halves
            else:
                refused.append(RejectedLines(part, str(error)))
    if refused:
        server.write(canary_line(refused[-1].why))
    return refused


def is_transient(error: ServerError) -> bool:
    """Whether the same request is likely to succeed later."""
    return error.status in (0, 408, 429, 502, 503, 504)


def retry_delay(error: ServerError, failures: int) -> float:
    """Seconds to wait after the `failures`-th failure in a row."""
    if error.retry_after is not None:
        return min(error.retry_after, _LONGEST_DELAY)
    if error.status in _CONFIGURATION_ERRORS:
        return _SLOW_RETRY
    return min(0.25 * 2.0 ** min(failures, 10), _LONGEST_BACK_OFF)


def _halves(lines: bytes) -> list[bytes]:
    """Splits the lines in two, the later half first. Empty for a single line."""
    cut = lines.rfind(b"\n", 0, len(lines) // 2) + 1 or lines.find(b"\n") + 1
    return [lines[cut:], lines[:cut]] if 0 < cut < len(lines) else []
