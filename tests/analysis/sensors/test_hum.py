import numpy as np
import pytest

from analysis.sensors.hum import alias, find_oscillation
from tests.support.hum import DEVICES, DISTURBANCES, burst


@pytest.mark.parametrize("disturbance", DISTURBANCES)
def test_a_sound_channel_has_no_oscillation(disturbance):
    for device in DEVICES:
        for seed, resolution in enumerate([0.1, 3.0] * 4):
            assert not find_oscillation(*burst(seed, device, disturbance, resolution=resolution))


@pytest.mark.parametrize("mains", [50, 60, 100, 120])
@pytest.mark.parametrize("disturbance", ["none", "drift"])
def test_uneven_readings_show_the_mains_itself(mains, disturbance):
    for seed in range(5):
        found = find_oscillation(*burst(seed, "ethernet", disturbance, 5.0, mains))
        assert (found.is_mains, found.frequency) == (True, mains)
        assert found.amplitude == pytest.approx(5, rel=0.2)


@pytest.mark.parametrize(
    ("device", "mains", "seen"),
    [
        ("stream at 23 Hz", 50, 50 - 46),
        ("stream at 23 Hz", 60, 69 - 60),
        ("own clock", 50, 52 - 50),
    ],
)
def test_even_readings_show_only_its_alias(device, mains, seen):
    for seed in range(5):
        found = find_oscillation(*burst(seed, device, hum=6.0, mains=mains))
        assert (found.is_mains, found.frequency) == (False, pytest.approx(seen, abs=0.15))


def test_the_alias_of_the_mains_at_a_rigs_rate():
    assert [alias(60, 20), alias(50, 20), alias(60, 25), alias(50, 1000)] == [0, 10, 10, 50]


@pytest.mark.parametrize("values", [[], [np.nan] * 50, [3.0] * 50, [0.0, 1.0] * 25])
def test_readings_that_show_nothing(values):
    assert find_oscillation(np.arange(len(values)) / 20, np.array(values)) is None
