"""A jack whose pump makes the load pulse. Loads are in kN, and noise is taken to be 10 kN."""

import math

import pytest

from rig.loadtest.programme.pumping import AdaptiveDrive, LoadController
from rig.loadtest.programme.strokes import StrokeController
from tests.rig.control.test_jack_limits import OFF, ON, SOLE, TYPED, holding
from tests.support.rows import Rows, jack_rig

A_DIP = [ON | {"load": 350}, {"load": 390}]  # which shows pulses of a tenth


class Pulsing(Rows):
    def __init__(self, *overrides, load=400, **options):
        super().__init__(jack_rig(*overrides, **options), load=load)
        self.feed()

    @property
    def jack(self):
        return self.readings.observer

    def play(self, script):
        for entry in script:
            count, changes = entry if isinstance(entry, tuple) else (1, entry)
            self.feed(count, **changes)
        return self.jack.pulsation


def loads(*values):
    return [{"load": value} for value in values]


@pytest.mark.parametrize(
    ("script", "seen"),
    [
        ([ON, *loads(500, 450, 476)], 0.08),
        ([ON, *loads(500, 450, 475)], 0),  # it has not come back by half
        ([ON, *loads(500, 470, 450, 460, 500)], 0.08),
        ([ON, *loads(500, 450, 500, 480, 500)], 0.08),
        ([ON, *loads(500, 490, 500)], 0),
        ([ON, *loads(500, 489.5, 500)], 0.001),
        ([ON, *loads(600, 391, 600)], 0.2),
        ([ON, *loads(600, 389, 600)], 0),  # deeper than any pulse
        ([ON | {"load": 350}, {"load": 400}], 0.1),
        ([ON | {"load": 500}, (2, OFF | {"load": 450})], 0.08),
        ([ON | {"load": 500}, OFF | {"load": 450}], 0),
        ([ON | {"load": 500}, (2, OFF | {"load": 485}), ON | {"load": 450}, {"load": 485}],
         25 / 485),
        (loads(500, 450, 500), 0),
        ([ON, {"load": 500}, {"load": 450, "valve": 1}, {"load": 500, "valve": 0}], 0),
        ([ON, *loads(500, None, 450, 500)], 0),
    ],
)  # fmt: skip
def test_dips_under_a_running_pump_are_its_pulses(script, seen):
    assert Pulsing().play(script).seen == pytest.approx(seen)


@pytest.mark.parametrize(
    ("rate", "rows"), [("1 Hz", 2), ("0.1 Hz", 2), ("4 Hz", 4)]
)  # two samples, and a second for the pump to run down
def test_when_the_load_is_quiet(rate, rows):
    quiet = [Pulsing(f"rate={rate}").play([ON, (n, OFF)]).is_quiet for n in (rows - 1, rows)]
    assert (quiet, Pulsing().jack.pulsation.is_quiet) == ([False, True], True)


@pytest.mark.parametrize(
    ("keys", "load", "script", "known"),
    [
        ((), 400, [(9, ON)], False),
        ((), 400, [(10, ON)], True),
        ((), 400, [(6, ON), OFF, (5, ON)], False),
        ((), 400, [(6, ON), OFF, (6, ON)], True),
        ((), 100, [(99, ON)], False),
        ((), 100.1, [(10, ON)], True),
        (("rate=4 Hz",), 400, [(13, ON)], False),
        (("rate=4 Hz",), 400, [(14, ON)], True),
    ],
)
def test_the_worst_is_assumed_until_the_pump_has_been_watched(keys, load, script, known):
    pulsation = Pulsing(*keys, load=load).play(script)
    assert (
        pulsation.likely_minimum(600e3),
        pulsation.likely_maximum(600e3),
        pulsation.lower_bound(600e3),
    ) == pytest.approx((600e3, 600e3, 500e3) if known else (500e3, 750e3, 500e3))


def test_the_load_is_no_less_than_it_was_at_rest():
    pulsation = Pulsing().play([ON])
    assert (pulsation.likely_minimum(420e3), pulsation.likely_minimum(300e3)) == (400e3, 300e3)
    pulsation = (rows := Pulsing()).play([{"pump": 0.5, "after": 4}, ON, (2, OFF)])
    assert (pulsation.lower_bound(600e3), pulsation.likely_maximum(600e3), rows.jack.oil) == (
        600e3,
        600e3,
        3,
    )


@pytest.mark.parametrize(("before", "inside", "beyond"), [([], 530, 529.9), (A_DIP, 503.1, 502.9)])
def test_a_sole_sensor_has_not_dropped_when_the_pump_stops_on_a_pulse(before, inside, beyond):
    said = [
        holding("load_dropped", SOLE)
        .play([*before, ON | {"load": 600}, (4, OFF | {"load": x})])
        .said
        for x in (inside, beyond)
    ]
    assert [bool(texts) for texts in said] == [False, True]


@pytest.mark.parametrize(("before", "inside", "beyond"), [([], 530, 529.9), (A_DIP, 476.1, 475.9)])
def test_nor_does_a_fast_ramp_hide_its_drop(before, inside, beyond):
    said = [
        holding("load_dropped", SOLE, ["rate=8 Hz"])
        .play([*before, ON | {"load": 600}, (20, OFF | {"load": x})])
        .said
        for x in (inside, beyond)
    ]
    assert [bool(texts) for texts in said] == [False, True]


@pytest.mark.parametrize(
    ("pump", "load", "trips"), [(0.539, 391.1, False), (0.541, 391.1, True), (0.541, 391, False)]
)
def test_a_sole_sensor_that_stands_gets_less_headroom_where_the_load_pulses(pump, load, trips):
    """Four fifths of 450 kN, at 66.7 kN a second."""
    rows = [{"pump": pump, "load": 350}, {"load": load}, (8, {}), (2, OFF)]
    assert bool(holding("load_unanswered", SOLE | TYPED).play(rows).said) == trips


def test_pulses_do_not_ease_a_drive_off_until_it_stalls():
    drive = AdaptiveDrive(17.5, 1.0, on_off=False)
    commands = [drive.command(time, 10, load) for time, load in enumerate([9, 0, 9, 0, 9])]
    assert commands == pytest.approx([0.2 * 1.25**n for n in range(5)])


@pytest.mark.parametrize(("strokes", "command"), [(1, 0.025), (99, 0.2)])
def test_strokes_that_give_nothing_win_the_gain_back(strokes, command):
    drive = AdaptiveDrive(17.5, 1.0, on_off=False)
    for reached in (995, *[6.9] * strokes):
        drive.command(0, 10, 5)
        drive.finish(reached)
    assert drive.command(0, 10, 5) == pytest.approx(command)


def strokes_of(rows):
    return StrokeController(rows.rig.settings)


@pytest.mark.parametrize(
    ("keys", "options", "goal", "command", "seconds"),
    [
        ((), {}, 440, 0.3, 1),  # half of 40 kN, at 2,000 kN in 30 s
        (("rate=0.5 Hz",), {}, 440, 0.15, 2),
        (("rate=4 Hz",), {}, 440, 0.3, 1),
        ((), {}, 800, 1, 3),
        (("rate=4 Hz",), {"on_off": True}, 480, 1, 0.5),
        (("rate=4 Hz",), {"on_off": True}, 490, 1, 0.75),
    ],
)
def test_a_stroke_is_meant_to_close_half_the_error(keys, options, goal, command, seconds):
    rows = Pulsing(*keys, **options)
    strokes, scan = strokes_of(rows), 1 / rows.rig.settings.rate
    assert strokes.begin(rows.jack, 10, 400e3, goal * 1e3) == pytest.approx(command)
    rows.feed(pump=1)
    later = [
        strokes.command(rows.jack, 10 + time, 400e3, goal * 1e3)
        for time in (seconds - scan, seconds)
    ]
    assert later == pytest.approx([command, 0])


def test_a_stroke_ends_for_good_once_no_pulse_explains_the_load():
    rows = Pulsing()
    strokes = strokes_of(rows)
    strokes.begin(rows.jack, 0, 400e3, 800e3)
    rows.feed(pump=1)
    assert [strokes.command(rows.jack, 1, load, 800e3) for load in (959e3, 961e3, 400e3)] == [
        1,
        0,
        0,
    ]
    assert strokes.command(rows.jack, 0.5, 400e3, 800e3) == 0
    rows.feed(2, pump=0)
    assert strokes.command(rows.jack, 4, 800e3, 800e3) is None
    assert strokes.begin(rows.jack, 4, 800e3, 880e3) == pytest.approx(
        0.1
    )  # it gave 400 kN in a second


@pytest.mark.parametrize(("rise", "command"), [(200, 0.2), (0, 0.5), (100, 0.4)])
def test_each_stroke_teaches_the_speed_of_the_pump(rise, command):
    rows = Pulsing()
    strokes = strokes_of(rows)
    rows.play([ON, (2, OFF)])
    strokes.begin(rows.jack, 0, 400e3, 440e3)
    rows.play([(2, ON), (2, OFF)])
    for _ in range(2):
        assert strokes.command(rows.jack, 9, (400 + rise) * 1e3, 440e3) is None
    assert strokes.begin(rows.jack, 9, 400e3, 440e3) == pytest.approx(command)


@pytest.mark.parametrize("on_off", [False, True])
@pytest.mark.parametrize(("rate", "hz"), [(1, 0.43), (2, 3.7), (5, 0.51)])
@pytest.mark.parametrize("share", [0.05, 0.2])
def test_a_pulsing_pump_brings_the_true_load_to_its_target(share, rate, hz, on_off):
    rows = Pulsing(f"rate={rate} Hz", "jack.tolerance=2 %", on_off=on_off)
    rows.readings = readings = rows.config.new_readings()
    holder = LoadController(rows.rig.settings)
    load, peak = 400.0, 0.0
    rows.feed(3)
    holder.go_to(600e3, readings.time, 400e3)
    while not holder.arrived(readings):
        assert readings.time < 150
        outputs = holder.outputs(readings)
        pump, valve = outputs.get("pump", 0), outputs.get("valve", 0)
        load += (5 if on_off else 20 / rate) * (pump - valve)
        pulse = share * math.sin(2 * math.pi * hz * readings.time) * (pump > 0)
        rows.feed(load=load * (1 + pulse), pump=pump, valve=valve)
        peak = max(peak, load)
    assert 588 <= load <= peak <= 612


@pytest.mark.parametrize(
    ("rows", "answers"),
    [
        (loads(447.7), False),  # less a tenth, it is no clear change (18 kN) from 385 kN
        (loads(447.8), True),
        ([(2, OFF | {"load": 402.9})], False),
        ([(2, OFF | {"load": 403.1})], True),
    ],
)
def test_a_pulse_is_no_answer_from_a_sole_sensor(rows, answers):
    """The dip to 350 kN shows pulses of a tenth, so the load may have been 385 kN then."""
    dip = [ON | {"load": 350}, {"load": 390}, {"load": 350}]
    watched = holding("load_unanswered", SOLE | TYPED).play([*dip, *rows])
    assert (watched.readings.observer.last_response.time > 1) == answers


@pytest.mark.parametrize(("load", "answers"), [(633, False), (634, True)])
def test_nor_is_a_rise_from_the_trough_of_one(load, answers):
    """500 kN may be a trough on 550 kN, and a clear change is then 20 kN."""
    rows = [ON | {"load": 350}, *loads(390, 500, load)]
    watched = holding("load_unanswered", SOLE | TYPED).play(rows)
    assert (watched.readings.observer.last_response.load > 500e3) == answers


def test_a_pump_that_runs_from_the_first_row_is_watched_for_as_long():
    rows = Rows(jack_rig(), load=400, pump=1)
    pulsation, known = rows.readings.observer.pulsation, []
    for _ in range(10):
        rows.feed()
        known.append(pulsation.likely_minimum(600e3) == 600e3)
    assert known == [False] * 9 + [True]
