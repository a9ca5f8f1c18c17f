"""A limit is judged over the range that a frame gives for a suspect sensor, live or imported."""

import numpy as np
import pytest

from rig.config.rig import parse_rig
from rig.pipeline.stage import Frame
from tests.support.pile import SHORT, PileBench, pile_rig
from tests.support.rigs import bench

IMPORTED = """
kind = "pile"
name = "Imported"
pile = { diameter = "400 mm", length = "10 m", axial_stiffness = "2500 MN" }
channels = { load = { unit = "N" }, settlement_1 = { unit = "m" } }
acceptance = [{ load = "1500 kN", max_settlement = "LIMIT mm" }]
"""
LOAD = 1e3 * np.array([0, 500, 1000, 1500, 0.0])
MOVED = np.array([0, 3, 8, 16, 9]) / 1e3


def imported(limit, **ranges):
    """Each range is added to the reading at 1500 kN."""
    analysis = parse_rig(IMPORTED.replace("LIMIT", str(limit)), "rig").kind.analysis()
    frame = Frame(3600.0 * np.arange(5), {"applied_load": LOAD, "settlement": MOVED})
    for name, ends in ranges.items():
        frame.ranges[name] = tuple(frame.values[name] + np.where(LOAD == 1.5e6, e, 0) for e in ends)
    analysis.process(frame)
    return analysis.findings()


@pytest.mark.parametrize(
    ("limit", "ranges", "status"),
    [
        (20, {"settlement": (-2e-3, 3e-3)}, "pass"),
        (18, {"settlement": (-2e-3, 3e-3)}, "incomplete"),
        (15, {"settlement": (-2e-3, 3e-3)}, "incomplete"),
        (13, {"settlement": (-2e-3, 3e-3)}, "fail"),
        (99, {"settlement": (0, np.inf)}, "incomplete"),
        (15, {"settlement": (0, np.inf)}, "fail"),
        (7, {"settlement": (-np.inf, np.inf)}, "fail"),  # already at 1000 kN
        (20, {"applied_load": (-1e5, 0)}, "incomplete"),
        (20, {"applied_load": (0, 1e5)}, "pass"),
        (15, {"applied_load": (-1e5, 0)}, "fail"),
        (15, {"applied_load": (0, np.inf)}, "incomplete"),
    ],
)
def test_a_limit_is_decided_only_if_it_holds_either_way(limit, ranges, status):
    (check,) = imported(limit, **ranges).results["acceptance"]["checks"]
    assert check["status"] == status
    assert ("suspect" in (check["remark"] or "")) == (status == "incomplete")


def test_a_capacity_is_the_least_of_its_range():
    """Davisson's line is 3.143 mm beyond the curve at 1000 kN, and 2.857 mm short at 1500 kN."""
    found = imported(20, settlement=(-2e-3, 3e-3))
    ends = [1e6 + 5e5 * 3.1433 / (6 + more) for more in (3, -2)]
    davisson, ibc = found.results["capacity"]["davisson"], found.results["allowable"]["ibc"]
    assert [davisson["load_n"], *davisson["load_range_n"]] == pytest.approx(
        [ends[0], *ends], rel=1e-4
    )
    assert (ibc["load_n"], ibc["status"]) == (pytest.approx(ends[0] / 2, rel=1e-4), "lower_bound")
    assert "Its capacity is at least 1175 kN" in " ".join(map(str, found.conclusion))
    unbounded = imported(20, settlement=(0, np.inf)).results
    assert unbounded["capacity"]["davisson"]["reason"] == "suspect_readings"
    assert unbounded["allowable"]["ibc"]["load_n"] <= 500e3


def doubted(test, name, low, high, since=0.0):
    """The findings of a run, if a series were suspect by those factors from that time on."""
    pipeline = test.rig.kind.pipeline(test.controller.columns)
    process = pipeline.analysis.process

    def with_range(frame):
        value, late = frame.get(name), frame.times >= since
        frame.ranges[name] = np.where(late, low * value, value), np.where(late, high * value, value)
        process(frame)

    pipeline.analysis.process = with_range
    pipeline.feed(test.block(), test.events)
    return pipeline.findings()


def test_a_live_piles_readings_carry_their_ranges(tmp_path):
    limits = 'acceptance=[{load="250 kN", max_settlement="3 mm"}, '
    limits += '{load="750 kN", max_settlement="20 mm"}]'
    test = PileBench(pile_rig(limits, procedure=SHORT, folder=tmp_path)).run()
    late = test.of_kind("hold")[1].time
    for doubt, expected in [
        (("settlement", 0.9, 1.1), ["pass", "pass"]),
        (("settlement", 1, 9), ["pass", "incomplete"]),
        (("applied_load", 0.9, 1), ["pass", "incomplete"]),
    ]:
        checks = doubted(test, *doubt, since=late).results["acceptance"]["checks"]
        assert [check["status"] for check in checks] == expected


def test_a_live_nails_criteria_too():
    slow = ['rate="0.2 Hz"', 'devices.t7.watchdog="20 s"', "programme.procedure=fhwa-proof"]
    test = bench("nail", *slow).run()
    for doubt, undecided in [
        (("movement", 0.99, 1.01), []),
        (("movement", 1, 2), ["creep_1_to_10"]),
        (("movement", 0.1, 1), ["elastic_movement", "creep_1_to_10"]),
        (("applied_load", 0.9, 1), ["no_pull_out", "elastic_movement", "creep_1_to_10"]),
    ]:
        checks = doubted(test, *doubt).results["acceptance"]["checks"]
        assert [check["check"] for check in checks if check["status"] != "pass"] == undecided


def test_no_model_is_fitted_to_suspect_readings():
    test = bench("pile", 'programme.hold="4 s"', 'rate="0.5 Hz"').run(200)
    fitted = ["fit" in doubted(test, "settlement", 1, most).results for most in (1, 1.1)]
    assert fitted == [True, False]
