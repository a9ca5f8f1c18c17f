import math

import pytest

from analysis.ground import equilibrium
from analysis.pile.axisymmetric import mesh, solution
from analysis.pile.axisymmetric.solution import solve
from analysis.pile.model import Base, Interface, Layer, Pile, PileModel
from daq.settings import validate
from rig.kinds.pile.case import PileCase
from rig.predicting.examples import example
from tests.support.cli import georig
from tests.support.rigs import flags


@pytest.mark.parametrize("length", [5.0, 10.0])
def test_the_elastic_range_is_randolph_and_wroths(length):
    radius, shear, nu, modulus = 0.2, 2e7, 0.3, 25e9
    ground = Layer(100.0, 2e4, 2 * shear * (1 + nu), nu, 0.0, 0.0, 1e7)
    model = PileModel(
        Pile(2 * radius, length, modulus), (ground,), Base(ground.modulus), Interface(1e-6)
    )
    curve = solve(model, 1e-4).curve
    zeta, slender, ratio = (
        math.log(2.5 * length * (1 - nu) / radius),
        length / radius,
        modulus / shear,
    )
    mu_l = math.sqrt(2 / (zeta * ratio)) * slender
    active = math.tanh(mu_l) / mu_l * slender
    expected = (4 / (1 - nu) + 2 * math.pi / zeta * active) / (
        1 + 4 / (1 - nu) / (math.pi * ratio) * active
    )
    assert curve.load[-1] / (shear * radius * 1e-4) == pytest.approx(expected, rel=0.1)


def test_the_mesh_reaches_so_far_that_its_boundary_adds_no_stiffness(monkeypatch):
    monkeypatch.setattr(solution, "STEPS", 1)
    ground = Layer(100.0, 2e4, 8e6, 0.4, 0.0, 0.0, 1e7)
    model = PileModel(Pile(0.6, 8.0, 30e9), (ground,), Base(8e6), Interface(1e-6))
    usual = solve(model, 1e-3).curve.load[-1]
    monkeypatch.setattr(mesh, "_EXTENT", 1000.0)
    assert usual == pytest.approx(solve(model, 1e-3).curve.load[-1], rel=0.01)


def test_a_deep_base_in_clay_bears_skemptons_nine_times_its_strength():
    diameter, strength = 0.4, 5e4
    clay = Layer(100.0, 1.9e4, 900 * strength, 0.5, 0.0, 0.0, strength, cohesion=strength)
    model = PileModel(Pile(diameter, 10.0, 25e9), (clay,), Base(clay.modulus), Interface())
    curve = solve(model, diameter / 10).curve
    assert curve.base[-1] / (math.pi * diameter**2 / 4) == pytest.approx(9 * strength, rel=0.1)


def test_halving_the_mesh_changes_the_curve_by_under_3_percent(monkeypatch):
    # To 4 mm, when the toe has begun to yield. The benchmark goes on to 40 mm, which takes minutes.
    monkeypatch.setattr(solution, "STEPS", 4)
    model = validate(PileCase, example("pile-4"), "").build()
    coarse, fine = (solve(model, 0.004, refinement=split) for split in (1, 2))
    assert (coarse.failed_at, fine.failed_at) == (None, None)
    assert coarse.curve.load == pytest.approx(fine.curve.load, rel=0.03)
    assert coarse.curve.base[-1] == pytest.approx(fine.curve.base[-1], rel=0.03)


def test_predict_gives_the_curve_its_shares_and_the_yielded_zone(tmp_path):
    changes = flags(["model=axisymmetric", "max_settlement=10 mm"])
    found = georig(
        "predict", "example:pile-4", *changes, "--json", "--plot", tmp_path / "a.html"
    ).json
    last = found["curve"][-1]
    assert (found["not_converged_at_m"], last["settlement_m"]) == (None, pytest.approx(0.01))
    other = georig("predict", "example:pile-4", *changes[2:], "--json").json["curve"][-1]
    assert last["shaft_n"] == pytest.approx(other["shaft_n"], rel=0.25)
    assert last["base_n"] == pytest.approx(other["base_n"], rel=0.35)  # a rigid punch on Eb
    assert "Yielded ground" in (tmp_path / "a.html").read_text(encoding="utf-8")


def test_a_layers_cohesion_is_apart_from_its_adhesion():
    def socket(*changes):
        layer = validate(PileCase, example("pile-4", *changes), "").build().layers[2]
        return layer.adhesion, layer.cohesion

    assert socket() == pytest.approx((40.43e3, 123.4e6 / 125))
    assert socket("layers.3.cohesion=70 kPa") == (70e3, 70e3)
    assert socket("layers.3.cohesion=600 kPa", "layers.3.adhesion=50 kPa") == (50e3, 600e3)


def test_a_step_that_does_not_converge_is_reported_and_not_drawn(monkeypatch):
    monkeypatch.setattr(equilibrium, "MAX_ITERATIONS", 2)
    monkeypatch.setattr(equilibrium, "MAX_HALVINGS", 0)
    result = georig("predict", "example:pile-4", "--set", "model=axisymmetric", "--json")
    assert "did not converge" in result.err
    assert result.json["curve"][-1]["settlement_m"] < result.json["not_converged_at_m"]
