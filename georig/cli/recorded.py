"""Shows a recorded run: in the terminal, as JSON, or on the page."""

import threading
import webbrowser
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from daq.messages import Display
from daq.quantities import UnitSystem
from daq.runfile import RunReader
from georig.cli.options import LOOPBACK
from georig.cli.output import console, print_findings, print_json, print_warnings
from georig.signals import on_stop_signals
from rig.core.events import text_of
from rig.core.findings import Findings
from rig.core.sensor_faults import faults_as_json
from rig.runs.replay import describe_run


def print_run(
    path: Path, findings: Findings, units: UnitSystem, as_json: bool, extra: Mapping[str, Any]
) -> None:
    facts = describe_run(path)
    if as_json:
        found = {"results": findings.results, "data_quality": faults_as_json(findings.data_quality)}
        print_json({**facts, **found, **extra}, findings.warnings)
    else:
        mark = " (simulated)" if facts["simulated"] else ""
        console().print(f"{facts['name']}{mark}: {facts['outcome']}", style="bold")
        if facts["outcome"] != "completed" and (end := RunReader(path).summary().end):
            console().print(Display(units=units).say(text_of(end)))
        print_findings(findings, Display(units=units))
        console().print(f"{facts['samples']:,} readings are in {path}", soft_wrap=True)
        if checksum := extra.get("checksum"):
            console().print(f"Raw data SHA-256 {checksum['sha256']}: {checksum['status']}")
    print_warnings(findings, units)


def announce(url: str, *, browser: bool) -> None:
    console(stderr=True).print(f"The page is at {url}  (Ctrl-C ends georig)", soft_wrap=True)
    if browser:
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()


def serve_replay(path: Path, overrides: Sequence[str], port: int, *, browser: bool) -> None:
    from dashboards.server import bind, replay_url

    stopped = threading.Event()
    with (
        bind(LOOPBACK, port) as listener,
        listener.serve(path.parent, None) as url,
        on_stop_signals(stopped.set),
    ):
        announce(replay_url(url, path.stem, overrides), browser=browser)
        while not stopped.wait(0.5):  # Windows cannot interrupt an endless wait
            pass
