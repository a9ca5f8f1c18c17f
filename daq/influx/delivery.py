"""What to do about each answer to a write."""

from collections.abc import Callable

from daq.influx.server import Server, ServerError

_BAD_LINES, _TOO_LARGE, _NEEDS_A_PERSON = (400, 422), 413, (401, 403, 404)
_MOST_SPLITS = 100  # a batch; if nearly every line is bad, finding each would take all day
_SLOW_RETRY, _LONGEST_BACK_OFF, _LONGEST_DELAY = 30.0, 10.0, 600.0


def deliver(server: Server, lines: bytes, set_aside: Callable[[bytes, str], None]) -> None:
    """Every line is stored or set aside, or ServerError is raised and all can be sent again."""
    waiting, splits = [lines], 0
    while waiting:
        part = waiting.pop()
        try:
            server.write(part)
        except ServerError as error:
            if error.status not in (*_BAD_LINES, _TOO_LARGE):
                raise
            splits += error.status != _TOO_LARGE
            each = part.splitlines(keepends=True)
            if len(each) > 1 and (error.status == _TOO_LARGE or splits <= _MOST_SPLITS):
                waiting += [b"".join(each[len(each) // 2 :]), b"".join(each[: len(each) // 2])]
            else:
                set_aside(part, str(error))


def retry_delay(error: ServerError, failures: int) -> float:
    """Seconds to wait after the `failures`-th failure in a row."""
    if error.retry_after is not None:
        return min(error.retry_after, _LONGEST_DELAY)
    if error.status in _NEEDS_A_PERSON:
        return _SLOW_RETRY
    return min(0.25 * 2.0 ** min(failures, 10), _LONGEST_BACK_OFF)
