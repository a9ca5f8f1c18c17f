"""The thread-safe interface to a running rig, which the page and the terminal use."""

import asyncio
import concurrent.futures
import contextlib
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Protocol

from daq.clock import Clock
from daq.errors import InputError
from daq.messages import Text
from daq.settings import validate
from rig.config.rig import Rig
from rig.control.alarms import Condition
from rig.control.procedure import Refused
from rig.control.states import State
from rig.core import events
from rig.core.details import Details
from rig.core.events import Notice
from rig.runtime.checklist import ChecklistItem, Observations, checklist
from rig.runtime.commands import Command, carry_out, check_allowed
from rig.runtime.devices import Devices
from rig.runtime.loop import ControlLoop, Listener
from rig.runtime.proving.prover import CheckName, Prover
from rig.runtime.run import LiveRun, new_run
from rig.runtime.start_form import apply_start_form
from rig.runtime.status import RigStatus

_COMMAND_TIMEOUT = 5.0  # real seconds
_RECORD_WHILE_CLOSING = 1.0


class Publisher(Protocol):
    """Sends runs elsewhere, from a thread of its own."""

    def follow(self, run: Path) -> None:
        """Called when a run opens. Must not block."""

    def report(self) -> tuple[bool, Text]:
        """Whether all is well, and a line for the page, such as the backlog."""


class Service:
    """Owns the control loop, starts and ends runs, and passes commands to the loop's thread."""

    def __init__(
        self, rig: Rig, devices: Devices, folder: Path, clock: Clock, *, attended: bool
    ) -> None:
        self.rig, self.folder, self.clock = rig, folder, clock
        self.publishers: list[Publisher] = []
        self._attended = attended
        self._control = ControlLoop(rig, devices, clock)
        self.prover = Prover(rig, self._control, clock, folder)
        self.left_for_set_up = False
        self._loop = asyncio.get_running_loop()
        self._closing = asyncio.Event()
        self._starting = threading.Lock()

    # From any thread.

    @property
    def status(self) -> RigStatus:
        return self._control.status

    @property
    def scanning(self) -> bool:
        """False before the first scan, and while the control loop gives no rows."""
        period = 1 / self.rig.settings.rate / self.clock.speed
        return bool(self._control.recent) and time.time() - self.status.taken_at < 1 + 2 * period

    @property
    def left_unsafe(self) -> Mapping[str, Condition]:
        """The devices that did not confirm their safe state as the service ended."""
        return self._control.devices.left_unsafe

    def checklist(self, rig: Rig | None = None) -> Sequence[ChecklistItem]:
        devices = self._control.devices
        observed = Observations(
            silent_devices=list(devices.scanner.problems),
            unguarded_outputs=devices.unguarded_outputs(),
            recent=self._control.recent.copy(),
            today=datetime.fromtimestamp(self.clock.utc()).date(),
        )
        return checklist(rig or self.rig, self.folder, observed)

    def shut_down(self) -> None:
        with contextlib.suppress(RuntimeError):  # the loop has closed already
            self._loop.call_soon_threadsafe(self._closing.set)

    # From any thread but the loop's. These wait, and raise Refused or InputError.

    def start(self, by: str, details: Mapping[str, str], form: Mapping[str, str]) -> LiveRun:
        with self._starting:
            run = self.prepare(details, form)
            try:
                self._call_on_loop(lambda: self.begin(run, by))
            except Refused:
                run.abandon()
                raise
        return run

    def command(self, command: Command) -> None:
        self._call_on_loop(lambda: self.carry_out(command))

    def prove(self, check: CheckName, by: str) -> None:
        self._call_on_loop(lambda: self.prover.begin(check, by))

    def leave_for_set_up(self, seen_unloaded: bool) -> None:
        """Shuts down, unless a run is open or the rig is loaded."""

        def leave() -> None:
            controller = self._control.controller
            if controller.procedure or self.prover.running:
                raise Refused(Text("The rig must be ready, with no test or check under way."))
            if not seen_unloaded and (loading := self.rig.kind.loading()):
                # The last scan's: a run that has only just begun has no values of its own.
                loading.refuse_unless_unloaded(next(reversed(self._control.recent), {}))
            self.left_for_set_up = True
            self._closing.set()

        with self._starting:
            self._call_on_loop(leave)

    def prepare(self, details: Mapping[str, str], form: Mapping[str, str]) -> LiveRun:
        """Opens the run's file. On the loop, call it only before `serve`."""
        check_allowed("start", self._control.controller)
        if self.prover.running:
            raise Refused(Text("The rig must be ready, with no test or check under way."))
        validate(Details, dict(details), "")
        rig = apply_start_form(self.rig, form)
        failed = [(check, check.problem) for check in self.checklist(rig) if check.problem]
        for check, problem in failed:
            if check.blocks:
                raise Refused(problem)
        run = new_run(rig, details, self.folder, self.clock, self._attended)
        for check, problem in failed:
            if check.name != "gauges" or self._control.recent:  # `run` starts before any scan
                text = Text("Started despite the checklist: {problem}", problem=problem)
                run.controller.tell(Notice(events.CHECKLIST, text, {"check": check.name}))
        return run

    # On the loop.

    def listen(self, listener: Listener) -> None:
        """Registers a listener for all events. It is called on the loop, so it must not block."""
        self._control.listeners.append(listener)

    def begin(self, run: LiveRun, by: str | None) -> None:
        """Makes `run` the current one. `by` is who started it, or None for a reopened run."""
        check_allowed("start", self._control.controller)
        if by is not None:
            run.controller.tell(Command("start", by).notice())
        self._control.attach_run(run)
        for publisher in self.publishers:
            publisher.follow(run.path)

    def carry_out(self, command: Command) -> None:
        control = self._control
        try:
            carry_out(command, control.controller, control.devices.scanner.enter, self.clock.speed)
        finally:
            control.dispatch()

    async def serve(self, *, until_run_ends: bool = False) -> None:
        """Scans until `shut_down`. Whatever ends this, an open run is closed with its cause."""

        def on_row(values: list[float], flags: list[int]) -> None:
            self._control.on_row(values, flags)
            if until_run_ends and not self._control.controller.procedure:
                self._closing.set()

        try:
            async with asyncio.TaskGroup() as tasks:
                scanning = tasks.create_task(self._control.devices.run(on_row))
                await self._closing.wait()
                if self._stop_test(Text("georig was shut down during the test.")):
                    await asyncio.sleep(_RECORD_WHILE_CLOSING)
                scanning.cancel()
            self._close_run()
        except BaseException as error:
            cause = error
            while isinstance(cause, BaseExceptionGroup):
                cause = cause.exceptions[0]
            with contextlib.suppress(Exception):
                self._halt(Text("An error inside georig stopped the test: {why}", why=repr(cause)))
                self._close_run()
            raise cause from None
        finally:
            self.prover.stop()

    def _stop_test(self, why: Text) -> bool:
        controller = self._control.controller
        open_ended = controller.procedure and controller.procedure.open_ended
        if not (open_ended and controller.state is State.RUNNING):
            return self._halt(why)
        controller.stop(why)
        self._control.dispatch()
        return True

    def _halt(self, why: Text) -> bool:
        controller = self._control.controller
        if controller.procedure is None:
            return False
        controller.halt("shut_down", why, Text("See for yourself that the rig is safe."))
        self._control.dispatch()
        return True

    def _close_run(self) -> None:
        if self._control.controller.procedure:
            self._control.controller.end(resumable=self.rig.kind.resumable)
            self._control.dispatch()

    def _call_on_loop(self, work: Callable[[], None]) -> None:
        done: concurrent.futures.Future[None] = concurrent.futures.Future()

        def call() -> None:
            if not done.set_running_or_notify_cancel():
                return
            try:
                if self._closing.is_set():
                    raise Refused(Text("georig is shutting down."))
                work()
                done.set_result(None)
            except (Refused, InputError) as refusal:
                done.set_exception(refusal)
            except Exception as error:
                # The controller may be half way through a change, so the rig is made safe.
                done.set_exception(error)
                self._halt(Text("An error inside georig stopped the test: {why}", why=repr(error)))

        try:
            self._loop.call_soon_threadsafe(call)
        except RuntimeError:
            raise Refused(Text("georig is shutting down.")) from None
        # A command that timed out must not take effect later.
        if not concurrent.futures.wait([done], _COMMAND_TIMEOUT).done and done.cancel():
            raise Refused(Text("The control loop does not answer. Use the wired stop."))
        done.result()
