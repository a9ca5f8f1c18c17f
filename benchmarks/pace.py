"""The fastest rate that is kept with the page open, and whether `georig check` warns above it."""

import random
from pathlib import Path

from playwright.sync_api import Page

from benchmarks.common import NAMES, Result, rig_text
from daq.flags import Flag
from daq.runfile import RunReader, run_paths
from rig.config.rig import FILE_NAME, parse_rig
from tests.support.cli import georig_process
from tests.support.devices import served_in_background
from tests.support.page import browser_page, served
from tests.support.runs import read_block

TRIALS = {
    1000: 60.0,
    500: 12.0,
    200: 30.0,
    100: 60.0,
    50: 60.0,
}  # seconds at each rate, until one is kept
MOST_MISSED = 0.001


class _Noise:
    def read(self, channel: str, now: float) -> float:
        return random.gauss(500e3, 500)

    def write(self, output: str, value: float, now: float) -> None:
        pass


def _try(page: Page, folder: Path, rate: int) -> tuple[float, bool]:
    """The share of scans that were missed, and whether `georig check` had warned."""
    folder.mkdir()
    with served_in_background(parse_rig(rig_text(), "bench").settings, _Noise()) as devices:
        port = int(devices.devices["t7"].address.rpartition(":")[2])
        (folder / FILE_NAME).write_text(rig_text(port, rate), encoding="utf-8")
        checked = georig_process("check", folder)
        assert checked.status == 0, checked.err
        with served("serve", folder, "--data", folder) as (url, _):
            page.request.post(f"{url}api/v1/start", data={}, fail_on_status_code=True)
            page.goto(url)
            page.wait_for_selector(".scatterlayer .trace")
            page.wait_for_timeout(2000)
            began = page.request.get(f"{url}api/v1/status").json()["time_s"]
            page.wait_for_timeout(1000 * TRIALS[rate])
            page.goto("about:blank")
    block = read_block(RunReader(run_paths(folder)[0]))
    whole = (block.flags[:, : len(NAMES)] == Flag.GOOD).all(axis=1)
    taken = block.times[whole & (block.times > began) & (block.times <= began + TRIALS[rate])]
    due = round((taken[-1] - taken[0]) * rate) + 1
    return max(1 - len(taken) / due, 0.0), "cannot keep up" in checked.err


def fast_scans(folder: Path) -> Result:
    tried = {}
    with browser_page() as page:
        for rate in TRIALS:
            tried[rate] = missed, _ = _try(page, folder / str(rate), rate)
            if missed < MOST_MISSED:
                break
    kept = [rate for rate, (missed, _) in tried.items() if missed < MOST_MISSED]
    warned = [rate for rate, (_, warns) in tried.items() if warns]
    return Result(
        "Ten channels at 1,000 Hz, with the page open",
        "missed "
        + ", ".join(f"{missed:.2%} at {rate:,} Hz" for rate, (missed, _) in tried.items()),
        "`check` warns at: " + (", ".join(f"{rate:,} Hz" for rate in warned) or "none"),
        f"{kept[0]:,} Hz is kept" if kept else "none is kept",
        "< 0.1 % missed, or `check` warns",
        bool(kept) and tried.keys() <= {*kept, *warned},
    )
