"""Long simulated tests, with a bad link, an InfluxDB outage and a page that has stopped reading."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import httpx
import numpy as np
import psutil
from websockets.sync.client import connect

from daq.runfile import RunReader, run_paths
from tests.support.cli import COMMAND
from tests.support.influx import Influx
from tests.support.page import served
from tests.support.rigs import demo, flags

MOST_MEMORY = 300e6
MOST_GROWTH = 1.05  # the last fifth's peak over the first three fifths'
_THREE_DAYS = """
title = "Three days"
[[steps]]
load = ["25 % test_load", "50 % test_load", "75 % test_load", "0"]
hold = "18 h"
readings = ["every 30 min"]
"""


def _in_influx(influx: Influx, reader: RunReader) -> bool:
    points = influx.query(
        f"""SELECT count("row.number") FROM raw WHERE run = '{reader.header.name}'"""
    )
    return [point["count"] for point in points] == [reader.totals()[0]]


def soak(influx: Influx, folder: Path, kind: str, planned: float, rate: float, *more: str) -> bool:
    memory, stopped = [], False
    arguments = [
        "--speed",
        "1e6",
        "--data",
        folder,
        "--influx",
        influx.url,
        "--set",
        f"rate={rate} Hz",
    ]
    with (
        served("demo", kind, *arguments, *more) as (url, process),
        connect(f"{url.replace('http', 'ws')}api/v1/live", proxy=None) as stalled_page,
    ):
        stalled_page.send("{}")
        while not (status := httpx.get(f"{url}api/v1/status", trust_env=False).json())["outcome"]:
            assert status["state"] != "tripped", status["alarms"]
            memory.append(psutil.Process(process.pid).memory_info().rss)
            if stopped != (0.3 < status["time_s"] / planned < 0.5):
                influx.start() if stopped else influx.kill()
                stopped = not stopped
            time.sleep(0.5)
    reader = RunReader(run_paths(folder)[0])
    summary = reader.summary()
    longest = np.diff(np.concatenate([block.times for block, _ in reader.batches()])).max() * rate
    fifths = [max(part) / 1e6 for part in np.array_split(memory, 5)]
    whole = summary.outcome == "completed" and longest < 2 and _in_influx(influx, reader)
    print(
        f"{kind}: {summary.duration / 3600:.1f} h, {summary.rows:,} rows, {summary.outcome}; "
        f"no scan missed and all in InfluxDB: {whole}; "
        f"MB in each fifth: {' '.join(f'{mb:.0f}' for mb in fifths)}"
    )
    return whole and max(memory) < MOST_MEMORY and fifths[-1] < MOST_GROWTH * max(fifths[:3])


def eight_rigs(influx: Influx, folder: Path) -> bool:
    """All of one name, started together, and each with its own pressure."""
    commands = [
        [
            *COMMAND,
            *map(
                str,
                demo(
                    "grout",
                    folder / str(n),
                    "--influx",
                    influx.url,
                    "--set",
                    f"injection.pressure={n}00 kPa",
                ),
            ),
        ]
        for n in range(1, 9)
    ]
    for process in [
        subprocess.Popen(c, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) for c in commands
    ]:
        process.wait()
    apart = True
    for n in range(1, 9):
        reader = RunReader(run_paths(folder / str(n))[0])
        (peak,) = influx.query(
            f"""SELECT max("set_point") FROM raw WHERE run = '{reader.header.name}'"""
        )
        apart &= _in_influx(influx, reader) and peak["max"] == n * 1e5
    print(f"eight rigs at once: each run whole and apart: {apart}")
    return apart


def main(folder: Path) -> bool:
    (folder / "long.toml").write_text(_THREE_DAYS)
    pile = flags([f"programme.procedure={folder / 'long.toml'}", "devices.t7.watchdog=60 s"])
    grout = flags(["injection.duration=3000 s"])
    with Influx(folder) as influx:
        passed = [
            soak(influx, folder / "pile", "pile", 72 * 3600, 0.1, "--fault", "link-drop", *pile),
            soak(influx, folder / "grout", "grout", 3000, 10, "--fault", "late-reply", *grout),
            eight_rigs(influx, folder),
        ]
    return all(passed)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not main(Path(scratch)))
