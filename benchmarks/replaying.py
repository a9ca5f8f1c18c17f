"""A day of the grout rig at 100 Hz: replaying it, and opening it on the page a second time."""

import os
import time
from dataclasses import replace
from functools import partial
from pathlib import Path
from unittest import mock

from benchmarks.common import Result, medians, seconds
from daq.messages import Display
from daq.rows import Block, Event
from daq.runfile import END, Header, RunReader, RunWriter
from dashboards import replay_cache
from dashboards.api import worker_tasks
from dashboards.api.serialisers import PlotWindow
from rig.runs.catalogue import list_runs
from rig.runs.replay import Replay
from tests.support.rigs import bench

HOUR, DAY = 3600, 86_400


def long_run(folder: Path, duration: int = HOUR) -> Path:
    """30 s of a simulated injection at 100 Hz, with its last second repeated."""
    test = bench("grout", "rate=100 Hz").run(30)
    start = test.block()
    second = start[-100:]
    header = Header(
        "long", "grout", "bench", time.time_ns(), test.controller.columns, test.rig.text
    )
    with RunWriter.create(folder / "long.georig", header) as writer:
        writer.append(start, test.events)
        for first in range(1, duration - 29, 400):
            later = range(first, min(first + 400, duration - 29))
            block = Block.join([replace(second, times=second.times + n) for n in later])
            writer.append(block)
        writer.append(None, [Event(block.times.item(-1), END, "Done.", {"outcome": "completed"})])
    return writer.path


def replaying(folder: Path) -> Result:
    run = long_run(folder, DAY)

    def read() -> None:
        assert sum(len(block) for block, _ in RunReader(run).batches()) >= 100 * DAY - 100

    taken, reading = medians(lambda: seconds(lambda: Replay(run).findings()), lambda: seconds(read))
    work, beside = "Replay a day of grout at 100 Hz", f"reading the file: {reading:.2f}"
    return Result(work, f"{taken:.1f} s", beside, f"{taken / reading:.1f}×")


def _open(run: Path, duration: int) -> float:
    """What the page asks for, of a worker that has no replay open."""

    def ask() -> None:
        worker_tasks.analysis(run, [], Display(), False)
        list_runs(run.parent)
        for start, end in ((0, 1e12), (duration, duration)):
            worker_tasks.history(run, [], PlotWindow((), start, end, 500))

    taken = seconds(ask)
    replay_cache.close_open_replays()
    return taken


def reopening(folder: Path) -> Result:
    """Both runs have been opened once before."""
    with mock.patch.dict(os.environ, GEORIG_CACHE=str(folder / "cache")):
        rivals = [partial(_open, long_run(folder / str(n), n), n) for n in (DAY, 600)]
        first, _ = (rival() for rival in rivals)
        day, short = medians(*rivals, rounds=15)
    ours, ratio = f"{day * 1e3:.0f} ms; the first time, {first:.0f} s", day / short
    beside = f"ten minutes: {short * 1e3:.0f}"
    return Result("Open a day's run again", ours, beside, f"{ratio:.2f}×", "≤ 2×", ratio <= 2)
