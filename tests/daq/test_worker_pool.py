import asyncio
import contextlib
import os
import subprocess
import sys
import time
from functools import partial
from pathlib import Path
from unittest import mock

import pytest

from daq.errors import InputError
from daq.settings import read_text
from daq.worker import JobCancelled, JobProgress, WorkerFailed
from daq.worker_pool import QueueFull, WorkerPool
from tests.support.influx import wait_until
from tests.support.jobs import report_for_ever


@pytest.fixture
def pool():
    with contextlib.closing(WorkerPool(workers=1, max_jobs=3, timeout=60)) as pool:
        yield pool


def has_ended(pid):
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return True
    return False


def test_work_is_done_in_one_other_process_at_low_priority(pool):
    pid = pool.call(os.getpid)
    assert pid != os.getpid()
    assert os.getpriority(os.PRIO_PROCESS, pid) == min(os.nice(0) + 5, 19)
    with pytest.raises(InputError, match="No such file"):
        pool.call(partial(read_text, Path("absent.toml")))
    assert pool.call(os.getpid) == pid
    pool.close()
    assert has_ended(pid)
    with pytest.raises(WorkerFailed, match="shutting down"):
        pool.call(os.getpid)


@pytest.mark.parametrize(
    ("work", "timeout", "message"),
    [(partial(os._exit, 9), 60, "ended early"), (partial(time.sleep, 600), 0.2, "more than 0.2 s")],
)
def test_a_worker_that_dies_or_hangs_is_named_and_replaced(pool, work, timeout, message):
    first = pool.call(os.getpid)
    with mock.patch.object(pool, "_timeout", timeout), pytest.raises(WorkerFailed, match=message):
        pool.call(work)
    assert pool.call(os.getpid) != first
    assert has_ended(first)


async def test_jobs_beyond_the_queue_are_turned_away(pool):
    answers = await asyncio.gather(*(pool.run(os.getpid) for _ in range(5)), return_exceptions=True)
    assert [type(answer) for answer in answers] == [int, int, int, QueueFull, QueueFull]
    assert len(set(answers[:3])) == 1


def test_a_second_process_starts_only_when_needed_and_an_idle_one_ends():
    pool = WorkerPool(workers=2, max_jobs=3, timeout=60, idle_timeout=1)
    with contextlib.closing(pool):
        first = pool.call(os.getpid)
        assert pool.call(os.getpid) == first
        wait_until(lambda: has_ended(first))
        assert pool.call(os.getpid) != first


async def test_cancelled_jobs_free_their_places_and_do_not_hold_up_the_next(pool):
    for _ in range(2):
        jobs = asyncio.gather(*(pool.run(partial(time.sleep, 600)) for _ in range(3)))
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(jobs, 0.1)
        assert await asyncio.wait_for(pool.run(partial(abs, -2)), 30) == 2


async def test_progress_arrives_and_a_cancelled_job_keeps_its_worker(pool):
    pid, progress = await pool.run(os.getpid), JobProgress()
    job = asyncio.ensure_future(pool.run(report_for_ever, progress))
    await asyncio.to_thread(wait_until, lambda: progress.fraction == 0.25)
    progress.cancelled = True
    with pytest.raises(JobCancelled):
        await job
    assert await pool.run(os.getpid) == pid


async def test_reporting_progress_does_not_put_off_the_time_limit(pool):
    await pool.run(os.getpid)
    with mock.patch.object(pool, "_timeout", 0.5), pytest.raises(WorkerFailed, match="more than"):
        await pool.run(report_for_ever, JobProgress())


ORPHANED = """
import functools, os, daq.worker
work = functools.partial(exec, "import time; print('busy', flush=True); {}")
worker = daq.worker.Worker()
worker.call(os.getpid, 60, None)  # so that starting the process takes none of the work's time
worker.call(work, {}, None)
"""


@pytest.mark.parametrize(
    ("work", "within"),
    [("time.sleep(600)", 600), ("import ctypes; ctypes.PyDLL(None).sleep(600)", 5)],
    ids=["in Python", "holding the interpreter"],
)
def test_no_worker_outlives_a_killed_parent(work, within):
    script = ORPHANED.format(work, within)
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as parent:
        assert parent.stdout.readline() == b"busy\n"
        parent.kill()
        parent.communicate(timeout=60)  # the pipe closes only when the worker has gone too
