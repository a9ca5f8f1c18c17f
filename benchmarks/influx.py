"""Encoding beside influxdb-client's Point, and draining beside ready-made lines."""

from contextlib import closing
from pathlib import Path
from unittest import mock

from influxdb_client import Point

from benchmarks.common import NAMES, Result, faster, medians, new_writer, rows, seconds
from daq.influx.line_protocol import LineEncoder
from daq.influx.server import InfluxServer
from daq.publisher_settings import InfluxSettings
from daq.runfile import run_paths
from rig.publishers.influx import forwarder
from tests.support.influx import Influx

ENCODED, DRAINED = 100_000, 150_000


def encoding(folder: Path) -> Result:
    block = rows(ENCODED)
    with new_writer(folder) as writer:
        header = writer.header

    def ours() -> None:
        encoder = LineEncoder(header)
        for first in range(0, ENCODED, 2500):
            part = block[first : first + 2500]
            encoder.table("raw", part.times, NAMES, part.values, part.flags)

    def points() -> None:
        for moment, values in zip(block.times.tolist(), block.values.tolist(), strict=True):
            point = Point("raw").tag("kind", "plain").tag("rig", "bench").tag("run", header.name)
            for name, value in zip(NAMES, values, strict=True):
                point.field(name, value)
            point.time(header.started_ns + round(moment * 1e9)).to_line_protocol()

    mine, peer = medians(lambda: seconds(ours), lambda: seconds(points))
    return faster("Encode line protocol", ENCODED / mine, "Point", ENCODED / peer, 3, "rows/s")


def draining(folder: Path) -> Result:
    def backlog() -> Path:
        with new_writer(folder) as writer:
            writer.append(rows(DRAINED))
        return writer.path

    with Influx(folder) as influx, closing(InfluxServer(InfluxSettings(url=influx.url))) as server:
        influx.query("CREATE DATABASE georig")

        def ours() -> float:
            run = backlog()
            return seconds(lambda: forwarder(run, server).catch_up())

        def ready_made() -> float:
            with mock.patch.object(server, "write") as kept:
                forwarder(backlog(), server).catch_up()
            return seconds(lambda: [server.write(*call.args) for call in kept.call_args_list])

        mine, fed = medians(ours, ready_made)
        (counted,) = influx.query('SELECT count("row.number") FROM raw')
        assert counted["count"] == len(run_paths(folder)) * DRAINED
    return faster(
        "Drain a backlog", DRAINED / mine, "ready-made lines", DRAINED / fed, 0.9, "rows/s"
    )
