"""The totalisers and the volume check, on records whose true volume is a closed form."""

import math
import random

import numpy as np
import pytest

from analysis.sensors.injected_volume import InjectedVolumeCheck
from analysis.sensors.sampler import Sampler
from analysis.sensors.totaliser import CounterTotaliser, FlowTotaliser

ML, START = 1e-6, 3.0


def volume(time, decay=40.0):
    return 800 * ML * -math.expm1(-max(time - START, 0) / decay)


def flow(time):
    return 20 * ML * math.exp(-(time - START) / 40) * min(max((time - START) / 0.5, 0), 1)


def totalised(kind, read, seconds=100, rate=10, held=1):
    """Columns: time, volume, resolution, interruptions and flow."""
    totaliser, rows = kind(0.2 * ML, held), []
    for row in range(seconds * rate):
        if (time := row / rate) >= START and not totaliser.is_started:
            totaliser.start(time)
        reading = read(time) if row % held == 0 else rows[-1][-1]
        totaliser.add(time, reading)
        state = totaliser.volume, totaliser.resolution, totaliser.interruptions, totaliser.flow
        rows.append((time, *state, reading))
    return np.array(rows).T[:-1]


def judged(columns):
    """The faults found, at 400 kPa from START on."""
    times, *measured, _ = columns
    sampler = Sampler(
        InjectedVolumeCheck(is_integrated=False), longest_interval=10, has_spikes=True
    )
    absent = np.full(len(times), np.nan)
    inputs = [*measured, 400e3 * (times >= START), absent, absent]
    changes = sampler.run(times, inputs, lambda row: [0.0] * 6)
    return [fault.reason.value for _, found in changes for fault in found.faults]


@pytest.mark.parametrize("held", [1, 10])
@pytest.mark.parametrize(
    ("read", "interruptions"),
    [
        (lambda t: 5e-3 + volume(t), 0),
        (lambda t: volume(t) - volume(10), 0),  # it passes through zero
        (lambda t: (4.7e-3 + volume(t)) % 5e-3, 1),  # it rolls over
        (lambda t: volume(t) - (t > 30) * volume(30), 1),  # it is reset
        (lambda t: volume(t) - (t <= 30) * 9e-3 - (t > 30) * volume(30), 1),  # a scale is tared
        (lambda t: 0.0 if t == 30 else 5e-3 + volume(t), 0),  # one reading of zero
        (lambda t: 0.0 if 30 < t < 40 else 5e-3 + volume(t), 1),
        (lambda t: 65.535 if t == 30 else volume(t), 0),
        (lambda t: math.nan if 30 < t < 60 else volume(t), 0),
    ],
)
def test_a_counter_keeps_its_total(read, interruptions, held):
    columns = totalised(CounterTotaliser, read, held=held)
    assert columns[1, -1] == pytest.approx(volume(100), rel=0.004 * (1 + held * interruptions))
    assert columns[3, -1] == interruptions
    assert judged(columns) == ["meter_interrupted"] * interruptions


@pytest.mark.parametrize("held", [1, 5])
@pytest.mark.parametrize(
    ("read", "interruptions"),
    [
        (flow, 0),
        (lambda t: flow(t) + 2 * ML, 0),  # its zero is off
        (lambda t: 1.0 if t in (1, 30) else flow(t), 0),
        (lambda t: math.nan if 30 <= t < 31 else flow(t), 0),
        (lambda t: math.nan if 30 <= t < 40 else flow(t), 1),
    ],
)
def test_a_flow_is_integrated(read, interruptions, held):
    columns = totalised(FlowTotaliser, read, held=held)
    assert columns[1, -1] == pytest.approx(volume(100), rel=0.02)
    assert columns[3, -1] == interruptions
    assert columns[4, 600] == pytest.approx(flow(59), rel=0.05)


@pytest.mark.parametrize("seed", range(30))
def test_no_sound_meter_is_blamed_however_noisy_coarse_or_pulsed(seed):
    chance = random.Random(seed)
    decay, stroke = chance.choice([3, 10, 40, 300]), chance.choice([0.01, 2, 9])
    noise, step = chance.choice([0, 0.1, 3]) * ML, chance.choice([0.001, 1, 25]) * ML

    def read(time):
        pumped = time - stroke / math.tau * math.sin(math.tau * max(time - START, 0) / stroke)
        return round((5e-3 + volume(pumped, decay) + chance.gauss(0, noise)) / step) * step

    assert judged(totalised(CounterTotaliser, read, 120, rate=4)) == []


@pytest.mark.parametrize(
    ("read", "reasons"),
    [
        (lambda t: 5e-3, ["no_flow"]),
        (lambda t: 5e-3 - volume(t), ["volume_falls"]),
        (lambda t: 5e-3 + volume(t) - 400 * ML * min(max(t - 50, 0) / 5, 1), ["volume_falls"]),
        (lambda t: 5e-3 + volume(min(t, 60)), ["no_flow_suddenly"]),
        (lambda t: 5e-3 + volume(t) + 300 * ML * (t > 70), ["volume_jump"]),
        (lambda t: 5e-3 + volume(t, 5) + 20 * ML * max(t - 80, 0), ["volume_jump"]),
        (lambda t: 5e-3 + volume(t) + 70 * ML * max(t - 70, 0), ["volume_jump", "flow_surge"]),
    ],
)
def test_each_fault_is_named(read, reasons):
    noise = random.Random(1).gauss
    assert judged(totalised(CounterTotaliser, lambda t: read(t) + noise(0, 0.3 * ML))) == reasons
