"""Rebuilds a run file from its copy in InfluxDB."""

import json
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from daq.errors import InputError, suggest
from daq.flags import Flag
from daq.influx.cursor import CursorFile, SendProgress
from daq.influx.line_protocol import (
    FLAG_SUFFIX,
    ROW_NUMBER,
    ROW_SECONDS,
    raw_names,
    split_measurements,
    tag_value,
)
from daq.influx.pagination import query_pages
from daq.influx.server import InfluxServer, Point
from daq.rows import Block, Event
from daq.runfile import SUFFIX, Header, RunWriter

_CELLS_PER_QUERY = 200_000
_BEFORE_THE_START = 86_400 * 10**9  # a logger's times can begin below zero


def stored_runs(server: InfluxServer) -> list[str]:
    # Not SHOW TAG VALUES: InfluxDB 3 looks back one day for it, and 1.x may refuse a longer range.
    listed = chain.from_iterable(query_pages(server, "runs", columns='"run", "simulated"'))
    return sorted({point["run"] for point in listed if point.get("run")})


def pull_run(server: InfluxServer, name: str, folder: Path) -> Path:
    """Writes the run's file.

    Refuses a run with missing rows or events, whose results would be wrong.
    """
    name, where = tag_value(name.removesuffix(SUFFIX)), server.settings.url
    found = next(query_pages(server, "runs", name), None)
    if not found or "/" in name or ":" in name:
        raise InputError(f"{where} has no run {name}; {suggest(name, stored_runs(server)[-5:])}")
    path = folder / f"{name}{SUFFIX}"
    if path.exists():
        raise InputError(f"{path}: exists already; pull into another folder with --data")
    since = found[0]["time"] - _BEFORE_THE_START
    overflow = list(chain.from_iterable(query_pages(server, "overflow", name, since=since)))
    header = Header.from_json(_parse_json_field(found[0], overflow))
    stored = sorted(
        chain.from_iterable(query_pages(server, "events", name, since=since)),
        key=lambda point: point["number"],
    )
    _require_consecutive([point["number"] for point in stored], 0, f"{where}: {name}: event")
    writer, rows = RunWriter.create(path, header, live=False), 0
    try:
        for points in _raw_pages(server, header, since):
            _require_consecutive(
                [point[ROW_NUMBER] for point in points], rows, f"{where}: {name}: row"
            )
            writer.append(_block(points, header))
            rows += len(points)
        writer.append(events=[Event(**_parse_json_field(point, overflow)) for point in stored])
        writer.close()
    except BaseException:
        writer.discard()
        raise
    CursorFile(path, server.settings).save(SendProgress(rows, len(stored), finished=True))
    return path


def _raw_pages(server: InfluxServer, header: Header, since: int) -> Iterator[list[Point]]:
    """Yields pages of raw rows, rejoining those that were split over several measurements."""
    names = raw_names(header)
    size = min(_CELLS_PER_QUERY // len(names), 10_000)
    first, *others = (
        query_pages(server, table, tag_value(header.name), since=since, size=size)
        for table in split_measurements("raw", names)
    )
    rests = [chain.from_iterable(other) for other in others]
    ahead = [next(rest, None) for rest in rests]
    for points in first:
        for point in points if rests else ():
            for place, rest in enumerate(rests):
                while (part := ahead[place]) and part["time"] <= point["time"]:
                    if part["time"] == point["time"]:
                        point.update({key: v for key, v in part.items() if v is not None})
                    ahead[place] = next(rest, None)
        yield points


def _parse_json_field(point: Point, overflow: list[Point]) -> Any:
    rest = [part["json"] for part in overflow if part["of"] == str(point.get("number", 0))]
    return json.loads("".join([point["json"], *rest]))


def _require_consecutive(numbers: list[float], before: int, what: str) -> None:
    for expected, number in enumerate(numbers, before + 1):
        if number != expected:
            raise InputError(f"{what} {expected} is missing; run `georig sync --again` at the rig")


def _block(points: list[Point], header: Header) -> Block:
    def numbers(fields: list[str]) -> np.ndarray:
        return np.array([[point.get(field) for field in fields] for point in points], float)

    names = [column.name for column in header.columns]
    values, flags = numbers(names), numbers([name + FLAG_SUFFIX for name in names])
    unflagged = np.where(np.isnan(values), Flag.NOT_SAMPLED, Flag.GOOD)
    flags = np.where(np.isnan(flags), unflagged, flags).astype(np.uint8)
    return Block(numbers([ROW_SECONDS])[:, 0], values, flags)
