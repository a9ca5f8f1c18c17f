"""Connects a rig to its devices or simulators, its page and its publishers, and runs it."""

import contextlib
import gc
import logging
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from daq.clock import SWITCH_INTERVAL, Clock, SimulatedClock
from daq.errors import InputError
from daq.runfile import add_event
from georig.signals import on_stop_signals
from georig.simulated.rig import simulated_rig
from rig.config.rig import Rig
from rig.control.procedure import Refused
from rig.runtime.commands import Command
from rig.runtime.devices import connect
from rig.runtime.run import LiveRun, reopen_run, unfinished_run
from rig.runtime.service import Service

TERMINAL = "the terminal"  # who gave a command, in the run's log
_COLLECT_EVERY = 2000  # new objects: few enough that collecting them delays no scan

# Something that works beside the service, such as the page. It is entered before the first scan,
# and left once the rig is safe and the run is closed.
Companion = Callable[[Service], AbstractContextManager[object]]


@dataclass(frozen=True)
class Simulation:
    speed: float = 1.0
    fault: str | None = None
    seed: int = 0


@dataclass(frozen=True)
class Operation:
    """How to run a rig: everything that `demo`, `serve` and `run` choose."""

    rig: Rig
    folder: Path
    attended: bool  # there is a page, so the service outlives a test
    start: bool  # begin the test at once
    # What to do with an unfinished run.
    unfinished: Literal["ask", "resume", "hold", "leave"] = "leave"
    details: Mapping[str, str] = field(default_factory=dict)
    simulation: Simulation | None = None  # None: the devices are wherever the rig file says
    companions: Sequence[Companion] = ()


def operate(operation: Operation) -> Service:
    """Runs the rig until the test or the service has ended and its last run is closed."""
    logging.basicConfig(format="georig: %(message)s")
    sys.setswitchinterval(SWITCH_INTERVAL)
    _check_procedure(operation)
    clock = SimulatedClock(operation.simulation.speed) if operation.simulation else Clock()
    with contextlib.ExitStack() as afterwards:
        return clock.run(_serve(operation, clock, afterwards))


def _check_procedure(operation: Operation) -> None:
    """Validates the procedure before the devices are connected."""
    rig = operation.rig
    rig.controller_config()
    try:
        procedure = rig.kind.procedure(rig.folder)
    except InputError as error:
        raise error.within(source=rig.source) from None
    if procedure.needs_operator and not operation.attended:
        raise InputError(
            f"{rig.source}: this test needs answers on the page; "
            "leave out --headless, or use georig serve"
        )


async def _serve(operation: Operation, clock: Clock, afterwards: contextlib.ExitStack) -> Service:
    """Connects and runs the service. Slow clean-up goes in `afterwards`, once the rig is safe."""
    rig, wiring = operation.rig, operation.rig.settings
    unfinished = _run_to_resume(operation)
    async with contextlib.AsyncExitStack() as connected:
        if simulation := operation.simulation:
            simulator = simulated_rig(rig, clock, simulation.fault, simulation.seed, any_port=True)
            wiring = await connected.enter_async_context(simulator)
        # Reading a long run back takes longer than a watchdog would wait.
        run = reopen_run(rig, unfinished, operation.attended) if unfinished else None
        if run:
            afterwards.callback(run.close)
        devices = await connected.enter_async_context(connect(rig, wiring, clock))
        service = Service(rig, devices, operation.folder, clock, attended=operation.attended)
        afterwards.enter_context(on_stop_signals(service.shut_down))
        for companion in operation.companions:
            afterwards.enter_context(companion(service))
        afterwards.callback(_close_last_run, service)
        # A full garbage collection would scan everything that was imported, and delay a scan.
        gc.freeze()
        gc.set_threshold(_COLLECT_EVERY)
        afterwards.callback(gc.unfreeze)
        _begin(operation, service, run)
        await service.serve(until_run_ends=not operation.attended)
    return service


def _run_to_resume(operation: Operation) -> Path | None:
    if operation.unfinished == "leave":
        return None
    path = unfinished_run(operation.rig, operation.folder)
    if path and operation.unfinished == "ask":
        raise InputError(
            f"{path}: this rig's last test is unfinished. Give --resume to carry on with the same "
            "zeros and step, or --new to leave it and start another"
        )
    if not path and operation.unfinished == "resume":
        raise InputError(f"--resume: {operation.folder} has no unfinished run of this rig")
    return path


def _begin(operation: Operation, service: Service, reopened: LiveRun | None) -> None:
    if reopened:
        service.begin(reopened, None)
        if operation.unfinished == "resume":
            service.carry_out(Command("resume", TERMINAL))
    elif operation.start:
        try:
            service.begin(service.prepare(operation.details, {}), TERMINAL)
        except Refused as refusal:
            raise InputError(f"the test cannot start: {refusal}") from None


def _close_last_run(service: Service) -> None:
    if run := service.status.run:
        run.close()
        ended = run.end.time if run.end else run.controller.time
        for name, condition in service.left_unsafe.items():
            with contextlib.suppress(InputError):  # the terminal has already shown it
                add_event(run.path, condition.notice(name).at(ended))
