"""The rings' uncertainty against drawn errors, and their compensation for warming."""

import math

import numpy as np
import pytest
from scipy import stats

from analysis.grout.uncertainty import Component, combine, student_95
from daq.errors import InputError
from daq.rows import Block, Column
from rig.config.rig import parse_rig
from simulators.grout.column import GroutColumn
from tests.support.metered_cylinder import ONE_INNER_GAUGE, alarms, findings, reasons, wired
from tests.support.rigs import bench

RIG = """kind = "grout"
name = "Imported"
[rings.inner]
modulus = "193 GPa"
thickness = "0.5 mm"
diameter = "115 mm"
strength = "320 MPa"
[channels]
injection_pressure = { unit = "kPa" }
""" + "".join(f'inner_{n} = {{ unit = "µε" }}\n' for n in range(1, 5))
CALIBRATED = 'rings.inner.pressure_per_strain="1.678 kPa/µε"'
TIMES = np.arange(0, 16, 0.2)
APPLIED = 400e3 * np.clip((TIMES - 3) / 2, 0, 1)


def wall_pressures():
    column = GroutColumn(0.33, 0.5e-4, 0.0575)
    for rise in np.diff(APPLIED, prepend=0.0):
        column.step(0.2, rise)
        yield column.wall_pressure


WALL = np.array([*wall_pressures()])


def analysed(rig, strains, fit=False):
    columns = [Column(name, channel.raw_unit) for name, channel in rig.settings.channels.items()]
    pipeline, values = rig.kind.pipeline(columns), np.column_stack([APPLIED, *strains])
    frame = pipeline.feed(Block(TIMES, values, np.zeros(values.shape, np.uint8)))
    return pipeline.findings(fit=fit), frame


def drawn(chance, is_calibrated, bent):
    """A true ring that differs from its file by the default tolerances: its radius and readings."""

    def off_by(half_width):
        return 1 + chance.normal(0, half_width / 1.96)

    radius = 0.0575 * off_by(0.01)
    per_strain = 193e9 * off_by(0.03) * 0.5e-3 * off_by(0.02) / radius / off_by(0.01)
    if is_calibrated:
        per_strain = 1.678e9 * off_by(0.01)
    # An uneven pressure bends a thin ring in each harmonic, by moments that fall as 1/(n² - 1).
    angles, shape = np.arange(4) * math.pi / 2, np.ones(4)
    for n in range(2, 7):
        cosine, sine = chance.normal(0, bent * 3 / (n**2 - 1), 2)
        shape += cosine * np.cos(n * angles) + sine * np.sin(n * angles)
    drift = chance.normal(0, 3e-6 / 1.96) * np.clip(TIMES - 2, 0, 3) / 3
    noise = chance.normal(0, 0.8e-6, (4, len(TIMES)))
    return radius, shape[:, None] * WALL / per_strain + drift + noise


@pytest.mark.parametrize(("overrides", "bent"), [([], 0.07), ([CALIBRATED], 0.02)])
def test_the_95_percent_interval_covers_the_truth_in_90_to_99_percent_of_runs(overrides, bent):
    rig, chance, covered = (
        parse_rig(RIG, "rig.toml", overrides=overrides),
        np.random.default_rng(7),
        [],
    )
    for _ in range(200):
        radius, strains = drawn(chance, bool(overrides), bent)
        results = analysed(rig, strains)[0].results
        truth = {"peak_inner_tension_n_m": WALL.max() * radius, "inner_ring_pressure_pa": WALL[-1]}
        covered.append([abs(results[k] - truth[k]) <= results["uncertainty"][k] for k in truth])
    coverage = np.mean(covered, axis=0)
    assert ((coverage >= 0.90) & (coverage <= 0.99)).all(), coverage


def test_the_budget_of_a_round_ring_is_the_one_worked_by_hand():
    found, frame = analysed(parse_rig(RIG, "rig.toml"), [WALL / 1.678261e9] * 4, fit=True)
    tension = WALL.max() * 0.0575
    # √(1² + 3² + 2²) % of it, with 3 µε × 96.5 N/m of drift.
    expected = math.hypot(tension * math.sqrt(14) / 100, 289.5)
    assert found.results["uncertainty"]["peak_inner_tension_n_m"] == pytest.approx(expected, 1e-3)
    assert frame.values["inner_tension_uncertainty"].max() == pytest.approx(expected, 1e-3)
    (budget,) = (table for table in found.tables if str(table.title) == "Uncertainty budget")
    by_source = {str(row[0]): row[2] for row in budget.rows}
    assert by_source["Thickness"] == pytest.approx(tension * 0.02 / 1.96, 1e-3)
    assert by_source["Diameter"] == "–"  # a tension does not depend on it


def test_a_fifth_of_an_oval_rings_spread_counts():
    strains = np.outer([1.15, 0.85, 1.15, 0.85], WALL / 1.678261e9)
    budget = analysed(parse_rig(RIG, "rig.toml"), strains, fit=True)[0].tables[-1]
    spread = next(row[2] for row in budget.rows if str(row[0]) == "Spread between gauges")
    assert spread == pytest.approx(WALL.max() * 0.0575 * 0.15 * math.sqrt(4 / 3) / 5, 1e-3)


def test_a_lost_gauge_widens_the_interval():
    strains = np.outer([1.15, 0.85, 1.15, 0.85], WALL / 1.678261e9)
    rig, key = parse_rig(RIG, "rig.toml", overrides=[CALIBRATED]), "peak_inner_tension_n_m"
    whole = analysed(rig, strains)[0].results["uncertainty"][key]
    strains[0] = np.nan
    assert analysed(rig, strains)[0].results["uncertainty"][key] > 1.5 * whole


def test_the_coverage_factor_is_students():
    degrees = np.geomspace(1, 500, 60)
    assert student_95(degrees) == pytest.approx(stats.t.ppf(0.975, degrees), rel=0.02)


def test_the_effective_degrees_of_freedom_are_those_of_the_guides_example():
    """GUM G.4.1: 0.25, 0.57 and 0.82 % from 10, 5 and 15 readings give 1.03 % and t = 2.09."""
    inputs = {"a": (0.25, 9), "b": (0.57, 4), "c": (0.82, 14)}
    combined = combine({key: Component(np.array(u), v) for key, (u, v) in inputs.items()})
    assert (combined.standard, combined.coverage_factor) == pytest.approx((1.03, 2.09), abs=0.01)


DUMMY = [wired("warmth", "2000 µε"), 'rings.inner.compensation="warmth"']
THERMOMETER = [wired("warmth", "100 °C"), DUMMY[1], 'rings.inner.thermal_output="5 µε/°C"']


def warming(sensor):
    timing = ['rate="4 Hz"', 'injection.duration="80 s"']
    return bench("grout", *timing, *sensor, without=ONE_INNER_GAUGE)


@pytest.mark.parametrize("sensor", [DUMMY, THERMOMETER])
def test_a_ring_that_warms_reads_as_one_that_does_not(sensor):
    """Its gauges gain 10 µε, which is 17 kPa."""
    cold, warm = (findings(warming(keys).run()).results for keys in ([], sensor))
    assert warm["inner_ring_pressure_pa"] == pytest.approx(cold["inner_ring_pressure_pa"], abs=2e3)


@pytest.mark.parametrize("reads", [math.nan, 85.0])
def test_a_thermometer_that_fails_makes_its_ring_suspect_and_trips_nothing(reads):
    test = warming(THERMOMETER).run(20)
    test.plant.wiring.stick("warmth", reads)
    test.run(20)
    assert test.controller.values["inner_pressure"] > 200e3
    assert (test.outcome, alarms(test)[-1]) == (None, "inner_compensation")
    assert reasons(test) == ["no_compensation"]
    assert "inner_1" in findings(test).data_quality[0].channels


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (THERMOMETER[:2], "rings.inner.thermal_output: is missing"),
        (['rings.inner.compensation="inner_2"'], "must not be one of the rings' own gauges"),
        (['rings.inner.compensation="injection_pressure"'], "must name a channel in µε or °C"),
        (['rings.inner.compensation="dummy"'], 'there is no channel "dummy"'),
        (['rings.inner.thermal_output="5 µε"'], "must be a strain per degree"),
    ],
)
def test_a_compensation_that_cannot_work_is_named(overrides, message):
    with pytest.raises(InputError, match=message):
        bench("grout", *overrides).run(1)
