import numpy as np
import pytest

from analysis.loadtest.tilt import slope_weights, tilt_angle


def dials_on_a_plane(count, slope, bearing):
    angles = 2 * np.pi * np.arange(count) / count
    return (0.01 + slope * 0.3 * np.cos(angles - bearing))[:, None]


@pytest.mark.parametrize(("count", "bearing"), [(2, 0.0), (3, 1.0), (4, 2.5), (7, -0.4)])
def test_the_tilt_is_that_of_the_plane(count, bearing):
    dials = dials_on_a_plane(count, 0.02, bearing)
    found = tilt_angle(dials, np.array([0.01]), slope_weights(count, 0.6))
    assert found == pytest.approx([np.arctan(0.02)])


@pytest.mark.parametrize(("lost", "expected"), [([1], np.arctan(0.02)), ([0, 1, 2], np.nan)])
def test_one_lost_dial_of_four_changes_nothing_and_three_leave_no_tilt(lost, expected):
    dials = dials_on_a_plane(4, 0.02, 1.0)
    dials[lost] = np.nan
    found = tilt_angle(dials, np.array([0.01]), slope_weights(4, 0.6))
    assert found == pytest.approx([expected], nan_ok=True)
