"""A live run's file and its monitor: opening, finding an unfinished one, and following it."""

import math
import time

import numpy as np
import pytest

from daq.clock import SimulatedClock
from daq.errors import InputError
from daq.rows import Event
from daq.runfile import RunReader, stop_marker_path
from rig.config.rig import parse_rig
from rig.core.findings import Findings
from rig.runtime import monitor as monitors
from rig.runtime.run import new_run, newest_run, reopen_run, unfinished_run
from tests.support.influx import wait_until
from tests.support.rows import A_TEST, jack_rig
from tests.support.tank import RIG

TANK = parse_rig(RIG, "rig.toml", overrides=["details.project=Yard"])
JACK = jack_rig(*A_TEST)


class InThisProcess:
    """A worker pool that needs no other process, and that fails while there is an `error`."""

    error = None

    def __init__(self, *_, **__):
        pass

    def call(self, work):
        if self.error:
            raise self.error
        return work()

    def close(self):
        pass


@pytest.fixture(autouse=True)
def quickly(monkeypatch):
    monkeypatch.setattr(monitors, "WorkerPool", InThisProcess)
    monkeypatch.setattr(monitors, "_BATCH_EVERY", 0.002)
    monkeypatch.setattr(monitors, "_FINDINGS_EVERY", 0.005)


def begun(folder, rig=TANK, at=1e9, watched=False):
    clock = SimulatedClock()
    clock._utc_at_zero = at
    return new_run(rig, {"specimen": "S7"}, folder, clock, watched)


def record(run, *times):
    """The first channel reads as many volts as the time has seconds, and a note follows."""
    width = len(run.header.columns)
    for when in times:
        run.add_row(when, [when] + [0.0] * (width - 1), [0] * width)
        run.add_event(Event(when, "note", f"at {when}"))
    return run


def highest(findings):
    return findings.results.get("channels", {}).get("pressure", {}).get("max")


def test_the_header_says_what_was_run_and_when(tmp_path):
    run = begun(tmp_path, at=1e9 + 0.1236)
    run.close()
    header = RunReader(run.path).header
    assert (header.name, header.kind, header.rig) == (run.path.stem, "plain", "tank/1")
    assert (header.started_ns, header.simulated) == (10**18 + 124 * 10**6, True)
    assert (header.rig_text, list(header.overrides)) == (RIG, ["details.project=Yard"])
    assert (header.details["specimen"], header.details["project"]) == ("S7", "Yard")
    assert ("S7" in header.name, "2001" in header.name, run.rig) == (True, True, TANK)


@pytest.mark.parametrize("state", ["paused", "stopping"])
def test_a_stop_is_marked_beside_the_file(tmp_path, state, monkeypatch):
    run, marks = begun(tmp_path), []
    monkeypatch.setattr(run.recorder, "mark_stopped", lambda: marks.append(state))
    run.add_event(Event(0.0, "state", "", {"state": state}))
    run.abandon()
    assert (marks, run.path.exists()) == (["stopping"] * (state == "stopping"), False)
    assert not stop_marker_path(run.path).exists()


def test_the_newest_run_is_this_rigs_own(tmp_path):
    runs = [begun(tmp_path, at=at) for at in (2e9, 1e9)]
    runs.append(begun(tmp_path, TANK.changed(["name=Other"]), at=3e9))
    for run in runs:
        run.close()
    (tmp_path / "broken.georig").write_text("?")
    found = [newest_run(TANK, tmp_path, *before) for before in ([], [2e9], [1e9])]
    assert [each and each.path for each in found] == [runs[0].path, runs[1].path, None]


@pytest.mark.parametrize(
    ("rig", "rows", "end", "goes_on"),
    [
        (JACK, [1.0], None, True),
        (JACK, [1.0], {"resumable": True}, True),
        (JACK, [1.0], {}, False),
        (JACK, [], None, False),
        (TANK, [1.0], None, False),
    ],
)
def test_only_a_jacks_run_that_was_left_open_can_go_on(tmp_path, rig, rows, end, goes_on):
    assert unfinished_run(rig, tmp_path) is None
    run = record(begun(tmp_path, rig), *rows)
    if end is not None:
        run.add_event(Event(1.0, "end", "", {"outcome": "aborted", **end}))
    run.close()
    run.monitor.wait(9)
    assert unfinished_run(rig, tmp_path) == (run.path if goes_on else None)


@pytest.mark.parametrize("watched", [False, True])
def test_a_reopened_run_keeps_its_rig_and_shows_what_went_before(tmp_path, watched):
    first = begun(tmp_path, JACK, watched=watched)
    assert first.controller._waits_after_trip is watched
    for event in first.controller.take_events():
        first.add_event(event)
    record(first, 1.0, 2.0).close()
    first.monitor.wait(9)
    with pytest.raises(InputError, match=f"rig.toml.*unfinished run {first.path.stem}"):
        reopen_run(jack_rig(*JACK.overrides, gauges=2), first.path, watched)
    run = record(reopen_run(JACK.changed(["limits.load=900 kN"]), first.path, watched), 3.0)
    run.finish()
    run.monitor.wait(9)
    run.close()
    assert (run.rig.settings.limits.load, run.rig.folder) == (1e6, JACK.folder)
    assert (run.controller._waits_after_trip, run.monitor._watching) == (watched, watched)
    notes = [event.message for event in run.monitor.events if event.kind == "note"]
    assert notes == ["at 1.0", "at 2.0", "at 3.0"]


@pytest.mark.parametrize("watched", [False, True])
@pytest.mark.parametrize("buffer", [10**6, 400])
def test_the_monitor_misses_and_repeats_nothing_even_if_it_falls_behind(
    tmp_path, monkeypatch, watched, buffer
):
    monkeypatch.setattr(monitors, "BUFFER_BYTES", buffer)
    run = begun(tmp_path, watched=watched)
    monitor, times = run.monitor, [n / 8 for n in range(1, 33)]
    assert (monitor.latest, monitor.findings_time, monitor.wait(0)) == ((-math.inf, {}), 0, False)
    for when in times[:2]:
        record(run, when)
        wait_until(lambda: len(monitor.events) == 8 * when)  # noqa: B023
    with monitor._feeding:
        record(run, *times[2:])
    run.finish()
    assert (monitor.wait(9), monitor._overflowed) == (True, buffer == 400)
    assert [event.time for event in monitor.events] == times
    assert (monitor.latest[0], monitor.latest[1]["pressure"]) == (4.0, pytest.approx(8e5))
    assert (monitor.findings_time, highest(monitor.findings)) == (4.0, pytest.approx(8e5))
    assert "pressure" in monitor.series
    plotted, _ = monitor.history.window(["pressure"], -math.inf, math.inf, 100)["pressure"]
    assert np.asarray(plotted).tolist() == times * watched
    run.close()


def test_a_fit_that_fails_takes_its_figures_away_and_is_tried_again(tmp_path, monkeypatch, caplog):
    run = record(begun(tmp_path, watched=True), 0.5)
    monitor = run.monitor
    wait_until(lambda: monitor.findings_time == 0.5)
    assert highest(monitor.findings) == pytest.approx(1e5)
    monkeypatch.setattr(InThisProcess, "error", KeyError("bug"))
    wait_until(lambda: monitor.failure)
    time.sleep(0.03)
    assert (monitor.failure, monitor.findings) == ("KeyError('bug')", Findings())
    assert caplog.messages == ["The live analysis failed: KeyError('bug')"]
    assert caplog.records[0].exc_info
    monkeypatch.setattr(InThisProcess, "error", None)
    wait_until(lambda: not monitor.failure)
    monkeypatch.setattr(InThisProcess, "error", monitors.WorkerFailed("it died"))
    run.finish()
    assert (monitor.wait(9), monitor.failure) == (False, "it died")
    assert not caplog.records[-1].exc_info
    run.close()
