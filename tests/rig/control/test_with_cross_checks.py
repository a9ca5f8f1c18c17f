"""The interlocks that go by a cross-check, given its finding. Thresholds are the manual's."""

import math
from types import SimpleNamespace

import pytest

from analysis.sensors.diagnosis import Reason, Status
from rig.control.states import State
from tests.rig.control.test_grout_control import injecting
from tests.rig.control.test_jack_limits import OFF, ON, holding

FAILED, SUSPECT = Status.FAILED, Status.SUSPECT
RING = ("inner_1", "inner_2")


def found(rows, check, reason, status=SUSPECT, channels=(), **margins):
    """`margins` say how far above its reading a series may be, in SI."""
    rows.readings.faults = {check: SimpleNamespace(reason=reason, status=status, channels=channels)}
    rows.margins = {name: (0.0, above) for name, above in margins.items()}
    return rows


@pytest.mark.parametrize(
    ("check", "fallen", "rows", "set_point", "trips"),
    [
        ("ring_step", 60.1e3, 17, 400, True),  # 15 % of 400 kPa, for 2 s
        ("ring_step", 60e3, 17, 400, False),
        ("ring_step", 60.1e3, 16, 400, False),
        ("ring_step", 60.1e3, 17, 0, False),
        ("ring_gain", 60.1e3, 17, 400, False),
    ],
)
def test_a_ring_that_falls_alone(check, fallen, rows, set_point, trips):
    watched = found(injecting("ring_falls"), check, Reason.RING_STEP, inner_pressure=fallen)
    said = ["The inner ring fell by 60.1 kPa, and the transducer did not follow."]
    assert watched.feed(rows, set_point=set_point).said == said * trips


@pytest.mark.parametrize(
    ("status", "channels", "trips"),
    [
        (FAILED, RING, True),
        (FAILED, RING[:1], False),
        (SUSPECT, RING, False),  # they only disagree with each other, so the higher still guards
        (SUSPECT, ("injection_pressure", *RING), True),
    ],
)
def test_a_ring_whose_gauges_are_all_doubted_is_unguarded(status, channels, trips):
    """It bears 1,565 kPa, and reads 1,590 kPa of the transducer's 1,600 kPa."""
    watched = found(injecting("inner_unguarded"), "any", Reason.STUCK, status, channels)
    assert bool(watched.feed(pressure=1600, inner_pressure=1590).said) == trips


@pytest.mark.parametrize(
    ("status", "channel", "trips"),
    [(FAILED, "settlement_1", False), (SUSPECT, "settlement_1", True), (FAILED, "other", True)],
)
def test_a_dial_that_counts_down_trips_unless_it_is_outvoted(status, channel, trips):
    watched = found(holding("gauge_backwards"), "gauge_still", Reason.REVERSED, status, [channel])
    assert bool(watched.feed(3, settlement_1=-2).said) == trips


@pytest.mark.parametrize(
    ("reason", "status", "trips"),
    [
        (Reason.STUCK, SUSPECT, False),
        (Reason.STUCK, FAILED, True),
        (Reason.REVERSED, SUSPECT, True),
    ],
)
def test_a_stuck_dial_that_is_not_outvoted_is_no_tilt(reason, status, trips):
    assert bool(found(holding("tilt"), "gauge_still", reason, status).feed(3, tilt=1).said) == trips


@pytest.mark.parametrize(
    ("reason", "above", "trips"),
    [
        (Reason.STUCK, 4.1e-3, True),  # the mean's 6 mm and this are over limits.runaway, 10 mm
        (Reason.STUCK, 3.9e-3, False),
        (Reason.STUCK, math.inf, False),
        (Reason.REVERSED, 4.1e-3, False),
    ],
)
def test_with_a_stuck_dial_a_plunge_is_judged_on_the_other(reason, above, trips):
    watched = found(holding("plunge"), "gauge_still", reason, settlement=above)
    assert bool(watched.feed(moved=6).said) == trips


@pytest.mark.parametrize(
    ("reason", "row", "trips"),
    [
        (Reason.NO_RESPONSE, {"load": 418.1}, True),  # within 5 % of the peak of 440 kN
        (Reason.NO_RESPONSE, {"load": 418}, False),
        (Reason.NO_RESPONSE, {"valve": 1}, False),
        (Reason.NO_RESPONSE, {"load": None}, False),
        (Reason.NO_RESPONSE, {"state": State.STOPPING}, False),
        (Reason.AGAINST_LOAD, {}, False),
    ],
)
def test_a_load_that_moves_no_dial_trips_at_its_peak(reason, row, trips):
    watched = holding("load_without_movement").play([ON, OFF | {"load": 440}])
    said = ["The load has risen, but no gauge has moved."]
    assert found(watched, "load_response", reason).play([row]).said == said * trips


@pytest.mark.parametrize(
    ("other", "trips"), [(300, True), (400, False), (None, False)], ids=["differs", "same", "lost"]
)
def test_two_measures_disagree_only_while_both_are_read_and_differ(other, trips):
    watched = holding("overload")
    watched.interlocks = [i for i in watched.config.interlocks if i.name == "load_cell_drift"]
    said = ["The load cell reads 400 kN, but the jack pressure gives 300 kN."]
    found(watched, "load_measures_differ", Reason.MEASURES_DISAGREE)
    assert watched.feed(jack_load=other).said == said * trips


METER = 'channels.injected_volume={device="io", point="AIN3", unit="mL"}'


@pytest.mark.parametrize(
    ("reason", "set_point", "trips"),
    [(Reason.FLOW_SURGE, 400, True), (Reason.FLOW_SURGE, 0, False), (Reason.STUCK, 400, False)],
)
def test_a_surge_of_flow_in_an_injection_is_a_hydrofracture(reason, set_point, trips):
    watched = found(injecting("hydrofracture", METER), "volume", reason)
    said = watched.feed(3, set_point=set_point, flow_rate=1e-3 / 60).said
    assert said == ["Hydrofracture: the flow has surged to 1000 mL/min."] * trips


@pytest.mark.parametrize(
    ("rows", "row", "trips"),
    [
        (17, {}, True),  # 2 s
        (16, {}, False),
        (17, {"metered_volume": 1e-3}, False),
        (17, {"regulator": 0}, False),
        (17, {"step": 0}, False),
    ],
)
def test_the_volume_limit_holds_while_grout_is_fed(rows, row, trips):
    watched = injecting("volume_limit", METER, "limits.volume=1 L")
    assert bool(watched.feed(rows, **{"metered_volume": 1.01e-3} | row).said) == trips
