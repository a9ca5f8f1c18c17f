"""What the benchmarks share: a rig of ten channels, its rows, and a way to time rivals fairly."""

import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from daq.rows import Block, Column
from daq.runfile import Header, RunWriter, new_run_path

NAMES = [f"channel_{n}" for n in range(10)]
COLUMNS = [Column(name, "V") for name in NAMES]
ROUNDS = 3


@dataclass(frozen=True)
class Result:
    work: str
    ours: str
    beside: str
    figure: str
    target: str = "none"
    met: bool | None = None  # None where there is no target


def rig_text(port: int = 5020, rate: int = 100) -> str:
    calibration = '{ type = "linear", raw = ["0 V", "5 V"], value = ["0 kPa", "1000 kPa"] }'
    channels = "".join(
        f'[channels.{name}]\ndevice = "t7"\npoint = "AIN{n}"\ncalibration = {calibration}\n'
        for n, name in enumerate(NAMES)
    )
    return (
        f'kind = "plain"\nname = "bench"\nrate = "{rate} Hz"\n'
        f'[devices.t7]\nprofile = "labjack-t7"\naddress = "tcp://127.0.0.1:{port}"\n{channels}'
    )


def new_writer(folder: Path) -> RunWriter:
    started = (int(time.time()) - 86_400) * 10**9
    header = Header("", "plain", "bench", started, COLUMNS, rig_text())
    path = new_run_path(folder, "bench", header.utc())
    return RunWriter.create(path, Header(**{**vars(header), "name": path.stem}))


def rows(count: int) -> Block:
    values = np.random.default_rng(0).uniform(0.1, 4.9, (count, len(NAMES)))
    return Block((1 + np.arange(count)) / 100, values, np.zeros(values.shape, np.uint8))


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def medians(*rivals: Callable[[], float], rounds: int = ROUNDS) -> list[float]:
    """Rivals take turns, so that a busy moment falls on all alike."""
    taken = [[rival() for rival in rivals] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*taken, strict=True)]


def faster(work: str, ours: float, peer: str, theirs: float, target: float, unit: str) -> Result:
    """From two rates."""
    ratio = ours / theirs
    return Result(
        work,
        f"{ours:,.0f} {unit}",
        f"{peer}: {theirs:,.0f}",
        f"{ratio:.2f}×",
        f"≥ {target:g}×",
        ratio >= target,
    )
