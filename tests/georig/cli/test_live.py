"""The command line on a live rig: in processes of their own where signals matter."""

import contextlib
import json
import random
import signal
import socket
import subprocess
import tempfile
import time
from unittest import mock

import numpy as np
import pytest

from daq.runfile import RunReader, run_paths
from rig.config.rig import load_rig
from rig.runtime.outputs import OutputWriter
from tests.support import tank
from tests.support.cli import COMMAND, free_port, georig
from tests.support.devices import served_in_background
from tests.support.influx import wait_until
from tests.support.rigs import bench, demo, flags
from tests.support.runs import read_block

# These run in real time, on a machine that may be busy.
PATIENT = flags(
    [
        "rate=10 Hz",
        "devices.t7.timeout=30 s",
        "devices.t7.watchdog=60 s",
        "limits.no_reading=30 s",
        "limits.response_within=30 s",
    ]
)


@pytest.fixture
def rig_file(tmp_path):
    assert georig("init", "grout", tmp_path).status == 0
    path = tmp_path / "rig.toml"
    path.write_text(path.read_text().replace("5020", str(free_port())))
    return path


@contextlib.contextmanager
def injecting(rig_file, *overrides):
    """Yields the process, the simulated supply and the flags, once there is pressure."""
    plant = bench("grout").plant
    with served_in_background(load_rig(rig_file).settings, plant) as served:
        options = [
            *PATIENT,
            *flags([f"devices.t7.address={served.devices['t7'].address}", *overrides]),
            "--data",
            rig_file.parent,
        ]
        with subprocess.Popen(
            [*COMMAND, "run", rig_file, *options], stderr=subprocess.DEVNULL
        ) as process:
            try:
                wait_until(lambda: plant.supply.pressure > 1e5)
                yield process, plant.supply, options
            finally:
                process.kill()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_vents_the_rig_and_a_second_georig_cannot_take_it(rig_file, number, monkeypatch):
    with injecting(rig_file) as (process, supply, options):
        monkeypatch.setattr(tempfile, "tempdir", str(rig_file.parent))  # as another user's may be
        second = georig("run", rig_file, *options)
        assert (second.status, "in use by another georig" in second.err) == (2, True)
        assert not supply.vent_open
        process.send_signal(number)
        assert process.wait(60) == 3
        assert (supply.vent_open, supply.command) == (True, 0)
    (path,) = run_paths(rig_file.parent)
    assert RunReader(path).summary().outcome == "aborted"


def stored_until(reader):
    return reader.header.utc(reader.totals()[2]).timestamp()


def seconds_at_risk(reader):
    """The most that a kill would lose between this sync and the next."""
    stored = stored_until(reader)
    wait_until(lambda: stored_until(reader) > stored)
    return time.time() - stored


@pytest.mark.parametrize("seed", range(2))
def test_after_sigkill_the_watchdog_vents_and_the_run_is_whole(rig_file, seed):
    with injecting(rig_file, "devices.t7.watchdog=7 s") as (process, supply, _):
        (path,) = run_paths(rig_file.parent)
        growing = RunReader(path)
        wait_until(lambda: seconds_at_risk(growing) < 1)  # a stalled computer cannot keep to it
        time.sleep(random.Random(seed).random())  # so that the kill falls anywhere in a sync
        stored = stored_until(growing)
        assert not supply.vent_open
        process.kill()
        wait_until(lambda: supply.vent_open and supply.command == 0)
    reader = RunReader(path)
    block, summary = read_block(reader), reader.summary()
    assert (summary.outcome, reader.damage, len(block)) == ("interrupted", None, summary.rows)
    assert stored_until(reader) >= stored
    assert georig("replay", reader.path, "--json").json["results"]["peak_pressure_pa"] > 0


def test_a_rig_left_under_pressure_is_vented_even_if_another_device_is_missing(rig_file):
    plant = bench("grout").plant
    with served_in_background(load_rig(rig_file).settings, plant) as served:
        plant.supply.vent_open, plant.supply.command = False, 4e5
        missing = f'devices.a={{profile="mitutoyo-dmx",address="socket://127.0.0.1:{free_port()}"}}'
        dial = 'channels.dial={device="a",point="CH1",unit="mm"}'
        changes = flags([f"devices.t7.address={served.devices['t7'].address}", missing, dial])
        result = georig("run", rig_file, *PATIENT, *changes, "--data", rig_file.parent)
        assert (result.status, "devices.a at" in result.err) == (2, True)
        assert (plant.supply.vent_open, plant.supply.command) == (True, 0)


def test_a_safe_state_that_is_not_confirmed_is_recorded(tmp_path, monkeypatch):
    monkeypatch.setattr(OutputWriter, "make_safe", mock.AsyncMock(return_value=False))
    overdue = "channels.inner_1.calibration.due=2020-01-01"
    result = georig(*demo("grout", tmp_path, *flags(["injection.duration=5 s", overdue])))
    assert (result.status, result.json["outcome"]) == (1, "completed")
    assert result.json["warnings"] == ["t7 did not confirm its safe state."]
    events = RunReader(run_paths(tmp_path)[0]).events()
    assert events[-1].data["alarm"] == "outputs_t7_unconfirmed"
    assert "Started despite the checklist: Overdue: inner_1." in result.err


def test_a_plain_rig_is_simulated_and_ends_in_order_on_a_signal(tmp_path):
    (tmp_path / "rig.toml").write_text(tank.RIG.replace('[channels.dial]\nunit = "mm"', ""))
    arguments = ["run", tmp_path, "--simulate", "--data", tmp_path, "--json"]
    arguments += flags(['interlocks.1.above="900 kPa"'])
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*COMMAND, *arguments], **pipes) as process:
        assert any("Record until stopped" in line for line in process.stderr)
        process.terminate()
        found = json.loads(process.communicate(timeout=60)[0])
    assert (process.returncode, found["outcome"]) == (0, "completed")
    assert 2.4e5 < found["results"]["channels"]["pressure"]["max"] < 7.6e5


def test_init_simulate_check_and_run_work_as_they_stand(rig_file):
    assert "is `georig simulate` running" in georig("run", rig_file, "--data", rig_file.parent).err
    assert not run_paths(rig_file.parent)
    with subprocess.Popen(
        [*COMMAND, "simulate", rig_file], stdout=subprocess.PIPE, text=True
    ) as simulator:
        try:
            assert any(line.startswith("Ready") for line in simulator.stdout)
            assert "cannot serve on port" in georig("simulate", rig_file).err
            checked = georig("check", rig_file, *PATIENT)
            assert (checked.status, "inner_1" in checked.out) == (0, True), checked.err
            short = [*PATIENT, "--set", "injection.duration=1 s", "--specimen", "시료 1"]
            found = georig("run", rig_file, *short, "--data", rig_file.parent, "--json").json
        finally:
            simulator.terminate()
    assert (found["outcome"], found["details"]["specimen"], simulator.returncode) == (
        "completed",
        "시료 1",
        0,
    )


@pytest.mark.parametrize(
    ("fault", "status", "has_gaps"),
    [
        ("link-drop", 3, True),
        ("late-reply", 0, True),
        ("bad-crc", 0, True),
        ("hydrofracture", 3, False),
    ],
)
def test_faults_end_as_the_manual_says(tmp_path, fault, status, has_gaps):
    result = georig(*demo("grout", tmp_path, "--fault", fault, "--set", "injection.duration=40 s"))
    assert (result.status, result.json["outcome"]) == (
        status,
        "tripped" if status else "completed",
    ), result.err
    pressure = read_block(RunReader(run_paths(tmp_path)[0])).values[:, 0]
    assert np.isnan(pressure).any() == has_gaps


def test_a_busy_port_and_a_wrong_fault_are_named_before_anything_moves(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        result = georig("demo", "grout", "--port", port, "--no-browser", "--data", tmp_path)
    assert (result.status, f"port {port}: address already in use" in result.err) == (2, True)
    assert (
        "did you mean hydrofracture"
        in georig(*demo("grout", tmp_path, "--fault", "hydro-fracture")).err
    )
    assert not list(tmp_path.iterdir())


def test_speed_is_refused_for_real_devices(rig_file):
    assert "--simulate" in georig("run", rig_file, "--speed", "10").err
