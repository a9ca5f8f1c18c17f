"""Runs heavy work in other processes, at low priority, so that it cannot delay a scan."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, TypeVar

from daq.worker import SHUTTING_DOWN, JobProgress, Worker, WorkerFailed

Result = TypeVar("Result")


class QueueFull(Exception):
    """The pool already has as many jobs as it allows."""


@dataclass
class _Job:
    work: Callable[..., Any]
    progress: JobProgress | None
    worker: Worker | None = None  # while it runs
    abandoned: bool = False


class WorkerPool:
    """A bounded queue of jobs, and the processes that run them. Any thread may use it.

    A process is started when it is first needed. It is killed if a job takes more than `timeout`
    seconds, and stopped to free its memory after `idle_timeout` seconds without a job.
    """

    def __init__(
        self, *, workers: int, max_jobs: int, timeout: float, idle_timeout: float | None = None
    ) -> None:
        self._timeout, self._idle_timeout = timeout, idle_timeout
        self._free_places = threading.Semaphore(max_jobs)
        self._free_workers = threading.Semaphore(workers)
        self._threads = ThreadPoolExecutor(workers, "job")  # they wait on behalf of `run`
        self._lock = threading.Lock()
        self._busy: set[Worker] = set()
        self._idle: dict[Worker, threading.Timer | None] = {}
        self._aborted = False

    def call(self, work: Callable[[], Result]) -> Result:
        """Returns what `work` returns, and raises what it raises, or QueueFull or WorkerFailed.

        `work` and its result pass through pickle, so it is a module's function or a `partial`.
        """
        self._reserve_place()
        result: Result = self._execute(_Job(work, None))
        return result

    async def run(self, work: Callable[..., Result], progress: JobProgress | None = None) -> Result:
        """Like `call`, for an event loop. Cancelling it kills the process that runs the job.

        With `progress`, `work` gets one argument: a function that acts as `progress.update`.
        """
        self._reserve_place()
        future = self._threads.submit(self._execute, job := _Job(work, progress))
        try:
            result: Result = await asyncio.wrap_future(future)
        except asyncio.CancelledError:
            if future.cancel():  # it was still waiting
                self._free_places.release()
            with self._lock:
                job.abandoned = True
                if job.worker:
                    job.worker.kill()
            raise
        return result

    def abort(self) -> None:
        """Fails every job, whether running, waiting or submitted later. Does not wait."""
        with self._lock:
            self._aborted = True
            for worker in self._busy:
                worker.kill()

    def close(self) -> None:
        self.abort()
        self._threads.shutdown()
        for worker in self._idle.copy():
            self._retire(worker)

    def _reserve_place(self) -> None:
        if self._aborted:
            raise WorkerFailed(SHUTTING_DOWN)
        if not self._free_places.acquire(blocking=False):
            raise QueueFull

    def _execute(self, job: _Job) -> Any:
        with self._free_workers:
            try:
                return self._assign_worker(job).call(job.work, self._timeout, job.progress)
            finally:
                self._release_worker(job)
                self._free_places.release()

    def _assign_worker(self, job: _Job) -> Worker:
        """Prefers the worker that was used last, which has its imports and caches loaded."""
        with self._lock:
            if self._aborted or job.abandoned:
                raise WorkerFailed(SHUTTING_DOWN)
            worker, timer = self._idle.popitem() if self._idle else (Worker(), None)
            if timer:
                timer.cancel()
            self._busy.add(worker)
            job.worker = worker
            return worker

    def _release_worker(self, job: _Job) -> None:
        with self._lock:
            if not (worker := job.worker):
                return
            job.worker = None
            self._busy.remove(worker)
            if not (self._aborted or job.abandoned):
                self._idle[worker] = self._start_idle_timer(worker)
                return
        worker.close()

    def _start_idle_timer(self, worker: Worker) -> threading.Timer | None:
        if self._idle_timeout is None:
            return None
        timer = threading.Timer(self._idle_timeout, self._retire, [worker])
        timer.daemon = True
        timer.start()
        return timer

    def _retire(self, worker: Worker) -> None:
        with self._lock:
            if worker not in self._idle:  # a job has just taken it
                return
            if timer := self._idle.pop(worker):
                timer.cancel()
        worker.close()
