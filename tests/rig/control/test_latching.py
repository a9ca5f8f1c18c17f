"""When a second sample over a limit latches the trip, by "How a trip latches" in the manual."""

import pytest

from tests.rig.control.test_jack_limits import SOLE, holding


def latches(level, wobble, second=1010, wait=3.0, rate=8, name="overload", key="load"):
    """One sample is beyond the limit. `wait` later comes another, after eight that wobble."""
    rows = holding(name, SOLE, [f"rate={rate} Hz"], wired=True, **{key: level}).feed(3)
    assert (rows.feed(**{key: second}).holds_pump, rows.said) == (True, [])
    rows.feed(after=wait - 9 / rate, **{key: level})
    for _ in range(4):
        rows.feed(**{key: level - wobble}).feed(**{key: level})
    assert (rows.holds_pump, rows.said) == (False, [])
    return bool(rows.feed(**{key: second}).said)


@pytest.mark.parametrize(
    ("case", "no", "yes"),
    [
        (lambda x: latches(950, 30, wait=x), 10.125, 10),
        (lambda x: latches(950, 30, wait=x, rate=0.5), 20.5, 20),  # ten scans
        (lambda x: latches(x, 30), 899.9, 900),  # it has lately been within 10 % of the limit
        (lambda x: latches(950, 10, x), 1010.1, 1010),  # a spike is six times the recent steps
        # The same for a low limit, of 1 mm.
        (lambda x: latches(x, -0.05, 0.99, name="gauge_travel", key="travel_left"), 1.11, 1.09),
    ],
)
def test_a_second_sample_latches_if_it_is_soon_and_no_spike(case, no, yes):
    assert (case(no), case(yes)) == (False, True)


@pytest.mark.parametrize(("between", "said"), [(0, True), (1, True), (9, False)])
def test_two_among_three_samples_always_latch(between, said):
    rows = holding("overload", SOLE, wired=True).feed(3)
    assert bool(rows.play([{"load": 2000}, (between, {"load": 400}), {"load": 2000}]).said) == said
