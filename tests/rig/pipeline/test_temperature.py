"""The temperature correction of Geokon's example for model 4200: 20 to 30 °C, 3000 to 2900 µε."""

import math

import numpy as np
import pytest

from daq.errors import InputError
from daq.flags import Flag
from daq.messages import Display
from daq.rows import Block, Column, Event
from rig.commissioning.calibrate import Calibrator
from rig.commissioning.check import check_rig
from rig.commissioning.sampling import open_sampler
from rig.config.rig import parse_rig
from rig.core import events
from rig.pipeline.stage import Frame
from tests.support.devices import Dials, LoopClock, serving, virtual_time

RIG = """kind = "plain"\nname = "Pile"
channels.heat.unit = "degC"
[channels.gauge.calibration]
type = "vibrating-wire"
raw_unit = "µε"
unit = "µε"
factor = 1
batch_factor = 0.975
zero = "3000 µε"
temperature = "heat"
zero_temperature = "20 °C"
thermal_factor = 2.2
"""
COLUMNS = [Column("gauge", "m/m", "reading"), Column("heat", "degC", "reading")]


def rows(readouts, celsius, heat_flags=None):
    values = np.column_stack([1e-6 * np.array(readouts), celsius])
    flags = np.zeros(values.shape, np.uint8)
    flags[:, 1] = heat_flags or 0
    return Block(1.0 + np.arange(len(values)), values, flags)


def pipeline(*overrides):
    return parse_rig(RIG, "rig.toml", overrides=overrides).kind.pipeline(COLUMNS)


@pytest.mark.parametrize(("factor", "expected"), [(0, -97.5), (2.2, -75.5), (12.2, 24.5)])
def test_apparent_strain_strain_due_to_load_and_actual_strain(factor, expected):
    corrected = pipeline(f"channels.gauge.calibration.thermal_factor={factor}")
    frame = corrected.feed(rows([3000, 2900], [20, 30]))
    assert frame.values["gauge"] * 1e6 == pytest.approx([0, expected])


def test_a_zero_taken_in_the_test_takes_its_temperature_with_it():
    named = {"channels": ["gauge", "heat"]}
    zeroing = [Event(0.5, events.ZEROING, "", named), Event(1.5, events.ZEROED, "")]
    frame = pipeline().feed(rows([3400, 3300], [5, 15]), zeroing)
    assert frame.values["gauge"][-1] == pytest.approx(-75.5e-6)


@pytest.mark.parametrize("cut", [1, 2, 3, 4])
def test_a_slower_temperature_is_held_and_a_failed_one_leaves_no_strain(cut):
    heat_flags = [Flag.GOOD, Flag.NOT_SAMPLED, Flag.NO_REPLY, Flag.NOT_SAMPLED, Flag.GOOD]
    block = rows([2900] * 5, [30, math.nan, math.nan, math.nan, 20], heat_flags)
    corrected = pipeline()
    frame = Frame.join([corrected.feed(block[:cut]), corrected.feed(block[cut:])])
    expected = [-75.5, -75.5, math.nan, math.nan, -97.5]
    assert frame.values["gauge"] * 1e6 == pytest.approx(expected, nan_ok=True)
    assert frame.flags["gauge"].tolist() == [0, 0, Flag.NO_INPUT, Flag.NO_INPUT, 0]


WIRED = """kind = "plain"\nname = "Pile"
devices.d = { profile = "own.toml", address = "tcp://127.0.0.1:1" }
channels.heat = { device = "d", point = "R", calibration = { type = "thermistor" } }
[channels.bar]\ndevice = "d"\npoint = "F"
[channels.bar.calibration]
type = "vibrating-wire"\nunit = "µε"\nfactor = 0.343\nzero = "8000 digits"
temperature = "heat"\nzero_temperature = "14.94 °C"\nthermal_factor = 2.2
"""


@pytest.mark.parametrize(
    ("celsius", "shown"),
    [
        (24.94, ["2774.89 Hz", "-80.9 µε", "good"]),  # 7700 digits: -102.9 µε, and 22 for the heat
        (math.nan, ["2786.42 Hz", "–", "its temperature is not known"]),
    ],
)
@virtual_time
async def test_check_shows_the_corrected_strain_of_a_simulated_gauge(tmp_path, celsius, shown):
    (tmp_path / "own.toml").write_text("""name = "Own"\nprotocol = "modbus"
    inputs.F = { address = 0, type = "f32", unit = "Hz" }
    inputs.R = { address = 2, type = "f32", unit = "ohm" }""")
    rig = parse_rig(WIRED, "rig.toml", tmp_path)
    async with serving(rig.settings, Dials(bar=-80.9e-6, heat=celsius), tmp_path) as served:
        moved = rig.changed([f"devices.d.address={served.devices['d'].address}"])
        async with open_sampler(moved, LoopClock()) as sampler:
            findings, _ = await check_rig(sampler)
    assert findings.tables[1].cells(Display())[-1][2:] == shown


def test_calibrate_does_not_swap_a_sheet_for_a_straight_line_unasked():
    with pytest.raises(InputError, match="maker's sheet"):
        Calibrator(parse_rig(WIRED, "rig.toml"), "bar", None, 2)
