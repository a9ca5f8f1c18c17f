"""The processor time of a whole scan, beside release 0.2.0, which had no cross-checks."""

import contextlib
import re
import subprocess
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import httpx
import psutil

from benchmarks.common import Result, medians
from tests.support.cli import COMMAND, free_port
from tests.support.influx import wait_until

RELEASE = "e03563f"
RATES = {"grout": 100, "pile": 50}  # scans a second
_SETTLING, _SECONDS, _TARGET = 8.0, 6.0, 1.25
_ROOT = Path(__file__).parents[1]


@contextlib.contextmanager
def _running(source: Path, *arguments: object) -> Iterator[tuple[int, str]]:
    """Runs the georig whose packages are in `source`. Yields its process number and its output."""
    with tempfile.TemporaryDirectory() as folder, (log := Path(folder, "log")).open("w") as file:
        command = [*COMMAND, *map(str, arguments)]
        with subprocess.Popen(command, cwd=source, stdout=file, stderr=file) as process:
            try:
                wait_until(lambda: "Ctrl-C" in log.read_text() or process.poll() is not None)
                assert process.poll() is None, log.read_text()
                yield process.pid, log.read_text()
            finally:
                process.kill()  # a pile would first be unloaded


def _write_rig(release: Path, kind: str, folder: Path) -> None:
    subprocess.run([*COMMAND, "init", kind, folder], cwd=release, check=True, capture_output=True)
    text = (path := folder / "rig.toml").read_text(encoding="utf-8")
    text = re.sub(r'(?m)^rate = ".*?"', f'rate = "{RATES[kind]} Hz"', text, count=1)
    ports = {port: str(free_port()) for port in re.findall(r"(?<=127\.0\.0\.1:)\d+", text)}
    text = re.sub(r"(?<=127\.0\.0\.1:)\d+", lambda port: ports[port[0]], text)
    path.write_text(text, encoding="utf-8")


def _cost(source: Path, release: Path, kind: str, parent: Path) -> float:
    """Seconds for each scan of a test under way, in all the threads of the serving process."""
    folder = Path(tempfile.mkdtemp(dir=parent))
    _write_rig(release, kind, folder)
    serve = ["serve", folder, "--data", folder, "--port", 0, "--no-browser"]
    with (
        _running(release, "simulate", folder),
        _running(source, *serve) as (pid, log),
    ):
        api = re.findall(r"page is at (\S+)", log)[0] + "api/v1"
        wait_until(lambda: httpx.post(f"{api}/start", json={}).is_success)
        time.sleep(_SETTLING)
        before = sum(psutil.Process(pid).cpu_times()[:2])
        time.sleep(_SECONDS)
        used = sum(psutil.Process(pid).cpu_times()[:2]) - before
        assert httpx.get(f"{api}/status").json()["state"] == "running"
    return used / (_SECONDS * RATES[kind])


def scan_cost(folder: Path) -> Result:
    (release := folder / "release").mkdir()
    archive = subprocess.run(
        ["git", "archive", RELEASE], cwd=_ROOT, check=True, capture_output=True
    )
    subprocess.run(["tar", "-x"], cwd=release, input=archive.stdout, check=True)
    costs = {
        kind: medians(*(partial(_cost, each, release, kind, folder) for each in (_ROOT, release)))
        for kind in RATES
    }
    ratios = [ours / theirs for ours, theirs in costs.values()]
    return Result(
        "Processor time for each scan",
        ", ".join(f"{kind} {ours * 1e3:.2f} ms" for kind, (ours, _) in costs.items()),
        "0.2.0: " + ", ".join(f"{theirs * 1e3:.2f}" for _, theirs in costs.values()),
        ", ".join(f"{ratio:.2f}×" for ratio in ratios),
        f"≤ {_TARGET}×",
        max(ratios) <= _TARGET,
    )
