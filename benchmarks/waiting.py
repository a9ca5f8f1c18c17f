"""How long a user waits for a quick command, beside the imports that any such program needs."""

import subprocess
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

from benchmarks.common import Result, medians, seconds
from tests.support.cli import georig_process
from tests.support.rigs import demo

_SCIPY = "numpy, scipy.optimize"


def starting(folder: Path) -> Result:
    return _race("`georig --help`", ["--help"], "numpy", 2)


def grout_case(folder: Path) -> Result:
    return _race("`georig predict example:grout`", ["predict", "example:grout"], _SCIPY, 1.5)


def interpreting(folder: Path) -> Result:
    run = georig_process(*demo("pile", folder)).json["run"]
    return _race("`georig interpret` on a short run", ["interpret", run], _SCIPY, None)


def _race(work: str, arguments: list[str], modules: str, target: float | None) -> Result:
    def timed(*command: str | Path) -> float:
        return seconds(lambda: subprocess.run(command, check=True, capture_output=True))

    ours, imports = medians(
        partial(timed, Path(sys.executable).with_name("georig"), *arguments),
        partial(timed, sys.executable, "-c", f"import {modules}"),
        rounds=9,
    )
    beside, ratio = f"import {modules}: {imports:.2f}", ours / imports
    result = Result(work, f"{ours:.2f} s", beside, f"{ratio:.2f}×")
    return replace(result, target=f"≤ {target:g}×", met=ratio <= target) if target else result
