"""Through real Modbus frames."""

import math
import random

import pytest

from rig.commissioning.check import check_rig
from rig.commissioning.hum import hum_warnings
from rig.config.rig import template
from tests.rig.commissioning.test_check import sampler_of
from tests.support.devices import Dials, virtual_time


class Humming(Dials):
    """Each gauge drifts by 20 µε a second under 1 µε of noise, and one has hum."""

    def __init__(self, frequency, amplitude):
        super().__init__(injection_pressure=1e3)
        self.frequency, self.amplitude, self.noise = frequency, amplitude, random.Random(0)

    def read(self, channel, now):
        if channel in self.values:
            return self.values[channel]
        hum = self.amplitude * math.sin(math.tau * self.frequency * now) * (channel == "outer_3")
        return 1e-6 * (20 * now + self.noise.gauss(0, 1) + hum)


@pytest.mark.parametrize(
    ("frequency", "amplitude", "words"),
    [
        (
            60.02,
            20,
            "hum of 60 Hz on Outer gauge 3 (±20 µε). Read at 20 Hz, it will look like a sl",
        ),
        (
            49.95,
            20,
            "hum of 50 Hz on Outer gauge 3 (±20 µε). Read at 20 Hz, it will look like a wa",
        ),
        (8, 20, "Hz on Outer gauge 3 (±20 µε). Unless something is shaking the rig"),
        (60, 0, None),
    ],
)
@virtual_time
async def test_hum_is_found_even_where_the_rigs_own_rate_would_hide_it(
    frequency, amplitude, words, tmp_path
):
    async with sampler_of(template("grout"), plant := Humming(frequency, amplitude), tmp_path) as s:
        await check_rig(s)
        warnings = [str(warning) for warning in await hum_warnings(s)]
    assert [words in warning for warning in warnings] == ([True] if words else []), warnings
    assert plant.writes == []
