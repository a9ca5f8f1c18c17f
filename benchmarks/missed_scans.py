"""The scans that are missed with the page open, beside a bare polling loop under the same load."""

import contextlib
import multiprocessing
import random
import socket
import struct
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from playwright.sync_api import Page

from benchmarks.common import NAMES, Result, rig_text
from daq.flags import Flag
from daq.runfile import RunReader, run_paths
from rig.config.rig import FILE_NAME, parse_rig
from tests.support.devices import served_in_background
from tests.support.page import browser_page, served
from tests.support.runs import read_block

RATES = (100, 500)  # scans a second
SECONDS = 60.0
_FACTOR, _ALLOWANCE = 2, 0.001


class _Noise:
    def read(self, channel: str, now: float) -> float:
        return random.gauss(500e3, 500)

    def write(self, output: str, value: float, now: float) -> None:
        pass


@contextlib.contextmanager
def _device() -> Iterator[int]:
    """Yields the port of a simulated module with ten channels."""
    with served_in_background(parse_rig(rig_text(), "bench").settings, _Noise()) as devices:
        yield int(devices.devices["t7"].address.rpartition(":")[2])


def _bare_loop(port: int, rate: int, duration: float) -> float:
    """The share of scans that it misses. Like georig, it never catches up on a missed scan."""
    request = struct.pack(">HHHBBHH", 1, 0, 6, 1, 3, 0, 2 * len(NAMES))
    with socket.create_connection(("127.0.0.1", port)) as link:
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        due = began = time.perf_counter()
        scans = 0
        while due < began + duration:
            time.sleep(max(due - time.perf_counter(), 0))
            link.sendall(request)
            assert len(link.recv(256)) == 9 + 4 * len(NAMES)
            scans += 1
            due = max(due + 1 / rate, time.perf_counter() - 0.5 / rate)
    return max(1 - scans / ((due - began) * rate), 0.0)


def _missed(page: Page, folder: Path, rate: int) -> tuple[float, float]:
    """The shares that georig and the bare loop miss. They run at once, each with its own module."""
    folder.mkdir()
    spawn = multiprocessing.get_context("spawn")
    with _device() as port, _device() as other, ProcessPoolExecutor(1, spawn) as process:
        process.submit(_bare_loop, other, rate, 0.1).result()  # its imports are no part of the load
        (folder / FILE_NAME).write_text(rig_text(port, rate), encoding="utf-8")
        with served("serve", folder, "--data", folder) as (url, _):
            page.request.post(f"{url}api/v1/start", data={}, fail_on_status_code=True)
            page.goto(url)
            page.wait_for_selector(".scatterlayer .trace")
            page.wait_for_timeout(2000)
            began = page.request.get(f"{url}api/v1/status").json()["time_s"]
            bare = process.submit(_bare_loop, other, rate, SECONDS)
            page.wait_for_timeout(1000 * SECONDS)
            floor = bare.result()
            page.goto("about:blank")
    block = read_block(RunReader(run_paths(folder)[0]))
    whole = (block.flags[:, : len(NAMES)] == Flag.GOOD).all(axis=1)
    taken = whole & (block.times > began) & (block.times <= began + SECONDS)
    return max(1 - taken.sum() / (SECONDS * rate), 0.0), floor


def fast_scans(folder: Path) -> Result:
    with browser_page() as page:
        missed = {rate: _missed(page, folder / str(rate), rate) for rate in RATES}
    used = [ours / (_FACTOR * floor + _ALLOWANCE) for ours, floor in missed.values()]
    return Result(
        "Scans missed with the page open",
        ", ".join(f"{ours:.2%} at {rate} Hz" for rate, (ours, _) in missed.items()),
        "a bare loop: " + ", ".join(f"{floor:.2%}" for _, floor in missed.values()),
        " and ".join(f"{share:.0%}" for share in used) + " of what is allowed",
        "≤ twice the loop's, plus 0.1 %",
        max(used) <= 1,
    )
