import math

import pytest

from analysis.ground import equilibrium
from analysis.pile.axisymmetric.solution import solve
from analysis.pile.model import Base, Interface, Layer, Pile, PileModel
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


def test_predict_gives_the_curve_its_shares_and_the_yielded_zone(tmp_path):
    changes = flags(["model=axisymmetric", "max_settlement=10 mm"])
    found = georig(
        "predict", "example:pile-4", *changes, "--json", "--plot", tmp_path / "a.html"
    ).json
    last = found["curve"][-1]
    assert (found["not_converged_at_m"], last["settlement_m"]) == (None, pytest.approx(0.01))
    other = georig("predict", "example:pile-4", *changes[2:], "--json").json["curve"][-1]
    assert last == pytest.approx(other, rel=0.25)
    assert "Yielded ground" in (tmp_path / "a.html").read_text(encoding="utf-8")


def test_a_step_that_does_not_converge_is_reported_and_not_drawn(monkeypatch):
    monkeypatch.setattr(equilibrium, "MAX_ITERATIONS", 2)
    monkeypatch.setattr(equilibrium, "MAX_HALVINGS", 0)
    result = georig("predict", "example:pile-4", "--set", "model=axisymmetric", "--json")
    assert "did not converge" in result.err
    assert result.json["curve"][-1]["settlement_m"] < result.json["not_converged_at_m"]
