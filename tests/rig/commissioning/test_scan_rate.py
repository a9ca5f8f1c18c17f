import contextlib
import time
from itertools import cycle, repeat

import pytest

from daq.clock import SimulatedClock
from rig.commissioning import scan_rate
from rig.commissioning.sampling import open_sampler
from rig.config.rig import parse_rig
from rig.control.controller import Controller
from tests.support.cli import georig
from tests.support.devices import Dials, served_in_background, serving

RIG = """kind = "plain"
name = "Bench"
rate = "{rate} Hz"
devices.t7 = {{ profile = "labjack-t7", address = "{address}", timeout = "20 s" }}
outputs.vent = {{ device = "t7", point = "FIO0", safe = true }}
channels.gauge = {{ device = "t7", point = "AIN0", unit = "V" }}
"""


def rig_at(rate, address="tcp://127.0.0.1:1"):
    return parse_rig(RIG.format(rate=rate, address=address), "rig.toml")


def warnings_at(monkeypatch, rate, costs):
    """Each scan takes the next of `costs`, in seconds."""
    clock, plant = SimulatedClock(), Dials(gauge=1.0)
    monkeypatch.setattr(Controller, "take_row", lambda *_: clock.advance(next(costs)))
    monkeypatch.setattr(scan_rate, "_simulated_page_load", contextlib.nullcontext)

    async def warnings():
        async with (
            serving(rig_at(rate).settings, plant) as served,
            open_sampler(rig_at(rate, served.devices["t7"].address), clock) as sampler,
        ):
            await sampler.sample("t7")
            return list(map(str, await scan_rate.rate_warnings(sampler)))

    found = clock.run(warnings())
    assert not plant.writes
    return found


@pytest.mark.parametrize("rate", [200, 260, 1000])
def test_a_computer_that_takes_4_ms_a_scan_keeps_250_hz_at_most(monkeypatch, rate):
    found = warnings_at(monkeypatch, rate, repeat(0.004))
    assert len(found) == (rate > 250)
    for warning in found:
        assert "reached 250" in warning
        assert "Lower the rate to 200" in warning


@pytest.mark.parametrize(("stall", "warns"), [(0.008, False), (0.01, True)])
def test_one_that_stalls_now_and_then_is_warned_of_though_it_keeps_the_count(
    monkeypatch, stall, warns
):
    found = warnings_at(monkeypatch, 200, cycle([0] * 49 + [stall]))
    assert ["Lower the rate to 100" in warning for warning in found] == [True] * warns


def test_check_warns_of_a_rate_that_a_slow_computer_cannot_keep(monkeypatch, tmp_path):
    monkeypatch.setattr(Controller, "take_row", lambda *_: time.sleep(0.01))
    monkeypatch.setattr(scan_rate, "_TEST_DURATION", 0.3)
    with served_in_background(rig_at(500).settings, Dials(gauge=1.0)) as served:
        (tmp_path / "rig.toml").write_text(rig_at(500, served.devices["t7"].address).text)
        done = georig("check", tmp_path / "rig.toml")
    assert done.status == 0
    assert "cannot keep up 500" in done.out + done.err
