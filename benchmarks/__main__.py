"""Runs the benchmarks, and prints the table of docs/explanation/benchmarks.md.

python -m benchmarks [NAME ...] [--write]
"""

import argparse
import re
import sys
import tempfile
import time
import traceback
from collections.abc import Callable
from dataclasses import astuple
from pathlib import Path

from benchmarks import (
    crowding,
    importing,
    influx,
    live,
    missed_scans,
    polling,
    recording,
    replaying,
    scan_cost,
    viewing,
    waiting,
)
from benchmarks.common import Result
from daq.clock import SWITCH_INTERVAL

_PAGE = Path(__file__).parents[1] / "docs/explanation/benchmarks.md"
_VERDICTS = {True: "yes", False: "**no**", None: ""}
BENCHMARKS: dict[str, Callable[[Path], Result]] = {
    benchmark.__name__: benchmark
    for benchmark in [
        recording.blocks,
        recording.single_rows,
        polling.polls,
        influx.encoding,
        influx.draining,
        importing.plain_log,
        importing.pile_log,
        replaying.replaying,
        replaying.reopening,
        viewing.zooming,
        live.latency,
        live.tripping,
        crowding.viewers,
        missed_scans.fast_scans,
        scan_cost.scan_cost,
        waiting.starting,
        waiting.grout_case,
        waiting.interpreting,
    ]
}


def _run(name: str, write: bool) -> bool | None:
    """One that breaks does not cost the others their figures."""
    try:
        with tempfile.TemporaryDirectory() as folder:
            *cells, met = astuple(BENCHMARKS[name](Path(folder)))
    except Exception:
        traceback.print_exc()
        *cells, met = "**did not run**", "", "", "", "", False
    row = f"| `{name}` | {' | '.join(cells)} | {_VERDICTS[met]} |"
    print(row, flush=True)
    if write:
        page = re.sub(rf"(?m)^\| `{name}` \|.*", lambda _: row, _PAGE.read_text(encoding="utf-8"))
        _PAGE.write_text(page, encoding="utf-8")
    return met


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("names", nargs="*", help=f"of {', '.join(BENCHMARKS)} [all]")
    parser.add_argument("--write", action="store_true", help="put the rows into the docs")
    asked, began = parser.parse_args(), time.perf_counter()
    if unknown := set(asked.names) - set(BENCHMARKS):
        parser.error(f"no benchmark is called {unknown.pop()}; --help lists them")
    sys.setswitchinterval(SWITCH_INTERVAL)  # as in a live georig
    print("| Name | Work | georig | Beside | Figure | Target | Met |\n" + "|---" * 7 + "|")
    verdicts = [_run(name, asked.write) for name in asked.names or BENCHMARKS]
    met = [verdict for verdict in verdicts if verdict is not None]
    print(f"{sum(met)} of {len(met)} met, in {time.perf_counter() - began:.0f} s", file=sys.stderr)
    sys.exit(not all(met))
