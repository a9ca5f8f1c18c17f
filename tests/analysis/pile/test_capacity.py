import math

import numpy as np
import pytest

from analysis.pile.capacity import PileGeometry, capacities
from analysis.pile.capacity.fleming import Fleming
from analysis.pile.capacity.limits import large_diameter_offset
from analysis.pile.first_loading import VirginCurve
from tests.support.pile_curves import curve_of, hyperbola, in_kn_mm, real_tests

PILE = PileGeometry(0.36, 10.0, 2e9)
BILINEAR = in_kn_mm((250, 1), (500, 2), (750, 3), (1000, 4), (1050, 24), (1100, 44))


def found(method, curve, pile=PILE, **options):
    return capacities(curve, pile, **options)[method]


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        # Beyond the corner s = 4 + 0.4 (Q - 1000), in mm and kN.
        ("davisson", (396 + 3.81 + 3) / (0.4 - 0.005)),
        ("tenth_of_diameter", 1080),
        ("stated_settlement", 1052.5),
        ("brinch_hansen_90", 990 + 2.5 * 0.9 * 990 / (125 - 0.9 * 2.5)),
        ("fuller_hoy", 1000),
        ("butler_hoy", 1000),
    ],
)
def test_a_bilinear_curve_gives_the_loads_worked_by_hand(method, expected):
    capacity = found(method, BILINEAR, stated_settlement=0.025)
    assert (capacity.load / 1e3, capacity.status) == (pytest.approx(expected), "measured")


def test_the_large_diameter_offset_joins_davisson_to_a_thirtieth():
    offsets = [large_diameter_offset(size) * 1e3 for size in (0.61, 0.762, 0.914, 1.5)]
    assert offsets == pytest.approx([8.893, 19.68, 30.467, 50], abs=0.001)
    large = found("davisson_large_diameter", BILINEAR, PileGeometry(0.96, 10.0, 2e9))
    assert large.load / 1e3 == pytest.approx((396 + 32) / (0.4 - 0.005))


@pytest.mark.parametrize("method", ["chin_kondner", "decourt"])
def test_a_hyperbola_gives_its_asymptote(method):
    capacity = found(method, hyperbola())
    assert (capacity.load, capacity.status) == (pytest.approx(2e6), "extrapolated")


def test_the_tangent_methods_agree_with_calculus_on_a_hyperbola():
    curve, slope = hyperbola(up_to=0.06, count=600), 0.05 * 25.4e-3 / 8896.44
    touch = math.sqrt(2e6 * 4e-3 * slope) - 4e-3
    load = 2e6 * touch / (4e-3 + touch)
    assert found("fuller_hoy", curve).load == pytest.approx(load, rel=1e-3)
    corner = (slope * load - touch) / (slope - 4e-3 / 2e6)
    assert found("butler_hoy", curve).load == pytest.approx(corner, rel=0.01)
    assert found("brinch_hansen_90", curve).load == pytest.approx(2e6 * 8 / 9, rel=1e-4)


@pytest.mark.parametrize("method", ["van_der_veen", "van_der_veen_aoki", "mazurkiewicz"])
def test_an_exponential_gives_its_asymptote(method):
    settlement = np.linspace(0.001, 0.02, 20)
    curve = VirginCurve(1.5e6 * -np.expm1(-settlement / 0.008), settlement)
    assert found(method, curve).load == pytest.approx(1.5e6, rel=1e-3)


@pytest.mark.parametrize(("end", "status"), [(0.05, "measured"), (0.02, "extrapolated")])
def test_brinch_hansens_parabola_gives_its_peak(end, status):
    settlement = np.arange(1, end * 1e3 + 1) / 1e3
    curve = VirginCurve(2e6 * np.sqrt(settlement * 0.03) / (settlement + 0.03), settlement)
    capacity = found("brinch_hansen_80", curve)
    assert (capacity.load, capacity.settlement) == pytest.approx((1e6, 0.03), rel=1e-3)
    assert capacity.status == status


def test_de_beer_finds_the_corner_of_two_power_laws():
    settlement = np.geomspace(1e-3, 0.05, 9)
    load = 1e6 * np.minimum((settlement / 6e-3) ** 0.9, (settlement / 6e-3) ** 0.15)
    assert found("de_beer", VirginCurve(load, settlement)).load == pytest.approx(1e6)
    assert found("de_beer", VirginCurve(3e6 * settlement**0.3, settlement)).load is None


def test_fleming_agrees_with_his_quadratic_and_is_recovered_from_it():
    shaft, base, modulus, flexibility, size, compliance = 836e3, 412e3, 76.5e6, 1e-3, 0.3, 5e-9
    load = np.linspace(0.1, 0.95, 14) * (shaft + base)
    a, b, c, d, e = shaft, size * modulus * base, flexibility * size, 0.6 * base, size * modulus
    f, g, h = e * (load - a) - b, d * load + e * c * load - a * d - b * c, c * d * load
    rigid = (-g - np.sqrt(g**2 - 4 * f * h)) / (2 * f)
    settlement = rigid + compliance * np.where(load <= shaft, 0.45 * load, load - 0.55 * shaft)
    model = Fleming(shaft, base, modulus, flexibility, 0.45, size, compliance)
    assert model.load_at(settlement) == pytest.approx(load, rel=1e-3)
    capacity = found("fleming", VirginCurve(load, settlement), PileGeometry(size, 10.0, 2e9))
    assert capacity.load == pytest.approx(shaft + base, rel=0.01)
    assert capacity.parameters["shaft_n"] == pytest.approx(shaft, rel=0.05)


def test_fit_from_chooses_the_points():
    chin = found("chin_kondner", BILINEAR, fit_from=750e3)
    slope = np.polyfit([3, 4, 24, 44], [3 / 750, 4 / 1000, 24 / 1050, 44 / 1100], 1)[0]
    assert (len(chin.used), chin.load / 1e3) == (4, pytest.approx(1 / slope))
    assert found("chin_kondner", BILINEAR, fit_from=1050e3).reason == "too_few_points"


def test_criteria_that_need_the_pile_are_not_applicable_without_it():
    results = capacities(BILINEAR, PileGeometry())
    missing = {method for method, result in results.items() if result.status == "not_applicable"}
    assert missing >= {"davisson", "tenth_of_diameter", "stated_settlement", "fleming"}


@pytest.mark.parametrize("share", [0.1, 0.3, 0.55])
def test_a_test_far_from_failure_gets_no_capacity(share):
    curve = hyperbola(up_to=4e-3 * share / (1 - share))
    assert {result.load for result in capacities(curve, PILE).values()} == {None}


def test_real_tests_give_the_davisson_loads_of_their_index(public_data):
    tests = list(real_tests(public_data))
    assert len(tests) == 29
    for row, load, settlement, pile in tests:
        results = capacities(curve_of(load, settlement), pile)
        davisson, expected = results["davisson"], row["davisson_kN"]
        if expected in ("", "not reached"):
            assert davisson.status == ("not_reached" if expected else "not_applicable")
        else:
            assert davisson.load / 1e3 == pytest.approx(float(expected), abs=0.06)
        for result in results.values():
            assert result.status != "measured" or result.load <= load.max() * 1.001
            assert result.load is None or 0.5 < result.load / load.max() <= 1.5


def test_real_tests_cut_at_half_their_load_get_no_capacity(public_data):
    for row, load, settlement, pile in real_tests(public_data):
        early = slice(np.argmax(load > load.max() / 2))
        results = capacities(curve_of(load[early], settlement[early]), pile)
        assert {result.load for result in results.values()} == {None}, row["file"]


def test_the_bend_of_a_slipping_shaft_is_not_taken_for_failure():
    load = np.array([0, 60, 180, 300, 420, 480, 540]) * 1e3
    settlement = np.array([0, 0.33, 1.0, 1.68, 2.39, 3.48, 5.64]) * 1e-3
    found = capacities(curve_of(load, settlement), PileGeometry(0.4, 10.0, 3.14e9))
    assert [method for method, capacity in found.items() if capacity.load] == []
