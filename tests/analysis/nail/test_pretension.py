import math
from dataclasses import replace

import numpy as np
import pytest

from analysis.nail.facing import Facing
from analysis.nail.single import Nail, NailGround
from analysis.nail.stability import evaluate_plane
from analysis.nail.wall import NailRow, Wall, WallLayer
from tests.support import walls

PHI, PSI, DIP, WEIGHT, COHESION = *np.radians([30, 10, 15]), 19e3, 5e3
NAIL = Nail(0.1, 1.0, DIP, 0.032, 500e6, 20e6)


def wall_with(*rows, bond=math.nan, facing=None):
    layer = WallLayer(50.0, WEIGHT, NailGround(PHI, PSI, COHESION, 0.3, bond))
    return Wall((layer,), rows, NAIL, 1.5, Facing(0.15, 850e3, 0.0, facing))


def normal_stress(head, start, end, factor):
    """The paper's eq. 3, at the middle of this part of a nail."""
    overburden = WEIGHT * (head + (start + end) / 2 * math.sin(DIP))
    spread = math.cos(2 * DIP) + math.sin(2 * DIP) * math.tan(PHI) / factor
    return overburden * (math.cos(DIP) ** 2 - 0.5 * math.sin(DIP) ** 2) / spread


def pull_out(head, start, end, factor=1.0):
    """The paper's eq. 1."""
    shear = (normal_stress(head, start, end, factor) * math.tan(PHI) + COHESION) / factor
    return math.pi * 0.1 * (end - start) * shear


@pytest.mark.parametrize("pretension", [5e3, 20e3, 60e3, 300e3])
@pytest.mark.parametrize("slope", [45, 60, 75])
def test_no_nail_carries_more_than_its_whole_length_holds_without_pretension(pretension, slope):
    wall = walls.tensioned(
        wall_with(*(NailRow(d, 6, True, pretension) for d in (1, 2.5, 4))), [5.0]
    )
    found = evaluate_plane(wall, 5.0, math.radians(slope))
    most = [pull_out(row.depth, 0, 6, found.safety_factor) for row in wall.rows]
    assert (found.forces <= np.array(most) * (1 + 1e-4)).all()
    plain = evaluate_plane(wall.without_pretension(), 5.0, math.radians(slope))
    assert found.safety_factor > plain.safety_factor


def test_the_factor_divides_the_gain_from_dilation_too():
    row = NailRow(1, 9, True, pretension=1e3, bonded_length=0.1)
    found = evaluate_plane(wall_with(row), 3.0, math.radians(50))
    factor, start = found.safety_factor, 9 - found.anchorage.lengths[0, 0]
    normal = normal_stress(1, start, 9, 1.0)
    gain = (normal * math.tan(PHI) + COHESION) * 2 * 1.3 * math.tan(PSI) ** 2
    gain += 2 * normal * math.tan(PSI) * 19 / math.log(20)  # the paper's eq. 4
    assert factor > 1.3
    assert found.forces[0] == pytest.approx(
        pull_out(1, start, 9, factor) + math.pi * 0.1 * 0.1 * gain / factor, rel=1e-4
    )


RANKINE = 1.5 * (3 * WEIGHT * 1.0**2 / 2 + 2 * math.sqrt(3) * COHESION * 1.0)


@pytest.mark.parametrize(
    ("wall", "limit", "force"),
    [
        (wall_with(NailRow(0.5, 5, True, 9e3)), "specified", 9e3),
        (wall_with(NailRow(0.5, 5, True, 90e3)), "bond", pull_out(0.5, 0, 5)),
        (wall_with(NailRow(0.5, 9, True, 90e3), bond=2e5), "ground", RANKINE),
        (
            wall_with(NailRow(0.5, 9, True, 90e3), facing=0.04),
            "facing",
            850e3 * math.pi * 0.19 * 0.04,
        ),
    ],
)
def test_a_pretension_is_counted_up_to_the_least_of_its_limits(wall, limit, force):
    (row,) = walls.tensioned(wall, [1.0]).rows
    assert (row.pretension_limit, row.pretension) == (limit, pytest.approx(force, rel=1e-4))


def test_a_pretension_beyond_the_pull_out_earns_nothing():
    wall = wall_with(NailRow(0.8, 4), NailRow(2.2, 4))
    rows = [
        tuple(NailRow(r.depth, 4, True, times * pull_out(r.depth, 0, 4)) for r in wall.rows)
        for times in (1, 4)
    ]
    held, excessive = (walls.factor(replace(wall, rows=each), [3.0]) for each in rows)
    assert excessive == pytest.approx(held, rel=1e-4)
