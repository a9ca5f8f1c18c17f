"""Rebuilds a run file from what InfluxDB holds of it."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from daq.errors import InputError, suggest
from daq.flags import Flag
from daq.influx.cursor import CursorFile, Sent
from daq.influx.lines import FLAG_SUFFIX, ROW_NUMBER, ROW_SECONDS, tag_value
from daq.influx.server import Server
from daq.rows import Block, Event
from daq.runfile import SUFFIX, Header, RunWriter

_POINTS_A_QUERY = 10_000
Point = dict[str, Any]


def stored_runs(server: Server) -> list[str]:
    return [point["value"] for point in server.query('SHOW TAG VALUES FROM runs WITH KEY = "run"')]


def pull_run(server: Server, name: str, folder: Path) -> Path:
    """Refuses a run with rows or events missing from its middle, whose results would be wrong."""
    name, where = tag_value(name.removesuffix(SUFFIX)), server.settings.url
    found = server.query('SELECT * FROM runs WHERE "run" = $run', run=name)
    if not found or "/" in name or ":" in name:
        raise InputError(f"{where} has no run {name}; {suggest(name, stored_runs(server)[-5:])}")
    path = folder / f"{name}{SUFFIX}"
    if path.exists():
        raise InputError(f"{path}: exists already; pull into another folder with --data")
    overflow = [point for points in _pages(server, "overflow", name) for point in points]
    header = Header.from_json(_whole(found[0], overflow))
    stored = sorted(
        (point for points in _pages(server, "events", name) for point in points),
        key=lambda point: point["number"],
    )
    _check_numbers([point["number"] for point in stored], 0, f"{where}: {name}: event")
    writer, rows = RunWriter.create(path, header), 0
    try:
        for points in _pages(server, "raw", name):
            _check_numbers([point[ROW_NUMBER] for point in points], rows, f"{where}: {name}: row")
            writer.append(_block(points, header))
            rows += len(points)
        writer.append(events=[Event(**_whole(point, overflow)) for point in stored])
        writer.close()
    except BaseException:
        writer.discard()
        raise
    CursorFile(path, server.settings).save(Sent(rows, len(stored), finished=True))
    return path


def _pages(server: Server, measurement: str, run: str) -> Iterator[list[Point]]:
    since = ""
    while points := server.query(
        f'SELECT * FROM "{measurement}" WHERE "run" = $run{since} LIMIT {_POINTS_A_QUERY}', run=run
    ):
        yield points
        since = f" AND time > {int(points[-1]['time'])}"


def _whole(point: Point, overflow: list[Point]) -> Any:
    rest = [part["json"] for part in overflow if part["of"] == str(point.get("number", 0))]
    return json.loads("".join([point["json"], *rest]))


def _check_numbers(numbers: list[float], before: int, what: str) -> None:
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
