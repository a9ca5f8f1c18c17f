import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from analysis.grout.cavity import Cavity
from analysis.grout.compression import CompressibleCavity, CompressionLine
from analysis.grout.kleyner import Consolidation, influence_radius
from analysis.grout.modulus import MeasuredExpansion, fit_modulus
from analysis.grout.soil import Soil
from analysis.grout.superposition import LagFilterBank, weighted_sum
from simulators.grout.column import GroutColumn


def soil(friction, cohesion, dilation=0, at_rest=1e4):
    return Soil(math.radians(friction), math.radians(dilation), cohesion, 30e6, 0.3, at_rest)


@pytest.mark.parametrize("biot", [0.05, 0.33, 5, 50])
def test_online_modes_follow_finite_volumes_through_steps_ramps_and_uneven_samples(biot):
    times = np.cumsum(np.random.default_rng(0).uniform(0.02, 0.4, 900))
    pressure = np.interp(times, [1, 5, 60, 61, 120, 140], [0, 2e5, 2e5, 5e5, 5e5, 1e5])
    grout, column, expected = Consolidation(biot, 5e-5, 0.05), GroutColumn(biot, 5e-5, 0.05), []
    for span, rise in zip(np.diff(times, prepend=0), np.diff(pressure, prepend=0), strict=True):
        column.step(span, rise)
        expected.append(column.wall_pressure)
    lags = LagFilterBank(grout.rates[0])
    weights = lags.weights(grout.rates, grout.wall_shares)
    (found,) = weighted_sum(weights[None], lags.advance(times, pressure))
    np.testing.assert_allclose(found, expected, atol=1e-3 * 5e5)


@pytest.mark.parametrize("cuts", [[1, 2, 3], [63, 64, 65], [64, 128], [5, 200, 201], range(1, 300)])
def test_no_digit_of_the_lags_depends_on_where_the_samples_are_cut(cuts):
    times, pressure = np.cumsum(np.random.default_rng(0).uniform(0.01, 0.4, (2, 300)), axis=1)
    lags = LagFilterBank()
    parts = map(lags.advance, np.split(times, cuts), np.split(pressure, cuts))
    np.testing.assert_array_equal(
        np.concatenate(list(parts)), LagFilterBank().advance(times, pressure)
    )


def test_the_radius_of_influence_solves_its_equation():
    reach = influence_radius(0.05, 5e-7, 0.4, 4e5, 300)
    assert (reach**2 - 0.05**2) * math.log(reach / 0.05) == pytest.approx(
        2 * 5e-7 * 4e5 * 300 / (9806.65 * 3.15 * 0.4)
    )


def test_elastic_expansion_is_lames():
    ground, k = soil(30, 1e6), (0.05 / 0.25) ** 2
    expected = 1e5 * 0.05 / (2 * ground.shear_modulus) * (1 - k) / (1 + k / (1 - 2 * 0.3))
    assert Cavity(ground, 0.05, 0.25).expansion(1e5 + 1e4) == pytest.approx(expected)


def test_undrained_clay_has_the_classical_plastic_radius_and_limit():
    clay = soil(0, 2e4)
    assert Cavity(clay, 0.05).plastic_radius(1e4 + 2e4 * (1 + 2 * math.log(3))) == pytest.approx(
        0.15
    )
    assert clay.limit_pressure == pytest.approx(
        1e4 + 2e4 * (1 + math.log(clay.shear_modulus / 2e4))
    )


@pytest.mark.parametrize(("ground", "pressure"), [(soil(35, 0, 10), 3e5), (soil(5, 5e3), 9e5)])
def test_the_plastic_zone_obeys_the_flow_rule_even_where_it_reaches_the_wall(ground, pressure):
    cavity, nu = Cavity(ground, 0.05, 0.25), ground.poisson
    rp = float(cavity.plastic_radius(pressure))
    n, m = ((1 + math.sin(a)) / (1 - math.sin(a)) for a in (ground.friction, ground.dilation))
    shift = ground.cohesion / math.tan(ground.friction)

    def strains(r):
        total = (pressure + shift) * (0.05 / r) ** (1 - 1 / n)
        radial, hoop = total - shift - 1e4, total / n - shift - 1e4
        return np.array([(1 - nu) * radial - nu * hoop, (1 - nu) * hoop - nu * radial]) / (
            2 * ground.shear_modulus
        )

    at_edge = 0.0 if rp == 0.25 else -strains(rp)[1] * rp
    solved = solve_ivp(
        lambda r, w: -w / (m * r) - strains(r) @ [1, 1 / m],
        (rp, 0.05),
        [at_edge],
        rtol=1e-9,
        atol=1e-14,
    )
    assert cavity.expansion(pressure) == pytest.approx(solved.y[0, -1], rel=1e-5)


@pytest.mark.parametrize("dilation", [0, 12])
def test_the_bore_fills_the_volume_that_the_plastic_zone_loses(dilation):
    dense = Cavity(soil(30, 1e4, dilation), 0.05, 0.25)
    loose = replace(dense, soil=replace(dense.soil, volume_strain=0.03))
    m = (1 + math.sin(dense.soil.dilation)) / (1 - math.sin(dense.soil.dilation))
    span = float(dense.plastic_radius(1.5e5)), 0.05
    lost = solve_ivp(lambda r, w: -w / (m * r) - 0.03, span, [0.0], rtol=1e-9, atol=1e-14)
    assert loose.expansion(1.5e5) - dense.expansion(1.5e5) == pytest.approx(lost.y[0, -1])
    assert loose.expansion(1.2e4) == pytest.approx(dense.expansion(1.2e4))  # still elastic


KG_CM2 = 98066.5
PAPER = replace(soil(34.7, 0.204 * KG_CM2, at_rest=897.6), modulus=350 * KG_CM2, poisson=0.35)


def test_the_field_diameter_has_the_reference_values_and_none_beyond_equilibrium():
    field = Cavity(PAPER, 0.0575, 0.25).unconfined()
    pressures = np.array([1.5, 2, 3, 3.5, 4, 4.51, 4.8]) * KG_CM2
    expected = [118.8, 123.1, 142.7, 166.0, 222.7, math.nan, math.nan]
    np.testing.assert_allclose(115 + 2e3 * field.expansion(pressures), expected, atol=0.06)
    assert field.limit_pressure == pytest.approx(4.51 * KG_CM2, rel=1e-3)


def test_incompressible_clay_follows_gibson_and_anderson():
    clay = replace(soil(0, 2e4), poisson=0.499999)
    strain = np.array([0.02, 0.2, 1.0, 3.0])
    pressure = 1e4 + 2e4 * (1 + np.log(clay.shear_modulus / 2e4 * (1 - (1 + strain) ** -2)))
    assert Cavity(clay, 1.0).unconfined().expansion(pressure) == pytest.approx(strain, rel=0.01)


def shoot(ground, line, state, span):
    """The equations in the radii themselves: `state` is the present radius and its σr."""
    nu, shear_modulus, at_rest = ground.poisson, ground.shear_modulus, ground.horizontal_stress
    sine, m = math.sin(ground.friction), math.tan(math.pi / 4 - ground.dilation / 2) ** 2

    def slopes(first, now):
        hoop, stress = -math.log(now[0] / first), now[1]
        lost = line.compression_index / (1 + line.void_ratio)
        lost *= math.log10(max(stress / max(line.yield_stress, at_rest), 1))
        rise = stress - at_rest
        t = ((1 - 2 * nu) * rise + shear_modulus * (lost - 2 * hoop)) / (2 - 2 * nu)
        if t > (
            strength := (stress * sine + ground.cohesion * math.cos(ground.friction)) / (1 + sine)
        ):
            t, lost = strength, lost - math.log(1 - ground.volume_strain)
        mean = (1 - 2 * nu) * (rise - t)
        radial = (mean + t + m * (mean - t)) / (2 * shear_modulus) + lost - m * hoop
        return [math.exp(-radial), -2 * t / now[0] * math.exp(-radial)]

    return solve_ivp(slopes, span, state, rtol=1e-9, atol=1e-12, dense_output=True).sol


@pytest.mark.parametrize("seed", range(6))
def test_unconfined_curves_agree_with_an_integration_from_far_away(seed):
    draw = np.random.default_rng(seed).uniform
    ground = soil(draw(0, 42), draw(2e3, 4e4), at_rest=draw(1e3, 5e4))
    line = CompressionLine(draw(0.01, 0.1) * (seed % 2), draw(6e4, 2e5), 0.7)
    cavity = CompressibleCavity(ground, 1.0, 5.0, line=line)
    if not line.compression_index:
        ground = replace(ground, dilation=ground.friction / 3, volume_strain=0.005 * seed)
        cavity = Cavity(ground, 1.0)
    far = [1 + 100 / (2 * ground.shear_modulus), ground.horizontal_stress + 100]
    first = np.geomspace(1e-2, 1e-3, 5)
    present, pressure = shoot(ground, line, far, (1, first[-1]))(first)
    assert cavity.unconfined().expansion(pressure) == pytest.approx(present / first - 1, rel=0.01)


@pytest.mark.parametrize("seed", range(6))
def test_the_compression_model_agrees_with_shooting_from_the_wall(seed):
    draw = np.random.default_rng(seed).uniform
    ground = soil(draw(0, 42), draw(2e3, 4e4), at_rest=draw(1e3, 2e4))
    line = CompressionLine(draw(0.01, 0.15), draw(3e4, 3e5), draw(0.5, 1))
    pressure, cavity = draw(1e5, 9e5), CompressibleCavity(ground, 0.05, 0.25, line=line)

    def path(at_wall):
        return shoot(ground, line, [0.25, at_wall], (0.25, 0.05))

    solved = path(brentq(lambda at_wall: path(at_wall)(0.05)[1] - pressure, 2e4, pressure, xtol=9))
    assert cavity.expansion(pressure) == pytest.approx(solved(0.05)[0] - 0.05, rel=0.01)
    assert cavity.radial_stress(0.1, pressure) == pytest.approx(solved(0.1)[1], rel=0.01)


def test_without_compression_the_model_is_the_small_strain_one():
    plain, pressures = Cavity(PAPER, 0.0575, 0.25), np.array([0, 0.1, 1, 4]) * KG_CM2
    other = CompressibleCavity(PAPER, 0.0575, 0.25, line=CompressionLine(0, 1e5, 0.5))
    assert other.expansion(pressures) == pytest.approx(plain.expansion(pressures), rel=0.005)
    assert other.plastic_radius(pressures) == pytest.approx(plain.plastic_radius(pressures), 0.005)


@pytest.mark.parametrize("modulus", [2e6, 8e6, 2e8])
@pytest.mark.parametrize(
    "stated",
    [
        Cavity(replace(soil(30, 1e4), volume_strain=0.01), 0.05, 0.25),
        CompressibleCavity(soil(30, 1e4), 0.05, 0.25, line=CompressionLine(0.04, 1e5, 0.6)),
    ],
)
def test_the_fitted_modulus_allows_for_compaction(stated, modulus):
    true = stated.with_modulus(modulus)
    tests = [MeasuredExpansion(stated, p, float(true.expansion(p))) for p in (2e5, 5e5)]
    fit = fit_modulus([*tests, MeasuredExpansion(stated, 5e5, 1e-4)])  # less than compaction gives
    assert [fit.modulus, *fit.each] == pytest.approx([modulus] * 3 + [math.nan], 1e-4, nan_ok=True)
