"""Limits that the procedure cannot decide, and the correction of a typed load."""

import json
from datetime import date

import pytest

from daq.messages import Display
from dashboards.api.worker_tasks import preview
from rig.runtime.checklist import Observations, checklist
from tests.support.pile import SHORT, PileBench, pile_rig


@pytest.mark.parametrize(
    ("procedure", "entry", "problem"),
    [
        ("astm-quick", 'load="600 kN"', None),
        ("astm-quick", 'load="working_load"', "only if it is met at 540 kN"),
        ("astm-quick", 'load="1300 kN"', "no hold at 1300 kN"),
        ("astm-quick", 'load="600 kN", hold="5 min"', "for only 4 min"),
        ("astm-constant-rate", 'load="1200 kN"', "no hold at 1200 kN"),
        ("is-2911-routine", 'load="750 kN", hold="24 h"', None),
        ("is-2911-routine", 'load="500 kN", hold="30 min"', None),
        ("kcs-cyclic", 'load="600 kN", cycle=3', None),
        ("kcs-cyclic", 'load="900 kN", cycle=2', "cannot pass"),
        ("astm-quick", 'load="600 kN", cycle=2', "no cycle 2"),
        ("astm-quick", 'load="600 kN", max_creep_rate="1 mm/h", over="2 min"', None),
        ("astm-quick", 'load="600 kN", max_creep_rate="1 mm/h", over="1 min"', "no reading 1 min"),
        ("is-2911-routine", 'load="450 kN"', "no hold at 450 kN"),  # only on the way down
    ],
)
def test_the_checklist_warns_of_a_limit_with_no_hold(tmp_path, procedure, entry, problem):
    limit = f'acceptance=[{{{entry}, max_settlement="9 mm"}}]'
    rig = pile_rig(f"programme.procedure={procedure}", limit)
    checks = checklist(rig, tmp_path, Observations([], [], [], date(2020, 1, 1)))
    (check,) = (check for check in checks if check.name == "acceptance")
    assert not check.blocks
    assert problem in str(check.problem) if problem else check.problem is None


def test_the_start_forms_own_load_is_checked():
    rig = pile_rig('acceptance=[{load="600 kN", max_settlement="9 mm"}]')
    (check,) = json.loads(preview(rig, {"programme.test_load": "1050 kN"}, Display()))["checks"]
    assert "no hold at 600 kN" in check["problem"]


def all_typed(data):
    data["channels"] = {"load": {"unit": "kN"}, "settlement_1": {"unit": "mm"}}
    del data["outputs"]


def type_in(bench, **values):
    for channel, value in values.items():
        for _ in range(2):  # the second entry confirms a reading that is far from the last
            bench.command("reading", channel=channel, value=value)
    bench.run(12)


def first_reading(folder, load):
    rig = pile_rig(procedure=SHORT, folder=folder, change=all_typed)
    bench = PileBench(rig).run(8)
    type_in(bench, load="0 kN", settlement_1="0 mm")
    bench.run(20)
    type_in(bench, load=load)
    bench.run(200, lambda _: "Read the dials now" in bench.prompt)
    type_in(bench, settlement_1="1.2 mm")
    return bench


@pytest.mark.parametrize("slip", ["255 kN", "205 kN"])
def test_a_typed_load_is_corrected(tmp_path, slip):
    bench = first_reading(tmp_path, slip)
    assert bench.steps()[-1]["load_n"] == float(slip[:3]) * 1e3
    type_in(bench, load="250 kN")
    bench.act("correct")
    assert bench.of_kind("corrected")[0].message.endswith("to 250 kN, 1.2 mm.")
    pipeline, frame = bench.run(8).analyse()
    results = pipeline.findings().results
    assert results["curve"] == [{"load_n": 250e3, "settlement_m": pytest.approx(1.2e-3)}]
    assert results["max_load_n"] == 250e3
    assert [{"load", "applied_load"} <= set(each.names) for each in frame.slips] == [True]


def first_step(folder):
    bench = first_reading(folder, "250 kN")
    while bench.controller.procedure.step == 1:
        bench.run(200, lambda _: "Read the dials now" in bench.prompt)
        type_in(bench, settlement_1="2.1 mm")
    return bench


def test_the_next_steps_load_does_not_replace_that_of_a_corrected_dial(tmp_path):
    bench = first_step(tmp_path)
    type_in(bench, settlement_1="1.3 mm")
    bench.command("reading", channel="load", value="500 kN")
    bench.run(8).act("correct")
    (step,) = bench.steps()
    assert (step["load_n"], step["settlement_m"]) == (250e3, pytest.approx(1.3e-3))


def test_with_the_dials_as_they_were_it_is_the_load_that_is_corrected(tmp_path):
    bench = first_step(tmp_path)
    type_in(bench, load="400 kN")
    bench.act("correct")
    assert bench.steps()[0]["load_n"] == 400e3
