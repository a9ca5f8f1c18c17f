"""An operator's commands: what each does to the controller, and what it leaves in the log."""

import asyncio
import math
import threading
from dataclasses import replace
from types import SimpleNamespace

import pytest

from daq.clock import SimulatedClock
from daq.errors import InputError
from daq.flags import Flag
from daq.messages import Text
from daq.runfile import RunReader, run_paths
from rig.config.rig import parse_rig
from rig.control.jogs import Jog
from rig.control.procedure import Action, Field, Refused
from rig.control.states import State
from rig.kinds.plain.kind import PlainRecording
from rig.runtime import service as services
from rig.runtime.commands import Command, carry_out
from rig.runtime.service import Service
from tests.support.tank import RIG, Pumping, Tank


class Asking(Pumping):
    def actions(self):
        fields = [Field("why", Text("Note")), Field("way", Text("Note"), {"up": 0, "down": 0})]
        return [Action("wait", Text("Pause")), Action("turn", Text("Reset"), fields)]

    def act(self, name, arguments, readings):
        self.acted = name, arguments

    def max_typed_change(self, channel, value):
        return 1e-3 if (channel, value > 0) == ("dial", True) else None


class JoggedTank(Tank):
    def procedure(self, folder):
        return Asking()

    def jogs(self):
        return [Jog("fill", Text("Start"), {"pump": 1.0})]


def tank(kind=JoggedTank):
    rig = parse_rig(RIG, "rig.toml")
    return replace(rig, kind=kind(rig.settings))


class Desk:
    def __init__(self, in_test=True):
        self.controller, self.entered = tank().controller(), []
        if in_test:
            self.controller.begin()
        self.controller.take_events()

    def give(self, name, speed=1.0, **arguments):
        """The kind and the words of what is logged, without the changes of state."""
        command = Command(name, "Kim", arguments)
        carry_out(command, self.controller, lambda *typed: self.entered.append(typed), speed)
        self.events = [e for e in self.controller.take_events() if e.kind != "state"]
        return [(event.kind, event.message) for event in self.events]

    def pump_at(self, time):
        row = self.controller.with_commands([1.0, math.nan], [Flag.GOOD, Flag.NOT_SAMPLED])
        self.controller.take_row(time, *row, {})
        return self.controller.outputs["pump"]


def test_each_command_is_logged_with_who_gave_it():
    desk = Desk()
    assert desk.give("pause") == [("command", "Pause, by Kim.")]
    assert desk.controller.state is State.PAUSED
    assert (desk.give("note", text=" wet "), desk.events[0].data["by"]) == (
        [("note", "wet")],
        "Kim",
    )
    assert desk.give("emergency_stop")[1] == ("alarm", "The emergency stop was pressed.")
    assert desk.events[1].data["alarm"] == "emergency_stop"


def test_a_typed_reading_is_entered_and_is_asked_about_only_on_request():
    desk = Desk()
    assert desk.give("reading", channel="dial", value="2 mm") == [
        ("command", "Dial: 2 mm, by Kim.")
    ]
    assert desk.events[0].data["arguments"] == {"channel": "dial", "value": "2 mm"}
    with pytest.raises(Refused, match="is 20 mm right"):
        desk.give("reading", channel="dial", value="20 mm", ask_first="true")
    desk.give("reading", channel="dial", value="40 mm")
    assert desk.entered == [("dial", 0.002), ("dial", 0.04)]
    assert desk.controller.readings.unconfirmed == {"dial"}


@pytest.mark.parametrize(("speed", "lasts"), [(1.0, 0.75), (4.0, 3.0), (math.inf, 750.0)])
def test_a_jog_lasts_three_quarters_of_a_real_second_and_a_scan(speed, lasts):
    desk = Desk(in_test=False)
    assert desk.give("jog", speed, jog="fill") == [("command", "Start, by Kim.")]
    assert desk.give("jog", speed, jog="fill") == []
    assert [desk.pump_at(lasts + 0.049), desk.pump_at(lasts + 0.051)] == [1, 0]
    desk.give("jog", jog="fill")
    assert desk.give("jog") == [("command", "End of the jog, by Kim.")]


def test_an_action_gets_its_own_fields():
    desk = Desk()
    assert desk.give("act", action="turn", why="x" * 2000, way="up", other="?") == [
        ("command", "Reset, by Kim.")
    ]
    assert desk.controller.procedure.acted == ("turn", {"why": "x" * 2000, "way": "up"})


@pytest.mark.parametrize(
    ("in_test", "name", "arguments", "error", "words"),
    [
        (True, "dance", {}, InputError, "there is no command dance"),
        (True, "reset", {}, Refused, "Reset is not possible in the state Running."),
        (True, "note", {}, InputError, "text is missing"),
        (True, "note", {"text": "x" * 2001}, InputError, "text can have at most 2000"),
        (True, "reading", {"channel": "x"}, InputError, "x is not a channel"),
        (True, "act", {"action": "x"}, Refused, "That is not possible now."),
        (True, "act", {"action": "turn", "why": "?", "way": "?"}, InputError, "way.*up, down"),
        (False, "jog", {"jog": "x"}, InputError, "there is no jog x"),
    ],
)
def test_a_command_that_cannot_be_carried_out_changes_nothing(
    in_test, name, arguments, error, words
):
    desk = Desk(in_test)
    with pytest.raises(error, match=words):
        desk.give(name, **arguments)
    assert desk.controller.take_events() == []


class Devices:
    """Gives a row every 10 ms, and keeps the outputs that it was last sent."""

    def __init__(self):
        self.typed, self.outputs, self.left_unsafe, self.error = [], {}, {}, None
        self.scanner = SimpleNamespace(problems={}, enter=lambda *typed: self.typed.append(typed))

    async def run(self, on_row):
        while not self.error:
            on_row([1.0, math.nan], [Flag.GOOD, Flag.NOT_SAMPLED])
            await asyncio.sleep(0.01)
        raise self.error

    def set_outputs(self, outputs):
        self.outputs = outputs

    def conditions(self):
        return {}

    def unguarded_outputs(self):
        return ["pump"]


@pytest.fixture
async def service(tmp_path, monkeypatch, request):
    """In real time, since other threads talk to it."""
    monkeypatch.setattr(services, "_RECORD_WHILE_CLOSING", 0.03)
    rig = tank(getattr(request, "param", JoggedTank))
    service = Service(rig, Devices(), tmp_path, SimulatedClock(1.0), attended=False)
    service.devices = service._control.devices
    assert (service.scanning, service.left_for_set_up) == (False, False)
    service.serving = asyncio.create_task(service.serve())
    await asyncio.sleep(0.001)
    yield service
    service.shut_down()
    await asyncio.wait([service.serving])
    if service.status.run:
        service.status.run.close()


async def start(service):
    return await asyncio.to_thread(service.start, "Kim", {"specimen": "S7"}, {})


async def give(service, name, **arguments):
    await asyncio.to_thread(service.command, Command(name, "Kim", arguments))


async def test_a_start_from_another_thread_opens_a_run_and_logs_the_checklist(service):
    followed, heard = [], []
    service.publishers.append(SimpleNamespace(follow=followed.append))
    service.listen(lambda events, status: heard.extend(events))
    run = await start(service)
    assert (followed, service.status.state) == ([run.path], State.RUNNING)
    assert run.header.details["specimen"] == "S7"
    assert [(e.message, e.data.get("check")) for e in heard[-3:]] == [
        ("Started despite the checklist: Dial has no good reading.", "gauges"),
        ("Started despite the checklist: No watchdog guards pump.", "watchdog"),
        ("Start, by Kim.", None),
    ]
    await give(service, "reading", channel="dial", value="2 mm")
    assert service.devices.typed == [("dial", 0.002)]
    with pytest.raises(Refused, match="Start is not possible"):
        await start(service)
    with pytest.raises(Refused, match="must be ready"):
        await asyncio.to_thread(service.leave_for_set_up, True)


async def test_a_start_that_is_refused_leaves_no_file(service):
    with pytest.raises(InputError, match="colour"):
        await asyncio.to_thread(service.start, "Kim", {"colour": "red"}, {})
    with pytest.raises(InputError, match="rate cannot be changed"):
        await asyncio.to_thread(service.start, "Kim", {}, {"rate": "1 Hz"})
    service.devices.scanner.problems["t7"] = "gone"
    with pytest.raises(Refused, match="No reply from t7"):
        await start(service)
    service.devices.scanner.problems.clear()
    service.prover.running = "outputs"
    with pytest.raises(Refused, match="must be ready"):
        await start(service)
    service.prover.running = None
    await asyncio.to_thread(service.leave_for_set_up, False)
    with pytest.raises(Refused, match="shutting down"):
        await start(service)
    assert (list(run_paths(service.folder)), service.left_for_set_up) == ([], True)


async def test_a_command_that_timed_out_does_not_act_later(service, monkeypatch):
    monkeypatch.setattr(services, "_COMMAND_TIMEOUT", 0.01)
    refusals = []

    def jog():
        with pytest.raises(Refused) as refusal:
            service.command(Command("jog", "Kim", {"jog": "fill"}))
        refusals.append(str(refusal.value))

    (thread := threading.Thread(target=jog)).start()
    thread.join(5)  # which keeps the control loop from answering
    await asyncio.sleep(0.02)
    assert refusals == ["The control loop does not answer. Use the wired stop."]
    assert service.devices.outputs == {"pump": 0}


async def test_a_refusal_changes_nothing_but_an_error_in_a_command_trips(service, monkeypatch):
    await start(service)
    with pytest.raises(Refused, match="Reset is not possible"):
        await give(service, "reset")
    assert service.status.state is State.RUNNING
    monkeypatch.setattr(Asking, "act", lambda *_: {}["bug"])
    with pytest.raises(KeyError):
        await give(service, "act", action="wait")
    await asyncio.sleep(0.001)
    ((name, text),) = ((alarm.name, alarm.condition.text) for alarm in service.status.alarms)
    assert (name, service.devices.outputs) == ("shut_down", {"pump": 0})
    assert str(text) == "An error inside georig stopped the test: KeyError('bug')"


@pytest.mark.parametrize(
    ("service", "outcome", "is_halted"),
    [(JoggedTank, "aborted", True), (PlainRecording, "completed", False)],
    indirect=["service"],
)
async def test_a_shutdown_aborts_a_test_and_completes_a_plain_recording(
    service, outcome, is_halted
):
    run = await start(service)
    await asyncio.sleep(0.02)
    service.shut_down()
    await service.serving
    run.close()
    summary = RunReader(run.path).summary()
    assert (summary.outcome, service.devices.outputs) == (outcome, {"pump": 0})
    assert summary.end.message == "georig was shut down during the test."
    assert summary.end.data.get("resumable") is (False if is_halted else None)


async def test_an_error_between_tests_comes_out_as_it_is(service):
    service.devices.error = KeyError("bug")
    with pytest.raises(KeyError):
        await service.serving
    assert service.status.alarms == ()


async def test_a_service_for_one_run_ends_with_it(tmp_path):
    service = Service(tank(), Devices(), tmp_path, SimulatedClock(1.0), attended=False)
    service.begin(run := service.prepare({}, {}), None)
    serving = asyncio.create_task(service.serve(until_run_ends=True))
    await asyncio.sleep(0.03)
    assert not serving.done()
    service.carry_out(Command("stop", "Kim"))
    await asyncio.wait_for(serving, 5)
    run.close()
    logged = [e.data.get("check") or e.data.get("command") for e in RunReader(run.path).events()]
    assert list(filter(None, logged)) == ["watchdog", "stop"]
    assert run.end.message == "The operator stopped the test."
