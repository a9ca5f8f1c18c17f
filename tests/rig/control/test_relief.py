"""The relief at each threshold of the manual. The limit is 1,000 kN, and the jack holds 900 kN.

A clear rise from there is 2 % + 10 kN = 28 kN, and a gauge is steady within 0.02 mm.
"""

import pytest

from tests.rig.control.test_jack_limits import OFF, ON, PLAIN, SOLE, TYPED, holding


def rises(*loads, mm=0.1, **more):
    return [{"load": load, "moved": mm * n, **more} for n, load in enumerate(loads, 1)]


def by_both(share):
    """The cell rises by 40 kN three times, and the jack pressure by a share of that."""
    return [{"applied_load": 900 + 40 * n, "jack_load": 899 + share * 40 * n} for n in (1, 2, 3)]


OPENED = rises(940, 980, 1020)
# Three strokes of 40 kN and 0.4 mm, so 40 kN more must move the gauges by half of 0.4 mm.
STROKES = [row for n in (1, 2, 3) for row in (ON, OFF | {"load": 780 + 40 * n, "moved": 0.4 * n})]


def outputs_after(script, options=PLAIN, load=900):
    rows = holding("relief", options, load=load).play(script)
    return rows.interlocks[0].protective_outputs(rows.readings), rows.wrong


@pytest.mark.parametrize(
    ("options", "script", "shut", "opens"),
    [
        (PLAIN, lambda x: rises(930, 960, x), 1000, 1000.1),
        (SOLE, lambda x: rises(930, 960, x), 1000, 1000.1),
        # Three clear rises, with the pump off, and each witnessed.
        (PLAIN, lambda x: rises(x, 980, 1020), 928, 928.1),
        (PLAIN, lambda x: rises(940, 980, 1020, pump=x), 1, 0),
        (PLAIN, lambda x: rises(940, 980, 1020, mm=x), 0.0199, 0.0201),
        (PLAIN, lambda x: [*rises(940, 980), {"load": 1020, "moved": x},
                           {"load": 1060, "moved": 1}], 0.2, 0.3),
        (PLAIN, lambda x: [*rises(940, 980), {"pump": x}, (2, OFF), {"load": 1020, "moved": 1}],
         1, 0),
        # Each within limits.leak_within of the last, and the last within 30 s.
        (PLAIN, lambda x: [*rises(940, 980), {"load": 1020, "moved": 1, "after": x}], 301, 300),
        (PLAIN, lambda x: [*OPENED, {"after": x}], 31, 30),
        # It shuts at 90 % of the limit, and opens again only over the limit.
        (PLAIN, lambda x: [*OPENED, {"load": x}], 900, 900.1),
        (PLAIN, lambda x: [*OPENED, {"load": 900}, {"load": x}], 1000, 1000.1),
        # While it relieves, one rise that the gauges miss does not shut it.
        (PLAIN, lambda x: [*OPENED, {"load": 1060, "after": x}], 31, 30),
        # A rise counts from the last peak, until the load has been lower for 30 s.
        (PLAIN, lambda x: [*rises(950, 990), {"load": 950, "after": x}, {"load": 1010, "moved": 1}],
         29, 30),
        (PLAIN, lambda x: [*rises(950, 990), {"load": 1000, "after": 40}, {"load": x, "moved": 1}],
         1019.7, 1019.9),
        # Without wired gauges, the other load sensor must show half of each rise.
        (TYPED, lambda x: [{"jack_load": 899, "pump": 1}, (3, OFF), *by_both(x)], 0.5, 0.51),
        (PLAIN, lambda x: [{"jack_load": 899, "moved": None}, *by_both(x)], 0.4, 0.6),
    ],
)  # fmt: skip
def test_when_the_valve_opens(options, script, shut, opens):
    assert not outputs_after(script(shut), options)[0]
    assert outputs_after(script(opens), options) == (
        {"valve": 1},
        ["The load rose past its limit with the pump off, so the valve is relieving it."],
    )


@pytest.mark.parametrize(("mm", "opens"), [(0.199, False), (0.201, True)])
def test_the_gauges_must_show_half_of_what_the_specimens_stiffness_gives(mm, opens):
    welded = [{"load": 900 + 40 * n, "moved": 1.2 + mm * n} for n in (1, 2, 3)]
    assert bool(outputs_after([*STROKES, (2, OFF), *welded], load=780)[0]) == opens


@pytest.mark.parametrize("options", [SOLE | TYPED, TYPED])
def test_one_sensor_is_no_witness_of_itself(options):
    """Two measures that are equal are one sensor: the load is taken from the jack pressure."""
    assert outputs_after(OPENED, options) == (None, [])


@pytest.mark.parametrize(
    ("script", "outputs", "is_tripped"),
    [
        ([], None, False),
        ([*rises(940), {"after": 30}], {}, False),
        ([*rises(940), {"after": 31}], None, False),
        ([*OPENED, (5, {}), {"load": 0, "after": 30}], {}, True),
        ([*OPENED, (5, {}), {"load": 0, "after": 31}], None, False),
    ],
)
def test_a_run_stays_open_for_30_s_after_a_rise_or_a_relief(script, outputs, is_tripped):
    found, wrong = outputs_after(script)
    assert (found, bool(wrong)) == (outputs, is_tripped)
