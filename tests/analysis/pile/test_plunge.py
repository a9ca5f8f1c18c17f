import csv

import numpy as np
import pytest

from analysis.pile.capacity import PileGeometry
from analysis.pile.first_loading import VirginCurve
from analysis.pile.plunge import find_plunge
from tests.support.pile_curves import curve_of


def plunge(rows, pile=None):
    """In kN and mm."""
    load, settlement = np.array(rows, float).T
    return find_plunge(VirginCurve(load * 1e3, settlement / 1e3), pile or PileGeometry())


def test_no_real_pile_plunges_short_of_its_davisson_load(public_data):
    """Each test is also cut short after every reading, and read with and without its size."""
    plunged = set()
    with (public_data / "piles" / "index.csv").open(encoding="utf-8") as index:
        piles = list(csv.DictReader(index))
    for pile in piles:
        rows = np.loadtxt(public_data / "piles" / pile["file"], delimiter=",", skiprows=1)
        size = [float(pile[key] or 0) or None for key in ("diameter_m", "length_m")]
        for geometry in (PileGeometry(), PileGeometry(*size, float(pile["ea_kN"]) * 1e3)):
            for count in range(2, len(rows) + 1):
                curve = curve_of(rows[:count, 0] * 1e3, rows[:count, 1] / 1e3)
                if found := find_plunge(curve, geometry):
                    plunged.add(pile["file"][4:6])
                    assert found.load > float(pile["davisson_kN"]) * 1e3
                    assert (count, found.held_load) == (len(rows), rows[-2, 0] * 1e3)
    assert plunged == {"29", "37", "39", "45", "47", "49", "51"}


def test_a_shaft_that_slips_is_no_plunge():
    assert not plunge([(600, 2), (800, 4), (1000, 6), (1250, 18)])
    assert plunge([(600, 6), (800, 12), (1000, 18), (1250, 60)]).held_load == 1000e3


@pytest.mark.parametrize(("diameter", "plunges"), [(0.6, True), (1.5, False)])
def test_a_long_step_short_of_the_offset_line_is_no_plunge(diameter, plunges):
    rows = [(6000, 2), (8000, 4), (10_000, 6), (11_000, 25)]
    assert bool(plunge(rows, PileGeometry(diameter, 20.0, 2e10))) == plunges
