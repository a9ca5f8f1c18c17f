import math

import pytest

from daq.errors import InputError
from daq.flags import Flag
from daq.messages import Text
from daq.runfile import END
from rig.config.rig import parse_rig
from rig.control.jogs import Jog
from rig.control.procedure import Refused
from rig.control.readings import Observer, Readings
from rig.control.states import State

RIG = """
kind = "plain"
name = "bench"
[devices.io]
profile = "labjack-t7"
address = "tcp://127.0.0.1:5020"
[channels.a]
unit = "kPa"
[channels.b]
unit = "kPa"
[outputs.pump]
device = "io"
point = "FIO0"
safe = false
[[interlocks]]
channel = "a"
"""
PUMP = Jog("pump", Text("Jog"), {"pump": 1.0})
LIMIT = 'type = "value"\nabove = "5 kPa"'


def controller(interlock):
    return parse_rig(RIG + interlock, "rig.toml").controller()


def feed(control, a, b=0.0):
    flags = [Flag.NO_REPLY if math.isnan(a) else Flag.GOOD, Flag.GOOD]
    control.take_row(control.time + 1, *control.with_commands([a * 1e3, b * 1e3], flags), {})


@pytest.mark.parametrize(
    ("interlock", "readings"),
    [
        (LIMIT, [4, 5, 5.01]),
        ('type = "value"\nbelow = "1 kPa"\nafter = "2 s"', [0, 0, 2, 0, 0, 0]),
        ('type = "rate"\nabove = "120 kPa/min"', [0, 1.9, 3.8, -9, -6.9]),
        ('type = "rate"\nbelow = "-1 kPa/s"\nafter = "2 s"', [9, 9, 7.5, 7.5, 6.5, 5]),
        ('type = "stale"\nafter = "1 s"', [1, math.nan, 1, math.nan, math.nan]),
        ('type = "disagreement"\nother = "b"\nlimit = "2 kPa"', [1, 3, 1, -3, -3]),
        (
            'type = "response"\noutput = "pump"\nchange = 1\nlimit = "1 kPa"\nafter = "3 s"',
            [0, 0, 0, 0.5, 0.5],
        ),
    ],
)
def test_each_type_trips_on_its_last_reading_and_no_sooner_even_in_manual(interlock, readings):
    control = controller(interlock)
    for reading in readings:
        assert control.state is State.IDLE
        feed(control, reading)
        if control.state is State.IDLE:
            control.jog(PUMP, 10)
    assert (control.state, control.outputs) == (State.TRIPPED, {"pump": 0.0})


def test_a_pump_that_stalls_after_it_has_raised_the_load_is_noticed():
    control = controller('type = "response"\noutput = "pump"\nchange = 1\nlimit = "1 kPa"')
    feed(control, 0)
    control.jog(PUMP, 100)
    for reading in range(0, 40, 2):
        feed(control, reading)
    assert control.state is State.IDLE
    for _ in range(6):
        feed(control, 38)
    assert control.state is State.TRIPPED


def test_a_trip_latches_and_is_reset_only_once_clear():
    control = controller(LIMIT)
    feed(control, 6)
    with pytest.raises(Refused, match="6 kPa, above its limit of 5 kPa"):
        control.reset()
    feed(control, 1)
    control.alarms.acknowledge()
    with pytest.raises(Refused):
        control.jog(PUMP, 10)
    assert (control.state, len(control.alarms.shown)) == (State.TRIPPED, 1)
    control.reset()
    assert (control.state, control.alarms.shown) == (State.IDLE, {})
    feed(control, 6)
    assert (control.state, len(control.alarms.shown)) == (State.TRIPPED, 1)


def test_a_tripped_run_records_on_for_a_moment_and_stays_latched_after_it():
    control = controller(LIMIT)
    control.begin()
    for reading in [1, 6, 0, 0, 0, 0, 0]:
        assert control.procedure
        feed(control, reading)
    end = control.take_events()[-1]
    assert (end.kind, end.data["outcome"], control.state) == (END, "tripped", State.TRIPPED)


def test_a_warning_moves_nothing_and_stays_until_clear_and_acknowledged():
    control = controller(LIMIT + '\naction = "warn"')
    for reading in [6, 1, 6, 1, 1, 1]:
        feed(control, reading)
    assert [event.kind for event in control.take_events()] == ["alarm", "cleared"]
    assert (control.state, len(control.alarms.shown)) == (State.IDLE, 1)
    control.alarms.acknowledge()
    assert not control.alarms.shown


def test_a_jog_ends_by_itself_unless_it_is_renewed():
    control = controller(LIMIT)
    control.jog(PUMP, 0.5)
    feed(control, 0)
    assert control.outputs == {"pump": 1.0}
    feed(control, 0)
    assert control.outputs == {"pump": 0.0}


@pytest.mark.parametrize(
    ("interlock", "message"),
    [
        ('type = "value"', "interlocks.1.above: is missing"),
        ('type = "value"\nabove = 5', "interlocks.1.above: 5 needs a unit"),
        ('type = "rate"\nabove = "5 kPa"', "pressure per time"),
        ('type = "stale"\nabove = "5 kPa"', "above: has no meaning"),
        ('type = "disagreement"\nother = "c"\nlimit = "1 kPa"', "other: there is no c"),
    ],
)
def test_a_bad_interlock_is_named(interlock, message):
    with pytest.raises(InputError, match=message):
        controller(interlock)


def built(interlock):
    (one,) = parse_rig(RIG + interlock, "rig.toml").controller_config().interlocks
    return one


def found(interlock, *rows):
    """What is said on each row of (seconds, a in kPa), where b is 1 kPa and the pump is on."""
    one, readings = (
        built(interlock),
        Readings(dict.fromkeys(["a", "b", "pump"], ()), {}, 6, Observer()),
    )
    said = []
    for time, a in rows:
        readings.take(time, {"a": a * 1e3, "b": 1e3, "pump": 1.0}, ())
        said.append(str(text) if (text := one.check(readings)) else None)
    return said


RATE = 'type = "rate"\nabove = "2 kPa/s"\nbelow = "-1 kPa/s"'
RESPONSE = 'type = "response"\noutput = "pump"\nchange = 1\nlimit = "1 kPa"'
DIFFER = 'type = "disagreement"\nother = "b"\nlimit = "2 kPa"'


@pytest.mark.parametrize(
    ("interlock", "rows", "words"),
    [
        (LIMIT + '\nbelow = "1 kPa"', [(1, 1), (2, 0.99)],
         "A is 0.99 kPa, below its limit of 1 kPa."),
        (RATE, [(1, 0), (1.5, 2), (2, 2), (2.5, 4), (3, 4.5)],
         "A changed by 2.5 kPa in 1 s, faster than its limit."),
        (RATE, [(1, 0), (3, 0), (4, 2.1)], "A changed by 2.1 kPa in 1 s, faster than its limit."),
        (RATE, [(1, 9), (3, 7), (4, math.nan), (7, 2)],
         "A changed by -5 kPa in 4 s, faster than its limit."),
        ('type = "stale"', [(1, math.nan), (1.9, math.nan), (2, math.nan)],
         "A has no good reading."),
        (DIFFER, [(0, math.nan), (1, 3), (2, 3), (2.5, -1), (3, 3.1), (3.9, 4), (4, 4)],
         "A is 4 kPa, but B is 1 kPa."),
        (RESPONSE, [(0, 0), (1, 1), (2, math.nan), (5.9, 1.9), (6, 0.1)],
         "A does not respond to Pump."),
    ],
)  # fmt: skip
def test_just_inside_and_just_beyond(interlock, rows, words):
    assert found(interlock, *rows) == [None] * (len(rows) - 1) + [words]


def test_a_zeroing_is_no_rate():
    one, readings = built(RATE), Readings({"a": ()}, {}, 6, Observer())
    for time, a in enumerate([9e3, 9e3, 0]):
        if not a:
            readings.forget()
        readings.take(time, {"a": a}, ())
        assert one.check(readings) is None


def test_only_a_limit_without_a_delay_stops_the_pump_at_once():
    readings = Readings({"a": ()}, {}, 6, Observer())
    readings.take(1, {"a": 6e3}, ())
    assert [built(LIMIT + more).holds_pump(readings) for more in ("", '\nafter = "1 s"')] == [
        True,
        False,
    ]
    assert str(built(LIMIT).advice) == "Find the cause before you go on."


@pytest.mark.parametrize(
    ("interlock", "message"),
    [
        (LIMIT + '\nbelow = "5 kPa"', "^rig.toml: interlocks.1.below: must be less"),
        (DIFFER.replace('"b"', '"pump"'), "other: pump is not a pressure"),
        (DIFFER.replace('"b"', '"pumps"'), "there is no pumps; did you mean pump"),
        ('type = "stale"\nafter = "1 m"', "interlocks.1.after: "),
    ],
)
def test_what_else_is_refused(interlock, message):
    with pytest.raises(InputError, match=message):
        built(interlock)
