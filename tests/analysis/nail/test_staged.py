"""A sample of the sweeps in benchmarks/walls.py, and one wall that was built and measured."""

import math
from dataclasses import replace

import pytest

from analysis.nail.facing import Facing
from analysis.nail.single import Nail, NailGround
from analysis.nail.staged.mesh import ModelOptions
from analysis.nail.staged.solution import solve_stages
from analysis.nail.wall import NailRow, Wall, WallLayer
from tests.support import walls


def sand_wall(friction, cohesion, rows, nail, spacing):
    ground = NailGround(math.radians(friction), 0.0, cohesion, 0.3, bond_strength=80e3)
    layer = WallLayer(60.0, 16.6e3, ground, 30e6)
    return Wall((layer,), rows, nail, spacing, Facing(0.15, 850e3, 0.0, 0.08))


SMALL = sand_wall(
    36, 0, (NailRow(0.75, 5), NailRow(2.25, 5)), Nail(0.1, 1, 0.25, 0.025, 4e8, 2e7), 1.5
)


def test_the_clouterre_wall_stands_and_moves_as_such_walls_do():
    rows = tuple(NailRow(0.5 + n, length) for n, length in enumerate([6, 8, 7.5, 8, 8, 8, 6]))
    wall = sand_wall(38, 3e3, rows, Nail(0.063, 1, math.radians(10), 0.016, 150e6, 2e7), 1.15)
    movement, settlement = walls.final_movements(wall, [1, 2, 3, 4, 5, 6, 7])
    assert 0.001 < movement / 7 < 0.004
    assert 0.5 < settlement / movement < 1.5


@pytest.mark.parametrize("seed", [2, 19])
@pytest.mark.parametrize(("factor", "outcome"), [(1.5, "stands"), (0.7, "collapsed")])
def test_the_elements_agree_with_the_factor_of_safety(seed, factor, outcome):
    built, found = walls.built_at_factor(seed, factor, most_lifts=2)
    assert (built.outcome, found) == (outcome, pytest.approx(factor, rel=0.05))


def test_the_movements_do_not_depend_on_the_meshs_depth():
    shallow, deep = (walls.final_movements(SMALL, [1.5, 3], depth) for depth in (2, 16))
    assert shallow == pytest.approx(deep, rel=0.1)


def test_more_pretension_gives_less_movement_and_a_slight_one_gives_the_plain_wall():
    plain = walls.final_movements(SMALL, [1.5, 3])
    slight, ample = (
        walls.final_movements(
            walls.tensioned(walls.with_pretension(SMALL, force), [1.5, 3]), [1.5, 3]
        )
        for force in (200.0, 30e3)
    )
    assert slight == pytest.approx(plain, rel=0.04)
    assert (ample < 0.8 * plain).all()


def test_a_jack_stops_at_what_the_bonded_length_holds():
    row = NailRow(0.75, 8, True, pretension=40e3, bonded_length=1.0)
    wall = replace(SMALL, rows=(row,))
    (stage,) = solve_stages(wall, [1.5], ModelOptions(6.0, open_share=0.0)).stages
    assert stage.nails[0][1][0] == pytest.approx(math.pi * 0.1 * 1.0 * 80e3, rel=0.03)
