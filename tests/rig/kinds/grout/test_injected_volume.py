"""The volume meter in closed loop: each kind of meter, each fault, and the steps that it ends."""

import math
from itertools import pairwise

import numpy as np
import pytest

from daq.errors import InputError
from daq.rows import Event
from tests.support.metered_cylinder import METERS, ML, alarms, findings, metered, reasons, wired
from tests.support.rigs import bench


def to_the_vent(test):
    """Runs to the end, and gives the volume that truly went into the bulb and the soil."""
    test.run(until=lambda controller: controller.procedure.phase == "venting")
    truth = test.plant.bulb_growth + test.plant.filtrate
    test.run()
    return truth


def failing(meter, fault, *overrides, seconds=45):
    test = metered(meter, *overrides, seconds=seconds).run(25)
    test.plant.fail(fault)
    return test


@pytest.mark.parametrize(("seed", "meter"), list(enumerate(METERS)))
def test_every_kind_of_meter_gives_the_volume_without_an_alarm_on_a_harsh_rig(seed, meter):
    test = metered(meter, seconds=35, seed=seed)
    test.plant.noisiness, test.plant.supply.pulsation = 2.0, 0.15
    truth = to_the_vent(test)
    found = findings(test)
    assert (test.outcome, alarms(test), found.data_quality) == ("completed", [], [])
    assert found.results["injected_volume_m3"] == pytest.approx(truth, rel=0.03)
    diameter = math.sqrt(0.115**2 + 4 * truth / (math.pi * 0.25))
    assert found.results["diameter_from_volume_m"] == pytest.approx(diameter, rel=0.002)
    assert diameter > found.results["effective_diameter_m"]


@pytest.mark.parametrize(
    ("meter", "fault", "reason", "alarm"),
    [
        ("scale", "meter-frozen", "no_flow_suddenly", "volume"),
        ("counter", "pipe-blocked", "no_flow_suddenly", "left_loaded"),
        ("flow", "meter-frozen", "flow_after_venting", "volume"),
        ("totaliser", "meter-reset", "meter_interrupted", "volume"),
    ],
)
def test_a_faulty_meter_ends_no_test_and_marks_its_figures(meter, fault, reason, alarm):
    test = failing(meter, fault, 'injection.until_flow="100 mL/min"')
    truth = to_the_vent(test)
    found = findings(test)
    # The ring shows the pressure that a blocked pipe has trapped.
    assert test.outcome == ("tripped" if fault == "pipe-blocked" else "completed")
    assert reason in reasons(test)
    assert found.results["injection_duration_s"] == pytest.approx(45, abs=0.5)
    assert alarm in alarms(test)
    marked = {str(value.label) for value in found.values if value.is_suspect}
    assert {"Injected volume", "Diameter from volume"} <= marked
    if fault == "meter-reset":
        assert found.results["injected_volume_m3"] == pytest.approx(truth, rel=0.02)


def test_a_dead_meter_gives_no_volume_and_the_step_ends_on_time():
    test = failing("totaliser", "meter-dead", 'injection.until_volume="350 mL"').run()
    found = findings(test)
    assert (test.outcome, alarms(test)[-1]) == ("completed", "step_ends_on_time")
    assert found.results["injection_duration_s"] == pytest.approx(45, abs=0.5)
    assert math.isnan(found.results["injected_volume_m3"])
    assert "no reading after 25" in " ".join(map(str, found.warnings))


def test_a_crack_that_the_regulator_makes_up_is_seen_in_the_flow():
    test = failing("flow", "hidden-leak").run()
    assert (test.outcome, alarms(test)) == ("tripped", ["volume", "hydrofracture"])
    assert test.time < 25 + 15 + 5


@pytest.mark.parametrize("lasts", [1.0, math.inf])
def test_a_knock_on_the_scale_neither_trips_the_rig_nor_ends_the_step(lasts):
    test = metered("scale", 'injection.until_volume="700 mL"', seconds=45).run(25)
    read = test.plant.read
    test.plant.read = lambda name, now: (
        read(name, now) - 10.0 * (name == "injected_volume" and now < 25.1 + lasts)
    )
    found = findings(test.run())
    assert found.results["injection_duration_s"] == pytest.approx(45, abs=0.5)
    assert (test.outcome, reasons(test)) == ("completed", ["volume_jump"] * (lasts > 1))


def test_the_volume_limit_trips_and_can_be_reset():
    test = metered("piston", 'limits.volume="150 mL"').run()
    assert (test.outcome, alarms(test)) == ("tripped", ["volume_limit"])
    assert 150 * ML < test.plant.volume + 30 * ML < 200 * ML
    test.scan()
    test.controller.reset()
    assert test.controller.state == "idle"


def test_reaching_the_volume_leaves_out_the_higher_steps():
    keys = ['injection.until_volume="60 mL"', "injection.increments=3"]
    test = metered("totaliser", *keys, seconds=90)
    assert 60 * ML < to_the_vent(test) < 67 * ML
    assert [event.data["index"] for event in test.events if event.kind == "step"] == [1, 4]
    assert (test.outcome, alarms(test)) == ("completed", [])


@pytest.mark.parametrize("meter", ["counter", "flow"])
def test_a_step_ends_soon_after_the_flow_has_fallen_below_its_rate(meter):
    quick = 'grout={water_cement=0.4,consolidation_coefficient="2 cm2/s",permeability="2e-4 cm/s"}'
    soil = 'soil.permeability="2e-4 cm/s"'
    test, below = metered(meter, quick, soil, 'injection.until_flow="200 mL/min"', seconds=200), 0
    while test.controller.procedure is None or test.controller.procedure.phase != "venting":
        before = test.plant.volume
        test.run(2)
        below = below + 2 if test.plant.volume - before < 200 * ML / 30 else 0
    assert 10 <= below <= 22
    assert test.time < 100
    assert (test.run().outcome, alarms(test)) == ("completed", [])


@pytest.fixture(scope="module")
def whole():
    return metered("scale", seconds=30).run()


def test_the_volume_does_not_depend_on_where_blocks_are_cut(whole):
    pipeline, frame = whole.analyse()
    block, pieces = whole.block(), whole.rig.kind.pipeline(whole.controller.columns)
    edges = [0, 1, 2, 11, 12, 40, 41, len(block) - 9, len(block)]
    bounds = [-1, *block.times[edges[1:-1]], np.inf]
    for (first, end), (start, stop) in zip(pairwise(edges), pairwise(bounds), strict=True):
        part = pieces.feed(block[first:end], [e for e in whole.events if start <= e.time < stop])
        np.testing.assert_equal(part.values, {n: v[first:end] for n, v in frame.values.items()})
    np.testing.assert_equal(pieces.findings().results, pipeline.findings().results)


def test_the_filtrate_is_what_the_bulb_does_not_hold(whole):
    pipeline = whole.analyse()[0]
    entered = {
        "bulb_diameter_m": 0.117,
        "water_content_before": 0.143,
        "water_content_after": 0.146,
    }
    pipeline.apply(Event(99.0, "specimen", "", entered))
    found = pipeline.findings()
    # By hand: π/4 (11.7² - 11.5²) 25 cm³ of bulb, and 0.3 % of 1.70 × π/4 (50² - 11.5²) 25 g.
    assert found.results["injected_volume_m3"] - found.results["filtrate_m3"] == pytest.approx(
        91.11 * ML, rel=1e-3
    )
    assert found.results["soil_water_gain_m3"] == pytest.approx(237.1 * ML, rel=1e-3)
    assert "more than was injected" not in str(found.warnings)
    pipeline.apply(Event(99.0, "specimen", "", {"bulb_diameter_m": 0.14}))
    assert "more than was injected" in str(pipeline.findings().warnings)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (['injection.until_volume="1 L"'], "injection: needs a channel injected_volume or flow"),
        (['limits.volume="1 L"', wired("injected_volume", "9 mm")], "volume.piston_diameter: is"),
        (['limits.volume="1 L"', wired("flow", "9 L")], "channels.flow: must be in a unit such as"),
        (['volume.hose_expansion="9 mL"'], "hose_test_pressure is missing"),
        (['injection.until_flow="1 L"'], '"L" is not a unit of flow'),
    ],
)
def test_a_volume_setting_that_cannot_work_is_named(overrides, message):
    with pytest.raises(InputError, match=message):
        bench("grout", *overrides).run(1)


def test_an_earlier_rig_with_a_channel_called_flow_still_runs():
    test = bench("grout", wired("flow", "10 V")).run(1)
    assert "No volume is calculated" in str(test.rig.kind.remarks())
    assert "injected_volume_m3" not in findings(test).results


def test_steps_up_and_down_raise_no_alarm():
    steps = ",".join(f'{{pressure="{p} kg/cm2",duration="25 s"}}' for p in (5, 1, 5, 6))
    test = metered("totaliser", f"injection={{steps=[{steps}]}}").run()
    assert (test.outcome, alarms(test)) == ("completed", [])
