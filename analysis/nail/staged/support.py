"""The nails and the facing, as springs on the ground's nodes. Forces are for a metre of wall."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse
from skfem import ElementQuadS2

from analysis.arrays import Floats
from analysis.ground.springs import Springs
from analysis.nail.single import bond_stresses
from analysis.nail.staged.mesh import WallMesh
from analysis.nail.wall import NailRow

STEEL_MODULUS = 200e9
_LEAST_PIECES, _MOST_PIECES = 8, 200
_FOOT_POINTS = 24  # at which the foot of the facing loads the floor
_FOOT_STIFFNESS = 5.0  # of its contact, in moduli of the floor
_MOST_OF_BOND = 0.98  # a jack that asked for all of it would draw the nail out without end


class Nails:
    """The nails. Each is a bar in pieces, fixed to the face and bonded at each piece's far end.

    The far ends have one dof each, along the nail, numbered after the ground's.
    """

    def __init__(self, section: WallMesh) -> None:
        wall, nail = section.wall, section.wall.nail
        self._wall, cos, sin = wall, math.cos(nail.inclination), math.sin(nail.inclination)
        joints = [_joints(row, section.nail_piece) for row in wall.rows]
        self.rows = np.repeat(np.arange(len(joints)), [len(each) - 1 for each in joints])
        starts = np.concatenate([[], *(each[:-1] for each in joints)])
        self.ends: Floats = np.concatenate([[], *(each[1:] for each in joints)])  # from the head
        heads, free_length, bonded_length = (
            np.array([(r.depth, r.length - r.bonded_length, r.bonded_length) for r in wall.rows])
            .reshape(-1, 3)[self.rows]
            .T
        )
        self._anchored = (bonded_length > 0) & (self.ends > free_length + 1e-9)
        self._free = (bonded_length > 0) & ~self._anchored
        self._at_head = starts == 0
        count, first = len(self.rows), section.ground.nodes.size
        self.size, lengths = first + count, self.ends - starts

        def place(along: Floats) -> Floats:
            return np.array([along * cos - heads * math.tan(wall.batter), heads + along * sin])

        def ground_along(distances: Floats) -> sparse.sparray:
            moved = sparse.kron(_interpolation_matrix(section, place(distances)), [[cos, sin]])
            return sparse.hstack([moved, sparse.csr_array((count, count))])

        def only(pieces: np.ndarray) -> sparse.sparray:
            return sparse.diags_array(pieces * 1.0)

        far = sparse.eye_array(count, self.size, k=first)
        near = only(~self._at_head) @ sparse.eye_array(count, self.size, k=first - 1)
        near += only(self._at_head) @ ground_along(starts)
        stiffness = STEEL_MODULUS * nail.bar_area / lengths / wall.spacing
        self.bars = Springs(far - near, stiffness, limit=nail.yield_load / wall.spacing)

        x, depth = place((starts + self.ends) / 2)
        soil, moduli = wall.ground_at(depth), np.array([layer.modulus for layer in wall.layers])
        _, shear, mobilised = bond_stresses(nail, soil, wall.stresses(x, depth)[1], 1.0)
        strength = nail.perimeter * np.where(self._anchored, mobilised, shear)
        # The soil shears in rings about the nail, out to its radius of influence.
        bond_stiffness = math.pi * moduli[wall.layer_at(depth)] / (1 + soil.poisson)
        bond_stiffness /= math.log(2 * nail.influence_radius / nail.hole_diameter)
        share = lengths / wall.spacing
        self.bond = Springs(
            far - ground_along(self.ends), bond_stiffness * share, limit=strength * share
        )
        anchorages = np.bincount(self.rows, strength * lengths * self._anchored, len(joints))
        wanted = [row.pretension for row in wall.rows]
        self._jack_loads = np.minimum(wanted, _MOST_OF_BOND * anchorages)[self.rows] / wall.spacing

    @property
    def forces(self) -> Floats:
        """The tension in each piece, for one nail."""
        return self.bars.force * self._wall.spacing

    def install(self, rows: list[int]) -> None:
        """Installs these rows. A pretensioned nail gets a jack, and an ungrouted free length."""
        new = np.isin(self.rows, rows)
        self.bars.engaged |= new
        self.bond.engaged |= new & ~self._free
        self.bars.preload = self._jack_loads * (new & self._free)

    @property
    def jacking_force(self) -> float:
        """The total force of the jacks that are in place, for a metre of wall."""
        return float(self.bars.preload[self._at_head].sum())

    def lock_off_and_grout(self) -> None:
        self.bars.preload[:] = 0
        self.bond.engaged |= self.bars.engaged


class FacingBeam:
    """An elastic beam on the face's nodes: springs for its stretch, and for its bend at each.

    It stands on the floor over its own thickness. Its foot is not tied to the corner's node, whose
    support would follow the mesh.
    """

    def __init__(self, section: WallMesh, stages: Sequence[float], size: int) -> None:
        facing, batter = section.wall.facing, section.wall.batter
        thickness, nodes = facing.thickness or 0.0, section.face
        depths = section.ground.nodes[nodes, 1]
        lengths, pick = np.diff(depths) / math.cos(batter), sparse.eye_array(size, format="csr")
        across, down = pick[2 * nodes], pick[2 * nodes + 1]
        along = down * math.cos(batter) - across * math.sin(batter)
        normal = across * math.cos(batter) + down * math.sin(batter)
        slopes = sparse.diags_array(1 / lengths) @ (normal[1:] - normal[:-1])
        stretch = sparse.vstack([along[1:] - along[:-1], slopes[1:] - slopes[:-1]])
        bending = thickness**3 / 12 / ((lengths[1:] + lengths[:-1]) / 2)
        self.beam = Springs(stretch, facing.modulus * np.append(thickness / lengths, bending))
        self._lowest = np.append(depths[1:] + 1e-6, depths[2:])
        self._bottoms, self._weights, self._tops = depths[1:], facing.weight * lengths, down[:-1]

        self._floors = floors = np.array(stages)
        spread = thickness * (np.arange(_FOOT_POINTS) + 0.5) / _FOOT_POINTS
        x = -floors[:, None] * math.tan(batter) - spread
        under = _interpolation_matrix(
            section, np.array([x.ravel(), np.repeat(floors, _FOOT_POINTS) + 1e-9])
        )
        mean = sparse.kron(sparse.eye_array(len(floors)), np.ones((1, _FOOT_POINTS)) / _FOOT_POINTS)
        floor = mean @ under @ pick[1 : section.ground.nodes.size : 2]
        feet = down[np.searchsorted(depths, floors - 1e-8) - 1]
        moduli = [section.wall.layers[n].modulus for n in section.wall.layer_at(floors + 1e-6)]
        self.foot = Springs(
            floor - feet, _FOOT_STIFFNESS * np.array(moduli) * bool(thickness), takes_tension=False
        )

    def undermine(self) -> None:
        """Removes the support under the facing's foot, as the next lift is dug."""
        self.foot.engaged[:], self.foot.force[:] = False, 0.0

    def extend_to(self, height: float) -> Floats:
        """Builds the facing down to this floor, and gives the nodal loads of its whole weight."""
        self.beam.engaged, self.foot.engaged = self._lowest < height + 1e-8, self._floors == height
        return np.asarray((self._weights * (self._bottoms < height + 1e-8)) @ self._tops)


def _joints(row: NailRow, piece: float) -> Floats:
    """The pieces' ends, as distances from the head. One lies where the bonded length begins."""

    def even(start: float, end: float, least: int) -> Floats:
        count = min(max(math.ceil((end - start) / piece), least), _MOST_PIECES)
        return np.linspace(start, end, count + 1)

    if not row.bonded_length:
        return even(0, row.length, _LEAST_PIECES)
    free = row.length - row.bonded_length
    return np.append(even(0, free, 1)[:-1], even(free, row.length, _LEAST_PIECES // 2))


def _interpolation_matrix(section: WallMesh, points: Floats) -> sparse.sparray:
    """The matrix that interpolates from the ground's nodes to these points."""
    if not points.size:
        return sparse.csr_array((0, len(section.ground.nodes)))
    inside = np.array([points[0] + 1e-9, points[1]])  # a head lies on the face itself
    basis = section.ground.basis.with_element(ElementQuadS2())
    # A few at a time, since the search may hold every point against every element.
    batches = np.array_split(inside, math.ceil(inside.shape[1] / 100), axis=1)
    return sparse.csr_array(sparse.vstack([basis.probes(batch) for batch in batches]))
