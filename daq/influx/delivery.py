"""What to do about each answer to a write."""

from collections.abc import Callable
from dataclasses import dataclass

from daq.influx.server import InfluxServer, LinesRefused, ServerError

_TOO_LARGE, _NEEDS_A_PERSON = 413, (401, 403, 404)
_MOST_BYTES = 5_000_000  # InfluxDB 3 takes 10 MB
_MOST_SPLITS = 100  # a batch; if nearly every line is bad, finding each would take all day
_SLOW_RETRY, _LONGEST_BACK_OFF, _LONGEST_DELAY = 30.0, 10.0, 600.0


@dataclass(frozen=True)
class RejectedLines:
    lines: bytes
    why: str


def deliver(
    server: InfluxServer, lines: bytes, sound_line: Callable[[str], bytes]
) -> list[RejectedLines]:
    """Every line is stored or returned, or ServerError is raised and all can be sent again.

    A complaint is laid to the lines only if the server takes `sound_line(complaint)` both before
    and after it. Otherwise the fault is in the request or on the way, and the lines are good.
    """
    waiting, complaints, refused = [lines], 0, []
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
            complaints += 1
            if complaints == 1:
                server.write(sound_line(str(error)))
                waiting.append(part)
            elif complaints <= _MOST_SPLITS and (halves := _halves(part)):
                waiting += halves
            else:
                refused.append(RejectedLines(part, str(error)))
    if refused:
        server.write(sound_line(refused[-1].why))
    return refused


def is_passing(error: ServerError) -> bool:
    """Whether the same request may well succeed later."""
    return error.status in (0, 408, 429, 502, 503, 504)


def retry_delay(error: ServerError, failures: int) -> float:
    """Seconds to wait after the `failures`-th failure in a row."""
    if error.retry_after is not None:
        return min(error.retry_after, _LONGEST_DELAY)
    if error.status in _NEEDS_A_PERSON:
        return _SLOW_RETRY
    return min(0.25 * 2.0 ** min(failures, 10), _LONGEST_BACK_OFF)


def _halves(lines: bytes) -> list[bytes]:
    """The later half first; none of a single line."""
    cut = lines.rfind(b"\n", 0, len(lines) // 2) + 1 or lines.find(b"\n") + 1
    return [lines[cut:], lines[:cut]] if 0 < cut < len(lines) else []
