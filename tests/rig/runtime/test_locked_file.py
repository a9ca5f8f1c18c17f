import asyncio
import contextlib
import sqlite3
import threading
from functools import partial

import numpy as np
import pytest

from daq.runfile import RunReader, recorder, stop_marker_path
from rig.control.states import State
from tests.support.influx import wait_until
from tests.support.runs import read_block
from tests.support.tank import PERIOD, operate_tank


@pytest.fixture(autouse=True)
def quickly(monkeypatch):
    monkeypatch.setattr(sqlite3, "connect", partial(sqlite3.connect, timeout=0.01))
    monkeypatch.setattr(recorder, "SYNC_EVERY", 0.01)


async def backup(operator):
    """Another program, which has locked the run file for long enough to be noticed."""
    other = sqlite3.connect(operator.run.path, timeout=60, check_same_thread=False)
    other.execute("BEGIN EXCLUSIVE")
    await asyncio.sleep(1)
    wait_until(lambda: operator.run.recorder.delay)
    await asyncio.sleep(7)
    return other


def test_a_locked_run_file_costs_a_warning_and_no_row_even_at_the_end(tmp_path):
    async def story(operator):
        with contextlib.closing(await backup(operator)):
            assert (operator.pump, operator.alarms) == (1, ["disk_busy"])
        wait_until(lambda: not operator.run.recorder.delay)
        await asyncio.sleep(3)
        assert operator.service.status.state is State.RUNNING
        other = await backup(operator)
        operator.command("stop")
        await asyncio.sleep(1)
        wait_until(stop_marker_path(operator.run.path).exists)  # a crash now would not forget it
        threading.Timer(0.3, other.close).start()

    operator, run = operate_tank(tmp_path, story)
    assert not stop_marker_path(run.path).exists()
    times = read_block(run).times
    np.testing.assert_allclose(np.diff(times, prepend=-PERIOD), PERIOD, atol=0.002)
    assert (times[-1], operator.run.recorder.rescued_to) == (run.summary().end.time, None)


def test_a_file_that_stays_locked_stops_the_test(tmp_path, monkeypatch):
    async def story(operator):
        with contextlib.closing(await backup(operator)):
            monkeypatch.setattr(recorder, "WRITE_TIMEOUT", 0)
            wait_until(lambda: operator.run.recorder.failure)
        await asyncio.sleep(1)
        assert operator.pump == 0

    assert "locked" in operate_tank(tmp_path, story)[1].summary().end.message


def test_a_change_of_state_does_not_wait_for_the_next_write(tmp_path, monkeypatch):
    """Or a crash just after Stop would forget it, and Resume would load again."""
    monkeypatch.setattr(recorder, "SYNC_EVERY", 3600)

    async def story(operator):
        await asyncio.sleep(1)
        operator.command("pause")
        path = operator.run.path
        wait_until(lambda: any(e.data.get("state") == "paused" for e in RunReader(path).events()))
        operator.command("stop")

    assert operate_tank(tmp_path, story)[1].summary().end
