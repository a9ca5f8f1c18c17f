"""The verdict of a run: live, after a trip or a stop, and after a slip of the hand."""

import contextlib
import math

import numpy as np
import pytest

from daq.rows import Block, Column, Event
from rig.config.rig import parse_rig
from rig.contract.plot_history import PlotHistory
from rig.core.findings import jsonable
from rig.loadtest.position import programme_json
from rig.loadtest.steps import LoadStep
from tests.support.pile import SHORT, PileBench, pile_rig

LIMITS = 'acceptance=[{load="750 kN", max_settlement="30 mm"}, {max_residual="30 mm"}]'
HAND_RIG = """
kind = "pile"
name = "Hand"
pile = { diameter = "400 mm", length = "15 m", modulus = "30 GPa" }
acceptance = [{ load = "600 kN", max_settlement = "10 mm" }]
channels = { load = { unit = "N" }, settlement_1 = { unit = "m" }, settlement_2 = { unit = "m" } }
"""


def statuses(findings):
    return [check["status"] for check in findings.results["acceptance"]["checks"]]


def test_the_verdict_waits_for_the_hold_and_shows_its_margin_meanwhile(tmp_path):
    test = PileBench(pile_rig(LIMITS, procedure=SHORT, folder=tmp_path)).until_hold(3).run(70)
    live = test.analyse()[0].findings()
    margins = {str(value.label): value.value for value in live.values}
    assert (live.verdict, statuses(live)) == ("incomplete", ["incomplete"] * 2)
    margin = margins["Margin: Settlement at 750 kN"].value
    assert margin == pytest.approx(0.03 - test.plant._movement, abs=5e-5)
    limits = [t for t in live.figures[0].traces if str(t.label).startswith("Limit")]
    assert {str(t.label) for t in limits} == {"Limit: 30 mm at 750 kN", "Limit on the set: 30 mm"}
    assert {t.style for t in limits} == {"limit", "bound"}  # neither can pass for a reading
    done = test.run().analyse()[0].findings()
    assert (done.verdict, done.results["cycles"][0]["held_s"]) == (
        "pass",
        pytest.approx(120, abs=5),
    )
    assert str(done.conclusion[-1]) == "It meets every limit of the specification."


def test_a_peak_that_was_left_early_passes_nothing(tmp_path):
    test = PileBench(pile_rig(LIMITS, procedure=SHORT, folder=tmp_path)).until_hold(3).run(70)
    test.act("next_step")
    found = test.run().analyse()[0].findings()
    assert (test.outcome, statuses(found)) == ("completed", ["incomplete"] * 2)
    assert "750 kN was not held for its time" in str(found.conclusion[-1])


def test_a_plunge_is_a_result_with_its_load(tmp_path):
    rig = pile_rig(LIMITS, "interpretation.forecast_at=40 mm", procedure=SHORT, folder=tmp_path)
    test = PileBench(rig, "plunge").until_trip()
    found = test.analyse()[0].findings()
    plunge = found.results["plunge"]
    assert plunge == {"load_n": pytest.approx(0.57 * 1200e3, rel=0.03), "held_load_n": 500e3}
    assert (found.verdict, jsonable(found.results["forecast"]["load_n"])) == ("fail", None)
    loads = [each["load_n"] or 0.0 for each in found.results["capacity"].values()]
    assert max(loads) <= 1.001 * plunge["load_n"]
    assert not [trace for trace in found.figures[0].traces if trace.style == "area"]


def by_hand(last, *afterwards):
    """Two holds with typed dials. In the second, one dial is typed as `last`, and the rig trips."""
    plan = {
        "programme": programme_json([LoadStep(3e5, 60), LoadStep(6e5, 60), LoadStep(0.0)]),
        "procedure": dict.fromkeys(["title", "source", "unverified"], ""),
    }
    read, ended = ("reading", {}), ("hold_ended", {"ending": "time"})
    steps = [("step", {"index": index, "movement": 0.0}) for index in (1, 2, 3)]
    story = [
        ((0, 0, 0), [("plan", plan), steps[0]]),
        ((3e5, 2e-3, 2e-3), [("hold", {}), read, ended, steps[1]]),
        ((6e5, 4e-3, 4e-3), [("hold", {}), read]),
        ((6e5, last, 4.2e-3), [read, ended, steps[2], ("alarm", {"alarm": "plunge"})]),
        *afterwards,
    ]
    values = np.repeat([row for row, _ in story], 40, axis=0)
    events = [
        Event(40.0 * place + 39, kind, "", data)
        for place, (_, happened) in enumerate(story)
        for kind, data in happened
    ]
    kind = parse_rig(HAND_RIG, "rig").kind
    pipeline = kind.pipeline([Column(n, c.raw_unit) for n, c in kind.settings.channels.items()])
    block = Block(np.arange(len(values)) + 0.0, values, np.zeros(values.shape, np.uint8))
    with contextlib.closing(PlotHistory(kind)) as history:
        history.add(pipeline.feed(block, events), events)
        plotted = history.window(["settlement", "settlement_1"], -math.inf, math.inf, 4)
    return pipeline.findings(), max(np.nanmax(line) for _, line in plotted.values())


def test_a_corrected_slip_leaves_no_trace():
    right = (6e5, 4.2e-3, 4.2e-3)
    assert by_hand(42e-3)[0].verdict == "incomplete"
    found, plotted = by_hand(42e-3, (right, [("corrected", {"movement": 4.2e-3})]), (right, []))
    never_slipped = by_hand(4.2e-3, (right, []), (right, []))[0]
    assert (found.verdict, found.results["plunge"], found.data_quality) == ("pass", None, [])
    assert jsonable(found.results) == jsonable(never_slipped.results)
    assert found.tables[0].rows == never_slipped.tables[0].rows
    assert plotted == pytest.approx(4.2e-3)


def test_a_small_correction_does_not_hide_a_real_plunge():
    right = (6e5, 41e-3, 4.2e-3)
    found, _ = by_hand(42e-3, (right, [("corrected", {"movement": 22.6e-3})]), (right, []))
    assert found.results["plunge"]["load_n"] == 6e5
    assert found.results["max_settlement_m"] == pytest.approx(22.6e-3)


def test_a_live_load_that_sags_between_its_readings_was_not_held(tmp_path):
    test = PileBench(
        pile_rig(
            LIMITS,
            procedure=SHORT.replace("2 min", "10 min").replace("1 min", "10 min"),
            folder=tmp_path,
        )
    ).run()
    pipeline, block = test.rig.kind.pipeline(test.controller.columns), test.block()
    began, column = test.of_kind("hold")[2].time, list(test.rig.settings.channels).index("load")
    assert test.analyse()[0].findings().verdict == "pass"
    block.values[(block.times > began + 200) & (block.times < began + 400), column] *= 0.96
    pipeline.feed(block, test.events)
    assert "750 kN was not held: it sagged to 71" in str(pipeline.findings().conclusion[-1])
