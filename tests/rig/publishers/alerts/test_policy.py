"""A night on the bench, where the rig's time stands for real time."""

from importlib import import_module

from daq.messages import Display, Text
from rig.config.rig import parse_rig, template
from rig.control.alarms import Condition
from rig.core.settings import AlertSettings
from rig.publishers.alerts.composer import AlertComposer
from rig.publishers.alerts.policy import AlertPolicy
from rig.runtime.status import take_status
from tests.support.bench import Bench
from tests.support.rigs import SHORT

LOOSE = Condition(Text("{words}", words="A wire is loose."), Text("{words}", words="Mend it."))
HOT = Condition(Text("{words}", words="Too hot."), Text("{words}", words="Cool it."), "trip")


class Night:
    def __init__(self, *overrides):
        rig = parse_rig(template("pile"), "", overrides=[*SHORT["pile"], *overrides])
        plant = import_module("georig.simulated.pile").build_plant(rig.settings, None, 0)
        self.bench, self.sent = Bench(rig, plant, attended=True).run(0), []
        self.policy = AlertPolicy(
            rig.settings.alerts or AlertSettings(), AlertComposer(rig, Display())
        )

    def passes(self, seconds, outside=lambda time: {}):
        """Gives the times and titles of the messages. `outside` gives conditions by time."""
        bench, controller, first = self.bench, self.bench.controller, len(self.sent)
        take_row, end = controller.take_row, bench.time + seconds
        controller.take_row = lambda time, *row: take_row(time, *row[:2], outside(time))
        while bench.time < end:
            seen = len(bench.events)
            bench.scan()
            status = take_status(controller, None, 0)
            news = self.policy.alerts_for(bench.events[seen:], status, bench.time)
            self.sent += [
                (bench.time, m) for m in (*news, *self.policy.reminders(status, bench.time))
            ]
        del controller.take_row
        return [(time, message.title.split(": ")[1]) for time, message in self.sent[first:]]


def flickering(name, condition):
    return lambda time: {name: condition} if time % 20 < 10 else {}


def test_a_trip_is_repeated_until_acknowledged_and_sent_again_after_a_reset():
    night, again = Night("alerts.repeat_trips=100 s"), "NOT YET ACKNOWLEDGED"
    assert night.passes(40) == []
    assert night.passes(250, flickering("hot", HOT)) == [(42, "TRIP"), (142, again), (242, again)]
    night.bench.controller.alarms.acknowledge()
    assert night.passes(200) == []
    night.bench.controller.reset()
    assert night.passes(4) == []
    assert [title for _, title in night.passes(20, flickering("hot", HOT))] == ["TRIP"]


def test_a_chattering_warning_is_sent_once_in_its_time():
    night = Night("alerts.same_warning_after=200 s")
    assert night.passes(300, flickering("wire", LOOSE)) == [(2, "Warning"), (220, "Warning")]
    assert Night("alerts.warnings=false").passes(30, flickering("wire", LOOSE)) == []


def test_steps_are_sent_if_wanted():
    assert [title for _, title in Night("alerts.steps=true").passes(100)][:2] == [
        "Step 1",
        "Step 2",
    ]


def test_a_test_that_stands_still_after_a_crash_is_repeated_until_it_goes_on():
    night = Night("alerts.repeat_trips=100 s")
    night.passes(40)
    bench = night.bench
    bench.controller = bench.rig.controller(attended=True)
    bench.controller.recover([(bench.block(), bench.events)])
    assert night.passes(150) == [(42, "Restarted after a crash"), (142, "NOT YET ACKNOWLEDGED")]
    bench.controller.resume()
    assert night.passes(150) == []
