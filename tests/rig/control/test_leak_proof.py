"""A leak that is estimated stops the pump, and one that is then seen trips.

Values and defaults are as in test_jack_limits.
"""

import pytest

from tests.rig.control.test_jack_limits import HOLDS_440, OFF, ON, TRIM, holding

ESTIMATED = [
    # A serious loss is 50 kN, or 0.75 s at the first guess of the pump. What has gone counts too.
    (lambda x: [(5, {"pump": x}), OFF], 0.149, 0.151),
    (lambda x: [(5, {"pump": x, "load": 390}), OFF], 0.119, 0.121),
    (lambda x: [ON | {"load": x}], 350, 349.9),
    # At 440 kN it is 54 kN, or 1.35 s at the 40 kN a second that were learnt, with trims or not.
    (lambda x: [*HOLDS_440, (3, {"pump": x}), OFF], 0.44, 0.46),
    (lambda x: [*HOLDS_440, {"pump": x}, OFF, *TRIM, (2, {"pump": x}), OFF], 0.44, 0.46),
    # It starts again after limits.moved.
    (lambda x: [(4, {"pump": 0.15}), OFF | {"moved": x}, (4, {"pump": 0.15}), OFF], 0.11, 0.1),
    # Oil counts only within a clear change of the target: 440 ± 18.8 kN, or 18.4 kN lower down.
    (lambda x: [*HOLDS_440, (9, ON | {"set_point": x})], 458.9, 458.7),
    (lambda x: [*HOLDS_440, (9, ON | {"set_point": x, "load": 430})], 421, 422),
    (lambda x: [*HOLDS_440, (9, ON | {"load": x})], 421, 422),
    # 600 kN may be the peak of a pulse on 500 kN, and a serious loss from 600 kN is 70 kN.
    (lambda x: [ON | {"load": 600}, {"load": x}], 430.1, 429.9),
]
# 60 kN in 10 s, so a clear change of 18 kN takes 3 s. The proof is twice that, and two scans.
SUSPECTED = [(9, {"pump": 0.1}), (2, OFF)]


def test_the_pump_waits_just_beyond_each_limit_and_not_inside_it():
    waited = [
        [holding("jack_leak").play(script(value)).waited for value in values]
        for script, *values in ESTIMATED
    ]
    assert waited == [[False, True]] * len(ESTIMATED)


@pytest.mark.parametrize(
    ("script", "inside", "beyond"),
    [
        # A clear change at rest: (400 - 10) / 1.02 = 382.35 kN, unless the head has moved.
        (lambda x: [*SUSPECTED, {"load": x}], 382.4, 382.3),
        (lambda x: [*SUSPECTED, {"load": 370, "moved": x}], 0.11, 0.1),
        # The proof lasts 2 × 11 s × 18 / 60 + 2 s = 8.6 s. It is never for more than 300 s × 0.3.
        (lambda x: [*SUSPECTED, {"load": 370, "after": x}], 8.7, 8.5),
        (lambda x: [{"after": 200}, *SUSPECTED, {"load": 370, "after": x}], 92.1, 91.9),
        # A serious loss that is still there when the pump has rested for two rows.
        (lambda x: [ON | {"load": 300}, (x, OFF)], 1, 2),
        (lambda x: [ON | {"load": 300}, OFF, {"load": x}], 350, 349.9),
        (lambda x: [{"load": 417}, {"load": x}], 350, 349.9),
        # From 500 kN, while 600 kN may be a pulse; from 600 kN once that has been read at rest.
        (lambda x: [ON | {"load": 600}, (2, OFF | {"load": x})], 430.1, 429.9),
        (lambda x: [ON | {"load": 600}, (2, OFF), {"load": x}], 530, 529.9),
    ],
)
def test_only_a_load_that_is_read_at_rest_proves_it(script, inside, beyond):
    said = [holding("jack_leak").play(script(x)).said for x in (inside, beyond)]
    assert [bool(texts) for texts in said] == [False, True]


def test_a_load_that_stands_lets_the_pump_go_on():
    rows = holding("jack_leak").play(SUSPECTED)
    assert (rows.feed(8).holds_pump, rows.feed().holds_pump, rows.said) == (True, False, [])


def test_the_alarm_gives_what_has_gone_and_what_was_put_back():
    rows = holding("jack_leak").play([*SUSPECTED, {"load": 382}])
    assert rows.said == ["The jack lost 78 kN in 12 s, with no movement."]
    assert not rows.holds_pump


def test_strokes_that_end_on_a_pulse_are_no_leak():
    stroke = [(2, ON | {"load": 409}), (3, OFF | {"load": 400})]
    assert not holding("jack_leak", wired=True).feed(3).play(stroke * 9).said
