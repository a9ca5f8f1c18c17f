"""The steps that `demo`, `serve` and `run` share: start the page, show progress, print results."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import typer

from daq.errors import InputError
from daq.messages import Display
from daq.quantities import UnitSystem
from georig.cli.output import console
from georig.cli.progress import terminal_progress
from georig.cli.recorded import announce, print_run
from georig.operation import Companion, Simulation
from rig.runs.replay import Replay
from rig.runtime.service import Service

TRIPPED_OR_ABORTED = 3


def simulation(
    simulate: bool, speed: float | None, fault: str | None, seed: int
) -> Simulation | None:
    if not simulate and (speed is not None or fault):
        raise InputError("--speed and --fault are for a simulated rig: add --simulate")
    if speed is not None and not speed >= 0.01:
        raise InputError(f"--speed {speed:g}: must be at least 0.01")
    return Simulation(speed or 1.0, fault, seed) if simulate else None


def progress(units: UnitSystem) -> Companion:
    return partial(terminal_progress, shown=Display(units=units))


@contextlib.contextmanager
def page(host: str, port: int, folder: Path, *, browser: bool) -> Iterator[Companion]:
    """Binds the port now, so that a busy port is reported before the devices are connected."""
    from dashboards.server import bind

    with bind(host, port) as listener:

        @contextlib.contextmanager
        def serving(service: Service) -> Iterator[None]:
            with listener.serve(folder, service) as url:
                announce(url, browser=browser)
                yield

        yield serving


def fail_if_left_unsafe(service: Service) -> None:
    if service.left_unsafe:
        raise typer.Exit(1)


def conclude(service: Service, units: UnitSystem, as_json: bool) -> None:
    """Prints the run's results, and exits with the status for its outcome."""
    if (run := service.status.run) is None:
        return
    if rest := run.recorder.rescued_to:
        console(stderr=True).print(f"What did not fit on the disk is in {rest}", soft_wrap=True)
    findings = run.monitor.findings if run.monitor.wait() else Replay(run.path).findings()
    unsafe = [condition.text for condition in service.left_unsafe.values()]
    findings = replace(findings, warnings=[*findings.warnings, *unsafe])
    print_run(run.path, findings, units, as_json, {})
    if not run.end or run.end.data["outcome"] != "completed":
        raise typer.Exit(TRIPPED_OR_ABORTED)
    fail_if_left_unsafe(service)
