"""The rules that end a hold, on times and movements in any units."""

import math

import pytest

from rig.loadtest.steps import CreepRule, HoldTimer, LoadStep, RateRule, final_unloading_start

RATE = RateRule(limit=1.0, window=100)
FALLING = RateRule(limit=1.0, window=100, falling=True)
CREEP = {"hold": 600, "creep": CreepRule(60, 600, 1.0, 3600)}


def hold(readings, /, lost=0.0, unbroken_from=0.0, **keys):
    times, movements = list(readings), list(readings.values())
    return HoldTimer(LoadStep(1.0, **keys), 50.0, times, movements, lost, unbroken_from)


@pytest.mark.parametrize(
    ("readings", "keys", "ending"),
    [
        ({}, {}, None),
        ({0: 0}, {"speed": 1}, None),
        ({0: 0, 59.998: 0}, {"hold": 60}, None),
        ({0: 0, 59.9995: 0}, {"hold": 60}, "time"),
        ({0: 0, 69: 0}, {"hold": 60, "lost": 10}, None),
        ({0: 5, 100: 105}, {"rate": RATE}, "rate"),
        ({0: 5, 100: 106}, {"rate": RATE}, None),
        ({0: 5, 100: -96}, {"rate": RATE}, None),
        ({0: 0, 90: 0}, {"rate": RATE}, "rate"),
        ({0: 0, 89: 0}, {"rate": RATE}, None),
        ({0: -500, 50: 0, 100: 0}, {"rate": RATE}, None),
        ({0: 0, 50: 500, 100: 550, 150: 600}, {"rate": RATE}, "rate"),
        ({0: 0, 100: 0}, {"rate": RATE, "unbroken_from": 100}, None),
        ({0: 0, 100: 0, 200: 0}, {"rate": RATE, "unbroken_from": 100}, "rate"),
        ({0: 0, 100: 200}, {"rate": RATE, "longest_hold": 100.0005}, "longest"),
        ({0: 0, 100: 200}, {"rate": RATE, "longest_hold": 100, "lost": 1}, None),
        ({0: 0, 100: 200}, {"rate": RateRule(1, 100, share=0.01)}, "rate"),
        ({0: 0, 100: -200}, {"rate": RateRule(1, 100, share=0.01)}, "rate"),
        ({0: -1, 100: 200}, {"rate": RateRule(1, 100, share=0.01)}, None),
        ({0: 0, 100: 200}, {"rate": RateRule(1, 100, share=0.01, ceiling=1.9)}, None),
        ({0: 0, 100: 20}, {"rate": FALLING}, "rate"),
        ({0: 0, 100: 21}, {"rate": FALLING}, None),
        ({0: 0, 100: 50, 200: 100}, {"rate": FALLING}, "rate"),
        ({0: 0, 100: 50, 200: 101}, {"rate": FALLING}, None),
        ({0: -900, 100: 0, 200: 50, 300: 101}, {"rate": FALLING}, None),
        ({0: 0, 10: 6, 110: 56}, {"rate": FALLING}, "rate"),
        ({0: 0, 10: 4, 110: 54}, {"rate": FALLING}, None),
        ({0: -900, 20: 0, 30: 4, 130: 54}, {"rate": FALLING, "unbroken_from": 20}, None),
        ({0: 0, 20: 0, 30: 6, 130: 56}, {"rate": FALLING, "unbroken_from": 20}, "rate"),
        ({60: 2, 600: 3}, CREEP, "time"),
        ({60: 2, 600: 3.01}, CREEP, None),
        ({60: 2, 600: 0.99}, CREEP, None),
        ({60: 2, 600: 9, 3600: 9}, CREEP, "time"),
        ({90: 2, 660: 3}, CREEP, "time"),  # readings that are about on time
        ({91: 2, 600: 3}, CREEP, None),
        ({60: 2, 661: 3}, CREEP, None),
    ],
)
def test_endings(readings, keys, ending):
    assert hold(readings, **keys).ending() == ending


@pytest.mark.parametrize(
    ("readings", "keys", "due"),
    [
        ({}, {}, 0),
        ({0: 0}, {"hold": 60}, 60),
        ({0: 0}, {"hold": 60, "unbroken_from": 20}, 20),
        ({20: 0}, {"hold": 60, "unbroken_from": 20, "lost": 5}, 65),
        ({59.9995: 0}, {"hold": 60}, math.inf),
        ({9.9995: 0}, {"hold": 60, "readings": ((10, 20), (25, None))}, 20),
        ({20: 0}, {"hold": 60, "readings": ((10, 20), (25, None))}, 25),
        ({0: 0}, CREEP, 60),
        ({60: 0, 600: 0}, CREEP | {"hold": 900}, 900),
        ({60: 0}, CREEP | {"hold": 900}, 600),
        ({99.9995: 0}, {"rate": RATE}, 200),
        ({100: 0}, {"rate": RATE, "longest_hold": 150, "lost": 10}, 160),
        ({0: 0}, {"rate": RATE}, 100),
    ],
)
def test_the_next_reading(readings, keys, due):
    assert hold(readings, **keys).next_reading() == due


def test_figures_for_showing():
    held = hold({0: 1, 60: 4, 600: 31})
    assert (held.rate(), held.rate(1)) == (0.05, 0.05)
    assert hold({0: 0, 10: 1, 20: 5}).rate() == 0.4
    assert math.isnan(held.rate(0))


@pytest.mark.parametrize(
    ("loads", "place"),
    [
        ([1, 2, 1, 0], 2),
        ([2, 1, 3, 3, 1, 1, 0], 4),
        ([1, 2], 2),
        ([2, 0], 1),
        ([2, 2], 2),
        ([1], 1),
    ],
)
def test_where_the_final_unloading_begins(loads, place):
    assert final_unloading_start([LoadStep(load) for load in loads]) == place
