import math

import numpy as np
import pytest

from analysis.loadtest.history import MOST_ROWS
from daq.rows import Block, Column
from georig.simulated.pile import HIDDEN_ADHESION, HIDDEN_BASE_MODULUS
from rig.config.rig import parse_rig
from rig.core.findings import jsonable
from rig.kinds.pile.interpretation import PileGeometry
from rig.loadtest.thinned_rows import ThinnedRows
from rig.pipeline.stage import Frame
from tests.support.pile import PileBench, pile_rig
from tests.support.pile_curves import interpreted

IMPORTED = """
kind = "pile"
name = "Imported"
channels = { load = { unit = "N" }, settlement_1 = { unit = "m" } }
"""


@pytest.fixture(scope="module")
def quick():
    return PileBench(pile_rig(embedded=True)).run()


@pytest.fixture(scope="module")
def found(quick):
    return quick.analyse()[0].findings(fit=True)


def imported(load, settlement, *overrides):
    kind = parse_rig(IMPORTED, "rig", overrides=overrides).kind
    pipeline = kind.pipeline([Column("load", "N"), Column("settlement_1", "m")])
    values = np.column_stack([load, settlement])
    pipeline.feed(Block(np.arange(len(load)) + 0.0, values, np.zeros(values.shape, np.uint8)))
    assert set(kind.layout().tiles) <= pipeline.series.keys()
    return pipeline.findings(fit=True).results


def test_the_fit_recovers_the_hidden_values(found):
    # The model has no creep and the simulated pile has, which biases Eb by a percent or two.
    fit = found.results["fit"]
    assert fit["adhesion_pa"] == pytest.approx(HIDDEN_ADHESION * 40.43e3, rel=0.03)
    assert fit["base_modulus_pa"] == pytest.approx(HIDDEN_BASE_MODULUS * 57.86e6, rel=0.03)
    assert "back-analysis-residuals" in [figure.key for figure in found.figures]


def test_results_and_the_reading_table(quick, found):
    results = found.results
    assert (quick.outcome, quick.of_kind("alarm")) == ("completed", [])
    planned = [*range(60, 1201, 60), 960, 720, 480, 240, 0]
    loads = [point["load_n"] / 1e3 for point in results["curve"]]
    assert loads == pytest.approx(planned, rel=0.01, abs=0.5)
    assert results["pile"]["axial_stiffness_n"] == pytest.approx(25e9 * math.pi * 0.04)
    assert results["permanent_set_m"] == pytest.approx(quick.plant._movement, abs=1e-5)
    assert [round(row[2] / 60, 1) for row in found.tables[-1].rows[5:10]] == [0, 0.5, 1, 2, 4]


def test_friction_in_the_slipped_sand_is_the_closed_form(found):
    # K0 γ z tan(φ + ψ) at the layer's middle.
    expected = 0.5 * 1.8 * 9806.65 * 2 * math.tan(math.radians(35))
    friction = found.results["load_with_depth"][-1]["shaft_friction_pa"][0]
    assert friction == pytest.approx(expected, rel=0.03)


def test_results_do_not_depend_on_where_blocks_are_cut(quick, found):
    pipeline, block, first = quick.rig.kind.pipeline(quick.controller.columns), quick.block(), -1
    for start in range(0, len(block), 37):
        part = block[start : start + 37]
        pipeline.feed(part, [e for e in quick.events if first < e.time <= part.times[-1]])
        first = part.times[-1]
    assert jsonable(pipeline.findings().results) == jsonable(found.results)


def test_live_findings_look_ahead_to_the_next_increment(quick):
    pipeline = quick.rig.kind.pipeline(quick.controller.columns)
    assert pipeline.findings().results["curve"] == []
    now = quick.of_kind("hold")[2].time + 100
    pipeline.feed(quick.block()[: int(now / 4)], [e for e in quick.events if e.time < now - 4])
    live = pipeline.findings()
    assert live.results["next_increment"]["load_n"] == pytest.approx(240e3)
    assert [figure.key for figure in live.figures][:3] == ["load-settlement", "creep", "rate"]
    labels = {str(trace.label) for trace in live.figures[0].traces}
    assert {"Predicted", "Davisson", "Now", "Forecast, 90 % band"} <= labels


@pytest.mark.parametrize("count", [2, 3, 4])
def test_tilt_is_that_of_the_plane_through_the_gauges(count):
    def fewer(data):
        for number in range(count + 1, 5):
            del data["channels"][f"settlement_{number}"]

    angles = 2 * np.pi * np.arange(count) / count
    across = 0.0 if count == 2 else 0.004
    plane = 5e-3 + 0.25 * (0.003 * np.cos(angles) + across * np.sin(angles))
    frame = Frame(np.zeros(1), {f"settlement_{n}": np.array([s]) for n, s in enumerate(plane, 1)})
    pile_rig(change=fewer).kind.measurer().process(frame)
    assert frame.values["tilt"] == pytest.approx(math.atan(math.hypot(0.003, across)))


def test_an_imported_table_is_its_own_curve():
    load, settlement = [0, 1e5, 2e5, 3e5, 3.5e5, 0], [0, 1e-3, 3e-3, 9e-3, 30e-3, 25e-3]
    results = imported(load, settlement, "pile.diameter=250 mm")
    assert [list(point.values()) for point in results["curve"]] == np.c_[load, settlement].tolist()
    assert results["pile"] == {"diameter_m": 0.25, "length_m": None, "axial_stiffness_n": None}
    direct = interpreted(load, settlement, PileGeometry(0.25), stated_settlement=0.025)
    assert results["capacity"] == direct.results["capacity"]


def test_the_holds_of_an_imported_log_are_found(quick, found):
    values = quick.rig.kind.measurement(quick.controller.columns).feed(quick.block(), quick.events)
    begun = values.get("step") > 0
    curve = imported(values.get("applied_load")[begun], values.get("settlement")[begun])["curve"]
    assert len(curve) == 25
    for point, live in zip(curve, found.results["curve"], strict=True):
        assert point["settlement_m"] == pytest.approx(live["settlement_m"], rel=0.02, abs=1e-4)


def test_a_long_log_is_thinned_alike_however_it_is_cut():
    rows, whole, parts = np.arange(200_002.0)[:, None], ThinnedRows(1), ThinnedRows(1)
    whole.add(rows)
    for part in np.array_split(rows, 23):
        parts.add(part)
    assert np.array_equal(whole.rows, parts.rows)
    assert len(whole.rows) <= MOST_ROWS
    assert whole.rows[-1] == rows[-1]
