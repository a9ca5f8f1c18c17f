"""Runs the models on a live run, and keeps what the page plots, away from the control loop."""

import logging
import math
import pickle
import threading
import time
from collections import deque
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from daq.row_buffer import RowBuffer
from daq.rows import Block, Event
from daq.runfile import Cursor, Recorder, RunReader
from daq.worker import WorkerFailed
from daq.worker_pool import WorkerPool
from rig.contract.kind import Kind
from rig.contract.plot_history import PlotHistory
from rig.core.findings import Findings
from rig.pipeline.stage import Analysis

BUFFER_BYTES = 16_000_000
MOST_EVENTS = 10_000  # kept for the page; the run file has them all
_BATCH_EVERY = 0.1  # real seconds
_FINDINGS_EVERY = 1.0
_FIT_TIMEOUT = 180.0

log = logging.getLogger(__name__)


class Monitor:
    """Processes a live run in a thread. If it falls behind, it catches up from the run file.

    `history` and `findings` are updated only if someone is `watching`. The findings are computed in
    another process.
    """

    def __init__(self, kind: Kind, recorder: Recorder, earlier_events: int, watching: bool) -> None:
        self._pipeline = kind.pipeline(recorder.header.columns)
        self.series = self._pipeline.series
        self.history = PlotHistory(kind)
        self.events: deque[Event] = deque(maxlen=MOST_EVENTS)
        self.latest: tuple[float, Mapping[str, float]] = (-math.inf, {})  # a row's time and values
        self.findings, self.findings_time = Findings(), 0.0
        self._failures: dict[str, str] = {}  # by thread
        self._fits = WorkerPool(workers=1, max_jobs=1, timeout=_FIT_TIMEOUT)
        self._recorder, self._watching = recorder, watching
        self._buffer = RowBuffer(len(recorder.header.columns), BUFFER_BYTES)
        self._overflowed = False
        self._cursor, self._events_seen, self._events_buffered = Cursor(), 0, earlier_events
        self._feeding, self._finishing = threading.Lock(), threading.Event()
        self._threads = [threading.Thread(target=self._follow, name="monitor", daemon=True)]
        if watching:
            self._threads.append(threading.Thread(target=self._refresh, name="fits", daemon=True))
        for thread in reversed(self._threads):
            thread.start()

    @property
    def failure(self) -> str | None:
        return self._failures.get("monitor") or self._failures.get("fits")

    def add_row(self, time: float, values: list[float], flags: Sequence[int]) -> None:
        self._overflowed = self._overflowed or not self._buffer.add_row(time, values, flags)

    def add_event(self, event: Event) -> None:
        if not self._overflowed:
            self._buffer.add_event(event)

    def finish(self) -> None:
        self._finishing.set()

    def wait(self, timeout: float | None = None) -> bool:
        """Waits for the final findings. False on a time-out or a failure."""
        self._threads[0].join(timeout)
        return not (self._threads[0].is_alive() or self.failure)

    def _follow(self) -> None:
        try:
            if self._events_buffered:
                self._read_file()
            while not self._finishing.wait(_BATCH_EVERY):
                self._catch_up()
            if self._overflowed:
                self._recorder.wait()
            self._catch_up()
            for thread in self._threads[1:]:
                thread.join()
            self.findings = self._fit()[0] if self._watching else self._pipeline.findings()
            self.findings_time = max(self.latest[0], 0.0)
            self._failures.clear()
        except Exception as error:
            self._fail("monitor", error)
        finally:
            self._finishing.set()
            self._fits.close()

    def _catch_up(self) -> None:
        if self._overflowed:
            self._read_file()
        else:
            block, events = self._buffer.take()
            self._events_buffered += len(events)
            self._feed(block, events, self._events_buffered)

    def _read_file(self) -> None:
        for block, events in RunReader(self._recorder.path).batches(self._cursor):
            self._feed(block, events, self._cursor.event)

    def _feed(self, block: Block, events: list[Event], events_so_far: int) -> None:
        """Feeds the pipeline, skipping what already came from the other source (buffer or file)."""
        block = block[int(np.searchsorted(block.times, self.latest[0], side="right")) :]
        events = events[max(len(events) - (events_so_far - self._events_seen), 0) :]
        self._events_seen += len(events)
        with self._feeding:
            frame = self._pipeline.feed(block, events)
        self.events.extend(events)
        if len(frame):
            self.latest = (float(frame.times[-1]), frame.last())
        if self._watching:
            self.history.add(frame, events)

    def _refresh(self) -> None:
        rest = 0.0
        while not self._finishing.wait(rest):
            began = time.perf_counter()
            try:
                self.findings, self.findings_time = self._fit()
                self._failures.pop("fits", None)
            except Exception as error:
                self.findings = Findings()
                self._fail("fits", error)
            # Fits may use a fifth of the time at most. The first is not counted: it starts the
            # worker.
            taken = time.perf_counter() - began if rest else 0.0
            rest = max(_FINDINGS_EVERY, min(4 * taken, 10.0))

    def _fit(self) -> tuple[Findings, float]:
        """The findings so far, and the time of the last row that they take in."""
        with self._feeding:
            state, until = pickle.dumps(self._pipeline.analysis), max(self.latest[0], 0.0)
            faults = self._pipeline.cross_checks.faults()
        found = self._fits.call(partial(_findings_of, state))
        return self._pipeline.with_data_quality(found, faults), until

    def _fail(self, thread: str, error: Exception) -> None:
        foreseen = isinstance(error, WorkerFailed)
        why = str(error) if foreseen else repr(error)
        if not self.failure:
            log.error("The live analysis failed: %s", why, exc_info=not foreseen)
        self._failures[thread] = why


def _findings_of(state: bytes) -> Findings:
    analysis: Analysis = pickle.loads(state)
    return analysis.findings()
