import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar

from analysis.nail.facing import Facing
from analysis.nail.single import Nail, NailGround
from analysis.nail.stability import critical_surface, evaluate_plane
from analysis.nail.wall import NailRow, Wall, WallLayer
from tests.support import walls

NAIL = Nail(0.1, 1.0, math.radians(15), 0.025, 400e6, 20e6)
FACING = Facing(0.15, 850e3, 0.0)
WEIGHT = 19e3


def cut(friction, cohesion, rows=(), layers=1, **more):
    layer = WallLayer(2.0, WEIGHT, NailGround(math.radians(friction), 0.0, cohesion, 0.3))
    return Wall((layer,) * layers, rows, NAIL, 1.5, FACING, **more)


@pytest.mark.parametrize(("friction", "face"), [(0, 90), (30, 90), (20, 60)])
def test_culmanns_critical_height_has_a_factor_of_one(friction, face):
    phi, beta = math.radians(friction), math.radians(face)
    height = 4 * 20e3 / WEIGHT * math.sin(beta) * math.cos(phi) / (1 - math.cos(beta - phi))
    found = critical_surface(cut(friction, 20e3, batter=math.pi / 2 - beta), height, circles=False)
    assert found.safety_factor == pytest.approx(1, abs=2e-3)
    assert math.atan2(height, found.x[-1] - found.x[0]) == pytest.approx((beta + phi) / 2, abs=0.01)


@pytest.mark.parametrize(("face", "number"), [(90, 0.261), (75, 0.219), (60, 0.191)])
def test_taylors_stability_numbers_for_clay(face, number):
    found = critical_surface(cut(0, 40e3, layers=3, batter=math.radians(90 - face)), 5.0)
    assert found.shape == "circle"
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
    wall = cut(30, cohesion, (NailRow(head, length, False),))
    assert evaluate_plane(wall, height, worst.x).safety_factor == pytest.approx(worst.fun, rel=1e-4)
    assert critical_surface(wall, height, circles=False).safety_factor < 1.001 * worst.fun


def layered(*layers, rows=(), batter=0, **more):
    """Each is (m, kN/m3, degrees, kPa)."""
    built = tuple(
        WallLayer(
            thickness, weight * 1e3, NailGround(math.radians(friction), 0.0, cohesion * 1e3, 0.3)
        )
        for thickness, weight, friction, cohesion in layers
    )
    return Wall(built, rows, NAIL, 1.5, FACING, batter=math.radians(batter), **more)


# By pyslope 1.4.0 with 400 slices, over 5,000 circles. Its search misses the weak top, so that
# factor is on a circle that it was given. Last comes the depth of the surface's foot.
BY_PYSLOPE = {
    "weak top": (layered((3, 18, 24, 6), (20, 21, 36, 70), batter=20), 9, 0.991, 3.0),
    "soft base": (layered((7, 19, 33, 30), (30, 17, 5, 18), batter=40), 6, 1.719, 6.0),
    "water": (
        layered((4, 18, 30, 8), (30, 20, 28, 14), batter=45, water_depth=3.0),
        10,
        0.852,
        10.0,
    ),
    "surcharge": (
        layered((2, 17, 0, 25), (30, 20, 32, 15), batter=10, surcharge=2e4),
        6,
        1.086,
        6.0,
    ),
}


@pytest.mark.parametrize(("wall", "height", "factor", "foot"), BY_PYSLOPE.values(), ids=BY_PYSLOPE)
def test_layered_cuts_fail_where_and_as_an_independent_program_finds(wall, height, factor, foot):
    found = critical_surface(wall, height)
    assert 0.96 * factor < found.safety_factor < 1.01 * factor
    assert (found.depth[0], found.at_limit) == (pytest.approx(foot, abs=0.05), False)


@pytest.mark.parametrize("top", [2.37, 5.81, 9.13])
def test_a_seam_of_5_cm_is_found_and_its_moments_balance(top):
    wall = layered((top, 19, 0, 120), (0.05, 19, 0, 2), (30, 19, 0, 400), batter=30)
    found = critical_surface(wall, 8.0)
    assert (found.shape, found.depth.max()) == ("composite", pytest.approx(top + 0.05))
    # About the centre of its arc, by a fine sum that knows nothing of slices.
    x, depth = found.x[-4:], found.depth[-4:]
    (centre_x, centre_depth, _), *_ = np.linalg.lstsq(
        np.column_stack([2 * x, 2 * depth, np.ones(4)]), x**2 + depth**2
    )
    edges = np.linspace(found.x[0], found.x[-1], 200_001)
    levels = np.interp(edges, found.x, found.depth)
    x, depth, dx, dy = edges[1:], (levels[1:] + levels[:-1]) / 2, np.diff(edges), np.diff(levels)
    cover = depth - np.clip(-x / math.tan(wall.batter), 0, 8)
    cohesion = np.where(depth > top, 2e3, 120e3)
    holding = cohesion @ ((depth - centre_depth) * dx - (x - centre_x) * dy)
    # Over the flat part, the seam bears the weight straight under it.
    driving = (19e3 * cover * dx * (dy != 0)) @ (x - centre_x)
    assert found.safety_factor == pytest.approx(holding / driving, rel=0.005)


def test_sand_between_strong_layers_slips_within_the_face():
    wall = layered((3, 19, 35, 90), (2, 19, 30, 0), (30, 19, 35, 90), batter=50)
    infinite_slope = math.tan(math.radians(30)) / math.tan(math.radians(40))
    assert critical_surface(wall, 8.0).safety_factor == pytest.approx(infinite_slope, rel=0.01)


@pytest.mark.parametrize(("rise", "water"), [(0, 2.0), (15, math.inf), (25, 4.5)])
def test_a_wedge_under_a_backslope_and_with_water(rise, water):
    height, tan_rise, tan_phi = 6.0, math.tan(math.radians(rise)), math.tan(math.radians(32))

    def factor(slope):
        width = height / (math.tan(slope) - tan_rise)
        weight = WEIGHT * height * width / 2
        uplift = 9806.65 * max(height - water, 0) ** 2 / 2 / math.sin(slope)
        held = 30e3 * width / math.cos(slope) + (weight * math.cos(slope) - uplift) * tan_phi
        return held / (weight * math.sin(slope))

    wall = cut(32, 30e3, backslope=math.radians(rise), water_depth=water)
    found = critical_surface(wall, height, circles=False).surface_factor
    assert found == pytest.approx(minimize_scalar(factor, bounds=(0.7, 1.5)).fun, rel=0.004)


def test_a_backslope_of_sand_slips_by_itself_above_the_nails():
    rows, rise = (NailRow(0.6, 9), NailRow(1.6, 9)), math.radians(27)
    found = critical_surface(cut(30, 0.0, rows, backslope=rise, backslope_length=6.0), 2.0)
    assert found.safety_factor == pytest.approx(math.tan(math.pi / 6) / math.tan(rise), rel=0.01)


def test_a_factor_that_the_searchs_reach_sets_is_marked():
    # Under a flat slope in clay, Taylor's critical circle is infinitely deep.
    assert critical_surface(cut(0, 40e3, batter=math.radians(60)), 4.0).at_limit
    assert not critical_surface(cut(0, 40e3), 4.0).at_limit


@pytest.mark.parametrize("dip", [0, 30, 44])
def test_a_nail_that_reaches_no_surface_changes_nothing(dip):
    bare = cut(36, 12e3)
    idle = replace(
        bare, rows=(NailRow(0.4, 0.3),), nail=replace(NAIL, inclination=math.radians(dip))
    )
    found, expected = (critical_surface(wall, 6.0).safety_factor for wall in (idle, bare))
    assert found == pytest.approx(expected, rel=0.002)


@pytest.mark.parametrize("rows", [(NailRow(0.5, 0.5),), (NailRow(1, 9), NailRow(2, 9))])
def test_nails_above_a_weak_layer_do_not_hide_its_slip_within_the_face(rows):
    bare = layered((3, 20, 38, 120), (5, 18, 24, 2), (30, 21, 38, 120), batter=45)
    found, expected = (critical_surface(wall, 10.0) for wall in (replace(bare, rows=rows), bare))
    assert found.safety_factor == pytest.approx(expected.safety_factor, rel=0.01)
    assert (found.safety_factor < 1, found.forces.any()) == (True, False)


def test_the_search_takes_in_the_whole_hill_behind_a_low_cut():
    slope = math.radians(38)
    found = critical_surface(cut(26, 30e3, backslope=slope, backslope_length=100.0), 2.0)
    whole = critical_surface(cut(26, 30e3, batter=math.pi / 2 - slope), 2 + 100 * math.tan(slope))
    assert found.safety_factor == pytest.approx(whole.safety_factor, rel=0.03)
    assert not found.at_limit


@pytest.mark.parametrize(("friction", "rise"), [(30, 33), (30, 20), (38, 25), (22, 12)])
def test_friction_alone_holds_an_endless_slope(friction, rise):
    found = critical_surface(cut(friction, 60e3, backslope=math.radians(rise)), 3.0)
    expected = math.tan(math.radians(friction)) / math.tan(math.radians(rise))
    assert found.safety_factor == pytest.approx(expected, rel=0.003)
    assert found.surface_factor > 1.05 * expected
    assert (found.infinite_slope_governs, found.at_limit) == (True, False)


def test_a_weak_cut_governs_under_a_gentle_endless_slope():
    found = critical_surface(cut(30, 10e3, backslope=math.radians(10)), 5.0)
    assert found.safety_factor == found.surface_factor < 1


@pytest.mark.parametrize(
    ("lower", "water"),
    [((30, 19, 0, 150), math.inf), ((30, 19, 14, 60), 9.0), ((30, 19, 26, 60), 4.0)],
)
def test_an_endless_slope_also_slides_on_weak_or_wet_ground_below(lower, water):
    endless = layered((5, 19, 35, 60), lower, backslope=math.radians(25), water_depth=water)
    found = critical_surface(endless, 3.0).safety_factor
    assert found < 0.98 * math.tan(math.radians(35)) / math.tan(math.radians(25))
    assert found <= critical_surface(replace(endless, backslope_length=1000.0), 3.0).safety_factor


def test_a_stated_pretension_is_bonded_for_its_own_size_where_the_surface_passes_the_nail_by():
    upper = WallLayer(9.0, WEIGHT, NailGround(0.5, 0.1, 9e3, 0.3, 5e4))
    found = evaluate_plane(
        Wall((upper,), (NailRow(0.5, 1.0),), NAIL, 1.5, FACING), 6.0, math.radians(50)
    )
    bonded = found.anchorage.bonded_length(0, 2e3, 1.0)
    assert bonded == pytest.approx(2e3 / (math.pi * 0.1 * 5e4))


@pytest.mark.parametrize("seed", [29, 47])
def test_seeded_walls_obey_what_must_hold_for_any_wall(seed):
    """In 29 a slip leaves the face between two rows. In 47 the facing's weight bears on clay."""
    ratios = walls.stability_ratios(seed, circles=10_000)
    assert {name: ratio for name, ratio in ratios.items() if not ratio < 1.01} == {}


def test_nails_far_below_a_weak_top_do_not_hold_it():
    bare, height, *_ = BY_PYSLOPE["weak top"]
    nailed = replace(bare, rows=(NailRow(4.5, 8), NailRow(6, 8)))
    found, expected = (critical_surface(wall, height).safety_factor for wall in (nailed, bare))
    assert found == pytest.approx(expected, rel=0.002)


def test_a_nail_takes_its_bond_from_each_layer_that_it_passes_through():
    upper, lower = (
        WallLayer(3.0, WEIGHT, NailGround(0.5, 0.1, 9e3, 0.3, bond)) for bond in (2e4, 9e4)
    )
    found = evaluate_plane(
        Wall((upper, lower), (NailRow(2, 8),), NAIL, 1.5, FACING), 4.0, math.radians(60)
    )
    crossing = 2 * math.cos(math.radians(60)) / math.sin(math.radians(75))
    boundary = 1 / math.sin(NAIL.inclination)
    held = math.pi * 0.1 * (2e4 * (boundary - crossing) + 9e4 * (8 - boundary))
    assert found.forces * found.safety_factor == pytest.approx([held], rel=1e-4)
