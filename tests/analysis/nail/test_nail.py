import math

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar

from analysis.nail.lift_off import lift_off_load
from analysis.nail.single import Ground, Nail
from analysis.nail.stability import critical_surface
from analysis.nail.wall import Layer, Row, Wall

NAIL = Nail(0.1, 1.0, math.radians(15), 0.025, 400e6, 20e6)
WEIGHT = 19e3


def cut(friction, cohesion, rows=(), layers=1, **more):
    layer = Layer(2.0, WEIGHT, Ground(math.radians(friction), 0.0, cohesion, 0.3))
    return Wall((layer,) * layers, rows, NAIL, 1.5, **more)


@pytest.mark.parametrize(("friction", "face"), [(0, 90), (30, 90), (20, 60)])
def test_culmanns_critical_height_has_a_factor_of_one(friction, face):
    phi, beta = math.radians(friction), math.radians(face)
    height = 4 * 20e3 / WEIGHT * math.sin(beta) * math.cos(phi) / (1 - math.cos(beta - phi))
    found = critical_surface(cut(friction, 20e3, batter=math.pi / 2 - beta), height, circles=False)
    assert found.safety_factor == pytest.approx(1, abs=2e-3)
    assert math.atan2(height, found.x[-1]) == pytest.approx((beta + phi) / 2, abs=0.01)


@pytest.mark.parametrize(("face", "number"), [(90, 0.261), (75, 0.219), (60, 0.191)])
def test_taylors_stability_numbers_for_clay(face, number):
    found = critical_surface(cut(0, 40e3, layers=3, batter=math.radians(90 - face)), 5.0)
    assert found.is_circle
    assert 40e3 / (found.safety_factor * WEIGHT * 5.0) == pytest.approx(number, abs=1e-3)


def test_one_nail_worked_as_a_rigid_wedge():
    height, head, length, dip, phi, cohesion = (
        4.0,
        1.5,
        5.0,
        NAIL.inclination,
        math.radians(30),
        5e3,
    )

    def reserve(factor, slope):
        behind = length - (height - head) * math.cos(slope) / math.sin(slope + dip)
        depth, friction = head + (length - behind / 2) * math.sin(dip), math.tan(phi) / factor
        normal = WEIGHT * depth * (math.cos(dip) ** 2 - (1 - math.sin(phi)) * math.sin(dip) ** 2)
        normal /= math.cos(2 * dip) + math.sin(2 * dip) * friction
        pull = math.pi * 0.1 * behind * (normal * friction + cohesion / factor) / 1.5
        weight = WEIGHT * height**2 / 2 / math.tan(slope)
        pressed = weight * math.cos(slope) + pull * math.sin(slope + dip)
        held = cohesion / factor * height / math.sin(slope) + pressed * friction
        return held + pull * math.cos(slope + dip) - weight * math.sin(slope)

    worst = minimize_scalar(lambda slope: brentq(reserve, 0.1, 9, (slope,)), bounds=(0.7, 1.3))
    wall = cut(30, cohesion, (Row(head, length, False),))
    found = critical_surface(wall, height, circles=False)
    assert found.safety_factor == pytest.approx(worst.fun, rel=1e-4)


def test_lift_off_is_the_knee_and_a_straight_line_has_none():
    load = np.linspace(10, 40, 9)
    assert lift_off_load(load, 0.01 * load + 0.2 * np.maximum(load - 27, 0)) == pytest.approx(27)
    assert math.isnan(lift_off_load(load, 0.2 * load))
