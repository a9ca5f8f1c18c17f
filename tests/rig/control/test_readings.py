import math

import pytest

from daq.messages import Text
from daq.quantities import FORCE
from rig.control.readings import Average, Observer, Readings, SeriesSamples
from rig.control.zeroing import Zeroing
from rig.core.settings import NoiseSettings
from rig.pipeline.stage import Series

NAN = math.nan


def track(*values, sources=("a",)):
    made = SeriesSamples(sources, NoiseSettings().spike)
    for value in values:
        made.take(value, set())
    return made


@pytest.mark.parametrize(
    ("values", "now", "settled", "misses"),
    [
        ([], None, None, 0),
        ([1, 2], 2, None, 0),
        ([1, 2, 3], 3, 2, 0),
        ([0, 1, 2, 99], 99, 2, 0),
        ([0, 1, -99, 2], 2, 1, 0),
        ([0, 1, 99, 99], 99, 99, 0),
        ([1, 2, 3, NAN, math.inf], None, None, 2),
        ([1, 2, NAN, 3], 3, 2, 0),
    ],
)
def test_one_bad_sample_never_shows_in_the_settled_value(values, now, settled, misses):
    made = track(*values)
    assert (made.now, made.settled, made.misses, made.fresh) == (now, settled, misses, bool(values))


def test_what_no_device_gives_is_settled_at_once():
    made = track(1, 1, 1, 7, sources=())
    assert (made.settled, made.is_spike()) == (7, False)


@pytest.mark.parametrize(
    ("values", "stray"),
    [
        ([5, 6, 6, 12], False),
        ([5, 6, 6, 12.1], True),
        ([5, 6, 6, -0.1], True),
        ([5, 9, *[6] * 6, 29], False),
        ([5, 9, *[6] * 8, 7], True),
        ([5, 99], False),
        ([5, 5, 5, NAN], False),
    ],
)
def test_a_stray_jumps_by_six_times_the_recent_steps(values, stray):
    assert track(*values).is_spike() is stray


def two_channels():
    return Readings(
        {"a": "a", "b": "b", "mean": "abc", "pump": ["pump"]}, {"a": 3, "b": 3}, 6, Observer()
    )


def test_a_slow_channels_one_bad_sample_counts_once_however_long_it_is_held():
    readings, seen = two_channels(), []
    for time, b in enumerate([1, 1, 1, 1, 1, 1, 9, 9, 1, 1], 1):
        readings.take(time, {"a": b, "b": b, "mean": b, "pump": 0}, {"b"} if time % 2 == 0 else ())
        seen.append([readings[name].settled for name in ("a", "b", "mean")])
    assert seen[-3:] == [[9, 1, 1], [9, 1, 1], [1, 1, 1]]


def test_a_channel_that_falls_silent_does_not_hold_up_the_rest():
    readings, fresh = two_channels(), []
    for time in range(10, 16):
        readings.take(time, {"a": 1, "b": 1, "mean": 1, "pump": 0}, {"b"} if time > 10 else ())
        fresh.append(readings["mean"].fresh)
    assert fresh == [True, False, False, False, True, True]


def test_times_outputs_and_forgetting():
    readings = two_channels()
    assert (readings.time, readings.span, readings.state) == (0, 0, "idle")
    for time, a, span in [(5, 1, 0), (7, 1, 2), (8, 1, 1), (8.5, 2, 0.5)]:
        assert not readings.has_spike()
        readings.take(time, {"a": a, "b": 0, "mean": 0, "pump": 0.1}, ())
        assert (readings.time, readings.span) == (time, span)
    assert readings.has_spike()
    assert [readings.is_on(name) for name in ("pump", "b", "valve")] == [True, False, False]
    assert ("a" in readings, "c" in readings) == (True, False)
    readings.forget()
    assert readings["a"].settled is None
    readings.take(9, {"a": 1, "b": 0, "mean": 0, "pump": 0}, ())
    assert (readings["a"].settled, readings["pump"].settled) == (None, 0)


def test_an_average_drops_what_is_as_old_as_its_window():
    average = Average(2)
    assert [average.add(*row) for row in [(1, 4), (2, 8), (3, 2), (9, 7)]] == [4, 6, 5, 7]


class Window:
    """Two channels that may each wander by 1, for at least 3 s."""

    def __init__(self):
        steady = {Series(name, Text("{words}", words=name), FORCE): 1.0 for name in "ab"}
        self.began, self.readings = (
            [],
            Readings({"a": "a", "b": "b"}, {"a": 9, "b": 9}, 6, Observer()),
        )
        self.zeroing = Zeroing(
            steady, 3, NoiseSettings(), lambda: self.began.append(self.readings.time)
        )

    def feed(self, a, b=None, unsampled=()):
        """The means, and the time at which they were given."""
        for row in zip(a, b or [0] * len(a), strict=True):
            time = self.readings.time + 1
            self.readings.take(time, dict(zip("ab", row, strict=True)), unsampled)
            if (means := self.zeroing.take(self.readings)) is not None:
                return means, time
        return None


@pytest.mark.parametrize(
    ("a", "mean", "time", "began"),
    [
        ([99, 5, 6, 5.5], 5.5, 4, [1]),
        ([0, 5, 6.1, 5, 6.1, 5, 6.1, 5, 6.1], 5.55, 9, [1]),  # noise
        ([0, *[0, 10] * 4], 5, 9, [1]),
        ([0, *[0, 10.1] * 4, 2, 2, 2], 2, 12, [1, 9]),  # too much of it
        ([0, 5, 5, 7, 5, 5, 5, 5, 5, 2, 2, 2], 2, 12, [1, 9]),  # one bad sample
        ([0, 0, 0, 3, 3, 3, 3, 3, 3, 3, 3, 3], 3, 12, [1, 9]),  # a step
        ([0, 1, 2, 3, 4, 5, 6, 7, 8, 8, 8, 8], 8, 12, [1, 9]),  # a ramp
        ([0, 0, 1.25, 1.5, 2.75, 3, 4.25, 4.5, 5.75], 2.875, 9, [1]),  # a drift within the noise
        ([0, 0, 1.5, 2, 3.5, 4, 5.5, 6, 7.5, 8, 8, 8], 8, 12, [1, 9]),  # and one beyond it
        ([0, 5, NAN, 5, 5], 5, 5, [1]),
    ],
)
def test_a_zero_comes_only_from_a_steady_window(a, mean, time, began):
    window = Window()
    assert window.feed(a) == ({"a": pytest.approx(mean), "b": 0}, time)
    assert (window.began, window.zeroing.is_open()) == (began, False)


def test_a_channel_that_is_away_is_left_out_and_a_slow_one_is_waited_for():
    assert Window().feed([1] * 4, [1, 1, 1, NAN]) == ({"a": 1}, 4)
    assert Window().feed([0, 1, NAN, 1, 1], [0, 1, 1, 1, NAN]) == ({"a": 1, "b": 1}, 5)
    window = Window()
    window.feed([1], [1])
    assert window.feed([1] * 5, [4] * 5, {"b"}) is None
    assert window.feed([1] * 5, [4.5] * 5) == ({"a": 1, "b": pytest.approx(13 / 3)}, 8)


def test_after_five_spoilt_windows_the_operator_is_told_which_channel():
    window = Window()
    window.feed([0] * 40, range(40))
    assert window.zeroing.warnings() == {}
    window.feed([0], [40])
    (alarm,) = window.zeroing.warnings().values()
    assert str(alarm.text) == "b is too unsteady to be zeroed."
    assert str(alarm.advice).startswith("The test waits.")
    window.zeroing.interrupt()
    assert window.zeroing.warnings() == {}
    assert window.feed([0] * 4)
    window.feed([0])
    assert window.zeroing.warnings() == {}


def test_a_channel_that_has_never_been_sampled_is_not_waited_for():
    readings = two_channels()
    readings.take(1, {"a": 1, "b": NAN, "mean": 1, "pump": 0}, {"b"})
    assert readings["mean"].fresh
