"""The warnings, before a test, about limits that its procedure cannot decide."""

import re

import pytest

from analysis.loadtest.tolerance import DEFAULT_TOLERANCE
from rig.loadtest.acceptance.planning import untested_limits
from rig.loadtest.steps import LoadStep
from tests.rig.loadtest.acceptance.test_checks import creeps, settles, specification, stays


def step(load, minutes, **more):
    return LoadStep(1e3 * load, 60.0 * minutes, ((600.0, None),), **more)


# Two cycles, read every 10 min. The peak is held in two steps, for an hour in all.
STEPS = [
    *[step(500, 20), step(1000, 30), step(700, 60), step(0, 10)],
    *[step(1000, 40), step(1200, 0, speed=1e-5), step(1500, 20), step(1500, 40), step(0, 10)],
]


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        (settles(505, 9), None),  # within 1 %
        (stays(None, 9, cycle=2), None),
        (stays(None, 9, cycle=3), "has no cycle 3"),
        (settles(700, 9), "no hold at 700 kN.*only if it is met at 1000 kN"),  # not on unloading
        (settles(1200, 9), "no hold at 1200 kN.*only if it is met at 1500 kN"),  # nor on a ramp
        (settles(500, 9, cycle=2), "no hold at 500 kN.*only if it is met at 1000 kN"),
        (settles(1500, 9, cycle=1), "no hold at 1500 kN.*cannot pass"),
        (settles(1500, 9, hold="60 min"), None),
        (settles(1500, 9, hold="61 min"), "hold 1500 kN for only 60 min.*needs 61 min"),
        (settles(1000, 9, hold="41 min"), "hold 1000 kN for only 40 min.*needs 41 min"),
        (creeps(500, 1, over="30 min"), "hold 500 kN for only 20 min.*needs 30 min"),
        (creeps(1500, 1, over="30 min"), None),
        (creeps(1500, 1, over="15 min"), "no reading 15 min before the end of the hold at 1500 kN"),
    ],
)
def test_a_limit_needs_a_hold_at_its_load_that_is_long_enough(entry, words):
    said = [str(text) for text in untested_limits(specification(entry), STEPS, DEFAULT_TOLERANCE)]
    assert [bool(re.search(words, text)) for text in said if words] == [True] * len(said)
    assert len(said) == bool(words)
