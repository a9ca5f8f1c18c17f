"""Forwards runs to InfluxDB from their files, with the values that the pipeline derives."""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from daq.errors import InputError
from daq.flags import Flag
from daq.influx.cursor import CursorFile, SendProgress
from daq.influx.delivery import retry_delay
from daq.influx.forwarder import Forwarder, RunChunk, RunSource
from daq.influx.server import InfluxServer, ServerError
from daq.messages import Text
from daq.rows import Block
from daq.runfile import RunReader, run_paths
from rig.runs.amendments import Amendments
from rig.runs.replay import Replay

CLOSE_TIMEOUT = 30.0  # seconds at the end of a test, for a server that is taking data
CLOSE_TIMEOUT_IF_FAILING = 5.0
_POLL_INTERVAL = 0.5
_RETRIES, _LONGEST_WAIT_TO_RETRY = 3, 20.0

log = logging.getLogger(__name__)


def forwarder(run: Path, server: InfluxServer, again: bool = False) -> Forwarder:
    replay = Replay(run)
    names = list(replay.pipeline.series)
    checked = list(filter(replay.coverage.has_status, replay.pipeline.series.values()))

    def portions() -> Iterator[RunChunk]:
        for block, frame, events in replay.frames():
            values = np.column_stack([frame.values[name] for name in names])
            flags = np.column_stack([frame.flag(name) for name in names])
            flags[flags == Flag.NO_INPUT] = Flag.NOT_SAMPLED  # omitting the field says the same
            statuses = {series.name: frame.status(series) for series in checked}
            yield RunChunk(block, Block(frame.times, values, flags), events, statuses)

    revision = replay.amendments.values_revision
    source = RunSource(run, replay.header, replay.portable_header(), names, revision, portions)
    return Forwarder(source, server, again)


def is_fully_sent(run: Path, sent: SendProgress) -> bool:
    """Whether the server is up to date. Notes and amendments may follow a complete send."""
    reader = RunReader(run)
    return (
        sent.finished
        and sent.rows >= reader.totals()[0]
        and sent.events >= len(reader.events())
        and sent.revision == Amendments.of(reader).values_revision
    )


def send_run(
    run: Path, server: InfluxServer, again: bool, progress: Callable[[float], None]
) -> tuple[int, SendProgress]:
    """Sends what the server lacks.

    Returns the rows sent and the new progress. Retries a few times.
    """
    if not again and (sent := CursorFile(run, server.settings).load()) and is_fully_sent(run, sent):
        return 0, sent
    ended, rows = not RunReader.is_recording(run), RunReader(run).totals()[0]
    sending = forwarder(run, server, again)
    before, failures = sending.sent.rows, 0

    def show_progress() -> bool:
        progress(sending.sent.rows / max(rows, 1))
        return True

    while True:
        try:
            sending.catch_up(show_progress)
            break
        except ServerError as error:
            failures += 1
            if failures > _RETRIES or retry_delay(error, failures) > _LONGEST_WAIT_TO_RETRY:
                raise
            time.sleep(retry_delay(error, failures))
    if ended:
        sending.mark_finished()
    return sending.sent.rows - before, sending.sent


def unsent_rows(run: Path, server: InfluxServer) -> int:
    sent = CursorFile(run, server.settings).load()
    return max(RunReader(run).totals()[0] - (sent.rows if sent else 0), 0)


class InfluxPublisher:
    """Forwards live runs from a thread.

    It also completes runs in `folder` that were only partly sent, or were amended since.
    """

    def __init__(self, server: InfluxServer, folder: Path) -> None:
        self._server = server
        self._runs = deque(path for path in run_paths(folder) if self._is_partly_sent(path))
        self._backlog = 0
        self._refused: dict[Path, int] = {}
        self._stale: Path | None = None
        self._problem: str | None = None
        self._hurry, self._closed = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._forward_all, name="influx", daemon=True)
        self._thread.start()

    def follow(self, run: Path) -> None:
        self._runs.append(run)

    def report(self) -> tuple[bool, Text]:
        if problem := self._problem:  # read once: the sending thread may clear it
            return False, Text(
                "InfluxDB: {rows} rows are waiting, safe in the run file: {why}",
                rows=f"{self._backlog:,}",
                why=problem,
            )
        if refused := sum(self._refused.copy().values()):
            return False, Text(
                "InfluxDB refused {lines} lines. Mend the cause, then run georig sync --again.",
                lines=f"{refused:,}",
            )
        if self._stale:
            return False, Text(
                "InfluxDB could not delete the values of {run} from before its correction.",
                run=self._stale.stem,
            )
        return True, Text("InfluxDB: {rows} rows are waiting.", rows=f"{self._backlog:,}")

    def close(self) -> int:
        """Waits a limited time for the server to catch up. Returns the number of unsent rows."""
        began = time.monotonic()
        self._hurry.set()
        while self._runs and self._thread.is_alive():
            if time.monotonic() - began > (
                CLOSE_TIMEOUT_IF_FAILING if self._problem else CLOSE_TIMEOUT
            ):
                break
            time.sleep(0.05)
        self._closed.set()
        self._thread.join(1.0)
        self._server.close()
        return sum(unsent_rows(run, self._server) for run in self._runs.copy())

    def _is_partly_sent(self, run: Path) -> bool:
        cursor = CursorFile(run, self._server.settings)
        if not (sent := cursor.load()) or RunReader.is_recording(run):
            return False
        try:
            return not is_fully_sent(run, sent)
        except InputError:
            return False

    def _forward_all(self) -> None:
        while not self._closed.wait(0.0 if self._runs else 0.1):
            if self._runs:
                try:
                    self._forward(self._runs[0])
                except Exception as error:
                    self._note_problem(f"{self._runs[0].name} cannot be sent: {error}")
                    self._runs.popleft()

    def _forward(self, run: Path) -> None:
        sending, failures = forwarder(run, self._server), 0
        while not self._closed.is_set():
            ended, pause = not RunReader.is_recording(run), _POLL_INTERVAL
            try:
                caught_up = sending.catch_up(self._should_continue)
                self._problem, failures = None, 0
            except ServerError as error:
                caught_up, failures = False, failures + 1
                pause = retry_delay(error, failures)
                self._note_problem(str(error))
            self._count_backlog()
            self._refused[run] = sending.sent.refused
            self._stale = run if sending.sent.why_stale else self._stale
            if ended and caught_up:
                sending.mark_finished()
                self._runs.popleft()
                return
            self._pause(pause)

    def _should_continue(self) -> bool:
        if self._backlog:
            self._count_backlog()
        return not self._closed.is_set()

    def _pause(self, seconds: float) -> None:
        """Sleeps, while keeping the backlog count current. The end of the test cuts it short."""
        until = time.monotonic() + seconds
        while not self._closed.wait(_POLL_INTERVAL) and time.monotonic() < until:
            self._count_backlog()
            if self._hurry.is_set():
                return

    def _count_backlog(self) -> None:
        self._backlog = sum(unsent_rows(run, self._server) for run in self._runs.copy())

    def _note_problem(self, problem: str) -> None:
        if not self._problem:
            log.warning("InfluxDB at %s: %s", self._server.settings.url, problem)
        self._problem = problem
