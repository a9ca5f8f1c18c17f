from contextlib import closing

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.plot_store import PlotStore

TIMES = np.arange(50_001) / 100
VALUES = np.random.default_rng(1).normal(size=len(TIMES)).astype(np.float32).astype(float)
VALUES[30_000:30_003] = np.nan


@pytest.fixture(scope="module")
def history():
    with closing(PlotStore(["a", "absent"])) as kept:
        cuts = np.sort(np.random.default_rng(2).integers(0, len(TIMES), 300))
        for times, values in zip(np.split(TIMES, cuts), np.split(VALUES, cuts), strict=True):
            kept.append(times, {"a": values})
        yield kept


@given(st.integers(0, 49_000), st.integers(5, 60_000), st.sampled_from([10, 200]))
def test_any_window_keeps_its_peaks_and_gaps_in_few_points(history, first, rows, points):
    times, values = TIMES[first : first + rows], VALUES[first : first + rows]
    drawn_times, drawn = history.window(["a"], times[0], times[-1], points)["a"]
    assert len(drawn) <= 2 * points + 3
    assert np.nanmax(drawn) >= np.nanmax(values)
    assert np.nanmin(drawn) <= np.nanmin(values)
    assert np.isin(drawn[~np.isnan(drawn)], VALUES).all()
    assert np.isnan(drawn).any() >= np.isnan(values).any()
    assert (np.diff(drawn_times) >= 0).all()
    slack = 0.02 + 2 * (times[-1] - times[0]) / points
    assert times[0] - slack <= drawn_times[0] <= times[0]
    assert times[-1] <= drawn_times[-1] <= times[-1] + slack


def test_a_close_zoom_gives_the_samples_themselves(history):
    window = history.window(["a", "absent"], 10.0, 11.0)
    np.testing.assert_array_equal(window["a"], [TIMES[999:1102], VALUES[999:1102]])
    assert np.isnan(window["absent"][1]).all()
