import json
import tomllib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.messages import Display
from rig.core.findings import jsonable
from rig.kinds.pile.case import PileCase
from rig.kinds.pile.interpretation import PileGeometry, back_analyse
from tests.support.pile_curves import PILE_4, curve_of, hyperbola, interpreted

MODEL = PileCase.model_validate(tomllib.loads(PILE_4)).build()
ROWS = st.tuples(st.integers(-2, 30), st.integers(-2, 60))


@given(st.lists(ROWS, max_size=10), st.booleans(), st.sampled_from([None, 1e6]))
def test_any_readings_give_findings_whose_statuses_match_their_loads(rows, rising, fit_from):
    table = np.array(rows, float).reshape(-1, 2) * [1e5, 1e-3]
    load, settlement = (np.sort(table, axis=0) if rising else table).T
    found = interpreted(
        load,
        settlement,
        PileGeometry(0.7, 12.0, 9e9),
        stated_settlement=0.025,
        forecast_at=0.04,
        next_load=2e6,
        fit_from=fit_from,
    )
    results = json.loads(json.dumps(jsonable(found.results)))
    for result in results["capacity"].values():
        if result["status"] in ("measured", "extrapolated"):
            assert 0 < result["load_n"] <= (20 if fit_from else 1.5) * results["max_load_n"]
        else:
            assert result["load_n"] is None
    assert len(found.tables[0].cells(Display("ko"))) == len(results["capacity"])


def test_the_first_figure_has_the_davisson_line_and_the_band_under_a_downward_axis():
    curve = hyperbola(up_to=0.02)
    found = interpreted(
        curve.load, curve.settlement, PileGeometry(0.36, 10.0, 2e9), forecast_at=0.05
    )
    figure = found.figures[0]
    traces = {(str(trace.label), trace.style): trace for trace in figure.traces}
    line, band = traces["Davisson", "limit"], traces["Forecast, 90 % band", "area"]
    assert figure.y.downward
    assert line.y == pytest.approx(6.81e-3 + line.x * 5e-9)
    assert (min(band.y), max(band.y)) == pytest.approx((0.02, 0.05))
    assert max(band.x) == pytest.approx(found.results["forecast"]["high_n"])
    assert {"chin-kondner", "de-beer", "fleming"} <= {figure.key for figure in found.figures}


def test_a_forecast_within_the_test_is_the_measured_load():
    forecast = interpreted([0, 1e5, 3e5], [0, 0.001, 0.005], forecast_at=0.003).results["forecast"]
    assert [forecast[key] for key in ("low_n", "load_n", "high_n")] == pytest.approx([2e5] * 3)
    assert forecast["status"] == "measured"


@pytest.mark.parametrize(("next_load", "warned"), [(1.7e6, False), (2e6, True)])
def test_a_likely_plunge_is_a_warning(next_load, warned):
    curve = hyperbola(up_to=0.02)
    found = interpreted(curve.load, curve.settlement, next_load=next_load)
    assert found.results["next_increment"]["plunge_likely"] is warned
    assert any("likely to plunge" in str(warning) for warning in found.warnings) is warned


def test_the_back_analysis_waits_for_four_points():
    assert not back_analyse(MODEL, curve_of([0, 1e5, 2e5, 3e5], [0, 1e-3, 2e-3, 3e-3])).results


def test_a_curve_that_the_model_cannot_follow_is_a_warning():
    curve = hyperbola(ultimate=9e6, half_at=5e-4)
    found = back_analyse(MODEL, curve)
    assert "misses the curve" in str(found.warnings[0])
    assert len(found.results["fit"]["residuals"]) == 12
