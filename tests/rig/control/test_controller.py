import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from daq.flags import Flag
from daq.messages import Text
from daq.rows import Block, Event
from rig.config.rig import parse_rig
from rig.control.alarms import Condition
from rig.control.controller import Controller
from rig.control.jogs import Jog
from rig.control.procedure import Procedure, Progress, Refused, Step
from rig.control.states import State
from rig.core.events import Notice

RIG = """
kind = "plain"
name = "bench"
rate = "0.5 Hz"
devices.io = { profile = "labjack-t7", address = "tcp://127.0.0.1:5020" }
channels.a = { device = "io", point = "AIN0", unit = "kPa" }
channels.b = { device = "io", point = "AIN1", unit = "kPa" }
channels.dial = { unit = "mm" }
outputs.pump = { device = "io", point = "FIO0", safe = false }
outputs.valve = { device = "io", point = "FIO1", safe = false }
interlocks = [
    { type = "value", channel = "a", above = "5 kPa", advice = "Look." },
    { type = "value", channel = "b", above = "5 kPa", action = "warn" },
]
"""
RAISE = Jog("raise", Text("Jog"), {"pump": 1, "valve": 0})
LOWER = Jog("lower", Text("Jog"), {"valve": 1}, relieves=True)
SAFE, PUMPING = {"pump": 0, "valve": 0}, {"pump": 1, "valve": 0}
LOWERING, BOTH = {"pump": 0, "valve": 1}, {"pump": 1, "valve": 1}
WHY, ADVICE = Text("Because."), Text("Look.")
BAD = 6e3


class Pushing(Procedure):
    """Wants both outputs on, and notes what it is asked."""

    def __init__(self):
        super().__init__()
        self.calls, self.wanted, self.alarm = [], BOTH, None
        self.set_point, self.step = 7.0, 2

    def plan(self):
        return [Step(WHY, 1.0, 2.0)]

    def tick(self, readings):
        self.calls.append(("tick", readings.state))
        return self.wanted

    def progress(self, time):
        return Progress(WHY)

    def stop(self, readings):
        self.calls.append(("stop", readings.time))

    def pause(self):
        self.calls.append("pause")

    def resume(self, readings):
        self.calls.append(("resume", readings.time))

    def act(self, name, arguments, readings):
        self.tell(name, WHY, time=readings.time, **arguments)

    def restore(self, recorded, time):
        self.calls.append((len(recorded), time))

    def warnings(self, readings):
        return {"waiting": self.alarm} if self.alarm and readings.time else {}

    def residual_load_alarm(self, readings):
        return Condition(WHY, ADVICE) if readings["b"].now else None

    def max_typed_change(self, channel, value):
        return {"dial": 3.0}[channel] if value else None


@cache
def rig():
    return parse_rig(RIG, "rig.toml")


def controller(*, attended=True, begin=True, **changes):
    changes = {"procedure": Pushing, "resumable": True} | changes
    config = replace(rig().controller_config(), jogs={"raise": RAISE, "lower": LOWER}, **changes)
    control = Controller(config, attended=True) if attended else Controller(config)
    if begin:
        control.begin()
    return feed(control, 0, 0)


def feed(control, *readings, b=0.0, flags=(Flag.GOOD, Flag.GOOD), outside=None):
    for a in readings:
        row = control.with_commands([a, b, math.nan], [*flags, Flag.NOT_SAMPLED])
        control.take_row(control.time + 2, *row, outside or {})
    return control


def said(control, kind):
    return [event for event in control.take_events() if event.kind == kind]


def ending(control):
    (end,) = said(control, "end")
    assert control.procedure is None
    return end.data["outcome"], end.message


def test_a_run_from_start_to_end():
    control = controller(begin=False)
    assert (control.state, control.outputs, control.take_events()) == (State.IDLE, SAFE, [])
    assert control.with_commands([], [])[1] == [0, 0, 1, 0]
    assert control.with_commands([], [])[0][-1] == 0
    with pytest.raises(Refused, match="No test"):
        control.pause()
    control.begin()
    plan, state = control.take_events()
    assert (plan.kind, plan.time, plan.message) == ("plan", 4, "The programme was set.")
    assert Step.from_json(plan.data["steps"][0]) == Step(WHY, 1.0, 2.0)
    assert (state.kind, state.message, state.data["state"]) == ("state", "Running", "running")
    assert feed(control, 3).with_commands([9], [2]) == ([9, 1, 1, 7, 2], [2, 0, 0, 0, 0])
    assert (control.values["a"], control.frame.times.tolist()) == (3, [6])
    control.act("nudge", {"by": "me"})
    (nudge,) = control.take_events()
    assert (nudge.kind, nudge.message, nudge.data["by"], nudge.data["time"]) == (
        "nudge", "Because.", "me", 6,
    )  # fmt: skip
    control.pause()
    assert (control.state, control.outputs) == (State.PAUSED, BOTH)
    feed(control, 0).resume()
    procedure = control.procedure
    procedure.wanted = {"pump": math.nan, "valve": 1}
    assert feed(control, 0).outputs == LOWERING
    procedure.done = True
    assert (feed(control, 0).state, control.outputs) == (State.IDLE, SAFE)
    assert ending(control) == ("completed", "The test is complete.")
    assert procedure.calls[1:4] == ["pause", ("tick", "paused"), ("resume", 8)]


def test_one_sample_over_a_limit_stops_only_the_pump_and_a_second_latches():
    control = controller()
    assert feed(control, BAD).outputs == LOWERING
    assert (feed(control, 0, 0, b=BAD).outputs, control.state) == (BOTH, State.RUNNING)
    control.take_events()
    assert (feed(control, BAD, BAD).outputs, control.state) == (SAFE, State.TRIPPED)
    (alarm,) = said(control, "alarm")
    assert (alarm.data["alarm"], alarm.data["severity"]) == ("value_1", "trip")
    assert str(Text.from_json(alarm.data["advice"])) == "Look."
    assert control.procedure.calls[-1] == "pause"
    assert math.isnan(control.with_commands([], [])[0][2])
    with pytest.raises(Refused, match="Not clear yet: A is 6 kPa"):
        control.reset()
    feed(control, 0, 0, 0, 0).reset()
    assert (control.state, feed(control, 0).outputs) == (State.HOLDING, SAFE)
    assert "value_1" not in control.alarms.shown
    control.resume()
    control.end(resumable=True)
    assert said(control, "end")[0].data.items() >= {"outcome": "aborted", "resumable": True}.items()


@pytest.mark.parametrize("keys", [{"attended": False}, {"resumable": False}])
def test_a_run_that_cannot_wait_ends_five_seconds_after_its_trip_or_at_a_reset(keys):
    control = feed(controller(**keys), BAD, BAD, BAD, BAD)
    control.take_row(control.time + 0.9, *control.with_commands([0, 0, 0], [0, 0, 0]), {})
    assert control.procedure
    control.take_row(13, *control.with_commands([0, 0, 0], [0, 0, 0]), {})
    assert ending(control) == ("tripped", "A is 6 kPa, above its limit of 5 kPa.")
    assert feed(control, 0).state is State.TRIPPED
    control = controller(**keys)
    control.halt("button", WHY, ADVICE)
    assert control.alarms.shown["button"].condition == Condition(WHY, ADVICE, "trip")
    assert (control.alarms.shown["button"].present, control.alarms.shown["button"].time) == (
        False,
        4,
    )
    control.halt("other", ADVICE, ADVICE, "tripped")
    control.reset()
    assert (ending(control), control.state) == (("aborted", "Because."), State.IDLE)


def test_a_stop_is_final():
    control = controller()
    control.stop(WHY)
    assert (control.state, control.outputs) == (State.STOPPING, LOWERING)
    assert feed(control, 0).outputs == LOWERING
    feed(control, BAD, BAD, 0, 0).reset()
    with pytest.raises(Refused, match="After a stop"):
        control.jog(RAISE, 1)
    control.stop(ADVICE)
    control.halt("button", ADVICE, ADVICE)
    control.reset()
    control.resume()
    assert (control.state, control.procedure.calls[-1]) == (State.STOPPING, ("stop", 14))
    control.procedure.done = True
    assert ending(feed(control, 0)) == ("aborted", "Because.")
    control.jog(None, 0)
    assert control.jog(RAISE, 1)


def test_how_else_a_run_can_end():
    control = controller()
    control.stop(WHY)
    control.procedure.done = control.procedure.fulfilled = True
    assert ending(feed(control, 0)) == ("completed", "Because.")
    control = feed(controller(), 0, b=1)
    control.end()
    assert control.alarms.shown["left_loaded"].condition == Condition(WHY, ADVICE)
    assert ending(control) == ("aborted", "The run was ended before its programme.")


def block(*dials):
    values = np.zeros((len(dials), 7))
    values[:, 2] = dials
    flags = np.where(np.isnan(values), Flag.NOT_SAMPLED, Flag.GOOD).astype(np.uint8)
    return Block(10.0 + np.arange(len(dials)), values, flags)


@pytest.mark.parametrize(
    ("state", "then"), [("stopping", State.STOPPING), ("paused", State.RUNNING)]
)
def test_a_crash_remembers_a_stop_the_zeros_and_the_last_typed_reading(state, then):
    control = Controller(replace(rig().controller_config(), procedure=Pushing, resumable=True))
    zeroed = [Event(10, "zeroing", "", {"channels": ["dial"]}), Event(11, "zeroed", "")]
    moved = [Event(13, "state", "", {"state": state}), Event(13, "x", "", {"state": "stopping"})]
    control.recover([(block(1, 2, 9, math.nan), zeroed), (block(), moved)])
    assert (control.state, control.time, control.procedure.calls) == (State.HOLDING, 13, [(4, 13)])
    warning = control.alarms.shown["recovered"].condition
    assert (str(warning.text), str(warning.advice)[:13]) == (
        "georig stopped during this test.", "Check the rig",
    )  # fmt: skip
    assert (feed(control, 0, 0, 0, 0).outputs, control.values["dial"]) == (SAFE, 7)
    with pytest.raises(Refused, match="last reading was 9000 mm"):
        control.check_typed("dial", 2, ask_first=True)
    control.resume()
    assert control.state is then


def test_a_typed_reading_far_from_the_last_counts_only_when_entered_again():
    control = controller()
    for value in (10, 13, 10):
        control.check_typed("dial", value, ask_first=True)
    for slip in (13.5, 6.5, 13.5):
        with pytest.raises(
            Refused, match=rf"Dial: is {slip * 1000:.0f} mm right\? .* was 10000 mm"
        ):
            control.check_typed("dial", slip, ask_first=True)
    query = said(control, "query")[-1]
    assert (query.data["channel"], query.data["value"], query.message[:5]) == (
        "dial",
        13.5,
        "Dial:",
    )
    for value in (13.5, 16, 0):
        control.check_typed("dial", value, ask_first=True)
    control.end()
    control.check_typed("dial", 99, ask_first=True)


def test_a_held_button_runs_on_between_slow_scans_and_lapses_after():
    control = controller(begin=False)
    assert (control.jog(RAISE, 0.5), control.outputs) == (True, PUMPING)
    assert (feed(control, 0).outputs, control.jog(RAISE, 2)) == (PUMPING, False)
    assert [feed(control, 0).outputs for _ in range(3)] == [PUMPING, PUMPING, SAFE]
    control.jog(LOWER, 1)
    assert (control.jog(None, 0), control.outputs, control.jog(None, 0)) == (True, SAFE, False)
    running = controller()
    running.jog(None, 0)
    assert running.outputs == BOTH


@pytest.mark.parametrize("jog", [RAISE, LOWER])
@pytest.mark.parametrize("lets_go", [lambda c: c.jog(None, 0), lambda c: feed(c, 0, 0)])
def test_an_emergency_stop_ends_a_jog_and_a_held_button_does_not_restart_it(jog, lets_go):
    control = controller(begin=False)
    if jog.relieves:
        control.halt("earlier", WHY, ADVICE)
    control.jog(jog, 0)
    control.halt("button", WHY, ADVICE)
    assert control.outputs == SAFE
    control.reset()
    for _ in range(3):
        with pytest.raises(Refused, match="Let go"):
            control.jog(jog, 0)
        assert feed(control, 0).outputs == SAFE
    lets_go(control)
    assert control.jog(jog, 0)


def test_a_button_that_was_refused_after_a_trip_does_not_start_at_the_reset():
    control = controller(begin=False)
    control.halt("button", WHY, ADVICE)
    with pytest.raises(Refused, match="After a trip"):
        control.jog(RAISE, 1)
    control.reset()
    with pytest.raises(Refused, match="Let go"):
        control.jog(RAISE, 1)


@pytest.mark.parametrize(("jog", "outputs"), [(RAISE, SAFE), (LOWER, LOWERING)])
def test_one_sample_over_a_limit_ends_a_loading_jog_rather_than_make_it_chatter(jog, outputs):
    control = controller(begin=False)
    control.jog(jog, 9)
    assert [feed(control, a).outputs for a in (BAD, 0)] == [outputs, outputs]


@pytest.mark.parametrize(
    ("flags", "first", "second", "pumps"),
    [
        ((Flag.OPEN_CIRCUIT, 0), {}, {"a_failed": ("trip", "A has failed: open circuit.")}, 0),
        (
            (Flag.OVERLOAD,) * 2,
            {},
            {
                "a_failed": ("trip", "A has failed: overload."),
                "channel_b": ("warn", "B has failed: overload."),
            },
            0,
        ),
        ((0, Flag.OVERLOAD), {}, {"channel_b": ("warn", "B has failed: overload.")}, 1),
        ((Flag.DEVICE_ERROR, 0), {}, {"channel_a": ("warn", "A has failed: device error.")}, 1),
        ((Flag.STALE, 0), {"channel_a": ("warn", "A has failed: stale.")}, None, 1),
        ((Flag.STALE,) * 2, {"device_io": ("warn", "io gives no new readings.")}, None, 1),
        ((Flag.NO_REPLY,) * 2, {}, {}, 1),
    ],
)
def test_a_failed_channel_is_reported_on_its_second_bad_sample(flags, first, second, pumps):
    def shown():
        conditions = {name: alarm.condition for name, alarm in control.alarms.shown.items()}
        assert all(isinstance(condition.advice, Text) for condition in conditions.values())
        return {name: (each.severity, str(each.text)) for name, each in conditions.items()}

    control = feed(controller(vital_channels=["a"]), 0, flags=flags)
    assert (shown(), control.outputs["pump"]) == (first, pumps)
    feed(control, 0, flags=flags)
    assert shown() == (first if second is None else second)


def test_a_bad_sample_that_is_held_between_slow_readings_latches_nothing():
    control = feed(controller(), 0, BAD)
    assert feed(control, math.nan, math.nan, flags=(Flag.NOT_SAMPLED, 0)).state is State.RUNNING


def test_alarms_come_from_outside_and_from_the_procedure_and_say_when_they_clear():
    control = controller()
    control.procedure.alarm = Condition(WHY, ADVICE)
    feed(control, 0, outside={"link": Condition(ADVICE, WHY, "trip")})
    assert [(a.name, a.time, a.present) for a in control.alarms.shown.values()] == [
        ("link", 6, True), ("waiting", 6, True),
    ]  # fmt: skip
    control.alarms.acknowledge()
    assert len(control.alarms.shown) == 2
    control.procedure.alarm = None
    assert [(e.data["alarm"], e.message) for e in said(feed(control, 0), "cleared")] == [
        ("link", "Clear, but still latched: Look."),
        ("waiting", "Cleared: Because."),
    ]
    assert [(a.name, a.present, a.acknowledged) for a in control.alarms.shown.values()] == [
        ("link", False, True)
    ]
    control.warn("over", Condition(WHY, ADVICE))
    control.reset()
    assert list(control.alarms.shown) == ["over"]


@pytest.mark.parametrize(("kind", "settled"), [("zeroed", None), ("zeroed_late", None), ("x", 0)])
def test_samples_from_before_a_zero_are_forgotten(kind, settled):
    control = feed(controller(), 0)
    control.tell(Notice(kind, WHY))
    assert feed(control, 0).readings["a"].settled == settled


def test_a_gap_moves_the_time_and_decides_nothing():
    control = controller()
    control.take_gap(50)
    assert (control.time, control.outputs) == (50, BOTH)
    assert feed(control, 0, flags=(Flag.NOT_SAMPLED, 0)).readings["a"].now is None
