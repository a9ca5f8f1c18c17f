"""`georig verify` holds the textbook's own figures, and its test sees that they agree."""

import math

import numpy as np
import pytest

from analysis.ground import excavation
from analysis.ground.reference_problems import ExcavatedBlock
from analysis.nail.facing import Facing
from analysis.nail.single import Nail, NailGround
from analysis.nail.staged.mesh import ModelOptions, WallMesh
from analysis.nail.staged.support import FacingBeam, Nails
from analysis.nail.wall import NailRow, Wall, WallLayer


def test_elastic_ground_ends_the_same_in_one_two_or_ten_lifts():
    ends = []
    for lifts in (1, 2, 10):
        block = ExcavatedBlock(math.inf, rows=20)
        assert all(block.dig(2 * lift / lifts) == "stands" for lift in range(1, lifts + 1))
        ends.append([block.face_movement(depth) for depth in (0, 1, 2)])
    np.testing.assert_allclose(ends[1:], ends[:1] * 2, rtol=1e-8)


def test_a_collapse_is_told_from_a_solution_that_is_cut_short(monkeypatch):
    # A vertical cut in this clay stands to 3.83 c / γ = 1.72 m.
    assert [ExcavatedBlock(rows=8).dig(depth) for depth in (1.5, 2.5)] == ["stands", "collapsed"]
    monkeypatch.setattr(excavation, "MAX_ITERATIONS", excavation.SUBSTEPS)
    assert ExcavatedBlock(rows=8).dig(1.5) == "not_converged"


@pytest.fixture(scope="module")
def section():
    layer = WallLayer(9.0, 19e3, NailGround(0.5, 0.1, 1e4, 0.3, bond_strength=5e4), 3e7)
    nail, facing = Nail(0.1, 1, 0.3, 0.025, 4e8, 2e7), Facing(0.15, 1e6, 0, 0.2)
    return WallMesh(
        Wall((layer,), (NailRow(1, 5),), nail, 2.0, facing, batter=0.2), [3.0], ModelOptions(6.0)
    )


def test_a_nail_stretches_with_the_ground_and_pulls_out_at_its_bond(section):
    nails, along = Nails(section), np.array([math.cos(0.3), math.sin(0.3)])
    nails.install([0])
    from_head = (section.ground.nodes - [-math.tan(0.2), 1]) @ along
    stretched = 1e-4 * np.append(np.outer(from_head, along), nails.ends)
    nails.bars.advance(stretched)
    assert nails.forces == pytest.approx(200e9 * math.pi * 0.025**2 / 4 * 1e-4, rel=1e-6)
    assert np.abs(nails.bond.advance(stretched)).max() < 1e-2
    nails.bond.advance(np.append(np.zeros(section.ground.nodes.size), np.ones(len(nails.ends))))
    assert 2.0 * nails.bond.force.sum() == pytest.approx(math.pi * 0.1 * 5 * 5e4)


def test_the_facing_bends_as_a_beam_and_weighs_what_it_should(section):
    nodes, length = section.ground.nodes, 3 / math.cos(0.2)
    facing = FacingBeam(section, [3.0], nodes.size)
    assert facing.extend_to(3.0).sum() == pytest.approx(24e3 * 0.2 * length)
    curvature, down_the_face = 1e-3, nodes[:, 1] / math.cos(0.2)
    facing.beam.advance(
        np.outer(curvature * down_the_face**2 / 2, [math.cos(0.2), math.sin(0.2)]).ravel()
    )
    stretching, moments = np.split(facing.beam.force, [len(section.face) - 1])
    assert moments == pytest.approx(20e9 * 0.2**3 / 12 * curvature)
    assert np.abs(stretching).max() < 1e-2
