"""Queries a measurement's points page by page."""

from collections.abc import Iterator

from daq.influx.delivery import is_transient
from daq.influx.server import InfluxServer, Point, ServerError

_POINTS_PER_QUERY = 10_000
_END_OF_TIME = 9 * 10**18
_SHORTEST_SPAN = 600 * 10**9  # what one of InfluxDB 3's files covers


def query_pages(
    server: InfluxServer,
    measurement: str,
    run: str | None = None,
    *,
    since: int = 0,
    columns: str = "*",
    size: int = _POINTS_PER_QUERY,
) -> Iterator[list[Point]]:
    """Yields pages of points in time order.

    InfluxDB 3 Core refuses a query that touches more than 432 files. The time span that this allows
    is not known in advance, so a refused span is halved.
    """
    whose = {} if run is None else {"run": run}
    select = f'SELECT {columns} FROM "{measurement}" WHERE ' + '"run" = $run AND ' * len(whose)
    spans = [(max(since, 0), _END_OF_TIME)]
    while spans:
        first, end = spans.pop()
        try:
            found = server.query(f"{select}time >= {first} AND time < {end} LIMIT {size}", **whose)
        except ServerError as error:
            if is_transient(error) or server.version < (3,) or end - first <= _SHORTEST_SPAN:
                raise
            spans += [((first + end) // 2, end), (first, (first + end) // 2)]
            continue
        if found:
            yield found
            spans.append((int(found[-1]["time"]) + 1, end))
