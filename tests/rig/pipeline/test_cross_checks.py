"""Each cross-check on a record that is made here from closed forms, with no simulator."""

from itertools import pairwise

import numpy as np
import pytest
import tomlkit
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import erfcx

from analysis.sensors.diagnosis import Reason, Status
from analysis.sensors.ring_gain import instantaneous_gain
from daq.flags import Flag
from daq.rows import Block, Column, Event
from rig.config.rig import parse_rig
from rig.core import events
from rig.pipeline.run_info import RunInfo
from rig.pipeline.stage import Frame

RING = {"modulus": "200 GPa", "thickness": "0.5 mm", "strength": "300 MPa"}
KPA_PER_MICROSTRAIN = 200e9 * 0.5e-3 / 0.05 / 1e9  # E t / r
TIMES = np.arange(1, 701) / 10
SIZES = {"kPa": 1e3, "microstrain": 1e-6, "kN": 1e3, "mm": 1e-3}


def feed(tables, columns, times, *, cuts=(), happened=(), **record):
    """`columns` are by name: a unit and the readings in it."""
    channels = {name: {"unit": unit} for name, (unit, _) in columns.items()}
    kind = parse_rig(tomlkit.dumps({"name": "r", **tables, "channels": channels}), "rig").kind
    recorded = [Column(name, channel.raw_unit) for name, channel in kind.settings.channels.items()]
    values = np.column_stack([np.multiply(read, SIZES[unit]) for unit, read in columns.values()])
    flags = np.where(np.isnan(values), Flag.UNREADABLE, Flag.GOOD).astype(np.uint8)
    pipeline = kind.pipeline(recorded, RunInfo(rows=len(times), **record))
    block, edges = Block(np.array(times, float), values, flags), [0, *sorted(cuts), len(times)]
    frames = [pipeline.feed(block[a:b], happened) for a, b in pairwise(edges)]
    return Frame.join(frames), pipeline


def found(pipeline):
    return {(*f.channels, f.status.label, f.reason) for f in pipeline.cross_checks.faults()}


def injection(drainage=0.05):
    """400 kPa from 5 to 55 s, and the pore pressure at the face of a draining half-space."""
    pressure = 400 * np.clip((TIMES - 5) / 4, 0, 1) * np.exp(-2 * np.maximum(TIMES - 55, 0))
    ages = np.maximum(TIMES[:, None] - TIMES + 0.05, 0)
    response = np.where(ages > 0, erfcx(drainage * np.sqrt(ages)), 0.0)
    return pressure, np.maximum(response @ np.diff(pressure, prepend=0), 0)


def cylinder(spoil=lambda read: None, drainage=0.05, **keys):
    """The ring is as oval and as far off centre as a sound one may be."""
    pressure, wall = injection(drainage)
    noise = np.random.default_rng(0).normal(0, 0.5, (5, len(TIMES)))
    read = {"injection_pressure": pressure + noise[0]}
    for n, shape in enumerate([1.25, 0.85, 1.05, 0.85], 1):
        read[f"inner_{n}"] = 40 * n + shape * wall / KPA_PER_MICROSTRAIN + noise[n]
    spoil(read)
    columns = {n: ("microstrain" if "inner" in n else "kPa", v) for n, v in read.items()}
    sizes = {"diameter": "500 mm", "height": "250 mm", "bore_diameter": "100 mm"}
    return feed(
        {"kind": "grout", "cylinder": sizes, "rings": {"inner": RING}}, columns, TIMES, **keys
    )


def changed(name, change, since=0.0, until=np.inf):
    def spoil(read):
        rows = (since <= TIMES) & (until > TIMES)
        read[name] = np.where(rows, change(read[name]), read[name])

    return spoil


ALL = ("injection_pressure", "inner_1", "inner_2", "inner_3", "inner_4")


@pytest.mark.parametrize("drainage", [0.0, 0.05, 0.3])
def test_a_sound_cylinder_draws_no_warning_however_fast_its_grout_drains(drainage):
    frame, pipeline = cylinder(drainage=drainage)
    assert (found(pipeline), frame.ranges, frame.statuses) == (set(), {}, {})
    assert frame.values["inner_pressure"] / 1e3 == pytest.approx(injection(drainage)[1], abs=3)


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (changed("inner_2", lambda x: 160 - x), Reason.REVERSED),
        (changed("inner_2", lambda x: x * 0 + 80), Reason.OUTVOTED),
        (changed("inner_2", lambda x: x + 25, since=30), Reason.OUTVOTED),
        (changed("inner_2", lambda x: x + 2 * (TIMES - 20), since=20), Reason.OUTVOTED),
        (changed("inner_2", lambda x: x * np.nan), Reason.NO_READING),
    ],
)
def test_a_gauge_that_is_outvoted_is_named_and_the_ring_stays_right(spoil, reason):
    frame, pipeline = cylinder(spoil)
    assert found(pipeline) == {("inner_2", "failed", reason)}
    assert frame.statuses["inner_2"][450] == Status.FAILED
    assert frame.values["inner_pressure"][450] / 1e3 == pytest.approx(injection()[1][450], rel=0.01)
    assert frame.status(pipeline.series["inner_tension"])[[20, 450]].tolist() == [0, Status.SUSPECT]


@pytest.mark.parametrize(
    ("spoil", "expected"),
    [
        (changed(ALL[0], lambda x: x * 1.1), (*ALL, "suspect", Reason.RING_GAIN)),
        (changed(ALL[0], lambda x: x * 0.92), (*ALL, "suspect", Reason.RING_GAIN)),
        (changed(ALL[0], lambda x: x + 30, 30, 31), (*ALL, "suspect", Reason.RING_STEP)),
        (changed(ALL[0], lambda x: x - 30, 30, 31), (*ALL, "suspect", Reason.RING_STEP)),
        (changed(ALL[0], lambda x: x + 15), (ALL[0], "suspect", Reason.OFFSET_AT_START)),
        (changed(ALL[0], lambda x: x + TIMES / 8),
         (ALL[0], "suspect", Reason.OFFSET_AFTER_VENTING)),
        (changed(ALL[0], lambda x: x - 5 * (TIMES - 20), 20, 55),
         (*ALL, "suspect", Reason.RING_OUT_OF_BOUNDS)),
    ],
)  # fmt: skip
def test_a_transducer_that_disagrees_with_the_ring_is_suspect(spoil, expected):
    assert expected in found(cylinder(spoil)[1])


def test_a_suspect_peak_comes_with_the_range_that_either_answer_gives():
    findings = cylinder(changed(ALL[0], lambda x: x * 1.25))[1].findings()
    peak = findings.results["ranges"]["peak_pressure_pa"]
    assert (peak["low"], peak["high"]) == pytest.approx((400e3, 500e3), rel=0.03)
    marked = [str(value.label) for value in findings.values if value.is_suspect]
    assert {"Peak injection pressure", "Peak inner ring tension"} <= set(marked)


def test_a_burst_is_a_span_that_ends_and_a_lone_spike_is_none():
    (burst,) = cylinder(changed("inner_1", lambda x: x + 90, 30, 31))[1].cross_checks.faults()
    assert (burst.start, burst.end, burst.is_over) == (pytest.approx(30.1), 31.0, True)
    frame, pipeline = cylinder(changed("inner_1", lambda x: x + 90, 8.55, 8.65))
    assert found(pipeline) == set()
    assert frame.values["inner_pressure"][85] / 1e3 == pytest.approx(injection()[1][85], rel=0.02)


@pytest.mark.parametrize("before", ["nothing", "a blank cell"])
def test_a_spike_is_no_peak_even_just_after_a_gap(before):
    def spoil(read):
        pressure = read["injection_pressure"]
        if before == "a blank cell":
            pressure[297] = np.nan
        pressure[300] = 900.0

    peak = cylinder(spoil)[1].findings().results["peak_pressure_pa"]
    assert peak == pytest.approx(400e3, rel=0.01)


def test_the_engineer_can_turn_a_sign_or_accept_a_sensor():
    reverse = changed("inner_2", np.negative)
    assert found(cylinder(reverse, reversed={"inner_2"})[1]) == set()
    assert found(cylinder(changed("inner_2", lambda x: x + 25, 30), accepted=set(ALL))[1]) == set()
    blamed = found(cylinder(changed(ALL[0], lambda x: x * 1.1), accepted=set(ALL[1:]))[1])
    assert blamed == {(ALL[0], "suspect", Reason.RING_GAIN)}


@pytest.mark.parametrize("gain", [0.7, 1.0, 1.2])
def test_the_gain_is_the_step_response_at_zero_time(gain):
    pressure, wall = (each[49:120] for each in injection(0.05))
    fitted, error = instantaneous_gain(TIMES[49:120], pressure, gain * wall)
    assert (fitted, error) == (pytest.approx(gain, rel=0.01), pytest.approx(0, abs=0.005))


@settings(max_examples=8)
@given(st.sets(st.integers(1, 699), max_size=40), st.sampled_from(ALL), st.integers(2, 60))
def test_no_status_range_or_figure_depends_on_where_blocks_are_cut(cuts, name, since):
    spoil = changed(name, lambda x: np.where(TIMES % 7 < 0.3, np.nan, x * 1.4), since, since + 9)
    (whole, at_once), (joined, in_pieces) = cylinder(spoil), cylinder(spoil, cuts=cuts)
    np.testing.assert_equal((joined.values, joined.statuses), (whole.values, whole.statuses))
    for series in whole.values:
        np.testing.assert_equal(joined.bounds(series), whole.bounds(series))
    assert in_pieces.cross_checks.faults() == at_once.cross_checks.faults()
    np.testing.assert_equal(in_pieces.findings().results, at_once.findings().results)


LOADS = np.array([0, 250, 500, 750, 1000, 1250, 1500, 750, 0])
HEAD = np.array([0, 2.0, 4.6, 8.1, 13.0, 19.6, 29.0, 26.5, 21.0])


def sheet(*dials, loads=LOADS, **keys):
    columns = {f"settlement_{n}": ("mm", np.round(d, 2)) for n, d in enumerate(dials, 1)}
    return feed({"kind": "pile"}, {"load": ("kN", loads), **columns}, np.arange(9) * 600, **keys)


def tilted(*sides):
    """The tilt is partly in proportion to the load, and partly to the settlement."""
    return [HEAD + side * (0.12 * HEAD + LOADS / 2000) for side in sides]


@pytest.mark.parametrize(
    "sides", [[0], [1, -1], [1, -0.5, -0.5], [1, 0.4, -1, -0.4], [1, -1, 0.4, -0.4], [3, 0, -3, 0]]
)
def test_a_head_that_tilts_is_sound_whatever_the_order_of_its_dials(sides):
    frame, pipeline = sheet(*tilted(*sides))
    assert found(pipeline) == set()
    assert frame.values["settlement"] * 1e3 == pytest.approx(HEAD, abs=0.01)


def test_three_dials_give_the_plane_when_the_fourth_runs_out_of_travel():
    first, *others = tilted(1, 0.4, -1, -0.4)
    frame, pipeline = sheet(np.minimum(first, 16), *others)
    assert found(pipeline) == {("settlement_1", "failed", Reason.OUTVOTED)}
    assert frame.values["settlement"] * 1e3 == pytest.approx(HEAD, abs=0.02)


def test_of_two_dials_that_disagree_either_may_be_right():
    frame, pipeline = sheet(HEAD, np.minimum(HEAD, 16))
    assert [fault.channels for fault in pipeline.cross_checks.faults()] == [
        ["settlement_1", "settlement_2"]
    ]
    low, high = (bound[6] * 1e3 for bound in frame.bounds("settlement"))
    assert 14 < low < 16 < 29 < high < 32


def test_a_dial_that_never_leaves_its_zero_has_failed_even_as_one_of_two():
    frame, pipeline = sheet(HEAD, 0 * HEAD)
    assert found(pipeline) == {("settlement_2", "failed", Reason.STUCK)}
    assert frame.values["settlement"] * 1e3 == pytest.approx(HEAD)


@pytest.mark.parametrize(
    ("dial", "loads", "reason"),
    [
        (np.where(np.arange(9) > 5, HEAD - 19.6, HEAD), LOADS, Reason.AGAINST_LOAD),
        (np.minimum(HEAD, 19.6), LOADS, Reason.NO_RESPONSE),
        (0 * HEAD, LOADS, Reason.NO_RESPONSE),
        (HEAD, np.where(np.arange(9) > 5, 0, LOADS), Reason.AGAINST_LOAD),
    ],
)
def test_dials_that_fail_together_are_caught_by_the_load(dial, loads, reason):
    frame, pipeline = sheet(dial, dial, loads=loads)
    assert ("load", "settlement_1", "settlement_2", "suspect", reason) in found(pipeline)
    assert frame.bounds("settlement")[1][6] == np.inf


@pytest.mark.parametrize("loads", [np.where(np.arange(9) > 5, -LOADS, LOADS), LOADS - 300])
def test_a_sole_load_sensor_that_reads_below_zero_is_suspect(loads):
    frame, pipeline = sheet(HEAD, HEAD, loads=loads)
    assert found(pipeline) == {("load", "suspect", Reason.NEGATIVE_LOAD)}
    assert frame.bounds("applied_load")[1][6] == np.inf


def test_a_lost_dial_keeps_its_share_of_the_movement_within_a_range():
    second = np.where(np.arange(9) == 5, np.nan, 0.9 * HEAD)
    frame, pipeline = sheet(1.1 * HEAD, second)
    assert found(pipeline) == {("settlement_2", "failed", Reason.NO_READING)}
    assert frame.values["settlement"] * 1e3 == pytest.approx(HEAD, abs=0.02)
    assert np.flatnonzero(np.subtract(*frame.bounds("settlement"))).tolist() == [5]


def test_a_reseated_dial_carries_on_from_where_the_others_went():
    about = {"channel": "settlement_2"}
    happened = [Event(1300, events.RESEATING, "", about), Event(1900, events.RESEATED, "", about)]
    second = np.where(np.arange(9) > 2, 0.9 * HEAD - 7, 0.9 * HEAD)
    frame, pipeline = sheet(1.1 * HEAD, second, happened=happened)
    assert (found(pipeline), frame.flags["settlement_2"][3]) == (set(), Flag.SET_ASIDE)
    assert frame.values["settlement"] * 1e3 == pytest.approx(HEAD, abs=0.02)
    assert frame.values["settlement_2"][4:] * 1e3 == pytest.approx(0.9 * HEAD[4:], abs=0.04)
