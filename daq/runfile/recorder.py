"""Writes a live run from a thread of its own, so that the disk never delays a poll."""

import contextlib
import os
import tempfile
import threading
import time
from collections.abc import Sequence
from pathlib import Path

from daq.errors import InputError
from daq.row_buffer import RowBuffer
from daq.rows import Block, Event
from daq.runfile.folder import new_run_path
from daq.runfile.format import stop_marker_path
from daq.runfile.writer import DiskFull, RunWriter

SYNC_EVERY = 0.5  # real seconds
BUFFER_BYTES = 64_000_000
RESERVE_BYTES = 4_000_000
WRITE_TIMEOUT = 1800.0  # real seconds of failed writes before the test has to stop
CLOSE_TIMEOUT = 60.0


class Recorder:
    """Buffers rows and events, writes them in the background, and retries what fails.

    `delay` describes a temporary failure, such as a backup's lock. `failure` says why the test must
    stop.
    """

    def __init__(self, writer: RunWriter) -> None:
        self.path, self.header = writer.path, writer.header
        self.failure: str | None = None
        self.delay: str | None = None
        self._written_at = time.monotonic()
        self.rescued_to: Path | None = None
        self._writer = writer
        self._buffer = RowBuffer(len(writer.header.columns), BUFFER_BYTES)
        self._unwritten: tuple[Block, list[Event]] | None = None
        self._reserve = contextlib.ExitStack()
        self._marking: threading.Thread | None = None
        self._finishing, self._due = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._record, name="recorder", daemon=True)
        self._thread.start()

    def add_row(self, time: float, values: list[float], flags: Sequence[int]) -> None:
        if not self._buffer.add_row(time, values, flags):
            self.failure = "the disk has stalled, and readings are being lost"
        elif self._buffer.fullness > 0.5 and not self.failure:
            self.failure = "the disk has stalled"

    def add_event(self, event: Event) -> None:
        self._buffer.add_event(event)

    def write_now(self) -> None:
        """Asks for an immediate write, for data that a crash must not lose. Does not wait."""
        self._due.set()

    def mark_stopped(self) -> None:
        """Creates the stop marker in a new thread, since a locked file blocks the recorder's."""
        if self._marking is None:
            self._marking = threading.Thread(
                target=self._create_stop_marker, name="stop mark", daemon=True
            )
            self._marking.start()

    def finish(self) -> None:
        """Closes the file once everything is written. Does not wait."""
        self._finishing.set()
        self.write_now()

    def wait(self, timeout: float = CLOSE_TIMEOUT + 30) -> bool:
        """Waits for the file to be closed. False on a time-out."""
        self._thread.join(timeout)
        return not self._thread.is_alive()

    def _record(self) -> None:
        try:
            with self._reserve:
                self._reserve_space()
                while not self._finishing.is_set():
                    self._due.wait(SYNC_EVERY)
                    self._due.clear()
                    self._write(self._writer)
            self._flush()
        except Exception as error:
            self.failure = f"recording failed: {error!r}"
            raise
        finally:
            with contextlib.suppress(OSError):
                self._writer.close()

    def _flush(self) -> None:
        give_up = time.monotonic() + CLOSE_TIMEOUT
        while not (self._write(self._writer) and self._write(self._writer)):
            if self.failure or time.monotonic() > give_up:
                self._save_to_temporary_file()
                return
            time.sleep(SYNC_EVERY)
        if self._marking:
            self._marking.join()
            with contextlib.suppress(OSError):
                stop_marker_path(self.path).unlink()

    def _create_stop_marker(self) -> None:
        with contextlib.suppress(OSError), stop_marker_path(self.path).open("wb") as file:
            os.fsync(file.fileno())

    def _reserve_space(self) -> None:
        """Reserves disk space, to be freed if the disk fills, so that the stop is recorded."""
        with contextlib.suppress(OSError):
            file = tempfile.TemporaryFile(buffering=0, dir=self.path.parent)  # noqa: SIM115
            self._reserve.enter_context(file).write(os.urandom(RESERVE_BYTES))

    def _write(self, writer: RunWriter) -> bool:
        block, events = self._unwritten = self._unwritten or self._buffer.take()
        try:
            if len(block) or events:
                writer.append(block, events)
                writer.sync()
        except OSError as error:
            self.delay = str(error)
            if isinstance(error, DiskFull) or time.monotonic() - self._written_at > WRITE_TIMEOUT:
                self.failure = str(error)
                self._reserve.close()
            return False
        self._unwritten, self.delay, self._written_at = None, None, time.monotonic()
        return True

    def _save_to_temporary_file(self) -> None:
        """Writes what the run's own file refused to a new run in the temporary folder."""
        folder = Path(tempfile.gettempdir())
        path = new_run_path(folder, f"{self.header.rig} rest", self.header.utc())
        with contextlib.suppress(OSError, InputError), RunWriter.create(path, self.header) as rest:
            if self._write(rest) and self._write(rest):
                self.rescued_to = path
