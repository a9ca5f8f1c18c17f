"""The pull-out resistance of each nail behind a slip surface, summed over the layers it crosses."""

import math
from functools import cached_property

import numpy as np

from analysis.arrays import Floats
from analysis.nail.single import bond_stresses
from analysis.nail.wall import Wall

_MOST_BONDED = 0.95  # of a nail: the jack needs a free length to stretch
_SAMPLES = (np.arange(4) + 0.5) / 4  # along a piece, where its overburden is averaged


class Anchorage:
    """The parts of the nails that lie behind each slip surface, and so anchor it.

    `distances` are from the heads, by surface and row.
    """

    def __init__(self, wall: Wall, distances: Floats) -> None:
        self._wall, dip = wall, wall.nail.inclination
        heads, lengths, bonded = (
            np.array([getattr(row, key) for row in wall.rows], float).reshape(-1, 1)
            for key in ("depth", "length", "bonded_length")
        )
        # Each nail is cut in pieces, one for each layer from its head's on.
        first, last = wall.layer_at(heads), wall.layer_at(heads + lengths * math.sin(dip))
        layers = first + np.arange((last - first).max(initial=0) + 1)
        bottoms = np.append(wall.tops[1:], math.inf)[np.minimum(layers, len(wall.layers) - 1)]
        ends = np.clip((bottoms - heads) / max(math.sin(dip), 1e-12), 0, lengths)
        ends[:, -1:] = lengths
        starts = np.clip(distances[..., None], np.pad(ends[:, :-1], ((0, 0), (1, 0))), ends)
        self._pieces = ends - starts
        self._bonded = np.maximum(ends - np.maximum(starts, lengths - bonded), 0.0)
        self._ground = wall.ground_at(heads + (ends - 1e-6) * math.sin(dip))
        along = starts + self._pieces * _SAMPLES[:, None, None, None]
        x, depth = along * math.cos(dip) - heads * wall.lean, heads + along * math.sin(dip)
        self._overburden = wall.stresses(x, depth)[1].mean(axis=0)
        self.lengths: Floats = self._pieces.sum(axis=-1)

    def forces(self, factors: Floats) -> Floats:
        """What each nail can carry, with all of its bond divided by each surface's factor.

        Pretension raises the shear on the bonded length, which lies behind the surface. The paper
        sets no limit to that, and so adds most of the pretension to the nail's resistance. Here the
        pretension is a part of the force, which never exceeds the whole nail's plain pull-out.
        """
        held = self.plain_pull_out(factors)
        if self._bonded.any():
            gain = self._dilation_gain / factors[:, None]
            most = self.whole_nails.plain_pull_out(factors)
            held = np.clip(most, held, held + gain)
        return np.asarray(np.minimum(held, self._wall.greatest_nail_force))

    def plain_pull_out(self, factors: Floats) -> Floats:
        """The pull-out resistance of each nail's effective length, without pretension."""
        shear, _ = self._shears(factors[:, None, None])
        return np.asarray(self._wall.nail.perimeter * (self._pieces * shear).sum(axis=-1))

    def bonded_length(self, place: int, pretension: float, factor: float) -> float:
        """The bonded length for a row's pretension, at the mean shear behind the first surface."""
        # If the surface passes behind the nail, the mean is that of the whole nail.
        nails = self if self.lengths[0, place] else self.whole_nails
        pieces = nails._pieces[0, place]
        mobilised = pieces @ nails._shears(factor)[1][0, place] / pieces.sum()
        needed = float(np.max(self._wall.nail.bonded_lengths(pretension, mobilised)))
        return min(needed, _MOST_BONDED * self._wall.rows[place].length)

    @cached_property
    def whole_nails(self) -> "Anchorage":
        return Anchorage(self._wall, np.zeros((1, len(self._wall.rows))))

    @cached_property
    def _dilation_gain(self) -> Floats:
        """The unfactored resistance that the bonded length has beyond its plain shear."""
        shear, mobilised = self._shears(1.0)
        return np.asarray(self._wall.nail.perimeter * (self._bonded * (mobilised - shear)).sum(-1))

    def _shears(self, factors: Floats | float) -> tuple[Floats, Floats]:
        return bond_stresses(self._wall.nail, self._ground, self._overburden, factors)[1:]
