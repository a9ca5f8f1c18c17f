"""The grout rig at speed: watching it from ten pages, and tripping it under load."""

import contextlib
import json
import random
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx
import numpy as np
from websockets.sync.client import connect

from benchmarks.common import Result
from benchmarks.replaying import long_run
from rig.config.rig import FILE_NAME, load_rig, template
from simulators.plant import Plant
from tests.support.devices import served_in_background
from tests.support.influx import wait_until
from tests.support.page import browser_page, served
from tests.support.rigs import bench

VIEWERS, WATCHED_FOR, TRIPS = 10, 20.0, 30
# Until the frame that shows the status begins to be drawn.
_TIME_EACH_STATUS = """
window.delays = [];
window.WebSocket = class extends WebSocket {
  constructor(url) {
    super(url);
    let shown;
    this.addEventListener("message", ({ data }) => {
      const since = shown;
      shown = JSON.parse(data).unix_time_s;
      if (since) requestAnimationFrame(() => delays.push(Date.now() / 1000 - since));
    });
  }
};
"""


@contextlib.contextmanager
def grout_service(folder: Path, plant: Plant, rate: int) -> Iterator[httpx.Client]:
    """georig in a process of its own and in real time, with its devices in this one."""
    (folder / FILE_NAME).write_text(template("grout"), encoding="utf-8")
    with served_in_background(load_rig(folder).settings, plant) as devices:
        flags = [
            "--set",
            f"devices.t7.address={devices.devices['t7'].address}",
            "--set",
            f"rate={rate} Hz",
        ]
        with (
            served("serve", folder, "--data", folder, *flags) as (url, _),
            httpx.Client(base_url=f"{url}api/v1", trust_env=False, timeout=600) as client,
        ):
            yield client


def _over_and_over(work: Callable[[], object], done: threading.Event, pause: float) -> None:
    while not done.wait(pause):
        work()


def _in_chromium(url: str) -> list[float]:
    with browser_page() as page:
        page.add_init_script(_TIME_EACH_STATUS)
        page.goto(url)
        page.wait_for_selector("[data-plot=pressure] .scatterlayer .trace")
        page.wait_for_timeout(2000)
        page.evaluate("delays.length = 0")
        page.wait_for_timeout(1000 * WATCHED_FOR)
        return page.evaluate("delays")


def latency(folder: Path) -> Result:
    """Each status is timed from the first sample that it is the first to show.

    One viewer is the console in Chromium. The others ask for the same, and draw nothing.
    """

    def watch(client: httpx.Client) -> list[float]:
        delays, shown = [], None
        with connect(str(client.base_url).replace("http", "ws") + "live", proxy=None) as socket:
            while not done.is_set():
                socket.send("{}")
                taken = json.loads(socket.recv())["unix_time_s"]
                delays += [time.time() - shown] if shown else []
                shown = taken
        return delays

    done = threading.Event()
    with (
        grout_service(folder, bench("grout").plant, 100) as client,
        ThreadPoolExecutor(2 * VIEWERS) as pages,
    ):
        client.post("start", json={}).raise_for_status()
        plotted = [
            name for plot in client.get("rig").json()["layout"]["plots"] for name in plot["series"]
        ]
        for _ in range(VIEWERS - 1):
            pages.submit(
                _over_and_over, lambda: client.get("history", params={"series": plotted}), done, 0.5
            )
        others = pages.map(watch, [client] * (VIEWERS - 1))
        try:
            in_browser = _in_chromium(str(client.base_url).removesuffix("api/v1/"))
        finally:
            done.set()
        of_others = 1e3 * np.percentile(np.concatenate(list(others)), 99)
    median, worst = 1e3 * np.percentile(in_browser, [50, 99])
    worst = max(worst, of_others)
    return Result(
        "Sample to browser, 99th percentile",
        f"median {median:.0f} ms",
        f"without drawing: {of_others:.0f} ms",
        f"{worst:.0f} ms",
        "< 150 ms",
        worst < 150,
    )


class _Overpressure:
    """A plant that times the vent's opening from when it was told to read too high."""

    def __init__(self) -> None:
        self.crossed = self.opened = 0.0

    def read(self, channel: str, now: float) -> float:
        pressure = 1.2e6 if self.crossed else 1e4
        return random.gauss(pressure, 500) if channel == "injection_pressure" else 0.0

    def write(self, output: str, value: float, now: float) -> None:
        if output == "vent":
            self.opened = (self.opened or time.perf_counter()) if value else 0.0


def tripping(folder: Path) -> Result:
    plant, done, delays = _Overpressure(), threading.Event(), []
    long_run(folder)
    with grout_service(folder, plant, 50) as client, ThreadPoolExecutor(2) as users:

        def fit() -> None:
            changed = {"fit": True, "set": f"soil.modulus={random.uniform(20, 40)} MPa"}
            client.get("runs/long", params=changed).raise_for_status()

        busy = [
            users.submit(_over_and_over, work, done, 0)
            for work in (fit, lambda: client.get("runs/long/export").raise_for_status())
        ]
        try:
            for _ in range(TRIPS):
                client.post("commands/jog", json={"jog": "pressurise"}).raise_for_status()
                wait_until(lambda: not plant.opened)
                time.sleep(random.uniform(0.05, 0.15))
                plant.crossed = time.perf_counter()
                delays.append(wait_until(lambda: plant.opened) - plant.crossed)
                wait_until(lambda: client.get("status").json()["state"] == "tripped")
                plant.crossed = 0.0
                wait_until(lambda: client.post("commands/reset").is_success)
                client.post("commands/jog").raise_for_status()  # let go of the button
        finally:
            done.set()
        for work in busy:
            work.result()
    ours, periods = (
        f"worst {1e3 * max(delays):.0f} ms, median {1e3 * np.median(delays):.0f}",
        max(delays) * 50,
    )
    return Result(
        "Limit to output, under load",
        ours,
        "period: 20 ms",
        f"{periods:.1f} periods",
        "≤ 2",
        periods <= 2,
    )
