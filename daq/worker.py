"""One process of a `WorkerPool`, and both ends of the pipe that connects it to its parent."""

import contextlib
import ctypes
import faulthandler
import math
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any

SHUTTING_DOWN = "georig is shutting down"

_NICENESS = 5  # any lower, and a report would starve on a computer that is busy with other things
_BELOW_NORMAL_PRIORITY_CLASS = 0x4000
_GRACE = 5.0  # seconds
_PROGRESS_INTERVAL = 0.05  # seconds; each report wakes a thread beside the control loop
# The kinds of message that a worker sends.
_PROGRESS, _RESULT, _ERROR = "progress", "result", "error"


class WorkerFailed(Exception):
    """The process died, or took too long and was killed. The message is for the user."""


class JobCancelled(Exception):
    """Raised inside a job, when it reports its progress after it has been cancelled."""


@dataclass
class JobProgress:
    """How far a job has come. Setting `cancelled` stops the job at its next report."""

    fraction: float = 0.0
    cancelled: bool = False

    def update(self, fraction: float) -> None:
        if self.cancelled:
            raise JobCancelled
        self.fraction = min(max(fraction, 0.0), 1.0)


class Worker:
    """One process, started when first needed, and again if it has died.

    One thread at a time may `call` or `close`; any thread may `kill`.
    """

    def __init__(self) -> None:
        self._running: tuple[BaseProcess, Connection] | None = None
        self._killed = False
        self._lock = threading.Lock()

    def call(self, work: Callable[..., Any], timeout: float, progress: JobProgress | None) -> Any:
        request = pickle.dumps(work)
        try:
            pipe = self._connection()
            pipe.send((request, timeout, progress is not None))
            kind, content = self._await_outcome(pipe, timeout, progress)
        except (EOFError, OSError):
            self.close()
            died = "the process that did the work ended early; the computer may be short of memory"
            raise WorkerFailed(SHUTTING_DOWN if self._killed else died) from None
        if kind == _ERROR:
            raise content
        return content

    def kill(self) -> None:
        """Fails the call under way, and every later one."""
        with self._lock:
            self._killed = True
            if self._running:
                self._running[0].kill()

    def close(self) -> None:
        with self._lock:
            running, self._running = self._running, None
        if running:
            process, pipe = running
            process.kill()
            process.join(_GRACE)
            pipe.close()

    def _await_outcome(
        self, pipe: Connection, timeout: float, progress: JobProgress | None
    ) -> tuple[str, Any]:
        deadline = time.monotonic() + timeout
        while (left := deadline - time.monotonic()) > 0 and pipe.poll(left):
            kind, content = pipe.recv()
            if not (progress and kind == _PROGRESS):
                return kind, content
            with contextlib.suppress(JobCancelled):
                progress.update(content)
            pipe.send(progress.cancelled)
        self.close()
        raise WorkerFailed(f"the work took more than {timeout:g} s, and was given up")

    def _connection(self) -> Connection:
        if self._running and not self._running[0].is_alive():
            self.close()
        with self._lock:
            if self._killed:
                raise WorkerFailed(SHUTTING_DOWN)
            if not self._running:
                # Not forked: a copy of this process would hold its devices and their locks.
                context = multiprocessing.get_context("spawn")
                ours, theirs = context.Pipe()
                process = context.Process(target=_serve, args=(theirs,), daemon=True)
                with theirs:
                    process.start()
                self._running = process, ours
            return self._running[1]


class _ProgressSender:
    """Stands in for `JobProgress.update` inside the worker."""

    def __init__(self, pipe: Connection) -> None:
        self._pipe, self._sent_at = pipe, -math.inf

    def __call__(self, fraction: float) -> None:
        if time.monotonic() - self._sent_at >= _PROGRESS_INTERVAL:
            self._pipe.send((_PROGRESS, float(fraction)))
            if self._pipe.recv():
                raise JobCancelled
            self._sent_at = time.monotonic()


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which then ends this
    _lower_priority()
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    with contextlib.suppress(EOFError, OSError), open(os.devnull, "w") as nowhere:  # noqa: PTH123
        while True:
            request, timeout, reports_progress = pipe.recv()
            # Work that is stuck inside a library lets no Python thread run. This timer needs none.
            faulthandler.dump_traceback_later(timeout + _GRACE, exit=True, file=nowhere)
            pipe.send_bytes(_execute(request, [_ProgressSender(pipe)] if reports_progress else []))
            faulthandler.cancel_dump_traceback_later()


def _execute(request: bytes, arguments: list[_ProgressSender]) -> bytes:
    try:
        return pickle.dumps((_RESULT, pickle.loads(request)(*arguments)))
    except Exception as error:
        error.add_note(f"In the worker:\n{traceback.format_exc()}")
        try:
            pickle.loads(outcome := pickle.dumps((_ERROR, error)))
        except Exception:
            outcome = pickle.dumps((_ERROR, RuntimeError(repr(error))))
        return outcome


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _lower_priority() -> None:
    if sys.platform == "win32":
        this_process = ctypes.c_void_p(-1)
        ctypes.windll.kernel32.SetPriorityClass(this_process, _BELOW_NORMAL_PRIORITY_CLASS)
    else:
        os.nice(_NICENESS)
