"""How long a user waits for a quick command, beside the imports that any such program needs."""

import subprocess
import sys
from functools import partial
from pathlib import Path

from benchmarks.common import Result, medians, seconds

_SCIPY = "numpy, scipy.optimize"


def starting(folder: Path) -> Result:
    return _race("`georig --help`", ["--help"], "numpy", 2)


def grout_case(folder: Path) -> Result:
    return _race("`georig predict example:grout`", ["predict", "example:grout"], _SCIPY, 1.5)


def _race(work: str, arguments: list[str], modules: str, target: float) -> Result:
    def timed(*command: str | Path) -> float:
        return seconds(lambda: subprocess.run(command, check=True, capture_output=True))

    ours, imports = medians(
        partial(timed, Path(sys.executable).with_name("georig"), *arguments),
        partial(timed, sys.executable, "-c", f"import {modules}"),
        rounds=9,
    )
    beside, ratio = f"import {modules}: {imports:.2f}", ours / imports
    return Result(work, f"{ours:.2f} s", beside, f"{ratio:.2f}×", f"≤ {target:g}×", ratio <= target)
