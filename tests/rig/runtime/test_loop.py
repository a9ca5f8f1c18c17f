"""The control loop, fed row by row on a clock that the test moves."""

import math
import time
from dataclasses import replace
from types import SimpleNamespace

import pytest

from daq.clock import Clock, SimulatedClock
from daq.flags import Flag
from daq.messages import Text
from rig.config.rig import parse_rig
from rig.control.alarms import Condition
from rig.control.states import State
from rig.runtime.loop import ControlLoop
from rig.runtime.run_timer import RunTimer
from tests.support.tank import RIG, Tank

NO_WATCHDOG = RIG.replace('watchdog = "2 s"', "")


class Run:
    """Keeps in memory what a live run would record."""

    def __init__(self, controller, started):
        self.controller, self.end = controller, None
        self.header = SimpleNamespace(started_ns=started * 1e9)
        self.recorder = SimpleNamespace(failure=None, delay=None)
        self.rows, self.events, self.calls = [], [], []
        history = SimpleNamespace(close=lambda: self.calls.append("close"))
        self.monitor = SimpleNamespace(
            failure=None, latest=(-math.inf, {}), series={"modelled": None}, history=history
        )

    def add_row(self, *row):
        self.rows.append(row)

    def add_event(self, event):
        self.events.append(event)

    def finish(self):
        self.calls.append("finish")


class Bench:
    def __init__(self, text=RIG, rate=8, speed=1.0):
        rig = parse_rig(text, "rig.toml", overrides=[f"rate={rate} Hz"])
        self.rig, self.clock = replace(rig, kind=Tank(rig.settings)), SimulatedClock(speed)
        self.clock._utc_at_zero, self.period = 1000.0, 1 / rate
        self.clock.advance(64)
        self.problems, self.sent, self.heard = {}, [], []
        devices = SimpleNamespace(conditions=lambda: self.problems, set_outputs=self.sent.append)
        self.loop = ControlLoop(self.rig, devices, self.clock)
        self.loop.listeners.append(lambda events, status: self.heard.append((events, status)))

    def begin(self):
        controller = self.rig.controller()
        controller.begin()
        self.run = Run(controller, self.clock.utc())
        self.loop.attach_run(self.run)
        return self

    def scan(self, after=None, flag=Flag.GOOD):
        self.clock.advance(after or self.period)
        volts = 1.0 if flag is Flag.GOOD else math.nan
        self.loop.on_row([volts, math.nan], [flag, Flag.NOT_SAMPLED])
        return self

    @property
    def alarms(self):
        return {
            name: (alarm.condition.severity, str(alarm.condition.text))
            for name, alarm in self.loop.controller.alarms.shown.items()
            if str(alarm.condition.advice.template)
        }

    @property
    def status(self):
        self.loop.dispatch()
        return self.loop.status


def test_each_row_is_recorded_with_the_commands_in_force_and_answered():
    bench = Bench().begin().scan().scan()
    assert [(when, values[0], values[2]) for when, values, _ in bench.run.rows] == [
        (0.125, 1.0, 0.0),
        (0.25, 1.0, 1.0),
    ]
    assert bench.run.rows[0][2][:3] == [Flag.GOOD, Flag.NOT_SAMPLED, Flag.GOOD]
    assert bench.sent == [{"pump": 0}, {"pump": 1}, {"pump": 1}]
    ((events, status),) = bench.heard
    assert (events, status.state) == (bench.run.events, State.RUNNING)


def test_nothing_is_recorded_after_the_end_and_the_next_run_frees_the_last_ones_plots():
    bench = Bench().begin().scan()
    first = bench.run
    bench.loop.controller.stop(Text("Stop"))
    bench.scan()
    rows, events = len(first.rows), len(first.events)
    bench.scan(after=30).scan()
    assert (len(first.rows), len(first.events)) == (rows, events)
    assert (first.end, first.end.kind, first.calls) == (first.events[-1], "end", ["finish"])
    assert (bench.status.run, bench.status.recording, bench.status.step) == (first, False, 0)
    assert (bench.status.plan, bench.status.actions, bench.status.progress) == ((), (), None)
    assert bench.status.series == bench.loop.controller.measurement.series
    assert (bench.begin().scan().run.rows[0][0], first.calls) == (0.125, ["finish", "close"])


@pytest.mark.parametrize(("rate", "longest"), [(8, 1.0), (1, 5.0)])
def test_a_silence_of_five_scans_and_a_second_is_a_gap(rate, longest):
    bench = Bench(NO_WATCHDOG, rate).begin().scan(after=2).scan(after=longest)
    assert len(bench.run.rows) == 2
    when, values, flags = bench.scan(after=longest + 0.25).run.rows[2]
    assert (when, set(flags)) == (round(2 + longest + 1e-6, 6), {Flag.NO_REPLY})
    assert [math.isnan(value) for value in values] == [True] * len(bench.run.rows[0][1])
    (gap,) = (event for event in bench.run.events if event.kind == "gap")
    assert (gap.time, gap.data["seconds"]) == (when, longest + 0.25)
    assert gap.message == f"Nothing was read for {longest + 0.25} s."


@pytest.mark.parametrize(
    ("text", "rate", "longest"),
    # Three quarters of the watchdog's 2 s. Without one, 5 s or five scans.
    [(RIG, 8, 1.5), (NO_WATCHDOG, 8, 5.0), (NO_WATCHDOG, 0.5, 10.0)],
    ids=["watchdog", "none", "slow"],
)
def test_a_stall_trips_a_rig_whose_pump_was_on(text, rate, longest):
    bench = Bench(text, rate).begin().scan().scan(after=longest)
    assert bench.alarms == {}
    said = f"The computer stalled for {longest + 0.25} s."
    assert bench.scan(after=longest + 0.25).alarms == {"stalled": ("trip", said)}
    assert bench.sent[-1] == {"pump": 0}


def test_the_real_clock_counts_the_time_in_which_linux_was_suspended(monkeypatch):
    """By clock_gettime(2), only CLOCK_BOOTTIME does."""
    read, before = time.clock_gettime, Clock().now()
    monkeypatch.setattr(
        time, "clock_gettime", lambda c: read(c) + 3600 * (c == time.CLOCK_BOOTTIME)
    )
    assert Clock().now() - before >= 3600


def test_with_safe_outputs_it_warns_in_a_test_and_says_nothing_between_tests():
    bench = Bench().scan().scan(after=9)
    assert bench.alarms == {}
    assert bench.begin().scan(after=9).alarms["stalled"][0] == "warn"


@pytest.mark.parametrize("is_paused", [False, True])
def test_a_full_disk_stops_a_test_whether_it_runs_or_is_paused(is_paused):
    bench = Bench().begin().scan()
    if is_paused:
        bench.loop.controller.pause()
    bench.run.recorder.failure = bench.run.recorder.delay = "it is full"
    said = "The run cannot be recorded: it is full"
    assert (bench.scan().alarms, bench.status.state) == ({"disk": ("warn", said)}, State.STOPPING)
    assert (bench.scan().run.end.message, bench.sent[-1]) == (said, {"pump": 0})


def test_a_busy_disk_a_failed_analysis_and_a_silent_device_only_warn():
    bench = Bench().begin()
    bench.run.recorder.delay, bench.run.monitor.failure = "it is locked", "a bug"
    bench.problems["device_t7"] = Condition(Text("Stop"), Text("Stop"))
    assert bench.scan().alarms == {
        "disk_busy": ("warn", "The run file cannot be written just now: it is locked"),
        "analysis": ("warn", "The live analysis failed: a bug"),
        "device_t7": ("warn", "Stop"),
    }
    assert [alarm.name for alarm in bench.loop.status.alarms] == list(bench.alarms)
    assert bench.loop.status.state is State.RUNNING


def test_the_status_is_a_snapshot_of_the_last_row():
    bench = Bench()
    before = bench.loop.status
    assert (before.flags, before.run, "start" in before.allowed) == ({}, None, True)
    bench.begin().loop.controller.procedure.step = 3
    status = bench.scan().status
    assert (status.time, status.values["pressure"], status.step) == (0.125, 2e5, 3)
    assert (status.recording, status.series, status.faults) == (True, {"modelled": None}, [])
    assert [str(each.label) for each in (*status.plan, status.progress)] == ["Step", "Step"]
    assert (status.actions, {"start", "stop"} & status.allowed) == ((), {"stop"})
    assert bench.scan(flag=Flag.OVERLOAD).status.flags["pressure"] is Flag.OVERLOAD
    assert "pressure" not in bench.scan().status.flags


def test_a_quiet_row_renews_the_status_only_when_it_is_due(monkeypatch):
    bench, real = Bench().begin(), SimpleNamespace(now=0.0)
    monkeypatch.setattr("time.time", lambda: real.now)
    bench.loop.dispatch()
    real.now = 0.014
    assert bench.scan().loop.status.time == 0
    real.now = 0.015
    assert bench.scan().loop.status.time == 0.25


@pytest.mark.parametrize(("speed", "valid"), [(1.0, 2.25), (4.0, 8.25)])
def test_a_models_value_is_shown_for_two_scans_and_two_real_seconds(speed, valid):
    bench = Bench(speed=speed).begin().scan()
    for age, is_shown in ((valid, True), (valid + 0.01, False)):
        bench.run.monitor.latest = (0.125 - age, {"modelled": 7.0, "pressure": 0.0})
        assert ("modelled" in bench.status.values) == is_shown
        assert bench.status.values["pressure"] == 2e5


def test_the_rows_of_the_last_three_seconds_are_kept():
    bench = Bench()
    for _ in range(30):
        bench.scan()
    assert [row["pressure"] for row in bench.loop.recent] == [2e5] * 25
    assert bench.loop.controller.time == 30 / 8


@pytest.mark.parametrize(("since_start", "last_row", "first"), [(100, 40, 101), (10, 40, 41)])
def test_a_resumed_run_goes_on_from_the_wall_clock_but_never_backwards(
    since_start, last_row, first
):
    clock = SimulatedClock()
    clock._utc_at_zero = 1000.0
    clock.advance(64)
    timeline = RunTimer(clock, clock.utc() - since_start, last_row)
    clock.advance(1.0000004)
    assert [timeline.stamp(), timeline.stamp()] == [first, first + 1e-6]


@pytest.mark.parametrize(("step", "is_noted"), [(1.75, False), (2, True), (-2, True)])
def test_a_step_of_two_seconds_in_the_wall_clock_is_noted_once(step, is_noted):
    bench = Bench().begin().scan()
    bench.clock._utc_at_zero += step
    noted = [e for e in bench.scan().scan().run.events if e.kind == "clock_step"]
    said = f"The computer's clock stepped by {step} s."
    assert [(e.message, e.data["seconds"]) for e in noted] == [(said, step)] * is_noted
