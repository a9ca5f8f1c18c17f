from itertools import product

import numpy as np
import pytest

from analysis.grout.pressure_record import held_pressure, pressure_loss_time

# The interval of the log (s), the head on the transducer (Pa), and a pump's stroke (s).
LOGS = list(product([0.1, 1, 5], [0, 25e3], [None, 1.3, 9]))
VENTS = {
    "quick": lambda age: np.exp(-2 * age),
    "slow": lambda age: np.exp(-age / 15),
    "shut in": lambda age: np.exp(-age / 200),
    "ramp": lambda age: np.maximum(1 - age / 30, 0),
    "none": lambda age: 1.0,
}


def logged(interval, head, stroke, share, pressure=4e5):
    times = np.arange(0, 260, interval)
    pulses = 1 + 0.15 * np.sin(2 * np.pi * times / stroke) if stroke else 1
    applied = pressure * np.clip((times - 10) / 4, 0, 1) * share(times) * pulses
    return times, applied + head + np.random.default_rng(0).normal(0, 2e3, len(times))


@pytest.mark.parametrize("vent", VENTS)
def test_no_sound_injection_is_taken_for_a_fracture(vent):
    def constant(times):
        return VENTS[vent](np.maximum(times - 200, 0))

    def stepped(times):
        return constant(times) * np.minimum(times // 50 + 1, 4) / 4

    for log, share, pressure in product(LOGS, [constant, stepped], [1e5, 8e5]):
        assert pressure_loss_time(*logged(*log, share, pressure)) is None, (log, pressure)


@pytest.mark.parametrize(("left", "lasts"), [(0.3, 6), (0.3, 100), (0.5, 40), (0.65, 40)])
def test_a_loss_of_pressure_is_found_whether_or_not_it_recovers(left, lasts):
    for log, recovers in product(LOGS, [0, 1]):

        def share(times, recovers=recovers):
            return np.select([times < 100, times < 100 + lasts], [1, left], recovers)

        # A short loss hides among pulses, and a slow log shows only a long and deep one.
        if (lasts > 10 or not log[2]) and (log[0] < 5 or (lasts > 10 and left < 0.5)):
            assert pressure_loss_time(*logged(*log, share)) == pytest.approx(100, abs=10), log


def test_the_held_pressure_ignores_pulses_an_overshoot_and_earlier_steps():
    def share(times):
        return np.where(times < 130, 0.5, 1) + 0.3 * (abs(times - 131) < 1)

    for interval, _, stroke in LOGS:
        held = held_pressure(*logged(interval, 0, stroke, share))
        assert held == pytest.approx(4e5, rel=0.04), (interval, stroke)
