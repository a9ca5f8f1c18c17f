"""What a restarted georig still knows of a sole load sensor."""

import pytest

from rig.control import recovery
from rig.control.states import State
from rig.runtime.resuming import resumed_controller
from tests.support.harsh import LIMIT, PEAK, HarshBench, variant
from tests.support.rows import Watched, jack_rig


def loaded(kind):
    bench = HarshBench(variant(kind, sole=True))
    return bench.run(until=lambda _: bench.truth > 0.7 * PEAK[kind])


def scans(bench, count):
    for _ in range(count):
        bench.scan()


@pytest.mark.parametrize("kind", ["pile", "nail"])
def test_a_restart_gives_a_stuck_sensor_no_fresh_allowance(kind, monkeypatch):
    monkeypatch.setattr(recovery, "_MOST_ROWS", 100)
    bench = loaded(kind)
    bench.plant.wiring.stick("load")
    assert bench.until_trip(200).alarms("trip") == ["load_unanswered"]
    scans(bench, 120)  # a rest that is longer than all that is kept
    told, worst = len(bench.events), bench.worst
    bench.restart()
    scans(bench, 4)
    assert bench.alarms("trip", since=told) == ["load_unanswered"]
    assert (bench.controller.state, bench.worst) == (State.TRIPPED, worst)
    assert worst < LIMIT[kind]


def test_the_rows_may_come_in_any_batches():
    bench = loaded("nail")
    bench.plant.wiring.stick("load")
    scans(bench.until_trip(200), 3)
    block, controller = bench.block(), resumed_controller(bench.rig, bench.rig, attended=True)
    cuts = [block[first : first + 7] for first in range(0, len(block), 7)]
    controller.recover(
        (cut, [e for e in bench.events if cut.times[0] - 1 < e.time <= cut.times[-1]])
        for cut in cuts
    )
    bench.controller = controller
    scans(bench, 4)
    assert controller.state is State.TRIPPED


@pytest.mark.parametrize(
    ("between", "trips"), [("nothing", True), ("a crash", False), ("a gap", False)]
)
def test_load_that_went_on_unseen_teaches_nothing_of_the_pump(between, trips):
    """300 kN for a second's pumping, if believed, makes the next second too much."""
    rig = jack_rig(without=("jack_pressure",))
    rows = Watched(rig, "load_unanswered", step=1, load=400, moved=None).feed().feed(pump=1)
    rows.feed(pump=0)
    if between == "a crash":
        rows.readings.observer.interrupt()
    elif between == "a gap":
        rows.feed(load=None)
    assert bool(rows.feed(load=700).feed(pump=1).feed(pump=0).said) == trips
