import asyncio
import tempfile
import threading

import numpy as np
import pytest

from daq.clock import SimulatedClock
from daq.errors import InputError
from daq.flags import Flag
from daq.runfile import RunReader, RunWriter, recorder
from rig.control.procedure import Refused
from rig.control.states import State
from rig.runs.replay import Replay
from rig.runtime import monitor
from tests.support.devices import now
from tests.support.influx import wait_until
from tests.support.runs import read_block
from tests.support.tank import PERIOD, WATCHDOG, Pumping, operate_tank


def stopped_at(operator, after):
    return next(t for t, _, value in operator.plant.writes if t >= after and value == 0)


@pytest.mark.parametrize("phase", [0.001, 0.025, 0.049])
def test_a_trip_reaches_the_output_within_two_periods(tmp_path, phase):
    async def story(operator):
        await asyncio.sleep(phase)
        operator.plant.values["pressure"], crossed = 6e5, now()
        await asyncio.sleep(7)
        assert stopped_at(operator, crossed) - crossed <= 2 * PERIOD
        assert operator.service.status.state is State.TRIPPED
        with pytest.raises(Refused, match="not possible"):
            operator.service.prepare({}, {})

    assert operate_tank(tmp_path, story)[1].summary().outcome == "tripped"


def test_commands_notes_and_typed_readings_are_recorded(tmp_path):
    async def story(operator):
        operator.command("note", text="{균열} <b>")
        operator.command("reading", channel="dial", value="1.25 mm")
        with pytest.raises(InputError, match="needs a unit"):
            operator.command("reading", channel="dial", value="1.25")
        with pytest.raises(InputError, match="not a channel that is read by hand"):
            operator.command("reading", channel="pressure", value="1 kPa")
        with pytest.raises(Refused):
            operator.command("resume")
        await asyncio.sleep(0.2)
        operator.command("emergency_stop")
        await asyncio.sleep(0.001)
        assert operator.pump == 0

    _, run = operate_tank(tmp_path, story)
    logged = [(e.data["command"], e.data["by"]) for e in run.events() if e.kind == "command"]
    assert logged == [(name, "a tester") for name in ("start", "reading", "emergency_stop")]
    assert [e.message for e in run.events() if e.kind == "note"] == ["{균열} <b>"]
    dial = read_block(run).values[:, 1]
    assert dial[~np.isnan(dial)].tolist() == [0.00125]
    assert (run.summary().outcome, "emergency" in run.summary().end.message) == ("aborted", True)


def test_an_internal_error_leaves_the_rig_safe_and_the_run_closed(tmp_path, monkeypatch):
    async def story(operator):
        monkeypatch.setattr(Pumping, "tick", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            await operator.serving

    operator, run = operate_tank(tmp_path, story)
    assert (operator.pump, run.summary().outcome) == (0, "aborted")
    assert "ZeroDivisionError" in run.summary().end.message


def test_a_frozen_control_loop_starves_the_watchdog_and_trips_on_waking(tmp_path):
    async def story(operator):
        scanner = operator.service._control.devices.scanner
        healthy, scanner._on_row, frozen = scanner._on_row, lambda *_: None, now()
        await asyncio.sleep(5)
        assert 0.75 * WATCHDOG - PERIOD <= stopped_at(operator, frozen) - frozen <= WATCHDOG
        scanner._on_row = healthy
        await asyncio.sleep(1)
        assert (operator.pump, operator.alarms) == (0, ["stalled"])

    _, run = operate_tank(tmp_path, story)
    assert [round(e.data["seconds"]) for e in run.events() if e.kind == "gap"] == [5]
    assert np.count_nonzero(read_block(run).flags[:, 0] == Flag.NO_REPLY) == 1


def test_a_device_that_keeps_a_command_waiting_beyond_its_watchdog_trips(tmp_path):
    async def story(operator):
        operator.service._control.devices.drivers["t7"].feed_watchdog = lambda: asyncio.sleep(60)
        await asyncio.sleep(WATCHDOG + 2 * PERIOD)
        assert (operator.pump, operator.alarms) == (0, ["outputs_t7_trip"])

    operate_tank(tmp_path, story)


def test_a_watchdog_that_was_switched_off_is_armed_again(tmp_path):
    async def story(operator):
        devices = operator.service._control.devices
        await devices.drivers["t7"].disarm_watchdog()
        await asyncio.sleep(6)
        healthy, devices.scanner._on_row = devices.scanner._on_row, lambda *_: None
        await asyncio.sleep(WATCHDOG + PERIOD)
        assert operator.pump == 0
        devices.scanner._on_row = healthy

    operate_tank(tmp_path, story)


def test_a_lost_link_is_a_gap_and_a_trip_while_the_pump_runs(tmp_path):
    async def story(operator):
        await asyncio.sleep(30)
        assert (operator.pump, operator.service.status.state) == (0, State.TRIPPED)
        assert operator.service.status.values["pressure"] == pytest.approx(1e5, rel=1e-3)

    _, run = operate_tank(tmp_path, story, {"link-drop": 2.0})
    block = read_block(run)
    assert np.isnan(block.values[(block.times > 2.1) & (block.times < 3), 0]).all()
    assert {"device_t7", "outputs_t7_trip"} <= {e.data.get("alarm") for e in run.events()}


def test_a_step_of_the_wall_clock_is_noted_and_moves_no_time(tmp_path):
    clock = SimulatedClock()

    async def story(operator):
        clock._utc_at_zero -= 3600
        await asyncio.sleep(1)

    _, run = operate_tank(tmp_path, story, clock=clock)
    assert [round(e.data["seconds"]) for e in run.events() if e.kind == "clock_step"] == [-3600]
    np.testing.assert_allclose(np.diff(read_block(run).times), PERIOD, atol=0.002)


@pytest.mark.parametrize("freed", [True, False])
def test_a_full_disk_stops_the_test_in_order_and_loses_no_row(tmp_path, monkeypatch, freed):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    append = RunWriter.append

    def append_to_a_full_disk(writer, *content):
        if writer.path.parent.name == "full":
            pages = 10**9 if freed and operators[0].run.end else 1
            writer._db.execute(f"PRAGMA max_page_count = {pages}")  # fails as a full disk does
        append(writer, *content)

    async def story(operator):
        operators.append(operator)
        monkeypatch.setattr(RunWriter, "append", append_to_a_full_disk)
        await asyncio.sleep(30)
        wait_until(lambda: operator.run.recorder.failure)
        await asyncio.sleep(1)
        assert (operator.pump, operator.alarms) == (0, ["disk"])

    operators = []
    operator, run = operate_tank(tmp_path / "full", story)
    rest = operator.run.recorder.rescued_to
    assert (rest is None) == freed
    parts = [run, RunReader(rest)] if rest else [run]
    times = np.concatenate([block.times for part in parts for block, _ in part.batches()])
    np.testing.assert_allclose(np.diff(times, prepend=-PERIOD), PERIOD, atol=0.002)
    assert times[-1] == operator.run.end.time
    assert (parts[-1].summary().outcome, "full" in operator.run.end.message) == ("aborted", True)


def test_a_stalled_disk_and_stalled_models_delay_no_trip_and_lose_no_row(tmp_path, monkeypatch):
    monkeypatch.setattr(monitor, "BUFFER_BYTES", 5000)
    monkeypatch.setattr(recorder, "SYNC_EVERY", 0.001)
    disk, sync = threading.Event(), RunWriter.sync

    async def story(operator):
        monkeypatch.setattr(RunWriter, "sync", lambda writer: disk.wait() and sync(writer))
        with operator.run.monitor._feeding:
            await asyncio.sleep(20)
            operator.plant.values["pressure"] = 6e5
            await asyncio.sleep(2 * PERIOD)
        pump = operator.pump
        disk.set()
        assert pump == 0

    operator, run = operate_tank(tmp_path, story)
    live = operator.run.monitor
    assert live.wait(60)
    assert live._overflowed
    assert live.findings.results["channels"]["pressure"]["max"] == pytest.approx(6e5, rel=1e-3)
    np.testing.assert_equal(live.findings.results, Replay(run.path).findings().results)
    assert list(live.events) == run.events()
    np.testing.assert_allclose(np.diff(read_block(run).times), PERIOD, atol=0.002)


def test_the_checklist_names_what_is_not_ready(tmp_path):
    async def story(operator):
        problems = {c.name: str(c.problem) for c in operator.service.checklist() if c.problem}
        assert problems == {"gauges": "Dial has no good reading."}
        await asyncio.sleep(2)
        assert {c.name for c in operator.service.checklist() if c.problem and c.blocks} == {
            "devices"
        }

    operate_tank(tmp_path, story, {"link-drop": 2.0})
