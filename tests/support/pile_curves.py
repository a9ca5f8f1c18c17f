"""Load-settlement curves with known answers, and the paper's pile 4."""

import csv

import numpy as np

from analysis.loadtest.history import LoadHistory
from analysis.pile.capacity import PileGeometry
from analysis.pile.evaluation import evaluate
from analysis.pile.first_loading import VirginCurve, virgin_curve
from rig.kinds.pile.interpretation import interpret

PILE_4 = """
kind = "pile"
max_settlement = "40 mm"

[pile]
diameter = "400 mm"
length = "10 m"
modulus = "25 GPa"

[[layers]]
thickness = "4 m"
unit_weight = "1.8 t/m3"
modulus = "9 MPa"
friction_angle = "30 deg"
dilation_angle = "5 deg"
cohesion = "0 kPa"

[[layers]]
thickness = "3 m"
unit_weight = "1.8 t/m3"
modulus = "4.34 MPa"
friction_angle = "0 deg"
cohesion = "45 kPa"

[[layers]]
name = "gneiss"
thickness = "13 m"
unit_weight = "2.1 t/m3"
modulus = "123.4 MPa"
friction_angle = "25 deg"
dilation_angle = "10 deg"
spt_n = 250

[base]
spt_n = 500
"""


def hyperbola(up_to=0.04, count=12, ultimate=2e6, half_at=4e-3):
    settlement = np.geomspace(up_to / 50, up_to, count)
    return VirginCurve(ultimate * settlement / (half_at + settlement), settlement)


def in_kn_mm(*points):
    load, settlement = np.array(points, float).T
    return VirginCurve(load * 1e3, settlement / 1e3)


def real_tests(public_data):
    """Each test's row of the index, loads, settlements and geometry."""
    with (public_data / "piles" / "index.csv").open(encoding="utf-8") as index:
        for row in csv.DictReader(index):
            table = np.loadtxt(public_data / "piles" / row["file"], delimiter=",", skiprows=1)
            diameter = float(row["diameter_m"]) if row["diameter_m"] else None
            pile = PileGeometry(diameter, float(row["length_m"]), float(row["ea_kN"]) * 1e3)
            yield row, table[:, 0] * 1e3, table[:, 1] / 1e3, pile


def curve_of(load, settlement):
    """The curve of first loading of a table without times."""
    return virgin_curve(LoadHistory.from_rows(None, np.asarray(load), np.asarray(settlement)))


def interpreted(load, settlement, pile=None, stated_settlement=None, fit_from=None, **asked):
    history = LoadHistory.from_rows(None, np.asarray(load, float), np.asarray(settlement, float))
    return interpret(
        evaluate(history, pile or PileGeometry(), stated_settlement, fit_from), **asked
    )
